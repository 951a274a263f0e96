/* Move a plan's edges, and tell the NLP where they are.
 *
 * The kernels take each point's time and pace as data, so one NLP serves every mesh that has its
 * number of intervals. */
#include <string.h>

#include "tracking/tracker.h"

/* Jumps in time are looked for at this many points of each interval. */
#define SCANS 12
#define BISECTIONS 50
/* These are shares of the horizon. The first two are INSIDE and NARROWEST of mesh.py. */
#define INSIDE 1e-11
#define SAME_TIME 1e-9
#define SHORTEST 1e-6
/* What is left of the first interval joins the next once it is this share of that. */
#define STUB 0.2
/* A scaled value that changes this much over three intervals jumps. */
#define JUMP 0.5
/* An interval with a jump is halved only once the others are this much shorter. */
#define RELUCTANCE 0.01
/* No scaled gap is as negative as this. */
#define NEVER 1e3

/* The sum of `shares` over the intervals up to `time`. */
static double share_until(const double *edges, const double *shares, int count, double time) {
    double sum = 0;
    for (int k = 0; k < count && edges[k] < time; k++)
        sum += shares[k] * gg_min((time - edges[k]) / (edges[k + 1] - edges[k]), 1);
    return sum;
}

/* Fill in between edges[first] and edges[last], at equal steps of the old edges' shares. */
static void fill(const gg_tracker *t, const double *old, double *edges, int first, int last) {
    int count = t->layout->intervals, k = 0;
    const double *shares = t->shares;
    double begin = share_until(old, shares, count, edges[first]), passed = 0;
    double step = (share_until(old, shares, count, edges[last]) - begin) / (last - first);
    for (int e = first + 1; e < last; e++) {
        double wanted = begin + (e - first) * step;
        while (k + 1 < count && passed + shares[k] < wanted) passed += shares[k++];
        edges[e] = old[k] + (old[k + 1] - old[k]) * (wanted - passed) / shares[k];
    }
}

/* Carry the iterate from t->spare to the plan's new edges, which count from `skip` later. */
static void move_over(gg_tracker *t, double skip) {
    const gg_layout *layout = t->layout;
    double end = t->plan.edges[layout->intervals];
    gg_plan_resample(layout, &t->plan, &t->spare, skip);
    if (layout->tf_column >= 0) t->plan.iterate[layout->tf_column] = end / layout->time_size;
    t->remeshed = 1;
}

static void lay_out(gg_tracker *t, double end, int n_breakpoints) {
    gg_plan *plan = &t->plan, *old = &t->spare;
    int count = t->layout->intervals, first = 0;
    gg_plan_copy(t, old, plan);
    double *edges = plan->edges, total = share_until(old->edges, t->shares, count, end);
    edges[count] = end;
    for (int i = 0; i < n_breakpoints; i++) {
        double share = share_until(old->edges, t->shares, count, t->breakpoints[i]);
        int latest = count - n_breakpoints + i;
        int edge = (int)gg_min(gg_max(round(count * share / total), first + 1), latest);
        edges[edge] = t->breakpoints[i];
        fill(t, old->edges, edges, first, edge);
        first = t->breakpoint_edges[i] = edge;
    }
    fill(t, old->edges, edges, first, count);
    plan->anchor = first;
    move_over(t, 0);
}

/* With equal shares, a new mesh is dense where the old one is. */
static void keep_density(gg_tracker *t) {
    for (int k = 0; k < t->layout->intervals; k++) t->shares[k] = 1;
}

/* Lay out what is left after `skip`, by t->shares, between the events that are still to come. */
static void lay_out_arcs(gg_tracker *t, double skip) {
    const gg_layout *layout = t->layout;
    double *edges = t->plan.edges;
    gg_plan_copy(t, &t->spare, &t->plan);
    edges[0] = skip;
    for (int arc = t->plan.passed, first = 0, last; arc <= layout->n_events; arc++, first = last) {
        last = arc < layout->n_events ? layout->events[arc].edge : layout->intervals;
        fill(t, t->spare.edges, edges, first, last);
    }
    for (int k = 0; k <= layout->intervals; k++) edges[k] -= skip;
    move_over(t, skip);
}

