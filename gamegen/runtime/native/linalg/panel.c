#include "linalg/panel.h"

#include <string.h>

#define ROWS 4

void gg_panel_allocate(gg_panel *panel, gg_arena *arena, int width) {
    size_t size = (size_t)width * GG_DEPTH + GG_SLACK;
    panel->count = 0;
    panel->width = width;
    panel->left = gg_aligned(GG_NEW(arena, double, size));
    panel->right = gg_aligned(GG_NEW(arena, double, size));
    panel->packed = gg_aligned(GG_NEW(arena, double, size));
    panel->in_left = GG_NEW(arena, char, width);
    panel->in_right = GG_NEW(arena, char, width);
    panel->rows = GG_NEW(arena, int, 2 * width);
}

void gg_panel_drop(gg_panel *panel, int slot) {
    if (panel->in_left[slot]) memset(panel->left + slot * GG_DEPTH, 0, sizeof(double) * GG_DEPTH);
    if (panel->in_right[slot]) memset(panel->right + slot * GG_DEPTH, 0, sizeof(double) * GG_DEPTH);
    panel->in_left[slot] = panel->in_right[slot] = 0;
}

/* Returns how many blocks are in use, and lists their first columns. */
static int pack(gg_panel *panel, int *columns) {
    static const char unused[GG_BLOCK];
    double *out = panel->packed;
    int blocks = 0;
    for (int j = 0; j < panel->width; j += GG_BLOCK) {
        if (!memcmp(panel->in_right + j, unused, GG_BLOCK)) continue;
        columns[blocks++] = j;
        for (int k = 0; k < panel->count; k++)
            for (int i = j; i < j + GG_BLOCK; i++) *out++ = panel->right[i * GG_DEPTH + k];
    }
    return blocks;
}

/* A tile of `height` rows and one block stays in registers while every update is taken from it. */
GG_INLINE void apply_rows(const gg_panel *panel, double *matrix, const int *rows, int height,
                          const int *columns, int blocks) {
    const double *right = panel->packed, *left[ROWS];
    double *row[ROWS];
    for (int r = 0; r < height; r++) {
        row[r] = matrix + (size_t)rows[r] * panel->width;
        left[r] = panel->left + rows[r] * GG_DEPTH;
    }
    for (int b = 0; b < blocks; b++) {
        gg_four low[ROWS], high[ROWS];
        for (int r = 0; r < height; r++) {
            low[r] = *(gg_four *)(row[r] + columns[b]);
            high[r] = *(gg_four *)(row[r] + columns[b] + 4);
        }
        for (int k = 0; k < panel->count; k++, right += GG_BLOCK)
            for (int r = 0; r < height; r++) {
                gg_subtract_times(&low[r], left[r][k], right);
                gg_subtract_times(&high[r], left[r][k], right + 4);
            }
        for (int r = 0; r < height; r++) {
            *(gg_four *)(row[r] + columns[b]) = low[r];
            *(gg_four *)(row[r] + columns[b] + 4) = high[r];
        }
    }
}

GG_CLONED void gg_panel_apply(gg_panel *panel, double *matrix) {
    if (!panel->count) return;
    int *rows = panel->rows, *columns = rows + panel->width, count = 0, done = 0;
    int blocks = pack(panel, columns);
    for (int i = 0; i < panel->width; i++)
        if (panel->in_left[i]) rows[count++] = i;
    for (; done + ROWS <= count; done += ROWS)
        apply_rows(panel, matrix, rows + done, ROWS, columns, blocks);
    for (; done < count; done++) apply_rows(panel, matrix, rows + done, 1, columns, blocks);
    for (int i = 0; i < panel->width; i++) gg_panel_drop(panel, i);
    panel->count = 0;
}
