"""The whole solve of a game over a region."""

import math
from collections.abc import Iterable

import numpy as np

from ...errors import InputError
from ...openloop.context import Context
from ...openloop.refusal import require_allowed_start
from ...openloop.verification.verdict import Verdict
from ...record import Record
from ..quadratics import weights_of
from ..record import Equilibrium, Found, Path, Played
from .checks import check_escapes, check_order_of_play, check_plays
from .finishing import finished
from .grid import Box, Grid
from .map_cache import MapCache, bytes_for, memory
from .maps import Map
from .plays import played
from .refinement import FIRST_CELLS, Estimate, estimated, fits, growth, refined, scaled
from .widening import MOVED, SHARE, Widening, open_sides, widened

FINEST_FIRST = 300_000
"""The most points of a first grid, which has to be fine enough to show the target."""

NEAREST = 1.25
"""The grids below a given one come nearer to it, down to this ratio, until they see the target."""

BEHIND = 0.125
"""A share of the region's width."""

IN_DOUBT = 0.05

ON_GIVEN_POINTS = 0.5
"""The largest error that is still an answer on a grid that the user has fixed."""


def solve_region(context: Context, earlier: Record | None) -> Found:
    cache = MapCache(context, _maps_of(context, earlier))
    require_allowed_start(context, 1e-6)
    return _solved(cache)


def _maps_of(context: Context, earlier: Record | None) -> dict[Grid, tuple[Map, int]]:
    """A map serves every start, so those of a game that differs in nothing else are kept."""
    if not isinstance(earlier, Played) or context.game.ways:
        return {}
    first, n = context.game.first_state, context.model.n_states
    now, then = (
        np.delete(each.inputs.vector, np.s_[first : first + n]) for each in (context, earlier)
    )
    is_same = (
        np.array_equal(now, then, equal_nan=True)
        and earlier.outcome.tolerance == context.settings.tolerance
    )
    return dict(earlier.equilibrium.maps or {}) if is_same else {}


def _solved(cache: MapCache) -> Found:
    context, isaacs, verdict = cache.context, cache.isaacs, Verdict()
    cache.box = _past_the_target(cache)
    settings, given = context.settings, _given_grid(cache)
    if given and not settings.check:
        return _answer(cache, Estimate(given, math.nan, math.nan), verdict, [])
    factor = growth(len(cache.box.low))
    while given and factor > NEAREST and not cache.has_target_on(scaled(given, factor**-2)):
        factor = math.sqrt(factor)
    first = scaled(given, factor**-2) if given else _first_grid(cache)
    if isaacs.has_order and context.game.leader is None:
        check_order_of_play(cache, cache.map_on(first), verdict)
        if verdict.failure:
            raise verdict.failure
    widening = widened(cache, first, may_move=not given)
    estimate = estimated(cache, [first, scaled(given, 1 / factor), given]) if given else None
    # On a grid that is fixed, a change below its own error shows nothing.
    own = min(estimate.at_start, ON_GIVEN_POINTS) if estimate else 0.0
    moved = _check_region(cache, first, widening, SHARE * max(settings.tolerance, own), verdict)
    if verdict.failure:
        raise verdict.failure
    estimate = estimate or refined(cache, first, widening.margins)
    estimate = estimate._replace(at_start=max(estimate.at_start, moved))
    complaint = f"the value still moves on a grid of {estimate.grid} points"
    verdict.record(
        "grid",
        estimate.at_start,
        ON_GIVEN_POINTS if given else settings.limit,
        "inaccurate",
        complaint,
    )
    return _answer(cache, estimate, verdict, _notes(cache, estimate, widening))


def _check_region(
    cache: MapCache, grid: Grid, widening: Widening, limit: float, verdict: Verdict
) -> float:
    """Returns what the region adds to the error. With no wider one, the play has to stay in."""
    if not math.isnan(widening.at_start):
        complaint = "the region cuts off the play, since a wider one gives another value"
        verdict.record("region", widening.at_start, limit, "cut_off", complaint)
        return widening.at_start
    grid, n = grid.widened(widening.margins), cache.context.model.n_states
    path = played(cache.map_on(grid), cache.states[:, :1], cache.context.log.check_clock).path
    places = grid.places(cache.isaacs.joined(path.times, path.values[:, :n].T))
    beyond = np.maximum(-places, places - np.array(grid.cells)[:, None])
    cells = beyond[np.logical_not(grid.box.wraps)].max(initial=0.0)
    complaint = "the play leaves the region, and the game cannot be solved on a wider one"
    verdict.record("region", cells, 1.0, "cut_off", complaint)
    return 0.0


