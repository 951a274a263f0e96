# The planner's Newton steps. planning/planner.h says what the arguments are.

@cython.final
cdef class Shooter:
    """`pose` it and `begin` it, and then take steps. They hold the GIL, since they are short."""

    cdef gg_planning game
    cdef gg_situation now
    cdef gg_arena arena
    cdef gg_planner *c
    cdef double *states
    cdef object kept, posed

    def __cinit__(
        self, Kernel point not None, Kernel final not None, int first_state, int intervals,
        bint feedback, int leader, owner, int n_path, outputs, equations, holders, sizes, cost_sizes,
    ):
        cdef gg_planning *g = &self.game
        point.require_derivatives()
        final.require_derivatives()
        g.m, g.players, g.n_end = len(owner), len(cost_sizes), len(outputs) - n_path
        g.n = point.c.n_variables - 2 - g.m
        if (
            min(g.n, g.m, g.players, intervals) < 1
            or min(n_path, g.n_end, first_state) < 0
            or not -1 <= leader < (g.players if feedback else 0)
            or point.c.n_data
            or final.c.n_data
            or (final.c.n_variables, final.c.n_parameters) != (g.n + g.m + 2, point.c.n_parameters)
            or first_state + g.n + 2 > point.c.n_parameters
            or point.c.n_values < g.n + g.players
            or final.c.n_values < g.players
            or max(outputs[n_path:], default=0) >= final.c.n_values
            or max(outputs[:n_path], default=0) >= point.c.n_values
        ):
            raise ValueError("The kernels do not fit these players, limits and intervals.")
        self.kept = kept = (
            own_indices(owner, "owner", 1, -1, 0, g.players),
            own_indices(outputs, "outputs", 1, -1, 0, INT_MAX),
            own_indices(equations, "equations", 1, len(outputs), 0, 2),
            own_indices(holders, "holders", 1, len(outputs) * g.players, 0, 2),
            own_floats(sizes, "sizes", g.n + g.m),
            own_floats(cost_sizes, "cost_sizes", g.players),
            zeros(g.n + g.m),
            point,
            final,
        )
        g.owner, g.outputs = <int *>address(kept[0]), <int *>address(kept[1])
        g.equations, g.holders = <int *>address(kept[2]), <int *>address(kept[3])
        g.sizes, g.cost_sizes = <double *>address(kept[4]), <double *>address(kept[5])
        self.now.states = self.states = <double *>address(kept[6])
        g.point, g.final, g.first_state, g.intervals = point.c, final.c, first_state, intervals
        g.feedback, g.leader, g.n_path = feedback, leader, n_path
        self.c = gg_planner_create(g, &self.arena)
        if self.c == NULL:
            raise MemoryError("The planner ran out of memory.")

    def __dealloc__(self):
        gg_release(&self.arena)

    def pose(self, parameters, low, high, discounts, double deadline):
        self.posed = posed = (
            own_floats(parameters, "parameters", self.game.point.n_parameters),
            own_floats(low, "low", self.game.m),
            own_floats(high, "high", self.game.m),
            own_floats(discounts, "discounts", self.game.players),
        )
        self.now.parameters, self.now.low = <double *>address(posed[0]), <double *>address(posed[1])
        self.now.high, self.now.discounts = <double *>address(posed[2]), <double *>address(posed[3])
        self.now.deadline = deadline

    def begin(self, double time, double end, path):
        cdef gg_planning *g = &self.game
        cdef Floats given = floats(path, "path", 2, 2 * g.intervals + 1, g.n + g.m)
        if self.posed is None or not time < end < INFINITY:
            raise ValueError("It has to be posed first, and to have time to plan for.")
        memcpy(self.states, given.data, g.n * sizeof(double))
        self.now.time, self.now.end, self.now.clock = time, end, time
        return gg_planner_begin(self.c, &self.now, given.data)

    def step(self, double time, double end, list states not None):
        """The status, and the controls."""
        cdef int i, n = self.game.n
        if len(states) != n or not gg_planner_policy(self.c).count:
            raise ValueError("A step needs every state, and a plan to go on from.")
        for i in range(n):
            self.states[i] = states[i]
        self.now.time, self.now.end, self.now.clock = time, end, time
        status = gg_planner_step(self.c, &self.now, self.states + n)
        return status, [self.states[n + i] for i in range(self.game.m)]

    @property
    def iterations(self):
        return gg_planner_iterations(self.c)

    def policy(self):
        """The edges, the states there and at the middles, the controls, and the costs."""
        cdef const gg_policy *c = gg_planner_policy(self.c)
        cdef int n = self.game.n, m = self.game.m
        return (
            copy_floats(c.edges, c.count + 1),
            copy_floats(c.states, (c.count + 1) * n).reshape(-1, n),
            copy_floats(c.middles, c.count * n).reshape(-1, n),
            copy_floats(c.controls, c.count * m).reshape(-1, m),
            copy_floats(c.costs, self.game.players),
        )
