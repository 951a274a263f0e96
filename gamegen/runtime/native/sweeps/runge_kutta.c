#include "sweeps/runge_kutta.h"

#define SHORTEST 1e-9
#define MOST_STEPS 100000

void gg_stepper_allocate(gg_stepper *t, gg_arena *arena) {
    double **arrays[] = {&t->y,       &t->rate,    &t->middle,  &t->work[0],
                         &t->work[1], &t->work[2], &t->work[3], &t->work[4]};
    for (int a = 0; a < 8; a++) *arrays[a] = gg_aligned(GG_NEW(arena, double, t->length + GG_SLACK));
}

GG_INLINE void swap(double **a, double **b) {
    double *kept = *a;
    *a = *b, *b = kept;
}

/* A step from s, which leaves its end in work[0] and the slope there in work[1]. */
GG_CLONED static int try_step(gg_stepper *t, double s, double h, double *error) {
    const int n = t->length;
    const double *restrict y = t->y, *restrict first = t->rate;
    double *restrict at = t->work[0], *restrict second = t->work[2];
    double *restrict third = t->work[3], *restrict fourth = t->work[4];
    int code;
    for (int i = 0; i < n; i++) at[i] = y[i] + h / 2 * first[i];
    if ((code = t->slope(t->context, s + h / 2, at, second))) return code;
    for (int i = 0; i < n; i++) at[i] = y[i] + h / 2 * second[i];
    if ((code = t->slope(t->context, s + h / 2, at, third))) return code;
    for (int i = 0; i < n; i++) at[i] = y[i] + h * third[i];
    if ((code = t->slope(t->context, s + h, at, fourth))) return code;
    for (int i = 0; i < n; i++)
        at[i] = y[i] + h / 6 * (first[i] + 2 * (second[i] + third[i]) + fourth[i]);
    if ((code = t->slope(t->context, s + h, at, t->work[1]))) return code;
    *error = t->error(t->context, at, fourth, t->work[1], h);
    return *error <= 1 ? 0 : GG_BLOWN_UP;
}

GG_INLINE void accept(gg_stepper *t) {
    swap(&t->y, &t->work[0]);
    swap(&t->rate, &t->work[1]);
}

GG_CLONED static void hermite_middle(gg_stepper *t) {
    const double *y = t->y, *next = t->work[0], *rate = t->rate, *next_rate = t->work[1];
    double *restrict middle = t->middle;
    for (int i = 0; i < t->length; i++)
        middle[i] = (y[i] + next[i]) / 2 + (rate[i] - next_rate[i]) / 8;
}

int gg_cross(gg_stepper *t, double *steps, double *reached) {
    double error = INFINITY, s = 0, h = 0.25;
    *steps = *reached = 1;
    int code = try_step(t, 0, 1, &error);
    if (!code) {
        hermite_middle(t);
        accept(t);
        return 0;
    }
    for (*steps = 0; s < 1;) {
        const double goal = s < 0.5 ? 0.5 : 1, step = gg_min(h, goal - s);
        error = INFINITY;
        if (!(code = try_step(t, s, step, &error))) {
            accept(t);
            s = step == goal - s ? goal : s + step;
            if (s == 0.5) memcpy(t->middle, t->y, sizeof(double) * t->length);
        }
        /* The estimate is of fourth order in the step. */
        const double factor = error < INFINITY ? 0.9 / sqrt(sqrt(error)) : 0;
        if (code || step == h) h = step * gg_min(gg_max(factor, 0.2), 3);
        if (h < SHORTEST || ++*steps > MOST_STEPS) {
            *reached = s;
            return code ? code : GG_BLOWN_UP;
        }
    }
    return 0;
}
