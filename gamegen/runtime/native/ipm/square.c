/* Solve a square system in which pairs of positive unknowns have a set product, mu s = epsilon.
 *
 * The followers' conditions are such a system. As an NLP it would get a second barrier and
 * multipliers that mean nothing, and creep whenever a node comes to touch a limit. Mehrotra's
 * predictor and corrector treat the pairs themselves as the barrier, and take about five steps. */
#include <stdio.h>

#include "ipm/interior.h"

#define TO_BOUNDARY 0.995
#define LEAST_STEP 1e-4
#define JAMMED 0.05
#define MOST_JAMS 4
#define BEHIND 0.03
/* The products may not fall below this share of what g = s is missed by. */
#define LEAD 1e-3
/* How far off epsilon a product may end, as a share of it. */
#define CENTRED 1e-2

#define EACH_PAIR(i) for (int i = 0; i < p->count; i++)

GG_INLINE double crowding(const gg_complements *p, int i) {
    return p->crowding ? p->crowding[i] : 1;
}

GG_INLINE double weight(const gg_newton *s, const gg_complements *p, int i) {
    return s->nlp->barrier_weights[p->multiplier[i]];
}

GG_INLINE double product_of(const gg_complements *p, int i, const double *x) {
    return x[p->multiplier[i]] * x[p->slack[i]];
}

/* How much of the level a pair's product has. */
GG_INLINE double portion(const gg_newton *s, const gg_complements *p, int i) {
    return crowding(p, i) * (s->nlp->fades_late ? 1 : weight(s, p, i));
}

GG_INLINE double aim_of(const gg_newton *s, const gg_complements *p, int i, double level) {
    return p->epsilon * weight(s, p, i) + level * portion(s, p, i);
}

/* The products' mean level at x + by * step. */
static double level_of(const gg_newton *s, const gg_complements *p, const double *x,
                       const double *step, double by) {
    double sum = 0;
    EACH_PAIR(i) {
        int mu = p->multiplier[i], slack = p->slack[i];
        double product = (x[mu] + by * step[mu]) * (x[slack] + by * step[slack]);
        sum += fabs(product - aim_of(s, p, i, 0)) / portion(s, p, i);
    }
    return sum / p->count;
}

static void raise_pairs(const gg_newton *s, const gg_complements *p, double *x, double share,
                        double level) {
    EACH_PAIR(i) {
        double least = share * aim_of(s, p, i, level) / weight(s, p, i);
        gg_pairs one = {1, p->slack + i, p->multiplier + i, least, 1 / crowding(p, i),
                        s->nlp->barrier_weights};
        if (product_of(p, i, x) < least * weight(s, p, i)) gg_centre_pair(&one, 0, 0, x);
    }
}

/* Put in s->c the residual of every equation but the products, and return its norm. */
static double measure(gg_newton *s, const gg_complements *p, const double *x, int order) {
    const gg_nlp *nlp = s->nlp;
    gg_nlp_evaluate(s->nlp, order, x, NULL, 1);
    for (int i = 0; i < s->m; i++)
        s->c[i] = s->square.in_use[s->n + i] != 0 ? nlp->rows[i] - nlp->row_lower[i] : 0;
    EACH_PAIR(i) s->c[p->product_row[i]] = 0;
    return gg_norm(s->c, s->m);
}

/* Set s->step to the one that takes s->c off the rows. Returns the solve's relative residual. */
static double solve(gg_newton *s) {
    memset(s->step, 0, sizeof(double) * s->n);
    for (int i = 0; i < s->m; i++) s->step[s->n + i] = -s->c[i];
    return gg_kkt_solve(&s->square, s->step);
}

/* The same with new factors, of the derivatives that the NLP holds. */
static gg_status solve_afresh(gg_newton *s, gg_run *run, double *residual) {
    gg_ldl *ldl = &s->square.ldl;
    if (!gg_kkt_load(&s->square, s->nlp, 0)) return GG_INVALID_NUMBER;
    memset(s->diagonal, 0, sizeof(double) * s->size);
    for (;; gg_ldl_take_care(ldl, ldl->care + 1)) {
        gg_status status = gg_kkt_factor(&s->square, s->diagonal, run);
        if (status != GG_RUNNING) return status;
        *residual = solve(s);
        if (*residual <= GG_USABLE_RESIDUAL || ldl->care == GG_STRICTEST) return GG_RUNNING;
    }
}

/* Cut s->step to this share of the way to a bound, the multipliers apart from the rest. Returns
 * how much of the rest is left. */
static double keep_inside(gg_newton *s, const gg_complements *p, const double *x, double share) {
    double *step = s->step, *held = s->spare, primal = 1, dual = 1;
    EACH_PAIR(i) {
        int mu = p->multiplier[i];
        if (dual * -step[mu] > share * x[mu]) dual = share * x[mu] / -step[mu];
        held[i] = step[mu], step[mu] = 0;
    }
    for (int j = 0; j < s->n; j++) {
        double room = share * (step[j] < 0 ? x[j] - s->nlp->lower[j] : s->nlp->upper[j] - x[j]);
        if (primal * fabs(step[j]) > room) primal = room / fabs(step[j]);
    }
    for (int j = 0; j < s->n; j++) step[j] *= primal;
    EACH_PAIR(i) step[p->multiplier[i]] = dual * held[i];
    return primal;
}

