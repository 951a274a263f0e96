/* A fixed sequence of pivots for a small symmetric block, with the place of every operand worked
 * out in advance. It eliminates inner nodes only, and leaves a Schur complement on the rest. */
#ifndef GAMEGEN_SEQUENCE_H
#define GAMEGEN_SEQUENCE_H

#include "base/support.h"

typedef enum { GG_OUTER, GG_INNER_VARIABLE, GG_INNER_ROW } gg_role;

/* Entry e joins the nodes first[e] and second[e], which differ. Entries may repeat. */
typedef struct {
    int size, count;
    int *first, *second, *role;
} gg_shape;

/* A pivot block [a b; b c]. Its slots hold a / 2, c / 2 and b, and then its two columns. A 1x1
 * pivot has the spare node `size` as its second. */
typedef struct {
    int node[2], count[2];
    int zero[2]; /* whether the sequence relies on a, or c, being zero */
} gg_step;

#define GG_STEP_HEAD 3

typedef struct {
    int n_steps, n_slots, first_left; /* the slots from first_left on are the Schur complement */
    gg_step *steps;
    int *entry_slot, *diagonal_slot;  /* a slot on the diagonal holds half of its entry */
    int *node_of, *other_of;          /* the row of each slot, and its column if it is left */
    int *targets;                     /* the slot that each product is taken from, in turn */
    char *taken;                      /* whether each node is eliminated */
    int n_taken, *order;              /* the nodes that are, and then the others */
    gg_arena arena;
} gg_sequence;

#define GG_EACH_STEP(step, of)                                                                     \
    for (const gg_step *step = (of)->steps; step < (of)->steps + (of)->n_steps; step++)

/* Choose pivots that are stable for these values. A sequence that would be too long to pay has no
 * steps. Returns 0, or -1 if memory runs out. */
int gg_sequence_choose(gg_sequence *sequence, gg_pool *pool, const gg_shape *shape,
                       const double *value, const double *diagonal);
void gg_sequence_free(gg_sequence *sequence);

#endif
