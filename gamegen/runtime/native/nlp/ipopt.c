#include "nlp/ipopt.h"

#include <stdbool.h>
#include <stdio.h>
#include <string.h>

/* Callbacks return int, and their flags go unread, so that both of the types that IPOPT has used
 * for a Boolean work. */
typedef void (*callback)(void);
typedef void *(*create_function)(int, const double *, const double *, int, const double *,
                                 const double *, int, int, int, callback, callback, callback,
                                 callback, callback);
typedef void (*destroy_function)(void *);
typedef bool (*set_callback_function)(void *, callback);
typedef int (*solve_function)(void *, double *, double *, double *, double *, double *, double *,
                              void *);

typedef struct {
    gg_nlp *nlp;
    gg_run *run;
    double *point; /* where the NLP was last evaluated */
    int order;     /* and to which order, or -1 */
    gg_status stop;
} context;

static gg_nlp *evaluate(context *c, int order, const double *x, const double *y, double weight) {
    size_t bytes = sizeof(double) * c->nlp->n;
    if (order == 2 || order > c->order || memcmp(x, c->point, bytes)) {
        memcpy(c->point, x, bytes);
        c->order = order;
        gg_nlp_evaluate(c->nlp, order, x, y, weight);
    }
    return c->nlp;
}

static int objective(int n, double *x, bool moved, double *out, context *c) {
    (void)n, (void)moved;
    *out = evaluate(c, 0, x, NULL, 1)->rows[c->nlp->m];
    return isfinite(*out) != 0;
}

static int rows(int n, double *x, bool moved, int m, double *out, context *c) {
    (void)n, (void)moved;
    gg_nlp *nlp = evaluate(c, 0, x, NULL, 1);
    for (int i = 0; i < m; i++) out[i] = gg_is_left_out(nlp, i) ? 0 : nlp->rows[i];
    return gg_norm(out, m) < INFINITY;
}

static int gradient(int n, double *x, bool moved, double *out, context *c) {
    (void)moved;
    gg_nlp *nlp = evaluate(c, 1, x, NULL, 1);
    for (int j = 0; j < n; j++) out[j] = gg_is_fixed(nlp, j) ? 0 : nlp->gradient[j];
    return gg_norm(out, n) < INFINITY;
}

static int jacobian(int n, double *x, bool moved, int m, int count, int *row, int *column,
                    double *out, context *c) {
    (void)n, (void)moved, (void)m;
    gg_nlp *nlp = c->nlp;
    if (!out) {
        memcpy(row, nlp->jacobian_row, sizeof(int) * count);
        memcpy(column, nlp->jacobian_column, sizeof(int) * count);
        return 1;
    }
    evaluate(c, 1, x, NULL, 1);
    gg_nlp_gather_jacobian(nlp);
    for (int k = 0; k < count; k++) {
        int unused =
            gg_is_left_out(nlp, nlp->jacobian_row[k]) || gg_is_fixed(nlp, nlp->jacobian_column[k]);
        out[k] = unused ? 0 : nlp->jacobian[k];
    }
    return gg_norm(out, count) < INFINITY;
}

static int hessian(int n, double *x, bool moved, double weight, int m, double *y, bool new_y,
                   int count, int *row, int *column, double *out, context *c) {
    (void)n, (void)moved, (void)new_y;
    gg_nlp *nlp = c->nlp;
    if (!out) {
        memcpy(row, nlp->hessian_row, sizeof(int) * count);
        memcpy(column, nlp->hessian_column, sizeof(int) * count);
        return 1;
    }
    evaluate(c, 2, x, m ? y : x, weight);
    for (int k = 0; k < count; k++) {
        int unused =
            gg_is_fixed(nlp, nlp->hessian_row[k]) || gg_is_fixed(nlp, nlp->hessian_column[k]);
        out[k] = unused ? 0 : nlp->hessian[k];
    }
    return gg_norm(out, count) < INFINITY;
}

static int progress(int restoring, int iteration, double value, double violation, double dual,
                    double barrier, double step, double shift, double dual_length, double length,
                    int trials, context *c) {
    (void)step, (void)dual_length, (void)trials;
    c->run->iterations = iteration;
    if (c->run->verbose)
        fprintf(stderr,
                "ipopt  %4d%c objective %+.9e  violation %.1e  dual %.1e  barrier %.1e  "
                "shift %.1e  step %.1e\n",
                iteration, restoring ? 'r' : ' ', value, violation, dual, barrier, shift, length);
    c->stop = gg_run_check(c->run);
    /* IPOPT counts iterations itself, and tests for convergence first. */
    return c->stop == GG_RUNNING || c->stop == GG_ITERATION_LIMIT;
}

void *gg_ipopt_create(const gg_ipopt_library *library, const gg_nlp *nlp) {
    void *problem = ((create_function)library->create)(
        nlp->n, nlp->lower, nlp->upper, nlp->m, nlp->m ? nlp->row_lower : NULL,
        nlp->m ? nlp->row_upper : NULL, nlp->n_jacobian, nlp->n_hessian, 0, (callback)objective,
        (callback)rows, (callback)gradient, (callback)jacobian, (callback)hessian);
    if (problem) ((set_callback_function)library->set_callback)(problem, (callback)progress);
    return problem;
}

void gg_ipopt_destroy(const gg_ipopt_library *library, void *problem) {
    ((destroy_function)library->destroy)(problem);
}

static gg_status translate(int code, gg_status stop) {
    switch (code) { /* IpReturnCodes_inc.h */
    case 2: return GG_INFEASIBLE;
    case 4: return GG_DIVERGED;
    case 5: return stop;
    case -1: return GG_ITERATION_LIMIT;
    case -4:
    case -5: return GG_TIME_LIMIT;
    case -13: return GG_INVALID_NUMBER;
    case -102: return GG_OUT_OF_MEMORY;
    default: return GG_STALLED;
    }
}

gg_status gg_ipopt_solve(const gg_ipopt_library *library, void *problem, gg_nlp *nlp, gg_run *run,
                         int *code) {
    int n = nlp->n;
    double *work = calloc(3 * (size_t)n + 1, sizeof(double));
    if (!work) return GG_OUT_OF_MEMORY;
    double *below = work + n, *above = below + n;
    context c = {nlp, run, work, -1, GG_STALLED};
    for (int j = 0; j < n; j++) {
        below[j] = fmax(-run->z[j], 0);
        above[j] = fmax(run->z[j], 0);
    }
    *code = ((solve_function)library->solve)(problem, run->x, NULL, NULL, run->y, below, above, &c);
    gg_status status = translate(*code, c.stop);
    if (status == GG_INVALID_NUMBER && c.order >= 0) memcpy(run->x, c.point, sizeof(double) * n);
    for (int j = 0; j < n; j++) run->z[j] = above[j] - below[j];
    for (int i = 0; i < nlp->m; i++)
        if (gg_is_left_out(nlp, i)) run->y[i] = 0;
    free(work);
    return status;
}
