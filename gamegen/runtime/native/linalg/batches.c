/* Sort stages into batches by their shape, and give a batch its sequence. */
#include <string.h>

#include "linalg/lanes.h"

/* Fewer members than this do not repay the choice of a sequence. */
#define LEAST_MEMBERS 3
/* The choice needs memory in the square of a shape's size. */
#define LARGEST_SHAPE 2500

/* Number a stage's nodes as its entries meet them. `local` is -1 throughout, before and after. */
static void read_shape(gg_shape *shape, int *nodes, int *local, const gg_matrix *matrix,
                       const int *role, int stage) {
    shape->size = shape->count = 0;
    for (int e = matrix->start[2 * stage]; e < matrix->start[2 * stage + 1]; e++) {
        int ends[2] = {matrix->row[e], matrix->column[e]};
        for (int side = 0; side < 2; side++) {
            if (local[ends[side]] >= 0) continue;
            shape->role[shape->size] = role[ends[side]];
            nodes[local[ends[side]] = shape->size++] = ends[side];
        }
        shape->first[shape->count] = local[ends[0]];
        shape->second[shape->count++] = local[ends[1]];
    }
    for (int i = 0; i < shape->size; i++) local[nodes[i]] = -1;
}

static int same_shape(const gg_shape *a, const gg_shape *b) {
    return a->size == b->size && a->count == b->count &&
           !memcmp(a->first, b->first, sizeof(int) * a->count) &&
           !memcmp(a->second, b->second, sizeof(int) * a->count) &&
           !memcmp(a->role, b->role, sizeof(int) * a->size);
}

static void allocate_shape(gg_shape *shape, gg_arena *arena, int size, int count) {
    *shape = (gg_shape){size, count, GG_NEW(arena, int, count), GG_NEW(arena, int, count),
                        GG_NEW(arena, int, size)};
}

/* The batch of this shape, which is made if there is room, for up to `most` members. */
static gg_batch *batch_for(gg_lanes *lanes, const gg_shape *shape, int most) {
    for (int b = 0; b < lanes->n_batches; b++)
        if (same_shape(shape, &lanes->batches[b].shape)) return &lanes->batches[b];
    if (lanes->n_batches == GG_MOST_SHAPES || most < LEAST_MEMBERS) return NULL;
    gg_batch *batch = &lanes->batches[lanes->n_batches++];
    allocate_shape(&batch->shape, &lanes->arena, shape->size, shape->count);
    batch->stages = GG_NEW(&lanes->arena, int, most + GG_LANES);
    batch->nodes = GG_NEW(&lanes->arena, int, ((size_t)most + GG_LANES) * shape->size);
    if (lanes->arena.failed) return NULL;
    memcpy(batch->shape.first, shape->first, sizeof(int) * shape->count);
    memcpy(batch->shape.second, shape->second, sizeof(int) * shape->count);
    memcpy(batch->shape.role, shape->role, sizeof(int) * shape->size);
    return batch;
}

/* The member takes the rest of its group's lanes too, until others come. */
static void join(gg_batch *batch, int stage, const int *nodes) {
    int group = batch->count / GG_LANES, size = batch->shape.size;
    for (int lane = batch->count++ % GG_LANES; lane < GG_LANES; lane++) {
        batch->stages[group * GG_LANES + lane] = stage;
        for (int i = 0; i < size; i++)
            batch->nodes[((size_t)group * size + i) * GG_LANES + lane] = nodes[i];
    }
    batch->groups = group + 1;
}

static gg_pack *new_packs(gg_arena *arena, size_t count) {
    return (gg_pack *)gg_aligned(GG_RAW(arena, double, count * GG_LANES + GG_SLACK));
}

static void put_to_use(gg_lanes *lanes, gg_batch *batch) {
    if (batch->count < LEAST_MEMBERS) {
        batch->groups = 0;
        return;
    }
    batch->values = new_packs(&lanes->arena, (size_t)batch->groups * batch->shape.count);
    batch->scratch = new_packs(&lanes->arena, 2 * (size_t)batch->shape.size);
    for (int k = 0; k < batch->count; k++) lanes->batched[batch->stages[k]] = 1;
}

