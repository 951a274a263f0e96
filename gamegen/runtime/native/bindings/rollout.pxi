# The integrator of a game's own equations.

def integrate(
    Kernel kernel not None, parameters, points, int n_states, edges, stretch, controls, low, high,
    sizes, double tolerance, int budget, Kernel jump=None, times=None, which=None,
):
    """The outputs' integrals [trial, edge, output], and the steps taken [trial, piece].

    rollout.h says what the arguments are. A trial that is given up is NaN from there on.
    """
    cdef gg_rollout rollout
    cdef Floats p = floats(parameters, "parameters", 1, kernel.c.n_parameters)
    cdef Floats x = floats(points, "points", 2, kernel.c.n_variables)
    cdef Floats e = floats(edges, "edges", 1)
    rollout.trials, rollout.pieces = x.view.shape[1], e.view.shape[0] - 1
    cdef Floats s = floats(stretch, "stretch", 1, rollout.trials)
    cdef Floats u = floats(controls, "controls", 4, rollout.trials, rollout.pieces)
    rollout.n_states = n_states
    rollout.n_controls, rollout.powers = u.view.shape[2], u.view.shape[3]
    cdef Floats lowest = floats(low, "low", 1, rollout.n_controls)
    cdef Floats highest = floats(high, "high", 1, rollout.n_controls)
    cdef Floats size = floats(sizes, "sizes", 1, kernel.c.n_values)
    if (
        rollout.pieces < 1
        or kernel.c.n_data
        or not 0 <= n_states <= kernel.c.n_values
        or 2 + n_states + rollout.n_controls > kernel.c.n_variables
    ):
        raise ValueError(f"Kernel '{kernel.name}' does not fit these states, controls and edges.")
    cdef Floats when, numbers
    rollout.events = 0
    if jump is not None:
        when = floats(times, "times", 2, rollout.trials)
        numbers = floats(which, "which", 2, rollout.trials, when.view.shape[1])
        if (jump.c.n_variables, jump.c.n_parameters, jump.c.n_data, jump.c.n_values) != (
            kernel.c.n_variables, kernel.c.n_parameters, 1, n_states
        ):
            raise ValueError(f"Kernel '{jump.name}' does not fit these states.")
        rollout.jump, rollout.events = jump.c, when.view.shape[1]
        rollout.times, rollout.which = when.data, numbers.data
    values = np.full((rollout.trials, rollout.pieces + 1, kernel.c.n_values), np.nan)
    steps = np.zeros((rollout.trials, rollout.pieces))
    rollout.kernel, rollout.parameters, rollout.points = kernel.c, p.data, x.data
    rollout.edges, rollout.stretch, rollout.controls = e.data, s.data, u.data
    rollout.low, rollout.high, rollout.sizes = lowest.data, highest.data, size.data
    rollout.tolerance, rollout.budget = tolerance, budget
    rollout.values, rollout.steps = <double *>address(values), <double *>address(steps)
    cdef int failed
    with nogil:
        failed = gg_roll_out(&rollout)
    if failed:
        raise MemoryError("The integrator ran out of memory.")
    return values, steps
