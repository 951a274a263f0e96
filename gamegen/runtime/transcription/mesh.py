"""A scheme on a partition of the horizon."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers, clipped
from .arcs import Arcs
from .schemes import Scheme

NARROWEST = 1e-9
"""The least width of an interval, as a fraction of the horizon."""

INSIDE = NARROWEST / 100
"""How far from a pin a node on it is read, as a fraction of the horizon."""

AT_CORNER = 2e-6
"""The short interval at a corner lies within this share of the horizon of it."""

SLIVER = 3e-7
"""No other edge is left this near a moment."""


class Crossings(NamedTuple):
    """At each of the `times`, a crease of the game, whose range is the size, is at a level."""

    times: Floats
    creases: Integers
    levels: Floats
    sizes: Floats


@dataclass(frozen=True, eq=False)
class Mesh:
    """`edges` are times. Those up to index `anchor` stay put when tf moves.

    `pins` are the edges at which the game jumps in time. Each junction of the `arcs` is an edge
    too, and unless it is a pin, its time is an unknown. The intervals that are `level` hold a
    switch, and every control is constant there, since a polynomial through a jump overshoots.
    `moments` has the time of each of the game's, or NaN if it is outside. They are pins too, and
    the states may jump there. Each of the `corners` begins a very short interval in which a limit
    has a kink. Its time is an unknown too, unless it is a pin. The `crossings` are edges that
    move with the path, so that no interval has a kink inside.
    """

    scheme: Scheme
    edges: Floats
    anchor: int = 0
    pins: Floats = field(default_factory=lambda: np.empty(0))
    arcs: Arcs | None = None
    level: Integers = field(default_factory=lambda: np.empty(0, dtype=np.intp))
    moments: Floats = field(default_factory=lambda: np.empty(0))
    corners: Floats = field(default_factory=lambda: np.empty(0))
    crossings: Crossings | None = None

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

    @cached_property
    def junctions(self) -> Integers:
        """The edge of each junction."""
        return self.nearest(self.arcs.times if self.arcs else np.empty(0))

    @cached_property
    def present(self) -> Integers:
        """The numbers of the moments that are inside."""
        return np.flatnonzero(~np.isnan(self.moments))

    @cached_property
    def moment_edges(self) -> Integers:
        """The edge of each of those."""
        return self.nearest(self.moments[self.present])

    @cached_property
    def breaks(self) -> Flags:
        """Whether each edge bounds an arc: an end, a pin, or one that moves by itself."""
        breaks = np.zeros(self.count + 1, dtype=bool)
        breaks[[0, -1]] = breaks[self.junctions] = breaks[self.nearest(self.pins)] = True
        breaks[self.nearest(self.corners)] = True
        breaks[self.crossed] = True
        return breaks

    @cached_property
    def crossed(self) -> Integers:
        """The edge of each of the crossings."""
        return self.nearest(self.crossings.times if self.crossings else np.empty(0))

    @property
    def follows_kinks(self) -> bool:
        return bool(self.corners.size or self.crossings)

    @property
    def is_plain(self) -> bool:
        """Whether an NLP on it treats all intervals alike, so that its edges may be moved."""
        return not (self.arcs or self.level.size or self.moments.size or self.follows_kinks)

    @cached_property
    def times(self) -> Floats:
        """The nodes' times, [interval, stage]. One on a pin is just on its own side of the jump."""
        c, times = self.scheme.c, self.within(self.scheme.c)
        if self.pins.size and c[-1] == 1:
            edges = self.nearest(self.pins)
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
        near = np.abs(times[..., None] - self.corners) < reach * self.duration
        return np.asarray(near.any(axis=-1))

    def within(self, fractions: Floats) -> Floats:
        """The times at the same `fractions` of every interval."""
        return self.edges[:-1, None] * (1 - fractions) + self.edges[1:, None] * fractions

    def samples(self) -> Floats:
        """Every edge and node once, in order, and the instant before each moment."""
        c = self.scheme.c
        times = np.append(self.within(np.append(0.0, c[(c > 0) & (c < 1)])), self.end)
        return np.sort(np.append(times, self.just_before)) if self.moments.size else times

    @property
    def just_before(self) -> Floats:
        """The last time before each moment that is present."""
        return np.nextafter(self.edges[self.moment_edges], -np.inf)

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
        """The mesh with as many edges at other times, and its pins and junctions with them."""
        if not (self.pins.size or self.arcs or self.moments.size or self.follows_kinks):
            return Mesh(self.scheme, edges, self.anchor, self.pins, None, self.level, self.moments)
        arcs = self.arcs and replace(self.arcs, times=edges[self.junctions])
        pins, moments = edges[self.nearest(self.pins)], self.moments.copy()
        if moments.size:
            moments[self.present] = edges[self.moment_edges]
        corners = edges[self.nearest(self.corners)]
        crossings = self.crossings and self.crossings._replace(times=edges[self.crossed])
        return Mesh(
            self.scheme, edges, self.anchor, pins, arcs, self.level, moments, corners, crossings
        )

    def with_edges(self, edges: Floats) -> "Mesh":
        """Other intervals over the same arcs. The pins and junctions have to be among `edges`.

        It has no corners or crossings until a problem is posed on it.
        """
        widths, level = edges[1:] - edges[:-1], self.level
        middles = edges[:-1] + widths / 2
        if level.size:
            within = self.locate(middles)[0]
            inside = widths <= self.widths[within] * (1 + 1e-6)
            level = np.flatnonzero(np.isin(within, level) & inside)
        anchor = int(middles.searchsorted(self.edges[self.anchor]))
        return Mesh(self.scheme, edges, anchor, self.pins, self.arcs, level, self.moments)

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
        after = np.searchsorted(new, self.edges)
        before, after = np.maximum(after - 1, 0), np.minimum(after, len(new) - 1)
        distance = np.minimum(np.abs(new[before] - self.edges), np.abs(new[after] - self.edges))
        return self.with_edges(np.union1d(self.edges[distance > gap], new))

    def pinned(self, times: Floats) -> "Mesh":
        """The mesh with edges at `times` that stay there when tf moves."""
        inside = times
        if times.size:
            inside = times[(times > self.start) & (times < self.end - 1e-6 * self.duration)]
        if not inside.size:
            return replace(self, anchor=0, pins=inside) if self.anchor else self
        mesh = self.including(inside)
        pins = np.unique(mesh.nearest(inside))
        return replace(mesh, anchor=int(pins[-1]), pins=mesh.edges[pins])

    def with_moments(self, moments: Floats, pins: Floats) -> "Mesh":
        """The mesh with edges at these times, which replace any that would leave a sliver."""
        moments = np.where((moments > self.start) & (moments < self.end), moments, np.nan)
        times = np.union1d(moments[~np.isnan(moments)], pins)
        if not times.size:
            return replace(self, anchor=0, pins=times, moments=moments)
        beside = self.nearest(times)
        apart = np.abs(self.edges[beside] - times)
        spare = np.zeros(self.count + 1, dtype=bool)
        spare[beside[apart < 0.2 * self.widths[self.locate(times)[0]]]] = True
        after = np.searchsorted(times, self.edges).clip(max=len(times) - 1)
        distance = np.minimum(*np.abs(times[[after - 1, after]] - self.edges))
        spare[self.junctions] = False
        spare |= distance < SLIVER * self.duration
        spare[[0, -1]] = False
        mesh = self.with_edges(np.union1d(self.edges[~spare], times))
        return replace(mesh, anchor=int(mesh.nearest(times[-1:])[0]), pins=times, moments=moments)

    def bisected(self) -> "Mesh":
        edges = np.append(self.within(np.array([0, 0.5])).ravel(), self.end)
        return self.with_edges(edges)
