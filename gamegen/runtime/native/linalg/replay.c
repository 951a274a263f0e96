#include <string.h>

#include "linalg/ldl.h"

/* In a wider block, the zeros cost more than the front's bookkeeping does. */
#define WIDEST 160

static void allocate_dense(gg_dense *dense, gg_arena *arena, int capacity) {
    dense->node = GG_NEW(arena, int, capacity);
    dense->entries = gg_aligned(GG_RAW(arena, double, capacity * capacity + GG_SLACK));
}

void gg_replay_allocate(gg_replay *replay, gg_arena *arena, int size, int widest) {
    int capacity = replay->capacity = widest < WIDEST ? (widest + 3) / 4 * 4 : WIDEST;
    allocate_dense(&replay->block, arena, capacity);
    allocate_dense(&replay->left, arena, capacity);
    replay->place_of = GG_NEW(arena, int, size);
    replay->places = GG_NEW(arena, int, 2 * capacity);
    replay->weighted = GG_NEW(arena, double, 2 * capacity);
}

GG_INLINE double *row_of(const gg_dense *dense, int i) {
    return dense->entries + i * dense->stride;
}

GG_INLINE void add(double *entries, int stride, int i, int j, double value) {
    entries[(i < j ? i : j) * stride + (i < j ? j : i)] += value;
}

static int take_over(gg_ldl *ldl) {
    gg_replay *replay = &ldl->replay;
    gg_dense *left = &replay->left;
    int count = gg_front_count_live(&ldl->front);
    if (count > replay->capacity) return 0;
    left->size = left->stride = count;
    gg_front_drain(&ldl->front, left->node, left->entries);
    for (int i = 0; i < count; i++) left->node[i] = ldl->node_of[left->node[i]];
    replay->first_left = 0;
    return replay->carries = 1;
}

void gg_replay_hand_over(gg_ldl *ldl, int s) {
    gg_replay *replay = &ldl->replay;
    const gg_dense *left = &replay->left;
    for (int i = replay->first_left; replay->carries && i < left->size; i++) {
        int slot = gg_ldl_open(ldl, left->node[i], row_of(left, i)[i]);
        if (ldl->stage_of[left->node[i]] < s) gg_set_bit(ldl->front.summed, slot);
        for (int j = replay->first_left; j < i; j++)
            if (row_of(left, j)[i] != 0)
                gg_front_add(&ldl->front, ldl->slot_of[left->node[j]], slot, row_of(left, j)[i]);
    }
    replay->carries = 0;
}

/* Returns 1 if the node was among the first `pivots` rows, and otherwise gives it the next row. */
GG_INLINE int enter(gg_replay *replay, int node, int pivots) {
    gg_dense *block = &replay->block;
    int place = replay->place_of[node];
    if (place < pivots && block->node[place] == node) return 1;
    if (block->size < replay->capacity) block->node[replay->place_of[node] = block->size] = node;
    block->size++;
    return 0;
}

/* Give rows to the old pivots, and then to the other nodes. Returns whether all of them fit. */
static int lay_out(gg_ldl *ldl, int s, int may_wait) {
    gg_replay *replay = &ldl->replay;
    gg_dense *block = &replay->block;
    block->size = 0;
    for (int k = ldl->old_pivot_start[s]; k < ldl->old_pivot_start[s + 1]; k++) {
        const int *node = ldl->old_pivots[k].node;
        enter(replay, node[0], 0);
        if (node[1] != ldl->matrix.size) enter(replay, node[1], 0);
    }
    int pivots = block->size, present = 0, waiting = 0;
    if (pivots > replay->capacity || (!replay->carries && !take_over(ldl))) return 0;
    for (int i = replay->first_left; i < replay->left.size; i++)
        present += enter(replay, replay->left.node[i], pivots);
    for (int k = ldl->arrival_start[s]; k < ldl->arrival_start[s + 1]; k++)
        if (!ldl->lanes.condensed[s] || !ldl->lanes.taken[ldl->arrivals[k]])
            present += enter(replay, ldl->arrivals[k], pivots);
    if (present < pivots || block->size > replay->capacity) return 0;
    for (int i = pivots; i < block->size; i++) waiting += ldl->stage_of[block->node[i]] <= s;
    block->stride = (block->size + 3) / 4 * 4;
    return waiting <= may_wait;
}

