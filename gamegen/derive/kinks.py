"""Find the kinks in a player's cost on which its optimum may lie, such as |u| where it coasts.

No derivative vanishes on a kink. So k = max(a, b) becomes an unknown with k ≥ a and k ≥ b, which
is exact wherever the player gains from a smaller k.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import sympy as sp
from sympy import Expr, Symbol

from .calculus import derivative, involves, nodes
from .signs import Signs
from .symbols import fresh

MOST_BRANCHES = 32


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


def convex_kinks(cost: Expr, influenced: set[Symbol], signs: Signs) -> list[Kink]:
    """The kinks in `cost` that `influenced` symbols move, and that only ever add to it."""
    found = []
    for kink, weight in _weighted(cost, influenced):
        if signs.is_positive(weight):
            branches = [b for each in kink.branches for b in _unfolded(each, influenced, signs)]
            fits = len(branches) <= MOST_BRANCHES
            found.append(replace(kink, branches=tuple(branches)) if fits else kink)
    return found


def _weighted(cost: Expr, influenced: set[Symbol]) -> Iterator[tuple[Kink, Expr]]:
    """Each kink in which the cost is linear, with its factor.

    Should that factor turn negative, the cost has no least value, and so no wrong one.
    """
    for node in nodes([cost]):
        if not isinstance(node, sp.Abs | sp.Max | sp.Min) or not involves(node, influenced):
            continue
        sign = -1 if isinstance(node, sp.Min) else 1
        branches = (node.args[0], -node.args[0]) if isinstance(node, sp.Abs) else node.args
        kink = Kink(node, sign, tuple(sign * branch for branch in branches), fresh(str(node)))
        weight = derivative(without_kinks(cost, [kink]), kink.symbol)
        if not involves(weight, [kink.symbol]):
            yield kink, weight


def _unfolded(branch: Expr, influenced: set[Symbol], signs: Signs) -> list[Expr]:
    """Smoother branches whose largest is this one, as a and −a are for |a|."""
    pending, done = [branch], list[Expr]()
    while pending and len(pending) + len(done) <= MOST_BRANCHES:
        whole = pending.pop(0)
        for kink, weight in _weighted(whole, influenced):
            if signs.is_positive(weight) and not involves(weight, influenced):
                parts = [whole.xreplace({kink.node: kink.sign * b}) for b in kink.branches]
                if weight.is_positive:
                    pending += parts
                else:
                    # A parameter may change its sign, and this has to stay exact.
                    done += [sp.Piecewise((part, weight > 0), (whole, True)) for part in parts]
                break
        else:
            done.append(whole)
    return done + pending


def without_kinks(expression: Expr, kinks: Iterable[Kink]) -> Expr:
    replacements = {kink.node: kink.sign * kink.symbol for kink in kinks}
    return expression.xreplace(replacements) if replacements else expression
