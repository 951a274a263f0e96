"""What the interval around a touch adds to an NLP.

A limit holds only at the nodes, so a path dips between the two that flank a touch, and they keep
the touch there however fine the mesh. Its time is then off by a share of the interval, and rivals'
objectives move in proportion. So the interval is let slide, with both nodes held on the limit. The
cost is stationary in its time when the limit is least between them.
"""

import numpy as np

from ...arrays import Floats, Integers
from ...native import Iterate, Nlp
from ...trajectories.junctions import TOUCH, TOUCH_NODES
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
        limits = [touch.number for touch in mesh.rows(TOUCH)[::2]]
        self._limits = layout.path[limits, intervals][:, TOUCH_NODES]
        places = np.searchsorted(breaks, intervals)
        gaps = np.union1d(places - 1, places + 1)
        self._sides = np.column_stack([columns[gaps], columns[gaps + 1]])
        self._factors = np.outer(size / np.diff(mesh.edges[breaks])[gaps], [1, -1])
        self._rows = layout.add_rows(breaks[np.minimum(gaps + 2, len(breaks) - 1)])

    def linear(self) -> tuple[Integers, Integers, Floats]:
        """Rows for the share of each gap that has closed."""
        return self._rows[:, None], self._sides, self._factors

    def set_rows(self, nlp: Nlp) -> None:
        nlp.row_upper[self._limits] = 0.0
        nlp.row_lower[self._rows], nlp.row_upper[self._rows] = -np.inf, CLOSING

    def hold(self, iterate: Iterate) -> bool:
        """Whether no gap has closed, and no limit has to pull to keep the path on it."""
        closed = (iterate.x[self._sides] * self._factors).sum(axis=1)
        return bool((closed < 0.99 * CLOSING).all() and (iterate.y[self._limits] <= 0).all())
