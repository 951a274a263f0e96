# Piecewise polynomials, read in one pass. NumPy would spend its time between the calls.

cdef gg_basis basis_in(Floats monomials) except *:
    cdef Py_ssize_t width = monomials.view.shape[0]
    if monomials.view.shape[1] != width or width > GG_MOST_POLYNOMIALS:
        raise ValueError(f"A basis is a square of at most {GG_MOST_POLYNOMIALS} polynomials.")
    return gg_basis(width, monomials.data)


def basis_values(monomials, at):
    """The polynomials whose coefficients are the columns of `monomials`, [point, polynomial]."""
    cdef Floats square = floats(monomials, "monomials", 2), points = floats(at, "at", 1)
    cdef gg_basis basis = basis_in(square)
    cdef Py_ssize_t count = points.view.shape[0]
    result = empty((basis.width, count))
    gg_basis_values(basis, points.data, count, <double *>address(result), count)
    return result.T


@cython.final
cdef class Pieces:
    """The curves with these `keys`, each from the first of two `tables` that has it, or else zero.

    A table holds arrays [piece, polynomial], which weigh the columns of its `monomials`.
    """

    cdef gg_pieces c
    cdef list views

    def __cinit__(self, keys, Py_ssize_t pieces, tuple tables, tuple monomials):
        cdef Floats view
        cdef Py_ssize_t curve = 0, b
        if pieces < 1 or not len(tables) == len(monomials) == 2:
            raise ValueError("Curves need a piece, two tables and two bases.")
        self.views = [floats(each, "monomials", 2) for each in monomials]
        for b in range(2):
            self.c.bases[b] = basis_in(self.views[b])
        self.c.curves, self.c.pieces = len(keys), pieces
        self.c.tables = <const double **>calloc(self.c.curves + 1, sizeof(double *))
        self.c.basis_of = <int *>calloc(self.c.curves + 1, sizeof(int))
        if self.c.tables == NULL or self.c.basis_of == NULL:
            raise MemoryError()
        for curve in range(self.c.curves):
            for b in range(2):
                values = tables[b].get(keys[curve])
                if values is not None:
                    view = floats(values, "A curve", 2, pieces, self.c.bases[b].width)
                    self.views.append(view)
                    self.c.tables[curve], self.c.basis_of[curve] = view.data, b
                    break

    def __dealloc__(self):
        free(self.c.tables)
        free(self.c.basis_of)

    def at(self, edges, times):
        """Values [curve, time]. An edge belongs to the piece after it, and the ends are held."""
        cdef Floats limits = floats(edges, "edges", 1, self.c.pieces + 1)
        cdef Floats when = floats(times, "times", 1)
        result = empty((self.c.curves, when.view.shape[0]))
        gg_pieces_at(&self.c, limits.data, when.data, when.view.shape[0], <double *>address(result))
        return result

    def within(self, fractions):
        """Values [curve, piece, fraction]."""
        cdef Floats at = floats(fractions, "fractions", 1)
        result = empty((self.c.curves, self.c.pieces, at.view.shape[0]))
        gg_pieces_within(&self.c, at.data, at.view.shape[0], <double *>address(result))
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


def model_points(times, double tf, moving, low, high, list choices):
    """Rows (t, tf, `moving`, `choices`). The last of those that move are kept within limits."""
    cdef Floats when = floats(times, "times", 1), lowest = floats(low, "low", 1)
    cdef Py_ssize_t count = when.view.shape[0], limited = lowest.view.shape[0], row, p
    cdef Floats highest = floats(high, "high", 1, limited)
    cdef Floats values = floats(moving, "moving", 2, -1, count)
    cdef Py_ssize_t rows = values.view.shape[0]
    if limited > rows:
        raise ValueError("There are more limits than rows.")
    result = empty((2 + rows + len(choices), count))
    cdef double *out = <double *>address(result)
    cdef double value, least, most
    for p in range(count):
        out[p], out[count + p] = when.data[p], tf
    memcpy(out + 2 * count, values.data, rows * count * sizeof(double))
    out += (2 + rows - limited) * count
    for row in range(limited):
        least, most = lowest.data[row], highest.data[row]
        for p in range(count):
            value = out[p]
            out[p] = least if value < least else most if value > most else value
        out += count
    for value in choices:
        for p in range(count):
            out[p] = value
        out += count
    return result
