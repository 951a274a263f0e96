"""The whole solve of a game over a region."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ...errors import Failure, InputError
from ...openloop.context import Context
from ...openloop.refusal import Refusal, require_allowed_start
from ...openloop.verification.verdict import Verdict
from ...record import Record
from ..quadratics import weights_of
from ..record import Equilibrium, Found, Path, Played
from .atlas import Atlas, bytes_for, memory
from .checks import check_escapes, check_order_of_play, check_plays
from .finishing import finished
from .grid import Box, Grid
from .maps import Map
from .plays import played
from .refinement import FIRST_CELLS, Estimate, estimated, fits, growth, refined, scaled
from .widening import MOVED, Widening, open_sides, widened

ADVICE = {
    "no_saddle": "Say who does, with game.stackelberg(leader=...).",
    "cut_off": "Widen it in game.feedback(over=...).",
    "inaccurate": "The start may lie on a barrier. Try a looser tolerance, more points, or a "
    "narrower region.",
    "not_optimal": "Try a tighter tolerance, or more points.",
    "unbounded": "Add a multiple of tf to the objective.",
    "unsettled": "Give a discount, or a finite horizon.",
    "invalid_number": "Keep the region to where the game's roots, logarithms and divisions are in "
    "range.",
}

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
    atlas = Atlas(context, _maps_of(context, earlier))
    require_allowed_start(context._replace(settings=replace(context.settings, tolerance=1e-9)))
    try:
        found = _solved(atlas)
        if found.verdict.failure:
            raise Refusal(*_explained(found.verdict.failure), found.verdict, None)
    except Failure as failure:
        raise Refusal(*_explained(failure), Verdict(), None) from None
    return found


def _explained(failure: Failure) -> tuple[str, str]:
    cause = f"{failure.message[0].upper()}{failure.message[1:]}."
    return failure.status, f"{cause} {ADVICE[failure.status]}"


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


def _solved(atlas: Atlas) -> Found:
    context, arena, verdict = atlas.context, atlas.arena, Verdict()
    atlas.box = _past_the_target(atlas)
    settings, given = context.settings, _given_grid(atlas)
    if given and not settings.check:
        return _answer(atlas, Estimate(given, math.nan, math.nan), verdict, [])
    factor = growth(len(atlas.box.low))
    while given and factor > NEAREST and not atlas.has_target_on(scaled(given, factor**-2)):
        factor = math.sqrt(factor)
    first = scaled(given, factor**-2) if given else _first_grid(atlas)
    if arena.has_order and context.game.leader is None:
        check_order_of_play(atlas, atlas.map_on(first), verdict)
        if verdict.failure:
            raise verdict.failure
    widening = widened(atlas, first, may_move=not given)
    estimate = estimated(atlas, [first, scaled(given, 1 / factor), given]) if given else None
    # On a grid that is fixed, a change below its own error shows nothing.
    limit = max(settings.tolerance, min(estimate.at_start, ON_GIVEN_POINTS) / 3 if estimate else 0)
    complaint = "the region cuts off the play, since a wider one gives another value"
    moved = widening.at_start * settings.tolerance / 2
    verdict.record("region", moved, limit, "cut_off", complaint)
    if verdict.failure:
        raise verdict.failure
    estimate = estimate or refined(atlas, first, widening.margins)
    estimate = estimate._replace(at_start=max(estimate.at_start, moved))
    complaint = f"the value still moves on a grid of {estimate.grid} points"
    verdict.record(
        "grid",
        estimate.at_start,
        ON_GIVEN_POINTS if given else settings.limit,
        "inaccurate",
        complaint,
    )
    return _answer(atlas, estimate, verdict, _notes(atlas, estimate, widening))


def _answer(atlas: Atlas, estimate: Estimate, verdict: Verdict, notes: list[str]) -> Found:
    context, arena, found = atlas.context, atlas.arena, atlas.map_on(estimate.grid)
    start, settings = atlas.states[:, :1], context.settings
    error = max(estimate.at_start, settings.tolerance)
    context.say("Playing the strategies")
    if settings.check and not verdict.failure:
        path = check_plays(
            atlas, found, max(error, min(estimate.elsewhere, settings.limit)), verdict
        )
        check_escapes(atlas, found, verdict)
    else:
        path = played(found, start, context.log.check_clock).path
    cost = float(found.value(np.zeros(1), start)[0]) + estimate.correction
    if math.isinf(cost):
        notes.insert(
            0,
            f"From this start, {context.game.players[arena.ender].name!r} cannot force the ending.",
        )
    elif settings.check and not (verdict.failure or context.game.horizon.infinite):
        slack = error * abs(cost + context.model.offsets[arena.ender])
        if exact := finished(context, arena, path, cost, slack):
            path, cost = exact
            notes.append("The play from the start is a regular extremal, finished by collocation.")
    if arena.is_level_set and math.isfinite(cost):
        path = _lasting(atlas, path, cost)
    equilibrium = Equilibrium(path, arena.signs * cost, found, error, maps=atlas.maps)
    return Found(equilibrium, verdict, notes)


def _lasting(atlas: Atlas, path: Path, cost: float) -> Path:
    """The path with its clock set so that it costs just the value, and a least time is its tf."""
    arena, times = atlas.arena, path.times
    states, controls = np.vsplit(path.values.T, [arena.model.n_states])
    paid = weights_of(path.edges) @ arena.rates(times, states, controls)[-1]
    return Path(path.edges * (cost - arena.terminal(times, states)[-1]) / paid, path.values)


def _past_the_target(atlas: Atlas) -> Box:
    """A target that is one of the region's sides needs some of the grid behind it."""
    axes = len(atlas.box.low)
    grid = Grid(atlas.box, (FIRST_CELLS[axes],) * axes)
    if not atlas.has_target_on(grid):
        for side in map(tuple, np.argwhere(open_sides(atlas, grid, BEHIND))):
            margins = np.zeros((axes, 2))
            margins[side] = BEHIND
            if atlas.has_target_on(grid.widened(margins)):
                return grid.widened(margins).box
    return atlas.box


def _given_grid(atlas: Atlas) -> Grid | None:
    box, points = atlas.box, atlas.context.settings.points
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
    _require_target(atlas, grid)
    return grid


def _first_grid(atlas: Atlas) -> Grid:
    axes = len(atlas.box.low)
    grid = Grid(atlas.box, (FIRST_CELLS[axes],) * axes)
    while not atlas.has_target_on(grid) and (finer := scaled(grid, 1.25)).size <= FINEST_FIRST:
        grid = finer
    _require_target(atlas, grid)
    return grid


def _require_target(atlas: Atlas, grid: Grid) -> None:
    if not atlas.has_target_on(grid):
        raise InputError(
            f"a grid of {grid} points does not see the target, which is a point, is too small, or "
            "lies outside the region. Give it a capture radius, or fit the region to it."
        )


def _notes(atlas: Atlas, estimate: Estimate, widening: Widening) -> list[str]:
    notes, tolerance = [f"The grid has {estimate.grid} points."], atlas.context.settings.tolerance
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
