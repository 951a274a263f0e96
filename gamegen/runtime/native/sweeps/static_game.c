#include "sweeps/static_game.h"

#define MOST_ACTIVE_SETS 12

void gg_static_game_allocate(gg_static_game *g, gg_arena *arena) {
    const size_t m = (size_t)g->m;
    g->gains = gg_aligned(GG_NEW(arena, double, m * g->width + GG_SLACK));
    g->reactions = GG_NEW(arena, double, m * m);
    g->matrix = GG_NEW(arena, double, m * m);
    g->slopes = GG_NEW(arena, double, m * (m + 1));
    g->block = GG_NEW(arena, double, m * m);
    g->side = GG_NEW(arena, signed char, m);
}

GG_INLINE int leads(const gg_static_game *g, int u) { return g->owner[u] == g->leader; }

/* Row u of the system (matrix u = gains z) gains `factor` times row v of the player's conditions.
 * `slopes` keeps them at z = (0, ..., 0, 1), for the multipliers of the bounds. */
GG_INLINE void add_condition(gg_static_game *g, int u, int player, int v, double factor) {
    const int m = g->m, width = g->width;
    const double *R = g->R + (size_t)player * g->stride + v * m;
    const double *restrict G = g->G + (size_t)player * g->stride + v * width;
    double *restrict right = g->gains + u * width;
    for (int w = 0; w < m; w++) {
        GG_KEEP_SCALAR(w);
        g->slopes[u * (m + 1) + w] += factor * R[w];
    }
    g->slopes[u * (m + 1) + m] += factor * G[g->n - 1];
    for (int a = 0; a < width; a += 4) gg_subtract_times((gg_four *)(right + a), factor, G + a);
}

GG_INLINE void subtract_row(gg_static_game *g, int u, int v, double factor) {
    const int m = g->m, width = g->width;
    for (int w = 0; w < m; w++) {
        GG_KEEP_SCALAR(w);
        g->matrix[u * m + w] -= factor * g->matrix[v * m + w];
    }
    for (int a = 0; a < width; a += 4)
        gg_subtract_times((gg_four *)(g->gains + u * width + a), factor, g->gains + v * width + a);
}

/* The conditions of the followers, or those of the leader along the followers' reactions. */
GG_INLINE void set_rows(gg_static_game *g, int leading) {
    const int m = g->m, width = g->width;
    for (int u = 0; u < m; u++) {
        if (leads(g, u) != leading) continue;
        double *row = g->matrix + u * m, *right = g->gains + u * width;
        add_condition(g, u, g->owner[u], u, 1);
        for (int f = 0; leading && f < m; f++)
            if (!leads(g, f)) add_condition(g, u, g->leader, f, g->reactions[f * m + u] = -g->matrix[f * m + u]);
        memcpy(row, g->slopes + u * (m + 1), sizeof(double) * m);
        if (g->side[u]) {
            memset(row, 0, sizeof(double) * m);
            memset(right, 0, sizeof(double) * width);
            row[u] = 1, right[g->n - 1] = g->side[u] < 0 ? g->low[u] : g->high[u];
        }
        for (int f = 0; leading && f < m; f++)
            if (!leads(g, f) && row[f] != 0) subtract_row(g, u, f, row[f]);
    }
}

/* Whether the free controls from `first` to `last` have a positive definite block. */
GG_INLINE int is_convex(gg_static_game *g, int first, int last) {
    const int m = g->m, count = last - first;
    double *block = g->block;
    for (int i = 0; i < count; i++)
        for (int j = 0; j <= i; j++)
            block[i * count + j] =
                g->side[first + i] || g->side[first + j] ? i == j : g->matrix[(first + i) * m + first + j];
    for (int j = 0; j < count; j++) {
        if (!(block[j * count + j] > 0)) return 0;
        for (int i = j + 1; i < count; i++)
            for (int k = j + 1; k <= i && block[i * count + j] != 0; k++)
                block[i * count + k] -= block[i * count + j] * block[k * count + j] / block[j * count + j];
    }
    return 1;
}

/* Gauss-Jordan elimination among the followers' rows, or the leader's. A pivot that has lost most
 * of its size has the row added that is largest in its column, since rows keep their places. */
GG_INLINE int eliminate(gg_static_game *g, int leading) {
    const int m = g->m, width = g->width;
    for (int first = 0, last; first < m; first = last) {
        for (last = first; last < m && g->owner[last] == g->owner[first];) last++;
        if (leads(g, first) == leading && !is_convex(g, first, last))
            return g->culprit = g->owner[first], GG_NOT_CONVEX;
    }
    for (int u = 0; u < m; u++) {
        if (leads(g, u) != leading) continue;
        double *row = g->matrix + u * m;
        if (!leading && !g->side[u] && fabs(row[u]) < 1e-6 * g->slopes[u * (m + 1) + u]) {
            int best = u;
            for (int v = u + 1; v < m; v++)
                if (!leads(g, v) && fabs(g->matrix[v * m + u]) > fabs(g->matrix[best * m + u])) best = v;
            if (best != u) subtract_row(g, u, best, -g->slopes[u * (m + 1) + u] / g->matrix[best * m + u]);
        }
        if (!(fabs(row[u]) > 0)) return g->culprit = -1, GG_NOT_CONVEX;
        const double inverse = 1 / row[u];
        for (int w = 0; w < m; w++) {
            GG_KEEP_SCALAR(w);
            row[w] *= inverse;
        }
        for (double *at = g->gains + u * width; at < g->gains + (u + 1) * width; at += 4)
            gg_combine4(at, inverse, at, 0, at);
        for (int v = 0; v < m; v++)
            if (v != u && (leading || !leads(g, v)) && g->matrix[v * m + u] != 0)
                subtract_row(g, v, u, g->matrix[v * m + u]);
    }
    return 0;
}

/* Hold the controls that have passed a bound, and free those that pull away from one. */
GG_INLINE int changes_active_set(gg_static_game *g) {
    const int m = g->m;
    const double *step = g->gains + g->n - 1;
    int changes = 0;
    for (int u = 0; u < m; u++) {
        signed char side = (step[u * g->width] > g->high[u]) - (step[u * g->width] < g->low[u]);
        if (g->side[u]) {
            double slope = g->slopes[u * (m + 1) + m];
            for (int v = 0; v < m; v++) slope += g->slopes[u * (m + 1) + v] * step[v * g->width];
            side = slope * g->side[u] <= 0 || g->low[u] == g->high[u] ? g->side[u] : 0;
        }
        changes |= side != g->side[u];
        g->side[u] = side;
    }
    return changes;
}

GG_CLONED int gg_solve_static_game(gg_static_game *g) {
    for (int u = 0; u < g->m; u++) g->side[u] = (g->high[u] <= 0) - (g->low[u] >= 0 && g->high[u] > 0);
    for (int round = 0; round < MOST_ACTIVE_SETS; round++) {
        memset(g->slopes, 0, sizeof(double) * g->m * (g->m + 1));
        memset(g->gains, 0, sizeof(double) * g->m * g->width);
        for (int leading = 0; leading <= (g->leader >= 0); leading++) {
            set_rows(g, leading);
            if (eliminate(g, leading)) return GG_NOT_CONVEX;
        }
        if (!changes_active_set(g)) break;
    }
    return 0;
}
