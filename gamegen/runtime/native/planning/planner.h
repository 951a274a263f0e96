/* Plan again at each step of a loop, with bounded work.
 *
 * The controls are constant over each interval, and the classical Runge-Kutta method gives the
 * states. A step takes a few Newton steps on the players' conditions in that form, each by a
 * Riccati recursion. Limits enter through an augmented Lagrangian whose multipliers have a cap, so
 * they give where they cannot be met. */
#ifndef GAMEGEN_PLANNER_H
#define GAMEGEN_PLANNER_H

#include "base/kernel.h"
#include "base/support.h"

typedef struct {
    /* `point` and `final` read (t, pace, states, controls). The first writes the rates and the
     * running costs, and the second the terminal costs. Each also writes limits. */
    const gg_kernel *point, *final;
    int n, m, players, intervals;
    int feedback, leader; /* a leader, or -1, moves first in each interval of a feedback game */
    const int *owner;     /* of each control */
    /* The limits along the path, and then those at the end: the kernel's output, whether it is an
     * equation, and [limit, player] who has to keep it. Those players share its multiplier. */
    int n_path, n_end;
    const int *outputs, *equations, *holders;
    /* Typical sizes of the states and the controls, and of the costs at the first plan's start. */
    const double *sizes, *cost_sizes;
    int first_state; /* in the parameters. The duration and the start time follow the states. */
} gg_planning;

/* What a step is given. The plan runs from `time` to `end`, and at its start the game's own t
 * reads `clock`. */
typedef struct {
    double time, end, clock;
    const double *states, *parameters, *low, *high, *discounts;
    double deadline; /* seconds, or infinity */
} gg_situation;

typedef enum { GG_PLAN_SOLVED, GG_PLAN_APPROXIMATE, GG_PLAN_LOST } gg_plan_status;

/* A plan. Near it, the controls of an interval change by `gains` (dx, 1) with its first state. */
typedef struct {
    int count;
    double *edges, *states, *middles, *controls, *gains, *multipliers, *costs;
} gg_policy;

typedef struct gg_planner gg_planner;

/* NULL if the arena fails. `game` has to outlive the planner. */
gg_planner *gg_planner_create(const gg_planning *game, gg_arena *arena);

/* Converge from a path, given as [point, state or control] at the edges and the middles of equal
 * intervals. */
gg_plan_status gg_planner_begin(gg_planner *p, const gg_situation *now, const double *path);

/* Write controls that are within their bounds. If the step is lost, they are the last plan's. */
gg_plan_status gg_planner_step(gg_planner *p, const gg_situation *now, double *controls);

const gg_policy *gg_planner_policy(const gg_planner *p);

int gg_interval_at(const gg_policy *policy, double time);
void gg_states_at(const gg_planner *p, const gg_policy *policy, double time, double *states);

/* The Newton steps that the last call took. */
int gg_planner_iterations(const gg_planner *p);

#endif
