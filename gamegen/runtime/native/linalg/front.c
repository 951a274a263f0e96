#include "linalg/front.h"

#include <limits.h>
#include <string.h>

#define SPARSE_PARTNERS 8
/* Dense updates go this many entries at a time. It divides the stride. */
#define WIDTH 4
/* An update whose columns are both this long waits in the panel. */
#define LONG_COLUMN 48
/* The matrix is equilibrated, so an entry this far below its column's noise changes nothing. */
#define NEGLIGIBLE 1e-12

#if defined(__GNUC__)
#define lowest_bit __builtin_ctzll
#define count_bits __builtin_popcountll
#else
static int count_bits(gg_word word) {
    int count = 0;
    for (; word; word &= word - 1) count++;
    return count;
}
static int lowest_bit(gg_word word) { return count_bits(~word & (word - 1)); }
#endif

/* Run the statement that follows for each slot in `bits`, an expression in the word index w. */
#define FOR_EACH_SLOT(slot, bits)                                                                \
    for (int w = 0, slot; w < front->words; w++)                                                 \
        for (gg_word rest = (bits); rest && (slot = 64 * w + lowest_bit(rest), 1); rest &= rest - 1)

static void allocate_column(gg_column *column, gg_arena *arena, int capacity, int words) {
    column->slot = GG_NEW(arena, int, capacity);
    column->value = GG_NEW(arena, double, capacity);
    column->pattern = GG_NEW(arena, gg_word, words);
}

void gg_front_allocate(gg_front *front, gg_arena *arena, int capacity) {
    int words = capacity / 64 + 1;
    front->capacity = capacity;
    front->pitch = front->words = words;
    /* An odd number of cache lines a row keeps a column from crowding into a few cache sets. */
    front->stride = 8 * ((capacity + 7) / 8 | 1);
    front->split = gg_aligned(GG_NEW(arena, double, (size_t)capacity * front->stride + GG_SLACK));
    front->pattern = GG_NEW(arena, gg_word, (size_t)capacity * words);
    front->live = GG_NEW(arena, gg_word, words);
    front->summed = GG_NEW(arena, gg_word, words);
    front->rejected = GG_NEW(arena, gg_word, words);
    front->touched = GG_NEW(arena, gg_word, words);
    front->clique = GG_NEW(arena, gg_word, words);
    front->degree = GG_NEW(arena, int, capacity);
    front->partners = GG_NEW(arena, int, capacity);
    front->noise = GG_NEW(arena, double, capacity);
    front->dense = GG_NEW(arena, double, front->stride);
    gg_panel_allocate(&front->panel, arena, capacity > LONG_COLUMN ? front->stride : 0);
    allocate_column(&front->merged, arena, capacity, words);
    allocate_column(&front->pivot.columns[0], arena, capacity, words);
    allocate_column(&front->pivot.columns[1], arena, capacity, words);
}

GG_INLINE gg_word *pattern_of(const gg_front *front, int slot) {
    return front->pattern + (size_t)slot * front->pitch;
}

GG_INLINE double *row_of(const gg_front *front, int slot) {
    return front->split + (size_t)slot * front->stride;
}

GG_INLINE double entry(const gg_front *front, int a, int b) {
    double held = row_of(front, a)[b] + row_of(front, b)[a];
    return gg_panel_reaches(&front->panel, a) ? held - gg_panel_owed(&front->panel, a, b) : held;
}

void gg_front_clear(gg_front *front) {
    gg_panel_apply(&front->panel, front->split);
    memset(front->split, 0, sizeof(double) * front->capacity * front->stride);
    memset(front->live, 0, sizeof(gg_word) * front->words);
    memset(front->summed, 0, sizeof(gg_word) * front->words);
}

void gg_front_tidy(gg_front *front) {
    front->words = front->pitch;
    FOR_EACH_SLOT(slot, front->live[w]) {
        gg_word *pattern = pattern_of(front, slot);
        for (int k = 0; k < front->words; k++) pattern[k] &= front->live[k];
    }
    memset(front->rejected, 0, sizeof(gg_word) * front->words);
    memset(front->clique, 0, sizeof(gg_word) * front->words);
    front->stale = 0;
    memset(front->touched, 0xff, sizeof(gg_word) * front->words);
}

