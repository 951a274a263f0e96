"""The trajectories from which one player's problem is first solved. They need obey nothing."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..arrays import Floats, Integers
from ..backends.task import Task
from ..game.keys import TF, Key
from ..physics.equations import signed_misses
from ..physics.flights import retraced
from ..physics.projection import projected
from ..physics.rollouts import (
    BUDGET,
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
from ..transcription.scales import Scales
from ..transcription.schemes import SCHEMES
from ..transcription.trajectory import Trajectory
from .scan import scan
from .strategies import Strategy

TRIALS = 128
STARTS = 6
SCANNED = 3
"""How many of a scan's best trials are solved from."""

SOONER = (0.4, 1.05)
"""The horizons of the trials that are to beat a least time, as shares of it."""


class Sketches:
    """The guess, a scan of the constants, the most promising rollouts, a line and standing still.

    The other players decide as in `others`. Their controls are read `by_clock` time, or else
    stretch with the horizon. Each way to end the game has sketches of its own. `seen`
    gathers the best flights that met every restriction.
    """

    def __init__(
        self,
        task: Task,
        team: list[int],
        others: Trajectory | None,
        scales: Scales,
        strategy: Strategy,
        by_clock: bool,
    ) -> None:
        self.task, self.team, self.scales, self.strategy = task, team, scales, strategy
        self.physics, self.seen = task.physics, list[Trajectory]()
        inputs, game = task.inputs, task.game
        self.rng, self.guesses = np.random.default_rng([2, strategy.opening]), inputs.guesses()
        decisions = random_decisions(inputs, scales.sizes, self.rng, TRIALS, reach=100)
        decisions[:, :, :1] = usual_decisions(inputs, scales.sizes, 1)
        if strategy.aims:
            saturate(inputs, scales.sizes, decisions[:, :, TRIALS // 4 :], self.rng)
        durations = np.full(TRIALS, scales[TF])
        if game.horizon.free:
            if strategy.races and others:
                durations[1:] = others.tf * self.rng.uniform(*SOONER, TRIALS - 1)
            else:
                durations[1:] *= 4 ** self.rng.uniform(-1, 1, TRIALS - 1)
            if TF in self.guesses:
                durations[0] = self.guesses[TF][0]
            durations = np.clip(durations, *inputs.limits(game.horizon))
        drawn = with_event_times(inputs, decisions, durations, self.rng)
        self.base = drawn[:, :, 0], float(durations[0])
        if others is not None:
            spans = durations if by_clock else np.full(TRIALS, others.mesh.duration)
            for row, decision in enumerate(game.decisions):
                if decision.player not in team and decision.name not in game.hidden:
                    decisions[row] = _read(others, decision.key, FRACTIONS[:, None] * spans)
            if by_clock and all(d.key in others.nodes | others.constants for d in game.decisions):
                tf = others.tf if game.horizon.free else durations[0]
                self.base = (
                    np.array([_read(others, d.key, FRACTIONS * tf) for d in game.decisions]),
                    tf,
                )
        self.decisions = with_event_times(inputs, decisions, durations, self.rng)
        self.durations = durations

    def __iter__(self) -> Iterator[tuple[Trajectory, bool]]:
        """Each sketch, and whether it comes from a scan, and so lies near an optimum."""
        physics, game, guesses = self.physics, self.task.game, self.guesses
        guessed = {key: guesses[key] for key in game.state_keys if key in guesses}
        has_guess = any(d.key in guesses and d.player in self.team for d in game.decisions)
        budget = 20 * BUDGET if has_guess else BUDGET
        first = roll_out(physics, self.durations[:1], self.decisions[:, :, :1], budget)
        usual, still = first.points[:, :, 0], first.points[:, :, 0].copy()
        still[physics.states] = usual[physics.states, :1]
        if has_guess:
            self.seen.append(self._sketch(still, {}, STEPS))
        if guessed:
            yield self._sketch(still, guessed), False
        if (guessed or has_guess) and np.isfinite(usual).all():
            yield self._sketch(usual, guessed) if guessed else self._followed(first, 0), False

        rollouts = roll_out(physics, self.durations, self.decisions)
        misses = rollouts.misses(physics, self.team)
        self._note_best(rollouts, misses)
        if rows := self._worth_scanning(rollouts, misses):
            scanned = scan(self.task, self.team[0], rows, *self.base, self.scales, self.rng)
            self._note_best(scanned, scanned.misses(physics, self.team))
            for trial in range(min(SCANNED, len(scanned.steps))):
                yield self._followed(scanned, trial), True
        for way in game.ways_of(self.team[0]):
            picks = self._promising(rollouts, np.abs(rollouts.restrictions[[way]]))[: STARTS // 2]
            for points in self._aimed([rollouts.points[:, :, pick] for pick in picks], way):
                yield self._sketch(points, {}), False
        picks = self._promising(rollouts, misses)
        few, picks = len(picks) < STARTS, picks[: STARTS - 2 * bool(guessed or rows or game.ways)]
        trials, line = [rollouts.points[:, :, pick] for pick in picks], still
        if self.strategy.aims:
            *trials, line = self._aimed([*trials, still])
        for points in trials:
            yield self._sketch(points, {}), False
        if few or not game.followers:
            line = line if self.strategy.aims else self._aimed([still])[0]
            if line is not still:
                yield self._sketch(line, {}), False
        if few or not game.horizon.free:
            yield self._sketch(still, {}), False

    def _sketch(self, points: Floats, guessed: dict[Key, Floats], intervals: int = 0) -> Trajectory:
        count = intervals or self.strategy.intervals
        return as_trajectory(
            self.physics, self._on_equations(points), SCHEMES["gauss"], count, guessed
        )

    def _on_equations(self, points: Floats) -> Floats:
        """The points with the player's controls moved onto its equations along the path."""
        physics, game = self.physics, self.task.game
        own = enumerate(r.player in self.team and r.equality for r in game.path)
        equations = [i for i, binds in own if binds and not game.path[i].states_only]
        if not equations:
            return points
        controls = [control for control in game.controls if control.player in self.team]
        rows = [2 + physics.keys.index(control.key) for control in controls]
        sizes = np.array([self.scales[control.key] for control in controls])
        limits = np.hstack([physics.low, physics.high])[np.array(rows) - physics.controls.start]

        def misses(at: Floats) -> Floats:
            return signed_misses(game.path, equations, physics.evaluate("path", at), self.scales)

        moved, left = projected(misses, points, rows, sizes, limits)
        return np.where(left < 1e-3, moved, points)

    def _followed(self, rollouts: Rollouts, trial: int) -> Trajectory:
        """A trial as a sketch, on as fine a mesh as its own steps call for."""
        sketch = self._sketch(rollouts.points[:, :, trial], {})
        busy = rollouts.steps[trial].sum() > 2 * STEPS
        return retraced(self.physics, sketch, self.scales) if busy else sketch

    def _aimed(self, trials: list[Floats], way: int | None = None) -> list[Floats]:
        """Each trial's points, bent by a straight line to meet the player's end restrictions."""
        physics, game = self.physics, self.task.game
        ends = [replace(r, equality=True) if i == way else r for i, r in enumerate(game.end)]
        goals = [i for i, r in enumerate(ends) if r.player in self.team and not r.integral]
        if not (goals and trials):
            return trials

        def misses(final: Floats) -> Floats:
            return signed_misses(ends, goals, physics.if_ended(final), self.scales)

        rows = list(range(physics.states.start, physics.states.stop))
        sizes = np.array([self.scales[key] for key in game.state_keys])
        finals = np.array([points[:, -1] for points in trials]).T
        bends = (projected(misses, finals, rows, sizes)[0] - finals).T[:, :, None]
        return [p + b * FRACTIONS if b.any() else p for p, b in zip(trials, bends, strict=True)]

    def _note_best(self, rollouts: Rollouts, misses: Floats) -> None:
        costs = self._costs(rollouts)
        costs = np.where((misses == 0).all(axis=0) & (costs < np.inf), costs, np.inf)
        if costs.min(initial=np.inf) < np.inf:
            self.seen.append(self._sketch(rollouts.points[:, :, costs.argmin()], {}, STEPS))

    def _worth_scanning(self, rollouts: Rollouts, misses: Floats) -> list[int]:
        """The player's choices, and its controls too if many trials cost just the same."""
        game, costs = self.task.game, self._costs(rollouts)
        if len(self.team) > 1:
            return []
        costs = np.sort(costs[np.isfinite(costs)])
        level = np.diff(costs) <= 1e-9 * np.ptp(costs) if costs.size else np.empty(0)
        free = not misses.all(axis=1).any()
        plateau = free and level.sum() > 0.2 * len(costs)
        return [
            row
            for row, decision in enumerate(game.decisions)
            if decision.player in self.team
            and decision.name not in game.hidden
            and decision.key not in self.task.inputs.timetable.settled
            and (row >= len(game.controls) or (plateau and not decision.turns))
        ]

    def _costs(self, rollouts: Rollouts) -> Floats:
        return np.asarray(rollouts.costs[self.team].sum(axis=0))

    def _promising(self, rollouts: Rollouts, misses: Floats) -> Integers:
        """The trials that have the least `misses`, and are unlike one another."""
        physics, game, scales = self.physics, self.task.game, self.scales
        costs = self._costs(rollouts)
        sizes = np.array([scales[key] for key in game.state_keys])[:, None, None]
        states = rollouts.points[physics.states] / sizes
        sound = (np.abs(states) < 1e3).all(axis=(0, 1)) & np.isfinite(costs)
        (usable,) = np.nonzero(sound & np.isfinite(misses).all(axis=0))
        if len(usable) <= STARTS:
            return usable
        misses = misses[:, usable]
        distance = np.linalg.norm(misses / (misses.mean(axis=1, keepdims=True) + 1e-300), axis=0)
        ranked = usable[np.lexsort([costs[usable], distance])]

        # The two best; then, from the better part, whichever is farthest from all those taken.
        pool = ranked[: max(STARTS, len(ranked) // (3 if distance.any() else 1))]
        # Trials that are bent onto the goals all end alike, and can differ only on the way.
        steps = slice(STEPS // 4, None, STEPS // 4) if self.strategy.aims else slice(STEPS, None)
        features = np.vstack([*states[:, steps, pool], np.log(rollouts.points[1, :1, pool].T)])
        features /= features.std(axis=1, keepdims=True) + 1e-9
        taken, apart = [0], np.full(len(pool), np.inf)
        while len(taken) < STARTS:
            apart = np.minimum(apart, ((features - features[:, taken[-1], None]) ** 2).sum(axis=0))
            taken.append(int(apart.argmax()) if len(taken) > 1 else 1)
        return pool[taken]


def _read(trajectory: Trajectory, key: Key, times: Floats) -> Floats:
    if key in trajectory.nodes:
        return trajectory.at([key], times)[0]
    return np.full(times.shape, trajectory.constant(key))
