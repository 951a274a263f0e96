# The parts of the C headers that Python needs.

cdef extern from "base/grid.h" nogil:
    enum: GG_MOST_AXES
    enum: GG_GHOSTS
    enum: GG_ROW
    ctypedef struct gg_stage:
        float time_cost
        Py_ssize_t stride[GG_MOST_AXES]
        Py_ssize_t size, table_length
        float inverse[GG_MOST_AXES]
        const double *parameters
        const float *tables
        const float *floor
        const float *ceiling
        float *gradient
    ctypedef struct gg_tile:
        pass

cdef extern from "Python.h":
    # Declared without an exception value, so that a pending error outlives the C solver.
    int check_signals "PyErr_CheckSignals"()
    PyObject *call "PyObject_CallNoArgs"(PyObject *)

cdef extern from "base/kernel.h" nogil:
    const char *GG_CAPSULE_NAME
    ctypedef void (*gg_function)(
        Py_ssize_t, Py_ssize_t, const double *, const double *, const double *, const double *,
        double *, double *, double *,
    ) noexcept nogil
    ctypedef struct gg_kernel:
        const char *name
        int n_variables, n_data, n_parameters, n_values, n_jacobian, n_hessian
        const int *jacobian_row
        const int *jacobian_column
        const int *hessian_row
        const int *hessian_column
        gg_function values, first, second
    ctypedef struct gg_library:
        void (*step)(const gg_stage *, gg_tile *) noexcept
        int count
        const gg_kernel *kernels

cdef extern from "nlp/nlp.h" nogil:
    ctypedef struct gg_curves:
        int count, pieces, degree, first_row, tf_variable, shifted
        const double *breaks
        const double *coefficients
    ctypedef struct gg_term:
        const gg_kernel *kernel
        int points, entries, has_curves
        const int *columns
        const int *rows
        const int *sources
        const double *scales
        const double *coefficients
        const double *held
        double *data
        gg_curves curves
    ctypedef struct gg_nlp:
        int n, m, n_jacobian, n_hessian
        double *parameters
        double *lower
        double *upper
        double *row_lower
        double *row_upper
        const double *proximal_weight
        const double *proximal_centre
        const double *barrier_weights
        bint fades_late
        const int *variable_stage
        const int *row_stage
        const int *inner
        int *jacobian_row
        int *jacobian_column
        int *hessian_row
        int *hessian_column
        double *rows
        double *gradient
        double *jacobian
        double *hessian
    int gg_nlp_build(gg_nlp *, int, const int *, const int *, const double *, int, const gg_term *)
    void gg_nlp_gather_jacobian(const gg_nlp *)
    void gg_nlp_free(gg_nlp *)
    bint gg_has_empty_bounds(const gg_nlp *)
    void gg_nlp_evaluate(gg_nlp *, int, const double *, const double *, double)

cdef extern from "nlp/run.h" nogil:
    ctypedef enum gg_status:
        GG_TIME_LIMIT, GG_INTERRUPTED, GG_OUT_OF_MEMORY
    ctypedef struct gg_run:
        double *x
        double *y
        double *z
        double tolerance, barrier, objective, violation
        int warm, verbose, max_iterations, iterations
        int (*interrupted)(void *) noexcept nogil
        void *tick
        const int *abandoned
    ctypedef struct gg_residuals:
        double objective, violation, dual, complementarity
    void gg_flag_set(int *, int)
    void gg_run_start(gg_run *, double)
    gg_residuals gg_measure(gg_nlp *, const double *, const double *, double *, double *)

cdef extern from "nlp/ipopt.h" nogil:
    ctypedef struct gg_ipopt_library:
        size_t create, destroy, set_callback, solve
    void *gg_ipopt_create(const gg_ipopt_library *, const gg_nlp *)
    void gg_ipopt_destroy(const gg_ipopt_library *, void *)
    gg_status gg_ipopt_solve(const gg_ipopt_library *, void *, gg_nlp *, gg_run *, int *)

