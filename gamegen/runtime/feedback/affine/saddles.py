"""The extremals of a zero-sum game with an ending, as roots of both sides' conditions.

Against a rival who cannot react, a player may do better than at a feedback saddle point, so no
optimiser stops there. Newton's method does. Each control's curvature is given the sign that its
player needs, which drives the iterates away from roots at which a side does its worst.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, clipped
from ...errors import Failure
from ...game.keys import TF
from ...native import Iterate, Nlp, _core
from ...openloop.context import Context
from ...simulation.rollouts import FRACTIONS, random_decisions, roll_out
from ...trajectories.trajectory import Trajectory
from ..collocation import Collocation, Units
from ..record import Path

TRIALS, STARTS = 96, 12
"""How many rollouts are drawn, and from how many of those that come nearest the end it starts."""

INTERVALS = 8
MOST_STEPS = 60

LONGEST = 0.5
"""The most that a step may change an unknown, as a share of its size."""

STIFF = 1e12
"""The curvature that holds an unknown where it is."""


class Root(NamedTuple):
    trajectory: Trajectory
    cost: float


class Saddles:
    def __init__(self, context: Context) -> None:
        self._context, game, typical = context, context.game, context.scaler.typical
        self._team = [game.problem.owner or 0, *game.followers]
        sizes = [typical[key] for key in context.model.keys]
        self._units = Units(np.array(sizes), np.array([typical.cost(p) for p in range(2)]))
        self._signs = np.array([1 if c.player == self._team[0] else -1 for c in game.controls])

    def rough(self) -> Iterator[Root]:
        """From random rollouts. It can hold equations and bounds, and no other inequality."""
        context, game, rng = self._context, self._context.game, np.random.default_rng(28)
        others = (r for r in game.path + game.end if r.source not in ("bound", "horizon"))
        if game.ways or not all(restriction.equality for restriction in others):
            return
        typical, model = context.scaler.typical, context.model
        durations = typical[TF] * 3 ** (rng.uniform(-1, 1, TRIALS) * game.horizon.free)
        rollouts = roll_out(
            model, durations, random_decisions(context.inputs, typical.sizes, rng, TRIALS)
        )
        sizes = np.array([[typical[restriction.key]] for restriction in game.end]).reshape(-1, 1)
        misses = np.linalg.norm(
            rollouts.restrictions / sizes * [[r.equality] for r in game.end], axis=0
        )
        for trial in np.argsort(misses + 0 * rollouts.costs[0])[:STARTS]:
            path = Path(durations[trial] * FRACTIONS[::2], rollouts.points[2:, :, trial].T)
            with suppress(Failure):
                yield self.near(path, np.linspace(0, 1, INTERVALS + 1))

    def near(self, path: Path, edges: Floats) -> Root:
        grid = Collocation(self._context, self._team, self._units, edges, path.edges[-1])
        nlp = grid.posed()
        found = self._root(grid, nlp, grid.encoded(path))
        cost = nlp.evaluate(found.x)[0] * self._units.costs[self._team[0]]
        return Root(grid.decoded(found), cost)

    def _root(self, grid: Collocation, nlp: Nlp, x: Floats) -> Iterate:
        log, y, own = self._context.log, np.zeros(nlp.m), grid.own
        (rows, columns), (down, across) = nlp.jacobian_pattern, nlp.hessian_pattern
        is_equation, weights = nlp.row_lower == nlp.row_upper, grid.mesh.weights.reshape(-1, 1)
        damping = 1.0
        for _ in range(MOST_STEPS):
            log.check_clock()
            log.count("", 1, nlp.n)
            slopes = nlp.gradient(x) + np.bincount(columns, nlp.jacobian(x) * y[rows], nlp.n)
            misses = np.where(is_equation, nlp.evaluate(x)[1] - nlp.row_lower, 0.0)
            curvatures = np.bincount(down, nlp.hessian(x, y) * (down == across), nlp.n)[own]
            is_held = nlp.lower == nlp.upper
            bound = np.where(self._signs * slopes[own] > 0, nlp.lower[own], nlp.upper[own])
            is_held[own] |= x[own] == bound
            diagonal = np.append(STIFF * is_held, np.where(is_equation, 0.0, -STIFF))
            diagonal[own] += self._signs * (np.abs(curvatures) + damping * weights) - curvatures
            if not np.isfinite(diagonal).all() or not np.isfinite(slopes.sum() + misses.sum()):
                break
            kkt = _core.Kkt(nlp, x, y)
            kkt.factor(diagonal)
            step, _ = kkt.solve(-np.append(np.where(is_held, 0.0, slopes), misses))
            length = float(np.abs(step[: nlp.n]).max())
            if not length < np.inf:
                break
            share = min(LONGEST / max(length, 1e-300), 1.0)
            x, y = (
                clipped(x + share * step[: nlp.n], nlp.lower, nlp.upper),
                y + share * step[nlp.n :],
            )
            damping = min(damping / 3 if share == 1 else damping, length)
            if length < self._context.precision:
                return Iterate(x, y, np.where(is_held, -slopes, 0.0))
        raise Failure("no_convergence", "Newton's method found no saddle point from there")
