"""Any value but a least time, by marching Isaacs' equation back from the end."""

import math

import numpy as np

from ...arrays import Fields, Floats
from ...errors import Failure
from ...game.keys import TF
from ...openloop.context import Context
from .grid import Box, Grid
from .isaacs import IsaacsGame
from .maps import Values
from .march import March

KEPT, SLICES = 16_000_000, (9, 257)
"""A fixed horizon keeps about so many values, at a number of times between these two."""

STEADY = 0.02
"""A march with no fixed end stops once its last third has moved the mean value by this share of the
tolerance."""

LONGEST = 200
"""How many typical durations it may take."""

DOUBTFUL = 0.1
"""The penalty of an escape is raised while this share of the points cost about as much."""


def march_values(context: Context, isaacs: IsaacsGame, grid: Grid, region: Box) -> Values:
    horizon = context.game.horizon
    if not (horizon.free or horizon.infinite):
        return _over_fixed_horizon(context, isaacs, grid)
    level, terminal = _terminal(isaacs, grid, 0.0)
    if horizon.infinite:
        return _steady(context, isaacs, grid, _bowl(context, isaacs, grid), -np.inf, np.inf)
    if not isaacs.has_target:
        # With a free final time, the minimiser may stop wherever it likes.
        found = _steady(context, isaacs, grid, terminal, -np.inf, terminal)
        found.level = level
        return found
    gaps = isaacs.distances(grid, region.widths)
    slack = isaacs.is_surface * float((grid.spacing / region.widths).min()) / 2
    is_over = isaacs.target(gaps, isaacs.sides(gaps)) <= slack
    # An escape costs a penalty, which has to be far above the cost of any capture.
    highest = float(terminal[is_over].max())
    penalty = 2 * (float(np.ptp(terminal[is_over])) + context.scaler.typical.cost(isaacs.minimiser))
    time_cost = _time_cost(isaacs, grid, region) * float(np.ptp(terminal[is_over]))
    for _ in range(5):
        ceiling = np.where(is_over, terminal, highest + penalty)
        floor = np.where(is_over, terminal, -np.inf)
        found = _steady(context, isaacs, grid, ceiling, floor, ceiling, time_cost)
        found.level, found.escape = level, highest + penalty / 2
        if (np.abs(found.fields - found.escape) < 0.4 * penalty).mean() < DOUBTFUL:
            return found
        penalty *= 4
    raise Failure("inaccurate", "the grid cannot tell captures from escapes")


def _time_cost(isaacs: IsaacsGame, grid: Grid, region: Box) -> float:
    """If time is free, it gets a small cost that falls with the spacing, as a share of the terminal
    cost's range. Otherwise the minimiser would wait for ever, and gather the scheme's errors."""
    times, states, slopes = isaacs.random_motion(region)
    rates = isaacs.rates(times, states, isaacs.controls(times, states, slopes))
    if rates[-1].any():
        return 0.0
    crossings = np.median(np.abs(rates[:-1].T / isaacs.box.widths).max(axis=1))
    return float(crossings * (grid.spacing / region.widths).max())


def _terminal(isaacs: IsaacsGame, grid: Grid, end: float) -> tuple[float, Fields]:
    """The terminal cost at the start, and elsewhere less that: single precision has few digits."""
    start = isaacs.model.inputs.slots[: isaacs.model.n_states, None]
    level = float(isaacs.terminal(np.array([end]), start)[0])
    return level, isaacs.on(
        grid, lambda times, states: isaacs.terminal(times + end, states) - level
    )


def _bowl(context: Context, isaacs: IsaacsGame, grid: Grid) -> Fields:
    """A first value that keeps a lone player inside. From a flat one, it would draw on what lies
    beyond a side for ever, as if a stock could not run out."""
    times, states, slopes = isaacs.random_motion(grid.box)
    running = isaacs.rates(times, states, isaacs.controls(times, states, slopes))[-1]
    size = np.nanmedian(np.abs(running)) / (isaacs.discount or 1 / context.scaler.typical[TF])
    is_lone, middle = context.model.n_players == 1, np.add(grid.box.low, grid.box.high) / 2
    weights = 2 * np.logical_not(grid.box.wraps) / grid.box.widths * is_lone
    return isaacs.on(grid, lambda _, x: size * np.square(weights * (x.T - middle)).sum(axis=1))


def _over_fixed_horizon(context: Context, isaacs: IsaacsGame, grid: Grid) -> Values:
    march, end = March(context, grid, is_level_set=False), context.inputs.fixed_tf
    level, march.core.value[:] = _terminal(isaacs, grid, end)
    march.core.floor[:], march.core.ceiling[:] = -np.inf, np.inf
    march.begin(end)
    count = int(np.clip(min(KEPT // grid.size, 2 * max(grid.cells)), *SLICES))
    fields = np.empty((count, *grid.shape, 1), np.float32)
    for index, clock in enumerate(np.linspace(0, end, count).tolist()):
        march.advance(clock, end / max(grid.cells))
        march.show(clock / end)
        fields[count - 1 - index, ..., 0] = march.core.value
    march.finish()
    found = Values(isaacs, grid, fields, end, march.speed)
    found.level = level
    return found


def _steady(
    context: Context,
    isaacs: IsaacsGame,
    grid: Grid,
    first: Fields,
    floor: Floats | float,
    ceiling: Fields | float,
    time_cost: float = 0.0,
) -> Values:
    march = March(context, grid, is_level_set=False)
    core, typical = (
        march.core,
        1 / isaacs.discount if isaacs.discount else context.scaler.typical[TF],
    )
    core.value[:], core.floor[:], core.ceiling[:] = first, floor, ceiling
    # No way to a target leads through a side.
    march.begin(0.0, rises=isaacs.has_target, time_cost=time_cost)
    wanted, earlier, since = STEADY * context.settings.tolerance, first, 0.0
    spread = np.ptp(first[np.isfinite(floor)]) if isaacs.has_target else 0.0
    # A discount makes the march forget its first value, whatever the rest does.
    for _ in march.looks(typical * (-math.log(wanted) if isaacs.discount else LONGEST), typical):
        if march.clock < 1.5 * since:
            continue
        values = np.array(core.value)
        held = values[values < ceiling]
        size = spread + np.median(np.abs(held)) if held.size else 0.0
        # Beside a kink the scheme may keep up a small flutter, which is no drift.
        changes = (values - earlier) / (size + 1e-30)
        moved = max(abs(changes.mean()), STEADY / 2 * np.quantile(np.abs(changes), 0.99))
        march.show(min(math.log(min(moved, 1.0) + 1e-30) / math.log(wanted), 1.0))
        if moved <= wanted and march.clock * march.speed > max(grid.cells):
            break
        earlier, since = values, march.clock
    else:
        if not (march.is_at_rest or isaacs.discount):
            raise Failure("unsettled", "the value goes on changing, however long the horizon")
    march.finish()
    return Values(isaacs, grid, np.array(core.value)[None, ..., None], march.clock, march.speed)