cdef extern from "ipm/newton.h" nogil:
    ctypedef struct gg_newton
    gg_newton *gg_newton_create(gg_nlp *)
    void gg_newton_shed(gg_newton *, size_t)
    ctypedef struct gg_complements:
        int count
        const int *limit_row
        const int *product_row
        const int *slack
        const int *multiplier
        const double *crowding
        double epsilon

    gg_status gg_square_solve(gg_newton *, gg_run *, const gg_complements *, double)
    gg_status gg_square_slope(gg_newton *, gg_run *, const double *, double *)
    void gg_newton_destroy(gg_newton *)
    gg_status gg_newton_solve(gg_newton *, gg_run *, int)

cdef extern from "nlp/kkt.h" nogil:
    ctypedef struct gg_lanes:
        int n_condensed
    ctypedef struct gg_ldl:
        gg_lanes lanes
    ctypedef struct gg_kkt:
        gg_ldl ldl
        int size, excess
    size_t gg_ldl_factor_size(const gg_ldl *)
    ctypedef enum gg_care:
        GG_CAREFUL, GG_STRICT
    void gg_ldl_take_care(gg_ldl *, gg_care)
    int gg_kkt_prepare(gg_kkt *, const gg_nlp *)
    void gg_kkt_free(gg_kkt *)
    bint gg_kkt_load(gg_kkt *, const gg_nlp *, int)
    gg_status gg_kkt_factor(gg_kkt *, const double *, gg_run *)
    double gg_kkt_solve(gg_kkt *, double *)

cdef extern from "integrate/rollout.h" nogil:
    ctypedef struct gg_rollout:
        const gg_kernel *kernel
        const double *parameters
        int trials, pieces, n_states, n_controls, powers, budget
        const double *points
        const double *edges
        const double *stretch
        const double *controls
        const double *low
        const double *high
        const double *sizes
        double tolerance
        const gg_kernel *jump
        int events
        const double *times
        const double *which
        double *values
        double *steps
    int gg_roll_out(const gg_rollout *)

cdef extern from "tracking/tracker.h" nogil:
    int GG_WIDEST
    ctypedef struct gg_series:
        int count, width, powers, samples, stepped, density
        const int *entries
        const double *read
        const double *at
        const double *write
    ctypedef struct gg_decision:
        int low, high, column
        double size, period
    ctypedef struct gg_places:
        int term
        const int *interval
        const double *fraction
    ctypedef struct gg_trial:
        int control, row, node_row, linear, held
    ctypedef struct gg_hamiltonian:
        const gg_kernel *kernel
        int owner, first_limit, n_limits, n_trials
        const int *variables
        const int *data
        const int *weights
        const double *factors
        const gg_trial *trials
    ctypedef struct gg_timing:
        const gg_kernel *kernel
        const int *columns
        const double *sizes
    ctypedef struct gg_event:
        int edge, number, slot, shift
    ctypedef struct gg_settled:
        int event, node, is_kept
        double low, high
    ctypedef struct gg_layout:
        int n_events, n_settled, has_shifts
        const gg_event *events
        const gg_settled *settled
        const int *room_rows
        const gg_kernel *conditions
        int intervals, stages, n_states, n_controls, n_choices, n_slots, n_parameters
        int first_state, tf_parameter, start_parameter, first_choice
        int tf_column, tf_low, tf_high, has_owner, steers_switches, has_barriers, ending, n_ways
        int n_series, n_places, n_links, n_pairs, n_smoothed, n_probes, n_hamiltonians, n_timings
        double time_size, tolerance, epsilon, ending_size
        gg_series controls
        const gg_series *series
        const gg_decision *decisions
        const gg_places *places
        const gg_hamiltonian *hamiltonians
        const gg_timing *timings
        const gg_kernel *rates
        const gg_kernel *path
        const gg_kernel *end
        const gg_kernel *switches
        const int *link_index
        const int *link_slot
        const int *pair_row
        const int *pair_slack
        const int *pair_multiplier
        const int *smoothed_rows
        const int *path_equalities
        const int *timed
        const int *way_rows
        const int *way_outputs
        const double *way_sizes
        const double *nodes
        const double *weights
        const double *steps
        const double *link_factor
        const double *rate_sizes
        const double *path_sizes
        const double *probes
        const double *rise
        const double *excess
    ctypedef struct gg_plan:
        double *iterate
        double *edges
        double *parameters
        double *slots
        int anchor, passed
    ctypedef struct gg_goal:
        const double *parameters
        const double *slots
        double skip, accuracy
        int in_loop
    ctypedef struct gg_tracker:
        gg_plan plan
        double error
        int remeshed, n_breakpoints
        int *breakpoint_edges
        gg_status stopped
    gg_tracker *gg_tracker_create(const gg_layout *, gg_nlp *, gg_newton *)
    void gg_tracker_destroy(gg_tracker *)
    int gg_track(gg_tracker *, gg_goal, gg_run *)

