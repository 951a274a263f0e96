/* Solve by collocation, from the last plan or from stored starts. */
#ifndef GAMEGEN_TRACKING_H
#define GAMEGEN_TRACKING_H

#include "embedded.h"
#include "tracker.h"

/* A gg_term whose data are only the first values. */
typedef struct {
    const gg_kernel *kernel;
    int points, entries;
    const int *columns, *rows, *sources;
    const double *scales, *coefficients, *data;
} gg_stored_term;

/* A verified solution, from time zero. Single precision is plenty for Newton's method to start. */
typedef struct {
    int anchor, way; /* a lone player's way to end the game, or else 0 */
    const float *iterate;
    const double *edges, *parameters, *slots;
} gg_stored_start;

typedef struct gg_stored_nlp {
    int n, m, n_linear, n_terms, n_starts;
    const int *linear_rows, *linear_columns, *variable_stage, *row_stage, *inner;
    const double *linear_values, *lower, *upper, *row_lower, *row_upper, *barrier_weights;
    int fades_late;
    const gg_stored_term *terms;
    gg_layout layout;
    const gg_stored_start *starts; /* the first is the game file's own */

    /* A distance between two sets of values counts each in units of its spread. */
    const double *spreads;

    /* The terminal costs; the costs spent by the start; each player's sign. */
    const gg_kernel *end, *offsets;
    const double *signs;
    const gg_kernel *over; /* none of its values is negative if the game is over at once; or NULL */
    double accuracy;
    int alone; /* whether there is just one player, whose cost ranks two solutions */

    int n_shown_choices, n_named_events;
    const int *shown_choices;
    /* A plan may start after so many events at most. The hidden states then start from a row. */
    int most_passed;
    const double *hidden_starts;

    /* A plan's `length`, or zero if it runs to the game's own end. Of an infinite horizon only the
     * share `approach` is read, since the end of the plan depends on what it pays for the rest. */
    double length, approach;
} gg_stored_nlp;

typedef struct gg_tracking {
    const gg_stored_nlp *stored;
    gg_nlp nlp;
    gg_newton *newton;
    gg_tracker *tracker;
    gg_run run;
    int never_abandoned;

    double *points[2], *outputs, *costs[2]; /* room for the model's kernels */
    double *distances, *skips; /* to each start, and how far along it the nearest point is */

    gg_plan plan, candidate;
    int has_plan;
    double error, delay; /* the plan's */
} gg_tracking;

/* tracking.c. The first returns whether there was memory enough. */
int gg_tracking_create(gg_embedded *e);
void gg_tracking_reset(gg_embedded *e);
/* Put a stored start into the tracker's plan. */
void gg_tracking_load(gg_embedded *e, int start);

/* solve.c */
gg_code gg_tracking_solve(gg_embedded *e, double start_time);
gg_code gg_tracking_step(gg_embedded *e, double t, const double *states, double *controls);
/* Solve anew, and write the states and controls at `count` even times over the `duration`.
 * Returns whether there is a plan. */
int gg_tracking_path(gg_embedded *e, double t, double duration, int count, double *path);

/* reading.c */
double gg_tracking_tf(const gg_embedded *e);
double gg_tracking_error(const gg_embedded *e);
gg_code gg_tracking_at(const gg_embedded *e, double t, double *states, double *controls);
gg_code gg_tracking_choices(const gg_embedded *e, double *choices);
gg_code gg_tracking_events(const gg_embedded *e, double *times);
gg_code gg_tracking_objectives(const gg_embedded *e, double *objectives);
/* The relative error that an infinite horizon adds: how far its costs still move near the end of
 * the approach, and any gross error in its first controls. */
double gg_unsettled(const gg_embedded *e, const gg_plan *plan);

#endif
