"""A linear-quadratic game with an infinite horizon, whose strategies do not change with time."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...arrays import TINY, Floats
from ...errors import Failure, unless_it_fails
from ...openloop.context import Context
from ..anderson import Anderson
from ..record import Equilibrium
from .coefficients import Coefficients
from .expansion import BlowUp, Expansion
from .refinement import FIRST_INTERVALS, Swept, refined
from .riccati import standing_still, state_sizes
from .strategies import Affine

MOST_DOUBLINGS = 40
MOST_STEPS = 80

SETTLING = 1e-2
"""Once doubling the horizon moves the gains by less than this, the limit is sought directly."""

MARCHING = 1e-4
"""The tolerance of the steps that lengthen the horizon."""

INERTIA = 1e-7
"""As a share of the fastest rate, the pull towards the last values that fixes those of no cost."""

STARTS, LARGEST = 60, 12
"""The random starts from which other equilibria are sought, in games of up to so many states."""


class Stationary:
    def __init__(self, context: Context) -> None:
        self._context, model = context, context.model
        self._still, self._n = standing_still(model, np.zeros(2)), model.n_states
        self._game = Expansion(model, state_sizes(model, self._still))
        self._table, self._matrices = self._game.table(self._still, None), Coefficients.at(model, 0)
        if not np.isfinite(self._table).all():
            raise Failure("invalid_number", "a coefficient of the game is not a finite number")
        self._discounts = np.array(context.inputs.fading_rates)
        self._units = np.append(self._game.sizes, 1.0)

    def limit(self) -> Affine:
        """The limit of long horizons, with nothing to pay at their end."""
        n, rates = self._n, np.abs(np.linalg.eigvals(self._matrices.moves[0, :, : self._n + 1]))
        horizon, length = 0.0, 1 / (max(rates.max(), self._discounts.max()) or 1.0)
        last = self._earlier(np.zeros((len(self._discounts), n + 1, n + 1)), 0.0)
        for _ in range(MOST_DOUBLINGS):
            try:
                longer = self._earlier(last.values[0], length)
            except BlowUp as failure:
                reach = horizon + length - failure.time
                cause = f"the Riccati equations blow up once the horizon is longer than {reach:.4g}"
                raise Failure("unbounded", cause) from None
            if self._apart(longer, last) < SETTLING:
                found = unless_it_fails(self._fixed_point, longer.values[0])
                if found and self._apart(found, longer) < 10 * SETTLING:
                    return found
            last, horizon, length = longer, horizon + length, horizon + length
        raise Failure("unsettled", "the strategies do not settle as the horizon grows")

    def stabilising(self, known: list[Affine]) -> Iterator[Affine]:
        """Other equilibria in which every cost is finite, from random values of the players."""
        n, rng, known = self._n, np.random.default_rng(28), list(known)
        units = np.outer(self._units, self._units)
        sizes = np.abs(known[0].values[0] if known else self._matrices.costs[:, : n + 1, : n + 1])
        sizes = (sizes * units)[:, :n, :n].max(axis=(1, 2))[:, None, None] / units
        for _ in range(STARTS if len(sizes) > 1 and n <= LARGEST else 0):
            roots = rng.normal(size=sizes.shape) * 10 ** rng.uniform(-1, 0.7, (len(sizes), 1, 1))
            found = unless_it_fails(
                self._fixed_point, sizes * (roots @ roots.transpose(0, 2, 1)) / n
            )
            if (
                found
                and self._is_stable(found)
                and all(self._apart(found, k) > 1e-5 for k in known)
            ):
                known.append(found)
                yield found

    def played(self, strategies: Affine) -> Equilibrium:
        """The play, for as long as it takes to settle or for the discount to make it moot."""
        context, n = self._context, self._n
        closed = self._matrices.under(strategies.gains[0])
        poles = np.linalg.eigvals(closed.moves[0, :n, :n])
        rest = np.append(np.linalg.lstsq(-closed.moves[0, :n, :n], closed.moves[0, :n, n])[0], 1.0)
        strategies = self._with_levels(strategies, closed, rest)
        rates = -poles.real[-poles.real > INERTIA * np.abs(poles).max()]
        slowest = rates.min() if len(rates) == n else self._discounts.min() or rates.min(initial=1)
        duration = -math.log(context.settings.tolerance) / slowest
        costs = strategies.values[0, :, n, n] / 2

        def play(last: Swept | None, edges: Floats) -> Swept:
            game = Expansion(
                context.model, state_sizes(context.model, last.path if last else self._still)
            )
            origin, gains = (
                a.repeat(2 * len(edges) - 1, axis=0) for a in (strategies.origin, strategies.gains)
            )
            path, _, steps = game.forward(
                Affine(edges, origin, gains, strategies.values, self._discounts)
            )
            return Swept(strategies, path, costs, steps)

        edges = (
            duration * np.linspace(0, 1, 1 + (context.settings.intervals or FIRST_INTERVALS)) ** 2
        )
        unchecked = context._replace(settings=replace(context.settings, check=False), depth=1)
        path = refined(unchecked, play(None, edges), play)[0].path
        return Equilibrium(path, costs, strategies)

    def _earlier(self, values: Floats, length: float) -> Affine:
        """The strategies and values, so long before the players have these."""
        self._context.log.check_clock()
        self._context.log.count("", 1, values.size)
        path = self._still._replace(edges=np.array([0, length]))
        found = self._game.backward(path, self._table, values, self._discounts, MARCHING)[0]
        arrays = found.origin[:1], found.gains[:1], found.values[:1]
        reactions = None if found.reactions is None else found.reactions[:1]
        return Affine(np.array([0, np.inf]), *arrays, self._discounts, reactions)

    def _fixed_point(self, values: Floats) -> Affine:
        """By policy iteration: the values of the strategies, and the strategies of those values."""
        mixer, units = Anderson(), np.outer(self._units, self._units)
        units[-1, -1] = 0.0
        sizes = np.abs(values * units).max(axis=(1, 2), keepdims=True) + TINY
        for _ in range(MOST_STEPS):
            image = self._values_of(self._earlier(values, 0.0))
            change = (image - values) * units
            if (
                np.abs(change) <= 1e-11 * np.abs(image * units).max(axis=(1, 2), keepdims=True)
            ).all():
                return self._earlier(image, 0.0)
            if not np.isfinite(change / sizes).all():
                break
            values = mixer.mixed(image, change / sizes)
        raise Failure("no_convergence", "the algebraic Riccati equations were not solved")

    def _values_of(self, strategies: Affine) -> Floats:
        """Lyapunov's A'P + P A − discount P + W = 0, by Bartels and Stewart's method."""
        from scipy.linalg import schur
        from scipy.linalg.lapack import dtrsyl

        closed, units = self._matrices.under(strategies.gains[0]), self._units
        triangle, basis = schur(closed.moves[0] * units / units[:, None], check_finite=False)
        inertia = INERTIA * (np.abs(triangle.diagonal()).max() or 1.0)
        costs = closed.with_noise(strategies.values[0]) + inertia * strategies.values[0]
        into, out_of = basis * units[:, None], basis / units[:, None]
        values = np.empty_like(costs)
        for player, discount in enumerate(self._discounts):
            shifted = triangle - (discount + inertia) / 2 * np.eye(len(units))
            found, scale, _ = dtrsyl(shifted, shifted, -into.T @ costs[player] @ into, trana="T")
            values[player] = out_of @ (found + found.T) @ out_of.T / (2 * scale)
        return values

    def _with_levels(self, strategies: Affine, closed: Coefficients, rest: Floats) -> Affine:
        """The values' constant terms. With no discount, a value is zero at rest."""
        n, values = self._n, strategies.values.copy()
        values[0, :, n, n] = 0.0
        costs = closed.with_noise(values[0])
        for player, (discount, P) in enumerate(zip(self._discounts, values[0], strict=True)):
            terms = np.append(costs[player, n, n], 2 * P[n] * closed.moves[0, :, n])
            P[n, n] = terms.sum() / discount if discount else -rest @ P @ rest
            if not discount and abs(terms.sum()) > 1e-8 * np.abs(terms).sum():
                name = self._context.game.players[player].name
                raise Failure("unsettled", f"the objective of {name!r} goes on growing for ever")
        return replace(strategies, values=values)

    def _is_stable(self, strategies: Affine) -> bool:
        """Whether the states' second moments grow more slowly than any player discounts."""
        n = self._n
        drift, *noises = self._matrices.under(strategies.gains[0]).moves[:, :n, :n]
        moments = np.kron(drift, np.eye(n)) + np.kron(np.eye(n), drift)
        moments += sum(np.kron(size, size) for size in noises)
        return bool(np.linalg.eigvals(moments).real.max() < self._discounts.min())

    def _apart(self, one: Affine, other: Affine) -> float:
        """The largest relative difference in a player's gains and values, but for their levels."""
        n, units, gaps = self._n, self._units[: self._n], []
        for a, b, weights in (
            (one.gains[0, :, :n], other.gains[0, :, :n], units),
            (one.values[0, :, :n, :n], other.values[0, :, :n, :n], np.outer(units, units)),
        ):
            gap, size = (np.abs(x * weights).reshape(len(a), -1).max(axis=1) for x in (a - b, a))
            gaps.append((gap / (size + 1e-9 * size.max() + TINY)).max())
        return float(max(gaps))
