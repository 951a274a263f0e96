#include "linalg/ldl.h"

#include <string.h>

/* The least ratio of a pivot to its column, for each gg_care. */
static const double IN_FRONT[] = {1e-3, 1e-3, 0.03, 0.3}, IN_LANES[] = {1e-12, 1e-5};
/* An old pivot passes an easier test than a new one, so that the order settles. */
#define REUSE_FACTOR 1e-2
/* A front of this width takes 2 GB. */
#define MAX_FRONT 16000
/* Strict pivots and other active sets fill in more than the factors at one solution do. */
#define FROZEN_ROOM 6
#define WORK_BETWEEN_CHECKS 100000

/* An entry joins the front at the earlier stage of its two nodes, and brings both with it. */
static void schedule(gg_ldl *ldl, const int *stage, int *role, int count, const int *rows,
                     const int *columns) {
    int *arrival = gg_resize(ldl->arena.pool, NULL, sizeof(int) * ((size_t)ldl->matrix.size + count + 1));
    if (!arrival) {
        ldl->arena.failed = 1;
        return;
    }
    int *entry_stage = arrival + ldl->matrix.size;
    memcpy(arrival, stage, sizeof(int) * ldl->matrix.size);
    for (int e = 0; e < count; e++) {
        int i = rows[e], j = columns[e];
        int first = entry_stage[e] = i == j ? -1 : stage[i] < stage[j] ? stage[i] : stage[j];
        if (first < 0) continue;
        if (first < arrival[i]) arrival[i] = first;
        if (first < arrival[j]) arrival[j] = first;
    }
    gg_matrix *matrix = &ldl->matrix;
    for (int i = 0; i < matrix->size; i++)
        if (arrival[i] < stage[i]) role[i] = GG_OUTER;
    for (int e = 0; e < count; e++)
        entry_stage[e] = 2 * entry_stage[e] + (role[rows[e]] + role[columns[e]] == GG_OUTER);
    matrix->start =
        gg_group(&ldl->arena, count, entry_stage, 2 * matrix->n_stages, &matrix->source);
    ldl->arrival_start =
        gg_group(&ldl->arena, matrix->size, arrival, matrix->n_stages, &ldl->arrivals);
    ldl->summed_start = gg_group(&ldl->arena, matrix->size, stage, matrix->n_stages, &ldl->summed);
    gg_give_back(ldl->arena.pool, arrival);
}

int gg_ldl_analyse(gg_ldl *ldl, gg_pool *pool, int size, const int *stage, int *role, int n_stages,
                   int count, const int *rows, const int *columns) {
    gg_arena *arena = &ldl->arena;
    gg_ldl_free(ldl);
    arena->pool = ldl->lanes.arena.pool = pool;
    ldl->matrix.size = size;
    ldl->matrix.n_stages = n_stages;
    schedule(ldl, stage, role, count, rows, columns);
    if (arena->failed) return -1;

    int widest = 0, carried = 0;
    for (int s = 0; s < n_stages; s++) {
        int width = ldl->arrival_start[s + 1] - ldl->summed_start[s];
        int unsummed = ldl->arrival_start[s + 1] - ldl->summed_start[s + 1];
        if (width > widest) widest = width;
        if (unsummed > carried) carried = unsummed;
    }
    /* A nonsingular matrix needs at most one node to wait for each that is carried over. */
    ldl->max_waiting = 2 * carried + 16;
    if (widest + ldl->max_waiting > MAX_FRONT) return -1;
    gg_front_allocate(&ldl->front, arena, widest + ldl->max_waiting);
    gg_replay_allocate(&ldl->replay, arena, size, ldl->front.capacity);

    ldl->matrix.n_entries = ldl->matrix.start[2 * n_stages];
    ldl->matrix.row = GG_NEW(arena, int, ldl->matrix.n_entries);
    ldl->matrix.column = GG_NEW(arena, int, ldl->matrix.n_entries);
    ldl->matrix.value = GG_NEW(arena, double, ldl->matrix.n_entries);
    ldl->matrix.diagonal = GG_NEW(arena, double, size);
    ldl->matrix.scale = GG_NEW(arena, double, size);
    ldl->noise = GG_NEW(arena, double, size);
    ldl->slot_of = GG_NEW(arena, int, size);
    ldl->null_nodes = GG_NEW(arena, int, size);
    ldl->node_of = GG_NEW(arena, int, ldl->front.capacity);
    ldl->pivots = GG_NEW(arena, gg_pivot, size);
    ldl->old_pivots = GG_NEW(arena, gg_pivot, size);
    ldl->pivot_start = GG_NEW(arena, int, n_stages + 1);
    ldl->old_pivot_start = GG_NEW(arena, int, n_stages + 1);
    ldl->was_condensed = GG_NEW(arena, char, n_stages);
    ldl->fresh_size = GG_NEW(arena, size_t, n_stages);
    ldl->stage_of = GG_RAW(arena, int, size);
    if (arena->failed) return -1;
    memcpy(ldl->stage_of, stage, sizeof(int) * size);
    for (int e = 0; e < ldl->matrix.n_entries; e++) {
        ldl->matrix.row[e] = rows[ldl->matrix.source[e]];
        ldl->matrix.column[e] = columns[ldl->matrix.source[e]];
    }
    return gg_lanes_analyse(&ldl->lanes, &ldl->matrix, role);
}

