"""Any value but a least time, by marching Isaacs' equation back from the end."""

import math

import numpy as np

from ...arrays import Fields, Floats
from ...errors import Failure
from ...game.keys import TF
from ...openloop.context import Context
from .arena import Arena
from .grid import Box, Grid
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


def march_values(context: Context, arena: Arena, grid: Grid, region: Box) -> Values:
    horizon = context.game.horizon
    if not (horizon.free or horizon.infinite):
        return _over_fixed_horizon(context, arena, grid)
    level, terminal = _terminal(arena, grid, 0.0)
    if horizon.infinite:
        return _steady(context, arena, grid, _bowl(context, arena, grid), -np.inf, np.inf)
    if not arena.has_target:
        # With a free final time, the ender may stop wherever it likes.
        found = _steady(context, arena, grid, terminal, -np.inf, terminal)
        found.level = level
        return found
    gaps = arena.distances(grid, region.widths)
    slack = arena.is_surface * float((grid.spacing / region.widths).min()) / 2
    is_over = arena.target(gaps, arena.sides(gaps)) <= slack
    # An escape costs a penalty, which has to be far above the cost of any capture.
    highest = float(terminal[is_over].max())
    penalty = 2 * (float(np.ptp(terminal[is_over])) + context.scaler.typical.cost(arena.ender))
    toll = _toll(arena, grid, region) * float(np.ptp(terminal[is_over]))
    for _ in range(5):
        ceiling = np.where(is_over, terminal, highest + penalty)
        floor = np.where(is_over, terminal, -np.inf)
        found = _steady(context, arena, grid, ceiling, floor, ceiling, toll)
        found.level, found.escape = level, highest + penalty / 2
        if (np.abs(found.fields - found.escape) < 0.4 * penalty).mean() < DOUBTFUL:
            return found
        penalty *= 4
    raise Failure("inaccurate", "the grid cannot tell captures from escapes")


def _toll(arena: Arena, grid: Grid, region: Box) -> float:
    """If time is free, it gets a small cost that falls with the spacing, as a share of the terminal
    cost's range. Otherwise the ender would wait for ever, and gather the scheme's errors."""
    times, states, slopes = arena.random_motion(region)
    rates = arena.rates(times, states, arena.controls(times, states, slopes))
    if rates[-1].any():
        return 0.0
    crossings = np.median(np.abs(rates[:-1].T / arena.box.widths).max(axis=1))
    return float(crossings * (grid.spacing / region.widths).max())


def _terminal(arena: Arena, grid: Grid, end: float) -> tuple[float, Fields]:
    """The terminal cost at the start, and elsewhere less that: single precision has few digits."""
    start = arena.model.inputs.slots[: arena.model.n_states, None]
    level = float(arena.terminal(np.array([end]), start)[0])
    return level, arena.on(grid, lambda times, states: arena.terminal(times + end, states) - level)


def _bowl(context: Context, arena: Arena, grid: Grid) -> Fields:
    """A first value that keeps a lone player inside. From a flat one, it would draw on what lies
    beyond a side for ever, as if a stock could not run out."""
    times, states, slopes = arena.random_motion(grid.box)
    running = arena.rates(times, states, arena.controls(times, states, slopes))[-1]
    size = np.nanmedian(np.abs(running)) / (arena.discount or 1 / context.scaler.typical[TF])
    is_lone, middle = context.model.n_players == 1, np.add(grid.box.low, grid.box.high) / 2
    weights = 2 * np.logical_not(grid.box.wraps) / grid.box.widths * is_lone
    return arena.on(grid, lambda _, x: size * np.square(weights * (x.T - middle)).sum(axis=1))


def _over_fixed_horizon(context: Context, arena: Arena, grid: Grid) -> Values:
    march, end = March(context, grid, is_level_set=False), context.inputs.fixed_tf
    level, march.core.value[:] = _terminal(arena, grid, end)
    march.core.floor[:], march.core.ceiling[:] = -np.inf, np.inf
    march.begin(end)
    count = int(np.clip(min(KEPT // grid.size, 2 * max(grid.cells)), *SLICES))
    fields = np.empty((count, *grid.shape, 1), np.float32)
    for index, clock in enumerate(np.linspace(0, end, count).tolist()):
        march.advance(clock, end / max(grid.cells))
        march.show(clock / end)
        fields[count - 1 - index, ..., 0] = march.core.value
    march.finish()
    found = Values(arena, grid, fields, end, march.speed)
    found.level = level
    return found


def _steady(
    context: Context,
    arena: Arena,
    grid: Grid,
    first: Fields,
    floor: Floats | float,
    ceiling: Fields | float,
    toll: float = 0.0,
) -> Values:
    march = March(context, grid, is_level_set=False)
    core, typical = march.core, 1 / arena.discount if arena.discount else context.scaler.typical[TF]
    core.value[:], core.floor[:], core.ceiling[:] = first, floor, ceiling
    # No way to a target leads through a side.
    march.begin(0.0, rises=arena.has_target, toll=toll)
    wanted, earlier, since = STEADY * context.settings.tolerance, first, 0.0
    spread = np.ptp(first[np.isfinite(floor)]) if arena.has_target else 0.0
    # A discount makes the march forget its first value, whatever the rest does.
    for _ in march.looks(typical * (-math.log(wanted) if arena.discount else LONGEST), typical):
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
        if not (march.is_at_rest or arena.discount):
            raise Failure("unsettled", "the value goes on changing, however long the horizon")
    march.finish()
    return Values(arena, grid, np.array(core.value)[None, ..., None], march.clock, march.speed)
