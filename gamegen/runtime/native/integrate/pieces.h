/* Read piecewise polynomials, each given by its values at the same points of every piece. */
#ifndef GAMEGEN_PIECES_H
#define GAMEGEN_PIECES_H

#include <stddef.h>

#define GG_MOST_POLYNOMIALS 16

/* Polynomials whose coefficients are the columns of `monomials` [power, polynomial]. */
typedef struct {
    int width;
    const double *monomials;
} gg_basis;

/* Each curve weighs one of two bases by its table [piece, polynomial], or is zero if it has none. */
typedef struct {
    gg_basis bases[2];
    ptrdiff_t curves, pieces;
    const double **tables;
    int *basis_of;
} gg_pieces;

/* out[polynomial * stride + point] */
void gg_basis_values(gg_basis basis, const double *at, ptrdiff_t count, double *out,
                     ptrdiff_t stride);

/* out[curve, time]. An edge belongs to the piece after it, and a curve is constant outside. */
void gg_pieces_at(const gg_pieces *p, const double *edges, const double *times, ptrdiff_t count,
                  double *out);

/* out[curve, piece, fraction] */
void gg_pieces_within(const gg_pieces *p, const double *fractions, ptrdiff_t count, double *out);

#endif
