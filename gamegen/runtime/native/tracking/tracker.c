#include "tracking/tracker.h"

#include <string.h>

/* The iterations, and the factorisations, that one call may take, in multiples of the limit on
 * one solve. */
#define IN_LOOP 5
#define OUTSIDE_LOOP 40
#define LEAST_EFFORT 0.08
/* The tolerance of solves that only lead to another. */
#define ROUGH 1e-5
/* A step of continuation that fails is divided by SHRINK, down to this share of the way. */
#define SHRINK 3
#define SHORTEST_STEP 2e-3
/* A follower's inequalities are smoothed this much while the inputs move. Each later step
 * multiplies the smoothing by SMOOTHING_CUT. */
#define WIDE_SMOOTHING 1e-4
#define SMOOTHING_CUT 0.03
/* The pairs' corners are first rounded over this share of what the equations are missed by. */
#define CORNER 0.1
#define MULTIPLIER_WEIGHT 10
#define SPIKE 5
#define REPAIRS 3
#define ADAPTATIONS 5
/* Optimality is tested again once the solution or the parameters have moved by this share. */
#define DRIFT 0.05
/* Curvature this near zero, relative to the cost, counts as flat. */
#define FLATTEST 1e-4

static int larger(int a, int b) { return a > b ? a : b; }
static int smaller(int a, int b) { return a < b ? a : b; }

/* The iterations that one solve of the NLP may take. A barrier has to fall before it can converge,
 * and a pair may have to change sides. */
static int patience(const gg_layout *layout) {
    return layout->has_barriers ? 30 : layout->n_pairs ? 16 : 8;
}

static void allocate_buffers(gg_tracker *t) {
    const gg_layout *layout = t->layout;
    const gg_kernel *model[] = {layout->rates, layout->path, layout->end, layout->switches, layout->conditions};
    int rows = layout->rates->n_variables, count = layout->intervals;
    for (int i = 0; i < 5; i++) rows = larger(rows, model[i] ? model[i]->n_values : 0);
    for (int i = 0; i < layout->n_timings; i++)
        rows = larger(rows, layout->timings[i].kernel->n_data);
    for (int i = 0; i < layout->n_hamiltonians; i++) {
        const gg_kernel *kernel = layout->hamiltonians[i].kernel;
        rows = larger(larger(rows, kernel->n_values), larger(kernel->n_variables, kernel->n_data));
    }
    size_t nodes = (size_t)count * layout->stages, probes = (size_t)count * layout->n_probes;
    gg_arena *arena = &t->arena;
    t->points = GG_NEW(arena, double, rows * probes);
    t->values = GG_NEW(arena, double, rows * probes);
    t->trial_variables = GG_NEW(arena, double, rows * nodes);
    t->trial_data = GG_NEW(arena, double, rows * nodes);
    t->trial_weights = GG_NEW(arena, double, rows * nodes);
    t->current = GG_NEW(arena, double, 2 * nodes);
    t->least = GG_NEW(arena, double, nodes);
    t->best = GG_NEW(arena, double, nodes);
    t->breakpoints = GG_NEW(arena, double, count);
    t->breakpoint_edges = GG_NEW(arena, int, count);
    t->shares = GG_NEW(arena, double, count);
    t->errors = GG_NEW(arena, double, count);
    t->gains = GG_NEW(arena, double, count);
    t->root = GG_NEW(arena, double, t->nlp->n);
    t->held = GG_NEW(arena, double, layout->n_parameters);
}

gg_tracker *gg_tracker_create(const gg_layout *layout, gg_nlp *nlp, gg_newton *newton) {
    gg_arena first = {.pool = nlp->arena.pool};
    gg_tracker *t = GG_NEW(&first, gg_tracker, 1);
    if (!t) return NULL;
    t->arena = first;
    t->layout = layout;
    t->epsilon = layout->epsilon;
    t->nlp = nlp;
    t->newton = newton;
    t->length = 2 * nlp->n + nlp->m;
    t->block = t->length + layout->intervals + 1 + layout->n_parameters + layout->n_slots;
    gg_plan *plans[] = {&t->plan, &t->origin, &t->reached, &t->spare, &t->finest, &t->tested};
    for (int i = 0; i < 6; i++) gg_plan_allocate(t, &t->arena, plans[i]);
    allocate_buffers(t);
    if (!t->arena.failed) return t;
    gg_tracker_destroy(t);
    return NULL;
}

