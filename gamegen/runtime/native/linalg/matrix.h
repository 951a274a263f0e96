/* A sparse symmetric matrix whose entries are sorted by stage. */
#ifndef GAMEGEN_MATRIX_H
#define GAMEGEN_MATRIX_H

typedef struct {
    int size, n_stages, n_entries;
    /* Stage s has the entries from start[2 s] to start[2 s + 2]. Those before start[2 s + 1] touch
     * its inner nodes. Entry e is off the diagonal, and is the caller's source[e]. */
    int *start, *row, *column, *source;
    double *value, *diagonal;
    double *scale; /* pivots are chosen in the matrix scale[i] * entry(i, j) * scale[j] */
} gg_matrix;

#endif
