"""A player's best response to the others' strategies, by collocation.

The rivals' controls are unknowns, which linear rows tie to their strategies. Strategies that are
not affine are linearised about the last path, until that stops moving.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..errors import Failure
from ..native import Iterate, Nlp
from ..nlp import dispatch, negative_curvature
from ..openloop.context import Context
from ..openloop.curvature import FLATTEST
from ..trajectories.trajectory import Trajectory
from .anderson import Anderson
from .collocation import Collocation, Units
from .record import Path

Policy = Callable[[Floats], Floats]
"""The controls [control, point] from (t, states, controls). Followers may read a leader's."""

MOST_ROUNDS, MOST_ITERATIONS = 40, 200
NUDGE = 1e-5


class Response(NamedTuple):
    """`curvature` works out how far the cost curves downward, as it would at no optimum."""

    trajectory: Trajectory
    cost: float
    curvature: Callable[[], float]


class Responder(NamedTuple):
    context: Context
    player: int
    policy: Policy
    units: Units

    def near(self, start: Path, edges: Floats) -> Response:
        """The local optimum that `start` leads to, on these edges."""
        grid = Collocation(self.context, [self.player], self.units, edges, start.edges[-1])
        mixer, x = Anderson(), grid.encoded(start)
        for _ in range(MOST_ROUNDS):
            nlp = grid.posed(ties := self._ties(grid, x))
            found = self._solved(nlp, x)
            changes = found.x - x, self._ties(grid, found.x) - ties
            if (
                min(np.abs(each).max(initial=0.0) for each in changes)
                < self.context.settings.tolerance
            ):
                break
            x = mixer.mixed(found.x, found.x - x)
        else:
            raise Failure("no_convergence", "the response does not settle against these strategies")
        metric = np.zeros(nlp.n)
        metric[grid.own] = 1 / len(grid.own)
        cost = nlp.evaluate(found.x)[0] * self.units.costs[self.player]
        return Response(
            grid.decoded(found), cost, lambda: negative_curvature(nlp, found, metric, FLATTEST)
        )

    def _ties(self, grid: Collocation, x: Floats) -> Floats:
        """The rivals' controls less their strategies, linearised by central differences."""
        game, nodes, (count, width) = self.context.game, x[grid.nodes], grid.nodes.shape
        n, own = len(game.states), [c.player == self.player == game.leader for c in game.controls]
        read = np.flatnonzero([game.horizon.free, *[True] * n, *own])
        steps = NUDGE * np.eye(width)[read]
        trials = (nodes[:, None] + np.vstack([np.zeros(width), steps, -steps])) * grid.units
        controls = self.policy(trials.reshape(-1, width).T).T / grid.units[1 + n :]
        controls = controls[:, grid.others].reshape(count, 1 + 2 * len(read), len(grid.others))
        ties = np.zeros((count, len(grid.others), width + 1))
        ahead, behind = np.split(controls[:, 1:].swapaxes(1, 2), 2, axis=2)
        ties[:, :, read] = (ahead - behind) / (2 * NUDGE)
        ties[:, :, -1] = controls[:, 0] - np.einsum("puv,pv->pu", ties[:, :, :-1], nodes)
        ties[:, np.arange(len(grid.others)), 1 + n + grid.others] = -1.0
        return ties

    def _solved(self, nlp: Nlp, x: Floats) -> Iterate:
        context, settings = self.context, self.context.settings
        result = dispatch.solve(
            nlp,
            Iterate(x, np.zeros(nlp.m), np.zeros(nlp.n)),
            backend="newton" if settings.uses_newton else settings.backend,
            warm=False,
            tolerance=max(context.precision / 10, 1e-12),
            max_iterations=MOST_ITERATIONS,
            deadline=context.log.deadline,
            barrier=1e-6,
            options=settings.options,
        )
        context.log.count(result.status, result.iterations, nlp.n)
        if result.status != "converged":
            raise Failure("no_convergence", f"{result.backend} ended with {result.status!r}")
        return result.iterate
