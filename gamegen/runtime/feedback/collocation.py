"""The game as written, collocated at Gauss points, with every player's controls as unknowns."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..game.keys import Key
from ..native import Iterate, Nlp, Term
from ..openloop.context import Context
from ..openloop.transcription.terms import Triplets, triplets
from ..trajectories.angles import unwrapped
from ..trajectories.mesh import Mesh
from ..trajectories.schemes import SCHEMES, Basis
from ..trajectories.trajectory import Trajectory
from .record import Path

_GAUSS = SCHEMES["gauss"]
_TO_KNOTS = Basis(np.append(0.0, _GAUSS.c)).values(_GAUSS.knots.points)
SHORTEST = 1e-6


class Units(NamedTuple):
    """The sizes of the states and controls, and those of the players' costs."""

    variables: Floats
    costs: Floats


class Collocation:
    """The NLP minimises the cost of the `team`'s first player, within the team's restrictions.

    Its unknowns are each interval's first states and its `nodes`, (t, states, controls), and then
    the final states and the duration, all over their sizes. Linear rows tie the `others`, which
    are the controls of those outside the team.
    """

    def __init__(
        self, context: Context, team: list[int], units: Units, edges: Floats, duration: float
    ) -> None:
        self._context, self._player, self._cost = context, team[0], units.costs[team[0]]
        game, self.mesh = context.game, Mesh(_GAUSS, edges / edges[-1])
        self.units, self._n = np.append(duration, units.variables), len(game.states)
        self.others = np.flatnonzero([control.player not in team for control in game.controls])
        self._path, self._end = (
            [i for i, r in enumerate(group) if r.player in team and r.source not in skipped]
            for group, skipped in ((game.path, ("bound", "kink")), (game.end, ("way", "kink")))
        )
        n, count, stages, width = self._n, self.mesh.count, _GAUSS.stages, len(self.units)
        self._edges = (n + stages * width) * np.arange(count + 1)[:, None] + np.arange(n)
        self.nodes = (self._edges[:-1, :1] + n + np.arange(stages * width)).reshape(-1, width)
        self.own: Integers = np.delete(self.nodes[:, 1 + n :], self.others, axis=1)
        self.size = int(self._edges[-1, -1]) + 2

        # Each interval's rows are its defects, and each node's time, ties and path restrictions.
        each = 1 + len(self.others) + len(self._path)
        self._rows = np.arange(count * (n * (stages + 1) + stages * each)).reshape(count, -1)
        defects, at_nodes = np.hsplit(self._rows, [n * (stages + 1)])
        self._defects = defects.reshape(count, stages + 1, n)
        self._clocks, self._ties, self._limits = np.hsplit(
            at_nodes.reshape(-1, each), [1, 1 + len(self.others)]
        )
        self._starts = self._rows.size + np.arange(n)
        self._ends = self._rows.size + n + np.arange(len(self._end))
        self._m = self._rows.size + n + len(self._end)

    def encoded(self, path: Path) -> Floats:
        model, duration, x = self._context.model, path.edges[-1], np.empty(self.size)
        at_nodes = np.delete(path.points(model, duration * self.mesh.times.ravel()), 1, axis=0)
        x[self.nodes], x[-1] = at_nodes.T / self.units, duration / self.units[0]
        at_edges = path.points(model, duration * self.mesh.edges)[model.states]
        x[self._edges] = at_edges.T / self.units[1 : 1 + self._n]
        return x

    def decoded(self, iterate: Iterate) -> Trajectory:
        """With the first player's costates: the weights that the defects give the rates."""
        game, n, x, sizes = self._context.game, self._n, iterate.x, self.units[1:]
        values = (x[self.nodes[:, 1:]] * sizes).T.reshape(len(sizes), *self.mesh.times.shape)
        knots = np.dstack([(x[self._edges[:-1]] * sizes[:n]).T, values[:n]]) @ _TO_KNOTS.T
        weights = np.einsum("krs,rj->skj", iterate.y[self._defects], -_GAUSS.rule.rates / _GAUSS.b)
        keys = [*game.state_keys, *game.control_keys]
        keys += [Key.costate(self._player, state) for state in range(n)]
        nodes = [*values, *(weights * self._cost / sizes[:n, None, None])]
        trajectory = Trajectory(
            Mesh(_GAUSS, self.mesh.edges * x[-1] * self.units[0]),
            dict(zip(keys, nodes, strict=True)),
            dict(zip(game.state_keys, knots, strict=True)),
            {},
        )
        return unwrapped(game, trajectory)

    def posed(self, ties: Floats | None = None) -> Nlp:
        """The `ties` [node, other control, variable] end with a constant, and each sums to zero."""
        inputs, game, model = self._context.inputs, self._context.game, self._context.model
        if ties is None:
            ties = np.empty((len(self.nodes), 0, len(self.units) + 1))
        variable_stage = np.append(np.arange(self.size - 1) // self._edges[1, 0], -1)
        row_stage = np.minimum(np.arange(self._m) // self._rows.shape[1], self.mesh.count)
        row_stage[self._defects[:, -1]] += 1
        row_stage[self._starts] = 0
        inner = np.zeros(self.size + self._m, dtype=np.intp)
        inner[self.nodes] = inner[self.size + self._rows] = 1
        inner[self.size + self._defects[:, -1]] = 0
        parts = self._linear(ties), self._terms(), inputs.vector
        nlp = Nlp(self.size, self._m, *parts, variable_stage, row_stage, inner)

        for bounds, given in ((nlp.lower, model.low), (nlp.upper, model.high)):
            bounds[self.own] = np.delete(given[:, 0] / self.units[1 + self._n :], self.others)
        nlp.lower[-1], nlp.upper[-1] = (SHORTEST, np.inf) if game.horizon.free else (1.0, 1.0)
        nlp.row_lower[self._starts] = inputs.slots[: self._n] / self.units[1 : 1 + self._n]
        nlp.row_lower[self._ties] = -ties[:, :, -1]
        nlp.row_lower[self._clocks[:, 0]] = 0.0 if game.horizon.free else self.mesh.times.ravel()
        nlp.row_upper[:] = nlp.row_lower
        nlp.row_upper[self._limits[:, [not game.path[i].equality for i in self._path]]] = np.inf
        nlp.row_upper[self._ends[[not game.end[i].equality for i in self._end]]] = np.inf
        return nlp

    def signs_and_weights(self) -> tuple[Floats, Floats]:
        """For each unknown and then each row: -1 if a rival's, and its share of the horizon."""
        game, signs, weights = self._context.game, *np.ones((2, self.size + self._m))
        controls, limits = self.nodes[:, 1 + self._n :], self.size + self._limits
        for places, each in (
            (controls, game.controls),
            (limits, [game.path[i] for i in self._path]),
            (self.size + self._ends, [game.end[i] for i in self._end]),
        ):
            signs[places] = [1 if owned.player == self._player else -1 for owned in each]
        weights[controls] = weights[limits] = self.mesh.weights.reshape(-1, 1)
        return signs, weights

    def _linear(self, ties: Floats) -> Triplets:
        stages = self.nodes[:, 1 : 1 + self._n].reshape(self.mesh.count, -1, self._n)
        states = np.hstack([self._edges[:-1, None], stages, self._edges[1:, None]])
        (row, knot), (node, control, read) = _GAUSS.rule.values.nonzero(), ties[:, :, :-1].nonzero()
        parts = [
            (self._defects[:, row], states[:, knot], _GAUSS.rule.values[row, knot, None]),
            (self._clocks, self.nodes[:, :1], np.ones(1)),
            (self._ties[node, control], self.nodes[node, read], ties[node, control, read]),
            (self._starts, self._edges[0], np.ones(1)),
        ]
        if self._context.game.horizon.free:
            parts.append((self._clocks[:, 0], np.array(self.size - 1), -self.mesh.times.ravel()))
        return triplets(parts)

    def _terms(self) -> list[Term]:
        game, n, mesh, last = self._context.game, self._n, self.mesh, self.size - 1
        point, final = game.kernels["model_point"], game.kernels["model_final"]
        path_sizes, end_sizes = (
            np.array([self._context.scaler.typical[group[i].key] for i in chosen])
            for group, chosen in ((game.path, self._path), (game.end, self._end))
        )
        sources = np.arange(point.n_values * len(self.nodes)).reshape(-1, *mesh.times.shape)
        row, stage = _GAUSS.rule.rates.nonzero()
        rises = mesh.widths[:, None, None] * _GAUSS.rule.rates[row, stage, None]
        limits = sources[point.n_values - len(game.path) :][self._path].reshape(-1, len(self.nodes))
        rates = sources[:n, :, stage].transpose(1, 2, 0)
        along = [
            (self._defects[:, row], rates, -rises / self.units[1 : 1 + n]),
            (self._limits, limits.T, 1 / path_sizes),
            (np.array(self._m), sources[n + self._player], mesh.weights / self._cost),
        ]
        outputs = [self._player, *(len(game.players) + i for i in self._end)]
        at_end = [self._m, *self._ends], outputs, 1 / np.append(self._cost, end_sizes)
        scales = np.append(self.units[0], self.units)
        ending = np.r_[last, last, self._edges[-1], self.nodes[-1, 1 + n :]][:, None]
        return [
            Term(point, np.insert(self.nodes.T, 1, last, axis=0), scales, None, *triplets(along)),
            Term(final, ending, scales, None, *at_end),
        ]
