/* Set values, and solve: from the last plan, or from the nearest stored starts. */
#include <string.h>

#include "embedded.h"

/* How many stored starts one solve may track, and how many have to lead to the same plan. */
#define MOST_STARTS 8
#define WITNESSES 2
/* Two plans are the same if their states differ by less than this share of their sizes. */
#define ALIKE 1e-2
/* Within this distance, in spreads, a plan is tracked with no second start to confirm it. */
#define NEAR 0.25
/* A plan with this relative error is no plan, as from a start that is well past a limit. */
#define USELESS 0.1

static gg_code set(gg_embedded *e, int place, double value) {
    if (!e->game->settable[place]) return GG_CODE_UNKNOWN_NAME;
    if (!isfinite(value)) return GG_CODE_BAD_ARGUMENT;
    e->values[place] = value;
    return GG_CODE_SOLVED;
}

gg_code gg_embedded_set(gg_embedded *e, const char *name, double value) {
    if (!e || !name) return GG_CODE_BAD_ARGUMENT;
    for (int i = 0; i < e->game->layout.first_state + e->game->layout.n_states; i++)
        if (!strcmp(name, e->game->names[i])) return set(e, i, value);
    return GG_CODE_UNKNOWN_NAME;
}

gg_code gg_embedded_set_parameter(gg_embedded *e, int number, double value) {
    if (!e) return GG_CODE_BAD_ARGUMENT;
    return number < 0 || number >= e->game->layout.first_state ? GG_CODE_UNKNOWN_NAME : set(e, number, value);
}

gg_code gg_embedded_set_state(gg_embedded *e, int number, double value) {
    if (!e) return GG_CODE_BAD_ARGUMENT;
    const gg_layout *layout = &e->game->layout;
    if (number < 0 || number >= layout->n_states) return GG_CODE_UNKNOWN_NAME;
    return set(e, layout->first_state + number, value);
}

static double slot_or(const gg_embedded *e, int slot, double otherwise) {
    return slot < 0 ? otherwise : e->slots[slot];
}

/* Work out the parameter vector and the slots, which start with the initial states and a fixed tf.
 * Returns whether they describe a game. */
static int read_inputs(gg_embedded *e, double start_time) {
    const gg_layout *layout = &e->game->layout;
    double *parameters = e->parameters, *slots = e->slots;
    memcpy(parameters, e->game->starts[0].parameters, sizeof(double) * layout->n_parameters);
    for (int i = 0; i < layout->first_state; i++)
        if (!isnan(e->values[i])) parameters[i] = e->values[i];
    e->game->setup->values(1, 1, NULL, NULL, parameters, NULL, slots, NULL, NULL);
    for (int i = 0; i < layout->n_states; i++) {
        if (!isnan(e->values[layout->first_state + i]))
            slots[i] = e->values[layout->first_state + i];
        parameters[layout->first_state + i] = slots[i];
    }
    parameters[layout->tf_parameter] = slots[layout->n_states] - start_time;
    parameters[layout->start_parameter] = start_time;

    if (gg_norm(slots, layout->n_slots) == INFINITY) return 0;
    for (int i = 0; i < layout->n_controls + layout->n_choices; i++) {
        const gg_decision *decision = &layout->decisions[i];
        if (slot_or(e, decision->low, -INFINITY) > slot_or(e, decision->high, INFINITY)) return 0;
    }
    if (layout->tf_column < 0) return parameters[layout->tf_parameter] > 0;
    double latest = slot_or(e, layout->tf_high, INFINITY);
    return latest > start_time && latest >= slot_or(e, layout->tf_low, -INFINITY);
}

static int is_over(const gg_embedded *e) {
    const gg_kernel *over = e->game->over;
    if (!over) return 0;
    double *point = e->points[0], *values = e->outputs;
    memset(point, 0, sizeof(double) * over->n_variables);
    over->values(1, 1, point, NULL, e->parameters, NULL, values, NULL, NULL);
    for (int i = 0; i < over->n_values; i++)
        if (!(values[i] >= 0)) return 0;
    return 1;
}

void gg_embedded_load(gg_embedded *e, int number) {
    const gg_layout *layout = &e->game->layout;
    const gg_stored_start *start = &e->game->starts[number];
    gg_plan *plan = &e->tracker->plan;
    for (int i = 0; i < e->tracker->length; i++) plan->iterate[i] = start->iterate[i];
    memcpy(plan->edges, start->edges, sizeof(double) * (layout->intervals + 1));
    memcpy(plan->parameters, start->parameters, sizeof(double) * layout->n_parameters);
    memcpy(plan->slots, start->slots, sizeof(double) * layout->n_slots);
    plan->anchor = start->anchor;
    e->tracker->has_tested = 0;
}

static double square(double x) { return x * x; }

/* The squared distance of the values that are wanted from the first `count` of these. */
static double distance_from(const gg_embedded *e, const double *parameters, int count) {
    double sum = 0;
    for (int i = 0; i < count; i++)
        sum += square((e->parameters[i] - parameters[i]) / e->game->spreads[i]);
    return sum;
}

/* After time zero, a start may be joined part of the way along. */
static void measure_start(gg_embedded *e, int number, double start_time) {
    const gg_layout *layout = &e->game->layout;
    const gg_stored_start *start = &e->game->starts[number];
    const gg_series *states = layout->series;
    double apart = distance_from(e, start->parameters, layout->first_state);
    e->distances[number] = INFINITY;
    for (int k = 0; k < layout->intervals && (!k || start->edges[k] <= start_time); k++) {
        double sum = apart;
        for (int i = 0; i < layout->n_states; i++) {
            int place = layout->first_state + i;
            int entry = (i * layout->intervals + k) * states->width;
            double state = layout->rate_sizes[i] * start->iterate[states->entries[entry]];
            if (e->game->settable[place])
                sum += square((e->parameters[place] - state) / e->game->spreads[place]);
        }
        /* With a fixed horizon, it is the time left that has to match. */
        if (k && layout->tf_column >= 0 && !(sum < e->distances[number])) continue;
        e->distances[number] = gg_min(sum, 1e300);
        e->skips[number] = start->edges[k];
    }
}

