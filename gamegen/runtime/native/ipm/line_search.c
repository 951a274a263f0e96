/* The filter line search of Waechter and Biegler (2006), with second-order corrections. */
#include <float.h>
#include <string.h>

#include "ipm/interior.h"

#define THETA_MARGIN 1e-5
#define PHI_MARGIN 1e-8
#define ARMIJO 1e-8
#define MAX_CORRECTIONS 4
#define MAX_FILTER_RESETS 5
/* The share of a gap or a multiplier that a projected step may take, and the least such step. */
#define PROJECTED_SHARE 0.9
#define SHORTEST_PROJECTED 0.05

typedef struct {
    gg_merit start;
    double slope; /* of phi along the step */
    double tau;
    int blocked_by_filter;
    int releases, released; /* whether slacks may follow their rows, and whether any just has */
} search;

gg_merit gg_merit_of(const gg_newton *s, const double *point, const double *c) {
    double theta = 0;
#pragma omp simd reduction(+ : theta)
    for (int i = 0; i < s->m; i++) theta += fabs(c[i]);
    return (gg_merit){theta, s->nlp->rows[s->m] + gg_log_barrier(s, point, s->barrier)};
}

static int at_most(double a, double b, double size) {
    return a - b <= 10 * DBL_EPSILON * fabs(size);
}

static gg_merit with_margin(gg_merit merit) {
    return (gg_merit){(1 - THETA_MARGIN) * merit.theta, merit.phi - PHI_MARGIN * merit.theta};
}

static int improves_on(gg_merit merit, gg_merit corner) {
    return merit.theta <= corner.theta || merit.phi < corner.phi ||
           (corner.phi != 0 && at_most(merit.phi, corner.phi, corner.phi));
}

void gg_filter_add(gg_filter *filter, gg_merit merit) {
    gg_merit corner = with_margin(merit);
    int kept = 0;
    /* A full filter forgets its oldest entry. */
    for (int k = filter->count == GG_FILTER_SIZE; k < filter->count; k++)
        if (filter->entries[k].theta < corner.theta || filter->entries[k].phi < corner.phi)
            filter->entries[kept++] = filter->entries[k];
    filter->entries[kept] = corner;
    filter->count = kept + 1;
}

int gg_filter_accepts(const gg_filter *filter, gg_merit merit) {
    for (int k = 0; k < filter->count; k++)
        if (!improves_on(merit, filter->entries[k])) return 0;
    return merit.theta <= filter->theta_large;
}

static double barrier_slope(const gg_newton *s) {
    double slope = 0;
    for (int j = 0; j < s->n; j++)
        if (s->step[j] != 0) slope += s->nlp->gradient[j] * s->step[j];
    for (int b = 0; b < s->n_bounds; b++) {
        const gg_bound *bound = &s->bounds[b];
        double force = bound->one_sided * GG_DAMPING - 1 / gg_gap(bound, s->point);
        double barrier = gg_share(s, bound, s->barrier) * s->barrier;
        slope += barrier * force * bound->sign * s->step[bound->index];
    }
    return slope;
}

/* The step length above which the promised fall in phi outweighs the violation. */
static double switching_length(const search *line) {
    return line->slope < 0 ? pow(line->start.theta, 1.1) / pow(-line->slope, 2.3) : INFINITY;
}

/* Judge a trial point, and if it passes, update the filter. */
static int passes(gg_filter *filter, search *line, gg_merit merit, double length) {
    gg_merit start = line->start;
    int descends = length > switching_length(line);
    int armijo = at_most(merit.phi - start.phi, ARMIJO * length * line->slope, start.phi);
    int progress = descends && start.theta <= filter->theta_small
                       ? armijo
                       : improves_on(merit, with_margin(start));
    if (!progress || merit.theta > filter->theta_large ||
        merit.phi - start.phi > 1e5 * gg_max(1, fabs(start.phi)))
        return line->blocked_by_filter = 0;
    if (!gg_filter_accepts(filter, merit)) {
        line->blocked_by_filter = 1;
        return 0;
    }
    /* Old entries can hem in the iterates, so a filter that keeps cutting steps is cleared. */
    filter->rejections = line->blocked_by_filter ? filter->rejections + 1 : 0;
    if (filter->rejections >= 5 && filter->resets < MAX_FILTER_RESETS) {
        filter->count = filter->rejections = 0;
        filter->resets++;
    }
    if (!(descends && armijo)) gg_filter_add(filter, start);
    return 1;
}

/* A row that has curved away from its one bound takes its slack along, which lowers both theta and
 * phi. The slacks' bounds are the last in the list. */
static int release_slacks(gg_newton *s) {
    int any = 0;
    for (int b = s->n_bounds - 1; b >= 0 && s->bounds[b].index >= s->n; b--) {
        const gg_bound *bound = &s->bounds[b];
        double *c = s->trial_c + (bound->index - s->n);
        if (bound->one_sided && bound->sign * *c > 0) s->trial[bound->index] += *c, *c = 0, any = 1;
    }
    return any;
}

