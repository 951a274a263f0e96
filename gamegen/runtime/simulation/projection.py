"""Move points onto restrictions, by Gauss and Newton's method with differences for slopes."""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats, clipped, finite_or

NUDGE = 1e-7
STEPS = 25
MET = 1e-13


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
        usable *= np.abs(usable).max(axis=0, initial=0.0) > MET
        if not usable.any():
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
    left, singular, right = np.linalg.svd(slopes.transpose(2, 0, 1), full_matrices=False)
    kept = np.where(singular > 1e-7 * singular[:, :1], singular, np.inf)
    return np.asarray((values.T[:, None] @ left / kept[:, None] @ right)[:, 0].T)
