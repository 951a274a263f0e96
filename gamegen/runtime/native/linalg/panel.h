/* Updates of a wide front that wait, and are then applied together as one matrix product.
 *
 * One at a time, each would pass over the whole front at the speed of memory. */
#ifndef GAMEGEN_PANEL_H
#define GAMEGEN_PANEL_H

#include "base/support.h"

/* Columns are applied in blocks of this many, which divides the front's stride. */
#define GG_BLOCK 8

/* left^T right is still to be subtracted from the front. Both are [update][slot]. */
typedef struct {
    int count, end; /* no slot from `end` on has an entry */
    double *left, *right;
    char *in_left, *in_right; /* whether each slot has any entry there */
} gg_updates;

/* Each of the `squares` is symmetric, so only its lower triangle is ever computed. */
typedef struct {
    int width;
    gg_updates products, squares;
    int *rows;
    double *packed; /* the blocks of `right` that are in use, as [block][update][column] */
    double *owed;
} gg_panel;

/* `count` entries of a column, in the order of their slots. */
typedef struct {
    int count;
    const int *slot;
    const double *value;
} gg_entries;

void gg_panel_allocate(gg_panel *panel, gg_arena *arena, int width);

/* Note that scale u v^T is to be subtracted from `matrix`, whose rows are `width` long. */
void gg_panel_add(gg_panel *panel, double *matrix, double scale, gg_entries u, gg_entries v);

/* Subtract all that waits, and empty the panel. */
void gg_panel_apply(gg_panel *panel, double *matrix);

GG_INLINE int gg_panel_count(const gg_panel *panel) {
    return panel->products.count + panel->squares.count;
}

GG_INLINE int gg_panel_reaches(const gg_panel *panel, int slot) {
    return gg_panel_count(panel) && (panel->products.in_left[slot] ||
                                     panel->products.in_right[slot] || panel->squares.in_left[slot]);
}

/* What is still to be subtracted from entry (a, b) and from (b, a), together. */
double gg_panel_owed(const gg_panel *panel, int a, int b);

/* The same by slot b, for those from `first` to `last`. It holds until the next call. */
const double *gg_panel_owed_along(gg_panel *panel, int a, int first, int last);

/* Forget what is owed to a slot's row and column. */
void gg_panel_drop(gg_panel *panel, int slot);

#endif
