# Tracking a solution. tracker_layout.py mirrors the structures of layout.h.

# In the order of gg_outcome.
cdef tuple OUTCOMES = ("tracked", "coarse", "unsound", "lost")


cdef const gg_kernel *kernel_of(Kernel kernel):
    if kernel is None:
        return NULL
    return kernel.c


cdef fill(double *target, values, str name, Py_ssize_t count):
    cdef Floats view = floats(values, name, 1, count)
    memcpy(target, view.data, count * sizeof(double))


@cython.final
cdef class Tracker:
    """Carries solutions of one NLP to other inputs. It rewrites that NLP's data and bounds."""

    cdef gg_layout layout
    cdef gg_tracker *c
    cdef Nlp nlp
    cdef list kept
    cdef readonly str outcome
    cdef readonly int iterations
    cdef readonly double error

    def __cinit__(self, Nlp nlp not None, layout):
        self.nlp, self.kept = nlp, [layout]
        self.read_layout(layout)
        self.read_tests(layout)
        self.read_events(layout)
        self.c = gg_tracker_create(&self.layout, &nlp.c, workspace(nlp))
        if self.c == NULL:
            raise MemoryError("The solver ran out of memory.")

    def __dealloc__(self):
        gg_tracker_destroy(self.c)

    cdef void *keep(self, array) except? NULL:
        self.kept.append(array)
        return address(array)

    cdef void *room(self, count, size) except? NULL:
        return self.keep(np.zeros(count * size + 8, np.uint8))

    cdef const double *doubles(self, values, Py_ssize_t count) except? NULL:
        return <double *>self.keep(own_floats(np.ravel(values), "An array of the layout", count))

    cdef const int *indices(self, values, Py_ssize_t count, low, high) except? NULL:
        values = own_indices(np.ravel(values), "An index of the layout", 1, count, low, high)
        return <int *>self.keep(values)

    cdef read_series(self, gg_series *c, series):
        c.count, _, c.width = series.entries.shape
        c.powers, c.samples = len(series.read), len(series.at)
        if max(c.width, c.samples) > GG_WIDEST:
            raise ValueError("The scheme has too many stages to track.")
        c.stepped, c.density = series.stepped, series.density
        entries = c.count * self.layout.intervals * c.width
        c.entries = self.indices(series.entries, entries, 0, 2 * self.nlp.c.n + self.nlp.c.m)
        c.read = self.doubles(series.read, c.powers * c.width)
        c.at = self.doubles(series.at, c.samples)
        c.write = self.doubles(series.write, c.width * c.samples)

    cdef read_layout(self, layout):
        cdef gg_layout *c = &self.layout
        cdef int n = self.nlp.c.n, m = self.nlp.c.m
        c.intervals, c.stages, c.n_states = layout.intervals, layout.stages, layout.n_states
        c.n_controls, c.n_choices = layout.n_controls, layout.n_choices
        c.n_slots, c.n_parameters = layout.n_slots, layout.n_parameters
        c.first_state, c.first_choice = layout.first_state, layout.first_choice
        c.tf_parameter, c.start_parameter = layout.tf_parameter, layout.start_parameter
        c.tf_column, c.tf_low, c.tf_high = layout.tf_column, layout.tf_low, layout.tf_high
        c.time_size, c.tolerance, c.epsilon = layout.time_size, layout.tolerance, layout.epsilon
        c.has_barriers, c.steers_switches = layout.has_barriers, layout.steers_switches
        c.nodes = self.doubles(layout.nodes, c.stages)
        c.weights = self.doubles(layout.weights, c.stages)
        c.steps = self.doubles(layout.steps, c.intervals)

        c.n_series, c.n_places = len(layout.series), len(layout.places)
        cdef gg_series *series = <gg_series *>self.room(c.n_series, sizeof(gg_series))
        for i, each in enumerate(layout.series):
            self.read_series(&series[i], each)
        self.read_series(&c.controls, layout.controls)
        cdef gg_decision *decisions = <gg_decision *>self.room(
            len(layout.decisions), sizeof(gg_decision)
        )
        for i, each in enumerate(layout.decisions):
            decisions[i] = each._asdict()
        cdef gg_places *places = <gg_places *>self.room(c.n_places, sizeof(gg_places))
        for i, each in enumerate(layout.places):
            points = self.nlp.terms[each.term].data.shape[1]
            places[i].term = each.term
            places[i].interval = self.indices(each.interval, points, 0, c.intervals)
            places[i].fraction = self.doubles(each.fraction, points)
        c.series, c.decisions, c.places = series, decisions, places

        c.n_links, c.n_pairs = len(layout.link_index), len(layout.pair_row)
        c.n_smoothed = len(layout.smoothed_rows)
        c.link_index = self.indices(layout.link_index, c.n_links, 0, 2 * n)
        c.link_slot = self.indices(layout.link_slot, c.n_links, 0, c.n_slots)
        c.link_factor = self.doubles(layout.link_factor, c.n_links)
        c.pair_row = self.indices(layout.pair_row, c.n_pairs, 0, m)
        c.pair_slack = self.indices(layout.pair_slack, c.n_pairs, 0, n)
        c.pair_multiplier = self.indices(layout.pair_multiplier, c.n_pairs, 0, n)
        c.smoothed_rows = self.indices(layout.smoothed_rows, c.n_smoothed, 0, m)

    cdef read_hamiltonian(self, gg_hamiltonian *c, hamiltonian):
        rows = self.nlp.terms[0].kernel.n_variables
        c.kernel, c.owner = kernel_of(hamiltonian.kernel), hamiltonian.owner
        c.first_limit, c.n_limits = hamiltonian.first_limit, hamiltonian.n_limits
        c.variables = self.indices(hamiltonian.variables, c.kernel.n_variables, -1, rows)
        c.data = self.indices(hamiltonian.data, c.kernel.n_data, -1, rows)
        c.weights = self.indices(hamiltonian.weights, c.kernel.n_values, -1, rows)
        c.factors = self.doubles(hamiltonian.factors, c.kernel.n_values)
        c.n_trials = len(hamiltonian.trials)
        cdef gg_trial *trials = <gg_trial *>self.room(c.n_trials, sizeof(gg_trial))
        for i, each in enumerate(hamiltonian.trials):
            trials[i] = each._asdict()
        c.trials = trials

    cdef read_tests(self, layout):
        cdef gg_layout *c = &self.layout
        c.has_owner, c.ending, c.ending_size = layout.has_owner, layout.ending, layout.ending_size
        c.rates, c.path = kernel_of(layout.rates), kernel_of(layout.path)
        c.end, c.switches = kernel_of(layout.end), kernel_of(layout.switches)
        limits = c.path.n_values if c.path else 0
        c.rate_sizes = self.doubles(layout.rate_sizes, c.rates.n_values)
        c.path_sizes = self.doubles(layout.path_sizes, limits)
        c.path_equalities = self.indices(layout.path_equalities, limits, 0, 2)
        c.timed = self.indices(layout.timed, c.switches.n_values if c.switches else -1, 0, 2)
        c.n_ways, outputs = len(layout.way_rows), c.end.n_values if c.end else 0
        c.way_rows = self.indices(layout.way_rows, c.n_ways, 0, self.nlp.c.m)
        c.way_outputs = self.indices(layout.way_outputs, c.n_ways, 0, outputs)
        c.way_sizes = self.doubles(layout.way_sizes, c.n_ways)
        c.n_probes = len(layout.probes)
        c.probes = self.doubles(layout.probes, c.n_probes)
        c.rise = self.doubles(layout.rise, c.n_probes * c.n_probes)
        c.excess = self.doubles(layout.excess, c.n_probes)

        c.n_hamiltonians, c.n_timings = len(layout.hamiltonians), len(layout.timings)
        cdef gg_hamiltonian *hamiltonians = <gg_hamiltonian *>self.room(
            c.n_hamiltonians, sizeof(gg_hamiltonian)
        )
        for i, each in enumerate(layout.hamiltonians):
            self.read_hamiltonian(&hamiltonians[i], each)
        cdef gg_timing *timings = <gg_timing *>self.room(c.n_timings, sizeof(gg_timing))
        for i, each in enumerate(layout.timings):
            timings[i].kernel = kernel_of(each.kernel)
            timings[i].columns = self.indices(each.columns, each.kernel.n_data, 0, self.nlp.c.n)
            timings[i].sizes = self.doubles(each.sizes, each.kernel.n_data)
        c.hamiltonians, c.timings = hamiltonians, timings

    cdef read_events(self, layout):
        """Python follows only plans that have all their events ahead, so nothing is settled."""
        cdef gg_layout *c = &self.layout
        c.n_events, c.has_shifts = len(layout.events), layout.has_shifts
        c.conditions = kernel_of(layout.conditions)
        c.room_rows = self.indices(layout.room_rows, c.n_events + 1, -1, self.nlp.c.m)
        cdef gg_event *events = <gg_event *>self.room(c.n_events, sizeof(gg_event))
        for i, each in enumerate(layout.events):
            events[i] = each._asdict()
        c.events = events

    def track(
        self, start, edges, int anchor, inputs, goal, double skip, double accuracy,
        double seconds, bint verbose, tick,
    ):
        """The iterate that `start` leads to. `inputs` and `goal` are (parameters, slots).

        Sets `outcome`, which is one of tracker.h's or "time_limit", `iterations` and `error`.
        """
        cdef int n = self.nlp.c.n, m = self.nlp.c.m, outcome
        cdef gg_plan *plan = &self.c.plan
        cdef Floats parameters = floats(goal[0], "parameters", 1, self.layout.n_parameters)
        cdef Floats slots = floats(goal[1], "slots", 1, self.layout.n_slots)
        cdef gg_goal wanted = gg_goal(parameters.data, slots.data, skip, accuracy, skip > 0)
        cdef gg_run run
        if not 0 <= anchor < self.layout.intervals:
            raise ValueError("The anchor has to be an edge before the last.")
        limit(&run, self.nlp, 0, seconds, verbose, tick)
        self.nlp.acquire()
        try:
            fill(plan.iterate, start[0], "x", n)
            fill(plan.iterate + n, start[1], "y", m)
            fill(plan.iterate + n + m, start[2], "z", n)
            fill(plan.edges, edges, "edges", self.layout.intervals + 1)
            fill(plan.parameters, inputs[0], "parameters", self.layout.n_parameters)
            fill(plan.slots, inputs[1], "slots", self.layout.n_slots)
        except BaseException:
            self.nlp.busy = False
            raise
        plan.anchor = anchor
        with nogil:
            outcome = gg_track(self.c, wanted, &run)
        finish(self.nlp, self.c.stopped)
        self.outcome = "time_limit" if self.c.stopped == GG_TIME_LIMIT else OUTCOMES[outcome]
        self.iterations, self.error = run.iterations, self.c.error
        return (
            copy_floats(plan.iterate, n),
            copy_floats(plan.iterate + n, m),
            copy_floats(plan.iterate + n + m, n),
        )

    def moved_mesh(self):
        """The last result's edges, anchor and breakpoints, unless its mesh only stretched."""
        if not (self.c.remeshed or self.layout.n_events):
            return None
        edges = copy_floats(self.c.plan.edges, self.layout.intervals + 1)
        breakpoints = copy_indices(self.c.breakpoint_edges, self.c.n_breakpoints)
        return edges, self.c.plan.anchor, breakpoints
