#include "sweeps/backward.h"

#include "sweeps/runge_kutta.h"
#include "sweeps/static_game.h"

typedef struct {
    const gg_backward *sweep;
    gg_static_game game;
    int width;     /* of a row, padded to whole vectors */
    int point;     /* the later edge of the interval that is being crossed */
    double span;   /* its length */
    double loaded; /* the share of the way across that `numbers` are for */
    double *numbers, *low, *high, *R, *G, *half, *pulled, *largest;
} workspace;

/* The coefficients and the bounds, at the share s of the way back from `point`. */
static void load(workspace *w, double s) {
    const gg_backward *b = w->sweep;
    if (s == w->loaded) return;
    w->loaded = s;
    const ptrdiff_t points = 2 * b->intervals + 1;
    const int count = b->first[1 + b->noises + b->players], is_given = 2 * s == (int)(2 * s);
    const double *table = b->table + w->point, *at = table - (int)(2 * s);
    double weights[3];
    gg_quadratic_weights(s, weights);
    for (int e = -b->m; e < count; e++) {
        const ptrdiff_t row = points * (e < 0 ? e + b->m : b->coefficients[e].source);
        w->numbers[e] = is_given ? at[row]
                                 : weights[0] * table[row] + weights[1] * table[row - 1] +
                                       weights[2] * table[row - 2];
    }
    for (int u = 0; u < b->m; u++) {
        w->low[u] = b->low[u] - w->numbers[u - b->m];
        w->high[u] = b->high[u] - w->numbers[u - b->m];
    }
}

/* The Hamiltonian is z'(half + half') z / 2 + u'G z + u'R u / 2. It gains value y[row] y[column]. */
GG_INLINE void add_term(int n, int m, int width, double *half, double *G, double *R, int row,
                        int column, double value) {
    if (row < n && column < n) {
        half[row * width + column] += value;
    } else if (row < n || column < n) {
        G[(row < n ? column - n : row - n) * width + (row < n ? row : column)] += value;
    } else {
        R[(row - n) * m + column - n] += value;
        R[(column - n) * m + row - n] += value;
    }
}

GG_INLINE void add_times(double *restrict to, double factor, const double *restrict from, int width) {
    for (int a = 0; a < width; a += 4) gg_subtract_times((gg_four *)(to + a), -factor, from + a);
}

/* Player i's Hamiltonian, L + V_x f + tr(V_xx σσ')/2 - discount V, as a quadratic form. */
GG_INLINE void hamiltonian(workspace *w, int i, const double *restrict P, const int width) {
    const gg_backward *b = w->sweep;
    const int n = b->n, m = b->m;
    double *restrict half = w->half + (size_t)i * width * width;
    double *restrict G = w->G + (size_t)i * m * width, *restrict R = w->R + (size_t)i * m * m;
    const gg_coefficient *c = b->coefficients;
    const double fading = -b->discounts[i] / 2;
    for (int a = 0; a < n * width; a++) half[a] = fading * P[a];
    for (int a = 0; a < m * width; a++) G[a] = 0;
    for (int a = 0; a < m * m; a++) R[a] = 0;
    for (int e = 0; e < b->first[1]; e++) {
        double *to = c[e].column < n ? half + c[e].column * width : G + (c[e].column - n) * width;
        add_times(to, w->numbers[e], P + c[e].row * width, width);
    }
    for (int k = 1; k <= b->noises; k++)
        for (int e = b->first[k]; e < b->first[k + 1]; e++)
            for (int f = b->first[k]; f < b->first[k + 1]; f++)
                add_term(n, m, width, half, G, R, c[e].column, c[f].column,
                         w->numbers[e] * w->numbers[f] * P[c[e].row * width + c[f].row] / 2);
    for (int e = b->first[1 + b->noises + i]; e < b->first[2 + b->noises + i]; e++) {
        const int is_halved = c[e].row == c[e].column && c[e].row != n - 1;
        add_term(n, m, width, half, G, R, c[e].row, c[e].column, w->numbers[e] * (is_halved ? 0.5 : 1));
    }
}

/* rate = span (S + S'), where S = half + K'(G + R K / 2) is the Hamiltonian under the strategies. */
GG_INLINE void close_loop(workspace *w, int i, double *restrict rate, const int width) {
    const int n = w->sweep->n, m = w->sweep->m;
    double *restrict S = w->half + (size_t)i * width * width, *restrict Y = w->pulled;
    const double *restrict K = w->game.gains, *restrict R = w->R + (size_t)i * m * m;
    memcpy(Y, w->G + (size_t)i * m * width, sizeof(double) * m * width);
    for (int u = 0; u < m; u++)
        for (int v = 0; v < m; v++)
            if (R[u * m + v] != 0) add_times(Y + u * width, R[u * m + v] / 2, K + v * width, width);
    for (int first = 0; first < width; first += 24) {
        const int count = (width - first < 24 ? width - first : 24) / 4;
        for (int a = 0; a < n; a++) {
            gg_four sum[6];
            for (int v = 0; v < count; v++) sum[v] = *(gg_four *)(S + a * width + first + 4 * v);
            for (int u = 0; u < m; u++)
                for (int v = 0; v < count; v++)
                    gg_subtract_times(&sum[v], -K[u * width + a], Y + u * width + first + 4 * v);
            for (int v = 0; v < count; v++) *(gg_four *)(S + a * width + first + 4 * v) = sum[v];
        }
    }
    const double span = w->span;
    for (int a = 0; a < n; a++)
        for (int c = 0; c < width; c += 4) {
            const int down[4] = {c * width, (c + 1) * width, (c + 2) * width, (c + 3) * width};
            double column[4];
            gg_gather4(column, S + a, down);
            gg_combine4(rate + a * width + c, span, S + a * width + c, span, column);
        }
}

