#include "sweeps/backward.h"

#include "sweeps/runge_kutta.h"
#include "sweeps/static_game.h"

/* A coefficient that is not zero at every point. It adds to the Hamiltonians at `to`: a cost its
 * value times `factor`, and a rate its value times the row of P that starts at `from`. */
typedef struct {
    const double *source;
    int to, from;
    double factor;
} term;

/* Each player has a square P of `width` rows, and a Hamiltonian z'(S + S') z / 2 + u'G z +
 * u'R u / 2, whose S, G and R lie in turn in its `block` of `hamiltonians`. */
typedef struct {
    const gg_backward *sweep;
    gg_static_game game;
    int width, block;
    term *terms; /* the controls, then the rates, then the noises, and then the costs */
    int rates, noises, costs, count; /* where each kind starts, and where they end */
    int point;     /* the later edge of the interval that is being crossed */
    double span;   /* its length */
    double loaded; /* the share of the way across that `numbers` are for */
    double *numbers, *low, *high, *hamiltonians, *largest;
} workspace;

/* Where y[row] y[column] belongs in a block. */
static int place(const workspace *w, int row, int column) {
    const int n = w->sweep->n, m = w->sweep->m, width = w->width;
    if (row < n && column < n) return row * width + column;
    if (row >= n && column >= n) return (width + m) * width + (row - n) * m + column - n;
    return row < n ? (width + column - n) * width + row : (width + row - n) * width + column;
}

static void list_terms(workspace *w) {
    const gg_backward *b = w->sweep;
    const int points = 2 * b->intervals + 1, n = b->n;
    for (int u = 0; u < b->m; u++) w->terms[w->count++].source = b->table + (size_t)u * points;
    w->rates = w->count;
    for (int group = 0; group <= b->noises + b->players; group++) {
        const int player = group - 1 - b->noises;
        if (group == 1) w->noises = w->count;
        if (player == 0) w->costs = w->count;
        for (int e = b->first[group]; e < b->first[group + 1]; e++) {
            const int row = b->coefficients[e].row, column = b->coefficients[e].column;
            term t = {b->table + (size_t)b->coefficients[e].source * points, 0, row * w->width, 1};
            int p = 0;
            while (p < points && t.source[p] == 0) p++;
            if (p == points && (group == 0 || player >= 0)) continue;
            t.to = (column < n ? column : w->width + column - n) * w->width;
            if (player >= 0) {
                t.to = player * w->block + place(w, row, column);
                t.factor = row == column && row < n - 1 ? 0.5 : 1;
            }
            w->terms[w->count++] = t;
            if (player >= 0 && row != column && row >= n && column >= n) {
                t.to = player * w->block + place(w, column, row);
                w->terms[w->count++] = t;
            }
        }
    }
}

/* The coefficients and the bounds, at the share s of the way back from `point`. */
GG_INLINE void load(workspace *w, double s) {
    if (s == w->loaded) return;
    w->loaded = s;
    double weights[3];
    gg_quadratic_weights(s, weights);
    const int later = w->point, given = later - (int)(2 * s);
    if (2 * s == (int)(2 * s))
        for (int e = 0; e < w->count; e++) w->numbers[e] = w->terms[e].source[given];
    else
        for (int e = 0; e < w->count; e++) {
            const double *at = w->terms[e].source + later;
            w->numbers[e] = weights[0] * at[0] + weights[1] * at[-1] + weights[2] * at[-2];
        }
    for (int u = 0; u < w->sweep->m; u++) {
        w->low[u] = w->sweep->low[u] - w->numbers[u];
        w->high[u] = w->sweep->high[u] - w->numbers[u];
    }
}

GG_INLINE void add_times(double *to, double factor, const double *from, int width) {
    for (int a = 0; a < width; a += 4) gg_subtract_times((gg_four *)(to + a), -factor, from + a);
}

/* Each noise adds y'E'P E y / 2. */
static void add_noise(const workspace *w, const double *P, double *hamiltonian) {
    const gg_backward *b = w->sweep;
    const gg_coefficient *c = b->coefficients;
    const double *numbers = w->numbers + w->noises;
    for (int k = 1, first = b->first[1]; k <= b->noises; k++)
        for (int e = b->first[k]; e < b->first[k + 1]; e++)
            for (int f = b->first[k]; f < b->first[k + 1] && numbers[e - first] != 0; f++) {
                const double share = c[e].column >= b->n && c[f].column >= b->n ? 1 : 0.5;
                hamiltonian[place(w, c[e].column, c[f].column)] +=
                    share * numbers[e - first] * numbers[f - first] * P[c[e].row * w->width + c[f].row];
            }
}

