"""What a mesh's arcs add to its NLP: times that move, and controls that keep to their modes."""

import numpy as np
from numpy.polynomial import legendre

from ..arrays import Floats, Integers
from ..game.description import Problem
from ..game.keys import Key, Kind
from .arcs import Arcs, Mode
from .layout import Layout
from .mesh import Mesh

REACH = 0.45
"""The share of the arc beside it that a junction may cross in one solve."""

FREE_DEGREE = 1
"""Off its bounds, a control of a higher degree can chatter at next to no cost."""


class Junctions:
    """Each break of the mesh has a column, which says how far it has shifted.

    Breaks that stay put share one that is fixed at zero. The time of a junction is set by the
    owner's optimality, or, where a follower switches, by a row that makes its switching function 0.
    The edges that are `timed` belong to moments, and have rows of their own. That of a crossing is
    kept on its crease by a row, and may go as far as that takes it.
    """

    def __init__(self, problem: Problem, mesh: Mesh, layout: Layout, timed: Integers) -> None:
        self._problem, self._mesh, self._layout = problem, mesh, layout
        self.arcs = mesh.arcs or Arcs(np.empty(0), {})
        self.breaks = breaks = np.flatnonzero(mesh.breaks)
        moves = ~np.isin(breaks, mesh.nearest(mesh.pins))
        moves &= ~np.isin(breaks, mesh.crossed)
        moves[[0, -1]] = False
        self.columns = np.full(len(breaks), layout.constants[-1])
        self.moving = self.columns[moves] = layout.add_columns(breaks[1:][moves[:-1]])
        held = np.isin(breaks, timed)
        self.columns[held] = layout.add_columns(breaks[1:][held[:-1]])
        self.crossing_rows = layout.add_rows(mesh.crossed)
        crossed = np.isin(breaks, mesh.crossed)
        self.columns[crossed] = layout.add_columns(breaks[1:][crossed[:-1]])
        lengths = np.diff(mesh.edges[breaks])
        self.room = REACH * np.array([-lengths[moves[1:]], lengths[moves[:-1]]])

        switchers = [switcher.key for switcher in problem.switchers]
        followed, edges, which = [], [], []
        for column, edge in zip(self.moving, breaks[moves], strict=True):
            junction = int(np.searchsorted(mesh.junctions, edge))
            switching = self.arcs.switching_at(junction) if edge in mesh.junctions else []
            if theirs := [key for key in switching if key in switchers]:
                followed.append(column)
                edges.append(edge)
                which.append(switchers.index(theirs[0]))
        self.own = np.setdiff1d(self.moving, followed)
        self.switch_edges, self.switchers = np.array(edges, np.intp), np.array(which, np.intp)
        self.switch_rows = layout.add_rows(layout.variable_stage[followed])

        self._free = [
            (problem.moving.index(key), np.flatnonzero(np.abs(self._modes(key)) != Mode.HIGH))
            for key in self.arcs.modes
        ]
        spare = max(mesh.scheme.stages - 1 - FREE_DEGREE, 0)
        self._ties = [layout.add_rows(np.repeat(k[:, None], spare, 1)) for _, k in self._free]

    def clock(self, times: Floats, intervals: Integers) -> tuple[Integers, Floats]:
        """For points in these intervals: the two shifts' columns, and the clock's last rows."""
        mesh, arc = self._mesh, np.searchsorted(self.breaks, intervals, side="right") - 1
        begin, end = mesh.edges[self.breaks[arc]], mesh.edges[self.breaks[arc + 1]]
        data = np.array([(times - begin) / (end - begin), mesh.duration / (end - begin)])
        return np.array([self.columns[arc], self.columns[arc + 1]]), data

    def shifts(self, x: Floats) -> Floats:
        """How far each edge has moved, as the NLP scales it."""
        edges = self._mesh.edges
        return np.interp(edges, edges[self.breaks], x[self.columns])

    def pressed(self, x: Floats, size: float) -> bool:
        """Whether a junction has gone as far as it may."""
        return bool((x[self.moving] * size / self.room > 0.99).any())

    def linear(self) -> list[tuple[Integers, Integers, Floats]]:
        """Rows that leave a control off its bounds no Legendre polynomial of a high degree."""
        c = self._mesh.scheme.c
        high = np.linalg.inv(legendre.legvander(2 * c - 1, len(c) - 1))[FREE_DEGREE + 1 :]
        return [
            (
                rows[:, :, None],
                self._layout.nodes[variable, intervals][:, None],
                np.asarray(high, float),
            )
            for rows, (variable, intervals) in zip(self._ties, self._free, strict=True)
        ]

    def restrict(self, lower: Floats, upper: Floats, size: float) -> None:
        """Bound the shifts, and fix each control that is on a bound, or else its slack."""
        lower[self.moving], upper[self.moving] = self.room / size
        switchers = {switcher.key: switcher for switcher in self._problem.switchers}
        for key in self.arcs.modes:
            low, high = self._modes(key) == Mode.LOW, self._modes(key) == Mode.HIGH
            if switcher := switchers.get(key):
                for bound, binds in ((switcher.low, low), (switcher.high, high)):
                    upper[self._nodes(bound.as_a(Kind.SLACK))[binds]] = 0.0
                    upper[self._nodes(bound.multiplier)[~binds]] = 0.0
            else:
                columns = self._nodes(key)
                upper[columns[low]] = lower[columns[low]]
                lower[columns[high]] = upper[columns[high]]

    def _modes(self, key: Key) -> Integers:
        return self.arcs.modes_at(key, self._mesh.middles)

    def _nodes(self, key: Key) -> Integers:
        return self._layout.nodes[self._problem.moving.index(key)]


def settled_by_arcs(problem: Problem, mesh: Mesh) -> set[Key]:
    """The followers' restrictions that need no smoothing, since the arcs say where they bind."""
    modes = mesh.arcs.modes if mesh.arcs else {}
    return {key for s in problem.switchers if s.key in modes for key in (s.low, s.high)}


def needs_smoothing(problem: Problem, mesh: Mesh) -> bool:
    if not problem.smoothed:
        return False
    rows = [row for row in problem.path_rows + problem.end_rows if row.key.kind is Kind.SMOOTHING]
    return not {row.key.as_a(Kind.RESTRICTION) for row in rows} <= settled_by_arcs(problem, mesh)
