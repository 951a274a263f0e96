# Square systems with complementary pairs. square.c has the method.

def run_square(
    Nlp nlp not None, start, pairs, double epsilon, double first, double tolerance, max_iterations,
    double seconds, bint verbose, tick,
):
    """Returns the status, x and the iterations. `pairs` are those of complementarity.py."""
    cdef gg_run run
    cdef gg_status status
    cdef gg_complements c
    count, n, m = len(pairs.rows), nlp.c.n, nlp.c.m
    limits = own_indices(pairs.limits, "limits", 1, count, 0, m)
    rows = own_indices(pairs.rows, "rows", 1, count, 0, m)
    slacks = own_indices(pairs.slacks, "slacks", 1, count, 0, n)
    multipliers = own_indices(pairs.multipliers, "multipliers", 1, count, 0, n)
    cdef Floats crowding = floats(pairs.crowding, "crowding", 1, count)
    if count > n:
        raise ValueError("There are more pairs than variables.")
    c.count, c.epsilon, c.crowding = count, epsilon, crowding.data
    c.limit_row, c.product_row = <int *>address(limits), <int *>address(rows)
    c.slack, c.multiplier = <int *>address(slacks), <int *>address(multipliers)
    x = own_floats(start, "x", n)
    run.x, run.tolerance = <double *>address(x), tolerance
    limit(&run, nlp, max_iterations, seconds, verbose, tick)
    cdef gg_newton *newton = workspace(nlp)
    nlp.acquire()
    with nogil:
        status = gg_square_solve(newton, &run, &c, first)
    finish(nlp, status)
    return STATUSES[<int>status], x, run.iterations


def root_slope(Nlp nlp not None, root, rates):
    """How a root of the NLP's equations moves as their levels move at these `rates`.

    None unless the equations are square and regular.
    """
    cdef gg_run run
    cdef gg_status status
    cdef Floats x = floats(root, "root", 1, nlp.c.n), given = floats(rates, "rates", 1, nlp.c.m)
    slope = empty(nlp.c.n)
    cdef double *out = <double *>address(slope)
    run.x = x.data
    limit(&run, nlp, INT_MAX, INFINITY, False, None)
    cdef gg_newton *newton = workspace(nlp)
    nlp.acquire()
    with nogil:
        status = gg_square_slope(newton, &run, given.data, out)
    finish(nlp, status)
    return slope if STATUSES[<int>status] == "converged" else None
