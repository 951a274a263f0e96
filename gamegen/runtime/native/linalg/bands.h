/* A constant sparse matrix, by rows. A band is a run of rows that each repeat the one above, one
 * column on, so that a product takes four of them at a time. */
#ifndef GAMEGEN_BANDS_H
#define GAMEGEN_BANDS_H

#include "base/support.h"

/* Band b has the rows from first_row[b], and the first of them the entries from start[b]. */
typedef struct {
    int count;
    int *first_row, *start, *column;
    double *value;
} gg_bands;

/* A failure is left in the arena. */
void gg_bands_build(gg_bands *bands, gg_arena *arena, int n_rows, int count, const int *rows,
                    const int *columns, const double *values);

/* out = matrix * x */
void gg_bands_multiply(const gg_bands *bands, const double *x, double *out);

#endif
