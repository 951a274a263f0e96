#include "linalg/panel.h"

#include <string.h>

#define DEPTH 24
#define ROWS 6
#define STRETCH (4 * GG_BLOCK)
#define EACH_PART GG_UNROLLED for (int part = 0; part < STRETCH / GG_BLOCK; part++)
#define EACH_COLUMN _Pragma("omp simd") for (int j = 0; j < GG_BLOCK; j++)

static double *new_rows(gg_arena *arena, int width, int count) {
    return gg_aligned(GG_NEW(arena, double, (size_t)width * count + STRETCH + GG_SLACK));
}

static gg_updates new_updates(gg_arena *arena, int width) {
    return (gg_updates){.left = new_rows(arena, width, DEPTH),
                        .right = new_rows(arena, width, DEPTH),
                        .in_left = GG_NEW(arena, char, width),
                        .in_right = GG_NEW(arena, char, width)};
}

void gg_panel_allocate(gg_panel *panel, gg_arena *arena, int width) {
    panel->width = width;
    panel->products = new_updates(arena, width);
    panel->squares = new_updates(arena, width);
    panel->packed = new_rows(arena, width, DEPTH);
    panel->owed = new_rows(arena, width, 1);
    panel->rows = GG_NEW(arena, int, 2 * width);
}

static void drop(gg_updates *updates, int width, int slot) {
    if (!updates->in_left[slot] && !updates->in_right[slot]) return;
    for (int k = 0; k < updates->count; k++)
        updates->left[k * width + slot] = updates->right[k * width + slot] = 0;
    updates->in_left[slot] = updates->in_right[slot] = 0;
}

void gg_panel_drop(gg_panel *panel, int slot) {
    drop(&panel->products, panel->width, slot);
    drop(&panel->squares, panel->width, slot);
}

double gg_panel_owed(const gg_panel *panel, int a, int b) {
    const gg_updates *products = &panel->products, *squares = &panel->squares;
    double sum = 0;
    for (int k = 0, at = 0; k < products->count; k++, at += panel->width)
        sum += products->left[at + a] * products->right[at + b] +
               products->left[at + b] * products->right[at + a];
    for (int k = 0, at = 0; k < squares->count; k++, at += panel->width)
        sum += 2 * squares->left[at + a] * squares->right[at + b];
    return sum;
}

typedef struct {
    int count;
    double factor[3 * DEPTH];
    const double *row[3 * DEPTH];
} combination;

GG_INLINE void include(combination *sum, double weight, const double *factors, const double *rows,
                       int count, int width) {
    for (int k = 0; k < count; k++) {
        sum->factor[sum->count] = weight * factors[k * width];
        sum->row[sum->count] = rows + k * width;
        sum->count += factors[k * width] != 0;
    }
}

GG_CLONED const double *gg_panel_owed_along(gg_panel *panel, int a, int first, int last) {
    const gg_updates *products = &panel->products, *squares = &panel->squares;
    combination sum;
    sum.count = 0;
    include(&sum, 1, products->left + a, products->right, products->count, panel->width);
    include(&sum, 1, products->right + a, products->left, products->count, panel->width);
    include(&sum, 2, squares->left + a, squares->right, squares->count, panel->width);
    /* The last stretch may run on into the next row, or into the spare entries after all. */
    for (int b = first / GG_BLOCK * GG_BLOCK; b <= last; b += STRETCH) {
        double tile[STRETCH / GG_BLOCK][GG_BLOCK];
        EACH_PART EACH_COLUMN tile[part][j] = 0;
        for (int k = 0; k < sum.count; k++) {
            const double factor = sum.factor[k], *row = sum.row[k] + b;
            EACH_PART EACH_COLUMN tile[part][j] += factor * row[part * GG_BLOCK + j];
        }
        EACH_PART EACH_COLUMN panel->owed[b + part * GG_BLOCK + j] = tile[part][j];
    }
    return panel->owed;
}

