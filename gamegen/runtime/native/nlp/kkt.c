#include "nlp/kkt.h"

#include <string.h>

#define MAX_REFINEMENTS 8
#define GOOD_RESIDUAL 1e-12
/* What cancellation leaves of a null column, as a share of its entries. */
#define NOISE 1e-14
/* A row with smaller entries than this may be rounding error, which must not be magnified. */
#define LEAST_ROW 1e-8

static int stage_of(const gg_nlp *nlp, int node) {
    return node < nlp->n ? nlp->variable_stage[node] : nlp->row_stage[node - nlp->n];
}

static int analyse(gg_kkt *kkt, const gg_nlp *nlp) {
    int n_hessian = kkt->equations_only ? 0 : nlp->n_hessian;
    int n_curved = kkt->equations_only ? 0 : nlp->n;
    int border = 0, count = nlp->n_jacobian + n_hessian;
    for (int i = 0; i < kkt->size; i++)
        if (stage_of(nlp, i) >= border) border = stage_of(nlp, i) + 1;
    kkt->n_rows = 0;
    for (int i = 0; i < kkt->size; i++) {
        kkt->stage[i] = !kkt->in_use[i] ? -1 : stage_of(nlp, i) < 0 ? border : stage_of(nlp, i);
        kkt->n_rows += i >= nlp->n && kkt->in_use[i];
    }
    kkt->n_on_diagonal = 0;
    for (int k = 0; k < n_hessian; k++)
        if (nlp->hessian_row[k] == nlp->hessian_column[k] && kkt->in_use[nlp->hessian_row[k]])
            kkt->on_diagonal[kkt->n_on_diagonal++] = k;

    gg_pool *pool = nlp->arena.pool;
    int *rows = gg_resize(pool, NULL, sizeof(int) * (2 * (size_t)count + kkt->size + 1));
    if (!rows) return -1;
    int *columns = rows + count, *role = columns + count;
    for (int i = 0; i < kkt->size; i++)
        role[i] = !nlp->inner[i] ? GG_OUTER : i < n_curved ? GG_INNER_VARIABLE : GG_INNER_ROW;
    for (int k = 0; k < nlp->n_jacobian; k++) rows[k] = nlp->n + nlp->jacobian_row[k];
    memcpy(columns, nlp->jacobian_column, sizeof(int) * nlp->n_jacobian);
    memcpy(rows + nlp->n_jacobian, nlp->hessian_row, sizeof(int) * n_hessian);
    memcpy(columns + nlp->n_jacobian, nlp->hessian_column, sizeof(int) * n_hessian);
    int failed =
        gg_ldl_analyse(&kkt->ldl, pool, kkt->size, kkt->stage, role, border + 1, count, rows, columns);
    gg_give_back(pool, rows);
    return failed;
}

/* Returns whether any node has been left out or brought back. */
GG_CLONED static int mark_nodes(double *restrict in_use, const gg_nlp *nlp, int equations_only) {
    const double *lower = nlp->lower, *upper = nlp->upper;
    double changes = 0;
    ptrdiff_t n = nlp->n, m = nlp->m;
#pragma omp simd reduction(+ : changes)
    for (ptrdiff_t j = 0; j < n; j++) {
        double used = lower[j] != upper[j] ? 1 : 0;
        changes += fabs(used - in_use[j]);
        in_use[j] = used;
    }
    lower = nlp->row_lower, upper = nlp->row_upper;
#pragma omp simd reduction(+ : changes)
    for (ptrdiff_t i = 0; i < m; i++) {
        double used = gg_min(-lower[i], upper[i]) != INFINITY ? 1 : 0;
        if (equations_only) used = lower[i] == upper[i] ? 1 : 0;
        changes += fabs(used - in_use[n + i]);
        in_use[n + i] = used;
    }
    return changes > 0;
}

int gg_kkt_prepare(gg_kkt *kkt, const gg_nlp *nlp) {
    if (!kkt->stage) {
        kkt->arena.pool = nlp->arena.pool;
        kkt->n = nlp->n;
        kkt->size = nlp->n + nlp->m;
        kkt->stage = GG_NEW(&kkt->arena, int, kkt->size);
        kkt->on_diagonal = GG_NEW(&kkt->arena, int, nlp->n_hessian);
        kkt->in_use = GG_NEW(&kkt->arena, double, kkt->size);
        kkt->hessian_diagonal = GG_NEW(&kkt->arena, double, kkt->size);
        kkt->largest = GG_NEW(&kkt->arena, double, kkt->size);
        kkt->right = GG_NEW(&kkt->arena, double, kkt->size);
        kkt->correction = GG_NEW(&kkt->arena, double, kkt->size + 1);
    }
    if (!kkt->arena.failed) {
        if (!mark_nodes(kkt->in_use, nlp, kkt->equations_only) && kkt->analysed) return 0;
        if ((kkt->analysed = !analyse(kkt, nlp))) return 1;
    }
    gg_kkt_free(kkt);
    return -1;
}

