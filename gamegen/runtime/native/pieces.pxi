# Piecewise polynomials, read in one pass. NumPy would spend its time between the calls.

cdef enum:
    WIDEST = 32


cdef inline void weigh(const double *monomials, Py_ssize_t width, double at, double *out) noexcept:
    cdef Py_ssize_t power, j
    cdef double term = 1
    for j in range(width):
        out[j] = 0
    for power in range(width):
        for j in range(width):
            out[j] += term * monomials[power * width + j]
        term *= at


cdef Floats square(monomials):
    if len(monomials) > WIDEST:
        raise ValueError(f"A basis may have at most {WIDEST} polynomials.")
    return floats(monomials, "monomials", 2, len(monomials), len(monomials))


def basis_values(monomials, at):
    """The polynomials whose coefficients are the columns of `monomials`, [point, polynomial]."""
    cdef Floats basis = square(monomials), points = floats(at, "at", 1)
    cdef Py_ssize_t width = basis.view.shape[0], count = points.view.shape[0], p
    result = empty((count, width))
    cdef double *out = <double *>address(result)
    for p in range(count):
        weigh(basis.data, width, points.data[p], out + p * width)
    return result


def read_pieces(table, monomials, edges, times):
    """Values [curve, time] of the curves that `table` [curve, interval, polynomial] weighs.

    An edge belongs to the interval after it, and each curve is constant outside the edges.
    """
    cdef Floats basis = square(monomials), when = floats(times, "times", 1)
    cdef Floats limits = floats(edges, "edges", 1)
    cdef Py_ssize_t width = basis.view.shape[0], pieces = limits.view.shape[0] - 1
    cdef Floats weights = floats(table, "table", 3, -1, pieces)
    if pieces < 1 or weights.view.shape[2] != width:
        raise ValueError("The table does not match the edges and the basis.")
    cdef Py_ssize_t curves = weights.view.shape[0], count = when.view.shape[0]
    result = empty((curves, count))
    cdef double *out = <double *>address(result)
    cdef const double *edge = limits.data
    cdef const double *row
    cdef double values[WIDEST]
    cdef double time, at, total
    cdef Py_ssize_t p, k, j, low, high, middle
    for p in range(count if curves else 0):
        time, low, high = when.data[p], 0, pieces
        while high - low > 1:
            middle = (low + high) >> 1
            if time < edge[middle]:
                high = middle
            else:
                low = middle
        with cython.cdivision(True):
            at = (time - edge[low]) / (edge[low + 1] - edge[low])
        weigh(basis.data, width, 0 if at < 0 else 1 if at > 1 else at, values)
        for k in range(curves):
            row, total = weights.data + (k * pieces + low) * width, 0
            for j in range(width):
                total += row[j] * values[j]
            out[k * count + p] = total
    return result


def stack(table, keys, Py_ssize_t pieces, Py_ssize_t width):
    """The arrays [piece, value] that `table` has for `keys`, as one. A missing one is zero."""
    result = zeros((len(keys), pieces, width))
    cdef double *out = <double *>address(result)
    cdef Floats view
    for key in keys:
        values = table.get(key)
        if values is not None:
            view = floats(values, "A curve", 2, pieces, width)
            memcpy(out, view.data, pieces * width * sizeof(double))
        out += pieces * width
    return result