GG_INLINE void add_complement(gg_ldl *ldl, int s) {
    const gg_complement left = gg_complement_of(&ldl->lanes, s);
    const gg_dense block = ldl->replay.block;
    const int *place_of = ldl->replay.place_of;
    for (int k = 0; k < left.count; k++)
        add(block.entries, block.stride, place_of[GG_FIRST_NODE(left, k)],
            place_of[GG_SECOND_NODE(left, k)], left.values[GG_LANES * k]);
    for (int i = 0; i < block.size; i++) row_of(&block, i)[i] *= 2;
}

GG_INLINE void assemble(gg_ldl *ldl, int s) {
    gg_replay *replay = &ldl->replay;
    const gg_dense block = replay->block, left = replay->left;
    const gg_matrix *matrix = &ldl->matrix;
    const double *scale = matrix->scale;
    const int *place_of = replay->place_of, condensed = ldl->lanes.condensed[s];
    int *places = replay->places;
    memset(block.entries, 0, sizeof(double) * block.size * block.stride);
    if (condensed) add_complement(ldl, s);
    for (int i = left.size - 1; i >= replay->first_left; i--) {
        places[i] = place_of[left.node[i]];
        for (int j = i; j < left.size; j++)
            add(block.entries, block.stride, places[i], places[j], row_of(&left, i)[j]);
    }
    for (int k = ldl->arrival_start[s]; k < ldl->arrival_start[s + 1]; k++) {
        int node = ldl->arrivals[k], i = place_of[node];
        if (!condensed || !ldl->lanes.taken[node])
            row_of(&block, i)[i] += matrix->diagonal[node] * scale[node] * scale[node];
    }
    for (int e = matrix->start[2 * s + condensed], end = matrix->start[2 * s + 2]; e < end; e++) {
        int i = matrix->row[e], j = matrix->column[e];
        add(block.entries, block.stride, place_of[i], place_of[j],
            matrix->value[e] * scale[i] * scale[j]);
    }
}

/* Append the nonzeros of a row, from column `first` on, to the factors. Returns the largest. */
GG_INLINE double store(gg_ldl *ldl, const double *row, int first, int *places, int *count) {
    const int *node = ldl->replay.block.node, size = ldl->replay.block.size;
    int *restrict nodes = ldl->factor_node + ldl->n_factor, found = 0;
    double *restrict values = ldl->factor_value + ldl->n_factor, largest = 0;
    for (int j = first; j < size; j++) {
        places[found] = j;
        found += gg_is_nonzero(row + j);
    }
    for (int k = 0; k < found; k++) {
        nodes[k] = node[places[k]];
        largest = gg_max(fabs(values[k] = row[places[k]]), largest);
        GG_KEEP_SCALAR(k);
    }
    ldl->n_factor += (size_t)(*count = found);
    return largest;
}

/* From each of these rows subtract its entry in `column` times `weighted`, up to column `last`. */
GG_INLINE void update(const gg_dense *block, const int *places, int count, const double *column,
                      const double *weighted, ptrdiff_t last) {
    for (int k = 0; k < count; k += 2) {
        int i = places[k], next = places[k + 1 < count ? k + 1 : k];
        double *a = row_of(block, i), s = column[i];
        double *b = row_of(block, next), t = next == i ? 0 : column[next];
        for (ptrdiff_t j = i & ~3; j <= last; j += 4) {
            gg_subtract_times((gg_four *)(a + j), s, weighted + j);
            gg_subtract_times((gg_four *)(b + j), t, weighted + j);
            GG_KEEP_SCALAR(j);
        }
    }
}

