#include "linalg/lanes.h"

#include <string.h>

/* A smaller pivot may be a null one, which only the pivoted factorisation can tell. */
#define LEAST_PIVOT 1e-13
#define LONGEST_REST 16

GG_INLINE gg_pack *group_work(const gg_batch *batch, int group) {
    return batch->work + (size_t)group * (batch->shape.size + 1);
}

GG_INLINE void load(const gg_batch *batch, int group, const gg_matrix *matrix) {
    const gg_shape *shape = &batch->shape;
    const gg_sequence *sequence = &batch->sequence;
    const int *nodes = gg_group_nodes(batch, group);
    gg_pack *slots = gg_group_slots(batch, group), *scale = group_work(batch, group);
    memset(slots, 0, sizeof(gg_pack) * sequence->n_slots);
    for (int i = 0; i < shape->size; i++, nodes += GG_LANES) {
        gg_gather4(scale[i], matrix->scale, nodes);
        if (!sequence->taken[i]) continue;
        double *half = slots[sequence->diagonal_slot[i]];
        for (int l = 0; l < GG_LANES; l++)
            half[l] = 0.5 * matrix->diagonal[nodes[l]] * scale[i][l] * scale[i][l];
    }
    gg_pack *value = gg_group_values(batch, group);
    for (int e = 0; e < shape->count; e++) {
        double *slot = slots[sequence->entry_slot[e]];
        const double *a = scale[shape->first[e]], *b = scale[shape->second[e]];
        GG_EACH_LANE slot[l] += value[e][l] * a[l] * b[l];
    }
}

GG_INLINE void largest_of(gg_pack largest, gg_pack *column, int count) {
    GG_EACH_LANE largest[l] = 0;
    for (int k = 0; k < count; k++)
        GG_EACH_LANE largest[l] = gg_max(largest[l], fabs(column[k][l]));
}

/* Replace the pivot block by its inverse [p q; q r], as p, r and q. The tests are the front's. */
GG_INLINE void invert(gg_pack *head, const gg_step *step, int single, double threshold,
                      gg_pack unstable, gg_pack negative) {
    gg_pack u, v;
    largest_of(u, head + GG_STEP_HEAD, step->count[0]);
    largest_of(v, head + GG_STEP_HEAD + step->count[0], step->count[1]);
    double first_zero = step->zero[0], second_zero = step->zero[1];
    if (single) {
        GG_EACH_LANE {
            double a = 2 * head[0][l];
            unstable[l] += fabs(a) > gg_max(threshold * u[l], LEAST_PIVOT) ? 0.0 : 1.0;
            negative[l] += a < 0 ? 1.0 : 0.0;
            head[0][l] = 1 / a;
        }
        return;
    }
    GG_EACH_LANE {
        double a = 2 * head[0][l], c = 2 * head[1][l], b = head[2][l], determinant = a * c - b * b;
        double growth = gg_growth(a, b, c, u[l], v[l]);
        double least = gg_max(gg_max(0.1 * b * b, threshold * growth), LEAST_PIVOT * LEAST_PIVOT);
        double reciprocal = 1 / determinant, both = a < 0 ? 2.0 : 0.0;
        unstable[l] += fabs(determinant) > least ? 0.0 : 1.0;
        unstable[l] += fabs(b) > LEAST_PIVOT ? first_zero * fabs(a) + second_zero * fabs(c) : 1.0;
        negative[l] += determinant < 0 ? 1.0 : both;
        head[0][l] = c * reciprocal;
        head[1][l] = a * reciprocal;
        head[2][l] = -b * reciprocal;
    }
}

GG_INLINE const int *subtract(gg_pack *slots, const int *target, const gg_pack factor,
                              gg_pack *column, int count) {
#pragma GCC unroll 2
    for (int k = 0; k < count; k++) gg_subtract4(slots[target[k]], factor, column[k]);
    return target + count;
}

/* Subtract weight * u * v^T, two rows at a time. */
GG_INLINE const int *subtract_product(gg_pack *slots, const int *target, const gg_pack weight,
                                      gg_pack *u, int n_u, gg_pack *v, int n_v) {
    gg_pack s, t;
    for (; n_u > 1; n_u -= 2, u += 2, target += 2 * n_v) {
        GG_EACH_LANE s[l] = weight[l] * u[0][l];
        GG_EACH_LANE t[l] = weight[l] * u[1][l];
        for (ptrdiff_t k = 0; k < n_v; k++) {
            gg_subtract4(slots[target[k]], s, v[k]);
            gg_subtract4(slots[target[n_v + k]], t, v[k]);
        }
    }
    if (!n_u) return target;
    GG_EACH_LANE s[l] = weight[l] * u[0][l];
    return subtract(slots, target, s, v, n_v);
}

