"""Find the variables that enter a game only as angles, and the ways they can be rewritten."""

import math
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp
from sympy import Expr, Symbol

from ..model.record import Decision, Model, State
from .calculus import derivative, involves, nodes, substitute, vanishes

TRIGONOMETRIC = (sp.sin, sp.cos, sp.tan)


@dataclass(frozen=True)
class Flip:
    """Half a turn of `angle` changes nothing if `partner` also becomes `offset - partner`.

    An azimuth with an elevation is one such pair, and a direction with a signed thrust another.
    """

    angle: Symbol
    partner: Symbol
    offset: float


def expressions_of(model: Model) -> list[Expr]:
    """Everything in which a control matters to the outcome."""
    found = [state.rate for state in model.states]
    for player in model.players:
        found.append(player.running)
        found += [constraint.expression for constraint in player.path_constraints]
        found += [budget.integrand for budget in player.budgets]
    return found


def period(model: Model, variable: Decision | State) -> float | None:
    """The variable's period, if along the path it appears only in sines, cosines and tangents."""
    return period_in(expressions_of(model), variable.symbol)


def period_anywhere(model: Model, state: State) -> float | None:
    """That along the path, or else at the end if only the end reads the state."""
    if any(involves(expression, [state.symbol]) for expression in expressions_of(model)):
        return period(model, state)
    ends = [*model.ending, *(c for player in model.players for c in player.terminal_constraints)]
    return period_in(
        [*(end.expression for end in ends), *(p.terminal for p in model.players)], state.symbol
    )


def period_in(expressions: list[sp.Expr], symbol: sp.Symbol) -> float | None:
    waves = [wave for e in expressions if involves(e, [symbol]) for wave in _waves(e)]
    waves = [wave for wave in waves if involves(wave, [symbol])]
    speeds = [derivative(wave.args[0], symbol) for wave in waves]
    if not waves or not all(speed.is_number and speed != 0 for speed in speeds):
        return None
    hidden = {wave: sp.Dummy() for wave in waves}
    if any(e.xreplace(hidden).has(symbol) for e in expressions if involves(e, [symbol])):
        return None
    slowest = min(abs(float(speed)) for speed in speeds)
    multiples = [abs(float(speed)) / slowest for speed in speeds]
    if any(abs(multiple - round(multiple)) > 1e-12 for multiple in multiples):
        return None
    return 2 * math.pi / slowest


@lru_cache(maxsize=1 << 12)
def _waves(expression: Expr) -> tuple[Expr, ...]:
    return tuple(node for node in nodes([expression]) if isinstance(node, TRIGONOMETRIC))


def turns_freely(model: Model, control: Decision) -> bool:
    """Whether the control is an angle whose bounds, if any, leave it a whole turn."""
    turn = period(model, control)
    if turn is None:
        return False
    if control.low is None or control.high is None:
        return control.low is None and control.high is None
    width = control.high - control.low
    return bool(width.is_number and float(width) >= turn * (1 - 1e-12))


def flips(model: Model) -> list[Flip]:
    expressions, found = expressions_of(model), []
    for player in model.players:
        angles = [c for c in player.controls if turns_freely(model, c)]
        free = [c for c in player.controls if c in angles or (c.low is None and c.high is None)]
        for angle, partner in ((a.symbol, p.symbol) for a in angles for p in free if p != a):
            touched = [e for e in expressions if involves(e, [angle, partner])]
            for offset in (sp.S.Zero, sp.pi):
                change = {angle: angle + sp.pi, partner: offset - partner}
                if all(vanishes(substitute(e, change) - e) for e in touched):
                    found.append(Flip(angle, partner, float(offset)))
                    break
    return found
