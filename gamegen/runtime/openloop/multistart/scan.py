"""Scan a player's constants over many decades by rollouts, which are cheap.

A solver that follows slopes finds nothing on a plateau, and one well among many. Ranking rollouts
needs no slope, and a tiny gain is as good a guide as a large one.
"""

import numpy as np

from ...arrays import Floats, Integers
from ...simulation.rollouts import STEPS, Rollouts, roll_out
from ...trajectories.scales import Scales
from ..context import Context

POPULATION = 1024
ELITE = 8
CONTENDERS = 48
BETWEEN = np.array([0.25, 0.5, 0.75])
CHILDREN = 32
ROUNDS = 3
BUDGET = 200
"""The steps that a trial may add at first. Later it may add several times what the best needed."""

SHORTER = (1 / 64, 1 / 16, 1 / 4)
"""A fit to an oscillation has wide wells over a short horizon, so these shares of it come first."""


def scan(
    context: Context,
    player: int,
    rows: list[int],
    base: Floats,
    duration: float,
    scales: Scales,
    rng: np.random.Generator,
) -> Rollouts:
    """The best distinct trials, best first, in which these `rows` of the decisions are constants.

    The other decisions are those of `base` [decision, fraction].
    """
    model, game = context.model, context.game
    decisions = [game.decisions[row] for row in rows]
    limits = np.array([context.inputs.limits(decision) for decision in decisions])
    timing, start = (
        [decision.key in game.timings for decision in decisions],
        context.inputs.start_time,
    )
    limits[timing] = np.clip(limits[timing], start, start + duration)
    sizes = np.array([scales[decision.key] for decision in decisions])
    restrictions = np.array([scales[r.key] for r in game.path + game.end if r.player == player])
    budget = BUDGET

    def simulate(values: Floats, share: float) -> Rollouts:
        context.log.check_clock()
        trials = np.repeat(base[:, :, None], values.shape[1], axis=2)
        trials[rows] = values[:, None]
        return roll_out(model, np.full(values.shape[1], share * duration), trials, budget)

    def merit(rollouts: Rollouts) -> Floats:
        broken = (rollouts.misses(model, [player]) / restrictions[:, None]).sum(axis=0)
        total = rollouts.costs[player] / scales.cost(player) + 100 * broken
        return np.where(np.isfinite(total), total, np.inf)

    def ranked(values: Floats, share: float) -> tuple[Floats, Floats]:
        """The best values with a ridge between each and the better ones, and their added steps."""
        rollouts = simulate(values, share)
        merits = merit(rollouts)
        best = _distinct(values, merits, sizes)
        if best.size > 1:
            between = _towards_better(values, best)
            ridges = merit(simulate(between.reshape(len(rows), -1), share)).reshape(
                -1, len(BETWEEN)
            )
            best = best[np.append(True, ridges.max(axis=1) > merits[best[1:]])][:ELITE]
        return values[:, best], rollouts.steps[best].sum(axis=1) - STEPS

    def fresh(within: Floats = limits) -> Floats:
        drawn = np.array(
            [
                _drawn(low, high, size, POPULATION, rng)
                for (low, high), size in zip(within, sizes, strict=True)
            ]
        )
        return np.hstack([base[rows, :1], drawn])

    elite, steps = ranked(fresh(), 1.0)
    if not steps.size or steps.max() > STEPS:
        short = fresh()
        for share in SHORTER:
            short, steps = ranked(short, share)
            short, steps = ranked(_with_children(short, limits, sizes, rng), share)
            budget = max(budget, int(8 * steps.max(initial=0)) + BUDGET)
            short = _with_children(short, limits, sizes, rng)
        elite, _ = ranked(np.hstack([elite, short, fresh()]), 1.0)
    if elite.size and (len(rows) > 1 or not np.isfinite(limits).all()):
        # The best trials show the magnitude at which an unbounded value matters.
        reach = 4 * np.maximum(np.abs(elite[:, :1]), np.median(np.abs(elite), 1, keepdims=True))
        near = np.where(np.isfinite(limits), limits, np.hstack([-reach, reach]))
        elite, _ = ranked(np.hstack([elite, fresh(np.sort(near))]), 1.0)
    for _ in range(ROUNDS):
        elite, _ = ranked(_with_children(elite, limits, sizes, rng), 1.0)
    return simulate(elite, 1.0)


def _drawn(low: float, high: float, size: float, count: int, rng: np.random.Generator) -> Floats:
    """Values over the whole range: half evenly, and half evenly in their logarithm."""
    half = count // 2
    even, wide = (np.arange(half) + rng.uniform(size=(2, half))) / half
    origin, signs = float(np.clip(0.0, low, high)), rng.choice([-1.0, 1.0], count)
    signs = np.where(origin == low, 1.0, np.where(origin == high, -1.0, signs))
    if np.isfinite(high - low):
        nearest = min(1e-2 * abs(origin) or np.inf, 1e-4 * size)
        least = min(1e-12, nearest / (high - low)) if high > low else 1.0
        values = np.append(
            low + even * (high - low), origin + signs[half:] * (high - low) * least**wide
        )
        values[[0, half - 1]] = low, high
    else:
        values = origin + signs * np.append(size * 10 ** (4 * even - 2), 10 ** (24 * wide - 12))
    # In half of the trials, all the values are of one kind.
    first, second = (rng.permutation(part) for part in np.split(np.clip(values, low, high), 2))
    mixed = rng.permutation(np.append(first[half // 2 :], second[half // 2 :]))
    return np.concatenate([first[: half // 2], second[: half // 2], mixed])


def _with_children(
    elite: Floats, limits: Floats, sizes: Floats, rng: np.random.Generator
) -> Floats:
    """The elite, and values around each, at every distance from next to nothing to far."""
    parents = np.repeat(elite, CHILDREN, axis=1)
    reach = np.where(rng.uniform(size=parents.shape) < 0.7, np.abs(parents), sizes[:, None])
    steps = reach * 10 ** rng.uniform(-3.5, 0, parents.shape) * rng.normal(size=parents.shape)
    return np.hstack([elite, np.clip(parents + steps, limits[:, :1], limits[:, 1:])])


def _towards_better(values: Floats, ranked: Integers) -> Floats:
    """Values [row, trial, share] on the way from each trial but the best to its nearest better."""
    places = values.argsort(axis=1).argsort(axis=1)[:, ranked]
    apart = np.linalg.norm(places[:, :, None] - places[:, None], axis=0)
    nearest = np.where(np.tri(len(ranked), k=-1) > 0, apart, np.inf)[1:].argmin(axis=1)
    here, there = values[:, ranked[1:], None], values[:, ranked[nearest], None]
    return here + BETWEEN * (there - here)


def _distinct(values: Floats, merit: Floats, sizes: Floats) -> Integers:
    """The best trials, of which no two are nearly the same or just as good."""
    taken: list[int] = []
    left = np.flatnonzero(np.isfinite(merit))
    while left.size and len(taken) < CONTENDERS:
        taken.append(best := left[merit[left].argmin()])
        near = 0.05 * np.abs(values[:, best]) + 1e-9 * sizes
        apart = (np.abs(values[:, left] - values[:, [best]]) > near[:, None]).any(axis=0)
        left = left[apart & (np.abs(merit[left] - merit[best]) > 1e-6 * abs(merit[best]))]
    return np.array(taken, dtype=np.intp)
