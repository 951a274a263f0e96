#include "ipm/newton.h"

#include <string.h>

#include "ipm/interior.h"

#define COLD_BARRIER 0.1
#define LARGEST_WARM_BARRIER 1e-4
/* Thousands of bounds share the barrier, and a steeper fall leaves many far from their centres. */
#define STEEPEST_FALL 0.02
#define DIVERGENCE 1e12
#define ACCEPTABLE_PATIENCE 4
#define SHORT_STEP 1e-3
#define SHORT_STEP_PATIENCE 10
#define CUT_STEP 0.1
#define CUT_STEP_PATIENCE 3
#define BLOCKED_STEP 0.05
#define BLOCKED_STEP_PATIENCE 4
#define FAR_FROM_FEASIBLE 1e-3
#define LEAST_DAMPING 1e-6
#define MAX_RESTORATIONS 12

gg_newton *gg_newton_create(gg_nlp *nlp) {
    gg_arena first = {.pool = nlp->arena.pool};
    gg_newton *s = GG_NEW(&first, gg_newton, 1);
    if (!s) return NULL;
    s->arena = first;
    s->nlp = nlp;
    s->n = nlp->n;
    s->m = nlp->m;
    s->size = s->n + s->m;
    s->z_start = s->size + s->m;

    /* There is room for two bounds on everything; pages that go unused cost nothing. */
    size_t bounds = 2 * (size_t)s->size, length = s->z_start + bounds;
    gg_arena *arena = &s->arena;
    s->bounds = GG_RAW(arena, gg_bound, bounds);
    s->slacks = GG_NEW(arena, int, s->m);
    s->point = GG_NEW(arena, double, length);
    s->trial = GG_NEW(arena, double, length);
    s->step = GG_NEW(arena, double, length);
    s->spare = GG_NEW(arena, double, length);
    s->saved = GG_RAW(arena, double, length);
    s->history = GG_RAW(arena, double, length * GG_CHORD_STEPS);
    s->c = GG_NEW(arena, double, s->m);
    s->trial_c = GG_NEW(arena, double, s->m);
    s->corrected_c = GG_NEW(arena, double, s->m);
    s->dual = GG_NEW(arena, double, s->size);
    s->diagonal = GG_NEW(arena, double, s->size);
    s->vector = GG_NEW(arena, double, s->size + 1);
    s->given_z = GG_NEW(arena, double, s->n);
    s->stiffness = GG_NEW(arena, double, s->size);
    s->factored_gap = GG_RAW(arena, double, bounds);
    s->factored_z = GG_RAW(arena, double, bounds);
    if (!arena->failed) return s;
    gg_newton_destroy(s);
    return NULL;
}

void gg_newton_destroy(gg_newton *s) {
    if (!s) return;
    gg_kkt_free(&s->kkt);
    gg_kkt_free(&s->square);
    gg_release(&s->arena);
}

void gg_newton_set_pairs(gg_newton *s, gg_pairs pairs) { s->pairs = pairs; }

static void lower_barrier(gg_newton *s, int solved) {
    while (s->barrier > s->least_barrier &&
           (solved || gg_error(s, s->barrier) <= 10 * s->barrier)) {
        double share = gg_max(STEEPEST_FALL, gg_min(0.2, sqrt(s->barrier)));
        s->barrier = gg_max(s->least_barrier, s->barrier * share);
        s->filter.count = solved = 0;
    }
}

typedef struct {
    double best_error, last_objective;
    int since_best, short_steps, cut_steps, blocked_steps, restorations;
} progress;

/* Along a flat and curved valley, Newton's step is far too long, and cutting all of it leaves the
 * other directions unsolved. A shift shortens only the flat part. */
static void adapt_damping(gg_newton *s, progress *p) {
    p->cut_steps = s->step_share < CUT_STEP ? p->cut_steps + 1 : 0;
    if (p->cut_steps >= (s->damping > 0 ? 1 : CUT_STEP_PATIENCE))
        s->damping = gg_max(4 * gg_max(s->damping, s->shift), LEAST_DAMPING);
    else if (s->step_share == 1)
        s->damping = s->damping > LEAST_DAMPING / 100 ? s->damping / 4 : 0;
}