int gg_lanes_analyse(gg_lanes *lanes, const gg_matrix *matrix, const int *role) {
    gg_arena *arena = &lanes->arena, scratch = {.pool = arena->pool};
    gg_shape shape;
    int longest = 0;
    for (int s = 0; s < matrix->n_stages; s++)
        if (matrix->start[2 * s + 1] - matrix->start[2 * s] > longest)
            longest = matrix->start[2 * s + 1] - matrix->start[2 * s];
    lanes->batch_of = GG_NEW(arena, int, matrix->n_stages);
    lanes->member_of = GG_NEW(arena, int, matrix->n_stages);
    lanes->batched = GG_NEW(arena, char, matrix->n_stages);
    lanes->condensed = GG_NEW(arena, char, matrix->n_stages);
    lanes->taken = GG_NEW(arena, char, matrix->size);
    allocate_shape(&shape, &scratch, 2 * longest, longest);
    int *nodes = GG_NEW(&scratch, int, 2 * longest), *local = GG_NEW(&scratch, int, matrix->size);
    if (local) memset(local, -1, sizeof(int) * matrix->size);
    for (int s = 0; s < matrix->n_stages && !arena->failed && !scratch.failed; s++) {
        read_shape(&shape, nodes, local, matrix, role, s);
        if (!shape.size || shape.size > LARGEST_SHAPE) continue;
        gg_batch *batch = batch_for(lanes, &shape, matrix->n_stages - s);
        if (!batch) continue;
        lanes->batch_of[s] = (int)(batch - lanes->batches);
        lanes->member_of[s] = batch->count;
        join(batch, s, nodes);
    }
    for (int b = 0; b < lanes->n_batches; b++) put_to_use(lanes, &lanes->batches[b]);
    int failed = arena->failed || scratch.failed;
    gg_release(&scratch);
    return -failed;
}

static void drop_sequence(gg_batch *batch) {
    gg_sequence_free(&batch->sequence);
    gg_release(&batch->storage);
}

void gg_lanes_forget(gg_lanes *lanes) {
    for (gg_batch *batch = lanes->batches; batch < lanes->batches + lanes->n_batches; batch++) {
        batch->rest = batch->next_rest = 0;
        if (!lanes->frozen) batch->chosen = 0;
    }
}

void gg_lanes_free(gg_lanes *lanes) {
    for (int b = 0; b < lanes->n_batches; b++) drop_sequence(&lanes->batches[b]);
    gg_release(&lanes->arena);
    memset(lanes, 0, sizeof *lanes);
}

int gg_batch_choose(gg_lanes *lanes, gg_batch *batch, const gg_matrix *matrix, int member) {
    const gg_shape *shape = &batch->shape;
    const int *nodes = gg_group_nodes(batch, member / GG_LANES) + member % GG_LANES;
    const double *scale = matrix->scale;
    gg_arena *storage = &batch->storage;
    drop_sequence(batch);
    batch->chosen = 0;
    storage->pool = lanes->arena.pool;
    double *value = GG_NEW(storage, double, shape->count + shape->size);
    if (!value) return -1;
    double *diagonal = value + shape->count;
    for (int k = 0, e = matrix->start[2 * batch->stages[member]]; k < shape->count; k++, e++)
        value[k] = matrix->value[e] * scale[matrix->row[e]] * scale[matrix->column[e]];
    for (int i = 0; i < shape->size; i++) {
        int node = nodes[i * GG_LANES];
        diagonal[i] = matrix->diagonal[node] * scale[node] * scale[node];
    }
    if (gg_sequence_choose(&batch->sequence, storage->pool, shape, value, diagonal)) return -1;
    batch->slots = new_packs(storage, (size_t)batch->groups * batch->sequence.n_slots);
    batch->work = new_packs(storage, (size_t)batch->groups * (shape->size + 1));
    if (storage->failed) {
        drop_sequence(batch);
        return -1;
    }
    batch->chosen = 1;
    for (size_t k = 0; k < (size_t)batch->groups * shape->size * GG_LANES; k++) {
        int i = (int)(k / GG_LANES % (size_t)shape->size);
        if (shape->role[i] != GG_OUTER) lanes->taken[batch->nodes[k]] = batch->sequence.taken[i];
    }
    return 0;
}
