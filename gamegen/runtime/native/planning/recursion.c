/* The Riccati recursion that gives a Newton step on the players' conditions.
 *
 * Going back from the end, each player's costates are affine in the states: P_i (dx, 1). In open
 * loop a player has them only for the states that it can move, and P_i is not symmetric. In
 * feedback, P_i is the curvature of its value, and counts the rivals' gains. */
#include "planning/workspace.h"

/* The first multiple of du'du that damping adds, with costs and controls in their sizes. */
#define LEAST_SHIFT 1e-3

typedef struct {
    int player, count, states;
    const int *rows, *has_row;
    double *P, *Q;
} conditions;

GG_INLINE conditions conditions_of(const gg_planner *p, int i) {
    return (conditions){i, p->n_rows[i], p->n_state_rows[i], p->rows + i * p->wide, p->has_row + i * p->wide,
                        p->curvatures + (size_t)i * p->game->n * p->width,
                        p->conditions + (size_t)i * p->wide * p->wide};
}

/* Q += left right', in the player's rows. */
GG_INLINE void add_outer(const gg_planner *p, conditions c, const double *left, const double *right) {
    for (int r = 0; r < c.count; r++)
        if (gg_is_nonzero(left + c.rows[r]))
            gg_add_times(c.Q + c.rows[r] * p->wide, left[c.rows[r]], right, p->wide);
}

/* Q += factor Z'H Z, where Z = identity I + `slopes`, and H is the `kernel`'s Hessian. */
GG_INLINE void add_curvature(gg_planner *p, conditions c, const gg_kernel *kernel, const double *slopes,
                             int identity, double factor) {
    const int n = p->game->n, wide = p->wide;
    double *product = p->scratch[0];
    for (int r = 0; r < c.count; r++) memset(product + c.rows[r] * wide, 0, sizeof(double) * wide);
    for (int e = 0; e < kernel->n_hessian; e++) {
        const int pair[] = {kernel->hessian_row[e] - 2, kernel->hessian_column[e] - 2};
        if (pair[1] < 0 || !gg_is_nonzero(p->hessian + e)) continue;
        for (int side = 0; side <= (pair[0] != pair[1]); side++) {
            const int row = gg_column(p, pair[side]), other = pair[1 - side];
            if (!c.has_row[row]) continue;
            if (identity) product[row * wide + gg_column(p, other)] += factor * p->hessian[e];
            if (slopes && other < n)
                gg_add_times(product + row * wide, factor * p->hessian[e], slopes + other * wide, wide);
        }
    }
    for (int r = 0; r < c.count; r++) {
        const double *row = product + c.rows[r] * wide;
        if (identity) gg_add_times(c.Q + c.rows[r] * wide, 1, row, wide);
        if (slopes && r < c.states) add_outer(p, c, slopes + c.rows[r] * wide, row);
    }
}

/* Add an output's slopes in y, at a point whose states have moved by `slopes` since the start. */
GG_INLINE void add_gradient(const gg_planner *p, const gg_kernel *kernel, const int *entries,
                            const double *jacobian, const double *slopes, double factor, double *to) {
    for (int e = entries[0]; e < entries[1]; e++) {
        const int variable = kernel->jacobian_column[e] - 2;
        if (variable < 0) continue;
        to[gg_column(p, variable)] += factor * jacobian[e];
        if (slopes && variable < p->game->n)
            gg_add_times(to, factor * jacobian[e], slopes + variable * p->wide, p->wide);
    }
}

/* The conditions of each holder of the limit gain gradient (stiffness gradient'y - force). */
GG_INLINE void add_penalty(gg_planner *p, int limit, const double *gradient, double stiffness, double force) {
    double *pull = p->scratch[1];
    for (int a = 0; a < p->wide; a++) pull[a] = stiffness * gradient[a];
    pull[p->game->n] = -force;
    for (int i = 0; i < p->game->players; i++)
        if (p->game->holders[limit * p->game->players + i]) add_outer(p, conditions_of(p, i), gradient, pull);
}

GG_INLINE void clear(const gg_planner *p, conditions c) {
    for (int r = 0; r < c.count; r++) memset(c.Q + c.rows[r] * p->wide, 0, sizeof(double) * p->wide);
}

GG_INLINE void weigh(gg_planner *p, const gg_kernel *kernel, const double *variables) {
    kernel->second(1, 1, variables, NULL, p->parameters, p->weights, p->outputs, p->nonzeros, p->hessian);
    memset(p->weights, 0, sizeof(double) * kernel->n_values);
}