/* With no `rate`, only the gains are found. */
GG_INLINE int slope_of_width(workspace *w, const double *P, double *rate, const int width) {
    const size_t size = (size_t)w->sweep->n * width;
    for (int i = 0; i < w->sweep->players; i++) hamiltonian(w, i, P + i * size, width);
    if (gg_solve_static_game(&w->game)) return GG_NOT_CONVEX;
    for (int i = 0; rate && i < w->sweep->players; i++) close_loop(w, i, rate + i * size, width);
    return 0;
}

/* Short rows have their length as a constant, so that their loops unroll into registers. */
GG_CLONED static int slope(void *context, double s, const double *P, double *rate) {
    workspace *w = context;
    load(w, s);
    switch (w->width) {
    case 4: return slope_of_width(w, P, rate, 4);
    case 8: return slope_of_width(w, P, rate, 8);
    case 12: return slope_of_width(w, P, rate, 12);
    case 16: return slope_of_width(w, P, rate, 16);
    case 20: return slope_of_width(w, P, rate, 20);
    default: return slope_of_width(w, P, rate, w->width);
    }
}

/* Read from the diagonal and the slopes, against the largest that each player's have been. */
static double error(void *context, const double *P, const double *last, const double *next, double h) {
    workspace *w = context;
    const gg_backward *b = w->sweep;
    const int n = b->n, width = w->width;
    double worst = 0;
    for (int i = 0; i < b->players; i++) {
        double size = w->largest[i], miss = 0;
        for (int a = 0; a < n - 1; a++)
            for (int c = a; c < n; c += n - 1 - a) {
                const size_t at = ((size_t)i * n + c) * width + a;
                const double unit = b->sizes[a] * (c == a ? b->sizes[a] : 1);
                size = gg_max(size, unit * fabs(P[at]));
                miss += unit * fabs(last[at] - next[at]);
            }
        if (!(miss < INFINITY)) return INFINITY;
        if (miss > 0) worst = gg_max(worst, h / 6 * miss / (b->tolerance * size));
    }
    return worst;
}

static void store(workspace *w, int point, const double *P) {
    const gg_backward *b = w->sweep;
    const size_t n = (size_t)b->n, m = (size_t)b->m, rows = b->players * n;
    for (size_t a = 0; a < rows; a++) {
        memcpy(b->values + (point * rows + a) * n, P + a * w->width, sizeof(double) * n);
        const size_t i = a / n, own = a % n;
        if (own < n - 1) {
            const double size = b->sizes[own], *row = P + a * w->width;
            w->largest[i] = gg_max(w->largest[i], size * gg_max(size * fabs(row[own]), fabs(row[n - 1])));
        }
    }
    for (size_t u = 0; u < m; u++)
        memcpy(b->gains + (point * m + u) * n, w->game.gains + u * w->width, sizeof(double) * n);
    if (b->leader >= 0) memcpy(b->reactions + point * m * m, w->game.reactions, sizeof(double) * m * m);
}

static int sweep_back(gg_backward *b, workspace *w, gg_stepper *t) {
    const size_t n = (size_t)b->n, rows = b->players * n;
    w->point = 2 * b->intervals, w->span = 1, w->loaded = NAN;
    for (size_t a = 0; a < rows; a++)
        memcpy(t->y + a * w->width, b->values + (w->point * rows + a) * n, sizeof(double) * n);
    b->time = b->edges[b->intervals];
    int code = slope(w, 0, t->y, t->rate);
    store(w, w->point, t->y);
    for (int k = b->intervals - 1; k >= 0 && !code; k--) {
        const double span = b->edges[k + 1] - b->edges[k];
        if (span != w->span)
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
    const int width = (b->n + 3) / 4 * 4;
    const size_t m = (size_t)b->m, players = (size_t)b->players;
    workspace w = {.sweep = b, .width = width};
    double *numbers = GG_NEW(&arena, double, m + b->first[1 + b->noises + b->players]);
    w.low = GG_NEW(&arena, double, m), w.high = GG_NEW(&arena, double, m);
    w.R = GG_NEW(&arena, double, players * m * m);
    w.G = gg_aligned(GG_NEW(&arena, double, players * m * width + GG_SLACK));
    w.half = gg_aligned(GG_NEW(&arena, double, players * width * width + GG_SLACK));
    w.pulled = gg_aligned(GG_NEW(&arena, double, m * width + GG_SLACK));
    w.largest = GG_NEW(&arena, double, players);
    w.game = (gg_static_game){.n = b->n, .width = width, .m = b->m, .leader = b->leader,
                              .owner = b->owner, .R = w.R, .G = w.G, .low = w.low, .high = w.high};
    gg_static_game_allocate(&w.game, &arena);
    gg_stepper stepper = {.length = b->players * b->n * width, .context = &w, .slope = slope, .error = error};
    gg_stepper_allocate(&stepper, &arena);
    w.numbers = numbers ? numbers + m : NULL;
    const int code = arena.failed ? -1 : sweep_back(b, &w, &stepper);
    gg_release(&arena);
    return code;
}
