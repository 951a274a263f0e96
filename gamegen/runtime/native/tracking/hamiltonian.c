/* Whether each player's controls minimise its Hamiltonian, and do not merely make it stationary. */
#include <string.h>

#include "tracking/tracker.h"

#define TRIALS 6
/* A better control is at another local minimum of H if it is this many of its sizes away. */
#define FAR 0.3
/* The least gain that counts, relative to the player's cost, were it to last the whole horizon. */
#define LEAST_GAIN 1e-6
#define ON_BOUND 1e-4

static void copy_row(double *to, const gg_block *nodes, int row) {
    size_t points = (size_t)nodes->term.points;
    for (size_t p = 0; p < points; p++) to[p] = row < 0 ? 0 : nodes->variables[row * points + p];
}

/* With these weights, a node's Hamiltonian is its part in the player's scaled cost. */
static void load(gg_tracker *t, const gg_hamiltonian *h, const gg_block *nodes) {
    const gg_layout *layout = t->layout;
    ptrdiff_t points = nodes->term.points;
    for (int v = 0; v < h->kernel->n_variables; v++)
        copy_row(t->trial_variables + v * points, nodes, h->variables[v]);
    for (int d = 0; d < h->kernel->n_data; d++) {
        double *row = t->trial_data + d * points;
        if (h->owner || d < 4)
            memcpy(row, nodes->term.data + d * points, sizeof(double) * points);
        else
            copy_row(row, nodes, h->data[d]);
    }
    for (int o = 0; o < h->kernel->n_values; o++)
        for (ptrdiff_t p = 0; p < points; p++) {
            double weight = layout->steps[p / layout->stages] * layout->weights[p % layout->stages];
            if (h->weights[o] >= 0) weight *= nodes->variables[h->weights[o] * points + p];
            if (h->owner) weight = nodes->weights[o * points + p];
            t->trial_weights[o * points + p] = h->factors[o] * weight;
        }
    memcpy(t->held, t->plan.parameters, sizeof(double) * layout->n_parameters);
    for (int c = 0; c < layout->n_choices; c++) {
        const gg_decision *choice = &layout->decisions[layout->n_controls + c];
        t->held[layout->first_choice + c] = choice->size * t->plan.iterate[choice->column];
    }
}

/* Write the Hamiltonian to `sums`, as infinity wherever a limit is broken further than now. */
static void evaluate(gg_tracker *t, const gg_hamiltonian *h, ptrdiff_t points, double *sums,
                     int is_current) {
    double *allowed = t->points;
    h->kernel->values(points, points, t->trial_variables, t->trial_data, t->held, NULL, t->values,
                      NULL, NULL);
    memset(sums, 0, sizeof(double) * points);
    for (int o = 0; o < h->kernel->n_values; o++)
        for (ptrdiff_t p = 0; h->factors[o] != 0 && p < points; p++)
            sums[p] += t->trial_weights[o * points + p] * t->values[o * points + p];
    const double *limits = t->values + h->first_limit * points;
    for (ptrdiff_t i = 0; i < h->n_limits * points; i++) {
        if (is_current) allowed[i] = gg_min(limits[i], 0);
        if (!(limits[i] >= allowed[i])) sums[i % points] = INFINITY;
    }
}

static double trial_value(const gg_decision *control, double low, double high, double now,
                          int trial, int trials) {
    static const double REACH[TRIALS] = {-4, -1.5, -0.5, 0.5, 1.5, 4};
    if (control->period > 0) return now + control->period * (trial + 1) / (trials + 1);
    if (high - low < INFINITY) return low + (high - low) * trial / (trials - 1);
    return gg_min(gg_max(now + REACH[trial] * control->size, low), high);
}

/* Along a singular arc H is flat but for the mesh's error, so a jump to a bound gains nothing. */
static int is_singular(const gg_layout *layout, const double *now, int interval, double low,
                       double high) {
    int inside[3] = {0, 0, 0};
    for (int k = interval - 1; k <= interval + 1; k++) {
        if (k < 0 || k >= layout->intervals) continue;
        double value = now[k * layout->stages];
        inside[k - interval + 1] = gg_min(value - low, high - value) > ON_BOUND * (high - low);
    }
    return inside[1] && (inside[0] || inside[2]);
}

static int try_control(gg_tracker *t, const gg_hamiltonian *h, const gg_trial *varied,
                       const gg_block *nodes) {
    const gg_layout *layout = t->layout;
    const gg_decision *control = &layout->decisions[varied->control];
    ptrdiff_t points = nodes->term.points;
    const double *now = nodes->variables + varied->node_row * points;
    double *tried = t->trial_variables + varied->row * points, *sums = t->current + points;
    double low = control->low < 0 ? -INFINITY : t->plan.slots[control->low];
    double high = control->high < 0 ? INFINITY : t->plan.slots[control->high];
    int trials = varied->linear && high - low < INFINITY ? 2 : TRIALS;
    if (control->period > 0) trials = TRIALS - 1;

    memcpy(t->least, t->current, sizeof(double) * points);
    for (int trial = 0; trial < trials; trial++) {
        for (ptrdiff_t p = 0; p < points; p++)
            tried[p] = trial_value(control, low, high, now[p], trial, trials);
        evaluate(t, h, points, sums, 0);
        for (ptrdiff_t p = 0; p < points; p++)
            if (sums[p] < t->least[p]) t->least[p] = sums[p], t->best[p] = tried[p];
    }
    memcpy(tried, now, sizeof(double) * points);

    /* At tf itself, a control may have no effect on H. */
    int moved = 0, judged = (int)points - (layout->nodes[layout->stages - 1] == 1);
    for (int p = 0; p < judged; p++) {
        int k = p / layout->stages;
        double gain = t->current[p] - t->least[p];
        if (!(gain > 0) || (varied->held && is_singular(layout, now, k, low, high))) continue;
        double share = (t->plan.edges[k + 1] - t->plan.edges[k]) / layout->time_size *
                       layout->weights[p % layout->stages];
        t->gains[k] += gain;
        if (varied->linear || gain <= (LEAST_GAIN + 20 * t->epsilon) * share ||
            fabs(t->best[p] - now[p]) < FAR * control->size)
            continue;
        t->plan.iterate[nodes->term.columns[varied->node_row * points + p]] =
            t->best[p] / control->size;
        moved++;
    }
    return moved;
}

int gg_minimise_hamiltonians(gg_tracker *t, int with_linear) {
    const gg_layout *layout = t->layout;
    const gg_block *nodes = t->nlp->blocks;
    int moved = 0;
    memset(t->gains, 0, sizeof(double) * layout->intervals);
    gg_nlp_evaluate(t->nlp, 2, t->plan.iterate, t->plan.iterate + t->nlp->n, 1);
    for (int i = 0; i < layout->n_hamiltonians; i++) {
        const gg_hamiltonian *h = &layout->hamiltonians[i];
        load(t, h, nodes);
        evaluate(t, h, nodes->term.points, t->current, 1);
        for (int j = 0; j < h->n_trials; j++)
            if (with_linear || !h->trials[j].linear)
                moved += try_control(t, h, &h->trials[j], nodes);
    }
    return moved;
}
