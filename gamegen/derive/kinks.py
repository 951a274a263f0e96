"""Find the kinks in a player's cost on which its optimum may rest, such as |u| where it coasts.

No derivative vanishes on a kink. So k = max(a, b) becomes an unknown with k ≥ a and k ≥ b, which
is exact wherever the player gains from a smaller k.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import sympy as sp
from sympy import Expr, Symbol

from ..model.record import Model
from .calculus import derivative, involves, nodes, substitute
from .symbols import fresh


@dataclass(frozen=True)
class Kink:
    """`node` is `sign` times the largest of `branches`, for which `symbol` stands.

    It is `tight` if a cost presses the symbol onto it, which a budget with some to spare does not.
    """

    node: Expr
    sign: int
    branches: tuple[Expr, ...]
    symbol: Symbol
    tight: bool = True


def convex_kinks(model: Model, cost: Expr, influenced: set[Symbol]) -> list[Kink]:
    """The kinks in `cost` that `influenced` symbols move, and that only ever add to it."""
    defaults = {parameter.symbol: sp.Float(parameter.value) for parameter in model.parameters}
    found = []
    for node in nodes([cost]):
        if not isinstance(node, sp.Abs | sp.Max | sp.Min) or not involves(node, influenced):
            continue
        sign = -1 if isinstance(node, sp.Min) else 1
        branches = (node.args[0], -node.args[0]) if isinstance(node, sp.Abs) else node.args
        kink = Kink(node, sign, tuple(sign * branch for branch in branches), fresh(str(node)))
        price = derivative(without_kinks(cost, [kink]), kink.symbol)
        if not involves(price, [kink.symbol]) and substitute(price, defaults).is_positive:
            found.append(kink)
    return found


def without_kinks(expression: Expr, kinks: Iterable[Kink]) -> Expr:
    replacements = {kink.node: kink.sign * kink.symbol for kink in kinks}
    return expression.xreplace(replacements) if replacements else expression
