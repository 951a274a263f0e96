# The backward and forward sweeps of a feedback game. sweeps/*.h say what the arguments are.

@cython.final
cdef class Riccati:
    """The shape of a linear-quadratic game: who has each control, and where its coefficients are.

    `groups` are those of the rates, of each noise and of each cost, as rows (row, column, source).
    """

    cdef gg_backward c
    cdef int sources
    cdef object owner, coefficients, first

    def __cinit__(self, int states, owner, int players, int leader, groups):
        if states < 1 or not -1 <= leader < players < len(groups):
            raise ValueError("There have to be states, and coefficients for each player.")
        self.owner = own_indices(owner, "owner", 1, -1, 0, players)
        self.c.n, self.c.m, self.c.players, self.c.leader = states + 1, len(owner), players, leader
        self.c.noises = len(groups) - players - 1
        self.coefficients = own_indices(np.vstack(groups), "groups", 2, -1, 0, INT_MAX // 4)
        self.first = own_indices(np.cumsum([0, *map(len, groups)]), "first", 1, -1, 0, INT_MAX)
        moving = self.coefficients[: self.first[1 + self.c.noises], 0]
        if (
            self.coefficients.shape[1] != 3
            or self.coefficients[:, :2].max(initial=0) >= self.c.n + self.c.m
            or moving.max(initial=0) >= states
        ):
            raise ValueError("A coefficient lies outside the states and controls.")
        self.sources = max(self.coefficients[:, 2].max(initial=0) + 1, self.c.m)
        self.c.owner = <int *>address(self.owner)
        self.c.coefficients = <gg_coefficient *>address(self.coefficients)
        self.c.first = <int *>address(self.first)

    def sweep(self, table, edges, final, low, high, discounts, sizes, double tolerance):
        """The code, the time and the player of any failure; then values, gains, reactions, steps."""
        cdef gg_backward c = self.c
        cdef Floats e = floats(edges, "edges", 1)
        c.intervals = e.view.shape[0] - 1
        cdef int points = 2 * c.intervals + 1
        cdef Floats numbers = floats(table, "table", 2, -1, points)
        if c.intervals < 1 or numbers.view.shape[0] < self.sources:
            raise ValueError("The table does not fit these coefficients and edges.")
        cdef Floats lowest = floats(low, "low", 1, c.m), highest = floats(high, "high", 1, c.m)
        cdef Floats rates = floats(discounts, "discounts", 1, c.players)
        cdef Floats size = floats(sizes, "sizes", 1, c.n - 1)
        values, gains = empty((points, c.players, c.n, c.n)), empty((points, c.m, c.n))
        reactions = zeros((points if c.leader >= 0 else 1, c.m, c.m))
        values[points - 1], steps = final, zeros(c.intervals)
        c.table, c.edges, c.low, c.high = numbers.data, e.data, lowest.data, highest.data
        c.discounts, c.sizes, c.tolerance = rates.data, size.data, tolerance
        c.values, c.gains = <double *>address(values), <double *>address(gains)
        c.reactions, c.steps = <double *>address(reactions), <double *>address(steps)
        cdef int code
        with nogil:
            code = gg_sweep_back(&c)
        if code < 0:
            raise MemoryError("The backward sweep ran out of memory.")
        return code, c.time, c.culprit, values, gains, reactions, steps


def sweep_forward(
    Kernel kernel not None, parameters, int players, edges, start, origin, gains, low, high, sizes,
    double tolerance,
):
    """The path [point, state or control], the running costs and the steps; None if it blows up."""
    cdef gg_forward c
    cdef Floats p = floats(parameters, "parameters", 1, kernel.c.n_parameters)
    cdef Floats e = floats(edges, "edges", 1), size = floats(sizes, "sizes", 1)
    c.intervals, c.n, c.players = e.view.shape[0] - 1, size.view.shape[0], players
    c.m = kernel.c.n_variables - 2 - c.n
    cdef int points = 2 * c.intervals + 1
    cdef Floats about = floats(origin, "origin", 2, points, c.n)
    cdef Floats k = floats(gains, "gains", 3, points, c.m)
    cdef Floats lowest = floats(low, "low", 1, c.m), highest = floats(high, "high", 1, c.m)
    if (
        c.intervals < 1
        or c.m < 1
        or kernel.c.n_data
        or not 0 < players <= kernel.c.n_values - c.n
        or k.view.shape[2] != c.n + 1
    ):
        raise ValueError(f"Kernel '{kernel.name}' does not fit these states, gains and edges.")
    path, costs, steps = empty((points, c.n + c.m)), empty(players), zeros(c.intervals)
    path[0, : c.n] = start
    c.kernel, c.parameters, c.edges, c.origin, c.gains = kernel.c, p.data, e.data, about.data, k.data
    c.low, c.high, c.sizes, c.tolerance = lowest.data, highest.data, size.data, tolerance
    c.path, c.costs = <double *>address(path), <double *>address(costs)
    c.steps = <double *>address(steps)
    cdef int code
    with nogil:
        code = gg_sweep_forward(&c)
    if code < 0:
        raise MemoryError("The forward sweep ran out of memory.")
    return None if code else (path, costs, steps)
