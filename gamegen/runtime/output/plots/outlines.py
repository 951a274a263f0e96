"""A game's own limits and endings, as shapes in the plane of its paths.

Each is the zero contour of the game's own function, as one body is moved over the plane and all
else is held. So an obstacle of any shape is drawn, in whatever coordinates the game has.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import TINY, Flags, Floats
from ...game.description import Outline
from ...record import Record

POINTS, TIMES = 301, 801

BINDING = 1e-3
"""A limit between bodies is drawn if it comes within this share of its range of binding."""


class Plane(NamedTuple):
    """A body that these two `states` move. `place` gives its coordinates [axis, point]."""

    player: int | None
    states: list[int]
    place: Callable[[Floats], Floats]


class Shape(NamedTuple):
    """The `gaps` on a grid of `places` [axis, row, column].

    `kind` is "obstacle" if it stands still, or else "limit" or "ending". Those are drawn as they
    are at one instant, when the bodies that they concern are at the `bodies` [axis, body].
    """

    kind: str
    places: Floats
    gaps: Floats
    bodies: Floats


@np.errstate(all="ignore")
def shapes(record: Record, planes: list[Plane]) -> Iterator[Shape]:
    """Only those that read nothing but these bodies' positions, and the time."""
    model, game = record.model, record.inputs.game
    if not planes or not game.outlines:
        return
    points = record.points(np.union1d(record.elapsed, np.linspace(0, record.duration, TIMES)))
    size = np.ptp(np.hstack([plane.place(points) for plane in planes]), axis=1).max()
    positions, drawn = {state for plane in planes for state in plane.states}, list[Floats]()
    for row, (outline, along) in enumerate(
        zip(game.outlines, model.evaluate("outlines", points), strict=True)
    ):
        moved = [plane for plane in planes if {*plane.states} & {*outline.states}]
        if not positions.issuperset(outline.states) or not np.isfinite(along).all():
            continue
        kind = _kind(outline, moved)
        if kind == "limit" and along.min() > BINDING * np.ptp(along):
            continue
        point = points[:, [-1 if outline.ends else int(along.argmin())]]
        # A capture circle belongs round the pursuer, so it is the evader that is moved.
        plane = max(
            reversed(moved), key=lambda p: p.player is not None and game.players[p.player].maximizes
        )
        grid = _grid(plane, points, point, size)
        gaps = model.evaluate("outlines", grid)[row].reshape(POINTS, POINTS)
        places = plane.place(grid).reshape(2, POINTS, POINTS)
        gaps[_is_folded(places)] = np.nan
        if (
            (gaps < 0).any()
            and (gaps > 0).any()
            and not any(np.array_equal(gaps, g, equal_nan=True) for g in drawn)
        ):
            drawn.append(gaps)
            bodies = np.hstack([each.place(point) for each in moved])
            yield Shape(kind, np.nan_to_num(places), gaps, bodies)


def _kind(outline: Outline, moved: list[Plane]) -> str:
    if outline.ends:
        return "ending"
    return "limit" if outline.timed or len(moved) > 1 else "obstacle"


def _is_folded(places: Floats) -> Flags:
    """Where the grid covers the plane again from behind, as it does at a negative radius."""
    down, along = (np.asarray(np.gradient(places, axis=axis)) for axis in (1, 2))
    areas = down[0] * along[1] - down[1] * along[0]
    return ~(areas * areas[POINTS // 2, POINTS // 2] > 0) | ~np.isfinite(places).all(axis=0)


def _grid(plane: Plane, path: Floats, point: Floats, size: float) -> Floats:
    """Copies of the `point`, with the body anywhere within the scene's `size` of its `path`."""
    ticks = []
    for row in (2 + state for state in plane.states):
        nudged, step = point.copy(), 1e-6 * (np.abs(path[row]).max() or 1.0)
        nudged[row] += step
        speed = np.linalg.norm(plane.place(nudged) - plane.place(point)) / step
        reach = (size or 1.0) / (speed + TINY)
        ticks.append(np.linspace(path[row].min() - reach, path[row].max() + reach, POINTS))
    grid = np.repeat(point, POINTS**2, axis=1)
    grid[np.add(plane.states, 2)] = np.reshape(np.meshgrid(*ticks), (2, -1))
    return grid
