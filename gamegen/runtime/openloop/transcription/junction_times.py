"""What a mesh's junctions add to its NLP: their times, and the modes of the arcs between them."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ...arrays import Floats, Integers
from ...game.compiled import CompiledGame
from ...game.description import Problem
from ...game.keys import TF, Key, Kind
from ...trajectories.junctions import (
    BREAKPOINT,
    EVENT,
    KINK,
    SWITCH,
    TOUCH,
    Arcs,
    Junction,
    JunctionKind,
    Mode,
)
from ...trajectories.mesh import Mesh
from ...trajectories.scales import Scales
from .layout import Layout
from .touch_times import TouchTimes

REACH = 0.45
"""The share of the arc beside it that a junction may cross in one solve."""

FREE_DEGREE = 1
"""Off its bounds, a control of a higher degree can chatter at next to no cost."""


class Condition(NamedTuple):
    """A `row` that determines a junction's time: an output of the edge kernel is at a level."""

    edge: int
    output: int
    row: int
    size: float
    level: float


def can_shift(game: CompiledGame, junction: Junction) -> bool:
    if junction.kind is EVENT:
        return not game.events[junction.number].constant
    return junction.kind is not BREAKPOINT


class JunctionTimes:
    """Each break of the mesh has a column, which says how far it has shifted.

    Breaks that stay put share one that is fixed at zero. An event's time has a row in `Jumps`. A
    kink and a follower's switch have one of the `conditions`. The owner's optimality determines the
    others, which are its `own`. Switches and corners are `moving` only within their `room`, and
    `touches` within the gaps between them.
    """

    def __init__(
        self, problem: Problem, game: CompiledGame, mesh: Mesh, layout: Layout, scales: Scales
    ) -> None:
        self._problem, self._mesh, self._layout = problem, mesh, layout
        self.arcs = mesh.arcs or Arcs(np.empty(0), {})
        self.breaks = breaks = np.flatnonzero(mesh.breaks)
        edges = mesh.edges_of(*JunctionKind)
        timed = edges[[row.kind is EVENT and can_shift(game, row) for row in mesh.junctions]]
        moves = ~np.isin(breaks, [0, mesh.count, *mesh.edges_of(BREAKPOINT, EVENT, KINK, TOUCH)])
        shifts = moves | np.isin(
            breaks, [*timed, *mesh.edges_of(KINK), *mesh.edges_of(TOUCH)[1::2]]
        )
        self.columns = np.full(len(breaks), layout.constants[-1])
        self.columns[shifts] = layout.add_columns(breaks[1:][shifts[:-1]])
        begins = np.searchsorted(breaks, mesh.edges_of(TOUCH)[::2])
        self.columns[begins] = self.columns[begins + 1]
        self.touches = TouchTimes(mesh, layout, self.columns, scales[TF]) if begins.size else None
        self.moving = self.columns[moves]
        lengths = np.diff(mesh.edges[breaks])
        self.room = REACH * np.array([-lengths[moves[1:]], lengths[moves[:-1]]])

        self.conditions: list[Condition] = []
        first_surface = len(problem.limits) + len(problem.switchers)
        for edge, kink in zip(mesh.edges_of(KINK), mesh.rows(KINK), strict=True):
            self._require(edge, first_surface + kink.number, edge, kink.size, kink.level)
        self.own = self.moving
        for number, edge in enumerate(mesh.edges_of(SWITCH)):
            place, switching = np.searchsorted(breaks, edge), self.arcs.switching_at(number)
            theirs = [(i, s) for i, s in enumerate(problem.switchers) if s.key in switching]
            for which, control in theirs[:1] if moves[place] else ():
                size = scales[Key(Kind.STATIONARITY, control.low.player, of=control.key)]
                self._require(edge, len(problem.limits) + which, breaks[place + 1], size, 0.0)
                self.own = np.setdiff1d(self.own, self.columns[place])

        self._free = [
            (problem.moving.index(key), np.flatnonzero(np.abs(self._modes(key)) != Mode.HIGH))
            for key in self.arcs.modes
        ]
        spare = max(mesh.scheme.stages - 1 - FREE_DEGREE, 0)
        self._ties = [layout.add_rows(np.repeat(k[:, None], spare, 1)) for _, k in self._free]

    def _require(self, edge: int, output: int, stage: int, size: float, level: float) -> None:
        (row,) = self._layout.add_rows([stage])
        self.conditions.append(Condition(edge, output, row, size, level))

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

    def is_blocked(self, x: Floats, size: float) -> bool:
        """Whether a junction has gone as far as it may."""
        return bool((x[self.moving] * size / self.room > 0.99).any())

    def linear(self) -> list[tuple[Integers, Integers, Floats]]:
        """Rows that leave a control off its bounds no Legendre polynomial of a high degree.

        Those of the gaps between any touches follow.
        """
        c = self._mesh.scheme.c
        high = np.linalg.inv(legendre.legvander(2 * c - 1, len(c) - 1))[FREE_DEGREE + 1 :]
        return [
            (
                rows[:, :, None],
                self._layout.nodes[variable, intervals][:, None],
                np.asarray(high, float),
            )
            for rows, (variable, intervals) in zip(self._ties, self._free, strict=True)
        ] + ([self.touches.linear()] if self.touches else [])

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
