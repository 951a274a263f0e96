/* A solver that needs no Python. A library has some of three parts: tracking.h follows stored
 * starts by collocation, stepping.h plans by shooting, and strategies.h reads strategies. */
#ifndef GAMEGEN_EMBEDDED_H
#define GAMEGEN_EMBEDDED_H

#include "layout.h"
#include "support.h"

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
    GG_CODE_OUTSIDE_PLAN,
    GG_CODE_APPROXIMATE,
    GG_CODE_OUTSIDE_REGION
} gg_code;

typedef struct {
    /* The user sees the first `n_shown` states. The others keep track of events. */
    int n_parameters, n_slots, first_state, n_states, n_shown, n_controls, n_choices, n_players;

    /* The parameters, then the states. One that is not `settable` has no name. */
    const char *const *names;
    const int *settable;

    /* As the game file has them: the kernels' parameters, the slots, and the controls at first. */
    const double *parameters, *slots, *first_controls;
    const gg_kernel *setup;
    const gg_decision *decisions; /* the controls, then the choices */
    const int *discounts;         /* each player's slot, or -1 */

    /* A free final time may have bounds, in these slots. */
    int is_free, tf_low, tf_high;
    /* An infinite horizon is cut off at the time in this parameter, and the parameters after it pay
     * for the rest. If it `is_autonomous`, every plan is made as if it began at time zero. */
    int end_parameter, is_autonomous;
    double horizon; /* how far a plan looks ahead, or zero for the game's own end */

    const struct gg_stored_nlp *nlp;
    const struct gg_stored_planner *planner;
    const struct gg_stored_strategies *strategies;
} gg_stored_game;

extern const gg_stored_game gg_stored;

/* All that a solver has lies in one block of memory, so a copy of that block is its state. */
typedef struct {
    const gg_stored_game *game;
    void *heap_block; /* that block, if it is to be freed */
    gg_arena arena;

    double *values; /* as they were set, or NaN */
    double *parameters, *slots, *discounts;
    double delay; /* the caller's time, less that of the game */
    int iterations;

    struct gg_tracking *tracking;
    struct gg_stepping *stepping;
    double *scratch; /* for the strategies */
} gg_embedded;

/* A solver with none of its parts yet, or NULL if the memory is too small. */
gg_embedded *gg_embedded_place(const gg_stored_game *game, void *memory, size_t bytes);
void gg_embedded_forget_values(gg_embedded *e);

gg_code gg_embedded_set(gg_embedded *e, const char *name, double value);
gg_code gg_embedded_set_parameter(gg_embedded *e, int number, double value);
gg_code gg_embedded_set_state(gg_embedded *e, int number, double value);

/* Work out the parameters and the slots, for a plan that starts at this time and has this `length`,
 * or else runs to the game's own end. Returns whether they describe a game. */
int gg_read_inputs(gg_embedded *e, double time, double length);

/* Pay for the rest of an infinite horizon as these inputs do, under the new discount and end. */
void gg_take_tail(gg_embedded *e, const double *parameters, const double *slots);

/* Put the controls within their bounds. A free angle is turned, and any other is cut off. */
void gg_bound_controls(const gg_stored_game *game, const double *slots, double *controls);

/* The controls for a step that has no plan to go on from. */
void gg_first_controls(const gg_embedded *e, double *controls);

/* This is for the export, which has to know how much memory the caller must lend. */
size_t gg_embedded_peak(const gg_embedded *e);

#endif
