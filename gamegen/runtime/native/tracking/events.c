/* Events, whose edges keep their numbers while their times move.
 *
 * An *arc* lies between two events' edges. Within one solve the NLP stretches it, by the shifts of
 * its two ends, which are then put into the edges. An event that has passed keeps its edge too, as
 * an ordinary one with no jump. */
#include "tracking/tracker.h"

/* The least time between two events, as a share of the horizon. It is GAP of timetable.py. */
#define GAP 1e-8
/* How far past its condition, relative to the largest miss, a path has to be to have met it. */
#define CONDITION_MARGIN 1e-4

static int start_of(const gg_layout *layout, int arc) { return arc ? layout->events[arc - 1].edge : 0; }

static int end_of(const gg_layout *layout, int arc) {
    return arc < layout->n_events ? layout->events[arc].edge : layout->intervals;
}

static double set_time(const gg_layout *layout, const gg_plan *plan, const gg_event *event) {
    return plan->slots[event->slot] - plan->parameters[layout->start_parameter];
}

int gg_events_passed(const gg_layout *layout, const gg_plan *plan, double skip) {
    const double rounding = GAP / 2 * plan->edges[layout->intervals];
    int passed = plan->passed;
    while (passed < layout->n_events && plan->edges[layout->events[passed].edge] <= skip + rounding) passed++;
    return passed;
}

void gg_events_span(const gg_layout *layout, gg_plan *plan, double end) {
    double *edges = plan->edges, old_start = 0, start = 0;
    for (int arc = 0; arc <= layout->n_events; arc++) {
        const int first = start_of(layout, arc), last = end_of(layout, arc);
        const gg_event *event = layout->events + arc;
        double time = arc < layout->n_events ? edges[last] : end;
        if (arc < layout->n_events && event->shift >= 0) {
            time += layout->time_size * plan->iterate[event->shift];
            plan->iterate[event->shift] = 0;
        }
        if (arc < layout->n_events && arc >= plan->passed && event->slot >= 0) {
            const double latest = end * (1 - GAP * (layout->n_events - arc));
            time = gg_min(gg_max(set_time(layout, plan, event), start + GAP * end), latest);
        }
        const double stretch = (time - start) / (edges[last] - old_start);
        for (int k = first + 1; k < last; k++) edges[k] = start + stretch * (edges[k] - old_start);
        old_start = edges[last];
        edges[last] = start = time;
    }
}

int gg_events_are_in_order(const gg_layout *layout, const gg_plan *plan) {
    const double *edges = plan->edges, slack = GAP * (layout->n_events + 1) * edges[layout->intervals];
    for (int e = 0; e < layout->n_events; e++) {
        const gg_event *event = layout->events + e;
        if (!(edges[start_of(layout, e)] < edges[event->edge] && edges[event->edge] < edges[layout->intervals]))
            return 0;
        if (event->slot < 0) continue;
        const double time = set_time(layout, plan, event);
        if (e < plan->passed ? time > slack : fabs(time - edges[event->edge]) > slack) return 0;
    }
    return 1;
}

void gg_events_set_clock(const gg_layout *layout, const gg_plan *plan, const gg_places *places,
                         const gg_term *term) {
    const double *edges = plan->edges;
    const ptrdiff_t points = term->points;
    for (ptrdiff_t p = 0, arc = 0; layout->has_shifts && p < points; p++) {
        const int k = places->interval[p];
        while (k >= end_of(layout, (int)arc)) arc++;
        const double start = edges[start_of(layout, (int)arc)], span = edges[end_of(layout, (int)arc)] - start;
        const double length = edges[k + 1] - edges[k];
        term->data[4 * points + p] = (edges[k] + places->fraction[p] * length - start) / span;
        term->data[5 * points + p] = length / layout->steps[k] / span;
    }
}

static void bound(gg_nlp *nlp, int node, double low, double high) {
    if (node < nlp->n) nlp->lower[node] = low, nlp->upper[node] = high;
    else nlp->row_lower[node - nlp->n] = low, nlp->row_upper[node - nlp->n] = high;
}

void gg_events_reopen(gg_tracker *t) {
    const gg_settled *settled = t->layout->settled;
    for (int i = 0; i < t->layout->n_settled; i++) bound(t->nlp, settled[i].node, settled[i].low, settled[i].high);
}

void gg_events_pose(gg_tracker *t) {
    const gg_layout *layout = t->layout;
    const gg_plan *plan = &t->plan;
    gg_nlp *nlp = t->nlp;
    const gg_term *jumps = &nlp->blocks[nlp->n_blocks - 1].term;
    double *numbers = jumps->data + (jumps->kernel->n_data - 1) * jumps->points;
    for (int e = 0; e < layout->n_events; e++) numbers[e] = e < plan->passed ? -1 : layout->events[e].number;

    for (int arc = 0; arc <= layout->n_events; arc++) {
        if (layout->room_rows[arc] < 0) continue;
        const int ends_at_tf = arc == layout->n_events && layout->tf_column >= 0;
        const double length = plan->edges[end_of(layout, arc)] * !ends_at_tf - plan->edges[start_of(layout, arc)];
        nlp->row_lower[layout->room_rows[arc]] = (GAP * plan->edges[layout->intervals] - length) / layout->time_size;
    }
    for (int i = 0; i < layout->n_settled; i++) {
        const gg_settled *s = layout->settled + i;
        if (s->event >= plan->passed) continue;
        if (!s->is_kept) plan->iterate[s->node] = 0;
        if (s->node < nlp->n) bound(nlp, s->node, plan->iterate[s->node], plan->iterate[s->node]);
        else bound(nlp, s->node, -INFINITY, INFINITY);
    }
}

int gg_events_are_cramped(const gg_layout *layout, const gg_plan *plan) {
    if (!plan->passed || plan->passed == layout->n_events) return 0;
    const int first = start_of(layout, plan->passed), last = end_of(layout, plan->passed);
    return plan->edges[last] - plan->edges[first] < 0.1 * plan->edges[last] * (last - first) / last;
}

int gg_events_come_early(gg_tracker *t) {
    const gg_layout *layout = t->layout;
    if (!layout->conditions) return 0;
    const ptrdiff_t count = gg_plan_sample(layout, &t->plan, t->points);
    layout->conditions->values(count, count, t->points, NULL, t->plan.parameters, NULL, t->values, NULL, NULL);
    for (int e = t->plan.passed, first = 0; e < layout->n_events; e++) {
        const gg_event *event = layout->events + e;
        if (event->number >= layout->conditions->n_values) continue;
        const double *misses = t->values + event->number * count + first * layout->n_probes;
        const int length = (event->edge - first) * layout->n_probes;
        if (gg_changes_sign(misses, length, CONDITION_MARGIN * gg_norm(misses, length))) return 1;
        first = event->edge;
    }
    return 0;
}
