"""Solve the static game in the players' Hamiltonians at many points at once, by Newton's method.

The unknowns w are the controls, and under a leader one multiplier ν for each follower's control.
`derive/bellman.py` gives the conditions G that they meet.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Flags, Floats, Integers
from ...simulation.model import Model

MOST_STEPS = 80

SETTLED = 1e-7
"""After a relative step this small, Newton's method has the controls to rounding."""

FARTHEST = 1e4
"""A control that grows by this factor from its first guess has no best value."""

FIRST_TRIES = (1.0, 0.1, -1.0, 1e-2, -0.1, 10.0, 1e-4)
"""Multiples of a control's size, of which a first guess is the first that the game is defined
at."""


class Points(NamedTuple):
    """Each array has the points along its last axis.

    `data` are the time and the states, `derivatives` are [player, derivative] of the values, and
    `low` and `high` bound the controls.
    """

    data: Floats
    derivatives: Floats
    low: Floats
    high: Floats

    def part(self, chosen: Integers) -> "Points":
        return Points(*(array[..., chosen] for array in self))

    def holding(self, held: Flags, unknowns: Floats) -> "Points":
        """With these controls fixed at their values among the `unknowns`."""
        low, high = (
            np.where(held[:, None], unknowns[: len(held)], side) for side in (self.low, self.high)
        )
        return self._replace(low=low, high=high)


Linearise = Callable[[Points, Floats], tuple[Floats, Floats, Floats]]
"""The unknowns, and some controls' conditions [point, control] and slopes [point, control,
control]."""


