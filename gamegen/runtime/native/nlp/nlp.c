#include "nlp/nlp.h"

#include <limits.h>
#include <string.h>

/* start[i] is the first Jacobian nonzero of the kernel's output i. */
static int *output_starts(gg_arena *arena, const gg_kernel *kernel) {
    int *start = GG_NEW(arena, int, kernel->n_values + 1);
    if (!start) return NULL;
    for (int e = 0; e < kernel->n_jacobian; e++) start[kernel->jacobian_row[e] + 1]++;
    for (int i = 0; i < kernel->n_values; i++) start[i + 1] += start[i];
    return start;
}

/* The linear part of the rows is the head of the Jacobian. */
static void place_linear(gg_nlp *nlp, int count, const int *rows, const int *columns,
                         const double *values) {
    int *row = nlp->jacobian_row, *column = nlp->jacobian_column, k = 0;
    for (int e = 0; e < count; e++) {
        if (rows[e] == nlp->m)
            nlp->linear_gradient[columns[e]] += values[e];
        else
            row[k] = rows[e], column[k] = columns[e], nlp->jacobian[k++] = values[e];
    }
    gg_bands_build(&nlp->linear, &nlp->arena, nlp->m, k, row, column, nlp->jacobian);
    gg_bands_build(&nlp->transposed, &nlp->arena, nlp->n, k, column, row, nlp->jacobian);
}

static void map_first_derivatives(gg_nlp *nlp, const gg_block *block, const int *start) {
    const gg_term *term = &block->term;
    int points = term->points, offset = (int)(block->jacobian - nlp->pool);
    for (int e = 0; e < term->entries; e++) {
        int output = term->sources[e] / points, point = term->sources[e] % points;
        int in_objective = term->rows[e] == nlp->m;
        gg_gather *gather = in_objective ? &nlp->gradient_gather : &nlp->jacobian_gather;
        for (int nonzero = start[output]; nonzero < start[output + 1]; nonzero++) {
            int variable = term->kernel->jacobian_column[nonzero], k = gather->count++;
            gather->source[k] = offset + nonzero * points + point;
            gather->column[k] = term->columns[variable * points + point];
            gather->factor[k] = term->coefficients[e] * term->scales[variable];
            if (!in_objective) nlp->jacobian_row[nlp->n_linear + k] = term->rows[e];
        }
    }
}

static void map_second_derivatives(gg_nlp *nlp, const gg_block *block) {
    const gg_term *term = &block->term;
    ptrdiff_t k = block->hessian - nlp->hessian;
    for (int e = 0; e < term->kernel->n_hessian; e++) {
        const int *a = term->columns + term->kernel->hessian_row[e] * term->points;
        const int *b = term->columns + term->kernel->hessian_column[e] * term->points;
        for (int p = 0; p < term->points; p++, k++) {
            nlp->hessian_row[k] = a[p] > b[p] ? a[p] : b[p];
            nlp->hessian_column[k] = a[p] > b[p] ? b[p] : a[p];
        }
    }
}

