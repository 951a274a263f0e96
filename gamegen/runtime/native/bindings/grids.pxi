# Isaacs' equation on a grid. grids/march.h and base/grid.h say what the arguments are.

@cython.final
cdef class March:
    """It owns the arrays. `value`, `floor`, `ceiling`, `arrival` and `gradient` are the grid's own
    points in them, which are set before `begin`. The `kernel` gives the `tables` of the step."""

    cdef gg_march c
    cdef object arrays, tables, parameters, changing
    cdef Py_ssize_t before
    cdef readonly object value, floor, ceiling, arrival, gradient
    cdef readonly long tile_points

    def __cinit__(self, Kernel kernel not None, parameters, axes, wraps, bint is_level_set):
        """`axes` are the coordinates along each, which are evenly spaced."""
        cdef const gg_library *library = <const gg_library *>PyCapsule_GetPointer(
            kernel.capsule, GG_CAPSULE_NAME
        )
        counts = [len(axis) for axis in axes]
        if library.step == NULL or len(axes) != kernel.c.n_variables or min(counts) <= GG_GHOSTS:
            raise ValueError(f"Kernel '{kernel.name}' has no step on a grid of {counts} points.")
        self.c.step, self.c.axes, self.c.is_level_set = library.step, len(axes), is_level_set
        self.parameters = own_floats(parameters, "parameters", kernel.c.n_parameters)
        extents = [8 if len(axes) == 2 else 4] * (len(axes) - 1) + [GG_ROW]
        tiles = [-(-count // extent) for count, extent in zip(counts, extents)]
        # A row's ghosts on the left are the end of the row before, so that each row is aligned.
        shape = [count + 2 * GG_GHOSTS for count in counts]
        shape[len(axes) - 1] = -(-shape[len(axes) - 1] // GG_ROW) * GG_ROW
        strides = np.cumprod([1, *shape[:0:-1]])[::-1]
        self.before = GG_ROW + GG_GHOSTS * strides[: len(axes) - 1].sum()
        self.c.stage.size = np.prod(shape) + 2 * GG_ROW
        for a in range(len(axes)):
            self.c.count[a], self.c.wraps[a] = counts[a], wraps[a]
            self.c.extent[a], self.c.tiles[a] = extents[a], tiles[a]
            self.c.stage.stride[a] = strides[a]
            self.c.stage.inverse[a] = 1 / (axes[a][1] - axes[a][0])
        rows = 5 + len(axes) * is_level_set
        store = np.zeros(rows * self.c.stage.size + GG_ROW, np.float32)
        skipped = -<size_t>address(store) % (GG_ROW * sizeof(float)) // sizeof(float)
        self.arrays = store[skipped:][: rows * self.c.stage.size].reshape(rows, -1)
        points = np.lib.stride_tricks.as_strided(
            self.arrays[0, self.before :],
            (rows, *counts),
            np.append(self.c.stage.size, strides) * sizeof(float),
        )
        self.value, self.floor, self.gradient = points[0], points[3], points[5:]
        self.ceiling = self.arrival = points[4]
        cdef float *first = <float *>address(self.arrays) + self.before
        cdef Py_ssize_t size = self.c.stage.size
        self.c.value, self.c.work[0], self.c.work[1] = first, first + size, first + 2 * size
        self.c.stage.floor, self.c.stage.ceiling = first + 3 * size, first + 4 * size
        if is_level_set:
            self.c.arrival, self.c.stage.gradient = first + 4 * size, first + 5 * size
        self.c.stage.table_length = max(counts) + GG_ROW
        along = [np.pad(axis, (0, self.c.stage.table_length - len(axis)), "edge") for axis in axes]
        self.tables = kernel.values(np.array(along), None, self.parameters).astype(np.float32)
        self.changing, self.tile_points = np.ones(tiles, np.uint8), np.prod(extents)
        self.c.stage.tables = <float *>address(self.tables)
        self.c.stage.parameters = <double *>address(self.parameters)
        self.c.changing, self.c.active = <unsigned char *>address(self.changing), self.changing.size

    def begin(self, double end, double quiet, bint rises, float time_cost):
        self.c.stage.time_cost = time_cost
        self.c.end, self.c.quiet, self.c.rises = end, quiet, rises
        with nogil:
            gg_march_begin(&self.c, self.before)

    def advance(self, double until, double longest, long budget, int threads):
        self.c.longest, self.c.threads = longest, threads
        cdef int failed
        with nogil:
            failed = gg_march_on(&self.c, until, budget)
        if failed:
            raise MemoryError("The march ran out of memory.")

    @property
    def progress(self):
        """The clock, the speed, the points that have arrived, and the tiles visited and active."""
        return self.c.clock, self.c.speed, self.c.arrived, self.c.visited, self.c.active


def look_up(fields, wraps, places):
    """`fields` [..., field] of single precision at `places` [axis, query], as [field, query]."""
    counts = own_indices(fields.shape[: len(wraps)], "fields", 1, fields.ndim - 1, 1, INT_MAX)
    flags = own_indices(np.array(wraps, int), "wraps", 1, -1, 0, 2)
    cdef int axes = len(wraps), n_fields = fields.shape[axes]
    if fields.dtype != np.float32 or axes > GG_MOST_LOOKUP_AXES or not 0 < n_fields <= GG_MOST_FIELDS:
        raise ValueError("The fields have to be a few, of single precision, on a few axes.")
    cdef Floats at = floats(places, "places", 2, axes)
    found = empty((n_fields, at.view.shape[1]))
    cdef const int *count = <int *>address(counts)
    cdef const int *wrap = <int *>address(flags)
    cdef const float *data = <float *>address(fields)
    cdef double *out = <double *>address(found)
    with nogil:
        gg_look_up(axes, count, wrap, data, n_fields, at.data, at.view.shape[1], out)
    return found
