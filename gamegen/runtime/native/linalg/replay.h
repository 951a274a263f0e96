/* A stage's old pivots, taken again in a small dense block whose rows stand in their order.
 *
 * The general front spends most of its time on bookkeeping, which is of no use while the order
 * holds. What a stage leaves stays in the block for as long as the next is replayed too. */
#ifndef GAMEGEN_REPLAY_H
#define GAMEGEN_REPLAY_H

#include "base/support.h"

/* Row i belongs to node[i]. Only the upper triangle means anything. */
typedef struct {
    int size, stride;
    int *node;
    double *entries;
} gg_dense;

typedef struct {
    int capacity;
    gg_dense block;
    /* The rows of `left` from `first_left` on are what is carried, unless the front has it. */
    gg_dense left;
    int first_left, carries;
    int *place_of, *places; /* the row in the block of each node, and of each in some list */
    double *weighted;
} gg_replay;

struct gg_ldl;

void gg_replay_allocate(gg_replay *replay, gg_arena *arena, int size, int widest);

/* Assemble stage s and eliminate its old pivots, leaving at most `may_wait` summed nodes. Returns
 * 0, with nothing done, if that cannot be or a multiplier would exceed 1 / threshold. */
int gg_replay_stage(struct gg_ldl *ldl, int s, int may_wait, double threshold);

/* Give the front whatever is carried. */
void gg_replay_hand_over(struct gg_ldl *ldl, int s);

#endif
