#include "linalg/sequence.h"

#include <string.h>

#include "linalg/front.h"

/* The pivots have to suit other values too, so they are chosen under a stricter test. */
#define THRESHOLD 1e-2
/* Past this many products, reading their places costs more than a dense front does. */
#define MOST_PRODUCTS 3000000
/* A variable's diagonal may be zero now and not later, so the front must not rely on it. */
#define NOT_ZERO 1e-100

void gg_sequence_free(gg_sequence *sequence) {
    gg_release(&sequence->arena);
    memset(sequence, 0, sizeof *sequence);
}

static void load_front(gg_front *front, const gg_shape *shape, const double *value,
                       const double *diagonal) {
    for (int i = 0; i < shape->size; i++) {
        gg_front_open_slot(front);
        front->noise[i] = 1e-12;
        gg_front_add_diagonal(front, i, diagonal[i] + (shape->role[i] != GG_INNER_ROW) * NOT_ZERO);
        if (shape->role[i] != GG_OUTER) gg_set_bit(front->summed, i);
    }
    for (int e = 0; e < shape->count; e++)
        gg_front_add(front, shape->first[e], shape->second[e], value[e]);
    gg_front_tidy(front);
}

/* Rows go first, each with a variable that it fixes. Such a pivot rests on the Jacobian, which
 * changes little between intervals and iterations, and not on the Hessian. */
static void pick_pivots(gg_sequence *sequence, const gg_shape *shape, gg_front *front,
                        gg_word *variables) {
    const gg_candidate *pivot = &front->pivot;
    for (int i = 0; i < shape->size; i++)
        if (shape->role[i] == GG_INNER_VARIABLE) gg_set_bit(variables, i);
    for (int rows_only = 1; rows_only >= 0; rows_only--) {
        for (;;) {
            front->stale &= !rows_only;
            for (int w = 0; rows_only && w < front->words; w++) front->rejected[w] |= variables[w];
            if (!gg_front_search(front, THRESHOLD)) break;
            if (pivot->null) {
                gg_clear_bit(front->summed, pivot->first);
                continue;
            }
            gg_step *step = &sequence->steps[sequence->n_steps++];
            step->node[0] = pivot->first;
            step->node[1] = pivot->second < 0 ? shape->size : pivot->second;
            gg_front_eliminate(front);
        }
        gg_front_tidy(front);
    }
}

/* A square of the block's entries. Each is 0 if it is empty, and its slot + 1 once it has one. */
typedef struct {
    int width, *cells;
} grid;

#define CELL(g, i, j) ((g).cells[(size_t)(i) * (g).width + (j)])
#define FILLED -1

static int place(gg_sequence *sequence, grid g, int i, int j) {
    int slot = sequence->n_slots++;
    CELL(g, i, j) = CELL(g, j, i) = slot + 1;
    sequence->node_of[slot] = i;
    sequence->other_of[slot] = j;
    return slot;
}

static void fill(grid g, const int *u, int n_u, const int *v, int n_v) {
    for (int i = 0; i < n_u; i++)
        for (int j = 0; j < n_v; j++) CELL(g, u[i], v[j]) = CELL(g, v[j], u[i]) = FILLED;
}

/* Give the step its slots, and mark what it fills in. Returns how many products it takes. */
static size_t lay_out(gg_sequence *sequence, gg_step *step, grid g, int size) {
    const int *node = step->node;
    for (int side = 0; side < 2; side++) {
        step->zero[side] = CELL(g, node[side], node[side]) != FILLED;
        sequence->taken[node[side]] = 1;
        sequence->diagonal_slot[node[side]] = place(sequence, g, node[side], node[side]);
    }
    place(sequence, g, node[0], node[1]);
    const int *u = sequence->node_of + sequence->n_slots;
    for (int side = 0; side < 2; side++)
        for (int i = 0; i < size; i++)
            if (CELL(g, node[side], i) && !sequence->taken[i]) {
                place(sequence, g, i, node[side]);
                step->count[side]++;
            }
    size_t n_u = (size_t)step->count[0], n_v = (size_t)step->count[1], products = n_u * n_v;
    const int *v = u + n_u;
    if (node[1] == size) step->zero[0] = step->zero[1] = 0;
    fill(g, u, step->count[0], v, step->count[1]);
    if (!step->zero[1]) fill(g, u, step->count[0], u, step->count[0]);
    if (!step->zero[0]) fill(g, v, step->count[1], v, step->count[1]);
    return products + !step->zero[1] * n_u * (n_u + 1) / 2 + !step->zero[0] * n_v * (n_v + 1) / 2;
}

