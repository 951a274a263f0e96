#include "integrate/pieces.h"

#include "base/support.h"

#define BLOCK 64

typedef double block[2][GG_MOST_POLYNOMIALS][BLOCK];

GG_CLONED void gg_basis_values(gg_basis basis, const double *restrict at, ptrdiff_t count,
                               double *restrict out, ptrdiff_t stride) {
    for (int j = 0; j < basis.width; j++, out += stride) {
        for (ptrdiff_t i = 0; i < count; i++) out[i] = 0;
        for (int power = basis.width - 1; power >= 0; power--) {
            double coefficient = basis.monomials[power * basis.width + j];
            for (ptrdiff_t i = 0; i < count; i++) out[i] = out[i] * at[i] + coefficient;
        }
    }
}

static void fill_block(const gg_pieces *p, const double *at, ptrdiff_t count, block values) {
    for (int b = 0; b < 2; b++) gg_basis_values(p->bases[b], at, count, values[b][0], BLOCK);
}

/* Write one curve at the points from `first` to `end` of a block, which lie in one piece. */
GG_INLINE void weigh(const gg_pieces *p, ptrdiff_t curve, ptrdiff_t piece, block values,
                     ptrdiff_t first, ptrdiff_t end, double *restrict out) {
    int b = p->basis_of[curve], width = p->tables[curve] ? p->bases[b].width : 0;
    const double *weights = width ? p->tables[curve] + piece * width : NULL;
    for (; first + 4 <= end; first += 4) {
        gg_four sum = {0};
        for (int j = 0; j < width; j++) gg_subtract_times(&sum, -weights[j], values[b][j] + first);
        memcpy(out + first, &sum, sizeof sum);
    }
    for (; first < end; first++) {
        double sum = 0;
        for (int j = 0; j < width; j++) {
            sum += weights[j] * values[b][j][first];
            GG_KEEP_SCALAR(j);
        }
        out[first] = sum;
    }
}

static ptrdiff_t locate(const double *edges, ptrdiff_t pieces, double time, ptrdiff_t last) {
    if (edges[last] <= time && time < edges[last + 1]) return last;
    ptrdiff_t low = 0, high = pieces;
    while (high - low > 1) {
        ptrdiff_t middle = (low + high) / 2;
        *(time < edges[middle] ? &high : &low) = middle;
    }
    return low;
}

GG_CLONED void gg_pieces_at(const gg_pieces *p, const double *edges, const double *times,
                            ptrdiff_t count, double *out) {
    ptrdiff_t piece[BLOCK], k = 0;
    double at[BLOCK];
    block values;
    for (ptrdiff_t done = 0; done < count; done += BLOCK) {
        ptrdiff_t size = count - done < BLOCK ? count - done : BLOCK;
        for (ptrdiff_t i = 0; i < size; i++) {
            k = piece[i] = locate(edges, p->pieces, times[done + i], k);
            double fraction = (times[done + i] - edges[k]) / (edges[k + 1] - edges[k]);
            at[i] = fraction < 0 ? 0 : fraction > 1 ? 1 : fraction;
        }
        fill_block(p, at, size, values);
        for (ptrdiff_t first = 0, end = 0; first < size; first = end) {
            while (end < size && piece[end] == piece[first]) end++;
            for (ptrdiff_t c = 0; c < p->curves; c++)
                weigh(p, c, piece[first], values, first, end, out + c * count + done);
        }
    }
}

GG_CLONED void gg_pieces_within(const gg_pieces *p, const double *fractions, ptrdiff_t count,
                                double *out) {
    block values;
    for (ptrdiff_t done = 0; done < count; done += BLOCK) {
        ptrdiff_t size = count - done < BLOCK ? count - done : BLOCK;
        fill_block(p, fractions + done, size, values);
        for (ptrdiff_t c = 0; c < p->curves; c++)
            for (ptrdiff_t k = 0; k < p->pieces; k++)
                weigh(p, c, k, values, 0, size, out + (c * p->pieces + k) * count + done);
    }
}