void gg_tracker_destroy(gg_tracker *t) {
    if (t) gg_release(&t->arena);
}

/* Drop what has passed. What is left solves the game from the states that the plan foresaw. */
static void advance(gg_tracker *t, double skip) {
    const gg_layout *layout = t->layout;
    gg_plan *plan = &t->plan;
    gg_plan_unwrap(layout, plan);
    gg_mesh_advance(t, skip);
    gg_plan_point(layout, plan, 0, 0, t->points, 1);
    memcpy(plan->parameters + layout->first_state, t->points + 2,
           sizeof(double) * layout->n_states);
    plan->parameters[layout->start_parameter] += skip;
    plan->parameters[layout->tf_parameter] -= skip;
}

/* Give the plan the inputs that lie this share of the way from the origin's to the goal's. */
static void aim(gg_tracker *t, double share) {
    const gg_layout *layout = t->layout;
    for (int i = 0; i < layout->n_parameters; i++)
        t->plan.parameters[i] =
            (1 - share) * t->origin.parameters[i] + share * t->goal.parameters[i];
    for (int i = 0; i < layout->n_slots; i++)
        t->plan.slots[i] = (1 - share) * t->origin.slots[i] + share * t->goal.slots[i];
    gg_plan_span(layout, &t->plan);
}

static gg_pairs pairs_of(const gg_tracker *t) {
    const gg_layout *c = t->layout;
    const double *weights = t->nlp->barrier_weights;
    return (gg_pairs){c->n_pairs, c->pair_slack, c->pair_multiplier, t->epsilon, 1, weights};
}

/* Hand the followers' slacks and multipliers to Newton's method as pairs, or take them back. */
static void free_pairs(gg_tracker *t, int freed) {
    const gg_layout *layout = t->layout;
    gg_pairs pairs = pairs_of(t);
    double *x = t->plan.iterate, *z = x + t->nlp->n + t->nlp->m;
    /* The multipliers shrink with the horizon, and the slacks do not. */
    double largest = sqrt(t->epsilon);
    for (int i = 0; i < pairs.count; i++)
        largest = gg_max(largest, x[pairs.second[i]] / pairs.barrier_weights[pairs.second[i]]);
    pairs.weight = MULTIPLIER_WEIGHT / gg_min(largest, 1);
    /* The multiplier of a limit on states may be a spike, which would swamp every slack. */
    if (largest > SPIKE) pairs.weight = 1 / largest;
    if (freed && pairs.count) gg_nlp_evaluate(t->nlp, 0, x, NULL, 1);
    for (int i = 0; i < pairs.count; i++) {
        int slack = pairs.first[i], multiplier = pairs.second[i];
        t->nlp->lower[slack] = t->nlp->lower[multiplier] = freed ? -INFINITY : 0;
        z[slack] = z[multiplier] = 0;
        if (freed) gg_centre_pair(&pairs, i, t->nlp->rows[layout->pair_row[i]], x);
    }
    gg_newton_set_pairs(t->newton, freed ? pairs : (gg_pairs){0});
}

/* What the controls can still change shrinks with the horizon, and so has the residual to. */
static double tolerance_for(const gg_tracker *t, int rough) {
    const gg_layout *layout = t->layout;
    double left = gg_min(t->plan.edges[layout->intervals] / layout->time_size, 1);
    double tolerance = gg_max(left * (rough ? ROUGH : layout->tolerance), 1e-12);
    return t->epsilon > 0 && !rough ? gg_min(tolerance, 0.01 * t->epsilon) : tolerance;
}

/* With nothing to optimise, the pairs can be their own barrier. That is much the quickest way past
 * a change in the limits that bind. A failure leaves the plan as it was. */
