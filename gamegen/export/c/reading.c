/* Read the last plan that a solve accepted. */
#include <float.h>

#include "embedded.h"

double gg_embedded_tf(const gg_embedded *e) {
    if (!e || !e->has_plan) return NAN;
    const gg_layout *layout = &e->game->layout;
    if (layout->tf_column < 0) return e->plan.slots[layout->n_states];
    return e->plan.parameters[layout->start_parameter] + e->plan.edges[layout->intervals];
}

double gg_embedded_error(const gg_embedded *e) { return e && e->has_plan ? e->error : NAN; }

int gg_embedded_iterations(const gg_embedded *e) { return e ? e->run.iterations : 0; }

/* A free angle that has bounds is given within them. */
static double within_bounds(const gg_decision *control, const double *slots, double value) {
    if (!(control->period > 0) || control->low < 0) return value;
    double low = slots[control->low];
    if (value >= low && (control->high < 0 || value <= slots[control->high])) return value;
    return value - control->period * floor((value - low) / control->period);
}

gg_code gg_embedded_at(const gg_embedded *e, double t, double *states, double *controls) {
    if (!e || !isfinite(t)) return GG_CODE_BAD_ARGUMENT;
    if (!e->has_plan) return GG_CODE_NO_PLAN;
    const gg_layout *layout = &e->game->layout;
    double *point = e->points[0], duration = e->plan.edges[layout->intervals];
    double time = t - e->plan.parameters[layout->start_parameter];
    gg_plan_point_at(layout, &e->plan, time, point);
    for (int i = 0; states && i < layout->n_states; i++) states[i] = point[2 + i];
    for (int c = 0; controls && c < layout->n_controls; c++)
        controls[c] =
            within_bounds(&layout->decisions[c], e->plan.slots, point[2 + layout->n_states + c]);
    double slack = 1e-9 * duration + DBL_EPSILON * fabs(t);
    return time < -slack || time > duration + slack ? GG_CODE_OUTSIDE_PLAN : GG_CODE_SOLVED;
}

gg_code gg_embedded_choices(const gg_embedded *e, double *choices) {
    if (!e || !choices) return GG_CODE_BAD_ARGUMENT;
    if (!e->has_plan) return GG_CODE_NO_PLAN;
    const gg_layout *layout = &e->game->layout;
    for (int c = 0; c < layout->n_choices; c++) {
        const gg_decision *choice = &layout->decisions[layout->n_controls + c];
        choices[c] = choice->size * e->plan.iterate[choice->column];
    }
    return GG_CODE_SOLVED;
}

/* Add `weight` times the players' outputs of a kernel, which begin at `first`. */
static void add(const gg_embedded *e, const gg_kernel *kernel, const double *point, int first,
                double weight, double *objectives) {
    double *values = e->outputs;
    kernel->values(1, 1, point, NULL, e->plan.parameters, NULL, values, NULL, NULL);
    for (int p = 0; p < e->game->n_players; p++)
        objectives[p] += e->game->signs[p] * weight * values[first + p];
}

gg_code gg_embedded_objectives(const gg_embedded *e, double *objectives) {
    if (!e || !objectives) return GG_CODE_BAD_ARGUMENT;
    if (!e->has_plan) return GG_CODE_NO_PLAN;
    const gg_layout *layout = &e->game->layout;
    const double *edges = e->plan.edges;
    double *point = e->points[0];
    for (int p = 0; p < e->game->n_players; p++) objectives[p] = 0;
    for (int k = 0; k < layout->intervals; k++)
        for (int j = 0; j < layout->stages; j++) {
            gg_plan_point(layout, &e->plan, k, layout->nodes[j], point, 1);
            double weight = layout->weights[j] * (edges[k + 1] - edges[k]);
            add(e, layout->rates, point, layout->n_states, weight, objectives);
        }
    gg_plan_point(layout, &e->plan, layout->intervals - 1, 1, point, 1);
    point[0] = point[1];
    add(e, e->game->end, point, 0, 1, objectives);
    add(e, e->game->offsets, point, 0, 1, objectives);
    return GG_CODE_SOLVED;
}