int gg_front_open_slot(gg_front *front) {
    int w = 0;
    while (!~front->live[w]) w++;
    int slot = 64 * w + lowest_bit(~front->live[w]);
    gg_set_bit(front->live, slot);
    gg_word *pattern = pattern_of(front, slot);
    for (int k = 0; k < front->words; k++) {
        pattern[k] = 0;
        GG_KEEP_SCALAR(k);
    }
    return slot;
}

int gg_front_count_summed(const gg_front *front) {
    int count = 0;
    for (int w = 0; w < front->words; w++) count += count_bits(front->summed[w]);
    return count;
}

int gg_front_count_live(const gg_front *front) {
    int count = 0;
    for (int w = 0; w < front->words; w++) count += count_bits(front->live[w]);
    return count;
}

void gg_front_drain(gg_front *front, int *slots, double *entries) {
    int count = 0;
    FOR_EACH_SLOT(slot, front->live[w]) slots[count++] = slot;
    for (int i = 0; i < count; i++)
        for (int j = i; j < count; j++) {
            entries[i * count + j] = entry(front, slots[i], slots[j]);
            row_of(front, slots[i])[slots[j]] = row_of(front, slots[j])[slots[i]] = 0;
        }
    memset(front->live, 0, sizeof(gg_word) * front->words);
    memset(front->summed, 0, sizeof(gg_word) * front->words);
}

static void move_slot(gg_front *front, int from, int to) {
    gg_word *pattern = memcpy(pattern_of(front, to), pattern_of(front, from),
                              sizeof(gg_word) * front->words);
    gg_clear_bit(pattern, from);
    FOR_EACH_SLOT(other, pattern[w]) {
        row_of(front, to)[other] = row_of(front, from)[other] + row_of(front, other)[from];
        row_of(front, from)[other] = row_of(front, other)[from] = 0;
        gg_clear_bit(pattern_of(front, other), from);
        gg_set_bit(pattern_of(front, other), to);
    }
    row_of(front, to)[to] = row_of(front, from)[from];
    row_of(front, from)[from] = 0;
    front->noise[to] = front->noise[from];
    if (gg_has_bit(front->summed, from)) gg_set_bit(front->summed, to);
    gg_set_bit(front->live, to);
    gg_clear_bit(front->summed, from);
    gg_clear_bit(front->live, from);
}

int gg_front_compact(gg_front *front, int *label) {
    if (front->pivot.columns[0].count <= LONG_COLUMN) return 0;
    int count = gg_front_count_live(front), last = 64 * front->words - 1;
    if (last < count + count / 4 + 128) return 0;
    gg_panel_apply(&front->panel, front->split);
    gg_front_tidy(front);
    for (int hole = 0; hole < count; hole++) {
        if (gg_has_bit(front->live, hole)) continue;
        while (!gg_has_bit(front->live, last)) last--;
        move_slot(front, last, hole);
        label[hole] = label[last];
    }
    front->words = count / 64 + 1;
    return count;
}

/* Take off what the panel owes, and leave out what then is negligible. */
GG_CLONED static void settle_column(gg_front *front, gg_column *column, int slot) {
    double least = NEGLIGIBLE * front->noise[slot];
    int count = 0, last = column->count - 1;
    const double *owed = NULL;
    if (last >= 0 && gg_panel_reaches(&front->panel, slot))
        owed = gg_panel_owed_along(&front->panel, slot, column->slot[0], column->slot[last]);
    double largest = 0;
    for (int k = 0; k < column->count; k++) {
        int other = column->slot[k];
        double value = column->value[k];
        if (owed) value -= owed[other];
        if (fabs(value) < least && fabs(value) < NEGLIGIBLE * front->noise[other]) {
            gg_clear_bit(column->pattern, other);
            continue;
        }
        column->slot[count] = other;
        column->value[count++] = value;
        largest = gg_max(fabs(value), largest);
    }
    column->largest = largest;
    column->count = count;
}

GG_INLINE void load_column(gg_front *front, gg_column *column, int slot, int partner) {
    const gg_word *pattern = pattern_of(front, slot);
    const double *row = row_of(front, slot), *down = front->split + slot;
    size_t stride = (size_t)front->stride;
    int count = 0, *restrict slots = column->slot;
    double largest = 0, *restrict values = column->value;
    for (int w = 0; w < front->words; w++) {
        gg_word bits = pattern[w] & front->live[w];
        bits &= ~((gg_word)(slot >> 6 == w) << (slot & 63));
        bits &= ~((gg_word)(partner >> 6 == w) << (partner & 63));
        column->pattern[w] = bits;
        for (; bits; bits &= bits - 1) {
            int other = 64 * w + lowest_bit(bits);
            double value = row[other] + down[other * stride];
            slots[count] = other;
            values[count++] = value;
            largest = gg_max(fabs(value), largest);
        }
    }
    column->count = count;
    column->largest = largest;
    if (count > LONG_COLUMN || gg_panel_reaches(&front->panel, slot))
        settle_column(front, column, slot);
}

