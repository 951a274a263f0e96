/* The backward sweep: the coupled Riccati equations of a linear-quadratic game.
 *
 * z holds the states and then the constant 1, so that one matrix has a value's curvature, slope
 * and level. With y = (z, u), the states move as dx = A y dt + sum_k E_k y dW_k, and player i pays
 * y'W_i y / 2 in unit time. Its value z'P_i z / 2 and the strategies u = K z then satisfy
 *
 *     -dP_i/dt = Z'(W_i + sum_k E_k'P_i E_k) Z + P_i A Z + (P_i A Z)' - discount_i P_i
 *
 * with Z = (I, K), and K from the static game. */
#ifndef GAMEGEN_BACKWARD_H
#define GAMEGEN_BACKWARD_H

/* A nonzero coefficient, which is a `source` row of the table.
 * In A and E_k, `row` is a state. In a cost it multiplies y[row] y[column], and half of that if it
 * is a second derivative in one variable. */
typedef struct {
    int row, column, source;
} gg_coefficient;

typedef struct {
    int n, m; /* the lengths of z and u */
    int players, leader, noises, intervals;
    const int *owner;
    /* Those of A, of each noise and of each cost, in turn. Group j starts at first[j]. */
    const gg_coefficient *coefficients;
    const int *first;
    /* [source, point], at each interval's edges and middle. u is a change from the controls that
     * are its first m rows, and these have the bounds `low` and `high`. */
    const double *table, *low, *high, *edges, *discounts;
    /* A step's error in P, with z measured in `sizes`, is held to `tolerance` times P. */
    const double *sizes;
    double tolerance;

    double *values;    /* [point, player, n, n], of which the last point is given */
    double *gains;     /* [point, m, n] */
    double *reactions; /* [point, m, m] */
    double *steps;     /* [interval] */
    double time;       /* where it failed */
    int culprit;
} gg_backward;

/* Returns 0, GG_BLOWN_UP, GG_NOT_CONVEX, or -1 if memory runs out. */
int gg_sweep_back(gg_backward *sweep);

#endif
