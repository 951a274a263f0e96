/* The interface between a game's generated step on a grid and the core that marches it. */
#ifndef GAMEGEN_GRID_H
#define GAMEGEN_GRID_H

#include <stddef.h>

#define GG_MOST_AXES 5
#define GG_GHOSTS 3 /* the points beyond each side that a stencil reads */
#define GG_ROW 16   /* the points of a tile along the last axis, which is contiguous */

/* One stage: to = keep * start + (1 - keep) * (from + step * H(from)), within floor and ceiling.
 *
 * Each array points at the grid's first point, and has room for ghosts and for a whole last row.
 * `to` may be `start`. A level set never rises, and has no ceiling. */
typedef struct gg_stage {
    ptrdiff_t stride[GG_MOST_AXES], size;
    float inverse[GG_MOST_AXES]; /* of the spacing */
    const double *parameters;
    double time, clock; /* the game's time at `from`; how long the march has gone on at `start` */
    const float *tables; /* [row, table_length]: functions of one axis */
    ptrdiff_t table_length;
    const float *from, *start, *floor, *ceiling;
    float *to, keep, step;
    float time_cost; /* for each unit of time, on top of H, in any but a level set */
    /* A level set stays put where it would fall by less than this share of itself in unit time. So
     * does any row in which the `witness`, if there is one, is the same as `start`, and
     * beside it too unless `start` is being written. */
    float slowest;
    const float *witness;
    /* If given, they get the clock and the gradient [axis, size] where a value falls to zero. */
    float *arrival, *gradient;
} gg_stage;

/* The points from `first` up to `last`. A step sets the most cells that are crossed in unit time and
 * the largest change, and adds the points that have `arrived`. */
typedef struct gg_tile {
    int first[GG_MOST_AXES], last[GG_MOST_AXES];
    float speed, change;
    long arrived;
} gg_tile;

#endif
