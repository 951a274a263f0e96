"""The generators of initial guesses for one problem. A guess need obey nothing."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...game.keys import Key
from ...simulation.integration import resimulated
from ...simulation.rollouts import STEPS, Rollouts
from ...trajectories.trajectory import Trajectory
from .sample import STARTS, Sample
from .scan import scan
from .strategies import Sampling

SCANNED = 3
"""How many of a scan's best rollouts are solved from."""

PLATEAU = 0.2
"""If this share of the rollouts cost the same as another, no slope will lead a solver anywhere."""


class Guess(NamedTuple):
    """One that was `scanned` for is a rollout in the basin of an optimum."""

    path: Trajectory
    scanned: bool = False


def guesses(sample: Sample) -> Iterator[Guess]:
    """From every generator in turn. None does any work until its guesses are wanted."""
    yield from map(Guess, from_the_user(sample))
    rows = _worth_scanning(sample)
    yield from (Guess(path, scanned=True) for path in from_a_scan(sample, rows))
    yield from map(Guess, towards_each_ending(sample))
    has_others = bool(_guessed_states(sample) or rows or sample.context.game.ways)
    yield from map(Guess, from_rollouts(sample, STARTS - 2 * has_others))


def from_the_user(sample: Sample) -> Iterator[Trajectory]:
    """The guessed states with the others held still, and then with those of the guess's rollout."""
    states, decisions = _guessed_states(sample), sample.context.game.decisions
    has_decisions = any(d.key in sample.guesses and d.player in sample.team for d in decisions)
    if has_decisions:
        sample.feasible.append(sample.guess(sample.still, intervals=STEPS))
    if states:
        yield sample.guess(sample.still, states)
    if (states or has_decisions) and np.isfinite(points := sample.first.points[:, :, 0]).all():
        yield sample.guess(points, states) if states else _resolved(sample, sample.first, 0)


def from_a_scan(sample: Sample, rows: list[int]) -> Iterator[Trajectory]:
    """The best rollouts in which these `rows` of the decisions are constants."""
    if rows:
        best = scan(sample.context, sample.team[0], rows, *sample.base, sample.scales, sample.rng)
        sample.noted(best)
        yield from (_resolved(sample, best, k) for k in range(min(SCANNED, len(best.steps))))


def towards_each_ending(sample: Sample) -> Iterator[Trajectory]:
    for way in sample.context.game.ways_of(sample.team[0]):
        nearest = sample.promising(np.abs(sample.rollouts.restrictions[[way]]))[: STARTS // 2]
        yield from map(sample.guess, sample.bent_to_the_end(nearest, way))


def from_rollouts(sample: Sample, most: int) -> Iterator[Trajectory]:
    """The most promising, then a straight line to the end conditions, and then standing still."""
    game, trials, still = sample.context.game, sample.promising(sample.misses), sample.still
    are_few, trials, line = len(trials) < STARTS, trials[:most], None
    if sample.strategy.sampling is not Sampling.SMOOTH:
        *trials, line = sample.bent_to_the_end([*trials, still])
    yield from map(sample.guess, trials)
    if are_few or not game.followers:
        line = sample.bent_to_the_end([still])[0] if line is None else line
        if line is not still:
            yield sample.guess(line)
    if are_few or not game.horizon.free:
        yield sample.guess(still)


def _guessed_states(sample: Sample) -> dict[Key, Floats]:
    return {k: sample.guesses[k] for k in sample.context.game.state_keys if k in sample.guesses}


def _resolved(sample: Sample, rollouts: Rollouts, trial: int) -> Trajectory:
    """A rollout as a guess, on as fine a mesh as its own steps call for."""
    guess = sample.guess(rollouts.points[:, :, trial])
    is_stiff = rollouts.steps[trial].sum() > 2 * STEPS
    return resimulated(sample.model, guess, sample.scales) if is_stiff else guess


def _worth_scanning(sample: Sample) -> list[int]:
    """One player's choices, and on a plateau its controls too."""
    game, costs = sample.context.game, np.sort(sample.costs[np.isfinite(sample.costs)])
    if len(sample.team) > 1:
        return []
    level = np.diff(costs) <= 1e-9 * np.ptp(costs) if costs.size else np.empty(0)
    plateau = not sample.misses.all(axis=1).any() and level.sum() > PLATEAU * len(costs)
    return [
        row
        for row, decision in enumerate(game.decisions)
        if decision.player in sample.team
        and decision.name not in game.hidden
        and decision.key not in sample.context.inputs.timetable.settled
        and (row >= len(game.controls) or (plateau and not decision.turns))
    ]
