"""Find where a game's expressions may jump."""

from collections.abc import Iterable, Iterator
from operator import attrgetter

import sympy as sp
from sympy import Basic, Expr, Symbol

from ..model.events import COUNT
from ..model.functions import RULES, is_step, nowhere
from ..model.tables import LinearCall, StepCall
from ..model.traversal import bottom_up
from .calculus import derivative, involves, nodes, symbols_of


def switching_functions(expressions: Iterable[Expr]) -> list[Expr]:
    """Functions of which one changes sign wherever one of `expressions` jumps."""
    parts = list(nodes(expressions))
    found = [s for part in parts if type(part) in RULES for s in RULES[type(part)].jumps(part)]
    found += [s for part in parts if isinstance(part, StepCall) for s in part.corners()]
    found += [s for power in _divisions_that_may_jump(parts) for s in _zeros(power)]
    # Beyond a kink a switching function may lie on zero, and never change sign: sign(Max(x, 0)).
    kinks = [s for n in nodes(found) if type(n) in RULES for s in RULES[type(n)].kinks(n)]
    return [s for s in dict.fromkeys(found + kinks) if symbols_of(s) - {COUNT}]


def _divisions_that_may_jump(parts: list[Basic]) -> Iterator[Expr]:
    """Those whose pole a function may bound, as in atan(y/x), or a kink cancel, as in |x|/x.

    Any other division is continuous or infinite, and no rollout gets across its pole.
    """
    if not any(map(_divides, parts)):
        return
    enclosing = [p for p in parts if _is_root(p) or (type(p) in RULES and not is_step(p))]
    yield from filter(_divides, nodes(x for part in enclosing for x in part.args))
    kinked: dict[Basic, frozenset[Symbol]] = {}
    for part in bottom_up(parts, attrgetter("args")):
        inner = frozenset().union(*(kinked[argument] for argument in part.args))
        kinked[part] = symbols_of(part) if _may_kink(part) else inner
        if part.is_Mul:
            yield from (f for f in part.args if _divides(f) and involves(f.base, kinked[part]))


def _divides(part: Basic) -> bool:
    return bool(part.is_Pow and not part.exp.is_nonnegative)


def _is_root(part: Basic) -> bool:
    return bool(part.is_Pow and not (part.exp.is_Number and float(part.exp).is_integer()))


def _may_kink(part: Basic) -> bool:
    if _is_root(part):
        # A higher power leaves a pole, as the r³ of gravity does.
        return not part.exp.is_Number or bool(abs(part.exp) < 1)
    return is_kinked(part)


def is_kinked(part: Basic) -> bool:
    """Whether `part` is a call that is made of pieces, whose slopes may differ where they meet."""
    has_kinks = type(part) in RULES and RULES[type(part)].kinks is not nowhere
    return has_kinks or isinstance(part, sp.Piecewise | LinearCall)


def _zeros(part: Expr, *, one_signed: bool = False) -> list[Expr]:
    """Functions of which one changes sign at each zero or pole of `part`."""
    if part.is_positive or part.is_negative:
        return []
    if part.is_Pow:
        return _zeros(part.base, one_signed=_is_root(part) and part.exp.is_Number)
    if part.is_Mul or isinstance(part, sp.Abs):
        return [zero for factor in part.args for zero in _zeros(factor)]
    if one_signed or part.is_nonnegative:
        # It can only touch zero, and then its slope changes sign.
        slopes = [derivative(part, symbol) for symbol in sp.ordered(symbols_of(part))]
        return [-slope if slope.could_extract_minus_sign() else slope for slope in slopes]
    return [part]
