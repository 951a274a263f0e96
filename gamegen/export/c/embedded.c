/* What every library has: its memory, and the values that are set. */
#include "embedded.h"

/* The largest exponent of a discount at the start. It is MOST_DISCOUNTED of inputs.py. */
#define MOST_DISCOUNTED 200

gg_embedded *gg_embedded_place(const gg_stored_game *game, void *memory, size_t bytes) {
    gg_arena arena = {.pool = gg_pool_in(memory, bytes)};
    gg_embedded *e = arena.pool ? GG_NEW(&arena, gg_embedded, 1) : NULL;
    if (!e) return NULL;
    e->game = game;
    e->values = GG_NEW(&arena, double, game->first_state + game->n_states);
    e->parameters = GG_NEW(&arena, double, game->n_parameters);
    e->slots = GG_NEW(&arena, double, game->n_slots);
    e->discounts = GG_NEW(&arena, double, game->n_players);
    e->arena = arena;
    return arena.failed ? NULL : e;
}

size_t gg_embedded_peak(const gg_embedded *e) { return gg_pool_peak(e->arena.pool); }

void gg_embedded_forget_values(gg_embedded *e) {
    for (int i = 0; i < e->game->first_state + e->game->n_states; i++) e->values[i] = NAN;
    e->iterations = 0;
}

static gg_code set(gg_embedded *e, int place, double value) {
    if (!e->game->settable[place]) return GG_CODE_UNKNOWN_NAME;
    if (!isfinite(value)) return GG_CODE_BAD_ARGUMENT;
    e->values[place] = value;
    return GG_CODE_SOLVED;
}

gg_code gg_embedded_set(gg_embedded *e, const char *name, double value) {
    if (!e || !name) return GG_CODE_BAD_ARGUMENT;
    for (int i = 0; i < e->game->first_state + e->game->n_states; i++)
        if (e->game->settable[i] && !strcmp(name, e->game->names[i])) return set(e, i, value);
    return GG_CODE_UNKNOWN_NAME;
}

gg_code gg_embedded_set_parameter(gg_embedded *e, int number, double value) {
    if (!e) return GG_CODE_BAD_ARGUMENT;
    return number < 0 || number >= e->game->first_state ? GG_CODE_UNKNOWN_NAME : set(e, number, value);
}

gg_code gg_embedded_set_state(gg_embedded *e, int number, double value) {
    if (!e) return GG_CODE_BAD_ARGUMENT;
    if (number < 0 || number >= e->game->n_states) return GG_CODE_UNKNOWN_NAME;
    return set(e, e->game->first_state + number, value);
}

static double slot_or(const double *slots, int slot, double otherwise) {
    return slot < 0 ? otherwise : slots[slot];
}

/* The slots start with the initial states and a fixed tf. In the parameters, the initial states
 * are followed by the duration and the start time. */
int gg_read_inputs(gg_embedded *e, double time, double length) {
    const gg_stored_game *game = e->game;
    const int n = game->n_states;
    double *parameters = e->parameters, *start = parameters + game->first_state, *slots = e->slots;
    e->delay = game->is_autonomous ? time : 0;
    time -= e->delay;
    memcpy(parameters, game->parameters, sizeof(double) * game->n_parameters);
    for (int i = 0; i < game->first_state; i++)
        if (!isnan(e->values[i])) parameters[i] = e->values[i];
    game->setup->values(1, 1, NULL, NULL, parameters, NULL, slots, NULL, NULL);
    for (int i = 0; i < n; i++) {
        if (!isnan(e->values[game->first_state + i])) slots[i] = e->values[game->first_state + i];
        start[i] = slots[i];
    }
    if (length > 0) slots[n] = time + length;
    if (game->end_parameter >= 0) parameters[game->end_parameter] = slots[n];
    start[n] = slots[n] - time;
    start[n + 1] = time;

    if (gg_norm(slots, game->n_slots) == INFINITY) return 0;
    for (int i = 0; i < game->n_players; i++) {
        const double rate = slot_or(slots, game->discounts[i], 0);
        if (fabs(rate * time) > MOST_DISCOUNTED || (rate < 0 && game->end_parameter >= 0)) return 0;
        e->discounts[i] = gg_max(rate, 0);
    }
    for (int i = 0; i < game->n_controls + game->n_choices; i++) {
        const gg_decision *decision = &game->decisions[i];
        if (slot_or(slots, decision->low, -INFINITY) > slot_or(slots, decision->high, INFINITY)) return 0;
    }
    if (!game->is_free) return start[n] > 0;
    const double latest = slot_or(slots, game->tf_high, INFINITY);
    return latest > time && latest >= slot_or(slots, game->tf_low, -INFINITY);
}

void gg_take_tail(gg_embedded *e, const double *parameters, const double *slots) {
    const int end = e->game->end_parameter;
    for (int i = end + 1; end >= 0 && i < e->game->first_state; i++) {
        const int player = (i - end - 1) / (1 + e->game->n_shown);
        const double faded = slot_or(slots, e->game->discounts[player], 0) * parameters[end];
        e->parameters[i] = parameters[i] * exp(faded - e->discounts[player] * e->parameters[end]);
    }
}

void gg_bound_controls(const gg_stored_game *game, const double *slots, double *controls) {
    for (int c = 0; c < game->n_controls; c++) {
        const gg_decision *control = game->decisions + c;
        const double low = slot_or(slots, control->low, -INFINITY), high = slot_or(slots, control->high, INFINITY);
        if (!(controls[c] < low || controls[c] > high)) continue;
        if (!(control->period > 0)) controls[c] = controls[c] < low ? low : high;
        else if (control->low >= 0) controls[c] -= control->period * floor((controls[c] - low) / control->period);
    }
}

void gg_first_controls(const gg_embedded *e, double *controls) {
    memcpy(controls, e->game->first_controls, sizeof(double) * e->game->n_controls);
    gg_bound_controls(e->game, e->slots, controls);
}