void gg_ldl_free(gg_ldl *ldl) {
    gg_lanes_free(&ldl->lanes);
    gg_release(&ldl->arena);
    gg_give_back(ldl->arena.pool, ldl->factor_node);
    gg_give_back(ldl->arena.pool, ldl->factor_value);
    memset(ldl, 0, sizeof *ldl);
}

static void drop_order(gg_ldl *ldl) {
    for (int s = 0; s < ldl->matrix.n_stages; s++) ldl->fresh_size[s] = 0;
}

void gg_ldl_take_care(gg_ldl *ldl, gg_care care) {
    if (IN_FRONT[care] > IN_FRONT[ldl->care]) drop_order(ldl);
    ldl->care = care;
}

void gg_ldl_forget(gg_ldl *ldl) {
    drop_order(ldl);
    ldl->care = GG_BOLD;
    gg_lanes_forget(&ldl->lanes);
}

static int grow(gg_ldl *ldl, size_t capacity) {
    int *nodes = gg_resize(ldl->arena.pool, ldl->factor_node, capacity * sizeof(int));
    if (nodes) ldl->factor_node = nodes;
    double *values = gg_resize(ldl->arena.pool, ldl->factor_value, capacity * sizeof(double));
    if (values) ldl->factor_value = values;
    if (!nodes || !values) return -1;
    ldl->factor_capacity = capacity;
    return 0;
}

static size_t most_from_a_stage(const gg_ldl *ldl) {
    size_t width = (size_t)ldl->front.capacity;
    return width * width / 2 + width;
}

/* Make room for the worst that this stage can add. The first factorisation leaves enough to spare
 * that later ones seldom allocate. */
static int reserve(gg_ldl *ldl) {
    size_t needed = ldl->n_factor + most_from_a_stage(ldl);
    if (needed <= ldl->factor_capacity) return 0;
    return ldl->frozen ? -1 : grow(ldl, 2 * needed + 4 * (size_t)ldl->matrix.n_entries);
}

size_t gg_ldl_factor_size(const gg_ldl *ldl) {
    const gg_lanes *lanes = &ldl->lanes;
    size_t size = ldl->n_factor;
    for (int s = 0; s < ldl->matrix.n_stages; s++)
        if (lanes->condensed[s])
            size += (size_t)lanes->batches[lanes->batch_of[s]].sequence.first_left;
    return size;
}

int gg_ldl_freeze(gg_ldl *ldl) {
    ldl->frozen = ldl->lanes.frozen = 1;
    return grow(ldl, FROZEN_ROOM * gg_ldl_factor_size(ldl) + most_from_a_stage(ldl));
}

static void assemble_stage(gg_ldl *ldl, int s) {
    const double *scale = ldl->matrix.scale;
    const int *start = ldl->matrix.start + 2 * s, condensed = ldl->lanes.condensed[s];
    const char *taken = ldl->lanes.taken;
    gg_replay_hand_over(ldl, s);
    gg_front_tidy(&ldl->front);
    for (int k = ldl->arrival_start[s]; k < ldl->arrival_start[s + 1]; k++) {
        int node = ldl->arrivals[k];
        if (!condensed || !taken[node])
            gg_ldl_open(ldl, node, ldl->matrix.diagonal[node] * scale[node] * scale[node]);
    }
    gg_front front = ldl->front;
    const int *slot_of = ldl->slot_of;
    gg_complement left = condensed ? gg_complement_of(&ldl->lanes, s) : (gg_complement){0};
    for (int k = 0; k < left.count; k++)
        gg_front_add(&front, slot_of[GG_FIRST_NODE(left, k)], slot_of[GG_SECOND_NODE(left, k)],
                     left.values[GG_LANES * k]);
    for (int e = start[condensed], end = start[2]; e < end; e++) {
        int i = ldl->matrix.row[e], j = ldl->matrix.column[e];
        gg_front_add(&front, slot_of[i], slot_of[j], ldl->matrix.value[e] * scale[i] * scale[j]);
    }
    for (int k = ldl->summed_start[s]; k < ldl->summed_start[s + 1]; k++)
        if (!condensed || !taken[ldl->summed[k]]) gg_set_bit(front.summed, slot_of[ldl->summed[k]]);
}

