#include "strategies.h"

/* The scratch has the last step's controls, then a point, and then the reader's room. */
static double *point_of(const gg_embedded *e) { return e->scratch + e->game->n_controls; }

double *gg_reader_room(const gg_embedded *e) { return point_of(e) + 1 + e->game->n_states; }

int gg_strategies_create(gg_embedded *e) {
    const gg_stored_game *game = e->game;
    e->scratch = GG_NEW(&e->arena, double, game->n_controls + 1 + game->n_states + game->strategies->room);
    if (e->scratch) memcpy(e->scratch, game->first_controls, sizeof(double) * game->n_controls);
    return e->scratch != NULL;
}

gg_code gg_strategies_at(const gg_embedded *e, double t, const double *states, double *controls) {
    if (!e || !states || !controls || !isfinite(t)) return GG_CODE_BAD_ARGUMENT;
    const gg_stored_game *game = e->game;
    const gg_stored_strategies *stored = game->strategies;
    gg_code code = t < 0 || t > stored->end * (1 + 1e-9) ? GG_CODE_OUTSIDE_PLAN : GG_CODE_SOLVED;
    double *point = point_of(e);
    for (int i = 0; i < game->first_state; i++)
        if (!isnan(e->values[i]) && e->values[i] != game->parameters[i]) return GG_CODE_BAD_VALUES;
    point[0] = gg_min(gg_max(t, 0), stored->end);
    for (int i = 0; i < game->n_states; i++) {
        if (!isfinite(point[1 + i] = states[i])) return GG_CODE_BAD_ARGUMENT;
        if (states[i] < stored->low[i] || states[i] > stored->high[i]) code = GG_CODE_OUTSIDE_REGION;
    }
    stored->read(e, point, controls);
    gg_bound_controls(game, game->slots, controls);
    return gg_norm(controls, game->n_controls) < INFINITY ? code : GG_CODE_BAD_VALUES;
}

gg_code gg_strategies_step(gg_embedded *e, double t, const double *states, double *controls) {
    const size_t bytes = sizeof(double) * e->game->n_controls;
    const gg_code code = gg_strategies_at(e, t, states, controls);
    if (code == GG_CODE_BAD_ARGUMENT || code == GG_CODE_BAD_VALUES) {
        memcpy(controls, e->scratch, bytes);
        return GG_CODE_LOST;
    }
    memcpy(e->scratch, controls, bytes);
    if (code == GG_CODE_OUTSIDE_PLAN) return GG_CODE_LOST;
    return code == GG_CODE_SOLVED && e->game->strategies->is_exact ? code : GG_CODE_APPROXIMATE;
}
