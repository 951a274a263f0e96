#include "follow.h"

#include <string.h>

/* The iterations, and the factorisations, that a step of a loop or any other follow may take, in
 * units of patience. */
#define STEP 5
#define JOURNEY 40
#define LEAST_EFFORT 0.08
/* The tolerance of solves that only lead to another. */
#define ROUGH 1e-5
#define SHORTEST_STRIDE 2e-3
/* A follower's inequalities are smoothed this much on a walk, then less by this factor a step. */
#define BLUNT 1e-4
#define SHARPENING 0.03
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
static int patience(const gg_course *course) {
    return course->has_barriers ? 30 : course->n_pairs ? 16 : 8;
}

static void allocate_buffers(gg_tracker *t) {
    const gg_course *course = t->course;
    const gg_kernel *model[] = {course->rates, course->path, course->end, course->switches};
    int rows = course->rates->n_variables, count = course->intervals;
    for (int i = 0; i < 4; i++) rows = larger(rows, model[i] ? model[i]->n_values : 0);
    for (int i = 0; i < course->n_timings; i++)
        rows = larger(rows, course->timings[i].kernel->n_data);
    for (int i = 0; i < course->n_hamiltonians; i++) {
        const gg_kernel *kernel = course->hamiltonians[i].kernel;
        rows = larger(larger(rows, kernel->n_values), larger(kernel->n_variables, kernel->n_data));
    }
    size_t nodes = (size_t)count * course->stages, probes = (size_t)count * course->n_probes;
    gg_arena *arena = &t->arena;
    t->points = GG_NEW(arena, double, rows * probes);
    t->values = GG_NEW(arena, double, rows * probes);
    t->trial_variables = GG_NEW(arena, double, rows * nodes);
    t->trial_data = GG_NEW(arena, double, rows * nodes);
    t->trial_weights = GG_NEW(arena, double, rows * nodes);
    t->current = GG_NEW(arena, double, 2 * nodes);
    t->least = GG_NEW(arena, double, nodes);
    t->best = GG_NEW(arena, double, nodes);
    t->pins = GG_NEW(arena, double, count);
    t->pin_edges = GG_NEW(arena, int, count);
    t->shares = GG_NEW(arena, double, count);
    t->errors = GG_NEW(arena, double, count);
    t->gains = GG_NEW(arena, double, count);
    t->root = GG_NEW(arena, double, t->nlp->n);
    t->held = GG_NEW(arena, double, course->n_parameters);
}

gg_tracker *gg_tracker_create(const gg_course *course, gg_nlp *nlp, gg_newton *newton) {
    gg_tracker *t = calloc(1, sizeof *t);
    if (!t) return NULL;
    t->course = course;
    t->epsilon = course->epsilon;
    t->nlp = nlp;
    t->newton = newton;
    t->length = 2 * nlp->n + nlp->m;
    t->block = t->length + course->intervals + 1 + course->n_parameters + course->n_slots;
    gg_plan *plans[] = {&t->plan, &t->origin, &t->reached, &t->spare, &t->finest, &t->tested};
    for (int i = 0; i < 6; i++) gg_plan_allocate(t, &t->arena, plans[i]);
    allocate_buffers(t);
    if (!t->arena.failed) return t;
    gg_tracker_destroy(t);
    return NULL;
}

void gg_tracker_destroy(gg_tracker *t) {
    if (!t) return;
    gg_release(&t->arena);
    free(t);
}

/* Drop what has been flown. What is left solves the game from the states that the plan foresaw. */
static void advance(gg_tracker *t, double skip) {
    const gg_course *course = t->course;
    gg_plan *plan = &t->plan;
    gg_plan_unwrap(course, plan);
    gg_mesh_advance(t, skip);
    gg_plan_point(course, plan, 0, 0, t->points, 1);
    memcpy(plan->parameters + course->first_state, t->points + 2,
           sizeof(double) * course->n_states);
    plan->parameters[course->start_parameter] += skip;
    plan->parameters[course->tf_parameter] -= skip;
}

/* Give the plan the inputs that lie this share of the way from the origin's to the goal's. */
static void aim(gg_tracker *t, double share) {
    const gg_course *course = t->course;
    for (int i = 0; i < course->n_parameters; i++)
        t->plan.parameters[i] =
            (1 - share) * t->origin.parameters[i] + share * t->goal.parameters[i];
    for (int i = 0; i < course->n_slots; i++)
        t->plan.slots[i] = (1 - share) * t->origin.slots[i] + share * t->goal.slots[i];
    gg_plan_span(course, &t->plan);
}

