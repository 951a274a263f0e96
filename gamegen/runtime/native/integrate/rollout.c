/* Dormand and Prince's pair of orders 5 and 4. Each SIMD lane of the kernel runs one trial with
 * its own steps, and takes up the next trial when that one ends. */
#include "integrate/rollout.h"

#include "base/support.h"

#define LANES 8
#define STAGES 7
/* The rates are read this far inside a piece, so that a jump at its edge is on the right side. */
#define INSIDE 1e-10
#define SHORTEST_STEP 1e-13

static const double NODES[STAGES] = {0, 1. / 5, 3. / 10, 4. / 5, 8. / 9, 1, 1};
static const double TABLEAU[STAGES][STAGES] = {
    {0},
    {1. / 5},
    {3. / 40, 9. / 40},
    {44. / 45, -56. / 15, 32. / 9},
    {19372. / 6561, -25360. / 2187, 64448. / 6561, -212. / 729},
    {9017. / 3168, -355. / 33, 46732. / 5247, 49. / 176, -5103. / 18656},
    {35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84},
};
static const double ERROR[STAGES] = {71. / 57600,      0,         -71. / 16695, 71. / 1920,
                                     -17253. / 339200, 22. / 525, -1. / 40};

typedef double row[LANES];

#define EACH_LANE _Pragma("omp simd") for (int i = 0; i < LANES; i++)

/* `at`, `step` and `stop` are fractions of the piece. The last is that of the next event, or 1. A
 * lane with no trial has trial = -1. */
typedef struct {
    int trial, piece, taken, event;
    double at, step, stop, begins, width;
} lane;

typedef struct {
    const gg_rollout *f;
    int outputs, next_trial;
    lane lanes[LANES];
    row *variables, *value, *proposed, *largest, *rates;
    row *controls; /* [control, power], in each lane's piece */
    double *point, *change;
} fleet;

static double next_event(const gg_rollout *f, const lane *l) {
    return l->event < f->events ? f->times[(size_t)l->trial * f->events + l->event] : INFINITY;
}

static double fraction_of_event(const gg_rollout *f, const lane *l) {
    return l->event < f->events ? (next_event(f, l) - l->begins) / l->width : INFINITY;
}

static void pass_events(fleet *s, int i) {
    const gg_rollout *f = s->f;
    for (lane *l = &s->lanes[i]; fraction_of_event(f, l) <= l->stop; l->event++) {
        for (int r = 0; r < f->kernel->n_variables; r++) s->point[r] = s->variables[r][i];
        for (int r = 0; r < f->n_states; r++) s->point[2 + r] = s->value[r][i];
        const double *which = f->which + (size_t)l->trial * f->events + l->event;
        f->jump->values(1, 1, s->point, which, f->parameters, NULL, s->change, NULL, NULL);
        for (int r = 0; r < f->n_states; r++) s->value[r][i] += s->change[r];
        l->taken--;
    }
}

static void enter_piece(fleet *s, int i, int piece) {
    const gg_rollout *f = s->f;
    lane *l = &s->lanes[i];
    double stretch = f->stretch[l->trial], last_width = l->width;
    size_t count = (size_t)f->n_controls * f->powers;
    const double *coefficients = f->controls + ((size_t)l->trial * f->pieces + piece) * count;
    for (size_t k = 0; k < count; k++) s->controls[k][i] = coefficients[k];
    l->piece = piece;
    l->at = 0;
    l->begins = stretch * f->edges[piece];
    l->width = stretch * f->edges[piece + 1] - l->begins;
    while (!piece && next_event(f, l) <= l->begins) l->event++;
    l->stop = gg_min(fraction_of_event(f, l), 1);
    l->step = piece ? gg_min(l->step * last_width / l->width, l->stop) : l->stop;
}

static void store(const fleet *s, int i, int edge) {
    size_t first = (size_t)s->lanes[i].trial * (s->f->pieces + 1) + edge;
    for (int r = 0; r < s->outputs; r++) s->f->values[first * s->outputs + r] = s->value[r][i];
}

static void take_up_trial(fleet *s, int i) {
    const gg_rollout *f = s->f;
    lane *l = &s->lanes[i];
    l->trial = s->next_trial < f->trials ? s->next_trial++ : -1;
    l->taken = l->event = 0;
    l->step = 0;
    if (l->trial < 0) return;
    for (int r = 0; r < f->kernel->n_variables; r++)
        s->variables[r][i] = f->points[(size_t)r * f->trials + l->trial];
    for (int r = 0; r < s->outputs; r++) {
        s->value[r][i] = r < f->n_states ? s->variables[2 + r][i] : 0;
        s->largest[r][i] = gg_max(fabs(s->value[r][i]), f->sizes[r]);
    }
    enter_piece(s, i, 0);
    store(s, i, 0);
}

GG_INLINE void set_controls(fleet *s, const row fraction) {
    const gg_rollout *f = s->f;
    for (int c = 0; c < f->n_controls; c++) {
        double low = f->low[c], high = f->high[c], *out = s->variables[2 + f->n_states + c];
        row u = {0}, *coefficients = s->controls + c * f->powers;
        for (int power = f->powers - 1; power >= 0; power--)
            EACH_LANE u[i] = u[i] * fraction[i] + coefficients[power][i];
        EACH_LANE out[i] = gg_min(gg_max(u[i], low), high);
    }
}

