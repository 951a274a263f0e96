#include "ipm/interior.h"

#include <float.h>
#include <stdio.h>
#include <string.h>

#define MULTIPLIER_BAND 1e10

GG_CLONED int gg_evaluate(gg_newton *s, const double *point, int order, double *restrict c) {
    gg_nlp_evaluate(s->nlp, order, point, point + s->size, 1);
    const double *rows = s->nlp->rows, *slack = point + s->n, *in_use = s->kkt.in_use + s->n;
    int m = s->m;
    for (int i = 0; i < m; i++) {
        double difference = rows[i] - slack[i];
        c[i] = in_use[i] != 0 ? difference : 0;
    }
    return isfinite(rows[m]) && gg_norm(c, m) < INFINITY;
}

GG_CLONED int gg_measure_point(gg_newton *s) {
    const double *y = s->point + s->size, *z = s->point + s->z_start, *in_use = s->kkt.in_use;
    double *restrict dual = s->dual, *restrict full = s->vector, y_sum = 0, z_sum = 0;
    int n = s->n, m = s->m;
    gg_nlp_lagrangian_gradient(s->nlp, y, full);
    for (int j = 0; j < n; j++) {
        double slope = full[j];
        /* A fixed variable's multiplier is whatever balances its slope. */
        s->run->z[j] = in_use[j] == 0 && fabs(slope) < INFINITY ? -slope : 0;
        dual[j] = full[j] = in_use[j] != 0 ? slope : 0;
    }
    memset(full + n, 0, sizeof(double) * m);
    for (int k = 0; k < s->n_slacks; k++) {
        int i = s->slacks[k];
        dual[n + i] = full[n + i] = -y[i];
    }
    for (int b = 0; b < s->n_bounds; b++) {
        full[s->bounds[b].index] -= s->bounds[b].sign * z[b];
        z_sum += z[b];
    }
#pragma omp simd reduction(+ : y_sum)
    for (int i = 0; i < m; i++) y_sum += fabs(y[i]);

    s->objective = s->nlp->rows[m];
    s->violation = gg_norm(s->c, m);
    s->dual_error =
        gg_norm(full, s->size) / gg_multiplier_scale(y_sum + z_sum, s->kkt.n_rows + s->n_bounds);
    s->complementarity_scale = gg_multiplier_scale(z_sum, s->n_bounds);
    return s->violation + s->dual_error + y_sum + z_sum < INFINITY;
}

double gg_error(const gg_newton *s, double barrier) {
    const double *z = s->point + s->z_start;
    double worst = 0;
    for (int b = 0; b < s->n_bounds; b++) {
        const gg_bound *bound = &s->bounds[b];
        double product = z[b] * gg_gap(bound, s->point) / gg_share(s, bound, barrier);
        worst = gg_max(worst, fabs(product - barrier));
    }
    return gg_max(gg_max(s->violation, s->dual_error), worst / s->complementarity_scale);
}

double gg_log_barrier(const gg_newton *s, const double *point, double barrier) {
    double sum = 0, product = 1;
    /* One logarithm serves for as many gaps as can be multiplied safely. */
    for (int b = 0; b < s->n_bounds; b++) {
        double gap = gg_gap(&s->bounds[b], point), share = gg_share(s, &s->bounds[b], barrier);
        sum += share * s->bounds[b].one_sided * GG_DAMPING * gap;
        if (share == 1)
            product *= gap;
        else
            sum -= share * log(gap);
        if (product < 1e-150 || product > 1e150) sum -= log(product), product = 1;
    }
    return barrier * (sum - log(product));
}

double gg_primal_limit(const gg_newton *s, const double *step, double tau) {
    double length = 1;
    for (int b = 0; b < s->n_bounds; b++) {
        const gg_bound *bound = &s->bounds[b];
        double room = tau * gg_gap(bound, s->point), approach = -bound->sign * step[bound->index];
        if (length * approach > room) length = room / approach;
    }
    return length;
}

double gg_dual_limit(const gg_newton *s, const double *step, double tau) {
    double length = 1;
    for (int k = s->z_start; k < s->length; k++)
        if (-length * step[k] > tau * s->point[k]) length = -tau * s->point[k] / step[k];
    return length;
}

GG_CLONED void gg_move(gg_newton *s, const double *step, double primal, double dual) {
    double *restrict trial = s->trial;
    const double *point = s->point;
    int z_start = s->z_start, length = s->length;
    for (int k = 0; k < z_start; k++) trial[k] = point[k] + primal * step[k];
    for (int k = z_start; k < length; k++) trial[k] = point[k] + dual * step[k];
    for (int i = 0; i < s->pairs.count; i++) gg_centre_pair(&s->pairs, i, 0, trial);
    /* Rounding can close a gap that the step left open. */
    for (int b = 0; b < s->n_bounds; b++) {
        const gg_bound *bound = &s->bounds[b];
        double least = DBL_EPSILON * fabs(bound->limit) + 1e-100;
        if (gg_gap(bound, trial) < least) trial[bound->index] = bound->limit + bound->sign * least;
    }
}

void gg_accept(gg_newton *s, double barrier) {
    gg_swap(&s->point, &s->trial);
    gg_swap(&s->c, &s->trial_c);
    double *z = s->point + s->z_start;
    for (int b = 0; b < s->n_bounds; b++) {
        const gg_bound *bound = &s->bounds[b];
        double central = gg_share(s, bound, barrier) * barrier / gg_gap(bound, s->point);
        z[b] = gg_min(gg_max(z[b], central / MULTIPLIER_BAND), central * MULTIPLIER_BAND);
    }
}

void gg_report(const gg_newton *s, char phase) {
    if (s->run->verbose)
        fprintf(stderr,
                "newton %4d%c objective %+.9e  violation %.1e  dual %.1e  barrier %.1e  "
                "shift %.1e  step %.1e\n",
                s->run->iterations, phase, s->objective, s->violation, s->dual_error, s->barrier,
                s->shift, s->step_length);
}