/* Store the front's loaded pivot in the factors, and eliminate it. */
static void take_pivot(gg_ldl *ldl) {
    const gg_candidate *chosen = &ldl->front.pivot;
    gg_pivot *pivot = &ldl->pivots[ldl->n_pivots++];
    pivot->node[0] = ldl->node_of[chosen->first];
    pivot->node[1] = chosen->second < 0 ? ldl->matrix.size : ldl->node_of[chosen->second];
    memcpy(pivot->inverse, chosen->inverse, sizeof pivot->inverse);
    for (int side = 0; side < 2; side++) {
        const gg_column *column = &chosen->columns[side];
        int count = pivot->count[side] = chosen->null ? 0 : column->count;
        int *nodes = ldl->factor_node + ldl->n_factor;
        double *values = ldl->factor_value + ldl->n_factor;
        for (int k = 0; k < count; k++) {
            nodes[k] = ldl->node_of[column->slot[k]];
            values[k] = column->value[k];
            GG_KEEP_SCALAR(k);
        }
        ldl->n_factor += (size_t)count;
    }
    ldl->n_negative += chosen->negative;
    if (chosen->null) ldl->null_nodes[ldl->n_null++] = pivot->node[0];
    gg_front_eliminate(&ldl->front);
    for (int slot = gg_front_compact(&ldl->front, ldl->node_of); slot--;)
        ldl->slot_of[ldl->node_of[slot]] = slot;
}

/* The slot of a node that is ready to be a pivot, or -1. */
static int ready_slot(const gg_ldl *ldl, int node) {
    int slot = ldl->slot_of[node];
    return ldl->node_of[slot] == node && gg_has_bit(ldl->front.summed, slot) ? slot : -1;
}

/* Returns whether all of the stage's old pivots were taken again. */
static int reuse_pivots(gg_ldl *ldl, int s) {
    int all = 1;
    for (int k = ldl->old_pivot_start[s]; k < ldl->old_pivot_start[s + 1]; k++) {
        const int *node = ldl->old_pivots[k].node;
        int single = node[1] == ldl->matrix.size;
        int first = ready_slot(ldl, node[0]), second = single ? -1 : ready_slot(ldl, node[1]);
        if (first >= 0 && (single || second >= 0) &&
            gg_front_try(&ldl->front, first, second, REUSE_FACTOR * IN_FRONT[ldl->care]))
            take_pivot(ldl);
        else
            all = 0;
    }
    return all;
}

/* Take every stable pivot, then ever less stable ones until at most `may_wait` nodes are left. */
static void search_pivots(gg_ldl *ldl, int may_wait) {
    gg_front *front = &ldl->front;
    double threshold = IN_FRONT[ldl->care];
    while (gg_front_search(front, threshold)) take_pivot(ldl);
    while (gg_front_count_summed(front) > may_wait) {
        if (threshold < 1e-14) {
            gg_front_force(front);
            take_pivot(ldl);
        } else if (gg_front_search(front, threshold)) {
            take_pivot(ldl);
        } else {
            threshold *= 0.03;
            gg_front_tidy(front);
        }
    }
}

/* Leave the front empty after a sweep that stopped part way. */
static int abandon(gg_ldl *ldl) {
    gg_front_clear(&ldl->front);
    drop_order(ldl);
    ldl->replay.carries = ldl->n_pivots = 0;
    ldl->n_factor = 0;
    return -1;
}

