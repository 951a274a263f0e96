/* Feasibility restoration: Levenberg-Marquardt steps on |c|^2 / (2 r) + barrier terms, where r is
 * the 2-norm of c at the start of the step. */
#include <string.h>

#include "ipm/interior.h"

#define REQUIRED_SHARE 0.5
#define PATIENCE 15
/* A run that keeps coming back has to gain more. Near a point of local infeasibility, the two
 * phases would otherwise take turns until the iterations ran out. */
#define MANY_RETURNS 2
#define STRICT_SHARE 0.1

static double violation_merit(const gg_newton *s, const double *point, const double *c, double norm,
                              double barrier) {
    return 0.5 * gg_dot(c, c, s->m) / norm + gg_log_barrier(s, point, barrier);
}

/* Take one step, and adapt the damping. Returns GG_STALLED if no step reduces the merit. */
static gg_status reduce_violation(gg_newton *s, double norm, double barrier, double *damping) {
    memset(s->dual, 0, sizeof(double) * s->size);
    double merit = violation_merit(s, s->point, s->c, norm, barrier);
    for (; *damping < 1e10; *damping *= 30) {
        gg_status status = gg_factor(s, *damping, norm);
        if (status != GG_RUNNING) return status;
        if (gg_solve_step(s, s->c, barrier, 1, s->step) == INFINITY) continue;
        memset(s->step + s->size, 0, sizeof(double) * s->m);
        double length = gg_primal_limit(s, s->step, 0.99);
        for (int cuts = 0; cuts < 5; cuts++, length *= 0.5) {
            gg_move(s, s->step, length, gg_dual_limit(s, s->step, 0.99));
            if (!gg_evaluate(s, s->trial, 0, s->trial_c) ||
                !(violation_merit(s, s->trial, s->trial_c, norm, barrier) < merit))
                continue;
            gg_accept(s, barrier);
            s->step_length = length;
            *damping = cuts ? *damping * (1 << cuts) : gg_max(1e-12, *damping / 5);
            return GG_RUNNING;
        }
    }
    return GG_STALLED;
}

static void centre_multipliers(gg_newton *s, double barrier) {
    for (int b = 0; b < s->n_bounds; b++)
        s->point[s->z_start + b] =
            gg_share(s, &s->bounds[b], barrier) * barrier / gg_gap(&s->bounds[b], s->point);
}

gg_status gg_restore(gg_newton *s, int returns) {
    gg_merit start = gg_merit_of(s, s->point, s->c);
    gg_filter_add(&s->filter, start);
    double damping = 1e-2, barrier = INFINITY, milestone = INFINITY;
    for (int round = 0, idle = 0;; round++, idle++) {
        /* For convex rows, a barrier this small cannot hold |c| above a third of its value. */
        double norm = sqrt(gg_dot(s->c, s->c, s->m));
        barrier = gg_min(barrier, 0.1 * norm / (s->n_bounds + 1));
        if (idle % 5 == 4) barrier *= 0.1;
        if (round == 0) centre_multipliers(s, barrier);
        if (norm < 0.98 * milestone) milestone = norm, idle = 0;

        if (!gg_kkt_load(&s->kkt, s->nlp, 0)) return GG_INVALID_NUMBER;
        gg_status status =
            idle > PATIENCE ? GG_STALLED : reduce_violation(s, norm, barrier, &damping);
        if (status != GG_RUNNING && status != GG_STALLED) return status;
        gg_evaluate(s, s->point, 1, s->c);
        gg_merit merit = gg_merit_of(s, s->point, s->c);
        s->objective = s->nlp->rows[s->m];
        s->violation = gg_norm(s->c, s->m);

        int feasible = s->violation <= s->run->tolerance;
        double share = status == GG_STALLED || round >= 5 ? 0.9 : REQUIRED_SHARE;
        if (returns >= MANY_RETURNS) share = STRICT_SHARE;
        if (feasible ||
            (merit.theta <= share * start.theta && gg_filter_accepts(&s->filter, merit))) {
            if (feasible) s->filter.count = 0;
            centre_multipliers(s, s->barrier);
            return gg_estimate_multipliers(s);
        }
        if (status == GG_STALLED)
            return s->violation > 1e3 * s->run->tolerance ? GG_INFEASIBLE : GG_STALLED;
        s->run->iterations++;
        gg_report(s, 'r');
        if ((status = gg_run_check(s->run)) != GG_RUNNING) return status;
    }
}
