"""Prove that a factor of a cost is positive, from the ranges of what it reads."""

from collections.abc import Iterable

import numpy as np
import sympy as sp
from sympy import Basic, Expr, Symbol

from ..model.record import Model
from ..model.tables import TableCall
from .calculus import substitute

Span = tuple[float, float]

ANY = (-np.inf, np.inf)
INSIDE = 1e-9
"""No node is nearer an end of the horizon, so a factor such as t counts as positive."""

_RISING = {sp.exp: np.exp, sp.log: np.log, sp.tanh: np.tanh, sp.atan: np.arctan, sp.sinh: np.sinh}


class Signs:
    """Judged at the game file's values, from time 0.

    Each of the `bounds` is an unknown, whether it is bounded from below, and the limit.
    """

    def __init__(self, model: Model, bounds: Iterable[tuple[Symbol, bool, Expr]]) -> None:
        self._defaults = {p.symbol: sp.Float(p.value) for p in model.parameters}
        self._tables = {table.name: table.values for table in model.tables}
        self._spans: dict[Basic, Span] = {model.tf: (INSIDE, np.inf)}
        for unknown, from_below, limit in bounds:
            (low, high), (at, _) = self._spans.get(unknown, ANY), self._span(self._known(limit))
            self._spans[unknown] = (max(low, at), high) if from_below else (low, min(high, at))
        horizon, end = model.horizon, np.inf
        if horizon.fixed is not None and not horizon.infinite:
            self._spans[model.tf] = _, end = self._span(self._known(horizon.fixed))
        self._spans[model.t] = INSIDE, (1 - INSIDE) * end

    def is_positive(self, expression: Expr) -> bool:
        known = self._known(expression)
        return self._is_positive(known) or all(map(self._is_positive, sp.Mul.make_args(known)))

    def _is_positive(self, part: Expr) -> bool:
        return bool(part.is_positive) or self._span(part)[0] > 0

    def _known(self, expression: Expr) -> Expr:
        return substitute(expression, self._defaults)

    def _span(self, part: Basic) -> Span:
        if part not in self._spans:
            with np.errstate(all="ignore"):
                ends = np.array(self._extremes(part), dtype=float)
            self._spans[part] = ANY if np.isnan(ends).any() else (ends.min(), ends.max())
        return self._spans[part]

    def _extremes(self, part: Basic) -> list[float]:
        """Values between the least and the greatest of which `part` always lies."""
        if part.is_number:
            return [float(part)] if part.is_real else [*ANY]
        if isinstance(part, TableCall):
            return [*ANY] if any(part.orders) else [*self._tables[part.table_name]]
        if isinstance(part, sp.Piecewise):
            return [end for value, _ in part.args for end in self._span(value)]
        if isinstance(part, sp.sin | sp.cos):
            return [-1.0, 1.0]
        if isinstance(part, sp.Abs):
            # It may itself give way to an unknown, which nothing bounds from above.
            return [0.0, np.inf]
        if type(part) in _RISING:
            return list(_RISING[type(part)](self._span(part.args[0])))
        if part.is_Pow and part.exp.is_Number:
            return _of_power(self._span(part.base), float(part.exp))
        if part.is_Add:
            return list(np.sum([self._span(term) for term in part.args], axis=0))
        if part.is_Mul:
            ends = [1.0]
            for factor in part.args:
                products = [a * b if a and b else 0.0 for a in ends for b in self._span(factor)]
                ends = [min(products), max(products)]
            return ends
        return [*ANY]


def _of_power(base: Span, exponent: float) -> list[float]:
    ends = list(np.power(base, exponent))
    if base[0] > 0 or base[1] < 0:
        return ends
    return [*ends, 0.0] if exponent > 0 else [*ANY]
