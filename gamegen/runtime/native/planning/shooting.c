/* The states that follow from the controls, and their slopes in each interval's variables. */
#include "planning/workspace.h"

/* The stages' places in the interval; their weights in its end, and in its middle (Hairer, Norsett
 * and Wanner's dense output of third order). */
static const double PLACES[] = {0, 0.5, 0.5, 1, 0.5, 1};
static const double TO_END[] = {1. / 6, 1. / 3, 1. / 3, 1. / 6};
static const double TO_MIDDLE[] = {5. / 24, 1. / 6, 1. / 6, -1. / 24};

static double *placed(gg_planner *p, int k, int point, const double *states) {
    const gg_planning *game = p->game;
    const double *edges = p->work.edges, pace = edges[k + 1] - edges[k];
    double *variables = p->variables + (size_t)(k * GG_POINTS + point) * game->point->n_variables;
    variables[0] = edges[k] - edges[0] + PLACES[point] * pace;
    variables[1] = pace;
    memcpy(variables + 2, states, sizeof(double) * game->n);
    memcpy(variables + 2 + game->n, p->trial.controls + k * game->m, sizeof(double) * game->m);
    return variables;
}

static const double *evaluated(gg_planner *p, int k, int point, const double *variables) {
    const gg_kernel *kernel = p->game->point;
    const size_t at = (size_t)k * GG_POINTS + point;
    double *values = p->values + at * kernel->n_values;
    kernel->first(1, 1, variables, NULL, p->parameters, NULL, values,
                  p->jacobian + at * kernel->n_jacobian, NULL);
    return values;
}

GG_INLINE void cross(gg_planner *p, int k) {
    const gg_planning *game = p->game;
    const int n = game->n;
    const double *start = p->trial.states + k * n, *rates = NULL;
    double *end = p->trial.states + (k + 1) * n, *middle = p->trial.middles + k * n;
    for (int i = 0; i < n; i++) end[i] = middle[i] = start[i];
    for (int stage = 0; stage < 4; stage++) {
        double *variables = placed(p, k, stage, start);
        for (int i = 0; stage && i < n; i++) variables[2 + i] += PLACES[stage] * rates[i];
        rates = evaluated(p, k, stage, variables);
        for (int i = 0; i < n; i++) {
            end[i] += TO_END[stage] * rates[i];
            middle[i] += TO_MIDDLE[stage] * rates[i];
        }
        for (int i = 0; i < game->players; i++) p->trial.costs[i] += TO_END[stage] * rates[n + i];
    }
    const double *halfway = placed(p, k, GG_MIDDLE, middle), *last = placed(p, k, GG_END, end);
    if (!game->n_path) return;
    evaluated(p, k, GG_MIDDLE, halfway);
    evaluated(p, k, GG_END, last);
}

GG_CLONED int gg_shoot(gg_planner *p, const gg_situation *now, const double *start, double share) {
    const gg_planning *game = p->game;
    const gg_policy *work = &p->work;
    const int n = game->n, m = game->m;
    double *change = p->scratch[0];
    memset(p->trial.costs, 0, sizeof(double) * game->players);
    for (int k = 0; k < work->count; k++) {
        double *states = p->trial.states + k * n;
        if (!start || !k) memcpy(states, start ? start : work->states + k * n, sizeof(double) * n);
        for (int i = 0; i < n; i++) change[i] = states[i] - work->states[k * n + i];
        change[n] = share;
        for (int u = 0; u < m; u++) {
            const double *gains = work->gains + (k * m + u) * p->width;
            const double control = work->controls[k * m + u] + gg_dot(gains, change, n + 1);
            p->trial.controls[k * m + u] = gg_min(gg_max(control, now->low[u]), now->high[u]);
        }
        cross(p, k);
    }
    const size_t last = (size_t)work->count * GG_POINTS - 1;
    p->final_variables = p->variables + last * game->point->n_variables;
    game->final->first(1, 1, p->final_variables, NULL, p->parameters, NULL, p->final_values,
                       p->final_jacobian, NULL);
    for (int i = 0; i < game->players; i++) p->trial.costs[i] += p->final_values[i];
    gg_read_constraints(p);
    return gg_norm(p->trial.costs, game->players) + gg_norm(p->trial.states, (work->count + 1) * n) +
               gg_norm(p->trial.controls, work->count * m) < INFINITY;
}

/* `ends` has the slopes of the interval's change in each state, and then of its costs. `middles`
 * has those of the change by its middle. */
GG_CLONED void gg_linearise(gg_planner *p) {
    const gg_planning *game = p->game;
    const gg_kernel *kernel = game->point;
    const int n = game->n, wide = p->wide, length = (n + game->players) * wide;
    for (int k = 0; k < p->work.count; k++) {
        double *end = p->ends + (size_t)k * length, *middle = p->middles + (size_t)k * length;
        memset(end, 0, sizeof(double) * length);
        memset(middle, 0, sizeof(double) * n * wide);
        for (int stage = 0; stage < 4; stage++) {
            const double *jacobian = p->jacobian + (size_t)(k * GG_POINTS + stage) * kernel->n_jacobian;
            double *slopes = p->scratch[stage % 2];
            const double *last = p->scratch[1 - stage % 2];
            memset(slopes, 0, sizeof(double) * length);
            for (int e = 0; e < p->entries[n + game->players]; e++) {
                const int variable = kernel->jacobian_column[e] - 2;
                if (variable < 0) continue;
                double *row = slopes + kernel->jacobian_row[e] * wide;
                if (stage && variable < n)
                    gg_add_times(row, PLACES[stage] * jacobian[e], last + variable * wide, wide);
            }
            for (int e = 0; e < p->entries[n + game->players]; e++) {
                const int variable = kernel->jacobian_column[e] - 2;
                if (variable >= 0) slopes[kernel->jacobian_row[e] * wide + gg_column(p, variable)] += jacobian[e];
            }
            gg_add_times(end, TO_END[stage], slopes, length);
            gg_add_times(middle, TO_MIDDLE[stage], slopes, n * wide);
        }
    }
}
