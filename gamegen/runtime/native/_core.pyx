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

include "bindings/declarations.pxi"
include "bindings/arrays.pxi"
include "bindings/pieces.pxi"
include "bindings/kernel.pxi"
include "bindings/trials.pxi"
include "bindings/estimates.pxi"
include "bindings/term.pxi"
include "bindings/nlp.pxi"
include "bindings/solvers.pxi"
include "bindings/square.pxi"
include "bindings/queue.pxi"
include "bindings/kkt.pxi"
include "bindings/rollout.pxi"
include "bindings/sweeps.pxi"
include "bindings/grids.pxi"
include "bindings/tracker.pxi"
include "bindings/planner.pxi"
