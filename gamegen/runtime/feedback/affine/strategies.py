"""Affine strategies, and the quadratic values that go with them."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ..quadratics import interpolated, points_of

INDEXING_STEPS = 6


@dataclass(frozen=True, eq=False)
class Affine:
    """With z = (x − `origin`, 1), the controls are `gains` z, and a player's cost is z'P z / 2.

    Each array is given at the points of the `edges`, or is one constant point. `values` has each
    player's P, which fades at its rate in `discounts`. `reactions` are the slopes of the followers'
    controls in a leader's.

    With a free final time, x ends with the time itself, and `time_to_go` z is how much longer the
    game lasts than the path does. The strategies are then read where that is zero, and not by the
    clock, so that their gains grow when the end truly comes (Speyer and Bryson, 1968).
    """

    edges: Floats
    origin: Floats
    gains: Floats
    values: Floats
    discounts: Floats
    reactions: Floats | None = None
    time_to_go: Floats | None = None

    def controls(self, times: Floats, states: Floats) -> Floats:
        index, z = self.deviations(times, states)
        return np.einsum("qua,aq->uq", self.at(self.gains, index), z)

    def costs(self, times: Floats, states: Floats) -> Floats:
        index, z = self.deviations(times, states)
        return (self._gradients(index, z) * z).sum(axis=1) / 2

    def slopes(self, times: Floats, states: Floats) -> Floats:
        return self._gradients(*self.deviations(times, states))[:, : len(states)]

    def remaining(self, times: Floats, states: Floats) -> float:
        """How long a game with a free final time still lasts, from one point."""
        assert self.time_to_go is not None
        index, z = self.deviations(times, states)
        return float(self.edges[-1] - index[0] + self.at(self.time_to_go, index)[0] @ z[:, 0])

    def delayed(self, by: float, edges: Floats) -> "Affine":
        """The same strategies on other edges, whose time counts from so much later."""
        origin, gains, values = (
            self.at(array, points_of(edges) + by)
            for array in (self.origin, self.gains, self.values)
        )
        return Affine(edges, origin, gains, values, self.discounts)

    def at(self, array: Floats, times: Floats) -> Floats:
        return interpolated(self.edges, array, times)

    def deviations(self, times: Floats, states: Floats) -> tuple[Floats, Floats]:
        """The times at which the arrays are read, and z there."""
        z = np.ones((self.gains.shape[2], states.shape[1]))
        if self.time_to_go is None:
            z[:-1] = states - self.at(self.origin, times).T
            return times, z
        index, x = times, np.vstack([states, np.broadcast_to(times, states.shape[1:])])
        for step in range(INDEXING_STEPS + 1):
            z[:-1] = x - self.at(self.origin, index).T
            if step < INDEXING_STEPS:
                longer = (self.at(self.time_to_go, index).T * z).sum(axis=0)
                # From far off, the estimate may not lead past the end.
                left = self.edges[-1] - np.minimum(index, self.edges[-2])
                index = np.maximum(self.edges[-1] - np.maximum(left + longer, left / 4), 0.0)
        return index, z

    def _gradients(self, index: Floats, z: Floats) -> Floats:
        gradients = np.einsum("qiab,bq->iaq", self.at(self.values, index), z)
        return gradients * np.exp(-np.outer(self.discounts, index))[:, None]
