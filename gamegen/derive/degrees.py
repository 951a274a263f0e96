"""The degree of an expression as a polynomial, without multiplying it out."""

import math
from collections.abc import Iterable

import sympy as sp
from sympy import Basic, Symbol

from ..model.inertia import Solve
from .calculus import involves


def degree(expression: Basic, symbols: Iterable[Symbol]) -> float:
    """In all the `symbols` together. It is infinite if the expression is no polynomial in them."""
    unknowns, done = frozenset(symbols), dict[Basic, float]()

    def of(node: Basic) -> float:
        if node not in done:
            done[node] = worked_out(node) if involves(node, unknowns) else 0
        return done[node]

    def worked_out(node: Basic) -> float:
        if node.is_Symbol:
            return 1
        if node.is_Add or node.is_Mul:
            return (max if node.is_Add else sum)(map(of, node.args))
        if node.is_Pow and node.exp.is_Number and node.exp > 0 and float(node.exp).is_integer():
            return of(node.base) * float(node.exp)
        if isinstance(node, sp.Piecewise) and not any(of(when) for _, when in node.args):
            return max(of(value) for value, _ in node.args)
        if isinstance(node, Solve) and not of(node.matrix):
            return max(map(of, node.forces))
        return math.inf

    return of(expression)
