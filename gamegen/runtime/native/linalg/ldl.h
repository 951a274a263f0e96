/* A pivoted L D L^T factorisation of a sparse symmetric matrix, by one sweep over its stages.
 *
 * A node is a row and its column. It is summed, and may be a pivot, from its own stage on. Nodes
 * with no stable pivot wait for a later stage. Each factorisation first tries the pivots of the
 * last one. The inner nodes of a stage go first, in lanes, wherever that is stable. */
#ifndef GAMEGEN_LDL_H
#define GAMEGEN_LDL_H

#include "linalg/front.h"
#include "linalg/lanes.h"
#include "linalg/replay.h"

/* How far stability is favoured over speed. Bold lanes take nearly any pivot, which is harmless
 * where the growth comes from a barrier's terms. The strict levels use no lanes. */
typedef enum { GG_BOLD, GG_CAREFUL, GG_STRICT, GG_STRICTEST } gg_care;

/* A 1x1 pivot has the spare node `size` as its second. */
typedef struct {
    int node[2], count[2];
    double inverse[3];
} gg_pivot;

typedef struct gg_ldl {
    gg_matrix matrix; /* whose values the caller fills in, and then loads into the lanes */
    double *noise;    /* a scaled column with nothing larger left in it counts as null */

    /* For each stage, where its part of each list starts. */
    int *arrival_start, *summed_start;
    int *arrivals, *summed, *stage_of;

    gg_lanes lanes;
    char *was_condensed; /* whether each stage was, when its old pivots were taken */
    size_t *fresh_size;  /* of each stage's factors when they were last chosen; 0 to choose anew */

    gg_front front;
    gg_replay replay;
    int *slot_of, *node_of;
    int max_waiting;
    gg_care care;

    /* The factors: each pivot's raw columns, one after another, and the inverse of its block. */
    gg_pivot *pivots, *old_pivots;
    int *pivot_start, *old_pivot_start;
    int n_pivots;
    int *factor_node;
    double *factor_value;
    size_t n_factor, factor_capacity;
    int frozen;

    int n_negative, n_null;
    int *null_nodes; /* solutions are zero at these */
    gg_arena arena;
} gg_ldl;

/* Lay out a matrix with entries at (rows[e], columns[e]). Nodes whose stage is negative are left
 * out, and so are entries on the diagonal. A node's `role` is changed to outer if it meets an
 * earlier stage. Returns 0, or -1 if memory runs out. */
int gg_ldl_analyse(gg_ldl *ldl, gg_pool *pool, int size, const int *stage, int *role, int n_stages,
                   int count, const int *rows, const int *columns);
void gg_ldl_free(gg_ldl *ldl);

/* Returns 0, or -1 if memory runs out or `keep_going(context)`, asked between stages, says no. */
int gg_ldl_factor(gg_ldl *ldl, int (*keep_going)(void *), void *context);

/* The number of entries in the last factors. */
size_t gg_ldl_factor_size(const gg_ldl *ldl);

/* Make ample room for factors of the last one's size, and never allocate again. Returns 0 or -1. */
int gg_ldl_freeze(gg_ldl *ldl);

void gg_ldl_take_care(gg_ldl *ldl, gg_care care);

/* Drop all that earlier factorisations have taught. */
void gg_ldl_forget(gg_ldl *ldl);

/* Solve in place. `vector` has size + 1 entries; those of nodes left out must be zero. */
void gg_ldl_solve(const gg_ldl *ldl, double *vector);

/* Give a node a slot in the front, with this entry on the diagonal. */
GG_INLINE int gg_ldl_open(gg_ldl *ldl, int node, double diagonal) {
    int slot = ldl->slot_of[node] = gg_front_open_slot(&ldl->front);
    ldl->node_of[slot] = node;
    ldl->front.noise[slot] = ldl->noise[node];
    gg_front_add_diagonal(&ldl->front, slot, diagonal);
    return slot;
}

#endif
