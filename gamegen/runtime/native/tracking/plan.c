/* Read a plan between its nodes, and carry it to other edges. */
#include <string.h>

#include "tracking/tracker.h"

/* A sample on an edge is read this far inside its own interval, since controls may jump there. */
#define INSIDE 1e-9

void gg_plan_allocate(const gg_tracker *t, gg_arena *arena, gg_plan *plan) {
    if (!(plan->iterate = GG_NEW(arena, double, t->block))) return;
    plan->edges = plan->iterate + t->length;
    plan->parameters = plan->edges + t->layout->intervals + 1;
    plan->slots = plan->parameters + t->layout->n_parameters;
}

void gg_plan_copy(const gg_tracker *t, gg_plan *to, const gg_plan *from) {
    memcpy(to->iterate, from->iterate, sizeof(double) * t->block);
    to->anchor = from->anchor;
    to->passed = from->passed;
}

void gg_plan_span(const gg_layout *layout, gg_plan *plan) {
    double *edges = plan->edges, end = plan->parameters[layout->tf_parameter];
    if (layout->tf_column >= 0) end = plan->iterate[layout->tf_column] * layout->time_size;
    if (plan->passed < layout->n_events) {
        gg_events_span(layout, plan, end);
        return;
    }
    if (end <= edges[plan->anchor]) plan->anchor = 0;
    double fixed = edges[plan->anchor];
    double stretch = (end - fixed) / (edges[layout->intervals] - fixed);
    for (int k = plan->anchor + 1; k < layout->intervals; k++)
        edges[k] = fixed + stretch * (edges[k] - fixed);
    edges[layout->intervals] = end;
}

void gg_plan_unwrap(const gg_layout *layout, gg_plan *plan) {
    int nodes = layout->intervals * layout->stages;
    for (int c = 0; c < layout->n_controls; c++) {
        double period = layout->decisions[c].period / layout->decisions[c].size, last = 0;
        const int *index = layout->controls.entries + c * nodes;
        for (int p = 0; period > 0 && p < nodes; p++) {
            double *angle = &plan->iterate[index[p]];
            if (fabs(*angle - last) > period / 2)
                *angle -= period * round((*angle - last) / period);
            last = *angle;
        }
    }
}

static int locate(const gg_layout *layout, const double *edges, double time, double *fraction) {
    int low = 0, high = layout->intervals;
    while (high - low > 1) {
        int middle = (low + high) / 2;
        *(edges[middle] <= time ? &low : &high) = middle;
    }
    *fraction = gg_min(gg_max((time - edges[low]) / (edges[high] - edges[low]), 0), 1);
    return low;
}

static void weigh(const gg_layout *layout, const gg_series *series, double fraction,
                  double *basis) {
    int width = series->width, nearest = 0;
    for (double cell = 0; series->stepped && nearest + 1 < width; nearest++)
        if ((cell += layout->weights[nearest]) > fraction) break;
    for (int e = 0; e < width; e++) {
        double sum = 0;
        for (int p = series->powers - 1; p >= 0; p--)
            sum = sum * fraction + series->read[p * width + e];
        basis[e] = series->stepped && e != nearest ? 0 : sum;
    }
}

GG_INLINE double value_of(const gg_layout *layout, const gg_series *series, const double *iterate,
                          int quantity, int interval, const double *basis) {
    const int *index = series->entries + (quantity * layout->intervals + interval) * series->width;
    double sum = 0;
    for (int e = 0; e < series->width; e++) {
        sum += basis[e] * iterate[index[e]];
        GG_KEEP_SCALAR(e);
    }
    return sum;
}

/* How a fraction of any interval weighs the entries of the states and of the controls. */
typedef struct {
    double fraction, states[GG_WIDEST], controls[GG_WIDEST];
} probe;

static probe probe_at(const gg_layout *layout, double fraction) {
    probe made = {.fraction = fraction};
    weigh(layout, layout->series, fraction, made.states);
    weigh(layout, &layout->controls, fraction, made.controls);
    return made;
}

