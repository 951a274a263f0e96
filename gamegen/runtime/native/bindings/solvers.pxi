# Entry points of the compiled back ends, which run without the GIL.

# In the order of gg_status.
cdef tuple STATUSES = (
    "converged", "infeasible", "diverged", "iteration_limit", "time_limit", "invalid_number",
    "stalled",
)


cdef int interrupted(void *tick) noexcept with gil:
    """Run signal handlers, and then `tick`. An error that either raises is left pending."""
    if check_signals():
        return True
    if tick == NULL:
        return False
    cdef PyObject *result = call(<PyObject *>tick)
    Py_XDECREF(result)
    return result == NULL


cdef int finish(Nlp nlp, gg_status status) except -1:
    """Release the NLP, and raise what a signal handler raised during the solve."""
    nlp.busy = False
    if status == GG_OUT_OF_MEMORY:
        raise MemoryError("The solver ran out of memory.")
    return -1 if status == GG_INTERRUPTED else 0


cdef tuple begin(
    gg_run *run, Nlp nlp, start, bint warm, max_iterations, seconds, bint verbose, tick
):
    """Fill in `run`, and return the fresh arrays that it points to."""
    x, y, z = start
    x = own_floats(x, "x", nlp.c.n)
    y = own_floats(y, "y", nlp.c.m) if warm else np.zeros(nlp.c.m)
    z = own_floats(z, "z", nlp.c.n) if warm else np.zeros(nlp.c.n)
    run.x = <double *>address(x)
    run.y = <double *>address(y)
    run.z = <double *>address(z)
    run.warm = warm
    limit(run, nlp, max_iterations, seconds, verbose, tick)
    return x, y, z


cdef limit(gg_run *run, Nlp nlp, max_iterations, double seconds, bint verbose, tick):
    run.verbose = verbose
    run.max_iterations = min(max_iterations, INT_MAX)
    run.interrupted = interrupted
    run.tick = NULL if tick is None else <void *>tick
    run.abandoned = <int *>&nlp.abandoned
    gg_run_start(run, seconds)


cdef gg_newton *workspace(Nlp nlp) except NULL:
    if nlp.newton == NULL:
        nlp.newton = gg_newton_create(&nlp.c)
        if nlp.newton == NULL:
            raise MemoryError("The solver ran out of memory.")
    return nlp.newton


def has_empty_bounds(Nlp nlp not None):
    """Whether some variable's or row's bounds admit no number."""
    return gg_has_empty_bounds(&nlp.c)


def run_ipopt(Nlp nlp not None, start, addresses, configure, warm, seconds, verbose, tick):
    """Run IPOPT, after `configure(problem)` has set the options of the problem at that address.

    Returns the status, IPOPT's own code, (x, y, z) and the number of iterations.
    """
    cdef gg_run run
    cdef gg_ipopt_library library
    cdef gg_status status
    cdef int code = 0
    library.create, library.destroy, library.set_callback, library.solve = addresses
    iterate = begin(&run, nlp, start, warm, INT_MAX, seconds, verbose, tick)
    cdef void *problem = gg_ipopt_create(&library, &nlp.c)
    if problem == NULL:
        return "stalled", code, iterate, 0
    try:
        configure(<size_t>problem)
        nlp.acquire()
        with nogil:
            status = gg_ipopt_solve(&library, problem, &nlp.c, &run, &code)
        finish(nlp, status)
    finally:
        gg_ipopt_destroy(&library, problem)
    return STATUSES[<int>status], code, iterate, run.iterations


def run_newton(
    Nlp nlp not None, start, bint warm, double tolerance, max_iterations, double seconds,
    double barrier, bint verbose, bint reuse, tick,
):
    """Returns the status, (x, y, z), the objective, the violation and the number of iterations."""
    cdef gg_run run
    cdef gg_status status
    iterate = begin(&run, nlp, start, warm, max_iterations, seconds, verbose, tick)
    run.tolerance = tolerance
    run.barrier = barrier
    cdef gg_newton *newton = workspace(nlp)
    nlp.acquire()
    with nogil:
        status = gg_newton_solve(newton, &run, reuse)
    finish(nlp, status)
    return STATUSES[<int>status], iterate, run.objective, run.violation, run.iterations
