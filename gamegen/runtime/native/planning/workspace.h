/* What the planner's files share.
 *
 * An interval's variables are y = (dx, 1, du), the changes of its first state and its controls. A
 * row of slopes in y is `wide`, and the controls start at `width`. Both are multiples of four. */
#ifndef GAMEGEN_WORKSPACE_H
#define GAMEGEN_WORKSPACE_H

#include "planning/planner.h"
#include "sweeps/static_game.h"

/* An interval's points: the four stages, of which the first is its start; its middle; its end. */
enum { GG_MIDDLE = 4, GG_END, GG_POINTS };

/* A limit at one place, with the force max(0, multiplier - stiffness * value) on the plan.
 *
 * Each interval has two for each limit along the path: at its end, and where the parabola through
 * its start, middle and end is least. So a limit is not cut between two points. */
typedef struct {
    double value, weights[3]; /* those three points' shares in the value */
    double place, bend;       /* as a share of the interval; the parabola's, if it is least nearby */
    double size;              /* its change when the states and controls change by their sizes */
    double most;              /* a cap on its multiplier, for this step of the loop */
    double stiffness, change; /* the last is over a whole Newton step */
    int binds;                /* whether that step takes it for an equation, whose force may pull */
} gg_constraint;

struct gg_planner {
    const gg_planning *game;
    int width, wide, capacity, iterations;
    /* 0 is Newton's method and 1 is Gauss and Newton's. Higher ones add a multiple of du'du. */
    int damping;
    double origin, span; /* the first plan's start and duration, which fix the edges on the clock */
    double first_clock;
    gg_policy plan, before, work, trial;

    /* The game's sizes, or the plan's own where those are larger. `reach` widens the steps. */
    double *parameters, *sizes, *cost_sizes, reach;
    double *variables, *values, *jacobian;              /* [interval, point, ...] */
    double *final_variables, *final_values, *final_jacobian;
    int *entries, *final_entries;                       /* where each output's nonzeros start */
    gg_constraint *constraints;                               /* [interval, 2 n_path], then [n_end] */
    double *ends, *middles;                             /* [interval, row, wide]: slopes in y */

    /* By player: the rows of y that its conditions have, states first, and how many there are. */
    int *rows, *n_rows, *n_state_rows, *has_row;
    double *curvatures; /* [player, state, width]: its costate's slopes in (dx, 1) */
    double *conditions; /* [player, wide, wide] */
    double *weights, *hessian, *outputs, *nonzeros, *scratch[3], *R, *G, *low, *high;
    gg_static_game stage;
    double descent; /* the slope of the costs along the Newton step, summed over the players */
};

GG_INLINE int gg_column(const gg_planner *p, int variable) {
    return variable < p->game->n ? variable : p->width + variable - p->game->n;
}

GG_INLINE int gg_constraint_count(const gg_planner *p, const gg_policy *policy) {
    return 2 * p->game->n_path * policy->count + p->game->n_end;
}

/* Which limit a constraint of the working plan belongs to. */
GG_INLINE int gg_limit_of(const gg_planner *p, int constraint) {
    const int n_path = p->game->n_path, past = constraint - 2 * n_path * p->work.count;
    return past < 0 ? constraint / 2 % n_path : n_path + past;
}

GG_INLINE double gg_force(const gg_planner *p, int constraint, double change) {
    const gg_constraint *c = &p->constraints[constraint];
    const double force = p->work.multipliers[constraint] - c->stiffness * (c->value + change);
    return force > 0 || c->binds ? force : 0;
}

GG_INLINE void gg_add_times(double *to, double factor, const double *row, int length) {
    for (int a = 0; a < length; a += 4) gg_subtract_times((gg_four *)(to + a), -factor, row + a);
}

/* receding.c: put `from` on the edges that suit the situation, as the working plan. */
void gg_recede(gg_planner *p, const gg_policy *from, const gg_situation *now);
void gg_set_edges(gg_planner *p, const gg_situation *now);

/* shooting.c: follow the working plan's gains and this share of its step, into the trial plan, and
 * evaluate the game there. With no `start`, each interval starts from its own state. Returns
 * whether all is finite. */
int gg_shoot(gg_planner *p, const gg_situation *now, const double *start, double share);
void gg_linearise(gg_planner *p);

/* recursion.c: set the working plan's gains. Returns whether each player's problem is convex. */
int gg_recurse(gg_planner *p, const gg_situation *now);

/* constraints.c */
void gg_read_constraints(gg_planner *p);
/* Those of the multipliers, for one step of the loop or for the first plan. */
void gg_set_caps(gg_planner *p, int is_first);
void gg_stiffen(gg_planner *p);
double gg_penalty(const gg_planner *p);
double gg_violation(const gg_planner *p);
/* The share of the Newton step to take. `size` is the controls' whole step, in their sizes. */
double gg_step_length(gg_planner *p, double *size);
/* The multipliers after that share, into the trial plan. */
void gg_move_multipliers(gg_planner *p, double share);

#endif
