"""A scheme on a partition of the horizon."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Flags, Floats, Integers, clipped
from ..game.keys import Key
from ..lazy import cached_property
from .junctions import (
    BREAKPOINT,
    CORNER,
    EVENT,
    KINK,
    SWITCH,
    TOUCH,
    Arcs,
    Junction,
    JunctionKind,
    junctions_at,
)
from .schemes import Scheme

NARROWEST = 1e-9
"""The least width of an interval, as a fraction of the horizon."""

INSIDE = NARROWEST / 100
"""How far from a breakpoint a node on it is read, as a fraction of the horizon."""

AT_CORNER = 2e-6
"""The short interval at a corner lies within this share of the horizon of it."""

COINCIDENT = 3e-7
"""No other edge is left within this share of the horizon of a junction."""

SLIVER = 0.2
"""A new junction takes the place of an edge that is within this share of its interval."""

GRADING = 3.0
"""The middle of a graded mesh is cosh² of this, or a hundred times, as coarse as its ends."""

_NONE = np.empty(0, dtype=np.intp)


@dataclass(frozen=True, eq=False)
class Mesh:
    """`edges` are times. Those up to index `anchor` stay put when tf moves.

    Each of the `junctions` is at an edge. `modes` has, by control, what sets it on each arc between
    the switches. In the `level` intervals every control is constant, since a polynomial through a
    jump overshoots.
    """

    scheme: Scheme
    edges: Floats
    anchor: int = 0
    junctions: tuple[Junction, ...] = ()
    modes: dict[Key, Integers] | None = None
    level: Integers = field(default_factory=lambda: _NONE)

    @classmethod
    def uniform(cls, scheme: Scheme, start: float, end: float, count: int) -> "Mesh":
        edges = start + np.arange(count + 1) * ((end - start) / count)
        edges[-1] = end
        return cls(scheme, edges)

    @cached_property
    def count(self) -> int:
        return len(self.edges) - 1

    @cached_property
    def start(self) -> float:
        return float(self.edges[0])

    @cached_property
    def end(self) -> float:
        return float(self.edges[-1])

    @cached_property
    def duration(self) -> float:
        return self.end - self.start

    @cached_property
    def widths(self) -> Floats:
        return self.edges[1:] - self.edges[:-1]

    @cached_property
    def middles(self) -> Floats:
        return self.edges[:-1] + self.widths / 2

    def rows(self, *kinds: JunctionKind) -> list[Junction]:
        return [junction for junction in self.junctions if junction.kind in kinds]

    def times_of(self, *kinds: JunctionKind) -> Floats:
        return np.array([junction.time for junction in self.rows(*kinds)])

    def edges_of(self, *kinds: JunctionKind) -> Integers:
        return self.nearest(self.times_of(*kinds)) if self.junctions else _NONE

    @cached_property
    def arcs(self) -> Arcs | None:
        return None if self.modes is None else Arcs(self.times_of(SWITCH), self.modes)

    @cached_property
    def breakpoints(self) -> Floats:
        """The times at which the game or a rival's control jumps, events included, in order."""
        return np.sort(self.times_of(BREAKPOINT, EVENT))

    @cached_property
    def event_numbers(self) -> Integers:
        return np.array([event.number for event in self.rows(EVENT)], dtype=np.intp)

    @cached_property
    def event_edges(self) -> Integers:
        return self.edges_of(EVENT)

    def event_times(self, count: int) -> Floats:
        """The time of each of the game's `count` events, or NaN if it is not on the mesh."""
        times = np.full(count, np.nan)
        times[self.event_numbers] = self.times_of(EVENT)
        return times

    @cached_property
    def breaks(self) -> Flags:
        """Whether each edge is an end or a junction."""
        breaks = np.zeros(self.count + 1, dtype=bool)
        breaks[[0, -1]] = breaks[self.edges_of(*JunctionKind)] = True
        return breaks

    @property
    def is_plain(self) -> bool:
        """Whether an NLP on it treats all intervals alike, so that its edges may be moved."""
        return not (self.level.size or self.rows(EVENT, SWITCH, KINK, CORNER, TOUCH))

    @cached_property
    def times(self) -> Floats:
        """The nodes' times, [interval, stage]. One on a breakpoint is just on its own side."""
        c, times = self.scheme.c, self.within(self.scheme.c)
        if self.junctions and c[-1] == 1:
            edges = self.edges_of(BREAKPOINT, EVENT)
            edges = edges[(edges > 0) & (edges < self.count)]
            times[edges - 1, -1] -= INSIDE * self.duration
            times[edges, 0] += INSIDE * self.duration * (c[0] == 0)
        return times

    @cached_property
    def weights(self) -> Floats:
        """The nodes' quadrature weights, [interval, stage]."""
        return self.widths[:, None] * self.scheme.b

    @cached_property
    def cells(self) -> Floats:
        """The limits of the spans of time that the nodes stand for in the quadrature."""
        return self.start + np.append(0.0, np.cumsum(self.weights))

    def at_corners(self, times: Floats, reach: float = AT_CORNER) -> Flags:
        """Whether each of `times` is within this share of the horizon of one of the corners."""
        near = np.abs(times[..., None] - self.times_of(CORNER)) < reach * self.duration
        return np.asarray(near.any(axis=-1))

    def within(self, fractions: Floats) -> Floats:
        """The times at the same `fractions` of every interval."""
        return self.edges[:-1, None] * (1 - fractions) + self.edges[1:, None] * fractions

    def samples(self) -> Floats:
        """Every edge and node once, in order, and the instant before each event."""
        c = self.scheme.c
        times = np.append(self.within(np.append(0.0, c[(c > 0) & (c < 1)])), self.end)
        return np.sort(np.append(times, self.just_before)) if self.rows(EVENT) else times

    @property
    def just_before(self) -> Floats:
        """The last time before each event."""
        return np.nextafter(self.edges[self.event_edges], -np.inf)

    def locate(self, times: Floats) -> tuple[Integers, Floats]:
        """Each time's interval, and its fraction of it. Times outside count as the nearer end."""
        interval = np.searchsorted(self.edges[1:-1], times, side="right")
        return interval, clipped((times - self.edges[interval]) / self.widths[interval], 0, 1)

    def spanning(self, start: float, end: float) -> "Mesh":
        """The mesh stretched to another horizon. One with an anchor keeps its start."""
        if (start, end) == (self.start, self.end):
            return self
        edges, anchor = self.edges.copy(), self.anchor
        fractions = (edges[anchor:] - edges[anchor]) / (self.end - edges[anchor])
        fixed = edges[anchor] if anchor else start
        edges[anchor:] = fixed * (1 - fractions) + end * fractions
        return self.moved_to(edges)

    def moved_to(self, edges: Floats) -> "Mesh":
        """The mesh with as many edges at other times, and its junctions with them."""
        times = edges[self.edges_of(*JunctionKind)].tolist()
        moved = tuple(row._replace(time=t) for row, t in zip(self.junctions, times, strict=True))
        return Mesh(self.scheme, edges, self.anchor, moved, self.modes, self.level)

    def with_edges(self, edges: Floats) -> "Mesh":
        """Other intervals between the same junctions, which have to be among `edges`.

        Kinks, corners and touches are dropped, since they are located whenever a problem is posed.
        """
        widths, level = edges[1:] - edges[:-1], self.level
        middles = edges[:-1] + widths / 2
        if level.size:
            within = self.locate(middles)[0]
            inside = widths <= self.widths[within] * (1 + 1e-6)
            level = np.flatnonzero(np.isin(within, level) & inside)
        anchor = int(middles.searchsorted(self.edges[self.anchor]))
        kept = tuple(self.rows(BREAKPOINT, EVENT, SWITCH))
        return Mesh(self.scheme, edges, anchor, kept, self.modes, level)

    def marked(self, kinds: Container[JunctionKind], rows: Sequence[Junction] = ()) -> "Mesh":
        """The same edges, with these `rows` in place of the junctions of these `kinds`."""
        table = (*(row for row in self.junctions if row.kind not in kinds), *rows)
        if table == self.junctions:
            return self
        return replace(self, junctions=table, modes=None if SWITCH in kinds else self.modes)

    def with_arcs(self, arcs: Arcs | None) -> "Mesh":
        if arcs is None:
            return self.marked([SWITCH])
        return replace(self.marked([SWITCH], junctions_at(SWITCH, arcs.times)), modes=arcs.modes)

    def with_junctions(self, kinds: Container[JunctionKind], rows: Sequence[Junction]) -> "Mesh":
        """As `marked`, with an edge for each row, which replaces any that would leave a sliver.

        Rows outside the horizon are left out. The last breakpoint or event is the anchor.
        """
        mesh, rows = self.marked(kinds), [row for row in rows if self.start < row.time < self.end]
        if rows:
            times, spare = np.sort([row.time for row in rows]), np.zeros(self.count + 1, bool)
            beside = self.nearest(times)
            apart = np.abs(self.edges[beside] - times)
            spare[beside[apart < SLIVER * self.widths[self.locate(times)[0]]]] = True
            spare &= ~mesh.breaks
            spare |= _distances(self.edges, times) < COINCIDENT * self.duration
            spare[[0, -1]] = False
            mesh = mesh.with_edges(np.union1d(self.edges[~spare], times)).marked(kinds, rows)
        anchor = int(mesh.edges_of(BREAKPOINT, EVENT).max()) if mesh.rows(BREAKPOINT, EVENT) else 0
        return mesh if anchor == mesh.anchor else replace(mesh, anchor=anchor)

    def nearest(self, times: Floats) -> Integers:
        """The edge that is nearest to each of `times`."""
        return self.middles.searchsorted(times)

    def clock(self, times: Floats, intervals: Integers) -> Floats:
        """(origin, lag, pace, stretch) at `times` in these `intervals`, for any tf.

        t = origin + lag·tf and dt/dτ = pace + stretch·tf, where τ runs over [0, 1] in step with
        this mesh's own times.
        """
        fixed, clock = float(self.edges[self.anchor]), np.empty((4, len(times)))
        clock[1], clock[3] = times - fixed, self.duration
        clock[1::2] /= self.end - fixed
        if self.anchor:
            clock[1::2] *= intervals >= self.anchor
        clock[0], clock[2] = times, self.duration
        clock[::2] -= clock[1::2] * self.end
        return clock

    def including(self, times: Floats) -> "Mesh":
        """The mesh with an edge at each of `times`, which replaces any edge right beside it."""
        gap = NARROWEST * self.duration
        new = np.unique(times[(times > self.start + gap) & (times < self.end - gap)])
        if not new.size:
            return self
        new = new[np.append(True, np.diff(new) > gap)]
        return self.with_edges(np.union1d(self.edges[_distances(self.edges, new) > gap], new))

    def graded(self) -> "Mesh":
        """As many intervals, whose widths fall off geometrically towards both ends."""
        shares = np.tanh(GRADING * np.linspace(-1, 1, self.count + 1))
        return self.with_edges(np.interp(shares, shares[[0, -1]], self.edges[[0, -1]]))

    def bisected(self) -> "Mesh":
        edges = np.append(self.within(np.array([0, 0.5])).ravel(), self.end)
        return self.with_edges(edges)


def _distances(times: Floats, others: Floats) -> Floats:
    """From each of `times` to the nearest of the `others`, which are in order."""
    after = np.searchsorted(others, times).clip(max=len(others) - 1)
    return np.minimum(*np.abs(others[[after - 1, after]] - times))