static gg_pairs pairs_of(const gg_tracker *t) {
    const gg_course *c = t->course;
    return (gg_pairs){c->n_pairs, c->pair_slack, c->pair_multiplier, t->epsilon, 1, t->nlp->stakes};
}

/* Hand the followers' slacks and multipliers to Newton's method as pairs, or take them back. */
static void free_pairs(gg_tracker *t, int freed) {
    const gg_course *course = t->course;
    gg_pairs pairs = pairs_of(t);
    double *x = t->plan.iterate, *z = x + t->nlp->n + t->nlp->m;
    /* The multipliers shrink with the horizon, and the slacks do not. */
    double largest = sqrt(t->epsilon);
    for (int i = 0; i < pairs.count; i++)
        largest = gg_max(largest, x[pairs.second[i]] / pairs.stakes[pairs.second[i]]);
    pairs.weight = MULTIPLIER_WEIGHT / gg_min(largest, 1);
    /* A limit on states may be priced at one instant, by a spike that would swamp every slack. */
    if (largest > SPIKE) pairs.weight = 1 / largest;
    if (freed && pairs.count) gg_nlp_evaluate(t->nlp, 0, x, NULL, 1);
    for (int i = 0; i < pairs.count; i++) {
        int slack = pairs.first[i], multiplier = pairs.second[i];
        t->nlp->lower[slack] = t->nlp->lower[multiplier] = freed ? -INFINITY : 0;
        z[slack] = z[multiplier] = 0;
        if (freed) gg_centre_pair(&pairs, i, t->nlp->rows[course->pair_row[i]], x);
    }
    gg_newton_set_pairs(t->newton, freed ? pairs : (gg_pairs){0});
}

/* What the controls can still change shrinks with the horizon, and so has the residual to. */
static double tolerance_for(const gg_tracker *t, int rough) {
    const gg_course *course = t->course;
    double left = gg_min(t->plan.edges[course->intervals] / course->time_size, 1);
    double tolerance = gg_max(left * (rough ? ROUGH : course->tolerance), 1e-12);
    return t->epsilon > 0 && !rough ? gg_min(tolerance, 0.01 * t->epsilon) : tolerance;
}

/* With nothing to optimise, the pairs can be their own barrier. That is much the quickest way past
 * a change in the limits that bind. A failure leaves the plan as it was. */
static gg_status solve_as_square(gg_tracker *t) {
    const gg_course *course = t->course;
    const gg_nlp *nlp = t->nlp;
    gg_pairs pairs = pairs_of(t);
    gg_complements complements = {.count = pairs.count, .epsilon = pairs.epsilon,
                                  .limit_row = course->pair_row, .slack = pairs.first,
                                  .product_row = course->smoothed_rows, .multiplier = pairs.second};
    gg_run *run = t->run;
    double *x = run->x = memcpy(t->root, t->plan.iterate, sizeof(double) * nlp->n), miss = 0;
    gg_nlp_evaluate(t->nlp, 0, x, NULL, 1);
    for (int i = 0; i < nlp->m; i++)
        if (nlp->row_lower[i] == nlp->row_upper[i])
            miss = gg_max(miss, fabs(nlp->rows[i] - nlp->row_lower[i]));
    for (int i = 0; i < pairs.count; i++)
        gg_centre_pair(&pairs, i, nlp->rows[course->pair_row[i]], x);
    double first = gg_min(pow(CORNER * miss, 2), BLUNT);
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
    run->barrier = t->course->has_barriers ? 0 : run->tolerance / 11;
    if (t->epsilon > 0) run->barrier = 1e-4 * t->epsilon;
    gg_status status = gg_newton_solve(t->newton, run, 1);
    free_pairs(t, 0);
    return status;
}

static int has_stopped(gg_status status) {
    return status == GG_TIME_LIMIT || status == GG_INTERRUPTED || status == GG_OUT_OF_MEMORY;
}

static gg_status within_patience(gg_tracker *t, gg_status (*solve)(gg_tracker *)) {
    const gg_course *course = t->course;
    gg_run *run = t->run;
    int iterations = run->max_iterations, factorisations = run->max_factorisations;
    run->max_iterations = smaller(iterations, run->iterations + patience(course));
    run->max_factorisations = smaller(factorisations, run->factorisations + 3 * patience(course));
    gg_status status = solve(t);
    run->max_iterations = iterations;
    run->max_factorisations = factorisations;
    return status;
}

