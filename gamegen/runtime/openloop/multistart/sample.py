"""Random rollouts of one problem, and which of them make good initial guesses."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...arrays import TINY, Floats
from ...game.keys import TF, Key
from ...lazy import cached_property
from ...simulation.model import signed_misses
from ...simulation.projection import projected
from ...simulation.rollouts import (
    FRACTIONS,
    STEPS,
    Rollouts,
    as_trajectory,
    random_decisions,
    roll_out,
    saturate,
    usual_decisions,
    with_event_times,
)
from ...trajectories.scales import Scales
from ...trajectories.schemes import SCHEMES
from ...trajectories.trajectory import Trajectory
from ..context import Context
from .strategies import Sampling, Strategy

TRIALS = 128
STARTS = 6
"""How many rollouts are drawn, and how many of them are solved from."""

SOONER = (0.4, 1.05)
"""The horizons of the rollouts that are to beat a least time, as shares of it."""

WILD = 1e3
"""A rollout whose states move by this many times their sizes is of no use."""


class Sample:
    """The `decisions` and `durations` of rollouts. The first has the user's guess, or zeros.

    Players outside the `team` decide as in `others`. Their controls are read `by_clock` time, or
    else stretch with the horizon. A scan varies the `base` decisions, which last a given time.
    """

    def __init__(
        self,
        context: Context,
        team: list[int],
        others: Trajectory | None,
        scales: Scales,
        strategy: Strategy,
        *,
        by_clock: bool,
    ) -> None:
        self.context, self.team, self.scales, self.strategy = context, team, scales, strategy
        inputs, game, self.model = context.inputs, context.game, context.model
        self.rng, self.guesses = np.random.default_rng([2, strategy.seed]), inputs.guesses()
        self.feasible: list[Trajectory] = []
        """The best rollouts that met every restriction. No answer may be worse than they are."""
        decisions = random_decisions(inputs, scales.sizes, self.rng, TRIALS, reach=100)
        decisions[:, :, :1] = usual_decisions(inputs, scales.sizes, 1)
        if strategy.sampling is not Sampling.SMOOTH:
            saturate(inputs, scales.sizes, decisions[:, :, TRIALS // 4 :], self.rng)
        self.durations = durations = self._durations(others)
        drawn = with_event_times(inputs, decisions, durations, self.rng)
        self.base = drawn[:, :, 0], float(durations[0])
        if others is not None:
            spans = durations if by_clock else np.full(TRIALS, others.mesh.duration)
            for row, decision in enumerate(game.decisions):
                if decision.player not in team and decision.name not in game.hidden:
                    decisions[row] = _read(others, decision.key, FRACTIONS[:, None] * spans)
            if by_clock and all(d.key in others.nodes | others.constants for d in game.decisions):
                tf = others.tf if game.horizon.free else durations[0]
                base = [_read(others, d.key, FRACTIONS * tf) for d in game.decisions]
                self.base = np.array(base), tf
        self.decisions = with_event_times(inputs, decisions, durations, self.rng)

    def _durations(self, others: Trajectory | None) -> Floats:
        durations, horizon = np.full(TRIALS, self.scales[TF]), self.context.game.horizon
        if not horizon.free:
            return durations
        if self.strategy.sampling is Sampling.SOONER and others:
            durations[1:] = others.tf * self.rng.uniform(*SOONER, TRIALS - 1)
        else:
            durations[1:] *= 4 ** self.rng.uniform(-1, 1, TRIALS - 1)
        if TF in self.guesses:
            durations[0] = self.guesses[TF][0]
        return np.clip(durations, *self.context.inputs.limits(horizon))

    @cached_property
    def first(self) -> Rollouts:
        return roll_out(self.model, self.durations[:1], self.decisions[:, :, :1])

    @cached_property
    def still(self) -> Floats:
        """The points of the first rollout, with the states held where they start."""
        points = self.first.points[:, :, 0].copy()
        points[self.model.states] = points[self.model.states, :1]
        return points

    @cached_property
    def rollouts(self) -> Rollouts:
        return self.noted(roll_out(self.model, self.durations, self.decisions))

    @cached_property
    def misses(self) -> Floats:
        return self.rollouts.misses(self.model, self.team)

    @cached_property
    def costs(self) -> Floats:
        return np.asarray(self.rollouts.costs[self.team].sum(axis=0))

    def noted(self, rollouts: Rollouts) -> Rollouts:
        """The same rollouts, whose best is kept if it is feasible."""
        costs, misses = (
            rollouts.costs[self.team].sum(axis=0),
            rollouts.misses(self.model, self.team),
        )
        costs = np.where((misses == 0).all(axis=0) & (costs < np.inf), costs, np.inf)
        if costs.min(initial=np.inf) < np.inf:
            self.feasible.append(self.guess(rollouts.points[:, :, costs.argmin()], intervals=STEPS))
        return rollouts

    def guess(
        self, points: Floats, states: Mapping[Key, Floats] | None = None, intervals: int = 0
    ) -> Trajectory:
        """The points on the strategy's mesh, but for any `states` that the user has guessed."""
        count, points = intervals or self.strategy.intervals, self._on_equations(points)
        path = as_trajectory(self.model, points, SCHEMES["gauss"], count, dict(states or {}))
        return path.on(path.mesh.graded()) if self.strategy.graded and not intervals else path

    def promising(self, misses: Floats) -> list[Floats]:
        """The points of the rollouts that have the least `misses`, and are unlike one another."""
        points, keys = self.rollouts.points, self.context.game.state_keys
        states = points[self.model.states] / np.array([self.scales[k] for k in keys])[:, None, None]
        sound = (np.abs(states - states[:, :1]) < WILD).all(axis=(0, 1)) & np.isfinite(self.costs)
        (usable,) = np.nonzero(sound & np.isfinite(misses).all(axis=0))
        if len(usable) <= STARTS:
            return [points[:, :, trial] for trial in usable]
        misses = misses[:, usable]
        distance = np.linalg.norm(misses / (misses.mean(axis=1, keepdims=True) + TINY), axis=0)
        ranked = usable[np.lexsort([self.costs[usable], distance])]

        # The two best; then, from the better part, whichever is farthest from all those taken.
        better = ranked[: max(STARTS, len(ranked) // (3 if distance.any() else 1))]
        # Rollouts that are bent onto the goals all end alike, and can differ only on the way.
        every = STEPS if self.strategy.sampling is Sampling.SMOOTH else STEPS // 4
        features = np.vstack([*states[:, every::every, better], np.log(points[1, :1, better].T)])
        features /= features.std(axis=1, keepdims=True) + 1e-9
        taken, apart = [0], np.full(len(better), np.inf)
        while len(taken) < STARTS:
            apart = np.minimum(apart, ((features - features[:, taken[-1], None]) ** 2).sum(axis=0))
            taken.append(int(apart.argmax()) if len(taken) > 1 else 1)
        return [points[:, :, trial] for trial in better[taken]]

    def bent_to_the_end(self, trials: list[Floats], way: int | None = None) -> list[Floats]:
        """Each one's points plus a straight line, so as to meet the team's end restrictions."""
        model, game = self.model, self.context.game
        ends = [replace(r, equality=True) if i == way else r for i, r in enumerate(game.end)]
        goals = [i for i, r in enumerate(ends) if r.player in self.team and not r.integral]
        if not (goals and trials):
            return trials

        def misses(final: Floats) -> Floats:
            return signed_misses(ends, goals, model.if_ended(final), self.scales)

        rows = list(range(model.states.start, model.states.stop))
        sizes = np.array([self.scales[key] for key in game.state_keys])
        finals = np.array([points[:, -1] for points in trials]).T
        bends = (projected(misses, finals, rows, sizes)[0] - finals).T[:, :, None]
        return [p + b * FRACTIONS if b.any() else p for p, b in zip(trials, bends, strict=True)]

    def _on_equations(self, points: Floats) -> Floats:
        """The points with the player's controls moved onto its equations along the path."""
        model, game = self.model, self.context.game
        own = enumerate(r.player in self.team and r.equality for r in game.path)
        equations = [i for i, binds in own if binds and not game.path[i].states_only]
        if not equations:
            return points
        controls = [control for control in game.controls if control.player in self.team]
        rows = [2 + model.keys.index(control.key) for control in controls]
        sizes = np.array([self.scales[control.key] for control in controls])
        limits = np.hstack([model.low, model.high])[np.array(rows) - model.controls.start]

        def misses(at: Floats) -> Floats:
            return signed_misses(game.path, equations, model.evaluate("path", at), self.scales)

        moved, left = projected(misses, points, rows, sizes, limits)
        return np.where(left < 1e-3, moved, points)


def _read(trajectory: Trajectory, key: Key, times: Floats) -> Floats:
    if key in trajectory.nodes:
        return trajectory.at([key], times)[0]
    return np.full(times.shape, trajectory.constant(key))