/* L + V_x f + tr(V_xx σσ') / 2 - discount V, for each player. */
GG_INLINE void set_hamiltonians(workspace *w, const double *values, const int width) {
    const gg_backward *b = w->sweep;
    const term *terms = w->terms;
    memset(w->hamiltonians, 0, sizeof(double) * b->players * w->block);
    for (int i = 0; i < b->players; i++) {
        const double *P = values + (size_t)i * width * width;
        double *hamiltonian = w->hamiltonians + (size_t)i * w->block;
        if (b->discounts[i] != 0) add_times(hamiltonian, -b->discounts[i] / 2, P, b->n * width);
        for (int e = w->rates; e < w->noises; e++)
            add_times(hamiltonian + terms[e].to, w->numbers[e], P + terms[e].from, width);
        if (b->noises) add_noise(w, P, hamiltonian);
    }
    for (int e = w->costs; e < w->count; e++)
        w->hamiltonians[terms[e].to] += terms[e].factor * w->numbers[e];
}

/* S gains K'Y in `count` vectors of each row, which are summed in registers two rows at a time. */
GG_INLINE void add_product(int n, int m, int width, double *restrict S, const double *restrict K,
                           const double *restrict Y, const int count) {
    for (int a = 0; a < n; a += 2) {
        gg_four *rows[2] = {(gg_four *)(S + a * width), (gg_four *)(S + (a + 1) * width)};
        gg_four sums[2][5];
        GG_UNROLLED for (int r = 0; r < 2; r++)
            GG_UNROLLED for (int v = 0; v < count; v++) sums[r][v] = rows[r][v];
        for (int u = 0; u < m; u++)
            GG_UNROLLED for (int r = 0; r < 2; r++)
                GG_UNROLLED for (int v = 0; v < count; v++)
                    gg_subtract_times(&sums[r][v], -K[u * width + a + r], Y + u * width + 4 * v);
        GG_UNROLLED for (int r = 0; r < 2; r++)
            GG_UNROLLED for (int v = 0; v < count; v++) rows[r][v] = sums[r][v];
    }
}

/* rate = span (S + S'), once S has gained K'(G + R K / 2) from the strategies. */
GG_INLINE void close_loop(workspace *w, double *S, double *restrict rate, const int width) {
    const int n = w->sweep->n, m = w->sweep->m;
    double *Y = S + width * width;
    const double *K = w->game.gains, *R = Y + m * width;
    for (int u = 0; u < m; u++)
        for (int v = 0; v < m; v++)
            if (R[u * m + v] != 0) add_times(Y + u * width, R[u * m + v] / 2, K + v * width, width);
    int first = 0;
    for (; first + 20 <= width; first += 20) add_product(n, m, width, S + first, K, Y + first, 5);
    switch ((width - first) / 4) {
    case 4: add_product(n, m, width, S + first, K, Y + first, 4); break;
    case 3: add_product(n, m, width, S + first, K, Y + first, 3); break;
    case 2: add_product(n, m, width, S + first, K, Y + first, 2); break;
    case 1: add_product(n, m, width, S + first, K, Y + first, 1);
    }
    for (int a = 0; a < width; a += 4)
        for (int c = 0; c < width; c += 4)
            gg_add_transposed4(rate + a * width + c, w->span, S + a * width + c, S + c * width + a, width);
}

/* With no `rate`, only the gains are found. */
GG_INLINE int slope_of_width(workspace *w, const double *values, double *rate, const int width) {
    set_hamiltonians(w, values, width);
    if (gg_solve_static_game(&w->game)) return GG_NOT_CONVEX;
    for (size_t i = 0; rate && i < (size_t)w->sweep->players; i++)
        close_loop(w, w->hamiltonians + i * w->block, rate + i * width * width, width);
    return 0;
}

/* Short rows have their length as a constant, so that their loops unroll into registers. */
GG_CLONED static int slope(void *context, double s, const double *values, double *rate) {
    workspace *w = context;
    load(w, s);
    switch (w->width) {
    case 4: return slope_of_width(w, values, rate, 4);
    case 8: return slope_of_width(w, values, rate, 8);
    case 12: return slope_of_width(w, values, rate, 12);
    case 16: return slope_of_width(w, values, rate, 16);
    case 20: return slope_of_width(w, values, rate, 20);
    default: return slope_of_width(w, values, rate, w->width);
    }
}

