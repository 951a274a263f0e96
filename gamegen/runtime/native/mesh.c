/* Move a plan's edges, and tell the NLP where they are.
 *
 * The kernels take each point's time and pace as data, so one NLP serves every mesh that has its
 * number of intervals. */
#include <string.h>

#include "follow.h"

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
    int count = t->course->intervals, k = 0;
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
    const gg_course *course = t->course;
    double end = t->plan.edges[course->intervals];
    gg_plan_resample(course, &t->plan, &t->spare, skip);
    if (course->tf_column >= 0) t->plan.iterate[course->tf_column] = end / course->time_size;
    t->remeshed = 1;
}

static void lay_out(gg_tracker *t, double end, int n_pins) {
    gg_plan *plan = &t->plan, *old = &t->spare;
    int count = t->course->intervals, first = 0;
    gg_plan_copy(t, old, plan);
    double *edges = plan->edges, total = share_until(old->edges, t->shares, count, end);
    edges[count] = end;
    for (int i = 0; i < n_pins; i++) {
        double share = share_until(old->edges, t->shares, count, t->pins[i]);
        int edge = (int)gg_min(gg_max(round(count * share / total), first + 1), count - n_pins + i);
        edges[edge] = t->pins[i];
        fill(t, old->edges, edges, first, edge);
        first = t->pin_edges[i] = edge;
    }
    fill(t, old->edges, edges, first, count);
    plan->anchor = first;
    move_over(t, 0);
}

/* With equal shares, a new mesh is dense where the old one is. */
static void keep_density(gg_tracker *t) {
    for (int k = 0; k < t->course->intervals; k++) t->shares[k] = 1;
}

/* Whether a limit starts or stops binding in an interval or beside it. Its price, or the control
 * that it bounds, then jumps or spikes, and other nodes would need quite other values. */
