"""What the interval around a touch adds to an NLP.

A limit holds only at the nodes, so a path dips between the two that flank a touch, and they keep
the touch there however fine the mesh. Its time is then off by a share of the interval, and rivals'
objectives move in proportion. So the interval is let slide, with both nodes held on the limit. The
cost is stationary in its time when the limit is least between them.

The limit's other rows near the touch are left out. They are all but active, so even the last
barrier on them would move the touch, and by more as the mesh is refined.
"""

import numpy as np

from ...arrays import Floats, Integers
from ...native import Iterate, Nlp
from ...trajectories.junctions import ENCOUNTER, TOUCH, TOUCH_NODES
from ...trajectories.mesh import Mesh
from .layout import Layout

CLOSING = 0.9
"""The share of the gap between a touch and the next break that may close in one solve."""


class TouchTimes:
    """`columns` has the shift of each of the mesh's breaks, over this `size`.

    Both ends of an interval share one, or the cost would gain by widening it.
    """

    def __init__(self, mesh: Mesh, layout: Layout, columns: Integers, size: float) -> None:
        breaks, intervals = np.flatnonzero(mesh.breaks), mesh.edges_of(TOUCH)[::2]
        self._numbers = [touch.number for touch in mesh.rows(TOUCH)[::2]]
        rows = layout.path[self._numbers]
        self._limits = layout.path[self._numbers, intervals][:, TOUCH_NODES]
        offsets = np.abs(mesh.times - mesh.middles[intervals, None, None]) / mesh.duration
        # Each touch's rows near it. One of its own two stands in for those that are far.
        self._near = np.where(offsets < ENCOUNTER, rows, self._limits[:, :1, None])
        places = np.searchsorted(breaks, intervals)
        gaps = np.union1d(places - 1, places + 1)
        self._borders = np.abs(gaps[:, None] - places) == 1
        self._sides = np.column_stack([columns[gaps], columns[gaps + 1]])
        self._factors = np.outer(size / np.diff(mesh.edges[breaks])[gaps], [1, -1])
        self._rows = layout.add_rows(breaks[np.minimum(gaps + 2, len(breaks) - 1)])

    def linear(self) -> tuple[Integers, Integers, Floats]:
        """Rows for the share of each gap that has closed."""
        return self._rows[:, None], self._sides, self._factors

    def set_rows(self, nlp: Nlp) -> None:
        nlp.row_lower[self._near] = -np.inf
        nlp.row_lower[self._limits] = nlp.row_upper[self._limits] = 0.0
        nlp.row_lower[self._rows], nlp.row_upper[self._rows] = -np.inf, CLOSING

    def failing(self, nlp: Nlp, iterate: Iterate, tolerance: float) -> set[int]:
        """The path rows of the touches that a solution has not found the times of.

        Where a gap has closed, two are to change order, and the lesser gives way. Otherwise a limit
        may have to pull to keep the path on it, or be broken near its touch.
        """
        closed = (iterate.x[self._sides] * self._factors).sum(axis=1) > 0.99 * CLOSING
        multipliers = -iterate.y[self._limits]
        touches = np.where(self._borders[closed], multipliers.sum(axis=1), np.inf).argmin(axis=1)
        if not touches.size:
            broken = (nlp.evaluate(iterate.x)[1][self._near] < -tolerance).any(axis=(1, 2))
            touches = np.flatnonzero(broken | (multipliers < 0).any(axis=1))
        return {self._numbers[touch] for touch in touches}