static void factor_stage(gg_ldl *ldl, int s) {
    int may_wait = s + 1 < ldl->matrix.n_stages ? ldl->max_waiting : 0;
    int same = ldl->was_condensed[s] == ldl->lanes.condensed[s] && !ldl->lanes.renewed;
    int has_order = same && ldl->fresh_size[s];
    size_t before = ldl->n_factor;
    ldl->was_condensed[s] = ldl->lanes.condensed[s];
    if (!has_order || !gg_replay_stage(ldl, s, may_wait, REUSE_FACTOR * IN_FRONT[ldl->care])) {
        assemble_stage(ldl, s);
        int settled = has_order && reuse_pivots(ldl, s);
        if (!settled || gg_front_count_summed(&ldl->front) > may_wait) search_pivots(ldl, may_wait);
        gg_panel_apply(&ldl->front.panel, ldl->front.split);
    }
    /* An order that has been patched many times fills in more than a new one would. */
    size_t size = ldl->n_factor - before + 1;
    if (!has_order) ldl->fresh_size[s] = size;
    if (size > ldl->fresh_size[s] + ldl->fresh_size[s] / 2) ldl->fresh_size[s] = 0;
}

int gg_ldl_factor(gg_ldl *ldl, int (*keep_going)(void *), void *context) {
    gg_pivot *pivots = ldl->old_pivots;
    int *pivot_start = ldl->old_pivot_start;
    ldl->old_pivots = ldl->pivots, ldl->pivots = pivots;
    ldl->old_pivot_start = ldl->pivot_start, ldl->pivot_start = pivot_start;
    ldl->n_pivots = ldl->n_null = 0;
    ldl->n_factor = 0;
    if (ldl->care >= GG_STRICT)
        gg_lanes_skip(&ldl->lanes, &ldl->matrix);
    else if (gg_lanes_factor(&ldl->lanes, &ldl->matrix, IN_LANES[ldl->care]))
        return abandon(ldl);
    ldl->n_negative = ldl->lanes.n_negative;

    size_t checked = 0;
    for (int s = 0; s < ldl->matrix.n_stages; s++) {
        if (reserve(ldl)) return abandon(ldl);
        if (keep_going && ldl->n_factor > checked + WORK_BETWEEN_CHECKS) {
            if (!keep_going(context)) return abandon(ldl);
            checked = ldl->n_factor;
        }
        factor_stage(ldl, s);
        pivot_start[s + 1] = ldl->n_pivots;
    }
    return 0;
}

/* These two go in pairs of entries, because columns are too short for vector instructions. */
GG_INLINE ptrdiff_t scatter(double *restrict x, double scale, const int *node, const double *value,
                            ptrdiff_t k, ptrdiff_t end) {
    for (; k + 1 < end; k += 2) {
        x[node[k]] -= scale * value[k];
        x[node[k + 1]] -= scale * value[k + 1];
        GG_KEEP_SCALAR(k);
    }
    if (k < end) x[node[k]] -= scale * value[k];
    return end;
}

GG_INLINE double gather(const double *x, const int *node, const double *value, ptrdiff_t k,
                        ptrdiff_t end) {
    double even = 0, odd = 0;
    for (; k + 1 < end; k += 2) {
        even += value[k] * x[node[k]];
        odd += value[k + 1] * x[node[k + 1]];
        GG_KEEP_SCALAR(k);
    }
    if (k < end) even += value[k] * x[node[k]];
    return even + odd;
}

GG_INLINE void substitute(const gg_ldl *ldl, double *restrict x) {
    const int *restrict node = ldl->factor_node;
    const double *restrict value = ldl->factor_value;
    const gg_pivot *first = ldl->pivots, *last = first + ldl->n_pivots, *p;
    ptrdiff_t k = 0;
    for (p = first; p < last; p++) {
        double a = x[p->node[0]], b = x[p->node[1]];
        double s = p->inverse[0] * a + p->inverse[1] * b, t = p->inverse[1] * a + p->inverse[2] * b;
        x[p->node[0]] = s;
        x[p->node[1]] = t;
        k = scatter(x, s, node, value, k, k + p->count[0]);
        k = scatter(x, t, node, value, k, k + p->count[1]);
    }
    while (p-- > first) {
        ptrdiff_t middle = k - p->count[1], start = middle - p->count[0];
        double a = gather(x, node, value, start, middle), b = gather(x, node, value, middle, k);
        k = start;
        x[p->node[0]] -= p->inverse[0] * a + p->inverse[1] * b;
        x[p->node[1]] -= p->inverse[1] * a + p->inverse[2] * b;
    }
}

GG_CLONED void gg_ldl_solve(const gg_ldl *ldl, double *restrict vector) {
    int size = ldl->matrix.size;
    vector[size] = 0;
    for (int i = 0; i < size; i++) vector[i] *= ldl->matrix.scale[i];
    gg_lanes_forward(&ldl->lanes, vector);
    substitute(ldl, vector);
    gg_lanes_backward(&ldl->lanes, vector);
    for (int i = 0; i < size; i++) vector[i] *= ldl->matrix.scale[i];
}
