"""Steady states of a game with an infinite horizon, and the costates that stand in for its tail.

At a steady state the states and controls stand still, and each costate falls at its player's
discount rate. With y' = f, rows g and the owner's H = L + pᵀf + mᵀg, that is

    f + ρ y = 0        g = 0        H_y − ρ p = 0        H_u = 0

where each ρ is the rate at which that quantity falls. An inequality enters as min(m, g) = 0.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..game.inputs import Inputs, end_name, tail_names
from ..game.keys import TF, Key, Kind
from ..simulation.model import Model
from ..simulation.rollouts import random_decisions, roll_out, usual_decisions, with_values
from ..trajectories.junctions import EVENT
from ..trajectories.scales import Scales
from ..trajectories.trajectory import Trajectory

STEPS = 40
NUDGE = 1e-6
STARTS = 16
UNDER_WAY = 1e-2
NEVER = 0.99
"""An event that is put off past this share of the horizon is put off for ever."""

SINGULAR = 1e-7
"""A singular value below this is zero, but for the error of the differences."""

INSTANT = 1e6
"""A mode that is so many times as fast as the path is an algebraic condition, but for rounding."""

_SHARES = 0.5 ** np.arange(12)


@dataclass(frozen=True)
class SteadyState:
    """`values` by key at a `time`, with the trajectory's `constants`.

    If it is not `exact`, it is only where a path moved least. If it is not `isolated`, the players
    could hold the same states with other controls, and so the game has a continuum of equilibria.
    """

    time: float
    values: dict[Key, float]
    constants: dict[Key, float]
    exact: bool = False
    isolated: bool = True

    def point(self, model: Model) -> Floats:
        known = self.values | self.constants
        return np.array([[self.time, self.time, *(known[key] for key in model.keys)]]).T


def discounts(inputs: Inputs) -> list[float]:
    slots = (player.discount for player in inputs.game.players)
    return [0.0 if slot is None else float(inputs.slots[slot]) for slot in slots]


def fading(inputs: Inputs, key: Key) -> float:
    """The rate at which the quantity falls at a steady state."""
    game, rates = inputs.game, discounts(inputs)
    if key.kind is Kind.DUAL and key.of:
        return rates[game.problem.owner or 0] - fading(inputs, key.of)
    scaled = key.kind in (Kind.COSTATE, Kind.MULTIPLIER, Kind.STATIONARITY)
    return rates[key.player] if scaled and key.player is not None else 0.0


def truncated(model: Model, steady: SteadyState | None, length: float) -> Inputs:
    """The inputs of the game that lasts this long, and then pays for its tail near `steady`."""
    inputs, nx = model.inputs, len(model.game.shown_states)
    tail = np.zeros((model.n_players, 1 + nx))
    if steady is not None:
        point = steady.point(model)
        running = model.evaluate("rates", point)[model.n_states :, 0]
        for player, rate in enumerate(discounts(inputs)):
            multipliers = np.array(
                [steady.values.get(Key.costate(player, i), 0.0) for i in range(nx)]
            )
            level = (running[player] / rate if rate else 0.0) - multipliers @ point[2 : 2 + nx, 0]
            tail[player] = np.append(level, multipliers) * np.exp(-rate * (length - steady.time))
    return with_tail(inputs, tail, length)


def with_tail(inputs: Inputs, tail: Floats, length: float) -> Inputs:
    """After `length`, each player pays its row of `tail`: a level, and a price for each state."""
    game = inputs.game
    hidden = dict(zip(tail_names(game), np.nan_to_num(tail).ravel().tolist(), strict=True))
    hidden[end_name(game)] = inputs.start_time + length
    cut = Inputs(game, inputs.values | hidden, inputs.start_time)
    cut.guess = inputs.guess
    return cut


def slowest(model: Model, trajectory: Trajectory, scales: Scales) -> SteadyState:
    """Where the path moves least, away from its two ends and after its last event."""
    mesh, keys = trajectory.mesh, model.game.state_keys
    events = mesh.times_of(EVENT)
    first = max(0.4 * mesh.end, events[events < NEVER * mesh.end].max(initial=0.0))
    times = first + (mesh.end - first) * np.linspace(0.05, 0.8, 16)
    rates = model.evaluate("rates", model.at(trajectory, times))[: len(keys)]
    speeds = np.abs(rates / [[scales[key]] for key in keys]).max(axis=0)
    time, names = times[[np.nan_to_num(speeds, nan=np.inf).argmin()]], list(trajectory.nodes)
    values = dict(zip(names, trajectory.at(names, time)[:, 0].tolist(), strict=True))
    return SteadyState(float(time[0]), values, trajectory.constants)


def steady_state_of(model: Model, trajectory: Trajectory, scales: Scales) -> SteadyState:
    """The steady state that the path leads Newton's method to.

    Failing that, it is the nearest to a path that is still under way, or where that moves least.
    """
    near = slowest(model, trajectory, scales)
    whole = all(key in trajectory.nodes for key in model.game.problem.moving)
    if not whole:
        return near
    if found := polished(model, near, scales):
        return found
    keys = model.game.state_keys
    sizes = np.array([scales[key] for key in keys])
    drift = model.evaluate("rates", near.point(model))[: len(keys), 0] * near.time / sizes

    def distance(steady: SteadyState) -> float:
        return float(np.abs([steady.values[key] - near.values[key] for key in keys] / sizes).max())

    if np.abs(drift).max() < UNDER_WAY:
        return near
    return min(steady_states(model, scales), key=distance, default=near)


def steady_states(model: Model, scales: Scales) -> list[SteadyState]:
    """The distinct ones that are found from the start, and from where random rollouts get to."""
    inputs, game = model.inputs, model.game
    decisions = random_decisions(inputs, scales.sizes, np.random.default_rng(5), STARTS)
    decisions[:, :, :2] = usual_decisions(inputs, scales.sizes, 2)
    points = roll_out(model, np.full(STARTS, scales[TF]), with_values(model, decisions)).points
    found: list[SteadyState] = []
    for trial in range(STARTS):
        # Odd trials keep the initial states, and even ones go as far as they have values.
        reached = np.isfinite(points[:, :, trial]).all(axis=0).sum() - 1
        point = points[2:, 0 if trial % 2 else reached // (1 + trial % 4 // 2), trial]
        values = dict(zip(model.keys, point.tolist(), strict=True))
        values |= dict.fromkeys(
            game.state_keys[-1:] if game.named_events else (), len(game.named_events)
        )
        constants = {choice.key: values.pop(choice.key) for choice in game.choices}
        steady = polished(model, SteadyState(scales[TF], values, constants), scales)
        if steady and not any(is_same(model, steady, other, scales) for other in found):
            found.append(steady)
    return found


def is_same(model: Model, one: SteadyState, other: SteadyState, scales: Scales) -> bool:
    keys = model.game.shown_keys
    return all(abs(one.values[key] - other.values[key]) < 1e-3 * scales[key] for key in keys)


def polished(model: Model, near: SteadyState, scales: Scales) -> SteadyState | None:
    """Of a continuum, it is the one at which the players' running costs are equal, if any is."""
    found = _root(_Conditions(model, near, scales), near)
    # The conditions may have a root at which a cost, such as log(u), has no value.
    if found is None or not np.isfinite(model.evaluate("rates", found.point(model))).all():
        return None
    if found.isolated:
        return found
    even = _root(_EvenConditions(model, found, scales), found)
    return replace(even, isolated=False) if even else found