/* Whether a limit starts or stops binding in an interval or beside it. Its multiplier, or the
 * control that it bounds, then jumps or spikes, and other nodes would need quite other values. */
static int is_rough(const gg_tracker *t, const gg_plan *plan, int interval) {
    const gg_layout *layout = t->layout;
    int first = interval - (interval > 0), last = interval + (interval + 1 < layout->intervals);
    for (int s = 0; s < layout->n_series; s++) {
        const gg_series *series = &layout->series[s];
        for (int i = 0; series->stepped && !series->density && i < series->count; i++) {
            const int *index = series->entries + i * layout->intervals * series->width;
            double low = INFINITY, high = -INFINITY;
            for (int e = first * series->width; e < (last + 1) * series->width; e++) {
                low = gg_min(low, plan->iterate[index[e]]);
                high = gg_max(high, plan->iterate[index[e]]);
            }
            if (high - low > JUMP) return 1;
        }
    }
    return 0;
}

/* Halve the one of the first `count` intervals that has the largest of t->shares. */
static void halve(gg_tracker *t, int count) {
    double *edges = t->plan.edges, *shares = t->shares;
    int k = 0;
    /* Among equals the last is taken, which rounding must not decide. */
    for (int other = 1; other < count; other++)
        if (shares[other] > (1 - SAME_TIME) * shares[k]) k = other;
    memmove(edges + k + 1, edges + k, sizeof(double) * (count + 1 - k));
    memmove(shares + k + 1, shares + k, sizeof(double) * (count - k));
    edges[k + 1] = (edges[k] + edges[k + 2]) / 2;
    shares[k] = shares[k + 1] /= 2;
    t->plan.anchor += t->plan.anchor > k;
}

void gg_mesh_advance(gg_tracker *t, double skip) {
    gg_plan *plan = &t->plan;
    if ((plan->passed = gg_events_passed(t->layout, plan, skip)) < t->layout->n_events) {
        keep_density(t);
        lay_out_arcs(t, skip);
        return;
    }
    if (t->layout->n_events) plan->anchor = 0;
    gg_plan_copy(t, &t->spare, plan);
    const double *old = t->spare.edges;
    int count = t->layout->intervals, past = 0;
    for (; past + 1 < count; past++) {
        double stub = old[past + 1] - skip, next = old[past + 2] - old[past + 1];
        /* An edge up to the anchor may be a jump in time, which has to stay. */
        if (stub > (past < plan->anchor ? SHORTEST * (old[count] - skip) : STUB * next)) break;
    }
    for (int k = 1; k + past <= count; k++) plan->edges[k] = old[k + past] - skip;
    plan->anchor = plan->anchor > past ? plan->anchor - past : 0;
    for (int k = 0; past && k + past < count; k++) {
        double length = plan->edges[k + 1] - plan->edges[k];
        t->shares[k] = is_rough(t, &t->spare, k + past) ? RELUCTANCE * length : length;
    }
    for (int left = count - past; left < count; left++) halve(t, left);
    move_over(t, skip);
}

void gg_mesh_spread(gg_tracker *t) {
    if (t->layout->n_events) lay_out_arcs(t, 0);
    else lay_out(t, t->plan.edges[t->layout->intervals], 0);
}

void gg_mesh_even_out(gg_tracker *t) {
    for (int k = 0; k < t->layout->intervals; k++) t->shares[k] = t->plan.edges[k + 1] - t->plan.edges[k];
    gg_mesh_spread(t);
}

void gg_mesh_end_before_anchor(gg_tracker *t) {
    keep_density(t);
    lay_out(t, (1 - 10 * SHORTEST) * t->plan.edges[t->plan.anchor], 0);
    t->plan.iterate[t->nlp->n + t->nlp->m + t->layout->tf_column] = 0;
}

