/* Integrate a game's own equations under given controls, for many trials at once. */
#ifndef GAMEGEN_ROLLOUT_H
#define GAMEGEN_ROLLOUT_H

#include "base/kernel.h"

/* The kernel reads (t, tf, states, controls, choices), and writes the states' rates and then any
 * integrands. Trial i crosses its piece k from t = stretch[i] * edges[k] to the next edge. */
typedef struct {
    const gg_kernel *kernel;
    const double *parameters;
    int trials, pieces, n_states, n_controls, powers;
    const double *points; /* [variable, trial]: tf, the first states and the choices */
    const double *edges, *stretch;
    /* [trial, piece, control, power], in the fraction of the piece, and cut off at the limits. */
    const double *controls, *low, *high;
    /* A step's error is held to `tolerance` times the larger of an output's size and its largest
     * value so far. A trial is given up after `budget` more steps than it has pieces. */
    const double *sizes;
    double tolerance;
    int budget;
    /* At each of its `times` [trial, event], which ascend, a trial's states gain what `jump` gives
     * for the datum `which` [trial, event]. Those up to its first edge are past, and those that
     * are infinite never come. A value at an edge is the one after any jump there. */
    const gg_kernel *jump;
    int events;
    const double *times, *which;

    double *values; /* [trial, edge, output], which are left as they are past a trial's end */
    double *steps;  /* [trial, piece] */
} gg_rollout;

/* Returns 0, or -1 if memory runs out. */
int gg_roll_out(const gg_rollout *rollout);

#endif
