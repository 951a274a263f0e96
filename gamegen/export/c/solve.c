/* Solve from the last plan, or from the nearest stored starts. */
#include "tracking.h"

/* How many stored starts one solve may track, and how many have to lead to the same plan. */
#define MOST_STARTS 8
#define WITNESSES 2
/* Two plans are the same if their states differ by less than this share of their sizes. */
#define ALIKE 1e-2
/* Within this distance, in spreads, a plan is tracked with no second start to confirm it. */
#define NEAR 0.25
/* A plan with this relative error is no plan, as from a start that is well past a limit. */
#define USELESS 0.1
/* The NLP is scaled for time zero, so a discount may shrink its costs by this exponent at most. */
#define MOST_FADED 7
/* The exponent at the end of a plan for an infinite horizon. It is LONGEST of starts.py. */
#define LONGEST 22

static int is_over(const gg_embedded *e) {
    gg_tracking *k = e->tracking;
    const gg_kernel *over = k->stored->over;
    if (!over) return 0;
    double *point = k->points[0], *values = k->outputs;
    memset(point, 0, sizeof(double) * over->n_variables);
    over->values(1, 1, point, NULL, e->parameters, NULL, values, NULL, NULL);
    for (int i = 0; i < over->n_values; i++)
        if (!(values[i] >= 0)) return 0;
    return 1;
}

static double square(double x) { return x * x; }

/* The squared distance of the values that are wanted from the first `count` of these. */
static double distance_from(const gg_embedded *e, const double *parameters, int count) {
    double sum = 0;
    for (int i = 0; i < count; i++)
        if (e->game->settable[i]) sum += square((e->parameters[i] - parameters[i]) / e->game->nlp->spreads[i]);
    return sum;
}

/* After time zero, a start may be joined part of the way along. */
static void measure_start(gg_embedded *e, int number, double start_time) {
    gg_tracking *k = e->tracking;
    const gg_layout *layout = &k->stored->layout;
    const gg_stored_start *start = &k->stored->starts[number];
    const gg_series *states = layout->series;
    double apart = distance_from(e, start->parameters, layout->first_state);
    k->distances[number] = INFINITY;
    for (int edge = 0; edge < layout->intervals && (!edge || start->edges[edge] <= start_time); edge++) {
        double sum = apart;
        for (int i = 0; i < layout->n_states; i++) {
            int place = layout->first_state + i;
            int entry = (i * layout->intervals + edge) * states->width;
            double state = layout->rate_sizes[i] * start->iterate[states->entries[entry]];
            if (e->game->settable[place])
                sum += square((e->parameters[place] - state) / k->stored->spreads[place]);
        }
        /* With a fixed horizon, or with events, it is the time that has to match. */
        if (edge && layout->tf_column >= 0 && !layout->n_events && !(sum < k->distances[number])) continue;
        k->distances[number] = gg_min(sum, 1e300);
        k->skips[number] = start->edges[edge];
    }
}

static int nearest_start(const gg_embedded *e) {
    gg_tracking *k = e->tracking;
    int nearest = 0;
    for (int i = 1; i < k->stored->n_starts; i++)
        if (k->distances[i] < k->distances[nearest]) nearest = i;
    return nearest;
}

static gg_code track(gg_embedded *e, double skip, int in_loop) {
    gg_tracking *k = e->tracking;
    static const gg_code CODES[] = {
        [GG_TRACKED] = GG_CODE_SOLVED,
        [GG_COARSE] = GG_CODE_INACCURATE,
        [GG_UNSOUND] = GG_CODE_NOT_OPTIMAL,
        [GG_LOST] = GG_CODE_LOST,
    };
    const gg_stored_game *game = e->game;
    const int passed = gg_events_passed(&k->stored->layout, &k->tracker->plan, skip);
    if (passed > k->stored->most_passed) return GG_CODE_BAD_VALUES;
    for (int i = game->n_shown, count = game->n_states - i; i < game->n_states; i++)
        e->parameters[game->first_state + i] = e->slots[i] = k->stored->hidden_starts[passed * count + i - game->n_shown];
    gg_take_tail(e, k->tracker->plan.parameters, k->tracker->plan.slots);
    gg_goal goal = {e->parameters, e->slots, skip, k->stored->accuracy, in_loop};
    gg_outcome outcome = gg_track(k->tracker, goal, &k->run);
    return outcome == GG_COARSE && !(k->tracker->error < USELESS) ? GG_CODE_LOST : CODES[outcome];
}

static int is_usable(gg_code code) { return code == GG_CODE_SOLVED || code == GG_CODE_INACCURATE; }

static int alike(const gg_embedded *e, const gg_plan *one, const gg_plan *other) {
    gg_tracking *k = e->tracking;
    const gg_layout *layout = &k->stored->layout;
    double *first = k->points[0], *second = k->points[1];
    double end = one->edges[layout->intervals];
    if (fabs(end - other->edges[layout->intervals]) > ALIKE * end) return 0;
    for (int part = 1; part <= 8; part++) {
        gg_plan_point_at(layout, one, end * part / 8, first);
        gg_plan_point_at(layout, other, end * part / 8, second);
        for (int i = 0; i < layout->n_states; i++)
            if (fabs(first[2 + i] - second[2 + i]) > ALIKE * layout->rate_sizes[i]) return 0;
    }
    return 1;
}

static gg_code accept(gg_embedded *e, const gg_plan *plan, double error) {
    gg_tracking *k = e->tracking;
    gg_plan_copy(k->tracker, &k->plan, plan);
    k->has_plan = 1;
    k->delay = e->delay;
    k->error = gg_max(error, gg_unsettled(e, plan));
    return k->error <= k->stored->accuracy ? GG_CODE_SOLVED : GG_CODE_INACCURATE;
}

