/* Passes over all of a matrix's entries, which run in lanes for the stages that have a batch. */
#include <string.h>

#include "linalg/lanes.h"

#define EACH_GROUP(batch, group)                                                                   \
    for (const gg_batch *batch = lanes->batches; batch < lanes->batches + lanes->n_batches;        \
         batch++)                                                                                  \
        for (int group = 0; group < batch->groups; group++)

/* The entries that no batch holds. */
#define EACH_LOOSE_ENTRY(e)                                                                   \
    for (int s = 0; s < matrix->n_stages; s++)                                                \
        for (int e = matrix->start[2 * s + lanes->batched[s]]; e < matrix->start[2 * s + 2]; e++)

GG_CLONED void gg_lanes_load(const gg_lanes *lanes, const gg_matrix *matrix) {
    EACH_GROUP(batch, group) {
        gg_pack *restrict packed = gg_group_values(batch, group);
        const double *values[GG_LANES];
        for (int l = 0; l < GG_LANES; l++)
            values[l] = matrix->value + matrix->start[2 * batch->stages[group * GG_LANES + l]];
        for (int e = 0; e < batch->shape.count; e++)
            for (int l = 0; l < GG_LANES; l++) packed[e][l] = values[l][e];
    }
}

/* Gather `vector` into the first half of the batch's scratch space, and clear the second. */
GG_INLINE gg_pack *begin(const gg_batch *batch, int group, const double *vector) {
    const int *nodes = gg_group_nodes(batch, group);
    gg_pack *given = batch->scratch;
    for (int i = 0; i < batch->shape.size; i++, nodes += GG_LANES)
        gg_gather4(given[i], vector, nodes);
    memset(given + batch->shape.size, 0, sizeof(gg_pack) * batch->shape.size);
    return given;
}

GG_CLONED void gg_lanes_largest(const gg_lanes *lanes, const gg_matrix *matrix,
                                double *restrict largest) {
    memset(largest, 0, sizeof(double) * matrix->size);
    EACH_GROUP(batch, group) {
        const gg_shape shape = batch->shape;
        const int *nodes = gg_group_nodes(batch, group);
        gg_pack *scale = begin(batch, group, matrix->scale), *most = scale + shape.size;
        gg_pack *value = gg_group_values(batch, group);
        for (int e = 0; e < shape.count; e++) {
            int i = shape.first[e], j = shape.second[e];
            gg_pack size;
            GG_EACH_LANE size[l] = fabs(value[e][l]) * scale[i][l] * scale[j][l];
            GG_EACH_LANE most[i][l] = gg_max(size[l], most[i][l]);
            GG_EACH_LANE most[j][l] = gg_max(size[l], most[j][l]);
        }
        for (int i = 0; i < shape.size; i++, nodes += GG_LANES)
            for (int l = 0; l < GG_LANES; l++)
                largest[nodes[l]] = gg_max(most[i][l], largest[nodes[l]]);
    }
    EACH_LOOSE_ENTRY(e) {
        int i = matrix->row[e], j = matrix->column[e];
        double size = fabs(matrix->value[e]) * matrix->scale[i] * matrix->scale[j];
        largest[i] = gg_max(size, largest[i]);
        largest[j] = gg_max(size, largest[j]);
    }
}

GG_CLONED void gg_lanes_subtract_product(const gg_lanes *lanes, const gg_matrix *matrix,
                                         const double *restrict vector, double *restrict residual) {
    for (int i = 0; i < matrix->size; i++) residual[i] -= matrix->diagonal[i] * vector[i];
    EACH_GROUP(batch, group) {
        const gg_shape shape = batch->shape;
        const int *nodes = gg_group_nodes(batch, group);
        gg_pack *x = begin(batch, group, vector), *sum = x + shape.size;
        gg_pack *value = gg_group_values(batch, group);
        for (int e = 0; e < shape.count; e++) {
            int i = shape.first[e], j = shape.second[e];
            GG_EACH_LANE sum[i][l] += value[e][l] * x[j][l];
            GG_EACH_LANE sum[j][l] += value[e][l] * x[i][l];
        }
        for (int l = 0; l < GG_LANES && group * GG_LANES + l < batch->count; l++)
            for (int i = 0; i < shape.size; i++) {
                residual[nodes[i * GG_LANES + l]] -= sum[i][l];
                GG_KEEP_SCALAR(i);
            }
    }
    EACH_LOOSE_ENTRY(e) {
        int i = matrix->row[e], j = matrix->column[e];
        residual[i] -= matrix->value[e] * vector[j];
        residual[j] -= matrix->value[e] * vector[i];
    }
}
