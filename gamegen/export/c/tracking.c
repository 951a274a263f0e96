/* Make the NLP and its tracker. */
#include "tracking.h"

static double *copy_of(gg_arena *arena, const double *values, int count) {
    double *copy = GG_NEW(arena, double, count);
    if (copy && count) memcpy(copy, values, sizeof(double) * count);
    return copy;
}

static int build_nlp(gg_nlp *nlp, const gg_stored_nlp *stored, gg_arena *arena) {
    nlp->arena.pool = arena->pool;
    nlp->n = stored->n;
    nlp->m = stored->m;
    nlp->inner = stored->inner;
    nlp->barrier_weights = stored->barrier_weights;
    nlp->fades_late = stored->fades_late;
    nlp->variable_stage = stored->variable_stage;
    nlp->row_stage = stored->row_stage;
    nlp->parameters = GG_NEW(arena, double, stored->layout.n_parameters);
    nlp->lower = copy_of(arena, stored->lower, stored->n);
    nlp->upper = copy_of(arena, stored->upper, stored->n);
    nlp->row_lower = copy_of(arena, stored->row_lower, stored->m);
    nlp->row_upper = copy_of(arena, stored->row_upper, stored->m);
    nlp->proximal_weight = nlp->proximal_centre = GG_NEW(arena, double, stored->n);
    gg_term *terms = GG_NEW(arena, gg_term, stored->n_terms);
    for (int i = 0; terms && i < stored->n_terms; i++) {
        const gg_stored_term *term = &stored->terms[i];
        terms[i] = (gg_term){
            .kernel = term->kernel,
            .points = term->points,
            .entries = term->entries,
            .columns = term->columns,
            .rows = term->rows,
            .sources = term->sources,
            .scales = term->scales,
            .coefficients = term->coefficients,
            .data = copy_of(arena, term->data, term->kernel->n_data * term->points),
        };
    }
    return !arena->failed && !gg_nlp_build(nlp, stored->n_linear, stored->linear_rows,
                                           stored->linear_columns, stored->linear_values,
                                           stored->n_terms, terms);
}

static int allocate_buffers(gg_tracking *k, gg_arena *arena, int n_players) {
    const gg_stored_nlp *stored = k->stored;
    const gg_kernel *rates = stored->layout.rates;
    k->distances = GG_NEW(arena, double, stored->n_starts);
    k->skips = GG_NEW(arena, double, stored->n_starts);
    for (int i = 0; i < 2; i++) {
        k->points[i] = GG_NEW(arena, double, rates->n_variables);
        k->costs[i] = GG_NEW(arena, double, n_players);
    }
    const int n_over = stored->over ? stored->over->n_values : 0;
    k->outputs = GG_NEW(arena, double, rates->n_values + stored->end->n_values + n_over);
    gg_plan_allocate(k->tracker, arena, &k->plan);
    gg_plan_allocate(k->tracker, arena, &k->candidate);
    return !arena->failed;
}

void gg_tracking_load(gg_embedded *e, int number) {
    gg_tracker *tracker = e->tracking->tracker;
    const gg_layout *layout = tracker->layout;
    const gg_stored_start *start = &e->game->nlp->starts[number];
    gg_plan *plan = &tracker->plan;
    for (int i = 0; i < tracker->length; i++) plan->iterate[i] = start->iterate[i];
    memcpy(plan->edges, start->edges, sizeof(double) * (layout->intervals + 1));
    memcpy(plan->parameters, start->parameters, sizeof(double) * layout->n_parameters);
    memcpy(plan->slots, start->slots, sizeof(double) * layout->n_slots);
    plan->anchor = start->anchor;
    plan->passed = tracker->has_tested = 0;
}

static int never(void *unused) {
    (void)unused;
    return 0;
}

/* The first start shows how much room the factors need. */
static int reserve_factors(gg_embedded *e) {
    gg_tracking *k = e->tracking;
    gg_run *run = &k->run;
    gg_tracking_load(e, 0);
    gg_mesh_pose(k->tracker);
    run->x = k->tracker->plan.iterate;
    run->y = run->x + k->nlp.n;
    run->z = run->y + k->nlp.m;
    run->warm = run->max_iterations = 1;
    run->tolerance = k->stored->layout.tolerance;
    run->interrupted = never;
    run->abandoned = &k->never_abandoned;
    gg_run_start(run, INFINITY);
    if (gg_is_square(&k->stored->layout) && gg_square_reserve(k->newton, run)) return 0;
    return !gg_newton_reserve(k->newton, run);
}

int gg_tracking_create(gg_embedded *e) {
    gg_tracking *k = e->tracking = GG_NEW(&e->arena, gg_tracking, 1);
    if (!k) return 0;
    k->stored = e->game->nlp;
    return build_nlp(&k->nlp, k->stored, &e->arena) && (k->newton = gg_newton_create(&k->nlp)) &&
           (k->tracker = gg_tracker_create(&k->stored->layout, &k->nlp, k->newton)) &&
           allocate_buffers(k, &e->arena, e->game->n_players) && reserve_factors(e);
}

void gg_tracking_reset(gg_embedded *e) {
    gg_tracking *k = e->tracking;
    k->has_plan = k->tracker->has_tested = 0;
    gg_newton_forget(k->newton);
}