static int run_newton(gg_tracker *t, int rough) {
    const gg_course *course = t->course;
    gg_run *run = t->run;
    gg_mesh_pose(t);
    if (gg_has_empty_bounds(t->nlp)) return 0;
    run->tolerance = tolerance_for(t, rough);
    int before = run->iterations;
    gg_status status = gg_is_square(course) ? within_patience(t, solve_as_square) : GG_STALLED;
    if (status != GG_CONVERGED && !has_stopped(status)) status = within_patience(t, solve_as_nlp);
    /* A failure counts even if it comes before the first step, so that every loop here ends. */
    run->iterations += status != GG_CONVERGED && run->iterations == before;
    if (has_stopped(status)) t->stopped = status;
    if (status != GG_CONVERGED) return 0;
    t->cost = run->objective;
    gg_plan_span(course, &t->plan);
    gg_plan_unwrap(course, &t->plan);
    return 1;
}

static int may_go_on(const gg_tracker *t) {
    return t->stopped == GG_RUNNING && !gg_run_is_spent(t->run);
}

/* Whether only the mesh holds a free tf up: at the start, or at the last jump in time. */
static int is_pressed(const gg_tracker *t) {
    const gg_course *course = t->course;
    const gg_plan *plan = &t->plan;
    double tf = plan->edges[course->intervals], fixed = plan->edges[plan->anchor];
    double earliest = t->nlp->lower[course->tf_column] * course->time_size;
    double start = plan->parameters[course->start_parameter];
    if (course->tf_low >= 0 && plan->slots[course->tf_low] - start > (1 - 1e-12) * earliest)
        return 0;
    return tf - fixed < 10 * (earliest - fixed);
}

/* Solve at the plan's own inputs. A free tf may pass a jump in time, and the mesh then changes. */
static int correct(gg_tracker *t, int rough) {
    if (gg_mesh_pin(t) < 0) return 0;
    for (int round = 0; round < REPAIRS && may_go_on(t) && run_newton(t, rough); round++) {
        if (t->course->tf_column < 0) return 1;
        int pressed = is_pressed(t);
        if (pressed && !t->plan.anchor) return 0;
        if (pressed) gg_mesh_end_before_anchor(t);
        int moved = gg_mesh_pin(t);
        if (moved < 0 || !(moved || pressed)) return !moved;
    }
    return 0;
}

static int has_drifted(const gg_tracker *t) {
    const gg_course *course = t->course;
    const gg_plan *now = &t->plan, *then = &t->tested;
    double drift = 0;
    if (!t->has_tested) return 1;
    for (int j = 0; j < t->nlp->n; j++)
        drift = gg_max(drift, fabs(now->iterate[j] - then->iterate[j]));
    for (int i = 0; i < course->first_state; i++)
        if (fabs(now->parameters[i] - then->parameters[i]) > DRIFT * fabs(then->parameters[i]))
            return 1;
    double later =
        now->parameters[course->start_parameter] - then->parameters[course->start_parameter];
    return drift > DRIFT || fabs(later) > DRIFT * then->edges[course->intervals];
}

static int has_linear_controls(const gg_course *course) {
    for (int i = 0; i < course->n_hamiltonians; i++)
        for (int j = 0; j < course->hamiltonians[i].n_trials; j++)
            if (course->hamiltonians[i].trials[j].linear) return 1;
    return 0;
}

/* Correct the plan, and test that it is an optimum. */
static gg_outcome settle(gg_tracker *t, int rough) {
    const gg_course *course = t->course;
    /* Where a switch lies within its interval is part of the error, which any move alters. */
    int with_linear = !rough && t->goal.accuracy < INFINITY && has_linear_controls(course);
    for (int repairs = 0;; repairs++) {
        if (!correct(t, rough)) return repairs ? GG_UNSOUND : GG_LOST;
        if (!gg_runs_its_course(t)) {
            /* If another way to end is met by tf, the next correction takes that one. */
            if (course->n_ways && !repairs) continue;
            return GG_UNSOUND;
        }
        if (!with_linear && !has_drifted(t)) return GG_FOLLOWED;
        t->has_tested = 0;
        if (!gg_leave_wrong_valleys(t, with_linear)) break;
        if (repairs == REPAIRS) return GG_UNSOUND;
    }
    if (rough) return GG_FOLLOWED;
    if (course->has_owner) {
        double flattest = FLATTEST / (course->intervals * course->stages);
        gg_status status = gg_newton_test_curvature(t->newton, flattest);
        if (status != GG_CONVERGED && status != GG_STALLED) t->stopped = status;
        if (status != GG_CONVERGED) return GG_UNSOUND;
    }
    gg_plan_copy(t, &t->tested, &t->plan);
    t->has_tested = 1;
    return GG_FOLLOWED;
}

