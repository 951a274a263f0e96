/* Cross one interval of a sweep by the classical Runge-Kutta method.
 *
 * A sweep's data are quadratics, given at each interval's two edges and its middle. One step
 * crosses the interval unless its error is too large, as it is where the equations are stiff. */
#ifndef GAMEGEN_RUNGE_KUTTA_H
#define GAMEGEN_RUNGE_KUTTA_H

#include "base/support.h"

typedef struct {
    int length;
    void *context;
    /* dy/ds at the share s of the way across. Returns 0, or else a code that stops the sweep. */
    int (*slope)(void *context, double s, const double *y, double *rate);
    /* The size of the error (last - next) * step / 6 of the step to y. Up to 1 is accepted. */
    double (*error)(void *context, const double *y, const double *last, const double *next,
                    double step);
    double *y, *rate, *middle; /* `rate` is the slope at y, before and after a crossing */
    double *work[5];
} gg_stepper;

#define GG_BLOWN_UP 1

/* Allocate the arrays, and set them to zero. */
void gg_stepper_allocate(gg_stepper *stepper, gg_arena *arena);

/* Take y from s = 0 to 1, and set `middle`. Returns 0, a slope's code or GG_BLOWN_UP.
 * `steps` is how many it took, and `reached` is how far it got. */
int gg_cross(gg_stepper *stepper, double *steps, double *reached);

/* The weights of a quadratic's values at s = 0, 1/2 and 1 in its value at s. */
GG_INLINE void gg_quadratic_weights(double s, double *weights) {
    weights[0] = (2 * s - 1) * (s - 1);
    weights[1] = 4 * s * (1 - s);
    weights[2] = s * (2 * s - 1);
}

#endif
