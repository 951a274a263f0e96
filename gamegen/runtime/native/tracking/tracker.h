/* Track a solution to other parameters, initial states and start times, in a bounded number of
 * iterations. docs/embedding.md describes the method. */
#ifndef GAMEGEN_TRACKER_H
#define GAMEGEN_TRACKER_H

#include "tracking/layout.h"
#include "ipm/newton.h"

/* A solution, or a guess at one. Its arrays are one block, which starts at `iterate`. The edges
 * count from the start time, and those up to the `anchor` stay put when tf moves. So many of
 * the events have `passed`. */
typedef struct {
    double *iterate, *edges, *parameters, *slots;
    int anchor, passed;
} gg_plan;

typedef enum {
    GG_TRACKED,
    GG_COARSE,  /* the plan passed every test but that of its accuracy */
    GG_UNSOUND, /* the equations were solved, but some player does not play its best */
    GG_LOST
} gg_outcome;

/* Where to go. The plan's first `skip` units of time have passed. `accuracy` is the relative
 * error that is allowed, or infinity to leave it unmeasured and the mesh unadapted. A goal that is
 * `in_loop` is near and cannot wait, so it gets fewer iterations. */
typedef struct {
    const double *parameters, *slots;
    double skip, accuracy;
    int in_loop;
} gg_goal;

typedef struct {
    const gg_layout *layout;
    gg_nlp *nlp;
    gg_newton *newton;
    int length, block; /* of an iterate, and of a plan's arrays */

    /* The caller fills in `plan`, and finds the result there, whatever the outcome. */
    gg_plan plan;
    double error, cost; /* relative, and the owner's as the NLP scales it */
    int remeshed, n_breakpoints, *breakpoint_edges;

    gg_run *run;
    gg_goal goal;
    gg_status stopped; /* GG_RUNNING, unless the run's clock or memory has ended the tracking */
    double epsilon;
    gg_plan origin, reached, spare, finest;

    /* The solution at which the players' optimality was last tested. */
    gg_plan tested;
    int has_tested;

    double *breakpoints, *shares, *errors, *gains, *held, *root;
    double *points, *values, *trial_variables, *trial_data, *trial_weights, *current, *least, *best;
    gg_arena arena;
} gg_tracker;

/* Whether it is solved as a square system: nobody leads, and the followers have inequalities. */
static inline int gg_is_square(const gg_layout *layout) {
    return layout->n_pairs && !layout->has_owner;
}

/* The layout, the NLP and its Newton workspace must outlive it. NULL if memory runs out. */
gg_tracker *gg_tracker_create(const gg_layout *layout, gg_nlp *nlp, gg_newton *newton);
void gg_tracker_destroy(gg_tracker *t);

/* Carry t->plan to the goal. `run` gives the clock, and counts the iterations. */
gg_outcome gg_track(gg_tracker *t, gg_goal goal, gg_run *run);

/* plan.c */

void gg_plan_allocate(const gg_tracker *t, gg_arena *arena, gg_plan *plan);
void gg_plan_copy(const gg_tracker *t, gg_plan *to, const gg_plan *from);
/* Stretch the edges to the final time that the iterate, or else the parameters, hold. */
void gg_plan_span(const gg_layout *layout, gg_plan *plan);
/* Write each free angle as near as it can be to its value at the node before. */
void gg_plan_unwrap(const gg_layout *layout, gg_plan *plan);
/* Write (t, tf, states, controls, choices) to point[0], point[stride] and so on. */
void gg_plan_point(const gg_layout *layout, const gg_plan *plan, int interval, double fraction,
                   double *point, ptrdiff_t stride);
/* The same at a time since the start. The plan's ends are held outside it. */
void gg_plan_point_at(const gg_layout *layout, const gg_plan *plan, double time, double *point);
/* The same at every probe of every interval, as rows. Returns how many points a row has. */
ptrdiff_t gg_plan_sample(const gg_layout *layout, const gg_plan *plan, double *points);
/* Give `to`, whose edges are set, the iterate that `from` has `skip` later. */
void gg_plan_resample(const gg_layout *layout, gg_plan *to, const gg_plan *from, double skip);

/* mesh.c */

/* Drop the first `skip` of the plan. The edges ahead stay where they are, so that the plan still
 * solves the equations there, and long smooth intervals are halved to make up the number. */
void gg_mesh_advance(gg_tracker *t, double skip);
/* Lay the intervals out afresh, so that each takes an equal part of t->shares, which has one number
 * for each of the old ones. Resamples the plan. */
void gg_mesh_spread(gg_tracker *t);
/* The same, with intervals of one length between each two events. */
void gg_mesh_even_out(gg_tracker *t);
/* Let a free tf out from behind the anchor, by dropping the intervals after it. */
void gg_mesh_end_before_anchor(gg_tracker *t);
/* Put an edge wherever the game jumps in time. Returns 1 if that moved the mesh, 0 if it did not,
 * or -1 if there are too few intervals. */
int gg_mesh_fix_breakpoints(gg_tracker *t);
/* Give the NLP the plan's parameters, bounds and clock. */
void gg_mesh_pose(gg_tracker *t);

/* events.c */

/* How many events have passed once the plan's first `skip` has. */
int gg_events_passed(const gg_layout *layout, const gg_plan *plan, double skip);
/* Stretch each arc to its events' times, and the last to the `end`. */
void gg_events_span(const gg_layout *layout, gg_plan *plan, double end);
/* Whether the edges are in order, and where the events' set times say. */
int gg_events_are_in_order(const gg_layout *layout, const gg_plan *plan);
/* Whether the next event has come so near to the edge of a past one that this may hold it up. */
int gg_events_are_cramped(const gg_layout *layout, const gg_plan *plan);
/* Whether the plan meets an event's condition before its time. */
int gg_events_come_early(gg_tracker *t);
/* The parts of gg_mesh_pose: the clock's last two rows; the bounds as if no event had passed; and
 * the rest. */
void gg_events_set_clock(const gg_layout *layout, const gg_plan *plan, const gg_places *places,
                         const gg_term *term);
void gg_events_reopen(gg_tracker *t);
void gg_events_pose(gg_tracker *t);

/* inspect.c */

/* Whether the values have both signs, leaving out those within the margin of zero. */
int gg_changes_sign(const double *values, ptrdiff_t count, double margin);
/* Whether the followers' costates have the right sign, and the game does not end before tf. */
int gg_is_admissible(gg_tracker *t);
/* Set t->errors to each interval's relative error, and return that of the whole plan. */
double gg_estimate_error(gg_tracker *t);

/* hamiltonian.c */

/* Try other controls at each node, and set t->gains to what each interval would gain by them.
 * Moves any control that is at a worse local minimum of its Hamiltonian, and returns how many. */
int gg_minimise_hamiltonians(gg_tracker *t, int with_linear);

#endif
