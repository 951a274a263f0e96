#include "base/clock.h"
#include "planning/workspace.h"

/* Newton steps: in a step of the loop, in one that has a deadline, and for the first plan. */
#define USUAL_ITERATIONS 4
#define TIMED_ITERATIONS 20
#define FIRST_ITERATIONS 200
#define MOST_DAMPING 10
#define MOST_HALVINGS 4
/* A plan is solved once the controls' step and the limits' violation are these shares of sizes. */
#define SETTLED 1e-3
#define KEPT 1e-4
/* A state that is this share of its size from the plan may be a false reading. */
#define SURPRISING 0.1

static double *rows_of(gg_arena *arena, size_t count) {
    return gg_aligned(GG_NEW(arena, double, count + GG_SLACK));
}

static void allocate_policy(const gg_planner *p, gg_arena *arena, gg_policy *policy) {
    const gg_planning *game = p->game;
    const size_t count = (size_t)p->capacity;
    policy->edges = GG_NEW(arena, double, count + 1);
    policy->states = GG_NEW(arena, double, (count + 1) * game->n);
    policy->middles = GG_NEW(arena, double, count * game->n);
    policy->controls = GG_NEW(arena, double, count * game->m);
    policy->gains = rows_of(arena, count * game->m * p->width);
    policy->multipliers = GG_NEW(arena, double, count * 2 * game->n_path + game->n_end);
    policy->costs = GG_NEW(arena, double, game->players);
}

static int *entries_of(const gg_kernel *kernel, gg_arena *arena) {
    int *sorted;
    return gg_group(arena, kernel->n_jacobian, kernel->jacobian_row, kernel->n_values, &sorted);
}

/* In open loop, a player's rows are its controls and the states that those can move. */
static void find_rows(gg_planner *p, int i) {
    const gg_planning *game = p->game;
    int *has_row = p->has_row + i * p->wide;
    for (int v = 0; v < game->n + game->m; v++)
        has_row[gg_column(p, v)] = game->feedback || (v >= game->n && game->owner[v - game->n] == i);
    for (int grown = 1; grown;) {
        grown = 0;
        for (int e = 0; e < p->entries[game->n]; e++) {
            const int state = game->point->jacobian_row[e], variable = game->point->jacobian_column[e] - 2;
            if (variable >= 0 && has_row[gg_column(p, variable)] && !has_row[state]) grown = has_row[state] = 1;
        }
    }
    for (int a = 0; a < p->wide; a++) {
        if (has_row[a]) p->rows[i * p->wide + p->n_rows[i]++] = a;
        p->n_state_rows[i] += has_row[a] && a < game->n;
    }
}

gg_planner *gg_planner_create(const gg_planning *game, gg_arena *arena) {
    gg_planner *p = GG_NEW(arena, gg_planner, 1);
    if (!p) return NULL;
    const gg_kernel *point = game->point, *final = game->final;
    p->game = game;
    p->width = (game->n + 4) / 4 * 4;
    p->wide = p->width + (game->m + 3) / 4 * 4;
    p->capacity = game->intervals + 1;
    const size_t players = (size_t)game->players, wide = (size_t)p->wide, count = (size_t)p->capacity;
    gg_policy *policies[] = {&p->plan, &p->before, &p->work, &p->trial};
    for (int c = 0; c < 4; c++) allocate_policy(p, arena, policies[c]);
    p->parameters = GG_NEW(arena, double, point->n_parameters);
    p->sizes = GG_NEW(arena, double, game->n + game->m);
    p->cost_sizes = GG_NEW(arena, double, players);
    p->variables = GG_NEW(arena, double, count * GG_POINTS * point->n_variables);
    p->values = GG_NEW(arena, double, count * GG_POINTS * point->n_values);
    p->jacobian = GG_NEW(arena, double, count * GG_POINTS * point->n_jacobian);
    p->final_values = GG_NEW(arena, double, final->n_values);
    p->final_jacobian = GG_NEW(arena, double, final->n_jacobian);
    p->entries = entries_of(point, arena);
    p->final_entries = entries_of(final, arena);
    p->constraints = GG_NEW(arena, gg_constraint, count * 2 * game->n_path + game->n_end);
    p->ends = rows_of(arena, count * (game->n + players) * wide);
    p->middles = rows_of(arena, count * (game->n + players) * wide);
    p->rows = GG_NEW(arena, int, players * wide);
    p->has_row = GG_NEW(arena, int, players * wide);
    p->n_rows = GG_NEW(arena, int, players);
    p->n_state_rows = GG_NEW(arena, int, players);
    p->curvatures = rows_of(arena, players * game->n * p->width);
    p->conditions = rows_of(arena, players * wide * wide);
    p->weights = GG_NEW(arena, double, point->n_values + final->n_values);
    p->outputs = GG_NEW(arena, double, point->n_values + final->n_values);
    p->nonzeros = GG_NEW(arena, double, point->n_jacobian + final->n_jacobian);
    p->hessian = GG_NEW(arena, double, point->n_hessian + final->n_hessian);
    for (int j = 0; j < 3; j++) p->scratch[j] = rows_of(arena, (wide + players) * wide);
    p->R = rows_of(arena, players * game->m * wide);
    p->G = rows_of(arena, players * game->m * wide);
    p->low = GG_NEW(arena, double, game->m);
    p->high = GG_NEW(arena, double, game->m);
    p->stage = (gg_static_game){.n = game->n + 1, .width = p->width, .m = game->m, .leader = game->leader,
                                .owner = game->owner, .R = p->R, .G = p->G, .stride = game->m * p->wide,
                                .low = p->low, .high = p->high};
    gg_static_game_allocate(&p->stage, arena);
    if (arena->failed) return NULL;
    for (int i = 0; i < game->players; i++) find_rows(p, i);
    return p;
}

