#include "nlp/run.h"

#include <limits.h>

#include "base/clock.h"

#define POLL_SECONDS 0.1

void gg_run_start(gg_run *run, double seconds) {
    double time = gg_now();
    run->deadline = time + seconds;
    run->next_poll = time + POLL_SECONDS;
    run->iterations = run->factorisations = 0;
    run->max_factorisations = INT_MAX;
}

gg_status gg_run_check(gg_run *run) {
    if (gg_flag_is_set(run->abandoned)) return GG_TIME_LIMIT;
    double time = gg_now();
    if (time >= run->next_poll) {
        run->next_poll = time + POLL_SECONDS;
        if (run->interrupted(run->tick)) return GG_INTERRUPTED;
    }
    if (time >= run->deadline) return GG_TIME_LIMIT;
    return gg_run_is_spent(run) ? GG_ITERATION_LIMIT : GG_RUNNING;
}

typedef struct {
    gg_residuals residuals;
    double bound_sum, equality_sum;
    int bounds, equalities;
} tally;

static void measure_range(tally *total, double value, double lower, double upper,
                          double multiplier) {
    gg_residuals *r = &total->residuals;
    double size = fabs(multiplier);
    if (!isfinite(value)) r->violation = INFINITY;
    if (!isfinite(multiplier)) r->dual = INFINITY;
    r->violation = fmax(r->violation, fmax(lower - value, value - upper));
    if (lower == upper) {
        total->equality_sum += size;
        total->equalities++;
        return;
    }
    total->bound_sum += size;
    total->bounds += (lower > -INFINITY) + (upper < INFINITY);
    double gap = multiplier < 0 ? value - lower : upper - value;
    if (gap == INFINITY)
        r->dual = fmax(r->dual, size);
    else
        r->complementarity = fmax(r->complementarity, size * gap);
}

gg_residuals gg_measure(gg_nlp *nlp, const double *x, const double *y, double *z, double *work) {
    tally total = {{0, 0, 0, 0}, 0, 0, 0, 0};
    gg_nlp_evaluate(nlp, 1, x, NULL, 1);
    gg_nlp_lagrangian_gradient(nlp, y, work);
    for (int j = 0; j < nlp->n; j++) {
        int fixed = gg_is_fixed(nlp, j);
        if (fixed) z[j] = isfinite(work[j]) ? -work[j] : 0;
        work[j] = fixed ? 0 : work[j] + z[j];
        measure_range(&total, x[j], nlp->lower[j], nlp->upper[j], z[j]);
    }
    for (int i = 0; i < nlp->m; i++)
        if (!gg_is_left_out(nlp, i))
            measure_range(&total, nlp->rows[i], nlp->row_lower[i], nlp->row_upper[i], y[i]);

    gg_residuals r = total.residuals;
    r.objective = nlp->rows[nlp->m];
    r.dual = isfinite(r.objective) ? fmax(r.dual, gg_norm(work, nlp->n)) : INFINITY;
    if (r.dual < INFINITY)
        r.dual /= gg_multiplier_scale(total.bound_sum + total.equality_sum,
                                      total.bounds + total.equalities);
    r.complementarity /= gg_multiplier_scale(total.bound_sum, total.bounds);
    return r;
}
