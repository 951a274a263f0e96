"""Piecewise polynomials for every unknown and multiplier of a problem, in the user's units."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, clipped
from ..game.keys import TF, Key, Kind
from ..native import _core
from .junctions import EVENT
from .mesh import Mesh

Sampler = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Values by key: at the `nodes` [interval, stage], and `constants` other than tf.

    A continuous quantity (a state, a costate) also has `knots` [interval, stage + 1], which define
    it between the nodes. Multipliers along the path are densities in time.
    """

    mesh: Mesh
    nodes: dict[Key, Floats]
    knots: dict[Key, Floats]
    constants: dict[Key, float]

    @classmethod
    def sampled(
        cls,
        mesh: Mesh,
        states: Mapping[Key, Sampler],
        controls: Mapping[Key, Sampler],
        constants: dict[Key, float],
    ) -> "Trajectory":
        knot_times = mesh.within(mesh.scheme.knots.points)
        nodes = {key: sample(mesh.times) for key, sample in {**states, **controls}.items()}
        return cls(mesh, nodes, {key: f(knot_times) for key, f in states.items()}, constants)

    @property
    def tf(self) -> float:
        return self.mesh.end

    def constant(self, key: Key) -> float:
        return self.tf if key == TF else self.constants.get(key, 0.0)

    def stack(self, keys: Sequence[Key]) -> Floats:
        """Node values [key, interval, stage]; zero for a key that is not there."""
        return _core.stack(self.nodes, keys, self.mesh.count, self.mesh.scheme.stages)

    def stack_knots(self, keys: Sequence[Key]) -> Floats:
        return _core.stack(self.knots, keys, self.mesh.count, self.mesh.scheme.stages + 1)

    def integrals(self, keys: Sequence[Key]) -> Floats:
        """The nodes' sums over each interval, [key, interval]."""
        return np.asarray((self.stack(keys) * self.mesh.weights).sum(axis=2))

    def at_edges(self, keys: Sequence[Key]) -> Floats:
        knots = self.stack_knots(keys)
        return np.concatenate([knots[:, :, 0], knots[:, -1:, -1]], axis=1)

    def within(self, keys: Sequence[Key], fractions: Floats) -> Floats:
        """Values [key, interval, fraction] at the same fractions of every interval."""
        return self._pieces(keys).within(fractions)

    def at(self, keys: Sequence[Key], times: Floats) -> Floats:
        """Values [key, *times.shape]. They are held constant outside the horizon."""
        values = self._pieces(keys).at(self.mesh.edges, times.ravel())
        return values.reshape(len(keys), *times.shape)

    def on(self, mesh: Mesh) -> "Trajectory":
        """The same functions of clock time on another mesh, which inherits any events."""
        if mesh is self.mesh:
            return self
        if self.mesh.event_numbers.size and not mesh.event_numbers.size:
            mesh = mesh.with_junctions([EVENT], self.mesh.rows(EVENT))
        if mesh.scheme is self.mesh.scheme and np.array_equal(mesh.edges, self.mesh.edges):
            return Trajectory(mesh, self.nodes, self.knots, self.constants)
        # Multipliers of inequalities have spikes. Polynomials would turn them negative, so each
        # node's share of their integral is handed over instead.
        spiky = [key for key in self.nodes if key.kind is Kind.MULTIPLIER]
        smooth = [key for key in self.nodes if key.kind is not Kind.MULTIPLIER]
        inside = mesh.within(clipped(mesh.scheme.c, 1e-9, 1 - 1e-9))
        nodes = dict(zip(smooth, self.at(smooth, inside), strict=True))
        if spiky:
            totals = np.zeros((len(spiky), self.mesh.cells.size))
            amounts = (self.stack(spiky) * self.mesh.weights).reshape(len(spiky), -1)
            amounts.cumsum(axis=1, out=totals[:, 1:])
            reached = np.array([np.interp(mesh.cells, self.mesh.cells, each) for each in totals])
            shares = (reached[:, 1:] - reached[:, :-1]).reshape(-1, *mesh.weights.shape)
            nodes.update(zip(spiky, shares / mesh.weights, strict=True))
        times = mesh.within(mesh.scheme.knots.points)
        if mesh.event_numbers.size:
            times[mesh.event_edges - 1, -1] = mesh.just_before
        knots = self.at(list(self.knots), times)
        return Trajectory(mesh, nodes, dict(zip(self.knots, knots, strict=True)), self.constants)

    def stretched(self, start: float, end: float) -> "Trajectory":
        """The same values spread over another horizon."""
        return replace(self, mesh=replace(self.mesh, anchor=0).spanning(start, end))

    def delayed(self, by: float) -> "Trajectory":
        """The same values, each this much later."""
        if not by:
            return self
        return replace(self, mesh=self.mesh.moved_to(self.mesh.edges + by))

    def with_nodes(self, nodes: Mapping[Key, Floats]) -> "Trajectory":
        return Trajectory(self.mesh, {**self.nodes, **nodes}, self.knots, self.constants)

    def without(self, unwanted: Callable[[Key], bool]) -> "Trajectory":
        return Trajectory(
            self.mesh,
            {key: value for key, value in self.nodes.items() if not unwanted(key)},
            {key: value for key, value in self.knots.items() if not unwanted(key)},
            {key: value for key, value in self.constants.items() if not unwanted(key)},
        )

    def multiplied(self, player: int, factor: float) -> "Trajectory":
        """The trajectory with the player's costates and multipliers multiplied by `factor`."""

        def weight(key: Key) -> float:
            return factor if key.is_multiplier_of(player) else 1.0

        return Trajectory(
            self.mesh,
            {key: value * weight(key) for key, value in self.nodes.items()},
            {key: value * weight(key) for key, value in self.knots.items()},
            {key: value * weight(key) for key, value in self.constants.items()},
        )

    def _pieces(self, keys: Sequence[Key]) -> _core.Pieces:
        """Each key by its knots, or by its nodes if it has none."""
        mesh = self.mesh
        bases = mesh.scheme.knots.monomials, mesh.scheme.nodes.monomials
        return _core.Pieces(keys, mesh.count, (self.knots, self.nodes), bases)