static void load_single(gg_front *front, int slot) {
    gg_candidate *pivot = &front->pivot;
    pivot->first = slot;
    pivot->second = -1;
    pivot->negative = pivot->null = pivot->columns[1].count = 0;
    pivot->inverse[0] = pivot->inverse[1] = pivot->inverse[2] = 0;
    load_column(front, &pivot->columns[0], slot, slot);
}

static int try_single(gg_front *front, int slot, double threshold) {
    gg_candidate *pivot = &front->pivot;
    load_single(front, slot);
    double diagonal = entry(front, slot, slot), largest = pivot->columns[0].largest;
    if (gg_max(fabs(diagonal), largest) <= front->noise[slot]) return pivot->null = 1;
    if (!(fabs(diagonal) > threshold * largest)) return 0;
    pivot->inverse[0] = 1 / diagonal;
    pivot->negative = diagonal < 0;
    return 1;
}

static int try_pair(gg_front *front, int first, int second, double threshold) {
    gg_candidate *pivot = &front->pivot;
    /* A zero on the diagonal goes first, where gg_front_eliminate looks for it. */
    if (entry(front, second, second) == 0 && entry(front, first, first) != 0) {
        int other = first;
        first = second, second = other;
    }
    double a = entry(front, first, first), c = entry(front, second, second);
    double b = entry(front, first, second), determinant = a * c - b * b;
    if (fabs(b) <= gg_max(front->noise[first], front->noise[second])) return 0;
    if (!(fabs(determinant) > 0.1 * b * b)) return 0;

    load_column(front, &pivot->columns[0], first, second);
    double u = pivot->columns[0].largest;
    if (c != 0 && threshold * gg_max(fabs(b), fabs(c)) * u > fabs(determinant)) return 0;
    load_column(front, &pivot->columns[1], second, first);
    double v = pivot->columns[1].largest;
    if (!(threshold * gg_growth(a, b, c, u, v) <= fabs(determinant))) return 0;

    double reciprocal = 1 / determinant;
    pivot->first = first;
    pivot->second = second;
    pivot->null = 0;
    pivot->negative = determinant < 0 ? 1 : a < 0 ? 2 : 0;
    pivot->inverse[0] = c * reciprocal;
    pivot->inverse[1] = -b * reciprocal;
    pivot->inverse[2] = a * reciprocal;
    return 1;
}

int gg_front_try(gg_front *front, int first, int second, double threshold) {
    return second < 0 ? try_single(front, first, threshold)
                      : try_pair(front, first, second, threshold);
}

/* Try the summed neighbours of `slot`, whose column is loaded, as its partner: a few of the
 * sparsest, and then the one with the largest entry, which is the likeliest to be stable. Beside a
 * long column only a much sparser one is worth the try. */
static int try_partners(gg_front *front, int slot, double threshold) {
    const gg_column *column = &front->pivot.columns[0];
    int count = 0, *partners = front->partners, strongest = -1;
    int most = column->count > 2 * LONG_COLUMN ? column->count / 2 : INT_MAX;
    double least = threshold * column->largest, largest = 0;
    for (int k = 0; k < column->count; k++) {
        int other = column->slot[k];
        double size = fabs(column->value[k]);
        if (!gg_has_bit(front->summed, other) || !(size >= least)) continue;
        if (size > largest) largest = size, strongest = other;
        if (front->degree[other] < most) partners[count++] = other;
    }
    for (int tries = 0; count && tries < SPARSE_PARTNERS; tries++) {
        int best = 0;
        for (int k = 1; k < count; k++)
            if (front->degree[partners[k]] < front->degree[partners[best]]) best = k;
        if (try_pair(front, slot, partners[best], threshold)) return 1;
        if (partners[best] == strongest) strongest = -1;
        partners[best] = partners[--count];
    }
    return strongest >= 0 && try_pair(front, slot, strongest, threshold);
}

