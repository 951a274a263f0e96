"""Widen the region until the answer within it stops moving."""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...errors import unless_it_fails
from .grid import Grid
from .map_cache import MapCache, gaps_between
from .maps import RESOLVED
from .refinement import is_cheap

MARGINS = {
    1: (0.5, 1.5, 3.5, 7.5),
    2: (0.5, 1.5, 3.5),
    3: (0.25, 0.75, 1.5),
    4: (0.25, 0.5),
    5: (0.25,),
}
"""What is added to each side in turn, as shares of the width, by the number of axes."""

MOVED = 0.015
"""The share of the sampled states at which two regions may differ, as beside a barrier."""

FASTER = 20
"""A side stays put if the states beyond it move so much faster, as they do near a singularity."""

SHARE = 1 / 3
"""Of the tolerance, how far a wider region may move a value."""


class Widening(NamedTuple):
    """`margins` [axis, side] that are enough. A wider region moves the start's value by `at_start`,
    which is NaN if there is none to compare with, and moves the share `elsewhere` of the others.

    A cut-off play does most harm on the side that it leaves by. `on_a_side` is the largest share of
    states that move on one side with no margin.
    """

    margins: Floats
    at_start: float
    elsewhere: float
    on_a_side: float = 0.0


def compared(cache: MapCache, grid: Grid, margins: Floats, wider: Floats) -> Widening:
    """A state on a barrier shows nothing."""
    grids = [grid.widened(each) for each in (margins, wider)]
    limit = cache.context.settings.tolerance / 2

    def gaps_at(states: Floats) -> Floats:
        gaps = np.abs(gaps_between(*(cache.values_on(each, states) for each in grids)))
        clearances = [cache.map_on(each).clearance(np.zeros(1), states) for each in grids]
        return np.where(np.abs(clearances).max(axis=0) < RESOLVED, 0.0, gaps)

    gaps, on_a_side = gaps_at(cache.states), 0.0
    for axis, side in np.argwhere(((margins == 0) & (wider > 0))[: len(cache.states)]):
        states = cache.states.copy()
        states[axis] = (cache.isaacs.box.low, cache.isaacs.box.high)[side][axis]
        on_a_side = max(on_a_side, float(np.mean(gaps_at(states) > limit)))
    return Widening(margins, float(gaps[0]), float(np.mean(gaps[1:] > limit)), on_a_side)


def widened(cache: MapCache, grid: Grid, *, may_move: bool) -> Widening:
    """All sides move out together, and then each moves back as far as makes no difference."""
    limit = SHARE * cache.context.settings.tolerance

    def is_settled(widening: Widening | None) -> bool:
        return bool(
            widening
            and widening.at_start <= limit
            and max(widening.elsewhere, widening.on_a_side) <= MOVED
        )

    margins = wider = np.zeros((len(grid.cells), 2))
    cache.map_on(grid)
    for margin in MARGINS[len(grid.cells)]:
        margins, wider = wider, np.maximum(wider, open_sides(cache, grid, margin))
        # The game need not make sense so far outside its region.
        found = unless_it_fails(compared, cache, grid, margins, wider)
        if found is None or not (wider > margins).any():
            return Widening(margins, math.nan, 0.0)
        if is_settled(found):
            break
        if not may_move or (found.at_start <= limit and not is_cheap(cache, grid.widened(wider))):
            return found
    else:
        assert found
        return found._replace(margins=wider)
    for side in map(tuple, np.argwhere(margins)):
        for share in (0, 1 / 4, 1 / 2):
            trial = found.margins.copy()
            trial[side] *= share
            narrower = unless_it_fails(compared, cache, grid, trial, wider)
            if narrower and is_settled(narrower):
                found = narrower
                break
    return found


def open_sides(cache: MapCache, grid: Grid, margin: float) -> Floats:
    """That margin on each side beyond which the game goes on, and its rates are numbers."""
    isaacs, margins = cache.isaacs, np.zeros((len(grid.cells), 2))

    def fastest(margins: Floats) -> float:
        times, states, slopes = isaacs.random_motion(grid.box.widened(margins))
        rates = isaacs.rates(times, states, isaacs.controls(times, states, slopes))
        others = (
            rates[-1].sum()
            + isaacs.terminal(times, states).sum()
            + isaacs.gaps(times, states).sum()
        )
        return float(np.abs(rates[:-1] / isaacs.box.widths[:, None]).max() + 0 * others)

    within = fastest(margins)
    for side in np.ndindex(len(isaacs.box.low), 2):
        alone = np.zeros_like(margins)
        alone[side] = margin
        margins[side] = margin * (not grid.box.wraps[side[0]] and fastest(alone) <= FASTER * within)
    if isaacs.region.timed:
        margins[-1, 1] = min(2 * margin, isaacs.latest / grid.box.high[-1] - 1)
    return margins