static gg_status solve_as_square(gg_tracker *t) {
    const gg_layout *layout = t->layout;
    const gg_nlp *nlp = t->nlp;
    gg_pairs pairs = pairs_of(t);
    gg_complements complements = {.count = pairs.count, .epsilon = pairs.epsilon,
                                  .limit_row = layout->pair_row, .slack = pairs.first,
                                  .product_row = layout->smoothed_rows, .multiplier = pairs.second};
    gg_run *run = t->run;
    double *x = run->x = memcpy(t->root, t->plan.iterate, sizeof(double) * nlp->n), miss = 0;
    gg_nlp_evaluate(t->nlp, 0, x, NULL, 1);
    for (int i = 0; i < nlp->m; i++)
        if (nlp->row_lower[i] == nlp->row_upper[i])
            miss = gg_max(miss, fabs(nlp->rows[i] - nlp->row_lower[i]));
    for (int i = 0; i < pairs.count; i++)
        gg_centre_pair(&pairs, i, nlp->rows[layout->pair_row[i]], x);
    double first = gg_min(pow(CORNER * miss, 2), WIDE_SMOOTHING);
    gg_status status = gg_square_solve(t->newton, run, &complements, first);
    if (status == GG_CONVERGED) memcpy(t->plan.iterate, x, sizeof(double) * nlp->n);
    run->objective = 0;
    return status;
}

static gg_status solve_as_nlp(gg_tracker *t) {
    gg_run *run = t->run;
    free_pairs(t, 1);
    run->x = t->plan.iterate;
    run->y = run->x + t->nlp->n;
    run->z = run->y + t->nlp->m;
    run->warm = 1;
    /* A barrier on tf alone would only push a short horizon out. */
    run->barrier = t->layout->has_barriers ? 0 : run->tolerance / 11;
    if (t->epsilon > 0) run->barrier = 1e-4 * t->epsilon;
    gg_status status = gg_newton_solve(t->newton, run, 1);
    free_pairs(t, 0);
    return status;
}

static int has_stopped(gg_status status) {
    return status == GG_TIME_LIMIT || status == GG_INTERRUPTED || status == GG_OUT_OF_MEMORY;
}

static gg_status within_patience(gg_tracker *t, gg_status (*solve)(gg_tracker *)) {
    const gg_layout *layout = t->layout;
    gg_run *run = t->run;
    int iterations = run->max_iterations, factorisations = run->max_factorisations;
    run->max_iterations = smaller(iterations, run->iterations + patience(layout));
    run->max_factorisations = smaller(factorisations, run->factorisations + 3 * patience(layout));
    gg_status status = solve(t);
    run->max_iterations = iterations;
    run->max_factorisations = factorisations;
    return status;
}

static int run_newton(gg_tracker *t, int rough) {
    const gg_layout *layout = t->layout;
    gg_run *run = t->run;
    if (!gg_events_are_in_order(layout, &t->plan)) return 0;
    gg_mesh_pose(t);
    if (gg_has_empty_bounds(t->nlp)) return 0;
    run->tolerance = tolerance_for(t, rough);
    int before = run->iterations;
    gg_status status = gg_is_square(layout) ? within_patience(t, solve_as_square) : GG_STALLED;
    if (status != GG_CONVERGED && !has_stopped(status)) status = within_patience(t, solve_as_nlp);
    /* A failure counts even if it comes before the first step, so that every loop here ends. */
    run->iterations += status != GG_CONVERGED && run->iterations == before;
    if (has_stopped(status)) t->stopped = status;
    if (status != GG_CONVERGED) return 0;
    t->cost = run->objective;
    gg_plan_span(layout, &t->plan);
    gg_plan_unwrap(layout, &t->plan);
    return gg_events_are_in_order(layout, &t->plan);
}

static int may_go_on(const gg_tracker *t) {
    return t->stopped == GG_RUNNING && !gg_run_is_spent(t->run);
}

/* Whether only the mesh holds a free tf up: at the start, or at the last jump in time. */
static int is_pressed(const gg_tracker *t) {
    const gg_layout *layout = t->layout;
    const gg_plan *plan = &t->plan;
    double tf = plan->edges[layout->intervals], fixed = plan->edges[plan->anchor];
    double earliest = t->nlp->lower[layout->tf_column] * layout->time_size;
    double start = plan->parameters[layout->start_parameter];
    if (layout->tf_low >= 0 && plan->slots[layout->tf_low] - start > (1 - 1e-12) * earliest)
        return 0;
    return tf - fixed < 10 * (earliest - fixed);
}

