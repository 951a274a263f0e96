"""Choose the scenarios that are searched first, so that those between them need not be."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..runtime.arrays import Floats
from .worker import REMEMBERED, enclosed_within, point_of

EVERY = 8
"""At least one scenario in so many is searched."""

FARTHEST = 0.25
"""No search is shared over more than this part of any input's range."""


def searched_first(
    scenarios: Sequence[dict[str, float]], spreads: dict[str, float], tour: list[int], workers: int
) -> dict[int, float]:
    """The scenarios in order, each with the distance within which it may share searches.

    That is 0 for those that are searched. They come first in each block of the `tour`: a worker's
    stretch of it, or as much of that as the worker can remember.
    """
    if not (spreads and _differ_only_in(spreads, scenarios)):
        return dict.fromkeys(tour, 0.0)
    points = np.array([point_of(values, spreads) for values in scenarios])
    reaches: dict[int, float] = {}
    for first, last in pairwise(k * len(tour) // workers for k in range(workers + 1)):
        if block := tour[first:last]:
            reaches |= _planned(points, block)
    return reaches


def _differ_only_in(spreads: dict[str, float], scenarios: Sequence[dict[str, float]]) -> bool:
    """Distances are blind to an input that some scenarios leave at its default."""
    first = scenarios[0]
    fixed = first.keys() - spreads.keys()
    return spreads.keys() <= first.keys() and all(
        values.keys() == first.keys() and all(values[name] == first[name] for name in fixed)
        for values in scenarios
    )


def _planned(points: Floats, block: list[int]) -> dict[int, float]:
    # Half of a worker's memory is left for the scenarios that turn out to need a search.
    half, most = len(block) // 2, REMEMBERED // 2
    if len(block) > EVERY * most or len(searched := _searched(points, block)) > most:
        return _planned(points, block[:half]) | _planned(points, block[half:])
    first = {index: 0.0 for index in block if index in searched}
    return first | {index: FARTHEST for index in block if index not in searched}


def _searched(points: Floats, block: list[int]) -> set[int]:
    """The outermost scenarios are added first, since each of them helps to enclose others."""
    searched, inside = set(block[::EVERY]), points[block]
    depths = np.minimum(inside - inside.min(axis=0), inside.max(axis=0) - inside).min(axis=1)
    for index in (block[i] for i in np.argsort(depths, kind="stable")):
        if enclosed_within(points[list(searched)] - points[index]) > FARTHEST:
            searched.add(index)
    return searched