class StaticGame:
    """`sizes` are typical of the controls. Where the game has no solution, the unknowns are NaN."""

    def __init__(self, model: Model, sizes: Floats) -> None:
        game = model.game
        assert game.region is not None
        self.model, self.region, self.sizes = model, game.region, sizes[:, None]
        self.owners = np.array([control.player for control in game.controls])
        self.leads = self.owners == game.leader
        self._kernel, self._players, m = game.kernels["bellman"], model.n_players, len(sizes)
        self.count = self._kernel.n_values - self._players
        self._followers = np.flatnonzero(~self.leads)
        self._responses = np.append(self._followers, np.arange(m, self.count))
        self._longest = np.array([(c.period or np.inf) / 6 for c in game.controls])[:, None]

    def points(self, times: Floats | float, states: Floats, derivatives: Floats) -> Points:
        data = np.vstack([np.broadcast_to(times, states.shape[1]), states])
        low, high = self.bounds(times, states)
        shape = len(low), states.shape[1]
        return Points(data, derivatives, np.broadcast_to(low, shape), np.broadcast_to(high, shape))

    def bounds(self, times: Floats | float, states: Floats) -> tuple[Floats, Floats]:
        """Those of the controls, which may depend on the states."""
        model, count = self.model, states.shape[1]
        if not self.region.control_bounds:
            return model.low, model.high
        data = np.vstack([np.broadcast_to(times, count), states])
        low, high = model.low.repeat(count, axis=1), model.high.repeat(count, axis=1)
        limits = model.game.kernels["bellman_bounds"].values(data, None, model.inputs.vector)
        for (control, is_low), limit in zip(self.region.control_bounds, limits, strict=True):
            side, tighter = (low, np.maximum) if is_low else (high, np.minimum)
            side[control] = tighter(side[control], limit)
        return low, high

    def unknowns_of(self, controls: Floats) -> Floats:
        return np.pad(controls, ((0, self.count - len(controls)), (0, 0)))

    def hamiltonians(self, at: Points, unknowns: Floats) -> Floats:
        variables = np.vstack([unknowns, *at.derivatives])
        return self._kernel.values(variables, at.data, self.model.inputs.vector)[: self._players]

    def solve(self, at: Points, near: Floats | None = None) -> Floats:
        unknowns = self.first_guess(at, near)
        if not self.leads.any():
            return self.responses(at, unknowns)
        return self._newton(at, unknowns, np.flatnonzero(self.leads), self._of_the_leader)

    def responses(self, at: Points, unknowns: Floats) -> Floats:
        """With the followers' controls as they answer the leader's."""
        return self._newton(at, unknowns, self._followers, self._of_followers)

    def first_guess(self, at: Points, near: Floats | None = None) -> Floats:
        """`near`, or else plain controls, wherever the Hamiltonians are numbers at them."""
        m, size = len(self.sizes), np.minimum(self.sizes, (at.high - at.low) / 2)
        unknowns = np.zeros((self.count, at.data.shape[1])) if near is None else near.copy()
        unknowns[:m] = np.nan if near is None else np.clip(unknowns[:m], at.low, at.high)
        for factor in FIRST_TRIES:
            bad = ~np.isfinite(self.hamiltonians(at, unknowns).sum(axis=0) + unknowns.sum(axis=0))
            if not bad.any():
                break
            guess = np.clip(factor * size, at.low + abs(factor) * size, at.high - size)
            unknowns[:m, bad], unknowns[m:, bad] = np.clip(guess, at.low, at.high)[:, bad], 0.0
        return unknowns

    def linearised(self, at: Points, unknowns: Floats) -> tuple[Floats, Floats]:
        """The kernel's outputs [point, output], and their slopes in its variables."""
        variables = np.vstack([unknowns, *at.derivatives])
        values, nonzeros, _ = self._kernel.derivatives(variables, at.data, self.model.inputs.vector)
        slopes = np.zeros((values.shape[1], len(values), len(variables)))
        slopes[:, *self._kernel.jacobian_pattern] = nonzeros.T
        return values.T, slopes

    def sensitivities(self, at: Points, unknowns: Floats) -> tuple[Floats, Floats]:
        """The Hamiltonians at a solution, and their slopes [player, player, derivative, point] in
        the values' derivatives, as the controls follow those."""
        players, count, m = self._players, self.count, len(self.sizes)
        values, slopes = self.linearised(at, unknowns)
        effects, conditions = slopes[:, :players], slopes[:, players:]
        is_held = ((unknowns[:m] <= at.low) | (unknowns[:m] >= at.high)).T
        is_held = np.hstack([is_held, is_held[:, self._followers[: count - m]]])
        moves = _solved(conditions[:, :, :count], conditions[:, :, count:], is_held)
        # A follower's own control is at its optimum, so it has no first-order effect on it.
        effects[:, self.owners[self._followers], self._followers] = 0.0
        effects[:, :, :count] = np.where(is_held[:, None], 0.0, effects[:, :, :count])
        total = effects[:, :, count:] - effects[:, :, :count] @ moves
        return values[:, :players].T, np.moveaxis(total, 0, -1).reshape(
            players, *at.derivatives.shape
        )

    def _of_followers(self, at: Points, unknowns: Floats) -> tuple[Floats, Floats, Floats]:
        values, slopes = self.linearised(at, unknowns)
        rows = self._players + self._followers
        conditions = values[:, rows] + 0 * values[:, : self._players].sum(axis=1, keepdims=True)
        return unknowns, conditions, slopes[:, rows[:, None], self._followers]

    def _of_the_leader(self, at: Points, unknowns: Floats) -> tuple[Floats, Floats, Floats]:
        """Its gradient and Hessian along the followers' response, which is found first."""
        unknowns = self.responses(at, unknowns)
        m, own, rest = len(self.sizes), np.flatnonzero(self.leads), self._responses
        is_held = ((unknowns[:m] <= at.low) | (unknowns[:m] >= at.high))[self._followers].T
        is_held, unknowns[m:] = np.tile(is_held, 2), 0.0
        # The conditions are linear in ν, so one step finds it.
        values, slopes = self._conditions(at, unknowns)
        step = _solved(slopes[:, rest[:, None], rest], values[:, rest, None], is_held)
        unknowns[m:] = -step[:, len(self._followers) :, 0].T
        values, slopes = self._conditions(at, unknowns)
        moves = _solved(slopes[:, rest[:, None], rest], slopes[:, rest[:, None], own], is_held)
        through = np.where(is_held[:, None], 0.0, slopes[:, own[:, None], rest]) @ moves
        return unknowns, values[:, own], slopes[:, own[:, None], own] - through

    def _conditions(self, at: Points, unknowns: Floats) -> tuple[Floats, Floats]:
        values, slopes = self.linearised(at, unknowns)
        undefined = 0 * values[:, : self._players].sum(axis=1, keepdims=True)
        return values[:, self._players :] + undefined, slopes[:, self._players :]

    def _newton(self, at: Points, start: Floats, rows: Integers, linearise: Linearise) -> Floats:
        """Move the controls in these `rows` until each is stationary or on a bound.

        Each point has a trust radius, which shrinks when a step turns back or leaves the domain.
        """
        found, active = np.full_like(start, np.nan), np.arange(start.shape[1])
        good, trial, sizes = start, start, self.sizes[rows]
        last, radii = np.zeros((len(rows), len(active))), np.full(len(active), 4.0)
        farthest = FARTHEST * (np.abs(start[rows]) + sizes)
        for number in range(MOST_STEPS):
            trial, conditions, slopes = linearise(at, trial)
            low, high = at.low[rows], at.high[rows]
            step = _step(trial[rows].T, conditions, slopes, low.T, high.T).T
            is_valid = ~np.isnan(step).any(axis=0)
            moved = np.abs(last) / (np.abs(trial[rows]) + SETTLED * sizes)
            is_done = is_valid & (~step.any(axis=0) | (number > 0) & (moved.max(axis=0) < SETTLED))
            found[:, active[is_done]] = trial[:, is_done]
            good, step = np.where(is_valid, trial, good), np.where(is_valid, step, last)
            scale = np.minimum(np.abs(good[rows]) + sizes, self._longest[rows] / 4)
            step = np.clip(step, -1e6 * scale, 1e6 * scale)
            turns = ~is_valid | ((step * last / scale**2).sum(axis=0) < 0)
            before, length = (np.abs(each / scale).max(axis=0) for each in (last, step))
            radii = np.where(turns, before / 2, np.minimum(1.3 * radii, 4.0))
            last = step * np.minimum(radii / np.maximum(length, 1e-300), 1.0)
            trial = good.copy()
            trial[rows] = np.clip(good[rows] + last, low, high)
            is_lost = (np.abs(trial[rows]) > farthest[:, active]).any(axis=0)
            (left,) = np.nonzero(~is_done & ~is_lost & (is_valid | (number > 0)))
            if not left.size:
                break
            if len(left) < len(active):
                at, active, radii = at.part(left), active[left], radii[left]
                good, trial, last = good[:, left], trial[:, left], last[:, left]
        return found