def _answer(cache: MapCache, estimate: Estimate, verdict: Verdict, notes: list[str]) -> Found:
    context, isaacs, found = cache.context, cache.isaacs, cache.map_on(estimate.grid)
    start, settings = cache.states[:, :1], context.settings
    error = max(estimate.at_start, settings.tolerance)
    context.say("Playing the strategies")
    if settings.check and not verdict.failure:
        path = check_plays(
            cache, found, max(error, min(estimate.elsewhere, settings.limit)), verdict
        )
        check_escapes(cache, found, verdict)
    else:
        path = played(found, start, context.log.check_clock).path
    cost = float(found.value(np.zeros(1), start)[0]) + estimate.correction
    if math.isinf(cost):
        name = context.game.players[isaacs.minimiser].name
        notes.insert(0, f"From this start, {name!r} cannot force the ending.")
    elif settings.check and not (verdict.failure or context.game.horizon.infinite):
        slack = error * abs(cost + context.model.offsets[isaacs.minimiser])
        if exact := finished(context, isaacs, path, cost, slack):
            path, cost = exact
            notes.append("The play from the start is a regular extremal, finished by collocation.")
    if isaacs.is_level_set and math.isfinite(cost):
        path = _lasting(cache, path, cost)
    equilibrium = Equilibrium(path, isaacs.signs * cost, found, error, maps=cache.maps)
    return Found(equilibrium, verdict, notes)


def _lasting(cache: MapCache, path: Path, cost: float) -> Path:
    """The path with its clock set so that it costs just the value, and a least time is its tf."""
    isaacs, times = cache.isaacs, path.times
    states, controls = np.vsplit(path.values.T, [isaacs.model.n_states])
    paid = weights_of(path.edges) @ isaacs.rates(times, states, controls)[-1]
    return Path(path.edges * (cost - isaacs.terminal(times, states)[-1]) / paid, path.values)


def _past_the_target(cache: MapCache) -> Box:
    """A target that is one of the region's sides needs some of the grid behind it."""
    axes = len(cache.box.low)
    grid = Grid(cache.box, (FIRST_CELLS[axes],) * axes)
    if not cache.has_target_on(grid):
        for side in map(tuple, np.argwhere(open_sides(cache, grid, BEHIND))):
            margins = np.zeros((axes, 2))
            margins[side] = BEHIND
            if cache.has_target_on(grid.widened(margins)):
                return grid.widened(margins).box
    return cache.box


def _given_grid(cache: MapCache) -> Grid | None:
    box, points = cache.box, cache.context.settings.points
    if points is None:
        return None
    counts = list(points) if isinstance(points, Iterable) else [points]
    counts += [max(counts)] * (len(box.low) - len(counts))
    grid = Grid(
        box, tuple(int(n) - (not wraps) for n, wraps in zip(counts, box.wraps, strict=True))
    )
    if not fits(grid):
        raise InputError(
            f"a grid of {grid} points needs {bytes_for(grid) / 1e9:.3g} GB, which is over half of "
            f"this machine's {memory() / 1e9:.3g}. Give fewer points, or use relative coordinates."
        )
    _require_target(cache, grid)
    return grid


def _first_grid(cache: MapCache) -> Grid:
    axes = len(cache.box.low)
    grid = Grid(cache.box, (FIRST_CELLS[axes],) * axes)
    while not cache.has_target_on(grid) and (finer := scaled(grid, 1.25)).size <= FINEST_FIRST:
        grid = finer
    _require_target(cache, grid)
    return grid


def _require_target(cache: MapCache, grid: Grid) -> None:
    if not cache.has_target_on(grid):
        raise InputError(
            f"a grid of {grid} points does not see the target, which is a point, is too small, or "
            "lies outside the region. Give it a capture radius, or fit the region to it."
        )


def _notes(cache: MapCache, estimate: Estimate, widening: Widening) -> list[str]:
    notes, tolerance = [f"The grid has {estimate.grid} points."], cache.context.settings.tolerance
    if max(estimate.at_start, estimate.elsewhere) > tolerance:
        notes.append(
            f"Its error is about {estimate.at_start:.1e} at the start, and "
            f"{estimate.elsewhere:.1e} over the region. Give more points for less."
        )
    if estimate.in_doubt > IN_DOUBT:
        notes.append(
            f"From {estimate.in_doubt:.0%} of the region, the escape is by less than a cell."
        )
    if widening.elsewhere > MOVED:
        notes.append(
            f"The region cuts off the play from {widening.elsewhere:.0%} of its states, whose "
            "values a wider one would change."
        )
    elif widening.margins.any():
        notes.append("It is wider than the region, which would have cut off some plays.")
    return notes
