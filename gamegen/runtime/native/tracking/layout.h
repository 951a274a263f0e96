/* What the tracker has to know about an NLP: which of its entries vary along time, and how its
 * bounds and clock depend on a solve's inputs. runtime/openloop/tracking/layout.py makes one.
 *
 * An iterate is the one vector (x, y, z). A slot is a number that the game's parameters set, such
 * as a bound. An index of -1 means that there is no such thing. */
#ifndef GAMEGEN_LAYOUT_H
#define GAMEGEN_LAYOUT_H

#include "base/kernel.h"

/* The most entries or samples that one quantity has in one interval. */
#define GG_WIDEST 8

/* Quantities that are all kept in the same way, as `width` entries of the iterate an interval.
 *
 * Entry e weighs sum_p read[p][e] s^p in the value at the fraction s. If the series is `stepped`,
 * only the entry of the node nearest to s counts. The entries of a `density` grow with the
 * interval's length. `write` gives the entries back from the values at the fractions `at`. */
typedef struct {
    int count, width, powers, samples, stepped, density;
    const int *entries;  /* [quantity][interval][width] */
    const double *read;  /* [powers][width] */
    const double *at;    /* [samples] */
    const double *write; /* [width][samples] */
} gg_series;

/* A control or a choice. An angle that never meets a bound has a period. */
typedef struct {
    int low, high, column;
    double size, period;
} gg_decision;

/* Where the points of one of the NLP's terms lie. */
typedef struct {
    int term;
    const int *interval;
    const double *fraction;
} gg_places;

/* A control to vary in a Hamiltonian: its number, and its row there and among the NLP's nodes. */
typedef struct {
    int control, row, node_row, linear, held;
} gg_trial;

/* One player's Hamiltonian: a weighted sum of a kernel's outputs. Each variable, datum and weight
 * is a row of the variables of the NLP's first term. A weight is then multiplied by its factor, or
 * is that factor alone. The NLP's `owner` takes the NLP's own data and weights. */
typedef struct {
    const gg_kernel *kernel;
    int owner, first_limit, n_limits, n_trials;
    const int *variables, *data, *weights;
    const double *factors;
    const gg_trial *trials;
} gg_hamiltonian;

/* The kernel that gives a follower's cost of time and its gain from time, and the multipliers
 * that it reads. */
typedef struct {
    const gg_kernel *kernel;
    const int *columns;
    const double *sizes;
} gg_timing;

/* An event on the mesh, with its `number` in the game. The `slot` of a set time places its edge,
 * and otherwise the NLP does, by the column of its `shift`. */
typedef struct {
    int edge, number, slot, shift;
} gg_event;

/* What is settled once an event has passed: a column is fixed at zero, or else `is_kept` as it
 * stands, and a row is lifted. The `node` is an index into (x, y). Until then it has these bounds. */
typedef struct {
    int event, node, is_kept;
    double low, high;
} gg_settled;

typedef struct {
    int intervals, stages, n_states, n_controls, n_choices, n_slots, n_parameters;
    /* Places in the kernels' parameter vector. */
    int first_state, tf_parameter, start_parameter, first_choice;
    /* A free final time: its column, and the slots of its bounds. */
    int tf_column, tf_low, tf_high;
    int has_owner;
    int steers_switches; /* whether a leader may gain by moving a follower's switch */
    int has_barriers; /* whether anything is bounded, other than tf and the pairs below */
    double time_size, tolerance, epsilon;
    const double *nodes, *weights; /* of the scheme, [stages] */
    const double *steps;           /* the share of the horizon that the NLP gives each interval */

    /* series[0] starts with the states. */
    int n_series, n_places;
    const gg_series *series;
    gg_series controls;
    const gg_decision *decisions; /* the controls, then the choices */
    const gg_places *places;

    /* Entry link_index[i] of (lower, upper) is link_factor[i] times the slot link_slot[i]. */
    int n_links;
    const int *link_index, *link_slot;
    const double *link_factor;

    /* A follower's inequality g >= 0 is the rows g - s = 0 and multiplier * s = epsilon. */
    int n_pairs, n_smoothed;
    const int *pair_row, *pair_slack, *pair_multiplier, *smoothed_rows;

    /* The game as written, on points (t, tf, states, controls, choices). Only `rates` is sure to
     * be there. Each size is that of one output's integral, or of the output. */
    const gg_kernel *rates, *path, *end, *switches;
    const double *rate_sizes, *path_sizes;
    const int *path_equalities, *timed;
    int ending; /* the output of `end` whose zero ends the game */
    double ending_size;

    /* The owner's ways to end the game: each one's row, and its gap's output of `end` and size. */
    int n_ways;
    const int *way_rows, *way_outputs;
    const double *way_sizes;

    /* The fractions at which an interval is inspected, in order and ending with 1. Row j of `rise`
     * integrates up to probe j, and `excess` is what the nodes' quadrature misses. */
    int n_probes;
    const double *probes, *rise, *excess;

    /* The events, in order of time. Their jumps are the NLP's last term. An arc before or after one
     * may have a row that keeps its length positive. */
    int n_events, n_settled, has_shifts;
    const gg_event *events;
    const gg_settled *settled;
    const int *room_rows;
    const gg_kernel *conditions;

    int n_hamiltonians, n_timings;
    const gg_hamiltonian *hamiltonians;
    const gg_timing *timings;
} gg_layout;

#endif
