/* Make, free, save and restore a solver. Nothing else allocates. */
#include <string.h>

#include "clock.h"
#include "embedded.h"

/* Work is bounded by counting, so the library needs no clock. */
double gg_now(void) { return 0; }

static double *copy_of(gg_arena *arena, const double *values, int count) {
    double *copy = GG_NEW(arena, double, count);
    if (copy && count) memcpy(copy, values, sizeof(double) * count);
    return copy;
}

static int build_nlp(gg_embedded *e) {
    const gg_stored_game *game = e->game;
    gg_arena *arena = &e->arena;
    gg_nlp *nlp = &e->nlp;
    nlp->n = game->n;
    nlp->m = game->m;
    nlp->inner = game->inner;
    nlp->barrier_weights = game->barrier_weights;
    nlp->fades_late = game->fades_late;
    nlp->variable_stage = game->variable_stage;
    nlp->row_stage = game->row_stage;
    nlp->parameters = GG_NEW(arena, double, game->layout.n_parameters);
    nlp->lower = copy_of(arena, game->lower, game->n);
    nlp->upper = copy_of(arena, game->upper, game->n);
    nlp->row_lower = copy_of(arena, game->row_lower, game->m);
    nlp->row_upper = copy_of(arena, game->row_upper, game->m);
    nlp->proximal_weight = nlp->proximal_centre = GG_NEW(arena, double, game->n);
    gg_term *terms = GG_NEW(arena, gg_term, game->n_terms);
    for (int i = 0; terms && i < game->n_terms; i++) {
        const gg_stored_term *stored = &game->terms[i];
        terms[i] = (gg_term){
            .kernel = stored->kernel,
            .points = stored->points,
            .entries = stored->entries,
            .columns = stored->columns,
            .rows = stored->rows,
            .sources = stored->sources,
            .scales = stored->scales,
            .coefficients = stored->coefficients,
            .data = copy_of(arena, stored->data, stored->kernel->n_data * stored->points),
        };
    }
    return !arena->failed && !gg_nlp_build(nlp, game->n_linear, game->linear_rows,
                                           game->linear_columns, game->linear_values,
                                           game->n_terms, terms);
}

static int allocate_inputs(gg_embedded *e) {
    const gg_layout *layout = &e->game->layout;
    gg_arena *arena = &e->arena;
    e->values = GG_NEW(arena, double, layout->first_state + layout->n_states);
    e->parameters = GG_NEW(arena, double, layout->n_parameters);
    e->slots = GG_NEW(arena, double, layout->n_slots);
    e->distances = GG_NEW(arena, double, e->game->n_starts);
    e->skips = GG_NEW(arena, double, e->game->n_starts);
    for (int i = 0; i < 2; i++) e->points[i] = GG_NEW(arena, double, layout->rates->n_variables);
    const int n_over = e->game->over ? e->game->over->n_values : 0;
    e->outputs = GG_NEW(arena, double, layout->rates->n_values + e->game->end->n_values + n_over);
    gg_plan_allocate(e->tracker, arena, &e->plan);
    gg_plan_allocate(e->tracker, arena, &e->candidate);
    return !arena->failed;
}

static int never(void *unused) {
    (void)unused;
    return 0;
}

/* The first start shows how much room the factors need. */
static int reserve_factors(gg_embedded *e) {
    gg_run *run = &e->run;
    gg_embedded_load(e, 0);
    gg_mesh_pose(e->tracker);
    run->x = e->tracker->plan.iterate;
    run->y = run->x + e->nlp.n;
    run->z = run->y + e->nlp.m;
    run->warm = run->max_iterations = 1;
    run->tolerance = e->game->layout.tolerance;
    run->interrupted = never;
    run->abandoned = &e->never_abandoned;
    gg_run_start(run, INFINITY);
    if (gg_is_square(&e->game->layout) && gg_square_reserve(e->newton, run)) return 0;
    return !gg_newton_reserve(e->newton, run);
}

gg_embedded *gg_embedded_create(const gg_stored_game *game) {
    gg_embedded *e = calloc(1, sizeof *e);
    if (!e) return NULL;
    e->game = game;
    if (build_nlp(e) && (e->newton = gg_newton_create(&e->nlp)) &&
        (e->tracker = gg_tracker_create(&game->layout, &e->nlp, e->newton)) && allocate_inputs(e) &&
        reserve_factors(e)) {
        gg_embedded_reset(e);
        return e;
    }
    gg_embedded_destroy(e);
    return NULL;
}

void gg_embedded_destroy(gg_embedded *e) {
    if (!e) return;
    gg_tracker_destroy(e->tracker);
    gg_newton_destroy(e->newton);
    gg_nlp_free(&e->nlp);
    gg_release(&e->arena);
    free(e);
}

void gg_embedded_reset(gg_embedded *e) {
    if (!e) return;
    const gg_layout *layout = &e->game->layout;
    for (int i = 0; i < layout->first_state + layout->n_states; i++) e->values[i] = NAN;
    e->has_plan = e->run.iterations = e->tracker->has_tested = 0;
    gg_newton_forget(e->newton);
}

enum { HAS_PLAN, ANCHOR, ERROR, ARRAYS };

static size_t count_values(const gg_embedded *e) {
    return (size_t)(e->game->layout.first_state + e->game->layout.n_states);
}

static size_t plan_length(const gg_embedded *e) { return (size_t)e->tracker->block; }

size_t gg_embedded_state_size(const gg_embedded *e) { return ARRAYS + count_values(e) + plan_length(e); }

/* What is kept only to save time is dropped, so that it cannot change a later solve's digits. */
static void forget_factors(gg_embedded *e) {
    e->tracker->has_tested = 0;
    gg_newton_forget(e->newton);
}

void gg_embedded_save(gg_embedded *e, double *state) {
    state[HAS_PLAN] = e->has_plan;
    state[ANCHOR] = e->plan.anchor;
    state[ERROR] = e->error;
    memcpy(state + ARRAYS, e->values, sizeof(double) * count_values(e));
    memcpy(state + ARRAYS + count_values(e), e->plan.iterate, sizeof(double) * plan_length(e));
    forget_factors(e);
}

void gg_embedded_restore(gg_embedded *e, const double *state) {
    e->has_plan = (int)state[HAS_PLAN];
    e->plan.anchor = (int)state[ANCHOR];
    e->error = state[ERROR];
    memcpy(e->values, state + ARRAYS, sizeof(double) * count_values(e));
    memcpy(e->plan.iterate, state + ARRAYS + count_values(e), sizeof(double) * plan_length(e));
    forget_factors(e);
}