/* The largest entry of a player's P among its diagonal and its slopes, with z in its sizes. */
static double size_of(const workspace *w, const double *P, const double *less) {
    const int last = (w->sweep->n - 1) * w->width;
    double largest = 0, poison = 0;
    for (int a = 0, at = 0; a < w->sweep->n - 1; a++, at += w->width + 1) {
        const double size = w->sweep->sizes[a];
        const double curvature = P[at] - (less ? less[at] : 0);
        const double slope = P[last + a] - (less ? less[last + a] : 0);
        largest = gg_max(largest, size * gg_max(size * fabs(curvature), fabs(slope)));
        poison += 0 * (curvature + slope);
    }
    return poison == 0 ? largest : INFINITY;
}

/* Against the largest that each player's P has been. */
static double error(void *context, const double *P, const double *last, const double *next, double h) {
    const workspace *w = context;
    double worst = 0;
    for (size_t i = 0, at = 0; i < (size_t)w->sweep->players; i++, at += w->width * w->width) {
        const double miss = size_of(w, last + at, next + at);
        const double size = gg_max(w->largest[i], size_of(w, P + at, NULL));
        if (miss + size == INFINITY) return INFINITY;
        if (miss > 0) worst = gg_max(worst, h / 6 * miss / (w->sweep->tolerance * size));
    }
    return worst;
}

GG_CLONED static void store(workspace *w, int point, const double *values) {
    const gg_backward *b = w->sweep;
    const size_t n = (size_t)b->n, m = (size_t)b->m, width = (size_t)w->width;
    for (size_t i = 0; i < (size_t)b->players; i++) {
        const double *P = values + i * width * width;
        double *kept = b->values + ((size_t)point * b->players + i) * n * n;
        for (size_t a = 0; a < n; a++) memcpy(kept + a * n, P + a * width, sizeof(double) * n);
        w->largest[i] = gg_max(w->largest[i], size_of(w, P, NULL));
    }
    for (size_t u = 0; u < m; u++)
        memcpy(b->gains + (point * m + u) * n, w->game.gains + u * width, sizeof(double) * n);
    if (b->leader >= 0) memcpy(b->reactions + point * m * m, w->game.reactions, sizeof(double) * m * m);
}

static int sweep_back(gg_backward *b, workspace *w, gg_stepper *t) {
    const size_t n = (size_t)b->n, rows = b->players * n;
    list_terms(w);
    w->point = 2 * b->intervals, w->span = 1, w->loaded = NAN;
    for (size_t a = 0; a < rows; a++)
        memcpy(t->y + (a / n * w->width + a % n) * w->width, b->values + (w->point * rows + a) * n,
               sizeof(double) * n);
    b->time = b->edges[b->intervals];
    int code = slope(w, 0, t->y, t->rate);
    store(w, w->point, t->y);
    for (int k = b->intervals - 1; k >= 0 && !code; k--) {
        const double span = b->edges[k + 1] - b->edges[k];
        if (fabs(span - w->span) > 1e-14 * span)
            for (int a = 0; a < t->length; a++) t->rate[a] *= span / w->span;
        w->point = 2 * k + 2, w->span = span, w->loaded = NAN;
        double reached;
        code = gg_cross(t, &b->steps[k], &reached);
        b->time = b->edges[k + 1] - reached * span;
        if (code) break;
        store(w, 2 * k, t->y);
        code = slope(w, 0.5, t->middle, NULL);
        store(w, 2 * k + 1, t->middle);
    }
    b->culprit = w->game.culprit;
    return code;
}

int gg_sweep_back(gg_backward *b) {
    gg_arena arena = {0};
    const int width = (b->n + 3) / 4 * 4, m = b->m;
    const size_t most = m + 2 * (size_t)b->first[1 + b->noises + b->players];
    workspace w = {.sweep = b, .width = width, .block = ((width + m) * width + m * m + 7) / 8 * 8};
    w.terms = GG_NEW(&arena, term, most), w.numbers = GG_NEW(&arena, double, most);
    w.low = GG_NEW(&arena, double, m), w.high = GG_NEW(&arena, double, m);
    w.hamiltonians = gg_aligned(GG_NEW(&arena, double, (size_t)b->players * w.block + GG_SLACK));
    w.largest = GG_NEW(&arena, double, b->players);
    w.game = (gg_static_game){.n = b->n, .width = width, .m = m, .leader = b->leader, .owner = b->owner,
                              .stride = w.block, .low = w.low, .high = w.high};
    gg_static_game_allocate(&w.game, &arena);
    gg_stepper stepper = {.length = b->players * width * width, .context = &w, .slope = slope, .error = error};
    gg_stepper_allocate(&stepper, &arena);
    int code = -1;
    if (!arena.failed) {
        w.game.G = w.hamiltonians + width * width, w.game.R = w.game.G + m * width;
        const unsigned mode = gg_flush_to_zero();
        code = sweep_back(b, &w, &stepper);
        gg_restore_mode(mode);
    }
    gg_release(&arena);
    return code;
}
