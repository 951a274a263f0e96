"""Sweep back and forth until the strategies reproduce the path that they are affine about.

Far from a solution, each player also pays damping/2 ∫|u − ū|² dt for leaving the last path's
controls ū. That keeps the Riccati equations finite and the steps short, as in Levenberg and
Marquardt's method. It falls to zero, so the answer is that of the exact Hessians.
"""

from collections.abc import Iterator

import numpy as np

from ...arrays import Floats, clipped
from ...errors import Failure
from ...openloop.context import Context
from ...simulation.rollouts import FRACTIONS, random_decisions, usual_decisions
from ..anderson import Anderson, Relaxation
from ..quadratics import points_of, weights_of
from ..record import Path
from .expansion import BlowUp, Expansion
from .refinement import Swept, errors_of, finer_edges
from .strategies import Affine

MOST_SWEEPS = 200

FIRST_DAMPING, LEAST_DAMPING, MOST_DAMPING = 1.0, 1e-4, 1e8
"""In a cost's size, over the horizon and the square of a control's size. Then it is 0."""

ROUGH = 1e-3
"""The step, as a share of the controls' sizes, at which a path on the first mesh is near enough."""

NEAR = 3e-2
"""From a step this short, the sweeps are accelerated."""

STALLED = 8
"""After so many accelerated sweeps with no shorter step, only a finer mesh can help."""

FORESEEN = 0.7
"""The share of the change in the costs by which the expansion may miss them."""

PATIENCE, FINE = 24, 500
"""After each so many sweeps, a mesh of up to so many intervals is refined on the way."""

STARTS = 8