def _step(
    controls: Floats, conditions: Floats, slopes: Floats, low: Floats, high: Floats
) -> Floats:
    """A semismooth Newton step [point, control], with each player's own curvature made positive.

    A control that its own step would take past a bound goes to that bound. The step is a little
    longer, so that rounding cannot leave it just short.
    """
    diagonal = np.einsum("pii->pi", slopes)
    diagonal[:] = np.maximum(np.abs(diagonal), 1e-150)
    alone = controls - conditions / diagonal
    is_held = (alone <= low) | (alone >= high)
    to_bound = np.where(is_held, np.clip(alone, low, high) - controls, 0.0) * (1 + 1e-15)
    wanted = (
        -conditions[:, :, None] - np.where(is_held[:, None], slopes, 0.0) @ to_bound[:, :, None]
    )
    undefined = 0 * (conditions + diagonal).sum(axis=1, keepdims=True)
    return to_bound + _solved(slopes, wanted, is_held)[:, :, 0] + undefined


def _solved(matrices: Floats, sides: Floats, is_held: Flags) -> Any:
    """Linear systems [point, row, column], in which the unknowns that are held are zero."""
    matrices = np.where(is_held[:, None] | is_held[:, :, None], 0.0, matrices)
    diagonal = np.einsum("pii->pi", matrices)
    # A player who is indifferent would make it singular.
    diagonal[:] = np.where(is_held, 1.0, diagonal * (1 + 1e-13) + 1e-150)
    sides = np.where(is_held[:, :, None], 0.0, sides)
    return sides / matrices if len(diagonal.T) == 1 else np.linalg.solve(matrices, sides)
