"""The players' values on a space, and the Markov strategies that they give."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...arrays import Floats, Integers
from ...lazy import cached_property
from .axes import Nodes
from .equations import ALIKE
from .space import Space
from .static_game import Points, StaticGame
from .tables import Table

TABLE_POINTS = {1: 4097, 2: 129, 3: 25}
"""Along each axis of a table of stationary strategies, by the number of axes."""

TABLE_TIMES, TIMED_TABLE_POINTS = 49, {1: 257, 2: 49, 3: 13}

JUMPING_TABLE = 250_000
"""The entries of a table over time whose controls jump. It smears a switch over one interval."""


class Markov:
    """`Strategies` that hold everywhere in a region.

    `values` [time, player, node] are in current value. An infinite horizon has just one time.
    `unknowns` solve the static game at the nodes at time 0, if they are known.
    """

    def __init__(
        self,
        static: StaticGame,
        space: Space,
        times: Floats,
        values: Floats,
        unknowns: Floats | None = None,
    ) -> None:
        self.static, self.space, self.times, self.values = static, space, times, values
        self.unknowns, self.discounts = unknowns, np.array(static.model.inputs.fading_rates)

    @property
    def is_exact(self) -> bool:
        """Whether the controls are solved for at each state, and not interpolated."""
        return self.space.is_spectral and not self.static.region.jumps

    @property
    def is_quadratic(self) -> bool:
        """Whether the values at time 0 are, and so go on exactly past the sides."""
        if not self.space.is_spectral or any(axis.is_stretched for axis in self.space.axes):
            return False
        sizes = np.abs(self.space.coefficients(self.values[0]))
        return bool(
            sizes[:, np.indices(self.space.shape).sum(axis=0) > 2].max() <= ALIKE * sizes.max()
        )

    @cached_property
    def unlike(self) -> list[int]:
        """The first of each set of players who have the same values."""
        rows = np.moveaxis(self.values, 1, 0)
        gaps = [np.abs(rows - row).max(axis=(1, 2)) <= ALIKE * np.abs(row).max() for row in rows]
        return np.unique(np.argmax(gaps, axis=1)).tolist()

    def zero_at(self, state: Floats) -> "Markov":
        """With the stationary values that have no discount, and so no level, zero at this state."""
        if len(self.times) > 1 or self.discounts.all():
            return self
        levels = self.costs(np.zeros(1), state) * (self.discounts == 0)[:, None]
        return Markov(self.static, self.space, self.times, self.values - levels, self.unknowns)

    def guess_on(self, space: Space) -> Floats:
        """The unknowns of the static game at time 0, at the nearest of its own nodes."""
        if self.unknowns is None:
            return self._near(np.zeros(1), space.states)
        return self.space.nearest(space, self.unknowns)

    def controls(self, times: Floats, states: Floats) -> Floats:
        """Strategies that may jump are interpolated, which also gives their singular arcs.

        So are any others where the static game has no solution, as it may not outside the box.
        """
        if self.is_exact:
            exact = self.static.solve(self.points(times, states), self._near(times, states))
            exact = exact[: len(self.static.sizes)]
            if not np.isnan(exact).any():
                return exact
            return np.where(np.isnan(exact), self.tabulated(times, states), exact)
        return self.tabulated(times, states)

    def responses(self, times: Floats, states: Floats, controls: Floats) -> Floats:
        """The leader's own strategy, and the followers' answer to its part of these `controls`."""
        points, unknowns = self.solved(times, states)
        leads, own = self.static.leads[:, None], unknowns[: len(controls)]
        given = self.static.unknowns_of(np.where(leads, controls, own))
        return np.where(leads, own, self.static.responses(points, given)[: len(controls)])

    def tabulated(self, times: Floats, states: Floats) -> Floats:
        """The controls to fewer digits, and much sooner."""
        return np.clip(self.table.at(times, states), *self.static.bounds(times, states))

    def costs(self, times: Floats, states: Floats) -> Floats:
        return self.terms(times, states)[:, 0] * self._fading(times)

    def slopes(self, times: Floats, states: Floats) -> Floats:
        return (
            self.points(times, states).derivatives[:, : len(states)] * self._fading(times)[:, None]
        )

    def terms(self, times: Floats, states: Floats, order: int = 0) -> Floats:
        """Those of the values, or of their derivative of this order in time."""
        if len(self.times) == 1:
            return self.space.interpolated(self._stationary, states) * (order == 0)
        found = np.empty((self.values.shape[1], len(self.space.orders), states.shape[1]))
        for time, chosen in _by_time(np.clip(times, 0, self.times[-1]), states.shape[1]):
            coefficients = self._coefficients(self._spline(time, order))
            found[:, :, chosen] = self.space.interpolated(coefficients, states[:, chosen])
        return found

    def points(self, times: Floats, states: Floats) -> Points:
        """Where the static game is played."""
        terms = self.terms(times, states)
        derivatives = np.einsum("dtp,itp->idp", self.space.chain(states), terms)
        return self.static.points(times, states, derivatives)

    def solved(self, times: Floats, states: Floats) -> tuple[Points, Floats]:
        """The static game at these points, and its solution."""
        points = self.points(times, states)
        return points, self.static.solve(points, self._near(times, states))

    def _near(self, times: Floats, states: Floats) -> Floats:
        return self.static.unknowns_of(self.table.at(times, states))

    def _fading(self, times: Floats) -> Floats:
        return np.exp(-np.outer(self.discounts, times))

    def _coefficients(self, values: Floats) -> Floats:
        return self.space.coefficients(self.space.terms(values))

    @cached_property
    def _stationary(self) -> Floats:
        return self._coefficients(self.values[0])

    @cached_property
    def _spline(self) -> Any:
        from scipy.interpolate import CubicSpline

        return CubicSpline(self.times, self.values)

    @cached_property
    def table(self) -> Table:
        space, is_timed = self.space, len(self.times) > 1
        if space.is_spectral:
            count = (TIMED_TABLE_POINTS if is_timed else TABLE_POINTS)[len(space.axes)]
            space = space.with_counts([count] * len(space.axes), Nodes.EVEN)
        most = JUMPING_TABLE // space.size * self.static.region.jumps
        times = np.linspace(0, self.times[-1], max(TABLE_TIMES, most) if is_timed else 1)
        rows, near = [], None if self.unknowns is None else self.guess_on(space)
        for time in times:
            points = self.points(np.array([time]), space.states)
            rows.append(near := self.static.first_guess(points, self.static.solve(points, near)))
        return Table(self.static, space, times[-1], np.array(rows)[:, : len(self.static.sizes)])


def _by_time(times: Floats, count: int) -> Iterator[tuple[float, Integers]]:
    """Each distinct time, with the numbers of its points."""
    distinct, which = np.unique(np.broadcast_to(times, count), return_inverse=True)
    parts = np.split(np.argsort(which), np.cumsum(np.bincount(which))[:-1])
    return zip(distinct.tolist(), parts, strict=False)
