"""Read the arguments of the modelling API. `what` names the argument in a message."""

import math
import numbers
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, TypeAlias

import numpy as np
import sympy as sp
from numpy.typing import NDArray
from sympy import Expr
from sympy.logic.boolalg import BooleanAtom

from ..errors import ModelError
from .expressions import brief, compilable, real_value
from .record import Constraint, Guess, Place

Name: TypeAlias = str | Expr
"""Text, or a symbol or a function of time from a model that was made elsewhere."""

Value: TypeAlias = float | Expr | Sequence[float | Expr] | NDArray[np.floating]
"""One value, or where a vector is meant, its components."""

Bounds: TypeAlias = tuple[Value | None, Value | None]
Text: TypeAlias = str | Sequence[str] | None
"""One label or unit, or one for each of a vector's components."""

GuessLike: TypeAlias = Value | Sequence[Value] | NDArray[np.floating]


def read_name(name: object, kind: str, place: Place) -> str:
    if not isinstance(name, str) or not name:
        raise ModelError(
            f"the name of a {kind} must be non-empty text, not {brief(name)}. Put it in quotes.",
            place,
        )
    return str(name)


def read_text(text: object, what: str, place: Place) -> str:
    """A label or a unit. None is no text."""
    if not isinstance(text, str | None):
        raise ModelError(f"{what} must be text, not {brief(text)}. Put it in quotes.", place)
    return str(text or "")


def read_expression(value: object, what: str, place: Place) -> Expr:
    """Text is refused, not parsed: `sympify` would run it as code."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, sp.MatrixBase | sp.MatrixExpr):
        if value.shape != (1, 1):
            raise ModelError(
                f"{what} must be one real number, not a matrix of the shape {value.shape}. Take a "
                "component, or a product such as a.dot(b).",
                place,
            )
        value = value[0, 0].doit()
    if isinstance(value, bool | np.bool_):
        raise ModelError(
            f"{what} is {value}, not a number. For a value that depends on a condition, write "
            "Piecewise((a, condition), (b, True)), with Eq(x, y) in place of x == y.",
            place,
        )
    if isinstance(value, Expr) and not value.is_Matrix:
        expression = value
    elif isinstance(value, numbers.Rational):
        expression = sp.Rational(int(value.numerator), int(value.denominator))
    elif isinstance(value, numbers.Real | Decimal):
        expression = sp.Float(float(value))
    else:
        raise ModelError(
            f"{what} must be one real number or SymPy expression, not {brief(value)}. "
            "Build it from the symbols that the game's declarations return.",
            place,
        )
    return compilable(expression, what, place)


def read_number(value: object, what: str, place: Place) -> float:
    expression = read_expression(value, what, place)
    if not expression.is_number:
        raise ModelError(
            f"{what} must be a number, not {brief(expression)}. Give its value instead.", place
        )
    return real_value(expression)


def read_matrix(value: Any, size: int, place: Place) -> sp.Matrix:
    """A mass matrix for `size` states."""
    rows = value.as_explicit() if isinstance(value, sp.MatrixExpr) else value
    cells = np.array(rows.tolist() if hasattr(rows, "tolist") else rows, dtype=object, ndmin=2)
    if cells.shape != (size, size):
        raise ModelError(
            f"the mass matrix has the shape {cells.shape}, and this call gives {size} rates. Give "
            "it a row and a column for each, and put any other rates in a call of their own.",
            place,
        )
    return sp.Matrix(size, size, [read_expression(x, "the mass matrix", place) for x in cells.flat])


def read_guess(guess: object, what: str, place: Place) -> Guess:
    if guess is None:
        return None
    if isinstance(guess, np.ndarray):
        guess = guess.tolist()
    values = guess if isinstance(guess, Sequence) and not isinstance(guess, str) else [guess]
    if not values:
        raise ModelError(f"the guess for {what} is empty. Give numbers, or leave it out.", place)
    return tuple(read_number(value, f"the guess for {what}", place) for value in values)


def read_bounds(bounds: object, what: str, place: Place) -> tuple[Expr | None, Expr | None]:
    """An infinity on its own side means no bound, as None does."""
    if bounds is None:
        return None, None
    if isinstance(bounds, np.ndarray):
        bounds = bounds.tolist()
    if not isinstance(bounds, tuple | list | sp.Tuple) or len(bounds) != 2:
        raise ModelError(
            f"the bounds of {what} must be a pair (low, high), not {brief(bounds)}. "
            "Use None for a side with no bound.",
            place,
        )

    def read(bound: object, side: str, infinity: float) -> Expr | None:
        if bound is None or (isinstance(bound, float | np.floating | Expr) and bound == infinity):
            return None
        return read_expression(bound, f"the {side} bound of {what}", place)

    return read(bounds[0], "lower", -math.inf), read(bounds[1], "upper", math.inf)


def read_constraints(relations: Sequence[object], what: str, place: Place) -> list[Constraint]:
    """Strict inequalities are read as their closures, which is all that a solver can meet."""
    if not relations:
        raise ModelError(f"{what} is missing. Give one or more, such as Eq(x, 0).", place)
    scalars = (each for relation in relations for each in _components(relation, what, place))
    return [_read_constraint(relation, what, place) for relation in scalars]


def _components(relation: object, what: str, place: Place) -> list[object]:
    """An equation of matrices as one for each entry, without those that always hold."""
    if not isinstance(relation, sp.Eq) or not any(side.is_Matrix for side in relation.args):
        return [relation]
    shapes = [getattr(side, "shape", (1, 1)) for side in relation.args]
    if shapes[0] != shapes[1]:
        raise ModelError(
            f"{what} compares the shapes {shapes[0]} and {shapes[1]}. Make them the same.", place
        )
    sides = (side.as_explicit() if side.is_Matrix else [side] for side in relation.args)
    equations = (sp.Eq(left, right) for left, right in zip(*sides, strict=True))
    return [equation for equation in equations if equation is not sp.true]


def _read_constraint(relation: object, what: str, place: Place) -> Constraint:
    if isinstance(relation, bool | np.bool_):
        raise ModelError(
            f"{what} is the Python value {relation}, which is what `==` gives. "
            "Write Eq(a, b) in place of a == b, with a symbol of the game on one side.",
            place,
        )
    if isinstance(relation, BooleanAtom):
        raise ModelError(
            f"{what} is always {relation}, whatever the players do. Correct it or remove it."
            + ("" if relation else " An Eq of vectors needs a Matrix of one shape on each side."),
            place,
        )
    if isinstance(relation, sp.Eq | sp.Ge | sp.Gt):
        larger, smaller = relation.args
    elif isinstance(relation, sp.Le | sp.Lt):
        smaller, larger = relation.args
    else:
        raise ModelError(
            f"{what} must be Eq(a, b), a <= b or a >= b, not {brief(relation)}. "
            "Pass each relation as an argument of its own.",
            place,
        )
    difference = read_expression(larger, what, place) - read_expression(smaller, what, place)
    return Constraint(difference, isinstance(relation, sp.Eq), place)