GG_INLINE void count_degrees(gg_front *front) {
    FOR_EACH_SLOT(slot, front->touched[w] & front->summed[w]) {
        const gg_word *pattern = pattern_of(front, slot);
        int degree = -gg_has_bit(pattern, slot);
        for (int k = 0; k < front->words; k++) degree += count_bits(pattern[k] & front->live[k]);
        front->degree[slot] = degree;
    }
    memset(front->touched, 0, sizeof(gg_word) * front->words);
}

GG_CLONED static int sparsest_slot(gg_front *front) {
    /* Long columns change every degree, and their order hardly at all. */
    if (front->pivot.columns[0].count <= LONG_COLUMN || gg_panel_count(&front->panel) % 8 == 0)
        count_degrees(front);
    int best = -1, least = INT_MAX;
    FOR_EACH_SLOT(slot, front->summed[w] & ~front->rejected[w]) {
        if (front->degree[slot] < least) least = front->degree[best = slot];
    }
    return best;
}

int gg_front_search(gg_front *front, double threshold) {
    for (;; front->stale = 0) {
        for (int slot; (slot = sparsest_slot(front)) >= 0; gg_set_bit(front->rejected, slot))
            if (try_single(front, slot, threshold) || try_partners(front, slot, threshold))
                return 1;
        if (!front->stale) return 0;
        memset(front->rejected, 0, sizeof(gg_word) * front->words);
    }
}

void gg_front_force(gg_front *front) {
    int w = 0;
    while (!front->summed[w]) w++;
    load_single(front, 64 * w + lowest_bit(front->summed[w]));
    front->pivot.null = 1;
}

GG_INLINE void remove_slot(gg_front *front, int slot, const gg_column *column) {
    double *row = row_of(front, slot), *down = front->split + slot;
    size_t stride = (size_t)front->stride;
    FOR_EACH_SLOT(other, pattern_of(front, slot)[w] & front->live[w])
        row[other] = down[other * stride] = 0;
    row[slot] = 0;
    if (gg_panel_count(&front->panel)) gg_panel_drop(&front->panel, slot);
    gg_clear_bit(front->live, slot);
    gg_clear_bit(front->summed, slot);
    front->stale |= column->count > LONG_COLUMN;
    for (int w = 0; w < front->words; w++) {
        front->touched[w] |= column->pattern[w];
        if (column->count <= LONG_COLUMN) front->rejected[w] &= ~column->pattern[w];
        GG_KEEP_SCALAR(w);
    }
}

/* Record that each slot of `rows` now meets each slot of `columns`. */
GG_INLINE void fill(gg_front *front, const gg_column *rows, const gg_column *columns) {
    int words = front->words, pitch = front->pitch, count = rows->count;
    for (int k = 0; columns->count > LONG_COLUMN && k < count; k++) {
        gg_word *restrict pattern = pattern_of(front, rows->slot[k]);
        for (int w = 0; w < words; w++) pattern[w] |= columns->pattern[w];
    }
    for (int w = 0; columns->count <= LONG_COLUMN && w < words; w++) {
        gg_word bits = columns->pattern[w], *pattern = front->pattern + w;
        for (int k = 0; bits && k < count; k++) {
            pattern[(size_t)rows->slot[k] * pitch] |= bits;
            GG_KEEP_SCALAR(k);
        }
    }
}

GG_INLINE int is_in_clique(const gg_front *front, const gg_column *column) {
    gg_word outside = 0;
    for (int w = 0; w < front->words; w++) outside |= column->pattern[w] & ~front->clique[w];
    return !outside;
}

/* merged = s * u + t * v */
GG_INLINE void merge(gg_front *front, double s, const gg_column *u, double t, const gg_column *v) {
    gg_column *merged = &front->merged;
    double *dense = front->dense;
    for (int k = 0; k < u->count; k++) {
        dense[u->slot[k]] = s * u->value[k];
        GG_KEEP_SCALAR(k);
    }
    for (int k = 0; k < v->count; k++) {
        dense[v->slot[k]] += t * v->value[k];
        GG_KEEP_SCALAR(k);
    }
    int count = 0;
    FOR_EACH_SLOT(slot, merged->pattern[w] = u->pattern[w] | v->pattern[w]) {
        merged->slot[count] = slot;
        merged->value[count++] = dense[slot];
        dense[slot] = 0;
    }
    merged->count = count;
}