/* The switching functions that only time moves read nothing else of the point. */
static double *switches_at(gg_tracker *t, double time, int which) {
    double *values = t->values + which * t->layout->switches->n_values;
    t->points[0] = time;
    t->layout->switches->values(1, 1, t->points, NULL, t->plan.parameters, NULL, values, NULL,
                                NULL);
    return values;
}

/* Add a time to the breakpoints, which are kept in order. Returns 0 if there is no room for it. */
static int add_pin(gg_tracker *t, double time) {
    double end = t->plan.edges[t->layout->intervals];
    if (time < SHORTEST * end || time > (1 - SHORTEST) * end) return 1;
    int place = 0;
    while (place < t->n_breakpoints && t->breakpoints[place] < time - SAME_TIME * end) place++;
    if (place < t->n_breakpoints && t->breakpoints[place] < time + SAME_TIME * end) return 1;
    if (t->n_breakpoints + 1 >= t->layout->intervals) return 0;
    double *later = t->breakpoints + place;
    memmove(later + 1, later, sizeof(double) * (t->n_breakpoints++ - place));
    t->breakpoints[place] = time;
    return 1;
}

static int find_pins(gg_tracker *t) {
    const gg_layout *layout = t->layout;
    const double *edges = t->plan.edges;
    gg_plan_point(layout, &t->plan, 0, 0, t->points, 1);
    t->n_breakpoints = 0;
    double *signs = switches_at(t, 0, 0), before = 0;
    for (int scan = 1; scan <= SCANS * layout->intervals; scan++) {
        int k = (scan - 1) / SCANS;
        double time = edges[k] + (edges[k + 1] - edges[k]) * (scan - k * SCANS) / SCANS;
        const double *now = switches_at(t, time, 1);
        for (int s = 0; s < layout->switches->n_values; s++) {
            double sign = signs[s], early = before, late = time;
            if (now[s] != 0) signs[s] = now[s];
            if (!layout->timed[s] || !(sign * now[s] < 0)) continue;
            for (int round = 0; round < BISECTIONS; round++) {
                double middle = (early + late) / 2;
                *(sign * switches_at(t, middle, 2)[s] > 0 ? &early : &late) = middle;
            }
            if (!add_pin(t, late)) return 0;
        }
        before = time;
    }
    return 1;
}

int gg_mesh_fix_breakpoints(gg_tracker *t) {
    const gg_layout *layout = t->layout;
    if (!layout->switches) return 0;
    if (!find_pins(t)) return -1;
    const double *edges = t->plan.edges;
    double near = SAME_TIME * edges[layout->intervals];
    int edge = 0, in_place = 1;
    for (int i = 0; i < t->n_breakpoints && in_place; i++) {
        while (edges[edge] < t->breakpoints[i] - near) edge++;
        in_place = edges[edge] < t->breakpoints[i] + near;
        t->breakpoint_edges[i] = edge;
    }
    if (in_place && edge == t->plan.anchor) return 0;
    keep_density(t);
    lay_out(t, edges[layout->intervals], t->n_breakpoints);
    return 1;
}

/* The rows (origin, lag, pace, stretch): t = origin + lag tf, and dt/dtau = pace + stretch tf. */
static void set_clock(const gg_layout *layout, const gg_plan *plan, const gg_places *places,
                      const gg_term *term) {
    const double *edges = plan->edges;
    double fixed = edges[plan->anchor], span = edges[layout->intervals] - fixed;
    ptrdiff_t points = term->points;
    for (ptrdiff_t p = 0; p < points; p++) {
        int k = places->interval[p], moves = k >= plan->anchor;
        double length = edges[k + 1] - edges[k], time = edges[k] + places->fraction[p] * length;
        /* A node on an edge has to be on its own side of a jump there. */
        double inside = layout->switches ? INSIDE * edges[layout->intervals] : 0;
        time = gg_min(gg_max(time, edges[k] + inside), edges[k + 1] - inside);
        double pace = length / layout->steps[k], lag = moves ? (time - fixed) / span : 0;
        term->data[p] = moves ? fixed * (1 - lag) : time;
        term->data[points + p] = lag;
        term->data[2 * points + p] = moves ? -fixed * pace / span : pace;
        term->data[3 * points + p] = moves ? pace / span : 0;
    }
    gg_events_set_clock(layout, plan, places, term);
}