GG_INLINE void set_final(gg_planner *p) {
    const gg_planning *game = p->game;
    const int first = 2 * game->n_path * p->work.count - game->n_path, limits = game->n_path + game->n_end;
    double *gradient = p->scratch[2];
    for (int i = 0; i < game->players; i++) {
        const conditions c = conditions_of(p, i);
        clear(p, c);
        p->weights[i] = 1;
        for (int limit = game->n_path; !p->damping && limit < limits; limit++)
            if (game->holders[limit * game->players + i])
                p->weights[game->outputs[limit]] = -p->work.multipliers[first + limit];
        weigh(p, game->final, p->final_variables);
        add_curvature(p, c, game->final, NULL, 1, 1);
        memset(gradient, 0, sizeof(double) * p->wide);
        add_gradient(p, game->final, p->final_entries + i, p->final_jacobian, NULL, 1, gradient);
        for (int r = 0; r < c.states; r++) c.Q[c.rows[r] * p->wide + game->n] = gradient[c.rows[r]];
    }
    for (int limit = game->n_path; limit < limits; limit++) {
        if (!p->constraints[first + limit].binds) continue;
        memset(gradient, 0, sizeof(double) * p->wide);
        add_gradient(p, game->final, p->final_entries + game->outputs[limit], p->final_jacobian, NULL, 1, gradient);
        add_penalty(p, limit, gradient, p->constraints[first + limit].stiffness, gg_force(p, first + limit, 0));
    }
    for (int i = 0; i < game->players; i++) {
        const conditions c = conditions_of(p, i);
        for (int r = 0; r < c.states; r++)
            memcpy(c.P + c.rows[r] * p->width, c.Q + c.rows[r] * p->wide, sizeof(double) * p->width);
    }
}

/* The slopes of the player's costs from this interval on, but for its limits' own terms. */
GG_INLINE void set_conditions(gg_planner *p, int k, conditions c, const double *end, const double *middle) {
    const gg_planning *game = p->game;
    const int n = game->n, wide = p->wide;
    double *costate = p->scratch[1];
    clear(p, c);
    for (int r = 0; r < c.states; r++) {
        const int state = c.rows[r];
        const double *P = c.P + state * p->width;
        for (int a = 0; a < wide; a++) costate[a] = a < p->width ? P[a] : 0;
        for (int other = 0; other < n; other++)
            if (gg_is_nonzero(P + other)) gg_add_times(costate, P[other], end + other * wide, wide);
        gg_add_times(c.Q + state * wide, 1, costate, wide);
        add_outer(p, c, end + state * wide, costate);
        p->weights[state] = p->damping ? 0 : P[n];
    }
    p->weights[n + c.player] = 1;
    for (int limit = 0, constraint = 2 * game->n_path * k; !p->damping && limit < game->n_path; limit++, constraint += 2)
        if (game->holders[limit * game->players + c.player])
            p->weights[game->outputs[limit]] = -p->work.multipliers[constraint] - p->work.multipliers[constraint + 1];
    /* The Hessian is taken at the middle, and integrated along states that move at one speed. */
    weigh(p, game->point, p->variables + (size_t)(k * GG_POINTS + GG_MIDDLE) * game->point->n_variables);
    add_curvature(p, c, game->point, middle, 1, 1);
    add_curvature(p, c, game->point, end, 0, 1. / 12);
    for (int r = 0; r < c.count; r++) c.Q[c.rows[r] * wide + n] += end[(n + c.player) * wide + c.rows[r]];
}

/* The slopes in y of a limit's values at the start, the middle and the end, with these weights. */
GG_INLINE const double *gradient_of(gg_planner *p, int k, int limit, const double *const *slopes,
                                    const double *weights) {
    const gg_kernel *kernel = p->game->point;
    const int points[] = {0, GG_MIDDLE, GG_END}, *entries = p->entries + p->game->outputs[limit];
    memset(p->scratch[2], 0, sizeof(double) * p->wide);
    for (int j = 0; j < 3; j++) {
        const double *jacobian = p->jacobian + (size_t)(k * GG_POINTS + points[j]) * kernel->n_jacobian;
        if (weights[j] != 0) add_gradient(p, kernel, entries, jacobian, slopes[j], weights[j], p->scratch[2]);
    }
    return p->scratch[2];
}