static void exchange(double **a, double **b) {
    double *kept = *a;
    *a = *b, *b = kept;
}

static void exchange_policies(gg_policy *a, gg_policy *b) {
    const gg_policy kept = *a;
    *a = *b, *b = kept;
}

static void take_trial(gg_planner *p) {
    exchange(&p->work.states, &p->trial.states);
    exchange(&p->work.middles, &p->trial.middles);
    exchange(&p->work.controls, &p->trial.controls);
    exchange(&p->work.costs, &p->trial.costs);
}

static void pose(gg_planner *p, const gg_situation *now) {
    const gg_planning *game = p->game;
    double *start = p->parameters + game->first_state;
    memcpy(p->parameters, now->parameters, sizeof(double) * game->point->n_parameters);
    memcpy(start, now->states, sizeof(double) * game->n);
    start[game->n] = now->end - now->time;
    start[game->n + 1] = now->clock;
}

/* A game that began at rest has tiny sizes. A cost that has outgrown its size shows how far the
 * states may have to move, if it is about quadratic in them. */
static void measure(gg_planner *p, const gg_situation *now) {
    const gg_planning *game = p->game;
    const gg_policy *plan = &p->trial;
    const int n = game->n, m = game->m;
    double growth = 1;
    memcpy(p->sizes, game->sizes, sizeof(double) * (n + m));
    for (int k = 0; k < p->work.count; k++) {
        for (int i = 0; i < n; i++) p->sizes[i] = gg_max(fabs(plan->states[(k + 1) * n + i] - plan->states[i]), p->sizes[i]);
        for (int u = 0; u < m; u++) p->sizes[n + u] = gg_max(fabs(plan->controls[k * m + u]), p->sizes[n + u]);
    }
    for (int i = 0; i < game->players; i++) {
        const double size = game->cost_sizes[i] * exp(now->discounts[i] * (p->first_clock - now->clock));
        p->cost_sizes[i] = gg_max(fabs(plan->costs[i]), size);
        growth = gg_max(p->cost_sizes[i] / size, growth);
    }
    p->reach = sqrt(growth);
}

/* Set the gains, with the least damping that makes each player's problem convex. */
static int find_step(gg_planner *p, const gg_situation *now) {
    gg_linearise(p);
    for (; !gg_recurse(p, now); p->damping++)
        if (p->damping == MOST_DAMPING) return p->damping = 0;
    return 1;
}

/* A lone player's step has to lower its augmented Lagrangian. Several players have no such
 * function. Returns the share that was taken, which may be none. */
static double take_step(gg_planner *p, const gg_situation *now, double share) {
    const int is_alone = p->game->players == 1;
    const double merit = is_alone ? p->work.costs[0] + gg_penalty(p) : 0;
    gg_move_multipliers(p, share);
    for (int halvings = 0; halvings < MOST_HALVINGS; halvings++, share /= 2) {
        if (!gg_shoot(p, now, now->states, share)) continue;
        if (is_alone && p->trial.costs[0] + gg_penalty(p) > merit + SETTLED * SETTLED * p->cost_sizes[0]) continue;
        take_trial(p);
        if (!halvings) exchange(&p->work.multipliers, &p->trial.multipliers);
        p->damping -= p->damping && !halvings;
        return share;
    }
    p->damping += p->damping < MOST_DAMPING;
    gg_shoot(p, now, now->states, 0);
    return 0;
}

