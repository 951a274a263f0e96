"""Vectors, which a game declares and uses one component at a time."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy as sp

from ..errors import ModelError
from .expressions import brief
from .record import Place


def is_listed(value: object) -> bool:
    """Whether `value` is a list, an array or a matrix, and not one number or expression."""
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, list | tuple | sp.Tuple | sp.MatrixBase | sp.MatrixExpr)


def size_of(value: Any) -> int:
    """How many components a value has. It lists none of them, since they may be far too many."""
    if not is_listed(value):
        return 1
    return int(math.prod(value.shape)) if hasattr(value, "shape") else len(value)


def entries(value: Any, what: str, place: Place) -> list[Any]:
    """The components of a list, or of a matrix with one row or one column."""
    if isinstance(value, sp.MatrixExpr):
        value = value.as_explicit()
    shape = getattr(value, "shape", ())
    if len(shape) > 1 and sum(length > 1 for length in shape) > 1:
        raise ModelError(
            f"{what} has the shape {shape}, and has to be a vector. Give one row or one column.",
            place,
        )
    found = value.ravel().tolist() if isinstance(value, np.ndarray) else list(value)
    if not found:
        raise ModelError(f"{what} is empty. Give it one or more components.", place)
    return found


def each(value: Any, size: int, what: str, place: Place, *, spread: bool = True) -> list[Any]:
    """One entry for each of `size` components. A single value may be `spread` over them all."""
    found = entries(value, what, place) if is_listed(value) else [value] * (size if spread else 1)
    if len(found) != size:
        raise ModelError(
            f"{what} has {_components(len(found))}, and needs {size}. Give one for each.", place
        )
    return found


def each_bounds(bounds: Any, size: int, what: str, place: Place) -> list[Any]:
    """A pair for each component, from a pair whose sides are numbers or vectors."""
    if not isinstance(bounds, tuple | list | np.ndarray) or len(bounds) != 2:
        return [bounds] * size
    sides = zip(bounds, ("lower", "upper"), strict=True)
    low, high = (each(b, size, f"the {side} bound of {what}", place) for b, side in sides)
    return list(zip(low, high, strict=True))


def each_guess(guess: Any, size: int, what: str, place: Place) -> list[Any]:
    """A guess for each component: a number, or a row of numbers over the horizon."""
    if len(getattr(guess, "shape", ())) == 2 and guess.shape[0] == size:
        guess = guess.tolist()
    return each(guess, size, f"the guess for {what}", place)


def read_size(size: object, what: str, place: Place) -> int:
    if isinstance(size, bool) or not isinstance(size, int | np.integer) or size < 1:
        raise ModelError(
            f"the size of {what} is {brief(size)}. Give a whole number of 1 or more.", place
        )
    return int(size)


def without_multipliers(pairs: list[Any], place: Place) -> tuple[dict[Any, Any], list[Any]]:
    """The (states, rates) by state, and any rates at the end that are past the states' number."""
    keys, values = pairs[-1] if pairs else ((), None)
    if not (is_listed(keys) and is_listed(values)):
        return dict(pairs), []
    found, count = entries(values, "the rates", place), len(keys)
    further = found[count:]
    return dict([*pairs[:-1], (keys, found[:count])]), further


def column(components: Sequence[sp.Expr]) -> sp.ImmutableMatrix:
    """Immutable, so that it can be a dictionary's key."""
    return sp.ImmutableMatrix(list(components))


def _components(count: int) -> str:
    return f"{count} component{'s' * (count != 1)}"
