#include "linalg/bands.h"

static int repeats(const int *start, const int *order, const int *columns, const double *values) {
    int length = start[1] - start[0];
    if (length != start[0] - start[-1]) return 0;
    for (const int *e = order + start[0]; e < order + start[1]; e++)
        if (columns[*e] != columns[e[-length]] + 1 || values[*e] != values[e[-length]]) return 0;
    return 1;
}

void gg_bands_build(gg_bands *bands, gg_arena *arena, int n_rows, int count, const int *rows,
                    const int *columns, const double *values) {
    gg_arena scratch = {.pool = arena->pool};
    int *order, *start = gg_group(&scratch, count, rows, n_rows, &order), kept = 0;
    *bands = (gg_bands){0, GG_RAW(arena, int, n_rows + 1), GG_RAW(arena, int, n_rows + 1),
                        GG_RAW(arena, int, count), GG_RAW(arena, double, count)};
    arena->failed |= scratch.failed;
    for (int i = 0; i <= n_rows && !arena->failed; i++) {
        if (0 < i && i < n_rows && repeats(start + i, order, columns, values)) continue;
        bands->first_row[bands->count] = i;
        bands->start[bands->count] = kept;
        if (i == n_rows) break;
        for (int k = start[i]; k < start[i + 1]; k++, kept++)
            bands->column[kept] = columns[order[k]], bands->value[kept] = values[order[k]];
        bands->count++;
    }
    gg_release(&scratch);
}

GG_CLONED void gg_bands_multiply(const gg_bands *bands, const double *restrict x,
                                 double *restrict out) {
    for (int b = 0; b < bands->count; b++) {
        const int *column = bands->column + bands->start[b];
        const double *value = bands->value + bands->start[b];
        int length = bands->start[b + 1] - bands->start[b];
        int height = bands->first_row[b + 1] - bands->first_row[b];
        for (int i = 0; height < 4 && i < height; i++) {
            double sum = 0;
            for (int k = 0; k < length; k++) {
                sum += value[k] * x[column[k] + i];
                GG_KEEP_SCALAR(k);
            }
            *out++ = sum;
        }
        if (height < 4) continue;
        for (int next = 0; next < height; next += 4) {
            int i = next + 4 > height ? height - 4 : next;
            gg_four sum = {0};
            for (int k = 0; k < length; k++) {
                gg_subtract_times(&sum, -value[k], x + column[k] + i);
                GG_KEEP_SCALAR(k);
            }
            *(gg_four *)(out + i) = sum;
        }
        out += height;
    }
}