/* Subtract weight * column * column^T. */
GG_INLINE const int *subtract_square(gg_pack *slots, const int *target, const gg_pack weight,
                                     gg_pack *column, int count) {
    for (int i = 0; i < count; i++) {
        gg_pack factor;
        GG_EACH_LANE factor[l] = weight[l] * column[i][l];
        target = subtract(slots, target, factor, column, i);
        double *half = slots[*target++];
        GG_EACH_LANE half[l] -= 0.5 * factor[l] * column[i][l];
    }
    return target;
}

/* With columns u and v, each step subtracts q (u v^T + v u^T) + p u u^T + r v v^T. */
GG_CLONED static void factor_group(gg_lanes *lanes, const gg_batch *batch, int group,
                                   const gg_matrix *matrix, double threshold) {
    const gg_sequence *sequence = &batch->sequence;
    const int *target = sequence->targets;
    gg_pack *slots = gg_group_slots(batch, group), *head = slots, unstable = {0}, negative = {0};
    load(batch, group, matrix);
    GG_EACH_STEP(step, sequence) {
        int n_u = step->count[0], n_v = step->count[1];
        gg_pack *u = head + GG_STEP_HEAD, *v = u + n_u;
        invert(head, step, step->node[1] == batch->shape.size, threshold, unstable, negative);
        target = subtract_product(slots, target, head[2], u, n_u, v, n_v);
        if (!step->zero[1]) target = subtract_square(slots, target, head[0], u, n_u);
        if (!step->zero[0]) target = subtract_square(slots, target, head[1], v, n_v);
        head = v + n_v;
    }
    for (int l = 0; l < GG_LANES && group * GG_LANES + l < batch->count; l++)
        if (unstable[l] == 0) {
            lanes->condensed[batch->stages[group * GG_LANES + l]] = 1;
            lanes->n_negative += (int)negative[l];
            lanes->n_condensed++;
        }
}

/* Returns whether most members were condensed. */
static int factor_batch(gg_lanes *lanes, const gg_batch *batch, const gg_matrix *matrix,
                        double threshold) {
    int before = lanes->n_condensed;
    for (int group = 0; batch->sequence.n_steps && group < batch->groups; group++)
        factor_group(lanes, batch, group, matrix, threshold);
    return 2 * (lanes->n_condensed - before) > batch->count;
}

/* Take back the batch's factors. Returns the first member from the middle on that had none. */
static int take_back(gg_lanes *lanes, const gg_batch *batch) {
    int failed = -1;
    for (int k = 0; k < batch->count; k++) {
        int member = (k + batch->count / 2) % batch->count;
        if (failed < 0 && !lanes->condensed[batch->stages[member]]) failed = member;
        lanes->condensed[batch->stages[member]] = 0;
    }
    return failed;
}

void gg_lanes_skip(gg_lanes *lanes, const gg_matrix *matrix) {
    memset(lanes->condensed, 0, (size_t)matrix->n_stages);
    lanes->n_negative = lanes->n_condensed = lanes->renewed = 0;
}

/* A sequence that fails most members is replaced, and at ever longer gaps while that is no help. */
int gg_lanes_factor(gg_lanes *lanes, const gg_matrix *matrix, double threshold) {
    gg_lanes_skip(lanes, matrix);
    for (gg_batch *batch = lanes->batches; batch < lanes->batches + lanes->n_batches; batch++) {
        int n_negative = lanes->n_negative, n_condensed = lanes->n_condensed;
        if (!batch->groups || (batch->chosen && factor_batch(lanes, batch, matrix, threshold)))
            continue;
        if (lanes->frozen || batch->rest-- > 0) continue;
        lanes->n_negative = n_negative, lanes->n_condensed = n_condensed;
        if (gg_batch_choose(lanes, batch, matrix, take_back(lanes, batch))) return -1;
        lanes->renewed = 1;
        batch->rest = batch->next_rest;
        if (batch->next_rest < LONGEST_REST) batch->next_rest = 2 * batch->next_rest + 1;
        if (factor_batch(lanes, batch, matrix, threshold)) batch->rest /= 4;
    }
    return 0;
}

/* The lanes of a group that are condensed, as bits. */
GG_INLINE int live_lanes(const gg_lanes *lanes, const gg_batch *batch, int group) {
    int live = 0;
    for (int l = 0; l < GG_LANES && group * GG_LANES + l < batch->count; l++)
        live |= lanes->condensed[batch->stages[group * GG_LANES + l]] << l;
    return live;
}

