"""First guesses of the stationary values."""

from collections.abc import Iterator

import numpy as np

from ...arrays import Floats
from .space import Space
from .static_game import StaticGame

MULTIPLES = np.geomspace(1e-3, 10, 25)
"""Those of the controls' sizes, among which the one that best holds the states still is sought."""

BEND = 0.8
"""The share by which a first guess's slope differs between the middle and a side."""


def plain_starts(static: StaticGame, space: Space) -> Iterator[Floats]:
    """Zero, as at the end of a long horizon. Then a convex value whose slopes hold the middle of
    the box still, since with logarithmic tastes zero leaves no best control."""
    yield np.zeros((static.model.n_players, space.size))
    middle = np.array([[axis.to_x(np.mean(axis.ends, keepdims=True))[0]] for axis in space.axes])
    stretches = space.chain(middle)[:, 1:, 0].diagonal()[: len(middle)]
    slopes = _slopes_at_rest(static, space, middle) / stretches
    halves = np.diff([axis.ends for axis in space.axes]) / 2
    places = 2 * space.shares(space.states) - 1
    yield slopes @ (halves * places) + BEND / 2 * np.abs(slopes) @ (halves * places**2)


def _slopes_at_rest(static: StaticGame, space: Space, state: Floats) -> Floats:
    """Those [player, state] for which the controls that move this state least are optimal."""
    model, n, count = static.model, len(state), len(MULTIPLES)
    none = np.zeros((model.n_players, n + len(space.pairs), count))
    points = static.points(0.0, state.repeat(count, axis=1), none)
    first = static.first_guess(points)[: len(static.sizes)]
    anchors = np.clip(0.0, points.low, points.high)
    controls = np.clip(anchors + (first - anchors) * MULTIPLES, points.low, points.high)
    values, slopes = static.linearised(points, static.unknowns_of(controls))
    drifts = slopes[:, 0, static.count :][:, :n] / [axis.high - axis.low for axis in space.axes]
    is_defined = np.isfinite(values.sum(axis=1) + slopes.sum(axis=(1, 2)))
    best = np.where(is_defined, np.abs(drifts).sum(axis=1), np.inf).argmin()
    rows = model.n_players + np.arange(len(controls))
    effects = slopes[best, rows, static.count :].reshape(len(rows), *none.shape[:2])[:, :, :n]
    matrix, sides = np.nan_to_num(effects.reshape(len(rows), -1)), np.nan_to_num(values[best, rows])
    return np.asarray(-np.linalg.lstsq(matrix, sides, rcond=None)[0].reshape(-1, n))