/* Returns how many rows now wait in the panel: all, or none if a value is not finite. */
GG_INLINE int postpone(gg_front *front, double scale, const gg_column *u, const gg_column *v) {
    if (!(fabs(scale) * gg_norm(u->value, u->count) * gg_norm(v->value, v->count) < 1e300))
        return 0;
    gg_panel_add(&front->panel, front->split, scale, (gg_entries){u->count, u->slot, u->value},
                 (gg_entries){v->count, v->slot, v->value});
    return u->count;
}

/* Update whole stretches of rows. Returns how many, since an infinite factor would turn the zeros
 * between the entries into NaN. */
GG_INLINE int update_densely(gg_front *front, double scale, const gg_column *u,
                             const gg_column *v) {
    int low = v->slot[0] / WIDTH * WIDTH, high = v->slot[v->count - 1], k = 0;
    double *restrict dense = front->dense;
    for (int e = 0; e < v->count; e++) {
        dense[v->slot[e]] = v->value[e];
        GG_KEEP_SCALAR(e);
    }
    for (; k + 1 < u->count; k += 2) {
        double *restrict a = row_of(front, u->slot[k]), s = scale * u->value[k];
        double *restrict b = row_of(front, u->slot[k + 1]), t = scale * u->value[k + 1];
        if (!(fabs(s) + fabs(t) < INFINITY)) break;
        for (ptrdiff_t j = low; j <= high; j += WIDTH) {
            gg_subtract_times((gg_four *)(a + j), s, dense + j);
            gg_subtract_times((gg_four *)(b + j), t, dense + j);
            GG_KEEP_SCALAR(j);
        }
    }
    memset(dense + low, 0, sizeof(double) * (high + 1 - low));
    return k;
}

/* Subtract scale * (u v^T + v u^T) from the matrix. */
GG_CLONED static void update(gg_front *front, double scale, const gg_column *u,
                             const gg_column *v) {
    if (u->count > v->count) {
        const gg_column *longer = u;
        u = v, v = longer;
    }
    int count = v->count, k = 0;
    if (!u->count) return;
    const int *restrict slot = v->slot;
    const double *restrict value = v->value;
    if (u->count > LONG_COLUMN)
        k = postpone(front, scale, u, v);
    else if (u->count > 3 && slot[count - 1] - slot[0] + 2 * WIDTH < 4 * count)
        k = update_densely(front, scale, u, v);
    for (; k + 1 < u->count; k += 2) {
        double *restrict a = row_of(front, u->slot[k]), s = scale * u->value[k];
        double *restrict b = row_of(front, u->slot[k + 1]), t = scale * u->value[k + 1];
        for (int e = 0; e < count; e++) {
            a[slot[e]] -= s * value[e];
            b[slot[e]] -= t * value[e];
            GG_KEEP_SCALAR(e);
        }
    }
    if (k < u->count) {
        double *restrict a = row_of(front, u->slot[k]), s = scale * u->value[k];
        for (int e = 0; e < count; e++) {
            a[slot[e]] -= s * value[e];
            GG_KEEP_SCALAR(e);
        }
    }
    if (u->count > LONG_COLUMN && is_in_clique(front, u) && is_in_clique(front, v)) return;
    fill(front, u, v);
    if (u != v) fill(front, v, u);
    if (u == v && count > LONG_COLUMN)
        memcpy(front->clique, u->pattern, sizeof(gg_word) * front->words);
}

/* With columns u and v, and inverse [p q; q r], subtract p u u^T + q (u v^T + v u^T) + r v v^T.
 * Terms that vanish are left out of the pattern too, which keeps a KKT matrix's zero block. */
void gg_front_eliminate(gg_front *front) {
    const gg_candidate *pivot = &front->pivot;
    const gg_column *u = &pivot->columns[0], *v = &pivot->columns[1];
    double p = pivot->inverse[0], q = pivot->inverse[1], r = pivot->inverse[2];
    remove_slot(front, pivot->first, u);
    if (pivot->second < 0) {
        if (!pivot->null) update(front, 0.5 * p, u, u);
        return;
    }
    remove_slot(front, pivot->second, v);
    row_of(front, pivot->first)[pivot->second] = row_of(front, pivot->second)[pivot->first] = 0;
    if (p == 0) {
        update(front, q, u, v);
    } else {
        merge(front, 0.5 * p, u, q, v);
        update(front, 1, u, &front->merged);
    }
    if (r != 0) update(front, 0.5 * r, v, v);
}
