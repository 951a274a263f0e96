# A kernel's place in an NLP.

@cython.final
cdef class Curves:
    """Piecewise polynomials in ascending powers of t - breaks[k], constant outside the breaks.

    A term writes t to data row `first_row`, and each curve's value and two derivatives to the rows
    after it. t is data[0] + data[1] * (kernel variable `tf_variable`), or data[0] if that is -1.
    If they are `shifted`, t gains the kernel's last two variables, times 1 − data[4] and data[4].
    """

    cdef gg_curves c
    cdef readonly object breaks, coefficients

    def __cinit__(self, breaks, coefficients, int first_row, int tf_variable, bint shifted=False):
        self.breaks = own_floats(breaks, "breaks", -1)
        if len(self.breaks) < 2 or not (np.diff(self.breaks) >= 0).all():
            raise ValueError("breaks must hold at least two times, in ascending order.")
        self.coefficients = np.array(coefficients, dtype=float64, order="C")
        floats(self.coefficients, "coefficients", 3, -1, len(self.breaks) - 1)
        self.c.count, self.c.pieces, self.c.degree = self.coefficients.shape
        self.c.degree -= 1
        self.c.first_row = first_row
        self.c.tf_variable, self.c.shifted = tf_variable, shifted
        self.c.breaks = <double *>address(self.breaks)
        self.c.coefficients = <double *>address(self.coefficients)

    @property
    def first_row(self):
        return self.c.first_row

    @property
    def tf_variable(self):
        return self.c.tf_variable


@cython.final
cdef class Term:
    """A kernel at P points, whose variable v at point p is scales[v] * x[columns[v, p]].

    Entry e adds coefficients[e] * values.flat[sources[e]] to row rows[e]. `data` may be changed in
    place between solves. A variable whose scale is 0 is held[v, p] instead.
    """

    cdef gg_term c
    cdef int last_column, last_row
    cdef readonly Kernel kernel
    cdef readonly Curves curves
    cdef readonly object data, columns, scales, rows, sources, coefficients, held

    def __cinit__(
        self, Kernel kernel not None, columns, scales, data, rows, sources, coefficients,
        Curves curves=None, held=None,
    ):
        kernel.require_derivatives()
        self.kernel = kernel
        self.curves = curves
        self.columns = own_indices(columns, "columns", 2, kernel.c.n_variables, 0, INT_MAX)
        points = self.columns.shape[1]
        if points * max(kernel.c.n_values, kernel.c.n_data, 1) > INT_MAX // 4:
            raise ValueError("The term has too many points.")
        self.scales = own_floats(scales, "scales", kernel.c.n_variables)
        cdef Floats given = kernel.check_data(data, points)
        self.data = copy_floats(given.data, kernel.c.n_data * points).reshape(
            kernel.c.n_data, points
        )
        self.rows = own_indices(rows, "rows", 1, -1, 0, INT_MAX)
        entries = len(self.rows)
        self.sources = own_indices(sources, "sources", 1, entries, 0, kernel.c.n_values * points)
        self.coefficients = own_floats(coefficients, "coefficients", entries)

        self.c.kernel = kernel.c
        self.c.points = points
        self.c.entries = entries
        self.c.columns = <int *>address(self.columns)
        self.c.rows = <int *>address(self.rows)
        self.c.sources = <int *>address(self.sources)
        self.c.scales = <double *>address(self.scales)
        self.c.coefficients = <double *>address(self.coefficients)
        self.c.data = <double *>address(self.data)
        self.last_column = largest_index(self.c.columns, self.columns.size)
        self.last_row = largest_index(self.c.rows, entries)
        if held is not None:
            self.held = np.array(held, dtype=float64, order="C")
            floats(self.held, "held", 2, kernel.c.n_variables, points)
            self.c.held = <double *>address(self.held)
        if curves is None:
            return
        if not -1 <= curves.tf_variable < kernel.n_variables:
            raise ValueError("tf_variable must be -1 or one of the kernel's variables.")
        if curves.c.shifted and kernel.n_variables < 2:
            raise ValueError("Shifted curves need a kernel with two variables or more.")
        time_rows = 5 if curves.c.shifted else 1 if curves.tf_variable < 0 else 2
        if not time_rows <= curves.first_row < kernel.n_data - 3 * len(curves.coefficients):
            raise ValueError("The curves must fit in the kernel's data, after the rows of time.")
        self.c.has_curves = True
        self.c.curves = curves.c

    cdef Term copy(self):
        """It does not read the curves' samples, which a solve on another thread may be writing."""
        data = self.data
        if self.curves is not None:
            first = self.curves.first_row
            after = first + 1 + 3 * len(self.curves.coefficients)
            data = np.zeros_like(self.data)
            data[:first], data[after:] = self.data[:first], self.data[after:]
        return Term(
            self.kernel, self.columns, self.scales, data, self.rows, self.sources,
            self.coefficients, self.curves, self.held,
        )
