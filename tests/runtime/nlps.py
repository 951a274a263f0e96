"""NLPs with known answers, built on the kernels in kernels.c."""

import ctypes
import math
import os
import shlex
import subprocess
from pathlib import Path

import numpy as np

from gamegen.runtime import native
from gamegen.runtime import nlp as backends
from gamegen.runtime.native import Iterate, Nlp, Term

UNARY = {"square": 0, "log": 1, "parameter": 2, "fourth": 3, "sign": 4}


def compile_kernels(folder):
    binary = Path(folder) / "kernels.so"
    compiler = shlex.split(os.environ.get("CC", "cc"))
    source, headers = Path(__file__).with_name("kernels.c"), Path(native.__file__).with_name("base")
    command = [*compiler, "-O1", "-shared", "-fPIC", f"-I{headers}", source, "-o", binary, "-lm"]
    subprocess.run(command, check=True)
    library = ctypes.CDLL(str(binary))
    signature = ctypes.PYFUNCTYPE(ctypes.py_object, *[ctypes.c_void_p] * 3)
    pointer, name = (
        ctypes.addressof(ctypes.c_char.in_dll(library, symbol))
        for symbol in ("library", "capsule_name")
    )
    return native.kernels(signature(("PyCapsule_New", ctypes.pythonapi))(pointer, name, None))


def solve(nlp, start, backend="newton", **settings):
    """Solve warm from an Iterate, and cold from a bare point."""
    warm = isinstance(start, Iterate)
    if not warm:
        start = Iterate(np.array(start, dtype=float), np.zeros(nlp.m), np.zeros(nlp.n))
    settings = {"tolerance": 1e-9, "max_iterations": 500, "deadline": math.inf, **settings}
    return backends.solve(nlp, start, backend=backend, warm=warm, **settings)


def algebraic(kernels, n, rows, objective=(), stages=None):
    """Each row is a list of (coefficient, j), (coefficient, j, k) or (coefficient, name, j)."""
    linear, terms = [], []
    for row, parts in enumerate([*rows, objective]):
        for coefficient, *factors in parts:
            place = [row], [0], [coefficient]
            if len(factors) == 1:
                linear.append((row, factors[0], coefficient))
            elif factors[0] in UNARY:
                kind = [[UNARY[factors[0]]]]
                terms.append(Term(kernels["unary"], [factors[1:]], [1], kind, *place))
            else:
                terms.append(Term(kernels["product"], np.c_[factors], [1, 1], None, *place))
    triplets = list(zip(*linear, strict=True)) or ([], [], [])
    return Nlp(n, len(rows), triplets, terms, [1.0], *(stages or ([0] * n, [0] * len(rows))))


def disc(kernels):
    """Minimise p x + y on the unit disc. The answer is -(p, 1) / hypot(p, 1)."""
    circle = [(1, "square", 0), (1, "square", 1)]
    nlp = algebraic(kernels, 2, [circle], [(1, "parameter", 0), (1, 1)])
    nlp.row_lower[:], nlp.row_upper[:] = -np.inf, 1
    return nlp


def brachistochrone(kernels, intervals):
    """From rest to (pi, 2) under gravity g = 1, by Gauss collocation. tf is pi / sqrt(g).

    Returns the NLP, whose last variable is tf, and a straight-line start.
    """
    nodes = np.r_[0, (np.polynomial.legendre.leggauss(3)[0] + 1) / 2]
    basis = np.linalg.inv(np.vander(nodes, increasing=True))
    slopes = (np.vander(nodes[1:], 3, increasing=True) * [1, 2, 3]) @ basis[1:]
    weights = np.vstack([slopes, basis.sum(axis=0)])

    # An interval holds 3 states at 4 nodes and then 3 angles; its rows are 9 defects and 3 links.
    n, m = 15 * intervals + 4, 12 * intervals
    k, equation, node, state = np.indices((intervals, 4, 4, 3)).reshape(4, -1)
    link_k, link_state = np.indices((intervals, 3)).reshape(2, -1)
    linear = (
        np.r_[12 * k + 3 * equation + state, 12 * link_k + 9 + link_state, m],
        np.r_[15 * k + 3 * node + state, 15 * (link_k + 1) + link_state, n - 1],
        np.r_[weights[equation, node], -np.ones(3 * intervals), 1],
    )
    k, point = np.indices((intervals, 3)).reshape(2, -1)
    columns = [15 * k + 3 * point + 5, 15 * k + 12 + point, np.full(k.size, n - 1)]
    rows = (12 * k + 3 * point + np.c_[:3]).ravel()
    coefficients = np.full(rows.size, -1 / intervals)
    rates = Term(kernels["bead"], columns, [1, 1, 1], None, rows, range(rows.size), coefficients)
    stages = np.r_[np.arange(n - 1) // 15, -1], np.arange(m) // 12
    nlp = Nlp(n, m, linear, [rates], [1.0], *stages)
    nlp.lower[:3] = nlp.upper[:3] = 0
    nlp.lower[-4:-2] = nlp.upper[-4:-2] = math.pi, 2
    nlp.lower[-1] = 0.1

    states = ((np.c_[:intervals] + nodes) / intervals)[..., None] * [math.pi, 2, 2]
    start = np.hstack([states.reshape(intervals, 12), np.ones((intervals, 3))])
    return nlp, np.r_[start.ravel(), math.pi, 2, 2, 3]


def dense(pattern, values, shape):
    matrix = np.zeros(shape)
    np.add.at(matrix, pattern, values)
    return matrix
