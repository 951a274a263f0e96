"""Continuation: reach a hard problem through a family of problems that starts from an easy one.

The family is a homotopy. It is given as a corrector, which solves the problem at one value of the
parameter from the last solution, or raises `Failure`. This module chooses those values.
"""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import chain
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ..arrays import Floats, Integers
from ..errors import Failure
from ..native import Nlp, root_slope
from .modified import bordered

Point = TypeVar("Point")

SHRINK = 4
"""A step that fails is tried again at its size over this."""

FIRST_TRIES, MOST_FAILURES = 4, 12
"""A path is given up if it cannot leave its start, or if it keeps on failing."""

MOST_STEPS = 80

TURN = 0.25
"""The share of a step of arclength that the corrector is meant to add, sideways.

A root that is twice as far off may be on another branch.
"""


class Step(NamedTuple):
    """The parameter is to be `at` this value, which is `size` past the last solution's."""

    at: float
    size: float


def doubled(point: object, size: float) -> float:
    return 2 * size


class Steps(NamedTuple):
    """The rule for the sizes of steps. `grown` gives the next from a solution and its own step.

    With no `shortest`, the first failure ends the path.
    """

    first: float
    shortest: float = math.inf
    longest: float = math.inf
    grown: Callable[[Any, float], float] = doubled

    @classmethod
    def even(cls, size: float) -> "Steps":
        """Steps of this size, which may be shortened once."""
        return cls(size, size / SHRINK, size)


def continuation(
    correct: Callable[[Point, Step], Point], start: Point, length: float, steps: Steps
) -> Iterator[Point]:
    """The solutions as the parameter goes from 0 to `length`. A caller may stop at any of them.

    Each is the predictor for the next: an interior point cannot be extrapolated past its bounds.
    If the path cannot be followed to its end, the last failure is raised.
    """
    point, reached, size, failures = start, 0.0, steps.first, 0
    for _ in range(MOST_STEPS):
        if reached >= length:
            return
        at = length if reached + 1.01 * size >= length else reached + size
        try:
            point = correct(point, Step(at, at - reached))
        except Failure:
            size, failures = (at - reached) / SHRINK, failures + 1
            if 1.01 * size < steps.shortest or failures >= (
                MOST_FAILURES if reached else FIRST_TRIES
            ):
                raise
        else:
            yield point
            reached, size = at, min(steps.grown(point, at - reached), steps.longest)
    raise Failure("no_convergence", "continuation took too many steps")


def geometric(
    correct: Callable[[Point, float], Point], start: Point, span: tuple[float, float], steps: Steps
) -> Iterator[Point]:
    """Continuation in the logarithm of a positive value, over its `span`, which may fall."""
    origin, target = span
    length = math.log(target / origin)

    def at_value(point: Point, step: Step) -> Point:
        between = origin * math.exp(math.copysign(step.at, length))
        return correct(point, target if step.at == abs(length) else between)

    return continuation(at_value, start, abs(length), steps)


def end_of(path: Iterable[Point], start: Point) -> Point:
    """The last solution of a path, or its `start` if it has no length."""
    return deque(chain([start], path), maxlen=1)[0]


def as_far_as_possible(path: Iterable[Point]) -> Iterator[Point]:
    """The solutions of a path, for a caller to whom its end does not matter."""
    with suppress(Failure):
        yield from path


class _Arc(NamedTuple):
    """The root that a step reached, the tangent there, and how far the step had to turn."""

    end: Floats
    tangent: Floats
    turn: float


def past_folds(
    nlp: Nlp,
    rows: Integers,
    rates: Floats,
    points: tuple[Floats, Floats],
    solve: Callable[[Nlp, Floats], Floats],
) -> Iterator[Floats]:
    """Follow the roots of a square system by pseudo-arclength (Keller, 1977), where θ may turn.

    The levels of the `rows` are the NLP's own plus θ times their `rates`. A point is (x, θ), and
    the path goes on from the two `points` on it. `solve` finds a root of a system from a guess.
    """
    weights = np.append(np.full(nlp.n, 1 / nlp.n), 1.0)

    def length(vector: Floats) -> float:
        return math.sqrt(weights @ vector**2)

    def tangent(system: Nlp, root: Floats) -> Floats:
        """The root moves along it as the plane does, which is the system's last row."""
        slope = root_slope(system, root, np.append(np.zeros(nlp.m), 1.0))
        if slope is None:
            raise Failure("no_convergence", "the path has no tangent")
        return slope / length(slope)

    def correct(last: _Arc, step: Step) -> _Arc:
        guess = last.end + step.size * last.tangent
        system = bordered(nlp, rows, rates, weights * last.tangent, guess)
        root = solve(system, np.where(guess > system.lower, guess, last.end))
        if (turn := length(root - guess) / step.size) > 2 * TURN:
            raise Failure("no_convergence", "the step left its branch")
        return _Arc(root, tangent(system, root), turn)

    def grown(arc: _Arc, size: float) -> float:
        return size * TURN / max(arc.turn, TURN / 2)

    secant, end = points[1] - points[0], points[1]
    start = _Arc(end, tangent(bordered(nlp, rows, rates, weights * secant, end), end), 0.0)
    steps = Steps(length(secant), length(secant) / SHRINK**SHRINK, grown=grown)
    yield from (arc.end for arc in continuation(correct, start, math.inf, steps))
