/* The fast path for a start near the solution: full steps at the last barrier parameter, from one
 * factorisation for as long as they contract, with Broyden's update applied to the steps. */
#include <string.h>

#include "ipm/interior.h"

#define MAX_FACTORISATIONS 6
/* The largest ratio of one step's norm to the last one's at which the factors are kept. */
#define CONTRACTION 0.35

/* Turn the plain step in row `count` of the history into Broyden's. Returns the contraction. */
GG_CLONED static double accelerate(gg_newton *s, int count, double *squares) {
    /* The norm leaves out z, whose entries for active bounds follow from the rest. */
    int length = s->length, measured = s->z_start;
    double *restrict step = s->history + (size_t)count * length, contraction = 0;
    for (int k = 0; k < count; k++) {
        const double *earlier = s->history + (size_t)k * length, *later = earlier + length;
        double share = gg_dot(earlier, step, measured) / squares[k];
        if (k + 1 < count) {
            for (int i = 0; i < length; i++) step[i] += share * later[i];
        } else {
            contraction = sqrt(gg_dot(step, step, measured) / squares[k]);
            double stretch = 1 / (1 - share);
            for (int i = 0; i < length; i++) step[i] *= stretch;
        }
    }
    squares[count] = gg_dot(step, step, measured);
    return contraction;
}

/* Whether a full step keeps the active set. It may overshoot where the effect is below the
 * tolerance: in the gap of an active bound, or the multiplier of an inactive one. */
static int keeps_active_set(const gg_newton *s, double *step) {
    for (int b = 0; b < s->n_bounds; b++) {
        const gg_bound *bound = &s->bounds[b];
        double gap = gg_gap(bound, s->point), new_gap = gap + bound->sign * step[bound->index];
        double z = s->point[s->z_start + b], new_z = z + step[s->z_start + b];
        if (new_gap > 0 && new_z > 0) continue;
        if (new_gap > 0.1 * gap && gap > 1e3 * z)
            step[s->z_start + b] = bound->weight * s->barrier / new_gap - z;
        else if (new_z > 0.1 * z && z > 1e3 * gap && -new_gap < gap + s->run->tolerance)
            step[bound->index] =
                bound->sign * (gg_min(gap, bound->weight * s->barrier / new_z) - gap);
        else
            return 0;
    }
    return 1;
}

static int advance(gg_newton *s, const double *step) {
    gg_move(s, step, 1, 1);
    gg_swap(&s->point, &s->trial);
    s->step_length = 1;
    return gg_evaluate(s, s->point, 1, s->c) && gg_measure_point(s);
}

/* Step with the factors in hand. Returns how many steps contracted, and leaves the point after the
 * last of them, measured. */
static int iterate(gg_newton *s) {
    double squares[GG_CHORD_STEPS], tolerance = s->run->tolerance;
    for (int count = 0;; count++) {
        if (count == GG_CHORD_STEPS) return count;
        double *step = s->history + (size_t)count * s->length;
        gg_solve_step(s, s->c, s->barrier, 0, step);
        double contraction = accelerate(s, count, squares);
        int contracts = contraction <= CONTRACTION && squares[count] < INFINITY;
        if (contracts && keeps_active_set(s, step)) {
            if (advance(s, step)) {
                gg_report(s, 'c');
                if (gg_error(s, 0) <= tolerance) return count + 1;
                continue;
            }
        } else if (count == 0 || contraction < (count == 1 ? 0.7 : 1)) {
            return count;
        }
        /* The last step made matters no better, so take it back. */
        gg_swap(&s->point, &s->trial);
        gg_evaluate(s, s->point, 1, s->c);
        gg_measure_point(s);
        return contracts ? count : count - 1;
    }
}

gg_status gg_converge_locally(gg_newton *s) {
    int fresh = !s->has_factors || s->factored_bounds != s->n_bounds;
    double first_error = gg_error(s, 0);
    for (int round = 0; round < MAX_FACTORISATIONS; round++, fresh = 1) {
        gg_status status = gg_run_check(s->run);
        if (status != GG_RUNNING) return status;
        if (fresh) {
            gg_evaluate(s, s->point, 2, s->c);
            if (!gg_kkt_load(&s->kkt, s->nlp, 1)) break;
            if ((status = gg_factor(s, 0, 0)) != GG_RUNNING) return status;
            if (s->kkt.excess || s->kkt.flat_directions) break;
            s->has_factors = 1;
            s->factored_bounds = s->n_bounds;
        }
        int steps = iterate(s);
        s->run->iterations += steps > 0;
        double error = gg_error(s, 0);
        if (error <= s->run->tolerance) return GG_CONVERGED;
        if (fresh && !steps) break;
        /* Factors from another solution can contract towards nothing useful. */
        if (!fresh && error > first_error && !(gg_load_start(s, 1) && gg_measure_point(s))) break;
    }
    return GG_RUNNING;
}