/* The tests of these two are the front's, which is left to deal with a pivot that may be null. */
GG_INLINE int take_single(gg_ldl *ldl, gg_pivot *pivot, int k, double threshold) {
    gg_replay *replay = &ldl->replay;
    const gg_dense block = replay->block;
    const double *u = row_of(&block, k), diagonal = u[k];
    double largest = store(ldl, u, k + 1, replay->places, pivot->count), *s = replay->weighted;
    if (!(fabs(diagonal) > gg_max(threshold * largest, ldl->noise[pivot->node[0]]))) return 0;
    double p = pivot->inverse[0] = 1 / diagonal;
    pivot->inverse[1] = pivot->inverse[2] = pivot->count[1] = 0;
    ldl->n_negative += diagonal < 0;
    if (!pivot->count[0]) return 1;
    int last = replay->places[pivot->count[0] - 1];
    for (ptrdiff_t j = replay->places[0] & ~3; j <= last; j += 4) {
        gg_combine4(s + j, p, u + j, 0, u + j);
        GG_KEEP_SCALAR(j);
    }
    update(&block, replay->places, pivot->count[0], u, s, last);
    return 1;
}

GG_INLINE int take_pair(gg_ldl *ldl, gg_pivot *pivot, int k, double threshold) {
    gg_replay *replay = &ldl->replay;
    const gg_dense block = replay->block;
    const double *u = row_of(&block, k), *v = row_of(&block, k + 1);
    double a = u[k], b = u[k + 1], c = v[k + 1], determinant = a * c - b * b;
    int *in_u = replay->places, *in_v = in_u + replay->capacity, *count = pivot->count;
    double most_u = store(ldl, u, k + 2, in_u, count);
    double most_v = store(ldl, v, k + 2, in_v, count + 1);
    double growth = gg_growth(a, b, c, most_u, most_v);
    if (!(fabs(b) > gg_max(ldl->noise[pivot->node[0]], ldl->noise[pivot->node[1]]) &&
          fabs(determinant) > gg_max(0.1 * b * b, threshold * growth)))
        return 0;
    double reciprocal = 1 / determinant, *s = replay->weighted, *t = s + replay->capacity;
    double p = c * reciprocal, q = -b * reciprocal, r = a * reciprocal;
    pivot->inverse[0] = p, pivot->inverse[1] = q, pivot->inverse[2] = r;
    ldl->n_negative += determinant < 0 ? 1 : a < 0 ? 2 : 0;
    for (ptrdiff_t j = (k + 2) & ~3; j < block.size; j += 4) {
        gg_combine4(s + j, p, u + j, q, v + j);
        gg_combine4(t + j, q, u + j, r, v + j);
        GG_KEEP_SCALAR(j);
    }
    update(&block, in_u, count[0], u, s, block.size - 1);
    update(&block, in_v, count[1], v, t, block.size - 1);
    return 1;
}

GG_CLONED int gg_replay_stage(gg_ldl *ldl, int s, int may_wait, double threshold) {
    gg_replay *replay = &ldl->replay;
    if (!lay_out(ldl, s, may_wait)) return 0;
    assemble(ldl, s);
    size_t n_factor = ldl->n_factor;
    int n_negative = ldl->n_negative, n_pivots = ldl->n_pivots, row = 0;
    for (int k = ldl->old_pivot_start[s]; k < ldl->old_pivot_start[s + 1]; k++) {
        gg_pivot *pivot = &ldl->pivots[n_pivots++];
        memcpy(pivot->node, ldl->old_pivots[k].node, sizeof pivot->node);
        int single = pivot->node[1] == ldl->matrix.size;
        if (!(single ? take_single(ldl, pivot, row, threshold)
                     : take_pair(ldl, pivot, row, threshold))) {
            ldl->n_factor = n_factor, ldl->n_negative = n_negative;
            return 0;
        }
        row += single ? 1 : 2;
    }
    gg_dense done = replay->block;
    replay->block = replay->left, replay->left = done;
    replay->first_left = row;
    ldl->n_pivots = n_pivots;
    return 1;
}
