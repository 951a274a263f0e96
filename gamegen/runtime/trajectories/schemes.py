"""Collocation schemes, as Runge–Kutta tableaus (a, b, c).

States use the tableau and costates its adjoint, ā_ij = b_j − b_j a_ji / b_i (Hager, 2000). A
follower's rows are then the exact optimality conditions of its own discretised problem.
"""

from typing import Any

import numpy as np
from numpy.polynomial import legendre

from ..arrays import Floats
from ..native import _core


class Basis:
    """Lagrange polynomials through `points` in [0, 1]. Each method gives [len(at), len(points)]."""

    def __init__(self, points: Floats) -> None:
        self.points = points
        self.powers = np.arange(len(points))
        self.monomials: Floats = np.linalg.inv(points[:, None] ** self.powers).astype(float)

    def values(self, at: Floats) -> Floats:
        return _core.basis_values(self.monomials, at)

    def slopes(self, at: Floats) -> Floats:
        terms = self.powers * at[:, None] ** np.maximum(self.powers - 1, 0)
        return np.asarray(terms @ self.monomials)

    def integrals(self, at: Floats) -> Floats:
        return np.asarray(at[:, None] ** (self.powers + 1) / (self.powers + 1) @ self.monomials)


class Rule:
    """The defects of one tableau: `values` @ (y_k, Y_1..Y_s, y_k+1) − h `rates` @ F = 0.

    They are the Runge–Kutta equations times `mixing`, which is chosen so that each rate enters as
    few rows as it can. That keeps the Jacobian sparse.
    """

    def __init__(self, a: Floats, b: Floats) -> None:
        stages = len(b)
        self.a = a
        rows = np.hstack([np.vstack([a, b]), np.eye(stages + 1)])
        unused = list(range(stages))
        for column in range(stages):
            pivot = max(unused, key=lambda row: abs(rows[row, column]))
            if abs(rows[pivot, column]) > 1e-12:
                unused.remove(pivot)
                unit = rows[pivot] / rows[pivot, column]
                rows -= np.outer(rows[:, column], unit)
                rows[pivot] = unit
        self.mixing = rows[:, stages:].copy()
        self.unmixing = np.linalg.inv(self.mixing)
        self.rates = _tidy(rows[:, :stages])
        self.values = _tidy(np.hstack([-self.mixing.sum(axis=1, keepdims=True), self.mixing]))


class Scheme:
    """Collocation at the points `c`. `order` is the order of convergence at the mesh's edges.

    Between edges a state or costate is a polynomial of degree s, kept as its values at `knots`.
    """

    def __init__(self, name: str, c: Floats, order: int) -> None:
        self.name, self.c, self.order, self.stages = name, c, order, len(c)
        self.nodes = Basis(c)
        self.b = b = self.nodes.integrals(np.ones(1))[0]
        a = self.nodes.integrals(c)
        self.rule = Rule(a, b)
        self.adjoint_rule = Rule(b - b * a.T / b[:, None], b)
        self.knots = Basis((1 - np.cos(np.linspace(0, np.pi, self.stages + 1))) / 2)
        self.rise_to_knots = self.nodes.integrals(self.knots.points)
        self.to_end = self.nodes.values(np.ones(1))[0]
        """The weights of the nodes in their polynomial's value at the end of the interval."""
        self.slopes_at_nodes = self.knots.slopes(c)

    def __reduce__(self) -> tuple[Any, ...]:
        return scheme_named, (self.name,)


def scheme_named(name: str) -> Scheme:
    return SCHEMES[name]


def gauss_points(count: int) -> Floats:
    return np.asarray((legendre.leggauss(count)[0] + 1) / 2)


def _radau_points(count: int) -> Floats:
    roots = np.sort(legendre.legroots([0] * (count - 1) + [-1, 1]).real)
    return np.append((roots[:-1] + 1) / 2, 1.0)


def _tidy(matrix: Floats) -> Floats:
    return np.where(np.abs(matrix) > 1e-10, matrix, 0.0)


_INNER = np.sqrt(21) / 14
SCHEMES = {
    scheme.name: scheme
    for scheme in (
        Scheme("gauss", gauss_points(4), order=8),
        Scheme("radau", _radau_points(4), order=7),
        Scheme("hermite-simpson", np.array([0, 0.5, 1]), order=4),
        Scheme("lobatto5", np.array([0, 0.5 - _INNER, 0.5, 0.5 + _INNER, 1]), order=8),
    )
}