int gg_nlp_build(gg_nlp *nlp, int n_linear, const int *rows, const int *columns,
                 const double *values, int n_terms, const gg_term *terms) {
    gg_arena *arena = &nlp->arena;
    int n = nlp->n, m = nlp->m;
    int **starts = GG_NEW(arena, int *, n_terms);
    if (!starts) return -1;

    long long in_rows = 0, in_objective = 0, pool = 0, hessian = n;
    for (int e = 0; e < n_linear; e++) nlp->n_linear += rows[e] < m;
    for (int t = 0; t < n_terms; t++) {
        const gg_term *term = &terms[t];
        if (!(starts[t] = output_starts(arena, term->kernel))) return -1;
        for (int e = 0; e < term->entries; e++) {
            const int *start = starts[t] + term->sources[e] / term->points;
            *(term->rows[e] == m ? &in_objective : &in_rows) += start[1] - start[0];
        }
        pool += (long long)term->kernel->n_jacobian * term->points;
        hessian += (long long)term->kernel->n_hessian * term->points;
    }
    if (nlp->n_linear + in_rows + in_objective + pool + hessian + m > INT_MAX / 4) return -1;
    nlp->n_jacobian = nlp->n_linear + (int)in_rows;
    nlp->n_hessian = (int)hessian;

    nlp->jacobian_row = GG_RAW(arena, int, nlp->n_jacobian);
    nlp->jacobian_column = GG_RAW(arena, int, nlp->n_jacobian);
    nlp->jacobian = GG_NEW(arena, double, nlp->n_jacobian + hessian);
    nlp->hessian_row = GG_RAW(arena, int, hessian);
    nlp->hessian_column = GG_RAW(arena, int, hessian);
    nlp->rows = GG_NEW(arena, double, m + 1);
    nlp->multipliers = GG_NEW(arena, double, m + 1);
    nlp->gradient = GG_NEW(arena, double, n);
    nlp->linear_gradient = GG_NEW(arena, double, n);
    nlp->pool = GG_NEW(arena, double, pool);
    nlp->blocks = GG_NEW(arena, gg_block, n_terms);
    nlp->jacobian_gather.source = GG_RAW(arena, int, in_rows);
    nlp->jacobian_gather.factor = GG_RAW(arena, double, in_rows);
    nlp->gradient_gather.source = GG_NEW(arena, int, in_objective);
    nlp->gradient_gather.column = GG_NEW(arena, int, in_objective);
    nlp->gradient_gather.factor = GG_NEW(arena, double, in_objective);
    if (arena->failed) return -1;
    nlp->hessian = nlp->jacobian + nlp->n_jacobian;
    nlp->jacobian_gather.column = nlp->jacobian_column + nlp->n_linear;

    place_linear(nlp, n_linear, rows, columns, values);
    pool = hessian = 0;
    for (int t = 0; t < n_terms; t++) {
        const gg_kernel *kernel = terms[t].kernel;
        size_t points = (size_t)terms[t].points;
        if (!points) continue;
        gg_block *block = &nlp->blocks[nlp->n_blocks++];
        block->term = terms[t];
        block->variables = GG_NEW(arena, double, kernel->n_variables * points);
        block->slopes = GG_NEW(arena, double, kernel->n_variables * points);
        block->weights = GG_NEW(arena, double, kernel->n_values * points);
        block->values = GG_NEW(arena, double, kernel->n_values * points);
        if (terms[t].held && block->variables)
            memcpy(block->variables, terms[t].held, sizeof(double) * kernel->n_variables * points);
        block->jacobian = nlp->pool + pool;
        block->hessian = nlp->hessian + hessian;
        pool += kernel->n_jacobian * terms[t].points;
        hessian += kernel->n_hessian * terms[t].points;
        map_first_derivatives(nlp, block, starts[t]);
        map_second_derivatives(nlp, block);
    }
    for (int j = 0; j < n; j++)
        nlp->hessian_row[hessian + j] = nlp->hessian_column[hessian + j] = j;
    return arena->failed ? -1 : 0;
}

void gg_nlp_free(gg_nlp *nlp) { gg_release(&nlp->arena); }

/* The last piece that starts at or before t, or the first piece. */
static int find_piece(const gg_curves *curves, double t) {
    int low = 0, high = curves->pieces;
    while (high - low > 1) {
        int middle = (low + high) / 2;
        *(curves->breaks[middle] <= t ? &low : &high) = middle;
    }
    return low;
}

