# The NLP that the back ends solve.

@cython.final
cdef class Nlp:
    """Minimise objective + 1/2 sum(proximal_weight * (x - proximal_centre)**2), subject to
    row_lower <= A x + terms <= row_upper and lower <= x <= upper.

    `linear` holds A as (rows, columns, values); row m, there and in the terms, is the objective.
    Stage k couples only with its neighbours and with the border, stage -1. `inner` marks the
    variables, and then the rows, that a stage can eliminate by itself. The parameters, bounds,
    proximal arrays and `barrier_weights` (see nlp.h) may be changed in place between solves.
    """

    cdef gg_nlp c
    cdef gg_newton *newton
    cdef bint busy
    cdef int reservations
    cdef long owner
    cdef readonly bint abandoned
    cdef unsigned long worker
    cdef object wait_for_worker
    cdef readonly tuple terms
    cdef readonly object parameters, lower, upper, row_lower, row_upper
    cdef readonly object proximal_weight, proximal_centre, barrier_weights
    cdef readonly object linear, variable_stage, row_stage, inner

    def __cinit__(
        self, int n, int m, linear, terms, parameters, variable_stage, row_stage, inner=None
    ):
        if n < 0 or m < 0:
            raise ValueError("n and m must not be negative.")
        self.variable_stage = own_indices(variable_stage, "variable_stage", 1, n, -1, INT_MAX // 4)
        self.row_stage = own_indices(row_stage, "row_stage", 1, m, -1, INT_MAX // 4)
        inner = np.zeros(n + m, dtype=np.intc) if inner is None else inner
        self.inner = own_indices(inner, "inner", 1, n + m, 0, 2)
        self.terms = tuple(terms)
        self.parameters = own_floats(parameters, "parameters", -1)
        self.lower, self.upper = empty(n), empty(n)
        self.lower[:], self.upper[:] = -INFINITY, INFINITY
        self.row_lower = np.zeros(m)
        self.row_upper = np.zeros(m)
        self.proximal_weight = np.zeros(n)
        self.proximal_centre = np.zeros(n)
        self.barrier_weights = empty(n + m)
        self.barrier_weights[:] = 1.0
        self.c.n = n
        self.c.m = m
        self.c.variable_stage = <int *>address(self.variable_stage)
        self.c.row_stage = <int *>address(self.row_stage)
        self.c.inner = <int *>address(self.inner)
        self.c.parameters = <double *>address(self.parameters)
        self.c.lower = <double *>address(self.lower)
        self.c.upper = <double *>address(self.upper)
        self.c.row_lower = <double *>address(self.row_lower)
        self.c.row_upper = <double *>address(self.row_upper)
        self.c.proximal_weight = <double *>address(self.proximal_weight)
        self.c.proximal_centre = <double *>address(self.proximal_centre)
        self.c.barrier_weights = <double *>address(self.barrier_weights)
        self.build(linear)

    def __dealloc__(self):
        gg_newton_destroy(self.newton)
        gg_nlp_free(&self.c)

    cdef build(self, linear):
        rows, columns, values = linear
        rows = own_indices(rows, "The linear rows", 1, -1, 0, self.c.m + 1)
        columns = own_indices(columns, "The linear columns", 1, len(rows), 0, self.c.n)
        cdef Floats entries = floats(values, "The linear values", 1, len(rows))
        self.linear = rows, columns, values
        cdef gg_term *terms = <gg_term *>calloc(len(self.terms) + 1, sizeof(gg_term))
        if terms == NULL:
            raise MemoryError()
        try:
            for index, term in enumerate(self.terms):
                self.check_term(term)
                terms[index] = (<Term>term).c
            if gg_nlp_build(
                &self.c, len(rows), <int *>address(rows), <int *>address(columns), entries.data,
                len(self.terms), terms,
            ):
                raise MemoryError("The NLP is too large.")
        finally:
            free(terms)

    cdef check_term(self, Term term):
        if term is None:
            raise TypeError("terms must hold Term objects.")
        if term.last_column >= self.c.n or term.last_row > self.c.m:
            raise ValueError(f"A term of '{term.kernel.name}' lies outside the NLP.")
        if term.kernel.n_parameters > len(self.parameters):
            raise ValueError(
                f"Kernel '{term.kernel.name}' needs {term.kernel.n_parameters} parameters."
            )

    def copy(self):
        """The same problem and bounds, with no proximal term and a workspace of its own."""
        cdef Nlp other = Nlp(
            self.c.n, self.c.m, self.linear, [(<Term>term).copy() for term in self.terms],
            self.parameters, self.variable_stage, self.row_stage, self.inner,
        )
        memcpy(other.c.lower, self.c.lower, self.c.n * sizeof(double))
        memcpy(other.c.upper, self.c.upper, self.c.n * sizeof(double))
        memcpy(other.c.row_lower, self.c.row_lower, self.c.m * sizeof(double))
        memcpy(other.c.row_upper, self.c.row_upper, self.c.m * sizeof(double))
        other.barrier_weights[:], other.c.fades_late = self.barrier_weights, self.c.fades_late
        return other

    @property
    def fades_late(self):
        return self.c.fades_late

    @fades_late.setter
    def fades_late(self, bint late):
        self.c.fades_late = late

    def shed(self, size_t least):
        """Free the factors that the last solve left, if they have more than `least` entries."""
        if self.newton != NULL and not self.busy:
            gg_newton_shed(self.newton, least)

    def abandon(self, unsigned long worker, wait):
        """Tell the solve on the thread `worker` to stop. Any other use first calls `wait()`."""
        self.worker, self.wait_for_worker = worker, wait
        gg_flag_set(<int *>&self.abandoned, True)

    cdef int acquire(self) except -1:
        if self.abandoned and self.worker != <unsigned long>PyThread_get_thread_ident():
            self.wait_for_worker()
            self.wait_for_worker, self.abandoned = None, False
        if self.busy or (self.reservations and self.owner != PyThread_get_thread_ident()):
            raise RuntimeError(
                "This problem is already being solved. Give each thread its own solver."
            )
        self.busy = True
        return 0

    def __enter__(self):
        """Reserve the NLP for this thread, for a solve that is driven from Python."""
        self.acquire()
        self.busy = False
        self.reservations += 1
        self.owner = PyThread_get_thread_ident()
        return self

    def __exit__(self, *details):
        self.reservations -= 1

    @property
    def n(self):
        return self.c.n

    @property
    def m(self):
        return self.c.m

    @property
    def jacobian_pattern(self):
        return (
            copy_indices(self.c.jacobian_row, self.c.n_jacobian),
            copy_indices(self.c.jacobian_column, self.c.n_jacobian),
        )

    @property
    def hessian_pattern(self):
        """Rows and columns in the lower triangle."""
        return (
            copy_indices(self.c.hessian_row, self.c.n_hessian),
            copy_indices(self.c.hessian_column, self.c.n_hessian),
        )

    cdef object compute(
        self, int order, x, multipliers, double weight, const double *result, Py_ssize_t count
    ):
        """Evaluate to `order`, and copy out `result` before any other thread can run."""
        cdef Floats point = floats(x, "x", 1, self.c.n)
        cdef Floats y = floats(multipliers, "multipliers", 1, self.c.m) if order == 2 else point
        out = empty(count) if result else None
        cdef void *target = address(out) if result else NULL
        self.acquire()
        gg_nlp_evaluate(&self.c, order, point.data, y.data, weight)
        if order == 2 or result == self.c.jacobian:
            gg_nlp_gather_jacobian(&self.c)
        if count:
            memcpy(target, result, count * sizeof(double))
        self.busy = False
        return out

    def evaluate(self, x):
        """The objective and the rows."""
        values = self.compute(0, x, None, 1, self.c.rows, self.c.m + 1)
        return values.item(self.c.m), values[:self.c.m]

    def gradient(self, x):
        """The objective's gradient."""
        return self.compute(1, x, None, 1, self.c.gradient, self.c.n)

    def jacobian(self, x):
        """The values at `jacobian_pattern`, in which duplicates add up."""
        return self.compute(1, x, None, 1, self.c.jacobian, self.c.n_jacobian)

    def hessian(self, x, multipliers, double objective_weight=1.0):
        """The Lagrangian's Hessian at `hessian_pattern`, in which duplicates add up."""
        return self.compute(2, x, multipliers, objective_weight, self.c.hessian, self.c.n_hessian)

    def assemble(self, x, multipliers):
        """Compute all that one Newton iteration needs, into the NLP's own arrays."""
        self.compute(2, x, multipliers, 1, NULL, 0)

    def residuals(self, x, y, z):
        """The objective, violation, dual infeasibility and complementarity, and a copy of z in
        which the fixed variables' multipliers are filled in."""
        cdef Floats point = floats(x, "x", 1, self.c.n)
        cdef Floats multipliers = floats(y, "y", 1, self.c.m)
        z = own_floats(z, "z", self.c.n)
        work = empty(self.c.n)
        cdef double *bounds = <double *>address(z)
        cdef double *scratch = <double *>address(work)
        self.acquire()
        cdef gg_residuals r = gg_measure(&self.c, point.data, multipliers.data, bounds, scratch)
        self.busy = False
        return r.objective, r.violation, r.dual, r.complementarity, z
