/* A sparse NLP, assembled from a constant linear part and kernels at points. */
#ifndef GAMEGEN_NLP_H
#define GAMEGEN_NLP_H

#include "linalg/bands.h"
#include "base/kernel.h"

/* Piecewise polynomials that are written into a term's data before each kernel call. */
typedef struct {
    int count, pieces, degree, first_row, tf_variable, shifted;
    const double *breaks, *coefficients;
} gg_curves;

/* A kernel at `points` points. Entry e adds coefficients[e] * values[sources[e]] to rows[e]. A
 * variable whose scale is 0 keeps its values in `held`, which may be NULL if those are 0. */
typedef struct {
    const gg_kernel *kernel;
    int points, entries, has_curves;
    const int *columns, *rows, *sources;
    const double *scales, *coefficients, *held;
    double *data;
    gg_curves curves;
} gg_term;

/* A term, with the buffers that its kernel reads and writes. */
typedef struct {
    gg_term term;
    double *variables, *weights, *values, *jacobian, *hessian;
    double *slopes; /* of the Lagrangian, in the variables */
} gg_block;

/* Derivatives in one part of the NLP: value k is factor[k] * pool[source[k]]. */
typedef struct {
    int count;
    int *source, *column;
    double *factor;
} gg_gather;

typedef struct {
    int n, m;
    /* Lent by the owner, who may change their contents between solves. */
    double *parameters, *lower, *upper, *row_lower, *row_upper;
    const double *proximal_weight, *proximal_centre;
    /* A factor up to 1 on the barrier and the smoothing of each variable, and then each row. Under
     * a discount it keeps them from outweighing the late costs. If the NLP `fades_late`, only the
     * last barrier of a solve is weighted. */
    const double *barrier_weights;
    int fades_late;
    const int *variable_stage, *row_stage;
    const int *inner; /* whether each variable, and then each row, is private to its stage */

    /* Results. rows[m] is the objective. The first n_linear Jacobian values never change, and the
     * last n Hessian values are the proximal diagonal. The Hessian is stored after the
     * Jacobian. */
    int n_linear, n_jacobian, n_hessian;
    int *jacobian_row, *jacobian_column, *hessian_row, *hessian_column;
    double *rows, *gradient, *jacobian, *hessian;

    int n_blocks;
    gg_block *blocks;
    gg_bands linear, transposed;
    double *linear_gradient, *multipliers, *pool;
    gg_gather jacobian_gather, gradient_gather;
    gg_arena arena;
} gg_nlp;

/* Build the maps of `nlp`, whose n and m are set. Returns 0, or -1 if memory or indices run out.
 * Call gg_nlp_free either way. */
int gg_nlp_build(gg_nlp *nlp, int n_linear, const int *rows, const int *columns,
                 const double *values, int n_terms, const gg_term *terms);
void gg_nlp_free(gg_nlp *nlp);

/* Compute the rows and objective; from order 1 the first derivatives; and at order 2 the
 * Hessian of objective_weight * objective + y . rows. */
void gg_nlp_evaluate(gg_nlp *nlp, int order, const double *x, const double *y,
                     double objective_weight);

/* Fill in nlp->jacobian from the derivatives last computed. Most evaluations never need it. */
void gg_nlp_gather_jacobian(const gg_nlp *nlp);

/* out = gradient + J^T y, from the derivatives last computed. */
void gg_nlp_lagrangian_gradient(const gg_nlp *nlp, const double *y, double *out);

/* Whether some variable's or row's bounds admit no number. */
int gg_has_empty_bounds(const gg_nlp *nlp);

static inline int gg_is_fixed(const gg_nlp *nlp, int variable) {
    return nlp->lower[variable] == nlp->upper[variable];
}

static inline int gg_is_left_out(const gg_nlp *nlp, int row) {
    return nlp->row_lower[row] == -INFINITY && nlp->row_upper[row] == INFINITY;
}

#endif
