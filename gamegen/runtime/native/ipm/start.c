/* Conversion between the caller's iterate and the interior-point method's own point. */
#include <string.h>

#include "ipm/interior.h"

#define COLD_PUSH 1e-2

static void add_bounds(gg_newton *s, int index, double lower, double upper) {
    /* Relaxing the bounds leaves an interior where rows and bounds together would leave none. */
    double weight = s->nlp->barrier_weights[index];
    double relaxation = weight * gg_min(1e-8, 0.01 * s->run->tolerance);
    int one_sided = lower == -INFINITY || upper == INFINITY;
    if (lower > -INFINITY) {
        double limit = lower - gg_max(relaxation, 1e-15 * fabs(lower));
        s->bounds[s->n_bounds++] = (gg_bound){index, one_sided, 1, limit, weight};
    }
    if (upper < INFINITY) {
        double limit = upper + gg_max(relaxation, 1e-15 * fabs(upper));
        s->bounds[s->n_bounds++] = (gg_bound){index, one_sided, -1, limit, weight};
    }
}

void gg_list_bounds(gg_newton *s) {
    const gg_nlp *nlp = s->nlp;
    s->n_bounds = s->n_slacks = 0;
    for (int j = 0; j < s->n; j++)
        if ((nlp->lower[j] > -INFINITY || nlp->upper[j] < INFINITY) && !gg_is_fixed(nlp, j))
            add_bounds(s, j, nlp->lower[j], nlp->upper[j]);
    for (int i = 0; i < s->m; i++) {
        if (nlp->row_lower[i] == nlp->row_upper[i] || gg_is_left_out(nlp, i)) continue;
        s->slacks[s->n_slacks++] = i;
        add_bounds(s, s->n + i, nlp->row_lower[i], nlp->row_upper[i]);
    }
    s->length = s->z_start + s->n_bounds;
}

/* The start's multiplier for a bound, over its share. If negative, it is the opposite one's. */
static double given_multiplier(const gg_newton *s, const gg_bound *bound) {
    int i = bound->index;
    double given = i < s->n ? s->given_z[i] : s->run->y[i - s->n];
    return -bound->sign * given / gg_share(s, bound, s->barrier);
}

static double width_of(const gg_bound *bound) {
    if (bound->one_sided) return INFINITY;
    return bound->sign * (bound[(int)bound->sign].limit - bound->limit);
}

/* Move the variables, or else the slacks, strictly inside their bounds. */
static void push_inside(gg_newton *s, int slacks, int as_solution) {
    for (int b = 0; b < s->n_bounds; b++) {
        const gg_bound *bound = &s->bounds[b];
        if ((bound->index >= s->n) != slacks) continue;
        double gap = gg_gap(bound, s->point), wanted = gap;
        double z = given_multiplier(s, bound), width = width_of(bound);
        double central = s->barrier / gg_max(z, sqrt(s->barrier));
        if (!s->run->warm)
            wanted = gg_max(gap, COLD_PUSH * gg_min(1, width));
        else if (!as_solution)
            wanted = gg_max(gap, gg_min(gg_min(central, s->barrier), COLD_PUSH * width));
        else if (gap <= 0 || (slacks && z > gap && z * gap > s->run->tolerance))
            wanted = gg_min(central, COLD_PUSH * width);
        if (wanted != gap)
            s->point[bound->index] =
                bound->limit + bound->sign * gg_max(wanted, 2.3e-16 * fabs(bound->limit));
    }
}

static void load_bound_multipliers(gg_newton *s, int as_solution) {
    double *z = s->point + s->z_start;
    for (int b = 0; b < s->n_bounds; b++) {
        const gg_bound *bound = &s->bounds[b];
        double gap = gg_gap(bound, s->point), given = given_multiplier(s, bound);
        /* The start holds only the difference of two opposite bounds' multipliers. */
        double opposite = given > 0 ? s->barrier / (width_of(bound) - gap) : 0;
        double least = s->barrier / gg_max(gap, sqrt(s->barrier));
        if (as_solution && given > 0) least *= 0.01;
        /* A cold z of 1 would cancel the gradient of a minimum-time objective, and with it the
         * least-squares multipliers and all curvature. */
        z[b] = s->run->warm ? gg_max(given + opposite, least) : s->barrier / gap;
        z[b] *= gg_share(s, bound, s->barrier);
    }
}

GG_CLONED static void copy_start(gg_newton *s) {
    const double *in_use = s->kkt.in_use, *x = s->run->x, *y = s->run->y;
    const double *lower = s->nlp->lower, *row_lower = s->nlp->row_lower;
    double *restrict point = s->point;
    int n = s->n, m = s->m;
    for (int j = 0; j < n; j++) {
        double given = x[j], fixed = lower[j];
        point[j] = in_use[j] != 0 ? given : fixed;
    }
    for (int i = 0; i < m; i++) {
        double slack = row_lower[i], multiplier = y[i];
        point[n + i] = slack > -INFINITY ? slack : 0;
        point[n + m + i] = in_use[n + i] != 0 ? multiplier : 0;
    }
}

int gg_load_start(gg_newton *s, int as_solution) {
    copy_start(s);
    push_inside(s, 0, as_solution);
    int finite = gg_evaluate(s, s->point, 1, s->c);
    double *slack = s->point + s->n;
    for (int k = 0; k < s->n_slacks; k++) slack[s->slacks[k]] = s->nlp->rows[s->slacks[k]];
    push_inside(s, 1, as_solution);
    for (int k = 0; k < s->n_slacks; k++)
        s->c[s->slacks[k]] = s->nlp->rows[s->slacks[k]] - slack[s->slacks[k]];
    load_bound_multipliers(s, as_solution);
    return finite;
}

void gg_store_result(gg_newton *s) {
    gg_run *run = s->run;
    memcpy(run->x, s->point, sizeof(double) * s->n);
    memcpy(run->y, s->point + s->size, sizeof(double) * s->m);
    run->objective = s->objective;
    run->violation = s->violation;
    for (int b = 0; b < s->n_bounds; b++) {
        const gg_bound *bound = &s->bounds[b];
        int j = bound->index;
        if (j >= s->n) break;
        run->z[j] -= bound->sign * s->point[s->z_start + b];
        double beyond = gg_max(s->nlp->lower[j] - run->x[j], run->x[j] - s->nlp->upper[j]);
        run->violation = gg_max(run->violation, beyond);
    }
}