static int *aim_triangle(int *target, grid g, const int *u, int count) {
    for (int i = 0; i < count; i++)
        for (int j = 0; j <= i; j++) *target++ = CELL(g, u[i], u[j]) - 1;
    return target;
}

/* In the order in which lanes.c takes the products. */
static void aim(gg_sequence *sequence, grid g) {
    int *target = sequence->targets;
    const int *u = sequence->node_of;
    GG_EACH_STEP(step, sequence) {
        u += GG_STEP_HEAD;
        const int *v = u + step->count[0];
        for (int i = 0; i < step->count[0]; i++)
            for (int j = 0; j < step->count[1]; j++) *target++ = CELL(g, u[i], v[j]) - 1;
        if (!step->zero[1]) target = aim_triangle(target, g, u, step->count[0]);
        if (!step->zero[0]) target = aim_triangle(target, g, v, step->count[1]);
        u = v + step->count[1];
    }
}

static void compile(gg_sequence *sequence, const gg_shape *shape, const double *diagonal, grid g) {
    int size = shape->size;
    for (int i = 0; i < size; i++)
        if (shape->role[i] == GG_INNER_VARIABLE || (shape->role[i] && diagonal[i] != 0))
            CELL(g, i, i) = FILLED;
    for (int e = 0; e < shape->count; e++) fill(g, shape->first + e, 1, shape->second + e, 1);

    size_t products = 0;
    for (int k = 0; k < sequence->n_steps && products <= MOST_PRODUCTS; k++)
        products += lay_out(sequence, &sequence->steps[k], g, size);
    if (products > MOST_PRODUCTS ||
        !(sequence->targets = GG_RAW(&sequence->arena, int, products))) {
        sequence->n_steps = 0;
        return;
    }
    sequence->first_left = sequence->n_slots;
    for (int i = 0; i < size; i++)
        for (int j = 0; j <= i && !sequence->taken[i]; j++)
            if (!sequence->taken[j] && CELL(g, i, j)) place(sequence, g, i, j);
    for (int e = 0; e < shape->count; e++)
        sequence->entry_slot[e] = CELL(g, shape->first[e], shape->second[e]) - 1;
    for (int i = 0, last = size; i < size; i++)
        sequence->order[sequence->taken[i] ? sequence->n_taken++ : --last] = i;
    aim(sequence, g);
}

int gg_sequence_choose(gg_sequence *sequence, gg_pool *pool, const gg_shape *shape,
                       const double *value, const double *diagonal) {
    gg_arena *arena = &sequence->arena, scratch = {.pool = pool};
    gg_front front;
    gg_sequence_free(sequence);
    arena->pool = pool;
    size_t width = (size_t)shape->size + 1, slots = width * (width + 1) / 2 + 2 * width;
    sequence->steps = GG_NEW(arena, gg_step, width);
    sequence->entry_slot = GG_NEW(arena, int, shape->count);
    sequence->diagonal_slot = GG_NEW(arena, int, width);
    sequence->order = GG_RAW(arena, int, width);
    sequence->node_of = GG_RAW(arena, int, slots);
    sequence->other_of = GG_RAW(arena, int, slots);
    sequence->taken = GG_NEW(arena, char, width);
    gg_front_allocate(&front, &scratch, shape->size);
    gg_word *variables = GG_NEW(&scratch, gg_word, front.words);
    grid g = {(int)width, GG_NEW(&scratch, int, width * width)};
    if (!arena->failed && !scratch.failed) {
        load_front(&front, shape, value, diagonal);
        pick_pivots(sequence, shape, &front, variables);
        compile(sequence, shape, diagonal, g);
    }
    int failed = arena->failed || scratch.failed;
    gg_release(&scratch);
    if (failed) gg_sequence_free(sequence);
    return -failed;
}
