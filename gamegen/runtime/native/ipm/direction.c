/* Newton steps: the condensed KKT system, and the shifts that give it the right inertia. */
#include <string.h>

#include "ipm/interior.h"

#define LARGEST_SHIFT 1e14
#define FAR_FROM_SOLVED 1e-2
#define LARGEST_FIRST_MULTIPLIER 1e3

gg_status gg_factor(gg_newton *s, double shift, double row_shift) {
    for (int i = 0; i < s->size; i++) s->stiffness[i] = shift;
    for (int b = 0; b < s->n_bounds; b++) {
        s->factored_gap[b] = gg_gap(&s->bounds[b], s->point);
        s->factored_z[b] = s->point[s->z_start + b];
        s->stiffness[s->bounds[b].index] += s->factored_z[b] / s->factored_gap[b];
    }
    memcpy(s->diagonal, s->stiffness, sizeof(double) * s->n);
    for (int i = s->n; i < s->size; i++) s->diagonal[i] = -row_shift;
    for (int k = 0; k < s->n_slacks; k++) {
        int i = s->n + s->slacks[k];
        s->diagonal[i] -= 1 / s->stiffness[i];
    }
    s->shift = shift;
    s->has_factors = 0;
    return gg_kkt_factor(&s->kkt, s->diagonal, s->run);
}

GG_CLONED double gg_solve_step(gg_newton *s, const double *c, double barrier, int refine,
                               double *restrict step) {
    int n = s->n, m = s->m;
    const double *z = s->point + s->z_start, *dual = s->dual;
    double *restrict vector = s->vector, *dz = step + s->z_start, residual = 0;

    /* With dz = (barrier - z gap - z dgap) / gap eliminated, `step` first holds the force on v. */
    for (int j = 0; j < n; j++) step[j] = -dual[j];
    memset(step + n, 0, sizeof(double) * m);
    for (int k = 0; k < s->n_slacks; k++) step[n + s->slacks[k]] = -dual[n + s->slacks[k]];
    for (int b = 0; b < s->n_bounds; b++) {
        const gg_bound *bound = &s->bounds[b];
        double own = gg_share(s, bound, barrier) * barrier;
        dz[b] = (own - z[b] * gg_gap(bound, s->point)) / s->factored_gap[b];
        double pull = bound->one_sided * GG_DAMPING * own;
        step[bound->index] += bound->sign * (z[b] + dz[b] - pull);
    }
    memcpy(vector, step, sizeof(double) * n);
    for (int i = 0; i < m; i++) vector[n + i] = -c[i];
    for (int k = 0; k < s->n_slacks; k++) {
        int i = n + s->slacks[k];
        vector[i] += step[i] / s->stiffness[i];
    }

    if (refine)
        residual = gg_kkt_solve(&s->kkt, vector);
    else
        gg_ldl_solve(&s->kkt.ldl, vector);

    memcpy(step, vector, sizeof(double) * n);
    memcpy(step + s->size, vector + n, sizeof(double) * m);
    for (int k = 0; k < s->n_slacks; k++) {
        int i = n + s->slacks[k];
        step[i] = (step[i] + vector[i]) / s->stiffness[i];
    }
    for (int b = 0; b < s->n_bounds; b++) {
        const gg_bound *bound = &s->bounds[b];
        dz[b] -= s->factored_z[b] / s->factored_gap[b] * bound->sign * step[bound->index];
    }
    return residual;
}

static double raise_shift(const gg_newton *s, double shift) {
    if (shift == s->damping && shift < s->last_shift / 3) shift = 0;
    if (s->last_shift == 0) return shift == 0 ? 1e-4 : 100 * shift;
    if (shift == 0) return gg_max(1e-20, s->last_shift / 3);
    return (shift > 1e5 * s->last_shift ? 100 : 8) * shift;
}

/* The last step of a cold solve needed a shift, and nothing suggests that this one does not. */
static int still_needs_shift(const gg_newton *s) {
    int was_shifted = !s->run->warm && s->shift > s->damping && s->shift == s->last_shift;
    return was_shifted && (s->shift_rose || s->step_length < 1 || s->violation > FAR_FROM_SOLVED);
}

gg_status gg_find_direction(gg_newton *s) {
    gg_kkt *kkt = &s->kkt;
    double shift = still_needs_shift(s) ? raise_shift(s, s->damping) : s->damping, row_shift = 0;
    if (!gg_kkt_load(kkt, s->nlp, 1)) return GG_INVALID_NUMBER;
    if (s->strict_steps && !--s->strict_steps) gg_ldl_take_care(&kkt->ldl, GG_BOLD);
    while (shift <= LARGEST_SHIFT) {
        gg_status status = gg_factor(s, shift, row_shift);
        if (status != GG_RUNNING) return status;
        int rank_deficient = kkt->excess < 0;
        /* Along a flat direction the factors pick one step of many, which may be huge. */
        if (kkt->excess == 0 && !kkt->flat_directions) {
            if (gg_solve_step(s, s->c, s->barrier, 1, s->step) <= GG_USABLE_RESIDUAL) {
                s->shift_rose = shift > s->last_shift;
                if (shift > s->damping) s->last_shift = shift;
                s->has_factors = shift == 0;
                s->factored_bounds = s->n_bounds;
                return GG_RUNNING;
            }
            if (kkt->ldl.care < (kkt->ldl.n_null ? GG_CAREFUL : GG_STRICTEST)) {
                gg_ldl_take_care(&kkt->ldl, kkt->ldl.care + 1);
                s->strict_steps = s->strict_spell = 2 * s->strict_spell + 2;
                continue;
            }
            rank_deficient = kkt->null_rows || !kkt->ldl.n_null;
        }
        if (rank_deficient && row_shift == 0)
            row_shift = 1e-8 * pow(s->barrier, 0.25);
        else
            shift = raise_shift(s, shift);
        if ((status = gg_run_check(s->run)) != GG_RUNNING) return status;
    }
    return GG_STALLED;
}

gg_status gg_estimate_multipliers(gg_newton *s) {
    double *y = s->point + s->size, *vector = s->vector;
    memset(y, 0, sizeof(double) * s->m);
    s->has_factors = 0;
    if (!s->kkt.n_rows || !gg_kkt_load(&s->kkt, s->nlp, 0)) return GG_RUNNING;

    for (int j = 0; j < s->n; j++) s->diagonal[j] = 1, vector[j] = -s->nlp->gradient[j];
    for (int i = s->n; i < s->size; i++) s->diagonal[i] = vector[i] = 0;
    for (int k = 0; k < s->n_slacks; k++) s->diagonal[s->n + s->slacks[k]] = -1;
    for (int b = 0; b < s->n_bounds; b++)
        vector[s->bounds[b].index] += s->bounds[b].sign * s->point[s->z_start + b];
    if (gg_norm(vector, s->size) == 0) return GG_RUNNING;

    gg_status status = gg_kkt_factor(&s->kkt, s->diagonal, s->run);
    if (status == GG_RUNNING && gg_kkt_solve(&s->kkt, vector) <= GG_USABLE_RESIDUAL &&
        gg_norm(vector + s->n, s->m) <= LARGEST_FIRST_MULTIPLIER)
        memcpy(y, vector + s->n, sizeof(double) * s->m);
    return status;
}