def eigenvalues_at(model: Model, steady: SteadyState, scales: Scales) -> NDArray[Any]:
    """Those of the canonical system in current value, with the controls following the
    conditions."""
    from scipy.linalg import eigvals

    system = _Conditions(model, steady, scales)
    nudges = NUDGE * np.eye(len(system.start))
    ahead, behind = (system.residuals(system.start[:, None] + each) for each in (nudges, -nudges))
    slopes = np.nan_to_num((ahead - behind) / (2 * NUDGE))
    rows = np.sort(np.argsort(~slopes.any(axis=1), kind="stable")[: len(nudges)])
    rates = eigvals(slopes[rows], system.masses(len(slopes))[rows])
    return np.asarray(rates[np.abs(rates) < INSTANT] / scales[TF])


def _root(system: "_Conditions", near: SteadyState) -> SteadyState | None:
    """By Gauss and Newton's shortest steps, which also serve where steady states form a line."""
    z, nudges = system.start, NUDGE * np.eye(len(system.start))
    # With no costates at all, a player would only chase its running cost. So they are fitted first.
    fits = 0 if z[system.multipliers].any() else 2
    for number in range(STEPS):
        values = system.residuals(z[:, None] + np.hstack([0 * nudges[:, :1], nudges, -nudges]))
        ahead, behind = np.split(values[:, 1:], 2, axis=1)
        slopes = (ahead - behind) / (2 * NUDGE)
        if not np.isfinite(values).all():
            return None
        lengths = np.linalg.norm(slopes, axis=1, keepdims=True)
        lengths = np.maximum(lengths, 1e-6 * lengths.max(initial=0.0) + 1e-300)
        misses = values[:, :1] / lengths
        if number < fits:
            z = z - np.linalg.lstsq(slopes * system.multipliers, values[:, 0], rcond=1e-9)[0]
            continue
        step = -np.linalg.lstsq(slopes / lengths, misses, rcond=1e-9)[0]
        if np.abs(misses).max() < 1e-9 and np.abs(step).max() < 1e-7:
            found, isolated = system.values(z + step[:, 0]), system.is_isolated(slopes / lengths)
            root = replace(near, values=found, exact=True, isolated=isolated)
            return root if np.abs(z).max() < 1e6 else None
        trials = z[:, None] + step * _SHARES
        left = np.linalg.norm(system.residuals(trials) / lengths, axis=0)
        (better,) = np.nonzero(left < np.linalg.norm(misses))
        if not better.size:
            return None
        z = trials[:, better[0]]
    return None


