/* The inner nodes of stages that have one shape, eliminated by one sequence in SIMD lanes.
 *
 * Every pivot is tested in every lane. A stage with an unstable one is left whole, for the caller's
 * pivoted factorisation. */
#ifndef GAMEGEN_LANES_H
#define GAMEGEN_LANES_H

#include "linalg/matrix.h"
#include "linalg/sequence.h"

#define GG_LANES 4
#define GG_MOST_SHAPES 8

typedef double gg_pack[GG_LANES];

#define GG_EACH_LANE _Pragma("omp simd") for (int l = 0; l < GG_LANES; l++)

/* The stages of one shape. Member k is in lane k % GG_LANES of group k / GG_LANES. */
typedef struct {
    gg_shape shape;
    gg_sequence sequence;
    int count, groups, *stages;
    int *nodes;     /* the matrix's node for each of the shape's, by [group][node][lane] */
    gg_pack *values, *slots, *work; /* by group, and then by entry, by slot and by node */
    gg_pack *scratch;               /* two for each node */
    int chosen;                     /* whether a sequence has been chosen */
    int rest, next_rest; /* factorisations to sit out, now and when a new sequence next fails */
    gg_arena storage;
} gg_batch;

typedef struct {
    int n_batches, frozen, n_negative, n_condensed;
    int renewed; /* whether the last factorisation chose a sequence */
    gg_batch batches[GG_MOST_SHAPES];
    int *batch_of, *member_of; /* of each stage */
    char *batched;             /* whether each stage is in a batch that is in use */
    char *condensed;           /* whether each stage's inner nodes are eliminated */
    char *taken;               /* whether each node is, if its stage is condensed */
    gg_arena arena;
} gg_lanes;

/* Sort the stages by shape. Returns 0, or -1 if memory runs out. */
int gg_lanes_analyse(gg_lanes *lanes, const gg_matrix *matrix, const int *role);
void gg_lanes_free(gg_lanes *lanes);

/* Drop the sequences, unless they are frozen. */
void gg_lanes_forget(gg_lanes *lanes);

/* Condense no stage, or else every one in which no multiplier exceeds 1 / threshold. The second
 * returns 0, or -1 if memory runs out. */
void gg_lanes_skip(gg_lanes *lanes, const gg_matrix *matrix);
int gg_lanes_factor(gg_lanes *lanes, const gg_matrix *matrix, double threshold);

/* The two halves of a solve, in the scaled matrix: before the other nodes' part, and after it. */
void gg_lanes_forward(const gg_lanes *lanes, double *vector);
void gg_lanes_backward(const gg_lanes *lanes, double *vector);

/* products.c */

/* Take the matrix's values. Everything else reads those last taken. */
void gg_lanes_load(const gg_lanes *lanes, const gg_matrix *matrix);
/* The largest scaled entry of each column, off the diagonal. */
void gg_lanes_largest(const gg_lanes *lanes, const gg_matrix *matrix, double *largest);
/* residual -= matrix * vector */
void gg_lanes_subtract_product(const gg_lanes *lanes, const gg_matrix *matrix, const double *vector,
                               double *residual);

/* batches.c */

/* Choose a sequence for the values of this member. Returns 0, or -1 if memory runs out. */
int gg_batch_choose(gg_lanes *lanes, gg_batch *batch, const gg_matrix *matrix, int member);

GG_INLINE const int *gg_group_nodes(const gg_batch *batch, int group) {
    return batch->nodes + (size_t)group * batch->shape.size * GG_LANES;
}

GG_INLINE gg_pack *gg_group_values(const gg_batch *batch, int group) {
    return batch->values + (size_t)group * batch->shape.count;
}

GG_INLINE gg_pack *gg_group_slots(const gg_batch *batch, int group) {
    return batch->slots + (size_t)group * batch->sequence.n_slots;
}

/* What the lanes have left of a condensed stage: entry k joins two nodes, and is halved if they
 * are one. */
typedef struct {
    int count;
    const int *nodes, *first, *second;
    const double *values;
} gg_complement;

GG_INLINE gg_complement gg_complement_of(const gg_lanes *lanes, int stage) {
    const gg_batch *batch = &lanes->batches[lanes->batch_of[stage]];
    const gg_sequence *sequence = &batch->sequence;
    int group = lanes->member_of[stage] / GG_LANES, lane = lanes->member_of[stage] % GG_LANES;
    int left = sequence->first_left;
    return (gg_complement){sequence->n_slots - left, gg_group_nodes(batch, group) + lane,
                           sequence->node_of + left, sequence->other_of + left,
                           (const double *)(gg_group_slots(batch, group) + left) + lane};
}

#define GG_FIRST_NODE(left, k) (left).nodes[GG_LANES * (left).first[k]]
#define GG_SECOND_NODE(left, k) (left).nodes[GG_LANES * (left).second[k]]

#endif