/* Far from the constraints it is the way to them that is too long, and no shift shortens that. A
 * pair that rounds its corner cuts steps too, and needs no help. Nor does a warm start that the
 * bounds hold back, since its barrier is narrow on purpose. */
static int is_crawling(const gg_newton *s, const progress *p) {
    int far = s->violation > FAR_FROM_FEASIBLE && !s->pairs.count;
    int blocked = p->blocked_steps >= BLOCKED_STEP_PATIENCE && !s->run->warm;
    return (far && (blocked || p->cut_steps >= CUT_STEP_PATIENCE)) ||
           (p->short_steps >= SHORT_STEP_PATIENCE && s->violation > s->run->tolerance);
}

/* Take one step from a measured point, by the line search or failing that by restoration. */
static gg_status take_step(gg_newton *s, progress *p) {
    gg_status status = is_crawling(s, p) ? GG_STALLED : gg_find_direction(s);
    if (status != GG_RUNNING && status != GG_STALLED) return status;
    if (status == GG_RUNNING && gg_line_search(s)) {
        adapt_damping(s, p);
        p->blocked_steps = s->step_length < BLOCKED_STEP ? p->blocked_steps + 1 : 0;
        p->short_steps = s->step_length < SHORT_STEP ? p->short_steps + 1 : 0;
        return p->short_steps > 3 * SHORT_STEP_PATIENCE ? GG_STALLED : GG_RUNNING;
    }
    s->damping = p->short_steps = p->cut_steps = p->blocked_steps = 0;
    if (p->best_error <= GG_ACCEPTABLE * s->run->tolerance || ++p->restorations > MAX_RESTORATIONS)
        return GG_STALLED;
    gg_evaluate(s, s->point, 1, s->c);
    if (gg_norm(s->c, s->m) > s->run->tolerance) return gg_restore(s, p->restorations - 1);

    /* The point is feasible, so only the filter or the barrier can be in the way. */
    if (!s->filter.count && s->barrier <= s->least_barrier) return GG_STALLED;
    if (!s->filter.count) {
        gg_measure_point(s);
        lower_barrier(s, 1);
    }
    s->filter.count = 0;
    return GG_RUNNING;
}

static gg_status converge_globally(gg_newton *s) {
    gg_run *run = s->run;
    progress p = {.best_error = INFINITY, .last_objective = INFINITY};
    double theta = gg_max(1, gg_merit_of(s, s->point, s->c).theta);
    /* The NLP is scaled, so a violation well above 1 means that a step has left the region
     * where the trajectory makes sense, whatever it gained in the objective. */
    s->filter = (gg_filter){.theta_small = 1e-4 * theta, .theta_large = 2 * theta};
    s->damping = s->last_shift = s->shift = s->step_length = 0;
    s->strict_steps = s->strict_spell = 0;
    gg_ldl_take_care(&s->kkt.ldl, GG_BOLD);

    gg_status status;
    for (;; run->iterations++) {
        if (!gg_evaluate(s, s->point, 2, s->c) || !gg_measure_point(s)) return GG_INVALID_NUMBER;
        gg_report(s, ' ');
        double error = gg_error(s, 0);
        if (error <= run->tolerance) return GG_CONVERGED;
        if (gg_norm(s->point, s->n) > DIVERGENCE) return GG_DIVERGED;

        /* After the barrier falls, the error may stay high for long while the objective gains. */
        int gains = s->objective < p.last_objective - run->tolerance &&
                    s->violation <= GG_ACCEPTABLE * GG_ACCEPTABLE * run->tolerance;
        p.since_best = error < 0.5 * p.best_error ? 0 : p.since_best + !gains;
        p.last_objective = s->objective;
        if (error < p.best_error) {
            p.best_error = error;
            memcpy(s->saved, s->point, sizeof(double) * s->length);
        }
        int acceptable = p.best_error <= GG_ACCEPTABLE * run->tolerance;
        status = gg_run_check(run);
        if (status == GG_ITERATION_LIMIT && acceptable) break;
        if (status != GG_RUNNING) return status;
        if (acceptable && p.since_best >= ACCEPTABLE_PATIENCE * (s->n_bounds ? 3 : 1)) break;
        lower_barrier(s, 0);
        status = take_step(s, &p);
        if (status == GG_STALLED && acceptable) break;
        if (status != GG_RUNNING) return status;
    }
    memcpy(s->point, s->saved, sizeof(double) * s->length);
    gg_evaluate(s, s->point, 1, s->c);
    gg_measure_point(s);
    return GG_CONVERGED;
}