class Sweeps:
    """An iterate is a `Path` whose values go on with each player's costates."""

    def __init__(self, context: Context) -> None:
        self._context, game, typical = context, context.game, context.scaler.typical
        self._n, self._size = len(game.states), len(game.states) + len(game.controls)
        self._sizes = np.array([typical[key] for key in game.control_keys])
        self._costs = np.array([typical.cost(player) for player in range(len(game.players))])
        self._owners = np.array([control.player for control in game.controls])
        self._game = Expansion(context.model, np.array([typical[key] for key in game.state_keys]))

    def starts(self, edges: Floats) -> Iterator[Affine]:
        """Controls with no gains: the guesses or zeros, and then random ones."""
        inputs, sizes = self._context.inputs, self._context.scaler.typical.sizes
        shares, n = points_of(edges) / edges[-1], self._n
        values = np.zeros((1, len(self._costs), n + 1, n + 1))
        for seed in range(STARTS):
            drawn = usual_decisions(inputs, sizes, 1)
            if seed:
                drawn = random_decisions(inputs, sizes, np.random.default_rng([28, seed]), 1)
            gains = np.zeros((len(shares), len(drawn), n + 1))
            gains[:, :, n] = np.transpose([np.interp(shares, FRACTIONS, u[:, 0]) for u in drawn])
            yield Affine(edges, np.zeros((len(shares), n)), gains, values, 0 * self._costs)

    def rough(self, start: Affine, *, is_near: bool = False) -> Swept:
        """A solution to a few digits, from the play of these strategies."""
        try:
            path = self._game.forward(start)[0]
        except Failure:
            # Unstable dynamics have no play without gains, which a first sweep finds from anywhere.
            states = np.tile(self._game.start, (len(start.gains), 1))
            path = Path(start.edges, np.hstack([states, start.gains[:, :, -1]]))
        return self._converged(_with_costates(path, start), FIRST_DAMPING * (not is_near), ROUGH)

    def on(self, swept: Swept, edges: Floats) -> Swept:
        """The solution on other edges, to the tolerance."""
        iterate = _with_costates(swept.path, swept.strategies).on(edges)
        return self._converged(iterate, 0.0, min(self._context.settings.tolerance / 30, ROUGH))

    def _converged(self, iterate: Path, damping: float, target: float) -> Swept:
        context, mixer, controls = self._context, Anderson(), slice(self._n, self._size)
        best, stalled, costs, obstacle, relaxation = None, 0, None, None, Relaxation()
        overdue = PATIENCE
        for sweep in range(MOST_SWEEPS):
            context.log.check_clock()
            context.log.count("", 1, iterate.values.size)
            try:
                swept = self._sweep(iterate, damping, costs)
            except Failure as failure:
                obstacle = failure.kept() if isinstance(failure, BlowUp) else obstacle
                if (damping := max(8 * damping, 10 * LEAST_DAMPING)) > MOST_DAMPING:
                    raise Failure("no_convergence", failure.message) from None
                mixer.forget()
                continue
            if not damping:
                is_best = best is None or swept.step < best.step
                best, stalled = (swept, 0) if is_best or not best else (best, stalled + 1)
                if best.step < target or (stalled >= STALLED and best.step < NEAR):
                    return best
            edges, image = _with_costates(swept.path, swept.strategies)
            change = (image - iterate.values)[:, controls] / self._sizes
            change *= np.sqrt(weights_of(edges))[:, None]
            share, costs = relaxation.share(change), swept.costs
            if share < 1:
                image, costs = iterate.values + share * (image - iterate.values), None
            if not damping and swept.step < NEAR:
                image, costs = mixer.mixed(image, change), None
                image[:, controls] = clipped(image[:, controls], *self._game.bounds)
            else:
                mixer.forget()
            iterate, damping = Path(edges, image), damping / 4 * (damping > LEAST_DAMPING)
            if sweep >= overdue and not context.settings.intervals and len(edges) < FINE:
                # A mesh that misses a brief encounter makes the sweeps jump about.
                iterate, overdue = (
                    iterate.on(finer_edges(swept, errors_of(swept) / ROUGH)),
                    sweep + PATIENCE,
                )
                best, stalled = None, 0
                mixer.forget()
        if obstacle and not best:
            raise Failure("not_optimal", f"about the paths that were reached, {obstacle.message}")
        raise Failure("no_convergence", f"the path still moves after {MOST_SWEEPS} sweeps")

    def _sweep(self, iterate: Path, damping: float, costs: Floats | None) -> Swept:
        """Raises `Failure` if the step is too long for the expansion to foresee its costs."""
        game, n, (edges, values) = self._game, self._n, iterate
        path, weights = Path(edges, values[:, : self._size]), weights_of(edges)
        costates = values[:, self._size :].T.reshape(len(self._costs), n, -1)
        fading = np.array(self._context.inputs.fading_rates)[self._owners]
        curvatures = damping * self._costs[self._owners] / (edges[-1] * self._sizes**2)
        curvatures = curvatures[:, None] * np.exp(-np.outer(fading, path.times))
        table = game.table(path, costates, curvatures)
        strategies, back = game.backward(path, table, game.final_values(path))
        played, paid, forth = game.forward(strategies)
        if not np.isfinite(paid).all():
            raise Failure("invalid_number", "an objective is not a finite number")
        squares = (played.values[:, n:] - path.values[:, n:]) ** 2
        step = float(np.sqrt((weights @ squares / self._sizes**2).max() / edges[-1]))
        if step > NEAR:
            foreseen = strategies.values[0, :, n, n] / 2
            damped = np.bincount(self._owners, weights @ (squares * curvatures.T), len(paid)) / 2
            change = np.abs(foreseen - (paid if costs is None else costs)) + damped
            miss = np.abs(paid + damped - foreseen)
            if (miss / self._costs).max() > FORESEEN * (change / self._costs).max() + ROUGH**2:
                raise Failure("no_convergence", "the sweeps take steps that they cannot foresee")
        return Swept(strategies, played, paid, np.maximum(back, forth), step)


def _with_costates(path: Path, strategies: Affine) -> Path:
    """The path is on the edges of the strategies."""
    n = strategies.origin.shape[1]
    z = np.ones((len(path.values), 1, n + 1, 1))
    z[:, 0, :n, 0] = path.values[:, :n] - strategies.origin
    costates = (strategies.values[:, :, :n] @ z).reshape(len(z), -1)
    return Path(path.edges, np.hstack([path.values, costates]))
