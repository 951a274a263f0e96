"""Put scenarios in an order in which each has near neighbours just before it."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray


def spreads(scenarios: Sequence[Mapping[str, float]]) -> dict[str, float]:
    """The range of each input that varies, which is the unit of distance along it."""
    found = {}
    for name in dict.fromkeys(name for values in scenarios for name in values):
        given = [values[name] for values in scenarios if name in values]
        if 0 < (spread := max(given) - min(given)) < np.inf:
            found[name] = spread
    return found


def tour(scenarios: Sequence[Mapping[str, float]], units: Mapping[str, float]) -> list[int]:
    """The leaves of a k-d tree, so that any stretch of the order is a compact region."""
    if not units:
        return list(range(len(scenarios)))
    points = np.array([[values.get(n, 0.0) / units[n] for n in units] for values in scenarios])
    order: list[int] = []

    def visit(members: NDArray[np.intp]) -> None:
        if len(members) == 1:
            order.append(int(members[0]))
            return
        widest = points[members, np.ptp(points[members], axis=0).argmax()]
        low, high = np.array_split(members[np.argsort(widest, kind="stable")], 2)
        last = points[order[-1]] if order else points[low[0]]
        for half in sorted((low, high), key=lambda h: np.square(points[h] - last).sum(1).min()):
            visit(half)

    visit(np.arange(len(points)))
    return order
