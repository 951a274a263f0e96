# The factorised KKT matrix, for the analysis of a solution.

@cython.final
cdef class Kkt:
    """[H J^T; J 0] at (x, y), without the fixed variables and the rows that have no bounds."""

    cdef gg_kkt c
    cdef Nlp nlp
    cdef bint factored

    def __cinit__(self, Nlp nlp not None, x, y, bint strict=True):
        self.nlp = nlp
        with nlp:
            nlp.assemble(x, y)
            if gg_kkt_prepare(&self.c, &nlp.c) < 0:
                raise MemoryError("The KKT matrix is too large.")
            if not gg_kkt_load(&self.c, &nlp.c, True):
                raise ArithmeticError("The derivatives are not finite at this point.")
        # Inertia cannot be checked afterwards as a solution can, so it needs safer pivots.
        gg_ldl_take_care(&self.c.ldl, GG_STRICT if strict else GG_CAREFUL)

    def __dealloc__(self):
        gg_kkt_free(&self.c)

    @property
    def factor_size(self):
        """The number of nonzeros in the factor."""
        return gg_ldl_factor_size(&self.c.ldl)

    @property
    def condensed(self):
        """The number of stages whose inner nodes were eliminated in lanes."""
        return self.c.ldl.lanes.n_condensed

    def factor(self, diagonal):
        """Factorise with `diagonal` added. Returns the number of negative eigenvalues beyond one
        for each independent row."""
        cdef Floats added = floats(diagonal, "diagonal", 1, self.c.size)
        cdef gg_run run
        cdef gg_status status
        run.interrupted, run.tick = interrupted, NULL
        run.abandoned = <int *>&self.nlp.abandoned
        run.max_iterations = INT_MAX
        gg_run_start(&run, INFINITY)
        self.nlp.acquire()
        self.factored = False
        with nogil:
            status = gg_kkt_factor(&self.c, added.data, &run)
        finish(self.nlp, status)
        self.factored = True
        return self.c.excess

    def solve(self, right):
        """The solution, which is zero at what is left out, and its relative residual."""
        cdef Floats given = floats(right, "right", 1, self.c.size)
        solution = empty(self.c.size + 1)
        cdef double *vector = <double *>address(solution)
        if not self.factored:
            raise RuntimeError("Call factor before solve.")
        memcpy(vector, given.data, self.c.size * sizeof(double))
        cdef double residual = gg_kkt_solve(&self.c, vector)
        return solution[:self.c.size], residual
