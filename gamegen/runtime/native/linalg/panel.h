/* Updates of a wide front that wait, and are then applied together as one matrix product.
 *
 * One at a time, each would pass over the whole front at the speed of memory. */
#ifndef GAMEGEN_PANEL_H
#define GAMEGEN_PANEL_H

#include "base/support.h"

#define GG_DEPTH 24
/* Columns are applied in blocks of this many, which divides the front's stride. */
#define GG_BLOCK 8

/* left * right^T is still to be subtracted from the front. Both are [slot][update]. */
typedef struct {
    int count, width;
    double *left, *right;
    char *in_left, *in_right; /* whether each slot has any entry there */
    int *rows;
    double *packed; /* the blocks of `right` that are in use, as [block][update][column] */
} gg_panel;

void gg_panel_allocate(gg_panel *panel, gg_arena *arena, int width);

/* Subtract the product from `matrix`, whose rows are `width` long, and empty the panel. */
void gg_panel_apply(gg_panel *panel, double *matrix);

GG_INLINE int gg_panel_reaches(const gg_panel *panel, int slot) {
    return panel->count && (panel->in_left[slot] || panel->in_right[slot]);
}

/* What is still to be subtracted from entry (a, b), and from (b, a). */
GG_INLINE double gg_panel_owed(const gg_panel *panel, int a, int b) {
    const double *left_a = panel->left + a * GG_DEPTH, *right_a = panel->right + a * GG_DEPTH;
    const double *left_b = panel->left + b * GG_DEPTH, *right_b = panel->right + b * GG_DEPTH;
    double one[4] = {0}, other[4] = {0};
    for (int k = 0; k < panel->count; k += 4) {
        gg_subtract4(one, left_a + k, right_b + k);
        gg_subtract4(other, left_b + k, right_a + k);
    }
    return -((one[0] + other[0]) + (one[1] + other[1]) +
             ((one[2] + other[2]) + (one[3] + other[3])));
}

/* Forget what is owed to a slot's row and column. */
void gg_panel_drop(gg_panel *panel, int slot);

#endif