/* From the plain step in s->step, the corrected one. Returns the level that it aims at. */
static double correct(gg_newton *s, const gg_complements *p, const double *x, double level) {
    double missed = 0;
    keep_inside(s, p, x, 1);
    double left = level > 0 ? gg_min(level_of(s, p, x, s->step, 1) / level, 1) : 0;
    EACH_PAIR(i) missed = gg_max(missed, fabs(s->c[p->limit_row[i]]));
    double aim = gg_max(level * left * left * left, gg_min(level, LEAD * missed));
    EACH_PAIR(i) s->c[p->product_row[i]] += product_of(p, i, s->step) - aim * portion(s, p, i);
    solve(s);
    return aim;
}

/* Move along s->step, by less if the residual would pass `most`. Returns whether it did. */
static int advance(gg_newton *s, const gg_complements *p, double *x, double most) {
    for (double length = 1; length >= LEAST_STEP; length /= 3) {
        for (int j = 0; j < s->n; j++) s->trial[j] = x[j] + length * s->step[j];
        if (!(measure(s, p, s->trial, 0) < most)) continue;
        memcpy(x, s->trial, sizeof(double) * s->n);
        return 1;
    }
    return 0;
}

/* Returns GG_RUNNING if the NLP's equations fix its free variables, with nothing to optimise. */
static gg_status prepare(gg_newton *s) {
    int excess = 0;
    for (int j = 0; j < s->n; j++) excess += !gg_is_fixed(s->nlp, j);
    for (int i = 0; i < s->m; i++) excess -= s->nlp->row_lower[i] == s->nlp->row_upper[i];
    if (excess) return GG_STALLED;
    s->square.equations_only = 1;
    if (gg_kkt_prepare(&s->square, s->nlp) < 0) return GG_OUT_OF_MEMORY;
    gg_ldl_take_care(&s->square.ldl, GG_BOLD);
    return GG_RUNNING;
}

gg_status gg_square_solve(gg_newton *s, gg_run *run, const gg_complements *p, double first) {
    gg_status status = p->count ? prepare(s) : GG_STALLED;
    if (status != GG_RUNNING) return status;
    double *x = run->x, last = INFINITY, at_jam = INFINITY, residual;
    for (int j = 0; j < s->n; j++) x[j] = gg_min(gg_max(x[j], s->nlp->lower[j]), s->nlp->upper[j]);
    int far = measure(s, p, x, 0) > first;
    raise_pairs(s, p, x, far ? 1 : BEHIND, far ? first : 0);
    double worst = measure(s, p, x, 1), most = 10 * gg_max(worst, 0.1);
    for (int jams = 0; jams <= MOST_JAMS; last = worst, worst = measure(s, p, x, 1)) {
        double off = 0, level = level_of(s, p, x, x, 0);
        EACH_PAIR(i) {
            s->c[p->product_row[i]] = product_of(p, i, x) - aim_of(s, p, i, 0);
            off = gg_max(off, fabs(s->c[p->product_row[i]]) / weight(s, p, i));
        }
        if (run->verbose)
            fprintf(stderr, "square %4d  violation %.1e  products %.1e\n", run->iterations, worst,
                    off);
        double enough = run->tolerance * (worst > last / 2 ? GG_ACCEPTABLE : 1);
        if (gg_max(worst, off) <= enough && off <= CENTRED * p->epsilon) return GG_CONVERGED;
        if ((status = gg_run_check(run)) != GG_RUNNING) return status;
        run->iterations++;
        if ((status = solve_afresh(s, run, &residual)) != GG_RUNNING) return status;
        double aim = correct(s, p, x, level), share = keep_inside(s, p, x, TO_BOUNDARY);
        if (!advance(s, p, x, most)) break;
        /* A pair that falls far behind the rest would block every later step. */
        if (share >= JAMMED) {
            raise_pairs(s, p, x, BEHIND, aim);
            continue;
        }
        raise_pairs(s, p, x, 1, 10 * level);
        /* A touch that moves along the mesh jams at each node, and yet gets on. */
        jams += !(worst < at_jam);
        at_jam = gg_min(worst, at_jam);
    }
    return GG_STALLED;
}

gg_status gg_square_slope(gg_newton *s, gg_run *run, const double *rates, double *slope) {
    double residual;
    gg_status status = prepare(s);
    if (status != GG_RUNNING) return status;
    gg_nlp_evaluate(s->nlp, 1, run->x, NULL, 1);
    for (int i = 0; i < s->m; i++) s->c[i] = -rates[i];
    if ((status = solve_afresh(s, run, &residual)) != GG_RUNNING) return status;
    memcpy(slope, s->step, sizeof(double) * s->n);
    return residual <= GG_USABLE_RESIDUAL ? GG_CONVERGED : GG_STALLED;
}

int gg_square_reserve(gg_newton *s, gg_run *run) {
    gg_status status = prepare(s);
    if (status != GG_RUNNING) return status == GG_STALLED ? 0 : -1;
    gg_nlp_evaluate(s->nlp, 1, run->x, NULL, 1);
    memset(s->c, 0, sizeof(double) * s->m);
    double residual;
    return solve_afresh(s, run, &residual) == GG_RUNNING ? gg_ldl_freeze(&s->square.ldl) : -1;
}
