#include "sweeps/forward.h"

#include "sweeps/runge_kutta.h"

typedef struct {
    const gg_forward *sweep;
    int interval;
    double span, *variables, *values, *deviation;
} workspace;

/* The controls at the share s of the way across the interval. */
GG_INLINE void play(const workspace *w, double s, const double *x, double *u) {
    const gg_forward *f = w->sweep;
    const int n = f->n, m = f->m;
    const size_t first = 2 * (size_t)w->interval;
    double weights[3];
    gg_quadratic_weights(s, weights);
    memcpy(w->deviation, x, sizeof(double) * n);
    for (int p = 0; p < 3; p++)
        for (int a = 0; weights[p] != 0 && a < n; a++)
            w->deviation[a] -= weights[p] * f->origin[(first + p) * n + a];
    w->deviation[n] = 1;
    for (int c = 0; c < m; c++) {
        double sum = 0;
        for (int p = 0; p < 3; p++)
            if (weights[p] != 0)
                sum += weights[p] * gg_dot(f->gains + ((first + p) * m + c) * (n + 1), w->deviation, n + 1);
        u[c] = sum < f->low[c] ? f->low[c] : sum > f->high[c] ? f->high[c] : sum;
    }
}

GG_CLONED static int slope(void *context, double s, const double *y, double *rate) {
    workspace *w = context;
    const gg_forward *f = w->sweep;
    w->variables[0] = f->edges[w->interval] + s * w->span, w->variables[1] = w->span;
    memcpy(w->variables + 2, y, sizeof(double) * f->n);
    play(w, s, y, w->variables + 2 + f->n);
    f->kernel->values(1, 1, w->variables, NULL, f->parameters, NULL, w->values, NULL, NULL);
    memcpy(rate, w->values, sizeof(double) * (f->n + f->players));
    return 0;
}

static double error(void *context, const double *y, const double *last, const double *next, double h) {
    const gg_forward *f = ((workspace *)context)->sweep;
    double worst = 0;
    for (int a = 0; a < f->n; a++) worst = gg_max(worst, fabs(last[a] - next[a]) / f->sizes[a]);
    const int is_finite = gg_norm(y, f->n + f->players) + gg_norm(next, f->n) < INFINITY;
    return is_finite ? h / 6 * worst / f->tolerance : INFINITY;
}

GG_CLONED static void store(const workspace *w, double s, const double *y) {
    const gg_forward *f = w->sweep;
    double *row = f->path + (2 * (size_t)w->interval + (size_t)(2 * s)) * (f->n + f->m);
    memcpy(row, y, sizeof(double) * f->n);
    play(w, s, y, row + f->n);
}

int gg_sweep_forward(const gg_forward *f) {
    gg_arena arena = {0};
    workspace w = {.sweep = f, .span = f->edges[1] - f->edges[0]};
    w.variables = GG_NEW(&arena, double, f->kernel->n_variables);
    w.values = GG_NEW(&arena, double, f->kernel->n_values);
    w.deviation = GG_NEW(&arena, double, f->n + 1);
    gg_stepper t = {.length = f->n + f->players, .context = &w, .slope = slope, .error = error};
    gg_stepper_allocate(&t, &arena);
    int code = -arena.failed;
    if (!code) {
        memcpy(t.y, f->path, sizeof(double) * f->n);
        store(&w, 0, t.y);
        slope(&w, 0, t.y, t.rate);
    }
    for (; !code && w.interval < f->intervals; w.interval++) {
        const double span = f->edges[w.interval + 1] - f->edges[w.interval];
        for (int a = 0; a < t.length; a++) t.rate[a] *= span / w.span;
        w.span = span;
        double reached;
        if ((code = gg_cross(&t, &f->steps[w.interval], &reached))) break;
        store(&w, 0.5, t.middle);
        store(&w, 1, t.y);
    }
    if (!code) memcpy(f->costs, t.y + f->n, sizeof(double) * f->players);
    gg_release(&arena);
    return code;
}
