/* Read the strategies of a feedback game, which were solved for at export. */
#ifndef GAMEGEN_STRATEGIES_H
#define GAMEGEN_STRATEGIES_H

#include "embedded.h"

/* The controls are `gains` (x - origin, 1), as in runtime/feedback/affine/strategies.py. Each
 * array is a quadratic in time on each interval, or else has one point and is constant. */
typedef struct {
    int intervals, width, origin_points, gain_points;
    const double *edges, *origin, *gains;
    const double *time_to_go; /* with a free final time; x then ends with the time itself */
} gg_affine;

/* Fields [point, field] at even points, whose first axis is the time. On each of the others, the
 * points are even in x, or else in log(x - below) - log(above - x), of which an infinite term is
 * left out. */
typedef struct {
    int axes, n_fields;
    const int *count, *wraps;
    const double *low, *spacing, *below, *above;
    const float *fields;
} gg_stored_grid;

/* Isaacs' equation: see runtime/feedback/grids/maps.py. The kernels give the Hamiltonian's optimum
 * from (t, states, gradient), with either side choosing first. */
typedef struct {
    const gg_kernel *controls, *reversed;
    const int *is_rivals; /* for each control, whether it is not the minimiser's */
    int has_order;
    const double *aside; /* in cells, along each axis but the first */
    double caution;
    /* A target that is an equation is this output, whose sign says which side a state is on. */
    const gg_kernel *end;
    int surface;
} gg_isaacs;

typedef struct gg_stored_strategies gg_stored_strategies;

/* Writes the controls at the `point` (t, states). */
typedef void (*gg_reader)(const gg_embedded *e, const double *point, double *controls);

struct gg_stored_strategies {
    gg_reader read;
    int is_exact; /* whether they hold far from the path too */
    int room;     /* the doubles that reading takes */
    double end;
    const double *low, *high; /* the region's sides, which are infinite where there are none */

    gg_affine affine;
    gg_stored_grid grid;
    gg_isaacs isaacs;

    /* Limits on the controls: these outputs of the game's `point` kernel. */
    const gg_kernel *point;
    int n_limits;
    const int *limits, *equations;

    /* Bounds that depend on the states: the control and the side of each output. */
    const gg_kernel *bounds;
    const int *bounded, *is_low;
};

/* strategies.c. The first returns whether there was memory enough. */
int gg_strategies_create(gg_embedded *e);
gg_code gg_strategies_at(const gg_embedded *e, double t, const double *states, double *controls);
gg_code gg_strategies_step(gg_embedded *e, double t, const double *states, double *controls);

/* The scratch that a reader may use. */
double *gg_reader_room(const gg_embedded *e);

/* gains.c */
void gg_read_gains(const gg_embedded *e, const double *point, double *controls);

/* maps.c: from the normals of a front, from a value, and from a table of the controls. */
void gg_read_normals(const gg_embedded *e, const double *point, double *controls);
void gg_read_values(const gg_embedded *e, const double *point, double *controls);
void gg_read_table(const gg_embedded *e, const double *point, double *controls);

#endif