static gg_plan_status converge(gg_planner *p, const gg_situation *now, int most, double began) {
    double last = began;
    for (p->iterations = 0; p->iterations < most; p->iterations++) {
        if (now->deadline < INFINITY) {
            const double time = gg_now();
            if (2 * time - last > began + now->deadline) break;
            last = time;
        }
        double size;
        gg_stiffen(p);
        if (!find_step(p, now)) break;
        /* A heavily damped step is short wherever the plan is. */
        const int is_telling = p->damping <= 2;
        const double share = take_step(p, now, gg_step_length(p, &size));
        if (share > 0 && size < SETTLED && is_telling && gg_violation(p) < KEPT) {
            p->iterations++;
            return GG_PLAN_SOLVED;
        }
    }
    return GG_PLAN_APPROXIMATE;
}

gg_plan_status gg_planner_begin(gg_planner *p, const gg_situation *now, const double *path) {
    const gg_planning *game = p->game;
    const int n = game->n, m = game->m, row = n + m;
    gg_situation patient = *now;
    patient.deadline = INFINITY;
    p->origin = now->time;
    p->first_clock = now->clock;
    p->span = now->end - now->time;
    p->damping = p->before.count = p->plan.count = 0;
    pose(p, now);
    gg_set_edges(p, now);
    for (int k = 0; k < p->work.count; k++) {
        const double *first = path + (size_t)2 * (k < game->intervals ? k : k - 1) * row;
        memcpy(p->work.states + k * n, first, sizeof(double) * n);
        memcpy(p->work.controls + k * m, first + row + n, sizeof(double) * m);
    }
    memset(p->work.gains, 0, sizeof(double) * p->work.count * m * p->width);
    memset(p->work.multipliers, 0, sizeof(double) * gg_constraint_count(p, &p->work));
    /* Gains about the path itself keep the first shot of an unstable plant near it. */
    if (!gg_shoot(p, now, NULL, 0)) return GG_PLAN_LOST;
    measure(p, now);
    gg_stiffen(p);
    find_step(p, now);
    if (!gg_shoot(p, now, now->states, 0)) return GG_PLAN_LOST;
    take_trial(p);
    gg_set_caps(p, 1);
    const gg_plan_status status = converge(p, &patient, FIRST_ITERATIONS, 0);
    exchange_policies(&p->plan, &p->work);
    return status;
}

/* How far the states are from where a plan has them now, in their sizes. */
static double surprise(gg_planner *p, const gg_policy *policy, const gg_situation *now) {
    double *foreseen = p->scratch[0];
    if (!policy->count || now->time < policy->edges[0]) return INFINITY;
    gg_states_at(p, policy, now->time, foreseen);
    for (int i = 0; i < p->game->n; i++) foreseen[i] = (now->states[i] - foreseen[i]) / p->sizes[i];
    return gg_norm(foreseen, p->game->n);
}

static int shoot_from(gg_planner *p, const gg_policy *policy, const gg_situation *now) {
    gg_recede(p, policy, now);
    if (gg_shoot(p, now, now->states, 0)) return 1;
    /* The gains hold only near the plan. */
    memset(p->work.gains, 0, sizeof(double) * p->work.count * p->game->m * p->width);
    return gg_shoot(p, now, now->states, 0);
}

static gg_plan_status replan(gg_planner *p, const gg_situation *now) {
    const double began = now->deadline < INFINITY ? gg_now() : 0;
    p->iterations = 0;
    if (!(now->end > now->time) || gg_norm(now->states, p->game->n) == INFINITY) return GG_PLAN_LOST;
    /* The plan from before a false reading is taken up again, once the readings bear it out. */
    double distance = surprise(p, &p->plan, now);
    if (distance > SURPRISING && surprise(p, &p->before, now) < distance / 2) {
        exchange_policies(&p->plan, &p->before);
        distance = surprise(p, &p->plan, now);
        p->damping = p->before.count = 0;
    }
    pose(p, now);
    if (!shoot_from(p, &p->plan, now)) return GG_PLAN_LOST;
    measure(p, now);
    take_trial(p);
    gg_set_caps(p, 0);
    const gg_plan_status status = converge(p, now, now->deadline < INFINITY ? TIMED_ITERATIONS : USUAL_ITERATIONS, began);
    if (distance > SURPRISING && !(surprise(p, &p->before, now) < INFINITY && now->time < p->before.edges[p->before.count]))
        exchange_policies(&p->before, &p->plan);
    exchange_policies(&p->plan, &p->work);
    return status;
}

gg_plan_status gg_planner_step(gg_planner *p, const gg_situation *now, double *controls) {
    const gg_plan_status status = replan(p, now);
    const double *planned = p->plan.controls + gg_interval_at(&p->plan, now->time) * p->game->m;
    for (int u = 0; u < p->game->m; u++) controls[u] = gg_min(gg_max(planned[u], now->low[u]), now->high[u]);
    return status;
}

const gg_policy *gg_planner_policy(const gg_planner *p) { return &p->plan; }

int gg_planner_iterations(const gg_planner *p) { return p->iterations; }
