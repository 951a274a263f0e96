"""The maps of one game on any grid, each made once, and how two of them are compared."""

import math
import os

import numpy as np

from ...arrays import Floats
from ...game.keys import TF
from ...openloop.context import Context
from .grid import Box, Grid
from .isaacs import SAMPLES, IsaacsGame
from .level_set import march_level_set
from .maps import Map
from .values import march_values

SMALL = 0.1
"""An error is relative to the value, or to this share of the typical one if that is more."""


class MapCache:
    """`box` is the region, with the time if that is an axis. `states` are where maps are compared:
    the start, and then a sample of the region. `maps` may come from an earlier solve."""

    def __init__(self, context: Context, maps: dict[Grid, tuple[Map, int]]) -> None:
        self.context, self.isaacs, self.maps = context, IsaacsGame(context.model), maps
        self.box = box = self.isaacs.box
        start = context.inputs.slots[: context.model.n_states, None]
        box.require_within([state.name for state in context.game.states], start)
        self.states = np.hstack([start, box.samples(SAMPLES)])
        if self.isaacs.region.timed:
            known = [grid.box.high[-1] for grid in maps]
            span = min(known, default=min(self.isaacs.latest, 2 * context.scaler.typical[TF]))
            self.box = Box((*box.low, 0.0), (*box.high, span), (*box.wraps, False))

    def map_on(self, grid: Grid) -> Map:
        if grid not in self.maps:
            context, before = self.context, self.context.log.work
            context.say(f"Marching on {grid} points")
            march = march_level_set if self.isaacs.is_level_set else march_values
            found = march(context, self.isaacs, grid, self.box)
            self.maps[grid] = found, context.log.work - before
        return self.maps[grid][0]

    def work_on(self, grid: Grid) -> int:
        """The steps of points that its map took."""
        return self.maps[grid][1]

    def values_on(self, grid: Grid, states: Floats | None = None) -> Floats:
        """The minimiser's objective from each of the `states`, but for its sign."""
        offset = self.context.model.offsets[self.isaacs.minimiser]
        return (
            self.map_on(grid).value(np.zeros(1), self.states if states is None else states) + offset
        )

    def has_target_on(self, grid: Grid) -> bool:
        """Whether enough of its points lie on each side of the target's edge."""
        isaacs = self.isaacs
        gaps = isaacs.on(grid, lambda *at: isaacs.target(isaacs.gaps(*at)))
        return not isaacs.has_target or min((gaps < 0).sum(), (gaps > 0).sum()) >= 2 ** len(
            grid.cells
        )


def sizes_of(values: Floats) -> Floats:
    """What the errors of values are relative to."""
    finite = np.abs(values[np.isfinite(values) & (values != 0)])
    return np.maximum(np.abs(values), SMALL * np.median(finite) if finite.size else 1.0)


def gaps_between(values: Floats, better: Floats) -> Floats:
    """Relative ones. That between two escapes is 0, and that between one and a capture infinite."""
    gaps = np.where(values == better, 0.0, (values - better) / sizes_of(better))
    return np.nan_to_num(gaps, nan=math.inf, posinf=math.inf, neginf=-math.inf)


def bytes_for(grid: Grid) -> int:
    """The march's arrays, the map's fields and a few more, each with room for its ghosts."""
    return 4 * (16 + 2 * len(grid.cells)) * math.prod(count + 3 for count in grid.shape)


def memory() -> int:
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
