"""Refine the grid, and estimate its error from the order that three grids show.

At a kink the scheme's order falls to one or to a half, and two grids may agree by chance.
"""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from .grid import Grid
from .map_cache import MapCache, bytes_for, gaps_between, memory, sizes_of
from .maps import RESOLVED

FIRST_CELLS = {1: 128, 2: 48, 3: 24, 4: 12, 5: 8}
"""Along each axis of the coarsest grid, by the number of axes."""

ORDERS = (0.5, 1.5)
"""The least and the most that are believed. A bound counts on none above one."""

SAFETY = 1.25
"""Roache's factor, for an estimate from three grids."""

COVERED = 0.96
"""The share of the region at which the stated error holds."""

FOR_THE_MAP, FOR_THE_START = 1.5e9, 1.5e10
"""The most work, in steps of points times axes, on one grid that only the region at large needs,
and on one that the start needs. The first takes a few seconds."""

MOST_STEPS = 30_000
"""In time. Over more, the rounding of single precision outgrows what a finer grid gains."""


class Estimate(NamedTuple):
    """The errors of the values on the `grid`, at the start and over the region.

    `correction` is what the start's value has yet to move, by extrapolation. `in_doubt` is the
    share of the region that escapes by less than the grid can resolve.
    """

    grid: Grid
    at_start: float
    elsewhere: float
    correction: float = 0.0
    in_doubt: float = 0.0


def growth(axes: int) -> float:
    """The factor in the cells along an axis that makes eight times the work."""
    return 2 ** min(1.0, 3 / (axes + 1))


def scaled(grid: Grid, factor: float) -> Grid:
    return Grid(grid.box, tuple(max(round(factor * cells), 4) for cells in grid.cells))


def fits(grid: Grid) -> bool:
    return bytes_for(grid) <= memory() / 2


def is_cheap(cache: MapCache, first: Grid) -> bool:
    """Whether the two finer grids that an estimate needs would take little work."""
    axes = len(first.cells)
    return bool(axes * cache.work_on(first) * growth(axes) ** (2 * axes + 2) <= 3 * FOR_THE_MAP)


def estimated(cache: MapCache, grids: list[Grid]) -> Estimate:
    """From three grids, the finest last."""
    coarse, middle, fine = map(cache.values_on, grids)
    ratio = float(np.mean(grids[1].spacing / grids[2].spacing))
    first, second = gaps_between(middle, coarse), gaps_between(fine, middle)
    shown = np.log(first / second) / math.log(ratio)
    usual = np.nanmedian(np.append(shown[np.isfinite(shown)], 1.0))
    orders = np.clip(np.where(np.isfinite(shown), shown, usual), *ORDERS)
    orders[1:] = np.clip(usual, *ORDERS)
    # The last change is taken to be no less than the highest order would leave of the one before.
    least = np.where(np.isfinite(first), np.abs(first), 0.0) / ratio ** ORDERS[1]
    errors: Floats = (
        SAFETY * np.maximum(np.abs(second), least) / (ratio ** np.minimum(orders, 1) - 1)
    )
    clearance = cache.map_on(grids[2]).clearance(np.zeros(1), cache.states)
    doubts = (clearance > 0) & (clearance < RESOLVED)
    if doubts[0] or np.isfinite(middle[0]) != np.isfinite(fine[0]):
        errors[0] = math.inf
    is_steady = first[0] * second[0] > 0 and math.isfinite(errors[0])
    correction = second[0] * sizes_of(middle)[0] / (ratio ** orders[0] - 1) if is_steady else 0.0
    # Which side of a barrier a state is on, the grid knows only to a cell.
    known = errors[1:][np.isfinite(fine[1:] + middle[1:])]
    elsewhere = np.quantile(known, COVERED, method="higher") if known.size else 0.0
    return Estimate(
        grids[2], float(errors[0]), float(elsewhere), float(correction), float(doubts.mean())
    )


def refined(cache: MapCache, first: Grid, margins: Floats) -> Estimate:
    """Until the errors are within the tolerance, or the next grid would take too much."""
    context, axes = cache.context, len(first.cells)
    tolerance, factor = context.settings.tolerance, growth(axes)
    grids = [scaled(first, factor**level).widened(margins) for level in range(3)]
    last: Estimate | None = None
    while True:
        found = estimated(cache, grids[-3:])
        if last and last.correction * found.correction > 0:
            found = found._replace(at_start=_extrapolated(cache, last, found))
        last = found
        context.say(f"Error: {found.at_start:.1e} at the start, {found.elsewhere:.1e} elsewhere")
        grids.append(scaled(first, factor ** len(grids)).widened(margins))
        work = axes * cache.work_on(found.grid) * factor ** (axes + 1)
        allowed = FOR_THE_START if found.at_start > tolerance else FOR_THE_MAP
        is_met = max(found.at_start, found.elsewhere) <= tolerance
        steps = factor * cache.work_on(found.grid) / found.grid.size
        if is_met or work > allowed or steps > MOST_STEPS or not fits(grids[-1]):
            return found


def _extrapolated(cache: MapCache, last: Estimate, found: Estimate) -> float:
    """The error of the corrected value, which is less where two corrections agree."""
    before, now = (cache.values_on(each.grid)[0] + each.correction for each in (last, found))
    moved = abs(now - before) / sizes_of(cache.values_on(found.grid))[0]
    return float(np.clip(2 * moved, found.at_start / 4, found.at_start))