GG_INLINE void add_constraints(gg_planner *p, int k, const double *end, const double *middle) {
    const double *const slopes[] = {NULL, middle, end};
    for (int own = 0; own < 2 * p->game->n_path; own++) {
        const int constraint = 2 * p->game->n_path * k + own, limit = own / 2;
        const gg_constraint *c = p->constraints + constraint;
        if (!c->binds) continue;
        const double force = gg_force(p, constraint, 0), s = c->place;
        add_penalty(p, limit, gradient_of(p, k, limit, slopes, c->weights), c->stiffness, force);
        if (p->damping || c->bend == 0) continue;
        /* The place of a touch moves with the plan, so the least value g curves by -g_sy g_sy'/g_ss. */
        const double rates[] = {4 * s - 3, 4 - 8 * s, 4 * s - 1};
        add_penalty(p, limit, gradient_of(p, k, limit, slopes, rates), gg_min(p->work.multipliers[constraint] / c->bend, c->stiffness), 0);
    }
}

GG_INLINE int solve_stage(gg_planner *p, int k, const gg_situation *now) {
    const gg_planning *game = p->game;
    const double *edges = p->work.edges;
    const int m = game->m, stride = p->stage.stride;
    const double share = (edges[k + 1] - edges[k]) / (edges[p->work.count] - edges[0]);
    const double shift = p->damping > 1 ? share * LEAST_SHIFT * pow(10, p->damping - 2) : 0;
    for (int u = 0; u < m; u++) {
        const int owner = game->owner[u], readers[] = {owner, game->leader};
        const double size = p->sizes[game->n + u];
        conditions_of(p, owner).Q[(p->width + u) * (p->wide + 1)] += shift * p->cost_sizes[owner] / (size * size);
        for (int j = 0; j <= (game->leader >= 0); j++) {
            const double *row = conditions_of(p, readers[j]).Q + (p->width + u) * p->wide;
            memcpy(p->G + readers[j] * stride + u * p->width, row, sizeof(double) * p->width);
            memcpy(p->R + readers[j] * stride + u * m, row + p->width, sizeof(double) * m);
        }
        p->low[u] = now->low[u] - p->work.controls[k * m + u];
        p->high[u] = now->high[u] - p->work.controls[k * m + u];
    }
    if (gg_solve_static_game(&p->stage) || gg_norm(p->stage.gains, m * p->width) == INFINITY) return 0;
    memcpy(p->work.gains + k * m * p->width, p->stage.gains, sizeof(double) * m * p->width);
    for (int u = 0, at = game->n; u < m; u++, at += p->width)
        p->descent -= fabs(p->stage.gains[at] * p->G[game->owner[u] * stride + at]);
    return 1;
}

/* Put du = K (dx, 1) into the player's conditions. */
GG_INLINE void set_costates(gg_planner *p, conditions c) {
    const int m = p->game->m, width = p->width, wide = p->wide;
    const int count = p->game->feedback ? c.count : c.states;
    const double *K = p->stage.gains;
    for (int r = 0; r < count; r++) {
        double *row = c.Q + c.rows[r] * wide;
        for (int u = 0; u < m; u++)
            if (gg_is_nonzero(row + width + u)) gg_add_times(row, row[width + u], K + u * width, width);
    }
    for (int r = 0; r < c.states; r++) {
        double *P = c.P + c.rows[r] * width;
        memcpy(P, c.Q + c.rows[r] * wide, sizeof(double) * width);
        for (int u = 0; p->game->feedback && u < m; u++)
            gg_add_times(P, K[u * width + c.rows[r]], c.Q + (width + u) * wide, width);
    }
}

GG_CLONED int gg_recurse(gg_planner *p, const gg_situation *now) {
    const gg_planning *game = p->game;
    const size_t length = (size_t)(game->n + game->players) * p->wide;
    p->descent = 0;
    set_final(p);
    for (int k = p->work.count - 1; k >= 0; k--) {
        const double *end = p->ends + k * length, *middle = p->middles + k * length;
        for (int i = 0; i < game->players; i++) set_conditions(p, k, conditions_of(p, i), end, middle);
        add_constraints(p, k, end, middle);
        if (!solve_stage(p, k, now)) return 0;
        for (int i = 0; i < game->players; i++) set_costates(p, conditions_of(p, i));
    }
    return 1;
}