/* The way that is most nearly met at tf is held. The others get a bound that never binds, since a
 * row with none would leave the KKT matrix, which would be laid out again. */
static void hold_nearest_way(gg_tracker *t) {
    const gg_layout *layout = t->layout;
    gg_plan_point(layout, &t->plan, layout->intervals - 1, 1, t->points, 1);
    layout->end->values(1, 1, t->points, NULL, t->plan.parameters, NULL, t->values, NULL, NULL);
    int nearest = 0;
    double least = INFINITY;
    for (int w = 0; w < layout->n_ways; w++) {
        double gap = t->values[layout->way_outputs[w]] / layout->way_sizes[w];
        if (gap < least) least = gap, nearest = w;
    }
    for (int w = 0; w < layout->n_ways; w++) {
        int row = layout->way_rows[w];
        t->nlp->row_lower[row] = w == nearest ? 0 : -NEVER;
        t->nlp->row_upper[row] = w == nearest ? 0 : INFINITY;
        if (w != nearest) t->plan.iterate[t->nlp->n + row] = 0;
    }
}

void gg_mesh_pose(gg_tracker *t) {
    const gg_layout *layout = t->layout;
    const gg_plan *plan = &t->plan;
    gg_nlp *nlp = t->nlp;
    memcpy(nlp->parameters, plan->parameters, sizeof(double) * layout->n_parameters);
    for (int i = 0; i < layout->n_places; i++)
        set_clock(layout, plan, &layout->places[i], &nlp->blocks[layout->places[i].term].term);
    for (int i = 0; i < layout->n_smoothed; i++)
        nlp->row_lower[layout->smoothed_rows[i]] = nlp->row_upper[layout->smoothed_rows[i]] =
            t->epsilon * nlp->barrier_weights[layout->pair_multiplier[i]];
    if (layout->n_ways) hold_nearest_way(t);
    gg_events_reopen(t);

    for (int i = 0; i < layout->n_links; i++) {
        int index = layout->link_index[i];
        double *bound = index < nlp->n ? nlp->lower + index : nlp->upper + (index - nlp->n);
        *bound = layout->link_factor[i] * plan->slots[layout->link_slot[i]];
    }
    /* A variable whose bounds meet would leave the KKT matrix, which would be laid out again. */
    for (int i = 0; i < layout->n_links; i++) {
        int j = layout->link_index[i] % nlp->n;
        if (gg_is_fixed(nlp, j)) nlp->upper[j] += 1e-14 * gg_max(1, fabs(nlp->upper[j]));
    }

    if (layout->n_events) gg_events_pose(t);

    int tf = layout->tf_column;
    if (tf < 0) return;
    double start = plan->parameters[layout->start_parameter], fixed = plan->edges[plan->anchor];
    if (plan->passed < layout->n_events && layout->events[layout->n_events - 1].slot < 0) fixed = 0;
    double low = fixed + SHORTEST * (plan->edges[layout->intervals] - fixed), high = INFINITY;
    if (layout->tf_low >= 0) low = gg_max(low, plan->slots[layout->tf_low] - start);
    if (layout->tf_high >= 0) high = plan->slots[layout->tf_high] - start;
    nlp->lower[tf] = low / layout->time_size;
    nlp->upper[tf] = high / layout->time_size * (high == low ? 1 + 1e-14 : 1);
}
