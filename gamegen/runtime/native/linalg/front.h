/* The dense working matrix of a frontal factorisation, and the choice of pivots in it. */
#ifndef GAMEGEN_FRONT_H
#define GAMEGEN_FRONT_H

#include <stdint.h>

#include "linalg/panel.h"

typedef uint64_t gg_word;

/* The nonzeros of one column, apart from those in the pivot block. */
typedef struct {
    int count;
    int *slot;
    double *value, largest;
    gg_word *pattern;
} gg_column;

/* A 1x1 or 2x2 pivot block. `second` is -1 in the first case. */
typedef struct {
    int first, second;
    int negative, null;
    double inverse[3]; /* entries (0, 0), (0, 1) and (1, 1) */
    gg_column columns[2];
} gg_candidate;

typedef struct {
    int capacity, stride;
    int pitch, words; /* of a row of bits, and how many of those reach the last live slot */
    /* The symmetric matrix is split + split^T, so an update may land in either triangle. */
    double *split;
    gg_word *pattern;  /* a row of bits for each slot; only the bits of live slots mean anything */
    gg_word *live;     /* slots in use */
    gg_word *summed;   /* live slots that hold all their entries, and so may be pivots */
    gg_word *rejected; /* summed slots that gave no stable pivot, and have not changed since */
    gg_word *touched;  /* slots whose degree is out of date */
    gg_word *clique;   /* slots that are known to meet one another, and so need no more fill */
    /* A long column leaves its slots rejected, as it would have them all tried again in vain. They
     * get their turn when nothing else is left, if this says that they have changed. */
    int stale;
    int *degree, *partners;
    double *noise; /* a column with nothing larger than this counts as null */
    double *dense;
    gg_panel panel; /* what `split` still owes; it is allocated only for a wide front */
    gg_column merged;
    gg_candidate pivot;
} gg_front;

void gg_front_allocate(gg_front *front, gg_arena *arena, int capacity);

/* Prepare for new slots and entries, after pivots have been eliminated. */
void gg_front_tidy(gg_front *front);
int gg_front_open_slot(gg_front *front);

/* After a long column, move the live slots to the start if many between them have gone, and
 * permute `label` with them. Returns how many slots that leaves in use, or 0 if nothing moved. */
int gg_front_compact(gg_front *front, int *label);

/* Load front->pivot with these slots, and say whether no multiplier exceeds 1 / threshold. */
int gg_front_try(gg_front *front, int first, int second, double threshold);

/* Load front->pivot with a stable pivot of low degree, if there is one. */
int gg_front_search(gg_front *front, double threshold);

/* Load front->pivot with any summed slot, treated as null. */
void gg_front_force(gg_front *front);

void gg_front_eliminate(gg_front *front);
void gg_front_clear(gg_front *front);
int gg_front_count_summed(const gg_front *front);
int gg_front_count_live(const gg_front *front);

/* Empty the front. Its live slots go to `slots`, and their matrix to the upper triangle of a square
 * with one row for each. */
void gg_front_drain(gg_front *front, int *slots, double *entries);

GG_INLINE int gg_has_bit(const gg_word *bits, int i) { return bits[i >> 6] >> (i & 63) & 1; }
GG_INLINE void gg_set_bit(gg_word *bits, int i) { bits[i >> 6] |= (gg_word)1 << (i & 63); }
GG_INLINE void gg_clear_bit(gg_word *bits, int i) { bits[i >> 6] &= ~((gg_word)1 << (i & 63)); }

/* Add `value` to entries (a, b) and (b, a), where a and b differ. */
GG_INLINE void gg_front_add(gg_front *front, int a, int b, double value) {
    front->split[(size_t)a * front->stride + b] += value;
    gg_set_bit(front->pattern + (size_t)a * front->pitch, b);
    gg_set_bit(front->pattern + (size_t)b * front->pitch, a);
}

GG_INLINE void gg_front_add_diagonal(gg_front *front, int a, double value) {
    front->split[(size_t)a * front->stride + a] += 0.5 * value;
}

#endif
