/* The state of the interior-point method, and the operations that its phases share.
 *
 * Each row has a slack s, fixed if the row is an equation, so that the problem reads: minimise f(x)
 * subject to c = rows(x) - s = 0 and to bounds on v = (x, s). A point is one vector (v, y, z), with
 * a positive z for each finite bound. */
#ifndef GAMEGEN_INTERIOR_H
#define GAMEGEN_INTERIOR_H

#include "nlp/kkt.h"
#include "ipm/newton.h"

#define GG_FILTER_SIZE 64
#define GG_CHORD_STEPS 12
/* A slight linear term towards a lone bound, which keeps the barrier from driving v to infinity. */
#define GG_DAMPING 1e-5

/* A point within this factor of the tolerance is accepted once the error stops falling. */
#define GG_ACCEPTABLE 100
#define GG_USABLE_RESIDUAL 1e-7

/* The bound sign * (v[index] - limit) >= 0. */
typedef struct {
    int index, one_sided;
    double sign, limit, weight;
} gg_bound;

/* theta is the 1-norm of c, and phi the barrier objective. */
typedef struct {
    double theta, phi;
} gg_merit;

typedef struct {
    int count, rejections, resets;
    double theta_small, theta_large;
    gg_merit entries[GG_FILTER_SIZE];
} gg_filter;

struct gg_newton {
    gg_nlp *nlp;
    gg_run *run;
    gg_kkt kkt, square; /* the second is of the equations alone */
    int n, m, size; /* size = n + m is the length of v, and where y starts in a point */
    int z_start, length;
    int n_bounds, n_slacks;
    gg_bound *bounds;
    int *slacks; /* the rows that are inequalities */

    double *point, *trial, *step, *spare, *saved, *history;
    double *c, *trial_c, *corrected_c;
    double *dual; /* the Lagrangian's gradient in v, without the terms in z */
    double *diagonal, *vector, *given_z;
    double barrier, least_barrier;

    /* The terms of the factorised matrix, which outlive the point that they came from. */
    int has_factors, factored_bounds;
    double *stiffness, *factored_gap, *factored_z;
    double shift, last_shift;
    int shift_rose; /* whether the last step needed more than the one before */
    int strict_steps, strict_spell; /* steps left with strict pivots, and how many there were */
    double damping; /* the least shift, which grows while the line search keeps cutting steps */

    /* The errors of the point last measured. */
    double objective, violation, dual_error, complementarity_scale;
    double step_length, step_share; /* the second is of the longest step within the bounds */
    gg_filter filter;
    gg_pairs pairs;
    gg_arena arena;
};

/* A bound's own share of a barrier parameter. */
GG_INLINE double gg_share(const gg_newton *s, const gg_bound *bound, double barrier) {
    if (!s->nlp->fades_late || barrier <= s->least_barrier) return bound->weight;
    return bound->weight + (1 - bound->weight) * (1 - s->least_barrier / barrier);
}

GG_INLINE double gg_gap(const gg_bound *bound, const double *point) {
    return bound->sign * (point[bound->index] - bound->limit);
}

GG_INLINE void gg_swap(double **a, double **b) {
    double *first = *a;
    *a = *b, *b = first;
}

/* interior.c */

/* Evaluate the NLP at `point` to `order`, and write c. Returns whether all is finite. */
int gg_evaluate(gg_newton *s, const double *point, int order, double *c);
/* Set `dual` and the errors, after an evaluation of s->point. Returns whether all is finite. */
int gg_measure_point(gg_newton *s);
/* The error of the point last measured, in the problem with this barrier parameter. */
double gg_error(const gg_newton *s, double barrier);
double gg_log_barrier(const gg_newton *s, const double *point, double barrier);
/* The longest steps, up to 1, that keep a share 1 - tau of each gap and of each z. */
double gg_primal_limit(const gg_newton *s, const double *step, double tau);
double gg_dual_limit(const gg_newton *s, const double *step, double tau);
/* trial = point + the step, by `primal` in v and y and by `dual` in z. */
void gg_move(gg_newton *s, const double *step, double primal, double dual);
/* Make the trial point current, keeping each z within a wide band of barrier / gap. */
void gg_accept(gg_newton *s, double barrier);
void gg_report(const gg_newton *s, char phase);

/* direction.c */

/* Factorise the loaded matrix with the bounds' terms, + shift on v and - row_shift on y. */
gg_status gg_factor(gg_newton *s, double shift, double row_shift);
/* The step that the factors give for the residuals `dual` and `c`. Returns the linear system's
 * relative residual, or 0 without `refine`. */
double gg_solve_step(gg_newton *s, const double *c, double barrier, int refine, double *step);
/* Put in s->step the Newton step, with the least shifts that make it one of descent. */
gg_status gg_find_direction(gg_newton *s);
/* Set y by least squares, or to zero if that makes it large. Needs first derivatives. */
gg_status gg_estimate_multipliers(gg_newton *s);

/* start.c */

void gg_list_bounds(gg_newton *s);
/* Set s->point from the run's start, and evaluate it to first order. Returns whether the values
 * are finite. `as_solution` keeps the start's active set. */
int gg_load_start(gg_newton *s, int as_solution);
void gg_store_result(gg_newton *s);

/* line_search.c */

gg_merit gg_merit_of(const gg_newton *s, const double *point, const double *c);
void gg_filter_add(gg_filter *filter, gg_merit merit);
int gg_filter_accepts(const gg_filter *filter, gg_merit merit);
/* Move along s->step. Returns 0, with the point unchanged, if no length is acceptable. */
int gg_line_search(gg_newton *s);

/* restoration.c: reduce the violation until the filter accepts the point. The run has come here
 * `returns` times before. */
gg_status gg_restore(gg_newton *s, int returns);

/* chord.c: converge from a nearby point by full steps, or return GG_RUNNING. */
gg_status gg_converge_locally(gg_newton *s);

#endif
