/* Read fields between the points of a grid. */
#ifndef GAMEGEN_LOOKUP_H
#define GAMEGEN_LOOKUP_H

#include <stddef.h>

#define GG_MOST_LOOKUP_AXES 6
#define GG_MOST_FIELDS 16

/* Interpolate `fields` [point of the grid, field] linearly along each axis, into `found` [field,
 * query]. `places` [axis, query] count cells from the first point. Past a side that does not wrap,
 * the last cell's lines go on. */
void gg_look_up(int axes, const int *count, const int *wraps, const float *fields, int n_fields,
                const double *places, ptrdiff_t queries, double *found);

#endif