static void sample_curves(const gg_block *block) {
    const gg_curves *curves = &block->term.curves;
    ptrdiff_t points = block->term.points;
    double *data = block->term.data;
    for (ptrdiff_t p = 0; p < points; p++) {
        double t = data[p], *out = data + curves->first_row * points + p;
        if (curves->tf_variable >= 0)
            t += data[points + p] * block->variables[curves->tf_variable * points + p];
        if (curves->shifted) {
            const double *shift = block->variables + (block->term.kernel->n_variables - 2) * points;
            t += shift[p] + data[4 * points + p] * (shift[points + p] - shift[p]);
        }
        *out = t;
        double held = gg_min(gg_max(t, curves->breaks[0]), curves->breaks[curves->pieces]);
        int piece = find_piece(curves, held);
        double offset = held - curves->breaks[piece];
        for (ptrdiff_t i = 0; i < curves->count; i++) {
            const double *c =
                curves->coefficients + (i * curves->pieces + piece) * (curves->degree + 1);
            double value = 0, slope = 0, half_curvature = 0;
            for (int power = curves->degree; power >= 0; power--) {
                half_curvature = half_curvature * offset + slope;
                slope = slope * offset + value;
                value = value * offset + c[power];
            }
            out[(1 + 3 * i) * points] = value;
            out[(2 + 3 * i) * points] = held == t ? slope : 0;
            out[(3 + 3 * i) * points] = held == t ? 2 * half_curvature : 0;
        }
    }
}

/* Give each output at each point the multipliers of the rows that it enters. */
GG_INLINE void weigh_outputs(const gg_block *block, const double *multipliers) {
    const gg_term term = block->term;
    double *restrict weights = block->weights;
    memset(weights, 0, sizeof(double) * term.kernel->n_values * term.points);
#pragma GCC unroll 4
    for (int e = 0; e < term.entries; e++)
        weights[term.sources[e]] += term.coefficients[e] * multipliers[term.rows[e]];
}

GG_INLINE void evaluate_block(gg_nlp *nlp, const gg_block *block, int order,
                              const double *restrict x) {
    const gg_term *term = &block->term;
    const gg_kernel *kernel = term->kernel;
    const int *rows = term->rows, *sources = term->sources;
    const double *coefficients = term->coefficients;
    ptrdiff_t points = term->points;

    for (int v = 0; v < kernel->n_variables; v++) {
        double scale = term->scales[v], *restrict out = block->variables + v * points;
        const int *columns = term->columns + v * points;
        if (scale == 0) continue;
        for (ptrdiff_t p = 0; p < points; p++) out[p] = scale * x[columns[p]];
    }
    if (term->has_curves) sample_curves(block);
    if (order == 2) weigh_outputs(block, nlp->multipliers);

    gg_function functions[] = {kernel->values, kernel->first, kernel->second};
    functions[order](points, points, block->variables, term->data, nlp->parameters, block->weights,
                     block->values, block->jacobian, block->hessian);

    double *restrict totals = nlp->rows;
    const double *values = block->values;
#pragma GCC unroll 4
    for (int e = 0; e < term->entries; e++) totals[rows[e]] += coefficients[e] * values[sources[e]];
    for (int e = 0; order == 2 && e < kernel->n_hessian; e++) {
        double scale =
            term->scales[kernel->hessian_row[e]] * term->scales[kernel->hessian_column[e]];
        double *out = block->hessian + e * points;
        if (scale != 1)
            for (ptrdiff_t p = 0; p < points; p++) out[p] *= scale;
    }
}

GG_CLONED static void evaluate(gg_nlp *nlp, int order, const double *restrict x) {
    int n = nlp->n, m = nlp->m;
    const double *weight = nlp->proximal_weight, *centre = nlp->proximal_centre;
    const double *linear = nlp->linear_gradient;

    gg_bands_multiply(&nlp->linear, x, nlp->rows);
    double objective = 0;
#pragma omp simd reduction(+ : objective)
    for (int j = 0; j < n; j++) {
        double offset = x[j] - centre[j];
        objective += linear[j] * x[j] + 0.5 * weight[j] * offset * offset;
    }
    nlp->rows[m] = objective;
    for (int b = 0; b < nlp->n_blocks; b++) evaluate_block(nlp, &nlp->blocks[b], order, x);
    if (order == 0) return;

    const double *restrict pool = nlp->pool;
    double *restrict gradient = nlp->gradient;
    for (int j = 0; j < n; j++) gradient[j] = linear[j] + weight[j] * (x[j] - centre[j]);
    gg_gather gather = nlp->gradient_gather;
    for (int k = 0; k < gather.count; k++)
        gradient[gather.column[k]] += gather.factor[k] * pool[gather.source[k]];
    if (order == 1) return;

    double *restrict diagonal = nlp->hessian + nlp->n_hessian - n;
    double objective_weight = nlp->multipliers[m];
    for (int j = 0; j < n; j++) diagonal[j] = objective_weight * weight[j];
}