/* The merit of the point at `length` along `step`; theta is infinite where there is no value. */
static gg_merit try_point(gg_newton *s, search *line, const double *step, double length) {
    gg_move(s, step, length, gg_dual_limit(s, step, line->tau));
    s->step_length = length;
    if (!gg_evaluate(s, s->trial, 0, s->trial_c)) return (gg_merit){INFINITY, INFINITY};
    line->released = line->releases && release_slacks(s);
    return gg_merit_of(s, s->trial, s->trial_c);
}

/* Bend a rejected first step back towards the constraints. */
static int correct(gg_newton *s, search *line, double first_length, double theta) {
    double length = first_length, *c = s->corrected_c;
    memcpy(c, s->c, sizeof(double) * s->m);
    for (int round = 0; round < MAX_CORRECTIONS; round++) {
        for (int i = 0; i < s->m; i++) c[i] = length * c[i] + s->trial_c[i];
        if (gg_solve_step(s, c, s->barrier, 1, s->spare) == INFINITY) return 0;
        length = gg_primal_limit(s, s->spare, line->tau);
        gg_merit merit = try_point(s, line, s->spare, length);
        if (passes(&s->filter, line, merit, first_length)) return 1;
        if (!(merit.theta < 0.99 * theta)) return 0;
        theta = merit.theta;
    }
    return 0;
}

/* A few of thousands of bounds can hold back a whole step. This cuts only their components. To cut
 * a slack's would break its row, so those still limit the step. */
static int project(gg_newton *s, search *line, double length) {
    double *step = s->spare, *dz = step + s->z_start;
    for (int k = 0; k < s->length; k++) step[k] = length * s->step[k];
    for (int b = 0; b < s->n_bounds; b++) {
        const gg_bound *bound = &s->bounds[b];
        double gap = gg_gap(bound, s->point), approach = -bound->sign * step[bound->index];
        if (bound->index >= s->n && approach > line->tau * gap) return 0;
        step[bound->index] = -bound->sign * gg_min(approach, PROJECTED_SHARE * gap);
        dz[b] = gg_max(dz[b], -PROJECTED_SHARE * s->point[s->z_start + b]);
    }
    gg_merit merit = try_point(s, line, step, 1);
    s->step_length = length, s->step_share = 1;
    return merit.theta < INFINITY && passes(&s->filter, line, merit, length);
}

static int is_tiny(const gg_newton *s) {
    for (int i = 0; i < s->size; i++)
        if (fabs(s->step[i]) > 100 * DBL_EPSILON * (1 + fabs(s->point[i]))) return 0;
    return 1;
}

static int backtrack(gg_newton *s, search *line) {
    double shortest = THETA_MARGIN, longest = gg_primal_limit(s, s->step, line->tau);
    if (line->slope < 0) {
        shortest = gg_min(shortest, PHI_MARGIN * line->start.theta / -line->slope);
        if (line->start.theta <= s->filter.theta_small)
            shortest = gg_min(shortest, switching_length(line));
    }
    shortest = gg_max(0.05 * shortest, 1e-14);
    /* The tracker's pairs keep to their own curves. */
    double least = s->pairs.count ? 1 : gg_max(3 * longest, SHORTEST_PROJECTED);
    for (double length = 1; length > least; length /= 3)
        if (project(s, line, length)) return 1;
    double length = longest;
    do {
        gg_merit merit = try_point(s, line, s->step, length);
        s->step_share = length / longest;
        if (merit.theta == INFINITY) continue;
        if (passes(&s->filter, line, merit, length)) return 1;
        if (length < longest) continue;
        if (is_tiny(s)) return 1;
        /* A path that slides along a limit gains only if it is bent back onto that. */
        int releases = line->releases;
        if (line->released) {
            line->releases = 0;
            merit = try_point(s, line, s->step, length);
            if (passes(&s->filter, line, merit, length)) return 1;
        }
        if (merit.theta >= line->start.theta && merit.theta > 0 &&
            correct(s, line, length, merit.theta))
            return 1;
        line->releases = releases;
    } while ((length *= 0.5) >= shortest);
    return 0;
}

/* Near a solution, rounding can defeat the filter though the step still reduces the error. */
static int reduces_error(gg_newton *s, const search *line) {
    double error = gg_error(s, s->barrier);
    double length =
        gg_min(gg_primal_limit(s, s->step, line->tau), gg_dual_limit(s, s->step, line->tau));
    gg_move(s, s->step, length, length);
    s->step_length = length;
    if (!gg_evaluate(s, s->trial, 1, s->trial_c)) return 0;
    gg_accept(s, s->barrier);
    int reduced = gg_measure_point(s) && gg_error(s, s->barrier) <= 0.99 * error;
    gg_swap(&s->point, &s->trial);
    gg_swap(&s->c, &s->trial_c);
    return reduced;
}

int gg_line_search(gg_newton *s) {
    search line = {gg_merit_of(s, s->point, s->c), barrier_slope(s),
                   gg_max(0.99, 1 - gg_max(s->barrier, 1e-8)), .releases = !s->pairs.count};
    if (!backtrack(s, &line) && !reduces_error(s, &line)) return 0;
    gg_accept(s, s->barrier);
    return 1;
}