/* Returns how many blocks are in use, and lists their first columns. */
GG_INLINE int pack(gg_panel *panel, const gg_updates *updates, int *columns) {
    static const char unused[GG_BLOCK];
    double *out = panel->packed;
    int blocks = 0;
    for (int b = 0; b < updates->end; b += GG_BLOCK) {
        if (!memcmp(updates->in_right + b, unused, GG_BLOCK)) continue;
        columns[blocks++] = b;
        for (int k = 0; k < updates->count; k++, out += GG_BLOCK)
            memcpy(out, updates->right + k * panel->width + b, sizeof(double) * GG_BLOCK);
    }
    return blocks;
}

/* The share of a square's entry that a row takes in a block: both halves left of the diagonal. */
GG_INLINE double share_of(int row, int block) {
    return row < block ? 0 : row < block + GG_BLOCK ? 1 : 2;
}

/* A tile of ROWS rows and one block stays in registers while every update is added to it. Only the
 * first `height` of the rows are stored. */
GG_INLINE void apply_rows(const gg_panel *panel, const gg_updates *updates, double *matrix,
                          const int *rows, int height, const int *columns, int blocks) {
    const int count = updates->count, is_square = updates == &panel->squares;
    const double *right = panel->packed;
    double left[DEPTH][ROWS];
    for (int k = 0; k < count; k++)
        for (int r = 0; r < ROWS; r++)
            left[k][r] = updates->left[k * panel->width + rows[r < height ? r : 0]];
    for (int b = 0; b < blocks && (!is_square || columns[b] <= rows[height - 1]); b++) {
        double tile[ROWS][GG_BLOCK];
        GG_UNROLLED
        for (int r = 0; r < ROWS; r++) EACH_COLUMN tile[r][j] = left[0][r] * right[j];
        right += GG_BLOCK;
        for (int k = 1; k < count; k++, right += GG_BLOCK) {
            GG_UNROLLED
            for (int r = 0; r < ROWS; r++) EACH_COLUMN tile[r][j] += left[k][r] * right[j];
        }
        GG_UNROLLED
        for (int r = 0; r < ROWS; r++) {
            if (r >= height) continue;
            double *entries = matrix + (size_t)rows[r] * panel->width + columns[b];
            double share = is_square ? share_of(rows[r], columns[b]) : 1;
            EACH_COLUMN entries[j] -= share * tile[r][j];
        }
    }
}

GG_CLONED static void apply(gg_panel *panel, gg_updates *updates, double *matrix) {
    int *rows = panel->rows, *columns = rows + panel->width, count = 0;
    int blocks = pack(panel, updates, columns);
    for (int i = 0; i < updates->end; i++)
        if (updates->in_left[i]) rows[count++] = i;
    for (int done = 0; done < count; done += ROWS) {
        int height = count - done < ROWS ? count - done : ROWS;
        apply_rows(panel, updates, matrix, rows + done, height, columns, blocks);
    }
    for (int k = 0; k < updates->count; k++) {
        memset(updates->left + k * panel->width, 0, sizeof(double) * updates->end);
        memset(updates->right + k * panel->width, 0, sizeof(double) * updates->end);
    }
    memset(updates->in_left, 0, (size_t)updates->end);
    memset(updates->in_right, 0, (size_t)updates->end);
    updates->count = updates->end = 0;
}

void gg_panel_apply(gg_panel *panel, double *matrix) {
    if (panel->products.count) apply(panel, &panel->products, matrix);
    if (panel->squares.count) apply(panel, &panel->squares, matrix);
}

static void spread(gg_updates *updates, double *restrict row, char *restrict marks, double scale,
                   gg_entries column) {
    for (int k = 0; k < column.count; k++) {
        row[column.slot[k]] = scale * column.value[k];
        marks[column.slot[k]] = 1;
    }
    int end = column.slot[column.count - 1] + 1;
    if (end > updates->end) updates->end = end;
}

void gg_panel_add(gg_panel *panel, double *matrix, double scale, gg_entries u, gg_entries v) {
    gg_updates *updates = u.value == v.value ? &panel->squares : &panel->products;
    int at = updates->count++ * panel->width;
    spread(updates, updates->left + at, updates->in_left, scale, u);
    spread(updates, updates->right + at, updates->in_right, 1, v);
    if (updates->count == DEPTH) apply(panel, updates, matrix);
}