void gg_kkt_free(gg_kkt *kkt) {
    gg_ldl_free(&kkt->ldl);
    gg_release(&kkt->arena);
    memset(kkt, 0, sizeof *kkt);
}

GG_CLONED static int load_entries(gg_matrix *matrix, const gg_nlp *nlp, int with_hessian) {
    const double *given = nlp->jacobian;
    const int *source = matrix->source, count = matrix->n_entries;
    double *restrict value = matrix->value;
    for (int e = 0; e < count; e++) value[e] = given[source[e]];
    for (int e = 0; !with_hessian && e < count; e++)
        if (source[e] >= nlp->n_jacobian) value[e] = 0;
    return gg_norm(value, count) < INFINITY;
}

int gg_kkt_load(gg_kkt *kkt, const gg_nlp *nlp, int with_hessian) {
    gg_nlp_gather_jacobian(nlp);
    int finite = load_entries(&kkt->ldl.matrix, nlp, with_hessian);
    gg_lanes_load(&kkt->ldl.lanes, &kkt->ldl.matrix);
    memset(kkt->hessian_diagonal, 0, sizeof(double) * kkt->n);
    for (int i = 0; with_hessian && i < kkt->n_on_diagonal; i++) {
        int k = kkt->on_diagonal[i];
        kkt->hessian_diagonal[nlp->hessian_row[k]] += nlp->hessian[k];
    }
    return finite && gg_norm(kkt->hessian_diagonal, kkt->n) < INFINITY;
}

typedef struct {
    gg_run *run;
    gg_status status;
} watch;

static int keep_going(void *context) {
    watch *w = context;
    gg_status status = gg_run_check(w->run);
    if (status == GG_RUNNING || status == GG_ITERATION_LIMIT) return 1;
    w->status = status;
    return 0;
}

/* Barrier terms span many orders of magnitude. Unscaled, a row that moves only stiff variables
 * would look null, and sound pivots would look unstable. */
GG_CLONED static void equilibrate(gg_kkt *kkt) {
    gg_ldl *ldl = &kkt->ldl;
    double *scale = ldl->matrix.scale, *restrict largest = kkt->largest;
    const double *diagonal = ldl->matrix.diagonal;
    int n = kkt->n, size = kkt->size;
    for (int j = 0; j < n; j++) scale[j] = 1 / sqrt(gg_max(1, fabs(diagonal[j])));
    for (int i = n; i < size; i++) scale[i] = 1;
    gg_lanes_largest(&ldl->lanes, &ldl->matrix, largest);
    for (int i = n; i < size; i++) {
        scale[i] = 1 / gg_max(gg_max(largest[i], sqrt(fabs(diagonal[i]))), LEAST_ROW);
        largest[i] *= scale[i];
    }
    for (int i = 0; i < size; i++) ldl->noise[i] = NOISE * gg_min(1, largest[i]) + 1e-150;
}

GG_CLONED gg_status gg_kkt_factor(gg_kkt *kkt, const double *diagonal, gg_run *run) {
    gg_ldl *ldl = &kkt->ldl;
    watch w = {run, GG_OUT_OF_MEMORY};
    for (int i = 0; i < kkt->size; i++)
        ldl->matrix.diagonal[i] = kkt->stage[i] < 0 ? 0 : kkt->hessian_diagonal[i] + diagonal[i];
    equilibrate(kkt);
    if (run) run->factorisations++;
    if (gg_ldl_factor(ldl, run ? keep_going : NULL, &w)) return w.status;
    kkt->null_rows = kkt->flat_directions = 0;
    for (int k = 0; k < ldl->n_null; k++) {
        int node = ldl->null_nodes[k];
        kkt->null_rows += node >= kkt->n;
        kkt->flat_directions += node < kkt->n && kkt->largest[node] > 0;
    }
    kkt->excess = ldl->n_negative + kkt->null_rows - kkt->n_rows;
    return GG_RUNNING;
}

GG_CLONED double gg_kkt_solve(gg_kkt *kkt, double *vector) {
    int size = kkt->size;
    double *correction = kkt->correction, previous = INFINITY;
    for (int i = 0; i < size; i++) kkt->right[i] = vector[i] = kkt->stage[i] < 0 ? 0 : vector[i];
    double right = gg_norm(vector, size);
    if (right == 0) return 0;
    gg_ldl_solve(&kkt->ldl, vector);
    for (int round = 0;; round++) {
        memcpy(correction, kkt->right, sizeof(double) * size);
        gg_lanes_subtract_product(&kkt->ldl.lanes, &kkt->ldl.matrix, vector, correction);
        /* The cap keeps a huge solution of a singular system from looking accurate. */
        double residual =
            gg_norm(correction, size) / (right + gg_min(gg_norm(vector, size), 1e4 * right));
        if (!(residual < INFINITY)) return INFINITY;
        if (residual <= GOOD_RESIDUAL || residual > 0.5 * previous || round == MAX_REFINEMENTS)
            return residual;
        previous = residual;
        gg_ldl_solve(&kkt->ldl, correction);
        for (int i = 0; i < size; i++) vector[i] += correction[i];
    }
}