static void read_point(const gg_layout *layout, const gg_plan *plan, int interval, const probe *at,
                       double *point, ptrdiff_t stride) {
    const double *edges = plan->edges + interval, *iterate = plan->iterate;
    double inside = gg_min(gg_max(at->fraction, INSIDE), 1 - INSIDE);
    point[0] = edges[0] + inside * (edges[1] - edges[0]);
    point[stride] = plan->edges[layout->intervals];
    point += 2 * stride;

    for (int i = 0; i < layout->n_states; i++, point += stride)
        *point = layout->rate_sizes[i] *
                 value_of(layout, layout->series, iterate, i, interval, at->states);

    const gg_decision *decision = layout->decisions;
    for (int c = 0; c < layout->n_controls; c++, decision++, point += stride) {
        *point = decision->size *
                 value_of(layout, &layout->controls, iterate, c, interval, at->controls);
        if (decision->period > 0) continue;
        if (decision->low >= 0) *point = gg_max(*point, plan->slots[decision->low]);
        if (decision->high >= 0) *point = gg_min(*point, plan->slots[decision->high]);
    }
    for (int c = 0; c < layout->n_choices; c++, decision++, point += stride)
        *point = decision->size * iterate[decision->column];
}

void gg_plan_point(const gg_layout *layout, const gg_plan *plan, int interval, double fraction,
                   double *point, ptrdiff_t stride) {
    probe at = probe_at(layout, fraction);
    read_point(layout, plan, interval, &at, point, stride);
}

ptrdiff_t gg_plan_sample(const gg_layout *layout, const gg_plan *plan, double *points) {
    ptrdiff_t count = layout->intervals * layout->n_probes;
    for (int j = 0; j < layout->n_probes; j++) {
        probe at = probe_at(layout, layout->probes[j]);
        for (int k = 0; k < layout->intervals; k++)
            read_point(layout, plan, k, &at, points + k * layout->n_probes + j, count);
    }
    return count;
}

void gg_plan_point_at(const gg_layout *layout, const gg_plan *plan, double time, double *point) {
    double fraction;
    int interval = locate(layout, plan->edges, time, &fraction);
    gg_plan_point(layout, plan, interval, fraction, point, 1);
}

static void resample_interval(const gg_layout *layout, const gg_series *series, int k, gg_plan *to,
                              const gg_plan *from, double skip) {
    double basis[GG_WIDEST][GG_WIDEST], length = to->edges[k + 1] - to->edges[k];
    int source[GG_WIDEST];
    for (int j = 0; j < series->samples; j++) {
        double fraction, time = skip + to->edges[k] + series->at[j] * length;
        double inside = gg_min(gg_max(series->at[j], INSIDE), 1 - INSIDE);
        int old = locate(layout, from->edges, skip + to->edges[k] + inside * length, &fraction);
        double old_length = from->edges[old + 1] - from->edges[old];
        weigh(layout, series, (time - from->edges[old]) / old_length, basis[j]);
        for (int e = 0; series->density && e < series->width; e++)
            basis[j][e] *= length / old_length;
        source[j] = old;
    }
    for (int i = 0; i < series->count; i++) {
        const int *index = series->entries + (i * layout->intervals + k) * series->width;
        double values[GG_WIDEST];
        for (int j = 0; j < series->samples; j++)
            values[j] = value_of(layout, series, from->iterate, i, source[j], basis[j]);
        for (int e = 0; e < series->width; e++) {
            double sum = 0;
            for (int j = 0; j < series->samples; j++) {
                sum += series->write[e * series->samples + j] * values[j];
                GG_KEEP_SCALAR(j);
            }
            to->iterate[index[e]] = sum;
        }
    }
}

void gg_plan_resample(const gg_layout *layout, gg_plan *to, const gg_plan *from, double skip) {
    for (int s = 0; s < layout->n_series; s++)
        for (int k = 0; k < layout->intervals; k++)
            resample_interval(layout, &layout->series[s], k, to, from, skip);
}
