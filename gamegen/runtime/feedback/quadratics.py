"""Functions of time that are quadratic on each interval, given at its edges and its middle."""

import numpy as np

from ..arrays import Floats

NARROWEST = 1e-9
"""The least width of an interval, as a share of the horizon."""

MOST_PARTS = 8


def points_of(edges: Floats) -> Floats:
    """The times of the edges and the middles, in order."""
    times = np.empty(2 * len(edges) - 1)
    times[::2], times[1::2] = edges, (edges[:-1] + edges[1:]) / 2
    return times


def weights_of(edges: Floats) -> Floats:
    """Those of the points in Simpson's rule."""
    weights, widths = np.zeros(2 * len(edges) - 1), np.diff(edges) / 6
    weights[1::2] = 4 * widths
    weights[:-1:2] += widths
    weights[2::2] += widths
    return weights


def interpolated(edges: Floats, values: Floats, times: Floats) -> Floats:
    """[time, ...] from `values` [point, ...]. One point is a constant, and the ends are held."""
    if len(values) == 1:
        return np.broadcast_to(values, (len(times), *values.shape[1:]))
    interval = edges[1:-1].searchsorted(times, side="right")
    s = (times - edges[interval]) / (edges[interval + 1] - edges[interval])
    s = np.minimum(np.maximum(s, 0.0), 1.0).reshape(-1, *[1] * (values.ndim - 1))
    first, middle, last = (values[2 * interval + point] for point in range(3))
    return first + s * (4 * (1 - s) * (middle - first) + (2 * s - 1) * (last - first))


def interpolation_errors(edges: Floats, values: Floats) -> Floats:
    """The largest in each interval, for `values` [point, quantity] that are over their sizes.

    A quadratic is off by up to 0.008 h³ f''', and the third derivative shows in the five points
    about each edge.
    """
    times, widths = points_of(edges), np.diff(edges)
    if len(widths) < 2:
        return np.ones(1)
    for order in (1, 2, 3):
        values = np.diff(values, axis=0) / (times[order:] - times[:-order])[:, None]
    thirds = 6 * np.abs(values).max(axis=1, initial=0.0)
    # Each interval's three points are joined by the one before them, or by the one after.
    around = np.maximum(np.append(0.0, thirds[1::2]), np.append(thirds[::2], 0.0))
    return 0.008 * widths**3 * around


def subdivided(edges: Floats, parts: Floats | int) -> Floats:
    """Each interval in so many equal `parts`, rounded up, and never more than a few at once."""
    widths = np.diff(edges)
    most = np.clip(widths / (NARROWEST * (edges[-1] - edges[0])), 1, MOST_PARTS).astype(int)
    counts = np.clip(np.ceil(np.minimum(parts, MOST_PARTS)).astype(int), 1, most)
    ends = np.append(0, np.cumsum(counts))
    return np.interp(np.arange(ends[-1] + 1), ends, edges)
