/* Read the last plan that a solve accepted. */
#include <float.h>

#include "tracking.h"

/* An infinite horizon's costs are compared with those of this share of its approach. */
#define SHORTER 0.85
/* A parabola is this far from controls that their interval resolves. */
#define UNRESOLVED 3e-3

static double start_of(const gg_tracking *k) {
    return k->plan.parameters[k->stored->layout.start_parameter] + k->delay;
}

double gg_tracking_tf(const gg_embedded *e) {
    if (!e || !e->tracking->has_plan) return NAN;
    const gg_tracking *k = e->tracking;
    const gg_layout *layout = &k->stored->layout;
    if (k->stored->approach > 0) return INFINITY;
    return layout->tf_column < 0 ? k->plan.slots[layout->n_states] : start_of(k) + k->plan.edges[layout->intervals];
}

double gg_tracking_error(const gg_embedded *e) { return e && e->tracking->has_plan ? e->tracking->error : NAN; }

gg_code gg_tracking_at(const gg_embedded *e, double t, double *states, double *controls) {
    if (!e || !isfinite(t)) return GG_CODE_BAD_ARGUMENT;
    const gg_tracking *k = e->tracking;
    if (!k->has_plan) return GG_CODE_NO_PLAN;
    const gg_layout *layout = &k->stored->layout;
    const double duration = (k->stored->approach > 0 ? k->stored->approach : 1) * k->plan.edges[layout->intervals];
    double *point = k->points[0], time = t - start_of(k);
    gg_plan_point_at(layout, &k->plan, gg_min(time, duration), point);
    if (states) memcpy(states, point + 2, sizeof(double) * e->game->n_shown);
    if (controls) {
        memcpy(controls, point + 2 + layout->n_states, sizeof(double) * layout->n_controls);
        gg_bound_controls(e->game, k->plan.slots, controls);
    }
    double slack = 1e-9 * duration + DBL_EPSILON * fabs(t);
    return time < -slack || time > duration + slack ? GG_CODE_OUTSIDE_PLAN : GG_CODE_SOLVED;
}

gg_code gg_tracking_choices(const gg_embedded *e, double *choices) {
    if (!e || !choices) return GG_CODE_BAD_ARGUMENT;
    const gg_tracking *k = e->tracking;
    if (!k->has_plan) return GG_CODE_NO_PLAN;
    const gg_layout *layout = &k->stored->layout;
    for (int c = 0; c < k->stored->n_shown_choices; c++) {
        const gg_decision *choice = &layout->decisions[layout->n_controls + k->stored->shown_choices[c]];
        choices[c] = choice->size * k->plan.iterate[choice->column];
    }
    return GG_CODE_SOLVED;
}

gg_code gg_tracking_events(const gg_embedded *e, double *times) {
    if (!e || !times) return GG_CODE_BAD_ARGUMENT;
    const gg_tracking *k = e->tracking;
    if (!k->has_plan) return GG_CODE_NO_PLAN;
    for (int i = 0; i < k->stored->layout.n_events; i++) {
        const gg_event *event = k->stored->layout.events + i;
        if (event->number < k->stored->n_named_events)
            times[event->number] = i < k->plan.passed ? NAN : start_of(k) + k->plan.edges[event->edge];
    }
    return GG_CODE_SOLVED;
}

/* The players' outputs of a kernel at k->points[0], which begin at `first`. */
static const double *outputs_of(const gg_tracking *k, const gg_plan *plan, const gg_kernel *kernel, int first) {
    kernel->values(1, 1, k->points[0], NULL, plan->parameters, NULL, k->outputs, NULL, NULL);
    return k->outputs + first;
}

static void add(const gg_embedded *e, double weight, const double *terms, double *costs) {
    for (int p = 0; p < e->game->n_players; p++) costs[p] += weight * terms[p];
}

