"""The limits and endings that a figure of the paths can show."""

from typing import NamedTuple

from sympy import Expr

from ..model.record import Model
from .calculus import involves, symbols_of


class Outline(NamedTuple):
    """It is where `gap` is zero. A limit is broken where that is negative."""

    gap: Expr
    is_ending: bool


def outlines(model: Model) -> list[Outline]:
    """Those that read some states, and no decision. Endings that hold together have none."""
    limits = [row for p in model.players for row in p.path_constraints] + list(model.soft_limits)
    found = [Outline(row.expression, False) for row in limits if not row.equality]
    if model.ends_on_any or len(model.ending) == 1:
        found += [
            Outline(row.expression.xreplace({model.tf: model.t}), True) for row in model.ending
        ]
    decisions = [d.symbol for player in model.players for d in player.controls + player.choices]
    return [
        outline
        for outline in dict.fromkeys(found)
        if states_in(model, outline.gap) and not involves(outline.gap, decisions)
    ]


def states_in(model: Model, *expressions: Expr) -> list[int]:
    symbols = symbols_of(*expressions)
    return [index for index, state in enumerate(model.states) if state.symbol in symbols]


def coordinate_names(model: Model, position: tuple[Expr, ...]) -> list[str | None]:
    """The state or the output that each coordinate is, if it is one."""
    names = {output.expression: output.name for output in model.outputs}
    names |= {state.symbol: state.name for state in model.states}
    return [names.get(coordinate) for coordinate in position]
