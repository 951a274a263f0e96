/* Tests of a plan against the game as it was written, between the nodes too. */
#include "tracking/tracker.h"

/* How far past its ending, relative to its size, a game has to be to have ended early. */
#define ENDING_MARGIN 1e-4
/* A bang-bang control that moves by this share of its size switches. */
#define SWITCH 0.05

static const double *evaluate(gg_tracker *t, const gg_kernel *kernel, ptrdiff_t count) {
    kernel->values(count, count, t->points, NULL, t->plan.parameters, NULL, t->values, NULL, NULL);
    return t->values;
}

/* Costates that are scaled by their norm fit a follower's worst play as well as its best. */
static int followers_do_their_best(gg_tracker *t) {
    const gg_layout *layout = t->layout;
    for (int i = 0; i < layout->n_timings; i++) {
        const gg_timing *timing = &layout->timings[i];
        double cost_and_gain[2];
        gg_plan_point(layout, &t->plan, layout->intervals - 1, 1, t->points, 1);
        for (int d = 0; d < timing->kernel->n_data; d++)
            t->values[d] = timing->sizes[d] * t->plan.iterate[timing->columns[d]];
        timing->kernel->values(1, 1, t->points, t->values, t->plan.parameters, NULL, cost_and_gain,
                               NULL, NULL);
        if (!(cost_and_gain[0] * cost_and_gain[1] < 0)) return 0;
    }
    return 1;
}

int gg_changes_sign(const double *values, ptrdiff_t count, double margin) {
    double side = 0;
    for (ptrdiff_t p = 0; p < count; p++) {
        if (fabs(values[p]) <= margin) continue;
        if (side * values[p] < 0) return 1;
        side = values[p];
    }
    return 0;
}

/* The game cannot end before its last event. */
static int ends_early(gg_tracker *t) {
    const gg_layout *layout = t->layout;
    if (layout->ending < 0) return 0;
    ptrdiff_t count = gg_plan_sample(layout, &t->plan, t->points);
    ptrdiff_t first = layout->n_events ? t->plan.anchor * layout->n_probes : 0;
    for (ptrdiff_t p = 0; p < count; p++) t->points[count + p] = t->points[p];
    const double *distance = evaluate(t, layout->end, count) + layout->ending * count;
    return gg_changes_sign(distance + first, count - first, ENDING_MARGIN * layout->ending_size);
}

int gg_is_admissible(gg_tracker *t) {
    return followers_do_their_best(t) && !ends_early(t) && !gg_events_come_early(t);
}

/* Raise `*worst` to `error`. An error that is not a number counts as infinite. */
GG_INLINE void note(double *worst, double error) {
    *worst = error == error ? gg_max(*worst, error) : INFINITY;
}

/* How far a state strays from the integral of its rate, within each interval and over them all. */
static double state_error(gg_tracker *t, int state, ptrdiff_t count) {
    const gg_layout *layout = t->layout;
    const gg_series *states = layout->series;
    int probes = layout->n_probes;
    double size = layout->rate_sizes[state], drift = 0, worst = 0;
    for (int k = 0; k < layout->intervals; k++) {
        const double *rates = t->values + state * count + k * probes;
        const double *values = t->points + (2 + state) * count + k * probes;
        double first =
            t->plan.iterate[states->entries[(state * layout->intervals + k) * states->width]];
        double length = t->plan.edges[k + 1] - t->plan.edges[k], defect = 0;
        for (int j = 0; j < probes; j++) {
            double rise = 0;
            for (int i = 0; i < probes; i++) rise += layout->rise[j * probes + i] * rates[i];
            defect = (values[j] - length * rise) / size - first;
            note(&t->errors[k], fabs(defect));
        }
        note(&worst, fabs(drift += defect));
    }
    return worst;
}

/* What the nodes miss of the integral of a running cost or a budget. */
static double integral_error(gg_tracker *t, int output, ptrdiff_t count) {
    const gg_layout *layout = t->layout;
    double total = 0;
    for (int k = 0; k < layout->intervals; k++) {
        const double *rates = t->values + output * count + k * layout->n_probes;
        double missed = gg_dot(layout->excess, rates, layout->n_probes) *
                        (t->plan.edges[k + 1] - t->plan.edges[k]) / layout->rate_sizes[output];
        note(&t->errors[k], fabs(missed));
        total += missed;
    }
    return fabs(total);
}

static void note_broken_limits(gg_tracker *t, ptrdiff_t count) {
    const gg_layout *layout = t->layout;
    const double *values = evaluate(t, layout->path, count);
    for (int r = 0; r < layout->path->n_values; r++)
        for (ptrdiff_t p = 0; p < count; p++) {
            double value = values[r * count + p] / layout->path_sizes[r];
            note(&t->errors[p / layout->n_probes],
                 layout->path_equalities[r] ? fabs(value) : -value);
        }
}

/* A mesh turns the leader's gain from moving such a switch into stairs, and the leader stops on
 * one. Nothing in the plan shows how far that is from its optimum. */
static int hides_a_switch(const gg_tracker *t) {
    const gg_layout *layout = t->layout;
    int nodes = layout->intervals * layout->stages;
    for (int i = 0; layout->steers_switches && i < layout->n_hamiltonians; i++) {
        const gg_hamiltonian *h = &layout->hamiltonians[i];
        for (int j = 0; !h->owner && j < h->n_trials; j++) {
            const int *index = layout->controls.entries + h->trials[j].control * nodes;
            for (int p = 1; h->trials[j].linear && p < nodes; p++)
                if (fabs(t->plan.iterate[index[p]] - t->plan.iterate[index[0]]) > SWITCH) return 1;
        }
    }
    return 0;
}

double gg_estimate_error(gg_tracker *t) {
    const gg_layout *layout = t->layout;
    double worst = 0, gain = 0;
    for (int k = 0; k < layout->intervals; k++) gain += t->errors[k] = t->gains[k];
    ptrdiff_t count = gg_plan_sample(layout, &t->plan, t->points);
    evaluate(t, layout->rates, count);
    for (int r = 0; r < layout->rates->n_values; r++)
        note(&worst, r < layout->n_states ? state_error(t, r, count) : integral_error(t, r, count));
    if (layout->path) note_broken_limits(t, count);
    for (int k = 0; k < layout->intervals; k++) note(&worst, t->errors[k]);
    note(&worst, gain);
    return hides_a_switch(t) ? INFINITY : worst;
}
