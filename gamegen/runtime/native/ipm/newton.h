/* A primal-dual interior-point method for NLPs with a structure in stages. */
#ifndef GAMEGEN_NEWTON_H
#define GAMEGEN_NEWTON_H

#include "nlp/run.h"

typedef struct gg_newton gg_newton;

/* Pairs of variables whose product a row holds at epsilon > 0, and that have no bounds. Each trial
 * point is put back on the positive branch of that curve, so a step may pass around its corner. */
typedef struct {
    int count;
    const int *first, *second;
    double epsilon, weight; /* the weight brings the second variables to the size of the first */
    /* The NLP's. A pair's product is epsilon times the barrier weight of its second variable. */
    const double *barrier_weights;
} gg_pairs;

/* Move a pair onto its curve, so that first - weight * second becomes what it is plus `extra`. */
static inline void gg_centre_pair(const gg_pairs *pairs, int pair, double extra, double *x) {
    double *first = x + pairs->first[pair], *second = x + pairs->second[pair];
    double weight = pairs->weight / pairs->barrier_weights[pairs->second[pair]];
    double gap = extra + *first - weight * *second, product = pairs->weight * pairs->epsilon;
    double large = (fabs(gap) + sqrt(gap * gap + 4 * product)) / 2;
    *first = gap > 0 ? large : product / large;
    *second = (gap > 0 ? product / large : large) / weight;
}

/* Pairs of positive variables. One row holds g - slack, and another their product at `epsilon`.
 * A multiplier is of order one over its `crowding`, which may be NULL for ones. Both it and the
 * product are in units of its weight. */
typedef struct {
    int count;
    const int *limit_row, *product_row, *slack, *multiplier;
    const double *crowding;
    double epsilon;
} gg_complements;

/* The workspace for one NLP, which must outlive it; NULL if memory runs out. */
gg_newton *gg_newton_create(gg_nlp *nlp);
void gg_newton_destroy(gg_newton *newton);

void gg_newton_set_pairs(gg_newton *newton, gg_pairs pairs);

/* `reuse` lets a warm start begin with full steps from the factors of the last solve. */
gg_status gg_newton_solve(gg_newton *newton, gg_run *run, int reuse);

/* After a solve that converged, and while its run lasts: GG_CONVERGED if the Hessian, with
 * `flattest` added, curves upwards along the active constraints, and GG_STALLED if it does not. */
gg_status gg_newton_test_curvature(gg_newton *newton, double flattest);

/* square.c. These read only run->x, and stall unless the equations are square. */

/* Find a root, once the products are raised to `first` if the start is further off than that. */
gg_status gg_square_solve(gg_newton *newton, gg_run *run, const gg_complements *p, double first);
/* How the root moves as the rows' levels move at these rates. */
gg_status gg_square_slope(gg_newton *newton, gg_run *run, const double *rates, double *slope);
/* As gg_newton_reserve does for the other solves. */
int gg_square_reserve(gg_newton *newton, gg_run *run);

/* Take now all the memory that solves will need, by a factorisation at the run's start. From then
 * on a solve that would need more ends with GG_OUT_OF_MEMORY. Returns 0, or -1 on failure. */
int gg_newton_reserve(gg_newton *newton, gg_run *run);

/* Free the factors, if they have more than `least` entries. */
void gg_newton_shed(gg_newton *newton, size_t least);

/* Drop the factors and their pivots, so that the next solve does not depend on earlier ones. */
void gg_newton_forget(gg_newton *newton);

#endif