/* Solve at the plan's own inputs. A free tf may pass a jump in time, and the mesh then changes. */
static int correct(gg_tracker *t, int rough) {
    if (gg_mesh_fix_breakpoints(t) < 0) return 0;
    for (int round = 0; round < REPAIRS && may_go_on(t) && run_newton(t, rough); round++) {
        if (gg_events_are_cramped(t->layout, &t->plan)) {
            gg_mesh_even_out(t);
            continue;
        }
        if (t->layout->tf_column < 0) return 1;
        int pressed = is_pressed(t);
        if (pressed && (!t->plan.anchor || t->layout->n_events)) return 0;
        if (pressed) gg_mesh_end_before_anchor(t);
        int moved = gg_mesh_fix_breakpoints(t);
        if (moved < 0 || !(moved || pressed)) return !moved;
    }
    return 0;
}

static int has_drifted(const gg_tracker *t) {
    const gg_layout *layout = t->layout;
    const gg_plan *now = &t->plan, *then = &t->tested;
    double drift = 0;
    if (!t->has_tested) return 1;
    for (int j = 0; j < t->nlp->n; j++)
        drift = gg_max(drift, fabs(now->iterate[j] - then->iterate[j]));
    for (int i = 0; i < layout->first_state; i++)
        if (fabs(now->parameters[i] - then->parameters[i]) > DRIFT * fabs(then->parameters[i]))
            return 1;
    double later =
        now->parameters[layout->start_parameter] - then->parameters[layout->start_parameter];
    return drift > DRIFT || fabs(later) > DRIFT * then->edges[layout->intervals];
}

static int has_linear_controls(const gg_layout *layout) {
    for (int i = 0; i < layout->n_hamiltonians; i++)
        for (int j = 0; j < layout->hamiltonians[i].n_trials; j++)
            if (layout->hamiltonians[i].trials[j].linear) return 1;
    return 0;
}

/* Correct the plan, and test that it is an optimum. */
static gg_outcome settle(gg_tracker *t, int rough) {
    const gg_layout *layout = t->layout;
    /* Where a switch lies within its interval is part of the error, which any move alters. */
    int with_linear = !rough && t->goal.accuracy < INFINITY && has_linear_controls(layout);
    for (int repairs = 0;; repairs++) {
        if (!correct(t, rough)) return repairs ? GG_UNSOUND : GG_LOST;
        if (!gg_is_admissible(t)) {
            /* If another way to end is met by tf, the next correction takes that one. */
            if (layout->n_ways && !repairs) continue;
            return GG_UNSOUND;
        }
        if (!with_linear && !has_drifted(t)) return GG_TRACKED;
        t->has_tested = 0;
        if (!gg_minimise_hamiltonians(t, with_linear)) break;
        if (repairs == REPAIRS) return GG_UNSOUND;
    }
    if (rough) return GG_TRACKED;
    if (layout->has_owner) {
        double flattest = FLATTEST / (layout->intervals * layout->stages);
        gg_status status = gg_newton_test_curvature(t->newton, flattest);
        if (status != GG_CONVERGED && status != GG_STALLED) t->stopped = status;
        if (status != GG_CONVERGED) return GG_UNSOUND;
    }
    gg_plan_copy(t, &t->tested, &t->plan);
    t->has_tested = 1;
    return GG_TRACKED;
}

/* Solves the problem that lies this share of the way along a homotopy, from t->plan. */
typedef gg_outcome (*corrector)(gg_tracker *t, double share);

/* Continuation from share 0 to 1. An export has no Python, and so no nlp/continuation.py. */
static gg_outcome continuation(gg_tracker *t, corrector solve, double step, double growth,
                               double shortest) {
    double reached = 0;
    int has_solution = 0;
    gg_plan_copy(t, &t->reached, &t->plan);
    while (reached < 1) {
        double share = gg_min(reached + step, 1);
        gg_outcome outcome = solve(t, share);
        if (outcome == GG_TRACKED) {
            step = growth * (share - reached);
            reached = share;
        } else {
            step = (share - reached) / SHRINK;
            if (step < shortest || !may_go_on(t)) return outcome;
            gg_plan_copy(t, &t->plan, &t->reached);
            if (has_solution) continue;
            /* No step is short enough if the start itself is off, as a shifted plan may be. */
            if ((outcome = solve(t, 0)) != GG_TRACKED) return outcome;
        }
        gg_plan_copy(t, &t->reached, &t->plan);
        has_solution = 1;
    }
    return GG_TRACKED;
}