class _Conditions:
    """In unknowns over their sizes: the game's moving variables, and then its owner's costates."""

    def __init__(self, model: Model, near: SteadyState, scales: Scales) -> None:
        inputs, game = model.inputs, model.game
        self._near, self._problem = near, (problem := game.problem)
        self._parameters = inputs.holding(near.constants)
        rows = [row.key for row in problem.path_rows]
        multipliers = problem.adjoints + [row.multiplier for row in problem.path_rows]
        self._keys = problem.moving + (multipliers if problem.owner is not None else [])

        def now(keys: list[Key]) -> Floats:
            return np.array([scales[k] * np.exp(-fading(inputs, k) * near.time) for k in keys])

        ny, self._duration = len(problem.differential), scales[TF]
        self._effects = np.append(now(problem.moving[:ny]) / self._duration, now(rows))
        self._cost = (
            now([Key.costate(problem.owner or 0, 0)])[0] * scales[Key.state(0)] / scales[TF]
        )
        sizes = np.append(now(problem.moving), self._cost / self._effects)
        self._sizes = sizes[: len(self._keys), None]
        self._fading = np.array([[fading(inputs, key)] for key in self._keys])
        self.start = np.array([near.values.get(key, 0.0) for key in self._keys]) / self._sizes[:, 0]

        self.multipliers = np.array([key.kind in (Kind.COSTATE, Kind.DUAL) for key in self._keys])

        shown = len(game.shown_states)
        hidden = [i for i, k in enumerate(problem.moving[:ny]) if (k.number or 0) >= shown]
        self._held = hidden + [len(problem.moving) + i for i in hidden if problem.owner is not None]
        self._limits = np.array([[-np.inf, np.inf]] * len(problem.moving))
        for index, variable in enumerate(problem.differential + problem.algebraic):
            for side, bound in enumerate((variable.low, variable.high)):
                if bound and bound.multiplier.kind is not Kind.DUAL:
                    self._limits[index, side] = inputs.slots[bound.slot] / sizes[index]
        self._pairs = [
            (ny + row, *(problem.moving.index(key.as_a(k)) for k in (Kind.MULTIPLIER, Kind.SLACK)))
            for row, key in enumerate(rows)
            if key.kind is Kind.SMOOTHING
        ]

    def values(self, z: Floats) -> dict[Key, float]:
        found = zip(self._keys, (z * self._sizes[:, 0]).tolist(), strict=True)
        return self._near.values | dict(found)

    def masses(self, count: int) -> Floats:
        """M in M z' = residuals, of which there are `count`, with the time in typical durations."""
        problem, masses = self._problem, np.zeros((count, len(self.start)))
        moving = len(problem.moving)
        for i in set(range(len(problem.differential))) - set(self._held):
            masses[i, i] = 1.0
            if problem.owner is not None and not np.isclose(self.start[i], self._limits[i]).any():
                masses[count - moving + i, moving + i] = -1.0
        return masses

    def is_isolated(self, slopes: Floats) -> bool:
        """Whether the conditions, with these `slopes`, fix simultaneous players' controls."""
        if self._problem.owner is not None:
            return True
        kinds = [key.kind for key in self._keys if key.kind is not Kind.STATE]
        held = slopes[:, [key.kind is not Kind.STATE for key in self._keys]]
        _, gains, directions = np.linalg.svd(held)
        free = directions[gains < SINGULAR][:, [kind is Kind.CONTROL for kind in kinds]]
        return not (np.abs(free) > SINGULAR**0.5).any()

    def residuals(self, z: Floats) -> Floats:
        """[equation, trial]: the kernel's rates and rows, and then the owner's stationarity."""
        problem, values, count = self._problem, z * self._sizes, z.shape[1]
        ny, moving, outputs = len(problem.differential), len(problem.moving), len(self._effects)
        constants = [self._near.constants.get(c.key, 0.0) for c in problem.constants]
        data = np.zeros((problem.point.n_data, count))
        data[0], data[2] = self._near.time, 1.0
        variables = np.vstack([values[:moving], np.outer(constants, np.ones(count))])
        found, jacobian, _ = problem.point.derivatives(variables, data, self._parameters)
        found[:ny] += self._fading[:ny] * values[:ny]
        rows = found[:outputs] / self._effects[:, None]
        for row, mu, s in self._pairs:
            rows[row] = np.minimum(z[mu], z[s])
        held = z[self._held] - self.start[self._held, None]
        rows[[i for i in self._held if i < ny]] = 0.0
        if problem.owner is None:
            return np.vstack([rows, held])

        weights = np.ones((len(found), count))
        weights[:outputs] = values[moving:]
        for index, budget in enumerate(problem.integral_rows, outputs):
            weights[index] = self._near.constants.get(budget.multiplier, 0.0)
        for index, limit in enumerate(problem.path_rows + problem.integral_rows, ny):
            weights[index] *= 1 if limit.equality else -1
            if index < outputs and not limit.equality:
                rows[index] = np.minimum(rows[index], z[moving + index])
        weights[[row for row, _, _ in self._pairs]] = 0.0
        outputs_of, columns = problem.point.jacobian_pattern
        slopes = (columns == np.arange(moving)[:, None]) @ (jacobian * weights[outputs_of])
        slopes[:ny] -= (self._fading * values)[moving : moving + ny]
        slopes *= self._sizes[:moving] / self._cost
        for _, mu, s in self._pairs:
            # The smaller of a pair is held at zero, and its own multiplier takes up the slope.
            slopes[mu], slopes[s] = np.where(z[mu] < z[s], slopes[s], slopes[mu]), 0.0
        slopes[[i for i in self._held if i < ny]] = 0.0
        free = z[:moving] - slopes
        return np.vstack([rows, held, z[:moving] - np.clip(free, *self._limits.T[:, :, None])])


class _EvenConditions(_Conditions):
    """With each player's running cost equal to the first's, as it is in a symmetric equilibrium."""

    def __init__(self, model: Model, near: SteadyState, scales: Scales) -> None:
        super().__init__(model, near, scales)
        self._model = model

    def residuals(self, z: Floats) -> Floats:
        model = self._model
        points = np.hstack([replace(self._near, values=self.values(x)).point(model) for x in z.T])
        costs = model.evaluate("rates", points)[model.n_states :][: model.n_players] / self._cost
        return np.vstack([super().residuals(z), costs[1:] - costs[0]])
