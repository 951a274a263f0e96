"""The least time to an ending, as the time at which a level set of the target passes each point.

The front stays sharp at a barrier, where the time jumps (Mitchell, Bayen and Tomlin, 2005). Under a
running cost of the states, it moves at their rates over that cost, and its clock counts the cost.
"""

import math
from bisect import bisect_right

import numpy as np

from ...arrays import Flags, Floats
from ...errors import Failure
from ...openloop.context import Context
from .grid import Box, Grid
from .isaacs import IsaacsGame
from .maps import Arrivals
from .march import March

BAND, BAND_CELLS = 0.03, 6
"""The level set is flat beyond this share of the region from the front, or so many cells."""

QUIET = 0.02
"""A level rests if it would fall by less than this share of itself while the grid is crossed."""

SETTLED = 2e-3
"""The march ends once its last third has added no more than this share to the captured points."""


def march_level_set(context: Context, isaacs: IsaacsGame, grid: Grid, region: Box) -> Arrivals:
    """It goes on until the front has passed all of the `region`, or has stopped."""
    times, states, slopes = isaacs.random_motion(grid.box)
    costs = isaacs.rates(times, states, isaacs.controls(times, states, slopes))[-1]
    if (costs <= 0).any():
        raise Failure("unbounded", "over a region, time has to cost something until the ending")
    cell = float((grid.spacing / region.widths).max())
    band = max(BAND / cell, BAND_CELLS)
    gaps = np.clip(isaacs.distances(grid, region.widths) / np.float32(cell), -band, band)
    until = math.inf if isaacs.region.timed else isaacs.latest * float(costs.max())
    first, *others = (
        _swept(context, isaacs, grid, grid.covering(region), gaps, band, side, until)
        for side in (1.0, -1.0)[: 1 + isaacs.is_surface]
    )
    for other in others:
        other.fields[..., Arrivals.FIELDS :] *= -1
        first.fields[gaps[0] < 0] = other.fields[gaps[0] < 0]
        first.span = max(first.span, other.span)
    first.span, first.speed = first.span / np.median(costs), first.speed * np.median(costs)
    return first


def _swept(
    context: Context,
    isaacs: IsaacsGame,
    grid: Grid,
    inner: tuple[slice, ...],
    gaps: Floats,
    band: float,
    side: float,
    until: float,
) -> Arrivals:
    """The `gaps` and the `band` are in cells."""
    march, target = (
        March(context, grid, is_level_set=True),
        np.minimum(isaacs.target(gaps, side), band),
    )
    core = march.core
    core.floor[:] = np.maximum(isaacs.breach(gaps), -band)
    core.value[:] = np.maximum(target, core.floor)
    core.arrival[:] = -1
    march.begin(0.0, QUIET / max(grid.cells))

    def ahead() -> int:
        return int(np.count_nonzero((core.value[inner] > 0) & (core.floor[inner] <= 0)))

    clocks, counts, wanted = [0.0], [0], ahead()
    outside = max(int(np.count_nonzero(core.value > 0)), 1)
    # A front has to be given the time to cross some cells at the speeds near it.
    soonest = 2 * max(grid.cells) / max(march.speed, 1e-300)
    for _ in march.looks(until, math.inf):
        clocks.append(march.clock)
        counts.append(march.arrived)
        march.show(march.arrived / outside)
        left = march.arrived < wanted or ahead()
        lately = march.arrived - counts[bisect_right(clocks, march.clock * 2 / 3) - 1]
        if not left or (march.clock > soonest and lately <= SETTLED * march.arrived):
            break
    march.finish()

    fields, passed = (
        np.empty((*grid.shape, Arrivals.FIELDS + len(grid.cells)), np.float32),
        core.arrival >= 0,
    )
    gap = np.where(_unusable(isaacs, grid, target), band, target)
    fields[..., 0], fields[..., 1] = core.arrival * passed, gap * passed
    fields[..., 2], fields[..., 3] = gap, core.value
    normal = fields[..., Arrivals.FIELDS :]
    for axis, step in enumerate(grid.spacing.tolist()):
        still = np.where(
            target <= 0, grid.differences(target, axis), grid.differences(core.value, axis)
        )
        normal[..., axis] = np.where(passed, core.gradient[axis] * step, still)
    for axis in np.flatnonzero(np.logical_not(grid.box.wraps)).tolist():
        # The ghosts put a kink in the level set at each side.
        np.moveaxis(normal, axis, 0)[[0, -1]] = np.moveaxis(normal, axis, 0)[[1, -2]]
    normal /= np.sqrt(np.einsum("...a,...a", normal, normal) + 1e-30)[..., None]
    return Arrivals(isaacs, grid, fields, march.clock, march.speed)


def _unusable(isaacs: IsaacsGame, grid: Grid, target: Floats) -> Flags:
    """The points beside the part of the target's edge that the minimiser cannot force a state over.

    That is where min max ∇g · f ≥ 0 (Isaacs' nonusable part). The cost does not vanish there.
    """
    is_near = np.abs(target) < math.sqrt(len(grid.cells))
    places, spacing = np.nonzero(is_near), grid.spacing[:, None]
    times, states = isaacs.split(np.array(grid.box.low)[:, None] + np.array(places) * spacing)
    slopes = np.array([grid.differences(target, a)[places] for a in range(len(places))]) / spacing
    rates = isaacs.rates(times, states, isaacs.controls(times, states, slopes))
    is_near[places] = (slopes * isaacs.joined(np.ones(1), rates[:-1])).sum(axis=0) >= 0
    return is_near
