"""Which SymPy expressions a game may hold."""

import math
import sys
from collections.abc import Iterator
from operator import attrgetter

import sympy as sp
from sympy import Basic, Expr
from sympy.core.function import AppliedUndef
from sympy.functions.elementary.piecewise import ExprCondPair

from ..errors import ModelError
from .events import Sample
from .exponentials import in_range
from .functions import RULES
from .inertia import Solve
from .limits import MAX_DEPTH, MAX_EXPRESSION_SIZE, room_to_recurse
from .quotients import with_limits
from .record import Place
from .remainders import Remainder
from .tables import CALLS, TableCall
from .traversal import bottom_up

_ARITHMETIC = (sp.Add, sp.Mul, sp.Pow)
_LOGIC = (sp.Piecewise, ExprCondPair, sp.And, sp.Or, sp.Not, sp.Xor, sp.ITE)
_TRUTHS = (type(sp.true), type(sp.false))
_SUPPORTED = frozenset((*RULES, *_ARITHMETIC, *_LOGIC, *_TRUTHS, *CALLS.values(), Sample))

DELAY = (
    "That is a delay, and gamegen solves only ordinary differential equations. Use the method of "
    "steps: make the lag the horizon, give each later stretch of that length its own copy of the "
    "states and controls, and start each copy, by a choice, where the one before it ends."
)


def operands(expression: Basic) -> tuple[Basic, ...]:
    """The arguments that are themselves expressions or conditions."""
    if isinstance(expression, Remainder):
        return (expression.argument,)
    if isinstance(expression, Solve):
        return (*expression.matrix, *expression.forces)
    return expression.coordinates if isinstance(expression, TableCall) else tuple(expression.args)


def parts(expression: Basic) -> Iterator[Basic]:
    """Every distinct subexpression, innermost first."""
    return bottom_up([expression], operands)


def real_value(constant: Expr) -> float:
    """The nearest double, or NaN if `constant` is not a real number."""
    try:
        return float(constant if constant.is_Number else constant.evalf(30))
    except (TypeError, ValueError, OverflowError):
        return math.nan


def brief(value: object, width: int = 60) -> str:
    """`value` as text that is short enough for a message."""
    try:
        text = str(value) if isinstance(value, Basic) else repr(value)
    except (ValueError, RecursionError):
        return "a value too long to print"
    text = " ".join(text.split())
    return text if len(text) <= width else text[: width - 3] + "..."


def compilable(expression: Expr, what: str, place: Place) -> Expr:
    """`expression` in a form that doubles can evaluate.

    One that kernels cannot be made of is refused here, while the user's line is known.
    """
    _check_size(expression, what, place)
    _check_functions(expression, what, place)
    with room_to_recurse():
        expression = in_range(with_limits(expression))
    _check_constants(expression, what, place)
    return expression


def _constants(expression: Expr) -> dict[Basic, None]:
    """The parts that are numbers, innermost first."""
    found: dict[Basic, None] = {}
    for part in parts(expression):
        if all(argument in found for argument in part.args) and part.is_number:
            found[part] = None
    return found


def _check_constants(expression: Expr, what: str, place: Place) -> None:
    for part in _constants(expression):
        if not math.isfinite(real_value(part)):
            raise ModelError(
                f"{what} holds {brief(part)}, which is not a finite real number. Look for a "
                "division by zero, an overflow, or a root or logarithm of a negative number.",
                place,
            )
    for part in parts(expression):
        # SymPy holds (r / 6e6)**50 as 1e-339 * r**50, which would be compiled as zero.
        if part.is_Mul and any(f.is_Pow and f.exp.is_Number and abs(f.exp) > 1 for f in part.args):
            constant = part.args[0]
            if constant.is_Number and abs(real_value(constant)) < sys.float_info.min:
                raise ModelError(
                    f"{what} holds {brief(part)}, whose constant is too small for double "
                    "precision. Choose units in which the base of the power is nearer to 1.",
                    place,
                )


def _check_functions(expression: Expr, what: str, place: Place) -> None:
    constants = _constants(expression)
    for part in parts(expression):
        # A Tuple is judged with the expression that holds it, whose name the user will know.
        if part.is_Symbol or isinstance(part, sp.Tuple) or part in constants:
            continue
        if type(part) not in _SUPPORTED:
            raise ModelError(f"{what} uses {_unsupported(part)}", place)
        if isinstance(part, sp.Piecewise) and not _covers_every_case(part):
            raise ModelError(
                f"{what} has a Piecewise that may have no value. End it with (value, True).", place
            )


def _covers_every_case(piecewise: sp.Piecewise) -> bool:
    conditions = [pair.cond for pair in piecewise.args]
    return conditions[-1] is sp.true or sp.Or(*conditions).simplify() is sp.true


def _is_shifted(call: Basic) -> bool:
    """Whether it is x(t − lag)."""
    terms = sp.Add.make_args(call.args[0]) if len(call.args) == 1 else ()
    return len(terms) > 1 and any(term.is_Symbol and term.name == "t" for term in terms)


def _unsupported(part: Basic) -> str:
    name = type(part).__name__
    if isinstance(part, sp.Derivative | sp.Integral | sp.Sum | sp.Product | sp.UnevaluatedExpr):
        return f"an unevaluated {name}. Work it out with .doit(), or give it a state of its own."
    if isinstance(part, AppliedUndef) and _is_shifted(part):
        return f"{part}. {DELAY}"
    return (
        f"{name}, which gamegen cannot compile. Write it with elementary functions or "
        "Piecewise, or tabulate it with game.table(...)."
    )


def _check_size(expression: Expr, what: str, place: Place) -> None:
    depth: dict[Basic, int] = {}
    size: dict[Basic, int] = {}
    for part in bottom_up([expression], attrgetter("args")):
        depth[part] = 1 + max((depth[argument] for argument in part.args), default=0)
        size[part] = 1 + sum(size[argument] for argument in part.args)
        if depth[part] > MAX_DEPTH:
            excess = f"is nested more than {MAX_DEPTH} levels deep"
        elif size[part] > MAX_EXPRESSION_SIZE:
            excess = f"has more than {MAX_EXPRESSION_SIZE:,} operations when written out"
        else:
            continue
        raise ModelError(
            f"{what} {excess}, which is the limit. Simplify it, or tabulate part of it with "
            "game.table(...).",
            place,
        )
