# Checked access to NumPy arrays through the buffer protocol, which needs no NumPy headers.

cdef object empty = np.empty
cdef object zeros = np.zeros
cdef object ndarray = np.ndarray
cdef object in_order = np.ascontiguousarray
cdef object float64 = np.dtype(np.float64), intc = np.dtype(np.intc)
cdef object longlong = np.dtype(np.longlong)


@cython.final
@cython.internal
@cython.freelist(8)
cdef class Floats:
    """Contiguous doubles, kept in place for as long as this object lives."""

    cdef Py_buffer view
    cdef double *data

    def __dealloc__(self):
        PyBuffer_Release(&self.view)


cdef Floats floats(values, str name, int ndim, Py_ssize_t first=-1, Py_ssize_t second=-1):
    """View `values` as doubles, copying only if need be. A length of -1 accepts any."""
    cdef Floats result = Floats.__new__(Floats)
    cdef bint viewed = False
    if type(values) is ndarray and values.dtype is float64:
        try:
            PyObject_GetBuffer(values, &result.view, PyBUF_C_CONTIGUOUS)
            viewed = <size_t>result.view.buf % sizeof(double) == 0
        except (ValueError, BufferError):
            pass
    if not viewed:
        PyBuffer_Release(&result.view)
        values = np.array(values, dtype=float64, order="C")
        PyObject_GetBuffer(values, &result.view, PyBUF_C_CONTIGUOUS)
    if (
        result.view.ndim != ndim
        or (first >= 0 and result.view.shape[0] != first)
        or (second >= 0 and result.view.shape[1] != second)
    ):
        lengths = (first, second, -1, -1)[:ndim]
        wanted = ", ".join(["any" if length < 0 else str(length) for length in lengths])
        raise ValueError(f"{name} must have shape ({wanted}), not {values.shape}.")
    result.data = <double *>result.view.buf
    return result


cdef void *address(array) except? NULL:
    """The memory of a contiguous array that the caller made, and keeps alive."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS)
    cdef void *result = view.buf
    PyBuffer_Release(&view)
    return result


cdef object copy_floats(const double *source, Py_ssize_t count):
    result = empty(count)
    if count:
        memcpy(address(result), source, count * sizeof(double))
    return result


cdef object own_floats(values, str name, Py_ssize_t count):
    cdef Floats view = floats(values, name, 1, count)
    return copy_floats(view.data, view.view.shape[0])


cdef object copy_indices(const int *source, Py_ssize_t count):
    result = empty(count, np.intc)
    if count:
        memcpy(address(result), source, count * sizeof(int))
    return result


cdef object own_indices(values, str name, int ndim, Py_ssize_t length, low, high):
    """A copy of integers in [low, high), whose first axis has `length` unless that is -1."""
    array = np.asarray(values)
    if array.ndim != ndim or (length >= 0 and len(array) != length):
        wanted = f"{ndim} dimension(s)" + (f" and length {length}" if length >= 0 else "")
        raise ValueError(f"{name} must have {wanted}, not shape {array.shape}.")
    if array.size > INT_MAX // 4:
        raise ValueError(f"{name} is too large.")
    if array.size and array.dtype.kind not in "iu":
        raise TypeError(f"{name} must hold integers, not {array.dtype}.")
    wide, result = in_order(array, longlong), empty(array.shape, intc)
    cdef const long long *given = <long long *>address(wide)
    cdef int *copied = <int *>address(result)
    cdef long long least = low, limit = high
    cdef Py_ssize_t i
    for i in range(<Py_ssize_t>array.size):
        if not least <= given[i] < limit:
            raise ValueError(f"{name} must lie between {low} and {high - 1}.")
        copied[i] = <int>given[i]
    return result


cdef int largest_index(const int *indices, Py_ssize_t count) noexcept:
    cdef int largest = -1
    cdef Py_ssize_t i
    for i in range(count):
        largest = max(largest, indices[i])
    return largest
