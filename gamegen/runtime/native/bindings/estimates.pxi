# The passes over a mesh's probes from which its errors are estimated. A NaN counts as infinite.

cdef inline double larger(double most, double value) noexcept:
    return most if value <= most else value if value == value else INFINITY


def defects(knots, rates, widths, rises, integrals, sizes):
    """How far each curve strays from the integral of its rate, over its size, [curve, interval].

    `rises` [place, knot] and `integrals` [place, probe] give the two at some places of an interval,
    from `knots` [curve, interval, knot] and from `rates` [curve, interval, probe].
    """
    cdef Floats width = floats(widths, "widths", 1), size = floats(sizes, "sizes", 1)
    cdef Py_ssize_t curves = size.view.shape[0], count = width.view.shape[0]
    cdef Floats y = floats(knots, "knots", 3, curves, count)
    cdef Floats f = floats(rates, "rates", 3, curves, count)
    cdef Py_ssize_t n_knots = y.view.shape[2], n_probes = f.view.shape[2]
    cdef Floats rise = floats(rises, "rises", 2, -1, n_knots)
    cdef Floats integral = floats(integrals, "integrals", 2, rise.view.shape[0], n_probes)
    result = empty((curves, count))
    cdef double *out = <double *>address(result)
    cdef double risen, integrated, worst
    cdef Py_ssize_t i, k, at, place, j
    for i in range(curves):
        for k in range(count):
            at, worst = i * count + k, 0
            for place in range(rise.view.shape[0]):
                risen = integrated = 0
                for j in range(n_knots):
                    risen += rise.data[place * n_knots + j] * y.data[at * n_knots + j]
                for j in range(n_probes):
                    integrated += integral.data[place * n_probes + j] * f.data[at * n_probes + j]
                worst = larger(worst, fabs(risen - width.data[k] * integrated))
            with cython.cdivision(True):
                out[at] = worst / size.data[i]
    return result


def influences(Kernel kernel not None, jacobian, weights, sizes, worth):
    """What each variable does to a kernel's outputs, from its `jacobian` at the intervals' probes.

    Returns the slope of the outputs' weighted sum, [variable, interval, probe], and two largest
    slopes [variable, interval]: of any output over its size, and of that times its `worth`.
    """
    cdef const gg_kernel *c = kernel.c
    cdef Floats value = floats(worth, "worth", 2, c.n_values)
    cdef Floats slopes = floats(jacobian, "jacobian", 2, c.n_jacobian)
    cdef Py_ssize_t count = value.view.shape[1], points = slopes.view.shape[1], e, k, p, at
    cdef Floats weight = floats(weights, "weights", 2, c.n_values, points)
    cdef Floats size = floats(sizes, "sizes", 1, c.n_values)
    if not count or points % count:
        raise ValueError("Every interval needs as many probes.")
    cdef Py_ssize_t probes = points // count, row, column
    results = [zeros((c.n_variables, count, probes))]
    results += [zeros((c.n_variables, count)), zeros((c.n_variables, count))]
    cdef double *gradient = <double *>address(results[0])
    cdef double *leverage = <double *>address(results[1])
    cdef double *felt = <double *>address(results[2])
    cdef double most, slope
    for e in range(c.n_jacobian):
        row, column = c.jacobian_row[e], c.jacobian_column[e]
        for k in range(count):
            at, most = column * count + k, 0
            for p in range(k * probes, (k + 1) * probes):
                slope = slopes.data[e * points + p]
                gradient[column * points + p] += weight.data[row * points + p] * slope
                most = larger(most, fabs(slope))
            with cython.cdivision(True):
                most /= size.data[row]
            leverage[at] = larger(leverage[at], most)
            felt[at] = larger(felt[at], most * value.data[row * count + k])
    return results


@cython.cdivision(True)
def overshoots(nodes, widths, const unsigned char[::1] breaks, points, double inside):
    """How far each interval's polynomial misses its neighbours' nearest nodes, unless across a break.

    `nodes` [interval, node] are values at `points`. A miss is scaled back to the error within the
    interval, where the product of the distances from the points reaches `inside`.
    """
    cdef Floats width = floats(widths, "widths", 1), where = floats(points, "points", 1)
    cdef Py_ssize_t count = width.view.shape[0], stages = where.view.shape[0], k, i, j, side, other
    cdef Floats u = floats(nodes, "nodes", 2, count, stages)
    if breaks.shape[0] != count + 1 or stages < 2:
        raise ValueError("Each edge needs a flag, and each interval two nodes.")
    cdef const double *c = where.data
    cdef Py_ssize_t[2] nearest = [stages - 1 - (c[stages - 1] == 1), c[0] == 0]
    cdef double[::1] barycentric = empty(stages)
    for i in range(stages):
        barycentric[i] = 1
        for j in range(stages):
            barycentric[i] /= c[i] - c[j] if i != j else 1
    result = zeros(count)
    cdef double *out = <double *>address(result)
    cdef double at, growth, total
    for k in range(count):
        for side in range(2):
            other = k - 1 + 2 * side
            if breaks[k + side] or not 0 <= other < count:
                continue
            at = side + (c[nearest[side]] - 1 + side) * width.data[other] / width.data[k]
            growth, total = 1, 0
            for j in range(stages):
                growth *= at - c[j]
                total += barycentric[j] * u.data[k * stages + j] / (at - c[j])
            total = growth * total - u.data[other * stages + nearest[side]]
            out[k] = larger(out[k], fabs(total) / max(fabs(growth) / inside, 1.0))
    return result
