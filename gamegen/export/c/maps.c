/* Strategies over a region, from fields on a grid. */
#include "lookup.h"
#include "strategies.h"

#define TURN 6.283185307179586

static double stretched(const gg_stored_grid *grid, int axis, double x) {
    const double below = grid->below[axis], above = grid->above[axis];
    if (below == -INFINITY && above == INFINITY) return x;
    return (below > -INFINITY ? log(gg_max(x - below, 0)) : 0) - (above < INFINITY ? log(gg_max(above - x, 0)) : 0);
}

/* In cells. An axis past the states is the time again, for a game in which things move. */
static void find_places(const gg_embedded *e, const double *point, double *places) {
    const gg_stored_strategies *stored = e->game->strategies;
    const gg_stored_grid *grid = &stored->grid;
    for (int a = 0; a < grid->axes; a++) {
        const double x = point[a <= e->game->n_states ? a : 0];
        places[a] = (stretched(grid, a, x) - grid->low[a]) / grid->spacing[a];
        if (a && stored->isaacs.aside) places[a] += stored->isaacs.aside[a - 1];
    }
    places[0] = gg_min(places[0], grid->count[0] - 1);
}

static void look_up(const gg_stored_grid *grid, const double *places, double *found) {
    gg_look_up(grid->axes, grid->count, grid->wraps, grid->fields, grid->n_fields, places, 1, found);
}

/* Past a side, the fields are held. */
static void look_up_within(const gg_stored_grid *grid, const double *places, double *found) {
    double held[GG_MOST_LOOKUP_AXES];
    for (int a = 0; a < grid->axes; a++)
        held[a] = grid->wraps[a] ? places[a] : gg_min(gg_max(places[a], 0), grid->count[a] - 1);
    look_up(grid, held, found);
}

/* The Hamiltonian's optimum by this kernel, at a gradient that is given for each cell. */
static void optimum(const gg_embedded *e, const gg_kernel *kernel, const double *point, const double *gradient,
                    int for_rivals_alone, double *controls) {
    const gg_stored_strategies *stored = e->game->strategies;
    const int n = e->game->n_states;
    double *variables = gg_reader_room(e), *found = variables + kernel->n_variables;
    memcpy(variables, point, sizeof(double) * (1 + n));
    for (int a = 1; a < stored->grid.axes; a++) variables[n + a] = gradient[a - 1] / stored->grid.spacing[a];
    kernel->values(1, 1, variables, NULL, e->game->parameters, NULL, found, NULL, NULL);
    for (int u = 0; u < e->game->n_controls; u++)
        if (!for_rivals_alone || stored->isaacs.is_rivals[u]) controls[u] = found[u];
}

static void in_order(const gg_embedded *e, const double *point, const double *gradient, double *controls) {
    const gg_isaacs *isaacs = &e->game->strategies->isaacs;
    optimum(e, isaacs->controls, point, gradient, 0, controls);
    if (isaacs->reversed) optimum(e, isaacs->reversed, point, gradient, 1, controls);
}

/* Behind a target that is an equation, the normal is stored reversed. */
static double side_of(const gg_embedded *e, const double *point) {
    const gg_stored_strategies *stored = e->game->strategies;
    const gg_stored_grid *grid = &stored->grid;
    const gg_kernel *end = stored->isaacs.end;
    if (!end) return 1;
    double *variables = gg_reader_room(e), *values = variables + end->n_variables;
    memset(variables, 0, sizeof(double) * end->n_variables);
    variables[0] = variables[1] = point[0];
    for (int a = 1; a <= e->game->n_states; a++) {
        const double turn = grid->spacing[a] * grid->count[a];
        variables[1 + a] = point[a] - (grid->wraps[a] ? turn * floor((point[a] - grid->low[a]) / turn) : 0);
    }
    end->values(1, 1, variables, NULL, e->game->parameters, NULL, values, NULL, NULL);
    return values[stored->isaacs.surface] > 0 ? -1 : 1;
}

/* The minimiser steers as if it were a little worse off. */
void gg_read_normals(const gg_embedded *e, const double *point, double *controls) {
    const gg_isaacs *isaacs = &e->game->strategies->isaacs;
    const gg_stored_grid *grid = &e->game->strategies->grid;
    const double side = side_of(e, point);
    double places[GG_MOST_LOOKUP_AXES], normal[GG_MOST_LOOKUP_AXES], wary[GG_MOST_LOOKUP_AXES];
    find_places(e, point, places);
    look_up_within(grid, places, normal);
    for (int a = 1; a < grid->axes; a++) places[a] += isaacs->caution * (normal[a - 1] *= side);
    look_up_within(grid, places, wary);
    for (int a = 1; a < grid->axes; a++) wary[a - 1] *= side;
    in_order(e, point, wary, controls);
    if (!isaacs->has_order && e->game->n_players > 1) optimum(e, isaacs->controls, point, normal, 1, controls);
}

void gg_read_values(const gg_embedded *e, const double *point, double *controls) {
    const gg_stored_grid *grid = &e->game->strategies->grid;
    double places[GG_MOST_LOOKUP_AXES], gradient[GG_MOST_LOOKUP_AXES], before, after;
    find_places(e, point, places);
    for (int a = 1; a < grid->axes; a++) {
        const double place = places[a];
        places[a] = place - 0.5;
        look_up(grid, places, &before);
        places[a] = place + 0.5;
        look_up(grid, places, &after);
        places[a] = place;
        gradient[a - 1] = after - before;
    }
    in_order(e, point, gradient, controls);
}

/* The table has a free angle's cosine in its place, and its sine after all the controls. */
void gg_read_table(const gg_embedded *e, const double *point, double *controls) {
    const gg_stored_game *game = e->game;
    const gg_stored_strategies *stored = game->strategies;
    double places[GG_MOST_LOOKUP_AXES], *found = gg_reader_room(e);
    find_places(e, point, places);
    look_up_within(&stored->grid, places, found);
    for (int u = 0, sine = game->n_controls; u < game->n_controls; u++) {
        const double period = game->decisions[u].period;
        controls[u] = period > 0 ? atan2(found[sine++], found[u]) * period / TURN : found[u];
    }
    if (!stored->bounds) return;
    stored->bounds->values(1, 1, point, point, game->parameters, NULL, found, NULL, NULL);
    for (int b = 0; b < stored->bounds->n_values; b++) {
        double *control = controls + stored->bounded[b];
        *control = stored->is_low[b] ? gg_max(*control, found[b]) : gg_min(*control, found[b]);
    }
}