cdef extern from "integrate/pieces.h" nogil:
    enum: GG_MOST_POLYNOMIALS
    ctypedef struct gg_basis:
        int width
        const double *monomials
    ctypedef struct gg_pieces:
        gg_basis bases[2]
        Py_ssize_t curves, pieces
        const double **tables
        int *basis_of
    void gg_basis_values(gg_basis, const double *, Py_ssize_t, double *, Py_ssize_t)
    void gg_pieces_at(const gg_pieces *, const double *, const double *, Py_ssize_t, double *)
    void gg_pieces_within(const gg_pieces *, const double *, Py_ssize_t, double *)

cdef extern from "sweeps/backward.h" nogil:
    ctypedef struct gg_coefficient:
        pass
    ctypedef struct gg_backward:
        int n, m, players, leader, noises, intervals, culprit
        const int *owner
        const gg_coefficient *coefficients
        const int *first
        const double *table
        const double *low
        const double *high
        const double *edges
        const double *discounts
        const double *sizes
        double tolerance, time
        double *values
        double *gains
        double *reactions
        double *steps
    int gg_sweep_back(gg_backward *)

cdef extern from "sweeps/forward.h" nogil:
    ctypedef struct gg_forward:
        const gg_kernel *kernel
        const double *parameters
        int n, m, players, intervals
        const double *edges
        const double *low
        const double *high
        const double *origin
        const double *gains
        const double *sizes
        double tolerance
        double *path
        double *costs
        double *steps
    int gg_sweep_forward(const gg_forward *)

cdef extern from "grids/march.h" nogil:
    ctypedef struct gg_march:
        void (*step)(const gg_stage *, gg_tile *) noexcept
        gg_stage stage
        int axes, is_level_set, rises, threads
        int count[GG_MOST_AXES]
        int wraps[GG_MOST_AXES]
        int extent[GG_MOST_AXES]
        int tiles[GG_MOST_AXES]
        float *value
        float *work[2]
        float *arrival
        unsigned char *changing
        float quiet
        double end, longest, clock, speed
        long arrived, visited, active
    void gg_march_begin(gg_march *, Py_ssize_t)
    int gg_march_on(gg_march *, double, long)

cdef extern from "grids/lookup.h" nogil:
    enum: GG_MOST_LOOKUP_AXES
    enum: GG_MOST_FIELDS
    void gg_look_up(
        int, const int *, const int *, const float *, int, const double *, Py_ssize_t, double *
    )

cdef extern from "planning/planner.h" nogil:
    ctypedef struct gg_arena:
        pass
    void gg_release(gg_arena *)
    ctypedef struct gg_planning:
        const gg_kernel *point
        const gg_kernel *final
        int n, m, players, intervals, feedback, leader, n_path, n_end, first_state
        const int *owner
        const int *outputs
        const int *equations
        const int *holders
        const double *sizes
        const double *cost_sizes
    ctypedef struct gg_situation:
        double time, end, clock, deadline
        const double *states
        const double *parameters
        const double *low
        const double *high
        const double *discounts
    ctypedef struct gg_policy:
        int count
        double *edges
        double *states
        double *middles
        double *controls
        double *costs
    ctypedef struct gg_planner:
        pass
    gg_planner *gg_planner_create(const gg_planning *, gg_arena *)
    int gg_planner_begin(gg_planner *, const gg_situation *, const double *)
    int gg_planner_step(gg_planner *, const gg_situation *, double *)
    const gg_policy *gg_planner_policy(const gg_planner *)
    int gg_planner_iterations(const gg_planner *)
