"""Which SymPy expressions a game may hold."""

import math
from collections.abc import Iterator
from operator import attrgetter

import sympy as sp
from sympy import Basic, Expr
from sympy.functions.elementary.piecewise import ExprCondPair

from ..errors import ModelError
from .limits import MAX_DEPTH, MAX_EXPRESSION_SIZE
from .record import Place
from .tables import TableCall
from .traversal import bottom_up

FUNCTIONS = (
    *(sp.sin, sp.cos, sp.tan, sp.cot, sp.sec, sp.csc, sp.sinc),
    *(sp.asin, sp.acos, sp.atan, sp.acot, sp.asec, sp.acsc, sp.atan2),
    *(sp.sinh, sp.cosh, sp.tanh, sp.coth, sp.sech, sp.csch),
    *(sp.asinh, sp.acosh, sp.atanh, sp.acoth, sp.asech, sp.acsch),
    *(sp.exp, sp.log, sp.erf, sp.erfc),
    *(sp.Abs, sp.sign, sp.Heaviside, sp.floor, sp.ceiling, sp.frac, sp.Mod, sp.Min, sp.Max),
)
_ARITHMETIC = (sp.Add, sp.Mul, sp.Pow)
_LOGIC = (sp.Piecewise, ExprCondPair, sp.And, sp.Or, sp.Not, sp.Xor, sp.ITE)
_RELATIONS = (sp.Eq, sp.Ne, sp.Lt, sp.Le, sp.Gt, sp.Ge)
_TRUTHS = (type(sp.true), type(sp.false))
# SymPy brings these in by itself wherever it cannot prove that a quantity is real.
_COMPLEX_PARTS = (sp.re, sp.im, sp.arg, sp.conjugate)
_SUPPORTED = frozenset(
    (*FUNCTIONS, *_ARITHMETIC, *_LOGIC, *_RELATIONS, *_TRUTHS, *_COMPLEX_PARTS, TableCall)
)


def operands(expression: Basic) -> tuple[Basic, ...]:
    """The arguments that are themselves expressions or conditions."""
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


def check_compilable(expression: Expr, what: str, place: Place) -> None:
    """Refuse an expression that kernels cannot be made of, while the user's line is known."""
    _check_size(expression, what, place)
    constants: set[Basic] = set()
    for part in parts(expression):
        # A Tuple is judged with the expression that holds it, whose name the user will know.
        if part.is_Symbol or isinstance(part, sp.Tuple):
            continue
        if all(argument in constants for argument in part.args) and part.is_number:
            constants.add(part)
            if not math.isfinite(real_value(part)):
                raise ModelError(
                    f"{what} holds {brief(part)}, which is not a finite real number. Look for a "
                    "division by zero, an overflow, or a root or logarithm of a negative number.",
                    place,
                )
        elif type(part) not in _SUPPORTED:
            raise ModelError(f"{what} uses {_unsupported(part)}", place)
        elif isinstance(part, sp.Piecewise) and not _covers_every_case(part):
            raise ModelError(
                f"{what} has a Piecewise that may have no value. End it with (value, True).", place
            )


def _covers_every_case(piecewise: sp.Piecewise) -> bool:
    conditions = [pair.cond for pair in piecewise.args]
    return conditions[-1] is sp.true or sp.Or(*conditions).simplify() is sp.true


def _unsupported(part: Basic) -> str:
    name = type(part).__name__
    if isinstance(part, sp.Derivative | sp.Integral | sp.Sum | sp.Product | sp.UnevaluatedExpr):
        return f"an unevaluated {name}. Work it out with .doit(), or give it a state of its own."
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
