/* The limits of a plan: their values, their multipliers, and how far they let a step go. */
#include <float.h>

#include "planning/workspace.h"

/* A limit that is broken by this share of its size adds half of a typical cost. Much stiffer
 * limits stall the steps, and much softer ones leave too much to the multipliers. */
#define SOFTNESS 5e-2
/* That is for each of so many segments of the horizon, so a finer mesh is no stiffer. */
#define SEGMENTS 20
/* A limit is let go once it is clear by multiplier / stiffness, over this. The second-order
 * error of a step often exceeds that ratio itself. */
#define HYSTERESIS 3e-2
/* No multiplier exceeds so many typical costs for each size of its limit. */
#define MULTIPLIER_CAP 1e3
/* Within this share of the horizon, the multiplier of a limit on states does not grow during a step
 * of the loop. The controls can hardly move those states, so it would wind up on the noise. */
#define IMMINENT 0.1
/* A step moves no state by more than this share of its size. */
#define REACH 0.3
/* Limits that come into force leave this share of a step, or each would need a step of its own. */
#define LEAST_SHARE 0.4
#define BISECTIONS 6

static const int POINTS[] = {0, GG_MIDDLE, GG_END};

void gg_read_constraints(gg_planner *p) {
    const gg_planning *game = p->game;
    const int n_values = game->point->n_values;
    gg_constraint *c = p->constraints;
    for (int k = 0; k < p->work.count; k++)
        for (int limit = 0; limit < game->n_path; limit++, c += 2) {
            const double *values = p->values + (size_t)k * GG_POINTS * n_values + game->outputs[limit];
            const double first = values[0], middle = values[GG_MIDDLE * n_values], last = values[GG_END * n_values];
            const double bend = 4 * (first - 2 * middle + last), slope = 4 * middle - 3 * first - last;
            const double s = bend > 0 && slope < 0 ? gg_min(-slope / bend, 1) : 0;
            c[0].value = first + s * (slope + s * bend / 2);
            c[0].weights[0] = (2 * s - 1) * (s - 1);
            c[0].weights[1] = 4 * s * (1 - s);
            c[0].weights[2] = s * (2 * s - 1);
            c[0].place = s;
            c[0].bend = c[1].bend = -slope > -bend && -slope < 2 * bend ? bend : 0;
            c[1].value = last;
            c[1].weights[0] = c[1].weights[1] = 0;
            c[1].weights[2] = c[1].place = 1;
        }
    for (int e = 0; e < game->n_end; e++) c[e].value = p->final_values[game->outputs[game->n_path + e]];
}

static double cost_of(const gg_planner *p, int limit) {
    double cost = 0;
    for (int i = 0; i < p->game->players; i++)
        if (p->game->holders[limit * p->game->players + i]) cost = gg_max(cost, p->cost_sizes[i]);
    return cost;
}

static void stiffen(const gg_planner *p, gg_constraint *c, double cost, const gg_kernel *kernel,
                    const int *entries, const double *jacobian) {
    double square = c->value < 0 ? c->value * c->value : 0;
    for (int e = entries[0]; e < entries[1]; e++) {
        const int variable = kernel->jacobian_column[e] - 2;
        const double slope = variable < 0 ? 0 : jacobian[e] * p->sizes[variable];
        square += slope * slope;
    }
    c->size = sqrt(square);
    c->stiffness = square > 0 ? cost / (SOFTNESS * SOFTNESS * square) : DBL_MIN;
}

/* Of a run of broken constraints, only the deepest comes into force. As equations, all of them would
 * make the plan lie along the limit. */
static int is_deepest(const gg_planner *p, int constraint) {
    const int each = 2 * p->game->n_path, along = each * p->work.count, is_end = constraint % 2;
    const int before = is_end ? constraint - 1 : constraint + 1 - each, after = is_end ? constraint - 1 + each : constraint + 1;
    const gg_constraint *c = p->constraints;
    return constraint >= along || ((before < 0 || c[constraint].value <= c[before].value) &&
                                (after >= along || c[constraint].value <= c[after].value));
}

void gg_stiffen(gg_planner *p) {
    const gg_planning *game = p->game;
    const int each = 2 * game->n_path;
    for (int limit = 0; limit < game->n_path; limit++) {
        const double cost = cost_of(p, limit) * SEGMENTS / game->intervals;
        for (int k = 0; k < p->work.count; k++)
            for (int end = 0; end < 2; end++)
                stiffen(p, p->constraints + k * each + 2 * limit + end, cost, game->point, p->entries + game->outputs[limit],
                        p->jacobian + (size_t)(k * GG_POINTS + GG_MIDDLE + end) * game->point->n_jacobian);
    }
    for (int e = 0, limit = game->n_path; e < game->n_end; e++, limit++)
        stiffen(p, p->constraints + p->work.count * each + e, cost_of(p, limit), game->final,
                p->final_entries + game->outputs[limit], p->final_jacobian);
    for (int i = 0; i < gg_constraint_count(p, &p->work); i++) {
        gg_constraint *c = p->constraints + i;
        double *multiplier = p->work.multipliers + i;
        c->binds = game->equations[gg_limit_of(p, i)] ||
                   (*multiplier > HYSTERESIS * c->stiffness * c->value && (*multiplier > 0 || is_deepest(p, i)));
        if (!c->binds) *multiplier = 0;
    }
}

static int reads_a_control(const gg_planner *p, int limit) {
    const int *entries = p->entries + p->game->outputs[limit];
    for (int e = entries[0]; e < entries[1]; e++)
        if (p->game->point->jacobian_column[e] >= 2 + p->game->n) return 1;
    return 0;
}