/* The running costs up to this time from the start. */
static void integrate(const gg_embedded *e, const gg_plan *plan, double until, double *costs) {
    const gg_tracking *k = e->tracking;
    const gg_layout *layout = &k->stored->layout;
    const double *edges = plan->edges;
    memset(costs, 0, sizeof(double) * e->game->n_players);
    for (int i = 0; i < layout->intervals && edges[i] < until; i++)
        for (int j = 0; j < layout->stages; j++) {
            const double length = edges[i + 1] - edges[i], share = gg_min((until - edges[i]) / length, 1);
            gg_plan_point(layout, plan, i, share * layout->nodes[j], k->points[0], 1);
            add(e, layout->weights[j] * share * length, outputs_of(k, plan, layout->rates, layout->n_states), costs);
        }
}

/* The costs for ever, if the plan is at rest from this time on. */
static void costs_at_rest(const gg_embedded *e, const gg_plan *plan, double from, double *costs) {
    const gg_tracking *k = e->tracking;
    const gg_layout *layout = &k->stored->layout;
    integrate(e, plan, from, costs);
    gg_plan_point_at(layout, plan, from, k->points[0]);
    const double *running = outputs_of(k, plan, layout->rates, layout->n_states);
    for (int p = 0; p < e->game->n_players; p++) {
        const int slot = e->game->discounts[p];
        if (slot >= 0 && plan->slots[slot] > 0) costs[p] += running[p] / plan->slots[slot];
    }
}

/* How far the first controls are from the parabola through the first three nodes, as a share of
 * themselves. A start far below the steady state is tiny in the sizes that the other errors have. */
static double first_controls_error(const gg_tracking *k, const gg_plan *plan) {
    const gg_layout *layout = &k->stored->layout;
    const double *c = layout->nodes;
    double worst = 0;
    gg_plan_point(layout, plan, 0, 0, k->points[0], 1);
    for (int u = 0; layout->stages > 3 && u < layout->n_controls; u++) {
        const int *nodes = layout->controls.entries + u * layout->intervals * layout->stages;
        double parabola = 0, largest = k->stored->accuracy;
        for (int j = 0; j < 3; j++) {
            const double a = c[(j + 1) % 3], b = c[(j + 2) % 3], value = plan->iterate[nodes[j]];
            parabola += value * a * b / ((c[j] - a) * (c[j] - b));
            largest = gg_max(fabs(value), largest);
        }
        worst = gg_max(fabs(k->points[0][2 + layout->n_states + u] / layout->decisions[u].size - parabola) / largest, worst);
    }
    return worst > UNRESOLVED ? worst : 0;
}

double gg_unsettled(const gg_embedded *e, const gg_plan *plan) {
    const gg_tracking *k = e->tracking;
    const gg_layout *layout = &k->stored->layout;
    const double approach = k->stored->approach * plan->edges[layout->intervals];
    const double *sizes = layout->rate_sizes + e->game->n_states;
    if (!(approach > 0)) return 0;
    double worst = first_controls_error(k, plan);
    costs_at_rest(e, plan, approach, k->costs[0]);
    costs_at_rest(e, plan, SHORTER * approach, k->costs[1]);
    for (int p = 0; p < e->game->n_players; p++) worst = gg_max(fabs(k->costs[0][p] - k->costs[1][p]) / sizes[p], worst);
    return worst;
}

gg_code gg_tracking_objectives(const gg_embedded *e, double *objectives) {
    if (!e || !objectives) return GG_CODE_BAD_ARGUMENT;
    const gg_tracking *k = e->tracking;
    if (!k->has_plan) return GG_CODE_NO_PLAN;
    const gg_layout *layout = &k->stored->layout;
    if (k->stored->approach > 0) {
        costs_at_rest(e, &k->plan, k->stored->approach * k->plan.edges[layout->intervals], objectives);
    } else {
        integrate(e, &k->plan, INFINITY, objectives);
        gg_plan_point(layout, &k->plan, layout->intervals - 1, 1, k->points[0], 1);
        k->points[0][0] = k->points[0][1];
        add(e, 1, outputs_of(k, &k->plan, k->stored->end, 0), objectives);
        add(e, 1, outputs_of(k, &k->plan, k->stored->offsets, 0), objectives);
    }
    for (int p = 0; p < e->game->n_players; p++) {
        const int slot = e->game->discounts[p];
        objectives[p] *= k->stored->signs[p] * (slot < 0 ? 1 : exp(-k->plan.slots[slot] * k->delay));
    }
    return GG_CODE_SOLVED;
}
