"""Move points onto restrictions, by Gauss and Newton's method with differences for slopes."""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats, clipped, finite_or

NUDGE = 1e-7
STEPS = 25


def projected(
    misses: Callable[[Floats], Floats],
    points: Floats,
    rows: list[int],
    sizes: Floats,
    limits: Floats | None = None,
) -> tuple[Floats, Floats]:
    """The nearest points at which the signed `misses` [restriction, point] vanish, and the rest.

    Only the `rows` move, by steps of at most their `sizes` and within their `limits` [row, side].
    """
    points, count = points.copy(), points.shape[1]
    nudges = np.zeros((len(points), 2, len(rows), 1))
    nudges[rows, :, np.arange(len(rows)), 0] = NUDGE * sizes[:, None] * [1, -1]
    values = misses(points)
    for _ in range(STEPS):
        usable = finite_or(values, 0.0)
        if np.abs(usable).max(initial=0.0) < 1e-13:
            break
        around = misses((points[:, None, None] + nudges).reshape(len(points), -1))
        around = around.reshape(len(values), 2, len(rows), count)
        slopes = (around[:, 0] - around[:, 1]) / (2 * NUDGE)
        steps = _shortest(finite_or(slopes * (usable != 0)[:, None], 0.0), usable)
        points[rows] -= sizes[:, None] * steps / np.maximum(np.abs(steps).max(axis=0), 1.0)
        if limits is not None:
            points[rows] = clipped(points[rows], limits[:, :1], limits[:, 1:])
        values = misses(points)
    return points, np.abs(values).max(axis=0, initial=0.0)


def _shortest(slopes: Floats, values: Floats) -> Floats:
    """The least-squares steps [row, point] of least length, for `slopes` [value, row, point]."""
    if len(values) == 1:
        squares = (slopes[0] ** 2).sum(axis=0)
        return np.asarray(slopes[0] * values / np.where(squares > 0, squares, 1.0))
    inverses = np.linalg.pinv(slopes.transpose(2, 0, 1), 1e-7)
    return np.asarray(np.einsum("prm,mp->rp", inverses, values))