/* Cut the smoothing to the course's own, in smaller steps where one fails. */
static gg_outcome sharpen(gg_tracker *t) {
    double target = t->course->epsilon, cut = SHARPENING;
    while (t->epsilon > target) {
        double before = t->epsilon;
        gg_plan_copy(t, &t->reached, &t->plan);
        t->epsilon = before * cut < 2 * target ? target : before * cut;
        if (correct(t, t->epsilon > target)) continue;
        if (cut > 0.5 || !may_go_on(t)) return GG_LOST;
        gg_plan_copy(t, &t->plan, &t->reached);
        t->epsilon = before;
        cut = sqrt(cut);
    }
    return settle(t, 0);
}

/* Go from the origin to the goal in strides, which shorten after a failure. */
static gg_outcome walk(gg_tracker *t) {
    int smoothed = t->course->n_pairs > 0, settled = 0;
    double reached = 0, stride = smoothed ? 1 : 0.5;
    if (smoothed) t->epsilon = gg_max(BLUNT, t->course->epsilon);
    gg_plan_copy(t, &t->reached, &t->origin);
    while (reached < 1) {
        double share = gg_min(reached + stride, 1);
        gg_plan_copy(t, &t->plan, &t->reached);
        aim(t, share);
        gg_outcome outcome = settle(t, 1);
        if (outcome == GG_FOLLOWED) {
            gg_plan_copy(t, &t->reached, &t->plan);
            stride = 1.5 * (share - reached);
            reached = share;
            settled = 1;
            continue;
        }
        stride = (share - reached) / 3;
        if (stride < SHORTEST_STRIDE || !may_go_on(t)) return outcome;
        if (settled) continue;
        /* No stride is short enough if the origin itself is off, as a shifted plan may be. */
        gg_plan_copy(t, &t->plan, &t->origin);
        if ((outcome = settle(t, 1)) != GG_FOLLOWED) return outcome;
        gg_plan_copy(t, &t->reached, &t->plan);
        settled = 1;
    }
    return sharpen(t);
}

static gg_outcome arrive(gg_tracker *t) {
    gg_plan_copy(t, &t->origin, &t->plan);
    t->epsilon = t->course->epsilon;
    aim(t, 1);
    gg_outcome outcome = settle(t, 0);
    return outcome == GG_FOLLOWED || !may_go_on(t) ? outcome : walk(t);
}

/* Crowd the intervals where the error is, and leave the others no more than twice as long. */
static void share_out_errors(gg_tracker *t) {
    int count = t->course->intervals;
    double power = 1.0 / (t->course->stages + 1), mean = 0;
    for (int k = 0; k < count; k++) mean += (t->shares[k] = pow(gg_min(t->errors[k], 1), power));
    for (int k = 0; k < count; k++) t->shares[k] = gg_max(t->shares[k], 0.5 * mean / count);
}

/* Move the edges until the error is allowed. The plan ends as the best one that was met. */
static gg_outcome adapt(gg_tracker *t) {
    gg_plan *best = &t->finest;
    t->error = gg_estimate_error(t);
    if (t->error <= t->goal.accuracy) return GG_FOLLOWED;
    if (t->error == INFINITY) return GG_COARSE;
    gg_plan_copy(t, best, &t->plan);
    for (int round = 0; round < ADAPTATIONS && t->error > t->goal.accuracy; round++) {
        share_out_errors(t);
        gg_mesh_spread(t);
        t->has_tested = 0;
        if (!may_go_on(t) || arrive(t) != GG_FOLLOWED) break;
        double error = gg_estimate_error(t);
        if (error >= t->error) continue;
        t->error = error;
        gg_plan_copy(t, best, &t->plan);
    }
    gg_plan_copy(t, &t->plan, best);
    return t->error <= t->goal.accuracy ? GG_FOLLOWED : GG_COARSE;
}

/* A plan with much less than a step left can undo little of what that step did, so there is little
 * to gain, and often no solution. */
static int budget_of(const gg_tracker *t) {
    if (!t->goal.in_loop) return JOURNEY * patience(t->course);
    double steps_left = t->plan.edges[t->course->intervals] / t->goal.skip - 1;
    return (int)(STEP * patience(t->course) * gg_min(gg_max(steps_left, LEAST_EFFORT), 1));
}

gg_outcome gg_follow(gg_tracker *t, gg_goal goal, gg_run *run) {
    t->run = run;
    t->goal = goal;
    t->stopped = GG_RUNNING;
    t->error = NAN;
    t->remeshed = 0;
    gg_plan_span(t->course, &t->plan);
    int budget = budget_of(t);
    run->max_iterations = run->iterations + budget;
    run->max_factorisations = run->factorisations + budget;
    if (goal.skip > 0) advance(t, goal.skip);
    gg_outcome outcome = arrive(t);
    return outcome == GG_FOLLOWED && goal.accuracy < INFINITY ? adapt(t) : outcome;
}