/* Each pack is stored whole, since one that is stored in parts cannot be read back at once. */
GG_INLINE void gather(gg_pack *x, const int *nodes, const int *which, const int *end,
                      const double *vector) {
    for (; which < end; which++) gg_gather4(x[*which], vector, nodes + *which * GG_LANES);
}

GG_CLONED static void forward_group(const gg_batch *batch, int group, int live, double *vector) {
    const gg_sequence *sequence = &batch->sequence;
    const int *nodes = gg_group_nodes(batch, group), *node = sequence->node_of;
    int size = batch->shape.size;
    gg_pack *head = gg_group_slots(batch, group), *x = group_work(batch, group);
    const int *taken = sequence->order, *left = taken + sequence->n_taken, *end = taken + size;
    gather(x, nodes, taken, left, vector);
    for (const int *i = left; i < end; i++) GG_EACH_LANE x[*i][l] = 0;
    GG_EACH_LANE x[size][l] = 0;
    GG_EACH_STEP(step, sequence) {
        double *a = x[step->node[0]], *b = x[step->node[1]];
        gg_pack s, t, *u = head + GG_STEP_HEAD, *v = u + step->count[0];
        GG_EACH_LANE {
            s[l] = head[0][l] * a[l] + head[2][l] * b[l];
            t[l] = head[2][l] * a[l] + head[1][l] * b[l];
        }
        GG_EACH_LANE a[l] = s[l], b[l] = t[l];
        node = subtract(x, node + GG_STEP_HEAD, s, u, step->count[0]);
        node = subtract(x, node, t, v, step->count[1]);
        head = v + step->count[1];
    }
    for (int l = 0; l < GG_LANES; l++)
        for (const int *i = left; i < end && live >> l & 1; i++)
            vector[nodes[*i * GG_LANES + l]] += x[*i][l];
}

GG_INLINE void minus_dot(gg_pack sum, gg_pack *x, const int *node, gg_pack *column, int count) {
    gg_four even = {0}, odd = {0};
    int k = 0;
    for (; k + 1 < count; k += 2) {
        gg_subtract4((double *)&even, column[k], x[node[k]]);
        gg_subtract4((double *)&odd, column[k + 1], x[node[k + 1]]);
    }
    if (k < count) gg_subtract4((double *)&even, column[k], x[node[k]]);
    GG_EACH_LANE sum[l] = ((double *)&even)[l] + ((double *)&odd)[l];
}

GG_CLONED static void backward_group(const gg_batch *batch, int group, int live, double *vector) {
    const gg_sequence *sequence = &batch->sequence;
    const int *nodes = gg_group_nodes(batch, group), *node = sequence->node_of;
    int size = batch->shape.size, end = sequence->first_left;
    gg_pack *slots = gg_group_slots(batch, group), *x = group_work(batch, group);
    const int *taken = sequence->order, *left = taken + sequence->n_taken;
    gather(x, nodes, left, taken + size, vector);
    for (const gg_step *step = sequence->steps + sequence->n_steps; step-- > sequence->steps;) {
        int v = end - step->count[1], u = v - step->count[0];
        gg_pack s, t, *head = slots + (end = u - GG_STEP_HEAD);
        minus_dot(s, x, node + u, slots + u, step->count[0]);
        minus_dot(t, x, node + v, slots + v, step->count[1]);
        double *a = x[step->node[0]], *b = x[step->node[1]];
        GG_EACH_LANE a[l] += head[0][l] * s[l] + head[2][l] * t[l];
        GG_EACH_LANE b[l] += head[2][l] * s[l] + head[1][l] * t[l];
    }
    if (live == (1 << GG_LANES) - 1)
        for (const int *i = taken; i < left; i++)
            for (int l = 0; l < GG_LANES; l++) vector[nodes[*i * GG_LANES + l]] = x[*i][l];
    else
        for (int l = 0; l < GG_LANES; l++)
            for (const int *i = taken; i < left && live >> l & 1; i++)
                vector[nodes[*i * GG_LANES + l]] = x[*i][l];
}

static void each_group(const gg_lanes *lanes, int forward, double *vector) {
    for (const gg_batch *batch = lanes->batches; batch < lanes->batches + lanes->n_batches; batch++)
        for (int group = 0; group < batch->groups; group++) {
            int live = live_lanes(lanes, batch, group);
            if (live && forward) forward_group(batch, group, live, vector);
            if (live && !forward) backward_group(batch, group, live, vector);
        }
}

void gg_lanes_forward(const gg_lanes *lanes, double *vector) { each_group(lanes, 1, vector); }
void gg_lanes_backward(const gg_lanes *lanes, double *vector) { each_group(lanes, 0, vector); }
