"""Widen the region until the answer within it stops moving."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...errors import Failure, unless_it_fails
from .atlas import Atlas, gaps_between
from .grid import Grid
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


class Widening(NamedTuple):
    """`margins` [axis, side] that are enough, and by how much a wider region moves the start's
    value and the share `elsewhere` of the other values."""

    margins: Floats
    at_start: float
    elsewhere: float

    @property
    def is_settled(self) -> bool:
        return self.at_start <= 1 and self.elsewhere <= MOVED


def compared(atlas: Atlas, grid: Grid, margins: Floats, wider: Floats) -> Widening:
    """`at_start` is over half the tolerance. A state on a barrier shows nothing."""
    grids = [grid.widened(each) for each in (margins, wider)]
    gaps = np.abs(gaps_between(*map(atlas.values_on, grids))) / (
        atlas.context.settings.tolerance / 2
    )
    clearances = [atlas.map_on(each).clearance(np.zeros(1), atlas.states) for each in grids]
    gaps[np.abs(clearances).max(axis=0) < RESOLVED] = 0.0
    return Widening(margins, float(gaps[0]), float((gaps[1:] > 1).mean()))


def widened(atlas: Atlas, grid: Grid, *, may_move: bool) -> Widening:
    """All sides move out together, and then each moves back as far as makes no difference."""
    margins = wider = np.zeros((len(grid.cells), 2))
    found = Widening(margins, 0.0, 0.0)
    for margin in MARGINS[len(grid.cells)]:
        margins, wider = wider, np.maximum(wider, open_sides(atlas, grid, margin))
        try:
            found = compared(atlas, grid, margins, wider)
        except Failure:
            # The game need not make sense so far outside its region.
            atlas.map_on(grid)
            return Widening(margins, 0.0, 0.0)
        if found.is_settled:
            break
        if not may_move or (found.at_start <= 1 and not is_cheap(atlas, grid.widened(wider))):
            return found
    else:
        return found._replace(margins=wider)
    for side in map(tuple, np.argwhere(margins)):
        for share in (0, 1 / 4, 1 / 2):
            trial = found.margins.copy()
            trial[side] *= share
            narrower = unless_it_fails(compared, atlas, grid, trial, wider)
            if narrower and narrower.is_settled:
                found = narrower
                break
    return found


def open_sides(atlas: Atlas, grid: Grid, margin: float) -> Floats:
    """That margin on each side beyond which the game goes on, and its rates are numbers."""
    arena, margins = atlas.arena, np.zeros((len(grid.cells), 2))

    def fastest(margins: Floats) -> float:
        times, states, slopes = arena.random_motion(grid.box.widened(margins))
        rates = arena.rates(times, states, arena.controls(times, states, slopes))
        others = (
            rates[-1].sum() + arena.terminal(times, states).sum() + arena.gaps(times, states).sum()
        )
        return float(np.abs(rates[:-1] / arena.box.widths[:, None]).max() + 0 * others)

    within = fastest(margins)
    for side in np.ndindex(len(arena.box.low), 2):
        alone = np.zeros_like(margins)
        alone[side] = margin
        margins[side] = margin * (not grid.box.wraps[side[0]] and fastest(alone) <= FASTER * within)
    if arena.region.timed:
        margins[-1, 1] = min(2 * margin, arena.latest / grid.box.high[-1] - 1)
    return margins
