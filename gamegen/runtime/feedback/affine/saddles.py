"""The extremals of a zero-sum game with an ending, as roots of both sides' conditions.

Against a rival who cannot react, a player may do better than at a feedback saddle point, so no
optimiser stops there. Newton's method does. Each control's curvature is given the sign that its
player needs, which drives the iterates away from roots at which a side does its worst.
"""

import math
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
MOST_STEPS = 80

FIRST_BARRIER, INSET, TO_BOUNDARY = 1e-3, 0.02, 0.99
"""The first weight of the barriers, how far within its bounds an unknown starts, and the most of
the way to one that a step may go."""

LONGEST = 0.5
"""The most that a step may change an unknown, as a share of its size."""

STIFF = 1e12
"""The curvature that holds an unknown where it is."""


class Root(NamedTuple):
    trajectory: Trajectory
    cost: float


class Saddles:
    """The first of the `team` minimises its cost, and any second maximises that."""

    def __init__(self, context: Context, team: list[int] | None = None) -> None:
        self._context, game, typical = context, context.game, context.scaler.typical
        self._team = team or [game.problem.owner or 0, *game.followers]
        sizes = [typical[key] for key in context.model.keys]
        self._units = Units(
            np.array(sizes), np.array([typical.cost(p) for p in sorted(self._team)])
        )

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
        """A primal-dual barrier method, in which each barrier has the sign that its player needs.

        The inequalities are the lower bounds, the upper bounds and the rows, in that order.
        """
        log, y, own, n = self._context.log, np.zeros(nlp.m), grid.own, nlp.n
        (rows, columns), (down, across) = nlp.jacobian_pattern, nlp.hessian_pattern
        is_equation, is_held = nlp.row_lower == nlp.row_upper, nlp.lower == nlp.upper
        signs, weights = grid.signs_and_weights()
        low, high = (
            np.flatnonzero(np.isfinite(side) & ~is_held) for side in (nlp.lower, nlp.upper)
        )
        limits = np.flatnonzero(~is_equation)
        places = np.concatenate([low, high, n + limits])
        sides, is_row = np.repeat([1.0, -1.0, 1.0], [len(low), len(high), len(limits)]), places >= n
        bounds = np.concatenate([nlp.lower[low], nlp.upper[high], nlp.row_lower[limits]])
        inset = np.minimum(nlp.upper - nlp.lower, 1.0) * INSET
        x, barrier, damping = clipped(x, nlp.lower + inset, nlp.upper - inset), FIRST_BARRIER, 1.0
        slacks = sides * (np.append(x, nlp.evaluate(x)[1])[places] - bounds)
        slacks[is_row] = np.maximum(slacks[is_row], INSET)
        duals, precision = barrier * weights[places] / slacks, self._context.precision
        for _ in range(MOST_STEPS):
            log.check_clock()
            log.count("", 1, n)
            pulls, rises = barrier * weights[places] / slacks, signs[places] * sides
            y[limits] = -(rises * duals)[is_row]
            slopes = nlp.gradient(x) + np.bincount(columns, nlp.jacobian(x) * y[rows], n)
            residual = np.append(np.where(is_held, 0.0, slopes), nlp.evaluate(x)[1] - nlp.row_lower)
            residual -= np.bincount(
                places, np.where(is_row, pulls * slacks / duals, rises * pulls), len(signs)
            )
            diagonal = signs * np.bincount(
                places, np.where(is_row, -slacks / duals, duals / slacks), len(signs)
            )
            diagonal[:n] += STIFF * is_held
            curvatures = np.bincount(down, nlp.hessian(x, y) * (down == across), n)[own]
            diagonal[own] += signs[own] * (np.abs(curvatures) + damping * weights[own]) - curvatures
            if not np.isfinite(diagonal.sum() + residual.sum()):
                break
            kkt = _core.Kkt(nlp, x, y)
            kkt.factor(diagonal)
            step, _ = kkt.solve(-residual)
            length = float(np.abs(step[:n]).max())
            if not length < np.inf:
                break
            # Each product of a slack and its dual is linearised, and the step gives one of them.
            growth = np.where(is_row, -rises * step[places] / duals, sides * step[places] / slacks)
            other = pulls / duals - 1 - growth
            of_slacks, of_duals = np.where(is_row, [other, growth], [growth, other])
            share, dual_share = (
                TO_BOUNDARY / (-each).max(initial=TO_BOUNDARY) for each in (of_slacks, of_duals)
            )
            share = min(LONGEST / max(length, 1e-300), share)
            x, y = x + share * step[:n], y + share * step[n:]
            slacks, duals = slacks * (1 + share * of_slacks), duals * (1 + dual_share * of_duals)
            damping = min(damping / 3 if share == 1 else damping, length)
            if (barrier <= precision and length < math.sqrt(precision) * 1e-2) or (
                length < precision and not places.size
            ):
                return Iterate(
                    x, y, -np.bincount(places, rises * duals, len(signs))[:n] - is_held * slopes
                )
            if min(share, dual_share) > 0.5:
                barrier = max(barrier / 5, precision / 10)
        raise Failure("no_convergence", "Newton's method found no saddle point from there")