static gg_status converge(gg_newton *s, int reuse) {
    gg_run *run = s->run;
    double barrier = run->barrier > 0 ? run->barrier : COLD_BARRIER;
    s->barrier = s->least_barrier = run->tolerance / 11;
    if (run->warm && gg_load_start(s, 1) && gg_measure_point(s)) {
        double error = gg_error(s, 0);
        gg_report(s, ' ');
        if (error <= run->tolerance) return GG_CONVERGED;
        if (reuse && (run->barrier <= run->tolerance || !s->n_bounds)) {
            gg_status status = gg_converge_locally(s);
            if (status != GG_RUNNING) return status;
        }
        if (run->barrier == 0) barrier = gg_min(LARGEST_WARM_BARRIER, 0.01 * error);
    }
    if (s->n_bounds) s->barrier = gg_max(s->least_barrier, barrier);
    if (!gg_load_start(s, 0)) return GG_INVALID_NUMBER;
    gg_status status = run->warm ? GG_RUNNING : gg_estimate_multipliers(s);
    return status == GG_RUNNING ? converge_globally(s) : status;
}

gg_status gg_newton_solve(gg_newton *s, gg_run *run, int reuse) {
    int changed = gg_kkt_prepare(&s->kkt, s->nlp);
    if (changed) s->has_factors = 0;
    if (changed < 0) return GG_OUT_OF_MEMORY;
    s->run = run;
    s->step_length = 0;
    memcpy(s->given_z, run->z, sizeof(double) * s->n);
    gg_list_bounds(s);

    gg_status status = converge(s, reuse);
    if (status != GG_CONVERGED) {
        s->has_factors = 0;
        gg_evaluate(s, s->point, 1, s->c);
        gg_measure_point(s);
    }
    gg_store_result(s);
    return status;
}

gg_status gg_newton_test_curvature(gg_newton *s, double flattest) {
    gg_evaluate(s, s->point, 2, s->c);
    if (!gg_kkt_load(&s->kkt, s->nlp, 1)) return GG_STALLED;
    /* Inertia cannot be checked afterwards as a step can. */
    gg_care care = s->kkt.ldl.care;
    gg_ldl_take_care(&s->kkt.ldl, care > GG_CAREFUL ? care : GG_CAREFUL);
    gg_status status = gg_factor(s, 0, 0);
    s->factored_bounds = s->n_bounds;
    s->has_factors = status == GG_RUNNING && !s->kkt.excess && !s->kkt.flat_directions;
    /* A redundant row leaves a pivot of rounding error, whose sign must not be left to chance. */
    if (status == GG_RUNNING && s->kkt.excess > 0) status = gg_factor(s, flattest, 1e-12);
    gg_ldl_take_care(&s->kkt.ldl, care);
    if (status != GG_RUNNING) return status;
    return s->kkt.excess > 0 ? GG_STALLED : GG_CONVERGED;
}

int gg_newton_reserve(gg_newton *s, gg_run *run) {
    if (gg_kkt_prepare(&s->kkt, s->nlp) < 0) return -1;
    s->run = run;
    s->barrier = run->tolerance;
    memcpy(s->given_z, run->z, sizeof(double) * s->n);
    gg_list_bounds(s);
    gg_load_start(s, 1);
    gg_evaluate(s, s->point, 2, s->c);
    if (!gg_kkt_load(&s->kkt, s->nlp, 1) || gg_factor(s, 0, 0) != GG_RUNNING) return -1;
    return gg_ldl_freeze(&s->kkt.ldl);
}

void gg_newton_forget(gg_newton *s) {
    s->has_factors = 0;
    gg_ldl_forget(&s->kkt.ldl);
    gg_ldl_forget(&s->square.ldl);
}

void gg_newton_shed(gg_newton *s, size_t least) {
    if (s->square.analysed && gg_ldl_factor_size(&s->square.ldl) > least) gg_kkt_free(&s->square);
    if (!s->kkt.analysed || gg_ldl_factor_size(&s->kkt.ldl) <= least) return;
    gg_kkt_free(&s->kkt);
    s->has_factors = 0;
}
