# cython: language_level=3, boundscheck=False, wraparound=False, auto_pickle=False
"""The Python face of the compiled core. It checks arguments, and leaves the work to C."""

cimport cython
from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer
from cpython.pycapsule cimport PyCapsule_GetPointer
from cpython.ref cimport Py_XDECREF, PyObject
from cpython.pythread cimport PyThread_get_thread_ident
from libc.limits cimport INT_MAX
from libc.math cimport INFINITY, fabs
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

import os

import numpy as np

include "declarations.pxi"
include "arrays.pxi"
include "pieces.pxi"
include "kernel.pxi"
include "trials.pxi"
include "estimates.pxi"
include "term.pxi"
include "nlp.pxi"
include "solvers.pxi"
include "square.pxi"
include "errand.pxi"
include "kkt.pxi"
include "flight.pxi"
include "follow.pxi"