static void pass_over_way(gg_embedded *e, int way) {
    gg_tracking *k = e->tracking;
    for (int i = 0; i < k->stored->n_starts; i++)
        if (k->stored->starts[i].way == way) k->distances[i] = INFINITY;
}

/* Continuation finds a local solution. If another start leads to another one, a lone player takes
 * the better, and among several players nothing here can tell which is right. Each of a lone
 * player's ways to end is a local solution of its own, so each that is stored has its turn. */
static gg_code from_starts(gg_embedded *e, double start_time, int most) {
    gg_tracking *k = e->tracking;
    gg_tracker *tracker = k->tracker;
    gg_code refusal = GG_CODE_LOST;
    double error = 0, cost = 0;
    int witnesses = 0;
    for (int i = 0; i < k->stored->n_starts; i++) measure_start(e, i, start_time);
    for (int tried = 0; tried < most; tried++) {
        int start = nearest_start(e), near = k->distances[start] <= NEAR * NEAR;
        if (k->distances[start] == INFINITY) break;
        k->distances[start] = INFINITY;
        gg_tracking_load(e, start);
        gg_code code = track(e, k->skips[start], 0);
        if (code == GG_CODE_NOT_OPTIMAL || code == GG_CODE_BAD_VALUES) refusal = code;
        if (!is_usable(code)) continue;

        int agrees = witnesses && alike(e, &k->candidate, &tracker->plan);
        if (witnesses && !agrees && !k->stored->alone) return GG_CODE_AMBIGUOUS;
        if (!witnesses || (agrees ? tracker->error < error : tracker->cost < cost)) {
            gg_plan_copy(tracker, &k->candidate, &tracker->plan);
            error = tracker->error;
            cost = tracker->cost;
        }
        if (++witnesses >= WITNESSES || near) pass_over_way(e, k->stored->starts[start].way);
    }
    return witnesses ? accept(e, &k->candidate, error) : refusal;
}

static gg_code from_last_plan(gg_embedded *e, double skip) {
    gg_tracking *k = e->tracking;
    gg_plan_copy(k->tracker, &k->tracker->plan, &k->plan);
    gg_code code = track(e, skip, skip > 0);
    return is_usable(code) ? accept(e, &k->tracker->plan, k->tracker->error) : code;
}

static int is_near(const gg_embedded *e, const gg_plan *plan) {
    return distance_from(e, plan->parameters, e->game->first_state + e->game->n_states) <= NEAR * NEAR;
}

static gg_code solve(gg_embedded *e, double time) {
    gg_tracking *k = e->tracking;
    const gg_layout *layout = &k->stored->layout;
    if (!gg_read_inputs(e, time, k->stored->length)) return GG_CODE_BAD_VALUES;
    const double start_time = time - e->delay, rate = gg_norm(e->discounts, e->game->n_players);
    if (k->stored->length > 0 && rate * start_time > MOST_FADED) return GG_CODE_BAD_VALUES;
    if (k->stored->approach > 0 && rate * k->stored->length > LONGEST) gg_read_inputs(e, time, LONGEST / rate);
    if (is_over(e)) return GG_CODE_ALREADY_OVER;
    if (!k->has_plan) return from_starts(e, start_time, MOST_STARTS);

    gg_code code;
    double skip = start_time - k->plan.parameters[layout->start_parameter];
    if (skip > 0 && skip < k->plan.edges[layout->intervals]) {
        /* A loop cannot wait for the starts, unless it is far from what its plan foresaw. */
        code = from_last_plan(e, skip);
        if (is_usable(code) || is_near(e, &k->tracker->origin)) return code;
        return from_starts(e, start_time, WITNESSES);
    }
    int near = is_near(e, &k->plan);
    if (near && is_usable(code = from_last_plan(e, 0))) return code;
    code = from_starts(e, start_time, MOST_STARTS);
    /* The last plan may have come a long way, to where no stored start leads in one solve. */
    return code == GG_CODE_LOST && !near ? from_last_plan(e, 0) : code;
}

gg_code gg_tracking_solve(gg_embedded *e, double start_time) {
    if (!e || !isfinite(start_time)) return GG_CODE_BAD_ARGUMENT;
    gg_run_start(&e->tracking->run, INFINITY);
    const gg_code code = solve(e, start_time);
    e->iterations = e->tracking->run.iterations;
    return code;
}

gg_code gg_tracking_step(gg_embedded *e, double t, const double *states, double *controls) {
    gg_tracking *k = e->tracking;
    if (k->has_plan && t < k->plan.parameters[k->stored->layout.start_parameter] + k->delay) gg_tracking_reset(e);
    gg_code code = GG_CODE_LOST;
    if (gg_norm(states, e->game->n_shown) < INFINITY) {
        for (int i = 0; i < e->game->n_shown; i++) gg_embedded_set_state(e, i, states[i]);
        code = gg_tracking_solve(e, t);
    }
    if (gg_tracking_at(e, t, NULL, controls) == GG_CODE_NO_PLAN) gg_first_controls(e, controls);
    return code == GG_CODE_INACCURATE ? GG_CODE_APPROXIMATE : code;
}

int gg_tracking_path(gg_embedded *e, double t, double duration, int count, double *path) {
    const int n = e->game->n_states, row = n + e->game->n_controls;
    gg_tracking_reset(e);
    const int has_plan = is_usable(gg_tracking_solve(e, t));
    for (int p = 0; has_plan && p < count; p++)
        gg_tracking_at(e, t + duration * p / (count - 1), path + p * row, path + p * row + n);
    gg_tracking_reset(e);
    return has_plan;
}