void gg_nlp_evaluate(gg_nlp *nlp, int order, const double *x, const double *y,
                     double objective_weight) {
    if (order == 2) {
        memcpy(nlp->multipliers, y, sizeof(double) * nlp->m);
        nlp->multipliers[nlp->m] = objective_weight;
    }
    evaluate(nlp, order, x);
}

GG_CLONED void gg_nlp_gather_jacobian(const gg_nlp *nlp) {
    const double *restrict pool = nlp->pool;
    double *restrict jacobian = nlp->jacobian + nlp->n_linear;
    gg_gather gather = nlp->jacobian_gather;
#pragma omp simd
    for (int k = 0; k < gather.count; k++) jacobian[k] = gather.factor[k] * pool[gather.source[k]];
}

/* out += J^T y for one block, straight from its kernel's derivatives. */
GG_INLINE void add_forces(const gg_block *block, const double *y, double *restrict out) {
    const gg_term *term = &block->term;
    const gg_kernel *kernel = term->kernel;
    ptrdiff_t points = term->points;
    weigh_outputs(block, y);
    memset(block->slopes, 0, sizeof(double) * kernel->n_variables * points);
    for (int e = 0; e < kernel->n_jacobian; e++) {
        const double *weights = block->weights + kernel->jacobian_row[e] * points;
        const double *derivatives = block->jacobian + e * points;
        double *restrict slopes = block->slopes + kernel->jacobian_column[e] * points;
        if (term->scales[kernel->jacobian_column[e]] == 0) continue;
#pragma omp simd
        for (ptrdiff_t p = 0; p < points; p++) slopes[p] += weights[p] * derivatives[p];
    }
    for (int v = 0; v < kernel->n_variables; v++) {
        const int *columns = term->columns + v * points;
        const double scale = term->scales[v], *slopes = block->slopes + v * points;
        if (scale == 0) continue;
#pragma GCC unroll 4
        for (ptrdiff_t p = 0; p < points; p++) out[columns[p]] += scale * slopes[p];
    }
}

GG_CLONED void gg_nlp_lagrangian_gradient(const gg_nlp *nlp, const double *restrict y,
                                          double *restrict out) {
    memcpy(nlp->multipliers, y, sizeof(double) * nlp->m);
    nlp->multipliers[nlp->m] = 0;
    gg_bands_multiply(&nlp->transposed, y, out);
    for (int j = 0; j < nlp->n; j++) out[j] += nlp->gradient[j];
    for (int b = 0; b < nlp->n_blocks; b++) add_forces(&nlp->blocks[b], nlp->multipliers, out);
    if (gg_norm(out, nlp->n) < INFINITY) return;

    /* The slower sum keeps a NaN in a row that is left out from spreading. */
    const int *row = nlp->jacobian_row, *column = nlp->jacobian_column;
    gg_nlp_gather_jacobian(nlp);
    memcpy(out, nlp->gradient, sizeof(double) * nlp->n);
    for (int k = 0; k < nlp->n_jacobian; k++)
        if (y[row[k]] != 0) out[column[k]] += nlp->jacobian[k] * y[row[k]];
}

GG_CLONED static int has_empty_range(const double *lower, const double *upper, int count) {
    double empty = 0;
    /* The width is NaN if a bound is, or if both are infinite on one side. */
#pragma omp simd reduction(+ : empty)
    for (int i = 0; i < count; i++) empty += upper[i] - lower[i] >= 0 ? 0 : 1;
    return empty > 0;
}

int gg_has_empty_bounds(const gg_nlp *nlp) {
    return has_empty_range(nlp->lower, nlp->upper, nlp->n) ||
           has_empty_range(nlp->row_lower, nlp->row_upper, nlp->m);
}
