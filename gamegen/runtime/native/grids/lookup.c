#include "grids/lookup.h"

#include "base/support.h"

#define CORNERS (1 << GG_MOST_LOOKUP_AXES)
#define BATCH 16 /* queries whose corners are fetched from memory together */

/* The corners of the cell about one place, and their weights. Returns how many there are. */
GG_INLINE int cell_of(int axes, const int *count, const int *wraps, ptrdiff_t stride,
                      const double *places, ptrdiff_t queries, ptrdiff_t *corners, double *weights) {
    int used = 1;
    corners[0] = 0, weights[0] = 1;
    for (int a = axes - 1; a >= 0; stride *= count[a--]) {
        if (count[a] == 1) continue;
        double place = places[a * queries];
        if (wraps[a]) place -= count[a] * floor(place / count[a]);
        /* A place that is not a number falls in the first cell, and so does its result. */
        const int cell = (int)gg_min(gg_max(place, 0), count[a] - 2 + wraps[a]);
        const double share = place - cell;
        for (int c = 0; c < used; c++) {
            GG_KEEP_SCALAR(c);
            corners[used + c] = corners[c] + (cell + 1 == count[a] ? 0 : cell + 1) * stride;
            corners[c] += cell * stride;
            weights[used + c] = weights[c] * share;
            weights[c] *= 1 - share;
        }
        used *= 2;
    }
    return used;
}

GG_CLONED void gg_look_up(int axes, const int *count, const int *wraps, const float *fields,
                          int n_fields, const double *places, ptrdiff_t queries, double *found) {
    ptrdiff_t corners[BATCH][CORNERS];
    double weights[BATCH][CORNERS];
    for (ptrdiff_t first = 0; first < queries; first += BATCH) {
        const int size = queries - first < BATCH ? (int)(queries - first) : BATCH;
        int used = 0;
        for (int q = 0; q < size; q++) {
            used = cell_of(axes, count, wraps, n_fields, places + first + q, queries, corners[q], weights[q]);
            for (int c = 0; c < used; c++) GG_PREFETCH(fields + corners[q][c]);
        }
        for (int q = 0; q < size; q++)
            for (int f = 0; f < n_fields; f++) {
                double sum = 0;
                for (int c = 0; c < used; c++) {
                    GG_KEEP_SCALAR(c);
                    sum += weights[q][c] * fields[corners[q][c] + f];
                }
                found[f * queries + first + q] = sum;
            }
    }
}
