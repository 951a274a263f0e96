# A game's compiled functions, as Python objects.

def kernels(capsule):
    """The kernels in a generated module's capsule, by name."""
    cdef const gg_library *library = <const gg_library *>PyCapsule_GetPointer(
        capsule, GG_CAPSULE_NAME
    )
    cdef Kernel kernel
    result = {}
    for index in range(library.count):
        kernel = Kernel.__new__(Kernel, FROM_CAPSULE)
        kernel.c = &library.kernels[index]
        kernel.capsule = capsule
        result[kernel.name] = kernel
    return result


cdef object FROM_CAPSULE = object()


@cython.final
cdef class Kernel:
    """A compiled function of many points. Arrays have a row a quantity and a column a point."""

    cdef const gg_kernel *c
    cdef object capsule

    def __cinit__(self, key=None):
        if key is not FROM_CAPSULE:
            raise TypeError("Kernels come from kernels(capsule).")

    @property
    def name(self):
        return self.c.name.decode()

    @property
    def n_variables(self):
        return self.c.n_variables

    @property
    def n_data(self):
        return self.c.n_data

    @property
    def n_parameters(self):
        return self.c.n_parameters

    @property
    def n_values(self):
        return self.c.n_values

    @property
    def jacobian_pattern(self):
        return (
            copy_indices(self.c.jacobian_row, self.c.n_jacobian),
            copy_indices(self.c.jacobian_column, self.c.n_jacobian),
        )

    @property
    def hessian_pattern(self):
        return (
            copy_indices(self.c.hessian_row, self.c.n_hessian),
            copy_indices(self.c.hessian_column, self.c.n_hessian),
        )

    def values(self, variables, data, parameters):
        """The outputs at each point."""
        return self.call(0, variables, data, parameters, None)[0]

    def derivatives(self, variables, data, parameters, weights=None):
        """The outputs, the Jacobian's nonzeros and, given weights, the weighted Hessian's."""
        self.require_derivatives()
        return self.call(1 if weights is None else 2, variables, data, parameters, weights)

    cdef require_derivatives(self):
        if self.c.first == NULL or self.c.second == NULL:
            raise ValueError(f"Kernel '{self.name}' was compiled without derivatives.")

    cdef Floats check_data(self, data, Py_ssize_t points):
        if data is not None:
            return floats(data, "data", 2, self.c.n_data, points)
        if self.c.n_data:
            raise ValueError(f"Kernel '{self.name}' needs {self.c.n_data} rows of data.")
        return Floats.__new__(Floats)

    cdef tuple call(self, int order, variables, data, parameters, weights):
        cdef Floats x = floats(variables, "variables", 2, self.c.n_variables)
        cdef Py_ssize_t points = x.view.shape[1]
        cdef Floats d = self.check_data(data, points)
        cdef Floats p = floats(parameters, "parameters", 1, self.c.n_parameters)
        cdef Floats w = Floats.__new__(Floats)
        cdef gg_function function = self.c.values
        cdef double *first = NULL
        cdef double *second = NULL
        values = empty((self.c.n_values, points))
        jacobian = hessian = None
        if order >= 1:
            function = self.c.first
            jacobian = empty((self.c.n_jacobian, points))
            first = <double *>address(jacobian)
        if order == 2:
            function = self.c.second
            w = floats(weights, "weights", 2, self.c.n_values, points)
            hessian = empty((self.c.n_hessian, points))
            second = <double *>address(hessian)
        cdef double *out = <double *>address(values)
        if points:
            function(points, points, x.data, d.data, p.data, w.data, out, first, second)
        return values, jacobian, hessian
