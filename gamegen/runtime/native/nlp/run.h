/* What the back ends share: settings, limits, and the residuals by which a result is judged. */
#ifndef GAMEGEN_RUN_H
#define GAMEGEN_RUN_H

#include "nlp/nlp.h"

typedef enum {
    GG_CONVERGED,
    GG_INFEASIBLE,
    GG_DIVERGED,
    GG_ITERATION_LIMIT,
    GG_TIME_LIMIT,
    GG_INVALID_NUMBER,
    GG_STALLED,
    GG_INTERRUPTED,
    GG_OUT_OF_MEMORY,
    GG_RUNNING
} gg_status;

/* A flag that one thread sets while another reads it. Only the Python package has such threads,
 * and it is built with GCC or Clang. */
#if defined(__GNUC__)
GG_INLINE int gg_flag_is_set(const int *flag) { return __atomic_load_n(flag, __ATOMIC_RELAXED); }
GG_INLINE void gg_flag_set(int *flag, int to) { __atomic_store_n(flag, to, __ATOMIC_RELAXED); }
#else
GG_INLINE int gg_flag_is_set(const int *flag) { return *flag; }
#endif

/* One solve. x, y and z hold the start, and then the result. */
typedef struct {
    double *x, *y, *z;
    double tolerance;
    double barrier; /* the first barrier parameter, or 0 to leave it to the back end */
    int warm, verbose, max_iterations;
    int (*interrupted)(void *tick); /* asked a few times a second */
    void *tick;
    const int *abandoned; /* another thread raises this flag to end the solve */
    double deadline, next_poll;

    int iterations;
    /* A hard iteration takes several factorisations, so a bound on time has to count those too. */
    int factorisations, max_factorisations;
    double objective, violation;
} gg_run;

typedef struct {
    double objective, violation, dual, complementarity;
} gg_residuals;

/* Start the clock and the counts, with no limit on factorisations. */
void gg_run_start(gg_run *run, double seconds);

static inline int gg_run_is_spent(const gg_run *run) {
    return run->iterations >= run->max_iterations || run->factorisations >= run->max_factorisations;
}

/* GG_RUNNING, or the limit that the run has reached. */
gg_status gg_run_check(gg_run *run);

/* The residuals of (x, y, z), the last two scaled down if the multipliers are large. Sets the
 * multipliers of fixed variables. `work` holds n numbers. */
gg_residuals gg_measure(gg_nlp *nlp, const double *x, const double *y, double *z, double *work);

/* What to divide residuals by, given the 1-norm and the number of the multipliers in them. */
static inline double gg_multiplier_scale(double sum, int count) {
    return count ? gg_max(1, sum / (100.0 * count)) : 1;
}

#endif
