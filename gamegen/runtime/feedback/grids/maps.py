"""A value on a grid, and the strategies that its gradient gives."""

import math
from abc import ABC, abstractmethod

import numpy as np

from ...arrays import Fields, Floats
from ...native import _core
from .grid import Grid
from .isaacs import IsaacsGame

TIE = 0.01
"""Gradients are read this share of a cell aside, so that a player on a ridge picks one way down."""

RESOLVED = 0.5
"""The least clearance from a barrier, in cells, that shows which side a state is on."""

CAUTION = 1.0
"""In cells."""


class Map(ABC):
    """`Strategies` that hold everywhere in a region.

    `fields` [..., field] are at the points of the `grid`, which may be wider than the region. The
    march that found them went on for a time of `span`, and crossed `speed` cells in unit time.
    """

    def __init__(
        self, isaacs: IsaacsGame, grid: Grid, fields: Fields, span: float, speed: float
    ) -> None:
        self.isaacs, self.grid, self.fields = isaacs, grid, fields
        self.span, self.speed = span, speed
        self.aside = TIE * np.sqrt(1 + np.arange(len(grid.cells)))[:, None]

    @abstractmethod
    def value(self, times: Floats, states: Floats) -> Floats:
        """What the minimiser has yet to pay, as it is worth at those times."""

    @abstractmethod
    def gradient(self, times: Floats, states: Floats) -> Floats:
        """That of the value along each axis, as far as the Hamiltonian's optimum depends on it."""

    def controls(self, times: Floats, states: Floats) -> Floats:
        return self.isaacs.controls(times, states, self.gradient(times, states))

    def costs(self, times: Floats, states: Floats) -> Floats:
        isaacs = self.isaacs
        cost = (
            self.value(times, states) * np.exp(-isaacs.discount * times) + isaacs.cost_rate * times
        )
        return np.outer(isaacs.signs, cost)

    def slopes(self, times: Floats, states: Floats) -> Floats:
        slopes = self.gradient(times, states)[: len(states)] * np.exp(-self.isaacs.discount * times)
        return np.multiply.outer(self.isaacs.signs, slopes)

    def clearance(self, times: Floats, states: Floats) -> Floats:
        """In cells, how far the states are outside the captures, if the map can tell."""
        return np.full(states.shape[1], np.inf)

    def places(self, times: Floats, states: Floats) -> Floats:
        return self.grid.places(self.isaacs.joined(times, states))


class Arrivals(Map):
    """The cost at which a front from the target passes each point.

    The fields are T w, g w, g, the last level set φ in cells, and the front's normal. Here T is the
    cost, g the distance from the target, and w is 1 where the front has passed and otherwise 0. So
    g times the ratio of the first two is T, up to the very edge of the target and of the escape.
    Beside the target's nonusable part, where T does not vanish, g is a constant instead.
    """

    FIELDS = 4
    """Those before the normal."""

    def value(self, times: Floats, states: Floats) -> Floats:
        isaacs = self.isaacs
        weighted, weight, gap, level = self._at(self.places(times, states))[: self.FIELDS]
        is_caught = (level <= 0) & (weight > 0)
        cost = np.where(is_caught, weighted * gap / np.where(is_caught, weight, 1.0), np.inf)
        gaps = isaacs.gaps(times, states)
        cost[isaacs.target(gaps, isaacs.sides(gaps)) <= 0] = 0.0
        cost[isaacs.breach(gaps) > 1e-9 * np.abs(gaps).max(axis=0)] = np.inf
        if isaacs.latest < math.inf and not isaacs.region.timed:
            rate = isaacs.rates(times, states, np.zeros((len(isaacs.owners), 1)))[-1]
            cost[cost > rate * (isaacs.latest - times)] = np.inf
        return np.maximum(cost, 0.0) + isaacs.terminal(times, states)

    def gradient(self, times: Floats, states: Floats) -> Floats:
        normal = self._at(self.places(times, states) + self.aside)[self.FIELDS :]
        return self._sides(times, states) * normal / self.grid.spacing[:, None]

    def controls(self, times: Floats, states: Floats) -> Floats:
        """The minimiser steers as if it were a little worse off. Optimal plays graze a barrier's
        end, where the least error would otherwise hold it up for good."""
        isaacs, spacing = self.isaacs, self.grid.spacing[:, None]
        places = self.places(times, states) + self.aside
        sides = self._sides(times, states)
        normal = sides * self._at(places)[self.FIELDS :]
        wary = sides * self._at(places + CAUTION * normal)[self.FIELDS :]
        controls = isaacs.controls(times, states, wary / spacing)
        if (rival := isaacs.owners != isaacs.minimiser).any() and not isaacs.has_order:
            controls[rival] = isaacs.controls(times, states, normal / spacing)[rival]
        return controls

    def clearance(self, times: Floats, states: Floats) -> Floats:
        level = self._at(self.places(times, states))[self.FIELDS - 1]
        return np.where(self.isaacs.breach(self.isaacs.gaps(times, states)) < 0, level, np.inf)

    def slopes(self, times: Floats, states: Floats) -> Floats:
        """The normal is scaled so that the Hamiltonian vanishes. An escape has no slope."""
        normal = self.gradient(times, states)
        rates = self.isaacs.rates(times, states, self.isaacs.controls(times, states, normal))
        approach = -(normal * self.isaacs.joined(np.ones(1), rates[:-1])).sum(axis=0)
        is_finite = (approach > 0) & np.isfinite(self.value(times, states))
        scale = np.where(is_finite, rates[-1] / np.where(is_finite, approach, 1.0), 0.0)
        return np.multiply.outer(self.isaacs.signs, scale * normal[: len(states)])

    def _sides(self, times: Floats, states: Floats) -> Floats | float:
        """Behind a target that is an equation, the normal is kept reversed so as not to jump."""
        return self.isaacs.sides(self.isaacs.gaps(times, states)) if self.isaacs.is_surface else 1.0

    def _at(self, places: Floats) -> Floats:
        for row, cells, wraps in zip(places, self.grid.cells, self.grid.box.wraps, strict=True):
            if not wraps:
                np.clip(row, 0, cells, out=row)
        return _core.look_up(self.fields, self.grid.box.wraps, places)


class Values(Map):
    """The value less its `level`, at even times over a fixed horizon, or else at just one.

    The fields are [time, ..., 1]. From `escape` up, the minimiser cannot force the ending.
    """

    level, escape = 0.0, math.inf

    def value(self, times: Floats, states: Floats) -> Floats:
        isaacs, values = self.isaacs, self._at(times, self.places(times, states))
        values = np.where(values >= self.escape, np.inf, values + self.level)
        if not isaacs.has_target:
            return values
        gaps = isaacs.gaps(times, states)
        is_over = isaacs.target(gaps, isaacs.sides(gaps)) <= 0
        return np.where(is_over, isaacs.terminal(times, states), values)

    def gradient(self, times: Floats, states: Floats) -> Floats:
        places = self.places(times, states) + self.aside
        halves = np.eye(len(places))[:, :, None] / 2
        rises = [self._at(times, places + half) - self._at(times, places - half) for half in halves]
        return np.array(rises) / self.grid.spacing[:, None]

    def _at(self, times: Floats, places: Floats) -> Floats:
        slices = np.clip(times / self.span, 0, 1) * (len(self.fields) - 1)
        places = np.vstack([np.broadcast_to(slices, places.shape[1]), places])
        return _core.look_up(self.fields, (False, *self.grid.box.wraps), places)[0]