void gg_set_caps(gg_planner *p, int is_first) {
    const int each = 2 * p->game->n_path;
    const double *edges = p->work.edges, soon = edges[0] + IMMINENT * (edges[p->work.count] - edges[0]);
    for (int c = 0; c < gg_constraint_count(p, &p->work); c++) p->constraints[c].most = INFINITY;
    for (int c = 0; !is_first && each && edges[c / each] < soon; c++)
        if (!reads_a_control(p, gg_limit_of(p, c))) p->constraints[c].most = p->work.multipliers[c];
}

/* The augmented Lagrangian's terms, but for a constant. */
double gg_penalty(const gg_planner *p) {
    double sum = 0;
    for (int c = 0; c < gg_constraint_count(p, &p->work); c++) {
        const double force = gg_force(p, c, 0);
        if (force != 0) sum += force * force / (2 * p->constraints[c].stiffness);
    }
    return sum;
}

double gg_violation(const gg_planner *p) {
    double worst = 0;
    for (int c = 0; c < gg_constraint_count(p, &p->work); c++) {
        const gg_constraint *constraint = p->constraints + c;
        if (constraint->value < 0 || p->game->equations[gg_limit_of(p, c)])
            worst = gg_max(fabs(constraint->value) / constraint->size, worst);
        if (isnan(constraint->value)) return INFINITY;
    }
    return worst;
}

GG_INLINE double change_of(const gg_planner *p, const gg_kernel *kernel, const int *entries,
                           const double *jacobian, const double *y) {
    double sum = 0;
    for (int e = entries[0]; e < entries[1]; e++)
        if (kernel->jacobian_column[e] >= 2) sum += jacobian[e] * y[gg_column(p, kernel->jacobian_column[e] - 2)];
    return sum;
}

/* Follow the whole step through the linearised game, and set each constraint's change. Returns the
 * largest change of a state, in its size. */
GG_CLONED static double predict(gg_planner *p, double *size) {
    const gg_planning *game = p->game;
    const int n = game->n, m = game->m, wide = p->wide, count = p->work.count;
    const double *edges = p->work.edges;
    double *const *y = p->scratch, farthest = 0, squares = 0;
    gg_constraint *c = p->constraints;
    memset(y[2], 0, sizeof(double) * wide);
    y[2][n] = 1;
    for (int k = 0; k < count; k++) {
        const size_t first = (size_t)k * (n + game->players) * wide;
        for (int u = 0; u < m; u++) {
            const double change = gg_dot(p->work.gains + (k * m + u) * p->width, y[2], p->width);
            y[2][p->width + u] = change;
            squares += (edges[k + 1] - edges[k]) * pow(change / p->sizes[n + u], 2);
        }
        for (int j = 0; j < 2; j++) memcpy(y[j], y[2], sizeof(double) * wide);
        for (int i = 0; i < n; i++) {
            if (game->n_path) y[1][i] += gg_dot(p->middles + first + i * wide, y[0], wide);
            y[2][i] += gg_dot(p->ends + first + i * wide, y[0], wide);
            farthest = gg_max(farthest, fabs(y[2][i]) / p->sizes[i]);
        }
        for (int limit = 0; limit < game->n_path; limit++, c += 2) {
            c[0].change = 0;
            for (int j = 0; j < 3; j++) {
                const double *jacobian = p->jacobian + (size_t)(k * GG_POINTS + POINTS[j]) * game->point->n_jacobian;
                c[1].change = change_of(p, game->point, p->entries + game->outputs[limit], jacobian, y[j]);
                c[0].change += c[0].weights[j] * c[1].change;
            }
        }
    }
    for (int e = 0; e < game->n_end; e++)
        c[e].change = change_of(p, game->final, p->final_entries + game->outputs[game->n_path + e], p->final_jacobian, y[2]);
    *size = sqrt(squares / (edges[count] - edges[0]));
    return farthest;
}

/* The slope of the costs along the step, with the limits that come into force on the way. */
static double slope_at(const gg_planner *p, double share) {
    double slope = (1 - share) * p->descent;
    for (int c = 0; c < gg_constraint_count(p, &p->work); c++) {
        const gg_constraint *constraint = p->constraints + c;
        const double force = p->work.multipliers[c] - constraint->stiffness * constraint->value;
        const double later = force - share * constraint->stiffness * constraint->change;
        if (!constraint->binds && later > 0) slope -= later * constraint->change;
    }
    return slope;
}

double gg_step_length(gg_planner *p, double *size) {
    double high = gg_min(p->reach * REACH / predict(p, size), 1), low = LEAST_SHARE * high;
    if (slope_at(p, high) <= 0) return high;
    /* It ends just past the root, so that the next step knows of the limit that stopped it. */
    for (int i = 0; i < BISECTIONS; i++) *(slope_at(p, (low + high) / 2) > 0 ? &high : &low) = (low + high) / 2;
    return high;
}

void gg_move_multipliers(gg_planner *p, double share) {
    for (int c = 0; c < gg_constraint_count(p, &p->work); c++) {
        const gg_constraint *constraint = p->constraints + c;
        const double old = p->work.multipliers[c], cap = gg_min(MULTIPLIER_CAP * SOFTNESS * SOFTNESS * constraint->stiffness * constraint->size, constraint->most);
        const double moved = constraint->binds ? old - share * constraint->stiffness * (constraint->value + constraint->change) : 0;
        p->trial.multipliers[c] = gg_max(gg_min(moved, cap), p->game->equations[gg_limit_of(p, c)] ? -cap : 0);
    }
}