/* out = base + span * (the first `count` stages' rates of an output, with these weights). */
GG_INLINE void combine(const fleet *s, int output, const double *weights, int count, const row base,
                       const row span, row out) {
    row *rates = s->rates + output;
    ptrdiff_t stride = s->outputs;
    EACH_LANE {
        double slope = 0;
#pragma GCC unroll 7
        for (int j = 0; j < count; j++) slope += weights[j] * rates[j * stride][i];
        out[i] = base[i] + span[i] * slope;
    }
}

/* Leaves the fifth-order values in `proposed`, and each lane's error over what is allowed. */
GG_CLONED static void try_steps(fleet *s, double *errors) {
    const gg_rollout *f = s->f;
    row at, step, begins, width, span, fraction, zero = {0};
    for (int i = 0; i < LANES; i++) {
        const lane *l = &s->lanes[i];
        at[i] = l->at, step[i] = l->step, begins[i] = l->begins, width[i] = l->width;
        span[i] = l->step * l->width, errors[i] = 0;
    }
#pragma GCC unroll 7
    for (int stage = 0; stage < STAGES; stage++) {
        for (int r = 0; r < f->n_states; r++)
            combine(s, r, TABLEAU[stage], stage, s->value[r], span, s->variables[2 + r]);
        EACH_LANE {
            fraction[i] = at[i] + NODES[stage] * step[i];
            double inside = gg_min(gg_max(fraction[i], INSIDE), 1 - INSIDE);
            s->variables[0][i] = begins[i] + inside * width[i];
        }
        set_controls(s, fraction);
        f->kernel->values(LANES, LANES, s->variables[0], NULL, f->parameters, NULL,
                          s->rates[stage * s->outputs], NULL, NULL);
    }
    double tolerance = f->tolerance;
    for (int r = 0; r < s->outputs; r++) {
        double *proposed = s->proposed[r], *largest = s->largest[r];
        row miss;
        combine(s, r, TABLEAU[STAGES - 1], STAGES - 1, s->value[r], span, proposed);
        combine(s, r, ERROR, STAGES, zero, span, miss);
        EACH_LANE {
            double size = gg_max(largest[i], fabs(proposed[i]));
            double error = fabs(miss[i]) / (tolerance * size + 1e-300);
            /* An output with no size yet has nothing for its error to be relative to. */
            error = error + size < INFINITY ? (largest[i] > 0 ? error : 0) : INFINITY;
            errors[i] = gg_max(errors[i], error);
        }
    }
}

/* Accept or reject the lane's step, and choose the next. Returns whether its trial goes on. */
static int advance(fleet *s, int i, double error) {
    const gg_rollout *f = s->f;
    lane *l = &s->lanes[i];
    double taken = l->step, factor = 0.9 / sqrt(sqrt(error + 1e-10));
    int arrives = l->at + taken >= l->stop - 1e-15;
    l->step *= gg_min(gg_max(factor, 0.1), 5);
    l->taken++;
    if (error <= 1) {
        for (int r = 0; r < s->outputs; r++) {
            s->value[r][i] = s->proposed[r][i];
            s->largest[r][i] = gg_max(s->largest[r][i], fabs(s->value[r][i]));
        }
        f->steps[(size_t)l->trial * f->pieces + l->piece]++;
        l->at += taken;
        if (arrives) pass_events(s, i);
        if (arrives && l->stop < 1) {
            l->at = l->stop;
            l->step = l->stop = gg_min(fraction_of_event(f, l), 1);
        } else if (arrives) {
            store(s, i, l->piece + 1);
            if (l->piece + 1 == f->pieces) return 0;
            enter_piece(s, i, l->piece + 1);
        }
    } else if (l->step < SHORTEST_STEP) {
        return 0;
    }
    /* What is left of the piece is shared evenly, so that no sliver remains for a last step. */
    double left = l->stop - l->at;
    l->step = left > 0 ? left / ceil(left / l->step * 0.95) : 0;
    return l->taken - l->piece <= f->budget;
}

int gg_roll_out(const gg_rollout *f) {
    gg_arena arena = {0};
    fleet s = {.f = f, .outputs = f->kernel->n_values};
    s.variables = GG_NEW(&arena, row, f->kernel->n_variables);
    s.value = GG_NEW(&arena, row, s.outputs);
    s.proposed = GG_NEW(&arena, row, s.outputs);
    s.largest = GG_NEW(&arena, row, s.outputs);
    s.rates = GG_NEW(&arena, row, STAGES * s.outputs);
    s.controls = GG_NEW(&arena, row, f->n_controls * f->powers);
    s.point = GG_NEW(&arena, double, f->kernel->n_variables);
    s.change = GG_NEW(&arena, double, f->n_states);
    int failed = arena.failed, running = 0;
    for (int i = 0; i < LANES && !failed; i++) {
        take_up_trial(&s, i);
        running += s.lanes[i].trial >= 0;
    }
    while (running) {
        row errors;
        try_steps(&s, errors);
        for (int i = 0; i < LANES; i++) {
            if (s.lanes[i].trial < 0 || advance(&s, i, errors[i])) continue;
            take_up_trial(&s, i);
            running -= s.lanes[i].trial < 0;
        }
    }
    gg_release(&arena);
    return -failed;
}
