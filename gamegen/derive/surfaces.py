"""Find the surfaces among the states on which a game's expressions have a kink."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import sympy as sp
from sympy import Basic, Expr

from ..model.events import COUNT
from ..model.functions import RULES
from ..model.record import Model
from ..model.tables import LinearCall
from .calculus import involves, nodes
from .symbols import Symbols, cost


class Surface(NamedTuple):
    """A kink lies wherever `expression` is at one of the `levels`.

    It `bends` the path if it is in a rate or an integrand, and not only in a limit.
    """

    expression: Expr
    levels: tuple[float, ...]
    bends: bool


def surfaces(model: Model, symbols: Symbols) -> list[Surface]:
    """Those that bend come first. A kink in a control is left out, since it may jump across."""
    moving = [state.rate for state in model.states] + [cost(p)[1] for p in model.players]
    moving += [budget.integrand for player in model.players for budget in player.budgets]
    limits = [row.expression for player in model.players for row in player.path_constraints]
    found: dict[tuple[Expr, bool], set[float]] = {}
    for expressions, bends in ((moving, True), (limits, False)):
        for surface, levels in _surfaces(model, expressions):
            on_states = involves(surface, symbols.states)
            if on_states and not involves(surface, [*symbols.controls, COUNT]):
                found.setdefault((surface, bends), set()).update(levels)
    return [Surface(s, tuple(sorted(levels)), bends) for (s, bends), levels in found.items()]


def _surfaces(model: Model, expressions: Iterable[Expr]) -> Iterator[tuple[Expr, Iterable[float]]]:
    """A kink counts unless it only occurs smoothed, as in Max(0, x)² or x |x|."""
    axes, expressions = {table.name: table.axes for table in model.tables}, list(expressions)
    bare = [a for part in nodes(expressions) for a in part.args if not _smooths(part, a)]
    for part in dict.fromkeys(expressions + bare):
        if isinstance(part, LinearCall):
            yield from zip(part.coordinates, axes[part.table_name], strict=True)
        elif type(part) in RULES:
            rule = RULES[type(part)]
            surfaces = rule.jumps(part) if part.is_Relational else rule.kinks(part)
            yield from ((surface, [0.0]) for surface in surfaces)


def _smooths(parent: Basic, part: Basic) -> bool:
    if not isinstance(part, sp.Abs | sp.Max | sp.Min):
        return False
    if parent.is_Pow:
        at_zero = isinstance(part, sp.Abs) or (len(part.args) == 2 and 0 in part.args)
        return at_zero and parent.exp.is_Number and bool(parent.exp >= 2)
    return parent.is_Mul and isinstance(part, sp.Abs) and part.args[0] in parent.args
