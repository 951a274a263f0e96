/* The interface between a game's generated kernels and the solver core. */
#ifndef GAMEGEN_KERNEL_H
#define GAMEGEN_KERNEL_H

#include <stddef.h>

#define GG_CAPSULE_NAME "gamegen.kernels.1"

/* Evaluate a kernel at `count` points.
 *
 * Every array but `parameters` holds one row a quantity and one column a point: quantity q at
 * point p is array[q * stride + p]. No two arrays overlap, and none needs any alignment. Arrays
 * that a function has no use for may be NULL. */
typedef void (*gg_function)(ptrdiff_t count, ptrdiff_t stride, const double *variables,
                            const double *data, const double *parameters, const double *weights,
                            double *values, double *jacobian, double *hessian);

typedef struct {
    const char *name;
    int n_variables, n_data, n_parameters, n_values, n_jacobian, n_hessian;
    /* Nonzero e of the Jacobian is d values[row[e]] / d variables[column[e]], sorted by row. */
    const int *jacobian_row, *jacobian_column;
    /* The lower triangle (row >= column) of the Hessian of sum_i weights[i] * values[i]. */
    const int *hessian_row, *hessian_column;
    gg_function values; /* writes values */
    gg_function first;  /* writes values and jacobian; NULL in a kernel without derivatives */
    gg_function second; /* writes values, jacobian and hessian; NULL likewise */
} gg_kernel;

struct gg_stage;
struct gg_tile;

/* What the capsule points to. Only a game over a region has a `step`, which grid.h describes. */
typedef struct {
    int count;
    const gg_kernel *kernels;
    void (*step)(const struct gg_stage *, struct gg_tile *);
} gg_library;

#endif