static int is_rough(const gg_tracker *t, const gg_plan *plan, int interval) {
    const gg_course *course = t->course;
    int first = interval - (interval > 0), last = interval + (interval + 1 < course->intervals);
    for (int s = 0; s < course->n_series; s++) {
        const gg_series *series = &course->series[s];
        for (int i = 0; series->stepped && !series->density && i < series->count; i++) {
            const int *index = series->entries + i * course->intervals * series->width;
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
    gg_plan_copy(t, &t->spare, plan);
    const double *old = t->spare.edges;
    int count = t->course->intervals, flown = 0;
    for (; flown + 1 < count; flown++) {
        double stub = old[flown + 1] - skip, next = old[flown + 2] - old[flown + 1];
        /* An edge up to the anchor may be a jump in time, which has to stay. */
        if (stub > (flown < plan->anchor ? SHORTEST * (old[count] - skip) : STUB * next)) break;
    }
    for (int k = 1; k + flown <= count; k++) plan->edges[k] = old[k + flown] - skip;
    plan->anchor = plan->anchor > flown ? plan->anchor - flown : 0;
    for (int k = 0; flown && k + flown < count; k++) {
        double length = plan->edges[k + 1] - plan->edges[k];
        t->shares[k] = is_rough(t, &t->spare, k + flown) ? RELUCTANCE * length : length;
    }
    for (int left = count - flown; left < count; left++) halve(t, left);
    move_over(t, skip);
}

void gg_mesh_spread(gg_tracker *t) { lay_out(t, t->plan.edges[t->course->intervals], 0); }

void gg_mesh_end_before_anchor(gg_tracker *t) {
    keep_density(t);
    lay_out(t, (1 - 10 * SHORTEST) * t->plan.edges[t->plan.anchor], 0);
    t->plan.iterate[t->nlp->n + t->nlp->m + t->course->tf_column] = 0;
}

/* The switching functions that only time moves read nothing else of the point. */
static double *switches_at(gg_tracker *t, double time, int which) {
    double *values = t->values + which * t->course->switches->n_values;
    t->points[0] = time;
    t->course->switches->values(1, 1, t->points, NULL, t->plan.parameters, NULL, values, NULL,
                                NULL);
    return values;
}

/* Add a time to the pins, which are kept in order. Returns 0 if there is no room for it. */
static int add_pin(gg_tracker *t, double time) {
    double end = t->plan.edges[t->course->intervals];
    if (time < SHORTEST * end || time > (1 - SHORTEST) * end) return 1;
    int place = 0;
    while (place < t->n_pins && t->pins[place] < time - SAME_TIME * end) place++;
    if (place < t->n_pins && t->pins[place] < time + SAME_TIME * end) return 1;
    if (t->n_pins + 1 >= t->course->intervals) return 0;
    memmove(t->pins + place + 1, t->pins + place, sizeof(double) * (t->n_pins++ - place));
    t->pins[place] = time;
    return 1;
}

static int find_pins(gg_tracker *t) {
    const gg_course *course = t->course;
    const double *edges = t->plan.edges;
    gg_plan_point(course, &t->plan, 0, 0, t->points, 1);
    t->n_pins = 0;
    double *signs = switches_at(t, 0, 0), before = 0;
    for (int scan = 1; scan <= SCANS * course->intervals; scan++) {
        int k = (scan - 1) / SCANS;
        double time = edges[k] + (edges[k + 1] - edges[k]) * (scan - k * SCANS) / SCANS;
        const double *now = switches_at(t, time, 1);
        for (int s = 0; s < course->switches->n_values; s++) {
            double sign = signs[s], early = before, late = time;
            if (now[s] != 0) signs[s] = now[s];
            if (!course->timed[s] || !(sign * now[s] < 0)) continue;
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

int gg_mesh_pin(gg_tracker *t) {
    const gg_course *course = t->course;
    if (!course->switches) return 0;
    if (!find_pins(t)) return -1;
    const double *edges = t->plan.edges;
    double near = SAME_TIME * edges[course->intervals];
    int edge = 0, in_place = 1;
    for (int i = 0; i < t->n_pins && in_place; i++) {
        while (edges[edge] < t->pins[i] - near) edge++;
        in_place = edges[edge] < t->pins[i] + near;
        t->pin_edges[i] = edge;
    }
    if (in_place && edge == t->plan.anchor) return 0;
    keep_density(t);
    lay_out(t, edges[course->intervals], t->n_pins);
    return 1;
}

/* The rows (origin, lag, pace, stretch): t = origin + lag tf, and dt/dtau = pace + stretch tf. */
static void set_clock(const gg_course *course, const gg_plan *plan, const gg_places *places,
                      const gg_term *term) {
    const double *edges = plan->edges;
    double fixed = edges[plan->anchor], span = edges[course->intervals] - fixed;
    ptrdiff_t points = term->points;
    for (ptrdiff_t p = 0; p < points; p++) {
        int k = places->interval[p], moves = k >= plan->anchor;
        double length = edges[k + 1] - edges[k], time = edges[k] + places->fraction[p] * length;
        /* A node on an edge has to be on its own side of a jump there. */
        double inside = course->switches ? INSIDE * edges[course->intervals] : 0;
        time = gg_min(gg_max(time, edges[k] + inside), edges[k + 1] - inside);
        double pace = length / course->steps[k], lag = moves ? (time - fixed) / span : 0;
        term->data[p] = moves ? fixed * (1 - lag) : time;
        term->data[points + p] = lag;
        term->data[2 * points + p] = moves ? -fixed * pace / span : pace;
        term->data[3 * points + p] = moves ? pace / span : 0;
    }
}

/* The way that is most nearly met at tf is held. The others get a bound that never binds, since a
 * row with none would leave the KKT matrix, which would be laid out again. */
static void hold_nearest_way(gg_tracker *t) {
    const gg_course *course = t->course;
    gg_plan_point(course, &t->plan, course->intervals - 1, 1, t->points, 1);
    course->end->values(1, 1, t->points, NULL, t->plan.parameters, NULL, t->values, NULL, NULL);
    int nearest = 0;
    double least = INFINITY;
    for (int w = 0; w < course->n_ways; w++) {
        double gap = t->values[course->way_outputs[w]] / course->way_sizes[w];
        if (gap < least) least = gap, nearest = w;
    }
    for (int w = 0; w < course->n_ways; w++) {
        int row = course->way_rows[w];
        t->nlp->row_lower[row] = w == nearest ? 0 : -NEVER;
        t->nlp->row_upper[row] = w == nearest ? 0 : INFINITY;
        if (w != nearest) t->plan.iterate[t->nlp->n + row] = 0;
    }
}

void gg_mesh_pose(gg_tracker *t) {
    const gg_course *course = t->course;
    const gg_plan *plan = &t->plan;
    gg_nlp *nlp = t->nlp;
    memcpy(nlp->parameters, plan->parameters, sizeof(double) * course->n_parameters);
    for (int i = 0; i < course->n_places; i++)
        set_clock(course, plan, &course->places[i], &nlp->blocks[course->places[i].term].term);
    for (int i = 0; i < course->n_smoothed; i++)
        nlp->row_lower[course->smoothed_rows[i]] = nlp->row_upper[course->smoothed_rows[i]] =
            t->epsilon * nlp->stakes[course->pair_multiplier[i]];
    if (course->n_ways) hold_nearest_way(t);

    for (int i = 0; i < course->n_links; i++) {
        int index = course->link_index[i];
        double *bound = index < nlp->n ? nlp->lower + index : nlp->upper + (index - nlp->n);
        *bound = course->link_factor[i] * plan->slots[course->link_slot[i]];
    }
    /* A variable whose bounds meet would leave the KKT matrix, which would be laid out again. */
    for (int i = 0; i < course->n_links; i++) {
        int j = course->link_index[i] % nlp->n;
        if (gg_is_fixed(nlp, j)) nlp->upper[j] += 1e-14 * gg_max(1, fabs(nlp->upper[j]));
    }

    int tf = course->tf_column;
    if (tf < 0) return;
    double start = plan->parameters[course->start_parameter], fixed = plan->edges[plan->anchor];
    double low = fixed + SHORTEST * (plan->edges[course->intervals] - fixed), high = INFINITY;
    if (course->tf_low >= 0) low = gg_max(low, plan->slots[course->tf_low] - start);
    if (course->tf_high >= 0) high = plan->slots[course->tf_high] - start;
    nlp->lower[tf] = low / course->time_size;
    nlp->upper[tf] = high / course->time_size * (high == low ? 1 + 1e-14 : 1);
}
