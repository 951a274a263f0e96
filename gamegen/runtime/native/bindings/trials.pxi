# The search of each point's Hamiltonian for better controls.

@cython.final
cdef class Trials:
    """H = weights . outputs at each point, and the `least` that the controls tried so far give.

    The controls are the kernel's variables `rows`, and `best` holds those that reach the least. A
    trial may not take any of the outputs `limits` below zero, or below where it already is.
    """

    cdef Kernel kernel
    cdef Floats data, parameters, weights
    cdef Py_ssize_t count, first_limit, last_limit
    cdef double[:, ::1] variables, values, allowed, given, best_view
    cdef double[::1] current_view, least_view, tried
    cdef int[::1] rows
    cdef readonly object current, least, best

    def __cinit__(self, Kernel kernel not None, variables, data, parameters, weights, rows, limits):
        self.kernel = kernel
        floats(variables, "variables", 2, kernel.c.n_variables)
        copied = np.array(variables, dtype=float64, order="C")
        self.variables, self.count = copied, copied.shape[1]
        self.data = kernel.check_data(data, self.count)
        self.parameters = floats(parameters, "parameters", 1, kernel.c.n_parameters)
        self.weights = floats(weights, "weights", 2, kernel.c.n_values, self.count)
        self.rows = own_indices(rows, "rows", 1, -1, 0, kernel.c.n_variables)
        self.first_limit, self.last_limit, _ = limits.indices(kernel.c.n_values)
        self.values = values = empty((kernel.c.n_values, self.count))
        self.best_view = self.best = copied[np.asarray(self.rows)]
        self.given = self.best.copy()
        self.tried = tried = empty(self.count)
        self.evaluate()
        self.allowed = np.minimum(values, 0.0)
        self.current_view = self.current = tried.copy()
        self.least_view = self.least = tried.copy()

    cdef void evaluate(self) noexcept:
        cdef Py_ssize_t count = self.count, v, p
        if not count:
            return
        cdef double *values = &self.values[0, 0]
        cdef double *tried = &self.tried[0]
        self.kernel.c.values(
            count, count, &self.variables[0, 0], self.data.data, self.parameters.data, NULL, values,
            NULL, NULL,
        )
        for p in range(count):
            tried[p] = 0
        for v in range(self.kernel.c.n_values):
            for p in range(count):
                tried[p] += self.weights.data[v * count + p] * values[v * count + p]

    cdef void keep_lower(self) noexcept:
        cdef Py_ssize_t p, v, c
        for p in range(self.count):
            if not -INFINITY < self.tried[p] < self.least_view[p]:
                continue
            for v in range(self.first_limit, self.last_limit):
                if not self.values[v, p] >= self.allowed[v, p]:
                    break
            else:
                self.least_view[p] = self.tried[p]
                for c in range(self.rows.shape[0]):
                    self.best_view[c, p] = self.variables[self.rows[c], p]

    cdef void average(self, const unsigned char[::1] averaged, const double[::1] shares) noexcept:
        cdef Py_ssize_t stages = shares.shape[0], k, p
        cdef double change
        for k in range(self.count // stages):
            change = 0
            for p in range(k * stages, (k + 1) * stages):
                change += shares[p - k * stages] * (self.tried[p] - self.current_view[p])
            for p in range(k * stages, (k + 1) * stages):
                if averaged[p]:
                    self.tried[p] = self.current_view[p] + change

    def search(
        self, list options, const unsigned char[:, ::1] movable,
        const unsigned char[:, ::1] averaged, const double[::1] shares, int joint_trials,
    ):
        """Try each control alone at all its `options` [option, point], then all at random ones.

        A control stays as it is where it is not `movable`. Where it is `averaged`, it moves only
        alone, and gains the mean over its interval, whose points have these `shares`.
        """
        cdef Py_ssize_t controls = self.rows.shape[0], count = self.count, c, k, p, size
        cdef unsigned long long draw = 0
        cdef Floats choices
        views = [floats(each, "options", 2, -1, count) for each in options]
        if not (
            len(views) == controls == movable.shape[0] == averaged.shape[0]
            and count == movable.shape[1] == averaged.shape[1]
            and shares.shape[0] and all([len(each) for each in options])
        ):
            raise ValueError("Each control needs options and flags at every point.")
        for c in range(controls):
            choices = views[c]
            for k in range(choices.view.shape[0]):
                for p in range(count):
                    if movable[c, p]:
                        self.variables[self.rows[c], p] = choices.data[k * count + p]
                self.evaluate()
                self.average(averaged[c], shares)
                self.keep_lower()
            self.variables[self.rows[c], :] = self.given[c, :]
        for k in range(joint_trials if controls > 1 else 0):
            for c in range(controls):
                choices = views[c]
                size = choices.view.shape[0]
                for p in range(count):
                    # Knuth's linear congruential generator, whose upper bits are the random ones.
                    draw = draw * 6364136223846793005ULL + 1442695040888963407ULL
                    if movable[c, p] and not averaged[c, p]:
                        self.variables[self.rows[c], p] = choices.data[
                            ((draw >> 32) * size >> 32) * count + p
                        ]
            self.evaluate()
            self.keep_lower()
        for c in range(controls):
            self.variables[self.rows[c], :] = self.given[c, :]