static int nearest_start(const gg_embedded *e) {
    int nearest = 0;
    for (int i = 1; i < e->game->n_starts; i++)
        if (e->distances[i] < e->distances[nearest]) nearest = i;
    return nearest;
}

static gg_code track(gg_embedded *e, double skip, int in_loop) {
    static const gg_code CODES[] = {
        [GG_TRACKED] = GG_CODE_SOLVED,
        [GG_COARSE] = GG_CODE_INACCURATE,
        [GG_UNSOUND] = GG_CODE_NOT_OPTIMAL,
        [GG_LOST] = GG_CODE_LOST,
    };
    gg_goal goal = {e->parameters, e->slots, skip, e->game->accuracy, in_loop};
    gg_outcome outcome = gg_track(e->tracker, goal, &e->run);
    return outcome == GG_COARSE && !(e->tracker->error < USELESS) ? GG_CODE_LOST : CODES[outcome];
}

static int is_usable(gg_code code) { return code == GG_CODE_SOLVED || code == GG_CODE_INACCURATE; }

static int alike(const gg_embedded *e, const gg_plan *one, const gg_plan *other) {
    const gg_layout *layout = &e->game->layout;
    double *first = e->points[0], *second = e->points[1];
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
    gg_plan_copy(e->tracker, &e->plan, plan);
    e->has_plan = 1;
    e->error = error;
    return error <= e->game->accuracy ? GG_CODE_SOLVED : GG_CODE_INACCURATE;
}

static void pass_over_way(gg_embedded *e, int way) {
    for (int i = 0; i < e->game->n_starts; i++)
        if (e->game->starts[i].way == way) e->distances[i] = INFINITY;
}

/* Continuation finds a local solution. If another start leads to another one, a lone player takes
 * the better, and among several players nothing here can tell which is right. Each of a lone
 * player's ways to end is a local solution of its own, so each that is stored has its turn. */
static gg_code from_starts(gg_embedded *e, double start_time, int most) {
    gg_tracker *tracker = e->tracker;
    gg_code refusal = GG_CODE_LOST;
    double error = 0, cost = 0;
    int witnesses = 0;
    for (int i = 0; i < e->game->n_starts; i++) measure_start(e, i, start_time);
    for (int tried = 0; tried < most; tried++) {
        int start = nearest_start(e), near = e->distances[start] <= NEAR * NEAR;
        if (e->distances[start] == INFINITY) break;
        e->distances[start] = INFINITY;
        gg_embedded_load(e, start);
        gg_code code = track(e, e->skips[start], 0);
        if (code == GG_CODE_NOT_OPTIMAL) refusal = code;
        if (!is_usable(code)) continue;

        int agrees = witnesses && alike(e, &e->candidate, &tracker->plan);
        if (witnesses && !agrees && !e->game->alone) return GG_CODE_AMBIGUOUS;
        if (!witnesses || (agrees ? tracker->error < error : tracker->cost < cost)) {
            gg_plan_copy(tracker, &e->candidate, &tracker->plan);
            error = tracker->error;
            cost = tracker->cost;
        }
        if (++witnesses >= WITNESSES || near) pass_over_way(e, e->game->starts[start].way);
    }
    return witnesses ? accept(e, &e->candidate, error) : refusal;
}

static gg_code from_last_plan(gg_embedded *e, double skip) {
    gg_plan_copy(e->tracker, &e->tracker->plan, &e->plan);
    gg_code code = track(e, skip, skip > 0);
    return is_usable(code) ? accept(e, &e->tracker->plan, e->tracker->error) : code;
}

static int is_near(const gg_embedded *e, const gg_plan *plan) {
    const gg_layout *layout = &e->game->layout;
    return distance_from(e, plan->parameters, layout->first_state + layout->n_states) <=
           NEAR * NEAR;
}

gg_code gg_embedded_solve(gg_embedded *e, double start_time) {
    if (!e || !isfinite(start_time)) return GG_CODE_BAD_ARGUMENT;
    const gg_layout *layout = &e->game->layout;
    gg_run_start(&e->run, INFINITY);
    if (!read_inputs(e, start_time)) return GG_CODE_BAD_VALUES;
    if (is_over(e)) return GG_CODE_ALREADY_OVER;
    if (!e->has_plan) return from_starts(e, start_time, MOST_STARTS);

    gg_code code;
    double skip = start_time - e->plan.parameters[layout->start_parameter];
    if (skip > 0 && skip < e->plan.edges[layout->intervals]) {
        /* A loop cannot wait for the starts, unless it is far from what its plan foresaw. */
        code = from_last_plan(e, skip);
        if (is_usable(code) || is_near(e, &e->tracker->origin)) return code;
        return from_starts(e, start_time, WITNESSES);
    }
    int near = is_near(e, &e->plan);
    if (near && is_usable(code = from_last_plan(e, 0))) return code;
    code = from_starts(e, start_time, MOST_STARTS);
    /* The last plan may have come a long way, to where no stored start leads in one solve. */
    return code == GG_CODE_LOST && !near ? from_last_plan(e, 0) : code;
}
