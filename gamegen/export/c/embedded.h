/* A solver that needs no Python: stored starts, and the core to track them with. */
#ifndef GAMEGEN_EMBEDDED_H
#define GAMEGEN_EMBEDDED_H

#include "tracker.h"

/* In the order of the public header's codes. */
typedef enum {
    GG_CODE_SOLVED,
    GG_CODE_INACCURATE,
    GG_CODE_NOT_OPTIMAL,
    GG_CODE_AMBIGUOUS,
    GG_CODE_LOST,
    GG_CODE_ALREADY_OVER,
    GG_CODE_BAD_VALUES,
    GG_CODE_BAD_ARGUMENT,
    GG_CODE_UNKNOWN_NAME,
    GG_CODE_NO_PLAN,
    GG_CODE_OUTSIDE_PLAN
} gg_code;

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

typedef struct {
    int n, m, n_linear, n_terms, n_starts, n_players;
    const int *linear_rows, *linear_columns, *variable_stage, *row_stage, *inner;
    const double *linear_values, *lower, *upper, *row_lower, *row_upper, *barrier_weights;
    int fades_late;
    const gg_stored_term *terms;
    gg_layout layout;
    const gg_stored_start *starts; /* the first is the game file's own */

    /* The parameters, then the states. A state that a player's choice sets is not `settable`. A
     * distance between two sets of values counts each in units of its spread. */
    const char *const *names;
    const int *settable;
    const double *spreads;

    /* The slots; the terminal costs; the costs spent by the start; each player's sign. */
    const gg_kernel *setup, *end, *offsets;
    const double *signs;
    const gg_kernel *over; /* none of its values is negative if the game is over at once; or NULL */
    double accuracy;
    int alone; /* whether there is just one player, whose cost ranks two solutions */
} gg_stored_game;

extern const gg_stored_game gg_stored;

typedef struct gg_embedded gg_embedded;

gg_embedded *gg_embedded_create(const gg_stored_game *game);
void gg_embedded_destroy(gg_embedded *e);
void gg_embedded_reset(gg_embedded *e);
gg_code gg_embedded_set(gg_embedded *e, const char *name, double value);
gg_code gg_embedded_set_parameter(gg_embedded *e, int number, double value);
gg_code gg_embedded_set_state(gg_embedded *e, int number, double value);
gg_code gg_embedded_solve(gg_embedded *e, double start_time);

double gg_embedded_tf(const gg_embedded *e);
double gg_embedded_error(const gg_embedded *e);
int gg_embedded_iterations(const gg_embedded *e);
gg_code gg_embedded_at(const gg_embedded *e, double t, double *states, double *controls);
gg_code gg_embedded_choices(const gg_embedded *e, double *choices);
gg_code gg_embedded_objectives(const gg_embedded *e, double *objectives);

/* All that later solves depend on, as so many doubles. After either call they go on alike. */
size_t gg_embedded_state_size(const gg_embedded *e);
void gg_embedded_save(gg_embedded *e, double *state);
void gg_embedded_restore(gg_embedded *e, const double *state);

/* What the three files behind this header share. */
struct gg_embedded {
    const gg_stored_game *game;
    gg_nlp nlp;
    gg_newton *newton;
    gg_tracker *tracker;
    gg_run run;
    int never_abandoned;

    double *values; /* as they were set, or NaN */
    double *parameters, *slots;
    double *points[2], *outputs; /* room for the model's kernels */
    double *distances, *skips; /* to each start, and how far along it the nearest point is */

    gg_plan plan, candidate;
    int has_plan;
    double error;
    gg_arena arena;
};

/* Put a stored start into the tracker's plan. */
void gg_embedded_load(gg_embedded *e, int start);

#endif