static gg_outcome at_inputs(gg_tracker *t, double share) {
    aim(t, share);
    return settle(t, 1);
}

/* The smoothing falls geometrically, from WIDE_SMOOTHING to the layout's own. */
static gg_outcome at_smoothing(gg_tracker *t, double share) {
    t->epsilon = t->layout->epsilon * pow(WIDE_SMOOTHING / t->layout->epsilon, 1 - share);
    return correct(t, share < 1) ? GG_TRACKED : GG_LOST;
}

/* Move the inputs from the origin's to the goal's at a wide smoothing, and then reduce that. */
static gg_outcome in_steps(gg_tracker *t) {
    int smoothed = t->layout->n_pairs > 0;
    if (smoothed) t->epsilon = gg_max(WIDE_SMOOTHING, t->layout->epsilon);
    gg_plan_copy(t, &t->plan, &t->origin);
    gg_outcome outcome = continuation(t, at_inputs, smoothed ? 1 : 0.5, 1.5, SHORTEST_STEP);
    if (outcome == GG_TRACKED && t->epsilon > t->layout->epsilon) {
        double step = log(SMOOTHING_CUT) / log(t->layout->epsilon / WIDE_SMOOTHING);
        outcome = continuation(t, at_smoothing, step, 1, step / 10);
    }
    return outcome == GG_TRACKED ? settle(t, 0) : outcome;
}

static gg_outcome arrive(gg_tracker *t) {
    gg_plan_copy(t, &t->origin, &t->plan);
    t->epsilon = t->layout->epsilon;
    aim(t, 1);
    gg_outcome outcome = settle(t, 0);
    return outcome == GG_TRACKED || !may_go_on(t) ? outcome : in_steps(t);
}

/* Crowd the intervals where the error is, and leave the others no more than twice as long. */
static void share_out_errors(gg_tracker *t) {
    int count = t->layout->intervals;
    double power = 1.0 / (t->layout->stages + 1), mean = 0;
    for (int k = 0; k < count; k++) mean += (t->shares[k] = pow(gg_min(t->errors[k], 1), power));
    for (int k = 0; k < count; k++) t->shares[k] = gg_max(t->shares[k], 0.5 * mean / count);
}

/* Move the edges until the error is allowed. The plan ends as the best one that was met. */
static gg_outcome adapt(gg_tracker *t) {
    gg_plan *best = &t->finest;
    t->error = gg_estimate_error(t);
    if (t->error <= t->goal.accuracy) return GG_TRACKED;
    if (t->error == INFINITY) return GG_COARSE;
    gg_plan_copy(t, best, &t->plan);
    for (int round = 0; round < ADAPTATIONS && t->error > t->goal.accuracy; round++) {
        share_out_errors(t);
        gg_mesh_spread(t);
        t->has_tested = 0;
        if (!may_go_on(t) || arrive(t) != GG_TRACKED) break;
        double error = gg_estimate_error(t);
        if (error >= t->error) continue;
        t->error = error;
        gg_plan_copy(t, best, &t->plan);
    }
    gg_plan_copy(t, &t->plan, best);
    return t->error <= t->goal.accuracy ? GG_TRACKED : GG_COARSE;
}

/* A plan with much less than a step left can undo little of what that step did, so there is little
 * to gain, and often no solution. */
static int budget_of(const gg_tracker *t) {
    if (!t->goal.in_loop) return OUTSIDE_LOOP * patience(t->layout);
    double steps_left = t->plan.edges[t->layout->intervals] / t->goal.skip - 1;
    return (int)(IN_LOOP * patience(t->layout) * gg_min(gg_max(steps_left, LEAST_EFFORT), 1));
}

gg_outcome gg_track(gg_tracker *t, gg_goal goal, gg_run *run) {
    t->run = run;
    t->goal = goal;
    t->stopped = GG_RUNNING;
    t->error = NAN;
    t->remeshed = 0;
    gg_plan_span(t->layout, &t->plan);
    int budget = budget_of(t);
    run->max_iterations = run->iterations + budget;
    run->max_factorisations = run->factorisations + budget;
    if (goal.skip > 0) advance(t, goal.skip);
    gg_outcome outcome = arrive(t);
    return outcome == GG_TRACKED && goal.accuracy < INFINITY ? adapt(t) : outcome;
}
