/* Strategies that are affine in the states. */
#include "strategies.h"

/* These are INDEXING_STEPS of affine/strategies.py, and STEPS and NEAR of feedback/limits.py. */
#define INDEXING_STEPS 6
#define PROJECTIONS 4
#define NEAR 1e-4

/* The first of an interval's three points, and their weights at one time. */
typedef struct {
    int first;
    double weights[3];
} place;

static place place_of(const gg_affine *affine, double time) {
    int low = 0, high = affine->intervals;
    while (high - low > 1) {
        const int middle = (low + high) / 2;
        *(affine->edges[middle] <= time ? &low : &high) = middle;
    }
    const double *edges = affine->edges + low;
    const double s = gg_min(gg_max((time - edges[0]) / (edges[1] - edges[0]), 0), 1);
    return (place){2 * low, {(2 * s - 1) * (s - 1), 4 * s * (1 - s), s * (2 * s - 1)}};
}

static double value_at(const double *array, int points, int length, const place *at, int entry) {
    if (points == 1) return array[entry];
    array += at->first * length + entry;
    return at->weights[0] * array[0] + at->weights[1] * array[length] + at->weights[2] * array[2 * length];
}

/* With a free final time, the gains are read where the time to go is the path's own. */
static place deviations(const gg_affine *affine, int n, const double *point, double *z) {
    const int width = affine->width, points = affine->gain_points;
    const double end = affine->edges[affine->intervals], last = affine->edges[affine->intervals - 1];
    double index = point[0];
    z[width - 1] = 1;
    for (int step = 0;; step++) {
        const place at = place_of(affine, index);
        for (int i = 0; i < width - 1; i++)
            z[i] = point[i < n ? 1 + i : 0] - value_at(affine->origin, affine->origin_points, width - 1, &at, i);
        if (!affine->time_to_go || step == INDEXING_STEPS) return at;
        double longer = 0, left = end - gg_min(index, last);
        for (int i = 0; i < width; i++) longer += value_at(affine->time_to_go, points, width, &at, i) * z[i];
        index = gg_max(end - gg_max(left + longer, left / 4), 0);
    }
}

/* An affine strategy leaves a curved limit to second order. Shortest steps bring it back. */
static void project(const gg_embedded *e, const double *point, double *controls) {
    const gg_stored_strategies *stored = e->game->strategies;
    const gg_kernel *kernel = stored->point;
    const int first = 2 + e->game->n_states, m = e->game->n_controls;
    double *variables = gg_reader_room(e), *values = variables + first + m, *slopes = values + kernel->n_values;
    variables[0] = point[0];
    variables[1] = 1;
    memcpy(variables + 2, point + 1, sizeof(double) * e->game->n_states);
    memcpy(variables + first, controls, sizeof(double) * m);
    for (int step = 0; step < PROJECTIONS * stored->n_limits; step++) {
        const int limit = step % stored->n_limits, row = stored->limits[limit];
        double square = 0, near = 0;
        kernel->first(1, 1, variables, NULL, e->game->parameters, NULL, values, slopes, NULL);
        for (int k = 0; k < kernel->n_jacobian; k++) {
            if (kernel->jacobian_row[k] != row || kernel->jacobian_column[k] < first) slopes[k] = 0;
            square += slopes[k] * slopes[k];
            near += NEAR * fabs(slopes[k] * variables[kernel->jacobian_column[k]]);
        }
        if (!(square > 0 && (values[row] < near || stored->equations[limit]))) continue;
        for (int k = 0; k < kernel->n_jacobian; k++) variables[kernel->jacobian_column[k]] -= slopes[k] * values[row] / square;
    }
    memcpy(controls, variables + first, sizeof(double) * m);
}

void gg_read_gains(const gg_embedded *e, const double *point, double *controls) {
    const gg_affine *affine = &e->game->strategies->affine;
    const int width = affine->width, length = e->game->n_controls * width;
    double *z = gg_reader_room(e);
    const place at = deviations(affine, e->game->n_states, point, z);
    for (int u = 0; u < e->game->n_controls; u++) {
        controls[u] = 0;
        for (int i = 0; i < width; i++)
            controls[u] += value_at(affine->gains, affine->gain_points, length, &at, u * width + i) * z[i];
    }
    if (e->game->strategies->n_limits) project(e, point, controls);
}
