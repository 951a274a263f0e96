/* The forward sweep: the game's own equations under affine strategies. */
#ifndef GAMEGEN_FORWARD_H
#define GAMEGEN_FORWARD_H

#include "base/kernel.h"

/* The kernel reads (t, pace, states, controls), and writes the rates and then the running costs.
 * The controls are gains (x - origin, 1), cut off at their bounds. */
typedef struct {
    const gg_kernel *kernel;
    const double *parameters;
    int n, m, players, intervals; /* n counts the states */
    const double *edges, *low, *high;
    const double *origin, *gains; /* [point, n] and [point, m, n + 1], at edges and middles */
    /* A step's error in a state is held to `tolerance` times its size. */
    const double *sizes;
    double tolerance;

    double *path;  /* [point, n + m], whose first states are given */
    double *costs; /* [player]: the integrals of the running costs */
    double *steps; /* [interval] */
} gg_forward;

/* Returns 0, GG_BLOWN_UP, or -1 if memory runs out. */
int gg_sweep_forward(const gg_forward *sweep);

#endif
