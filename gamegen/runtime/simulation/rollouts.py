"""Integrate many trial trajectories at once, roughly. They size a game, and seed its solves."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..arrays import Floats, Integers, clipped
from ..game.description import Decision
from ..game.inputs import Inputs
from ..game.keys import Key
from ..trajectories.mesh import Mesh
from ..trajectories.schemes import Scheme
from ..trajectories.trajectory import Trajectory
from .model import Model, shortfall

STEPS = 32
FRACTIONS = np.linspace(0, 1, STEPS + 1)
"""Where in its horizon a trial's decisions are given. Between these its controls are linear."""

TOLERANCE = 1e-4
BUDGET = 1000
"""How many steps a trial may add to those, before it is given up as stiff or wild."""

LOOSE = 1e3
"""A bound this many times a decision's size only stands in for none."""


@dataclass(frozen=True)
class Rollouts:
    """`points` is [row, step, trial]. `costs` and `restrictions` are those at each trial's end.

    `steps` counts the integrator's, by [trial, step].
    """

    points: Floats
    steps: Floats
    costs: Floats
    restrictions: Floats

    @property
    def flat(self) -> Floats:
        return self.points.reshape(len(self.points), -1)

    def misses(self, model: Model, team: list[int]) -> Floats:
        """How far each trial breaks each of the team's restrictions, [restriction, trial]."""
        game = model.game
        values = model.evaluate("path", self.flat).reshape(len(game.path), *self.points.shape[1:])
        along = np.maximum(*(shortfall(game.path, x) for x in (values.min(1), values.max(1))))
        misses = np.vstack([along, shortfall(game.end, self.restrictions)])
        return misses[[restriction.player in team for restriction in game.path + game.end]]


def roll_out(
    model: Model,
    durations: Floats,
    decisions: Floats,
    budget: int = BUDGET,
    tolerance: float = TOLERANCE,
) -> Rollouts:
    """Simulate the `decisions` [control or choice, fraction, trial]. A lost trial turns NaN."""
    states, nx = model.states, model.n_states
    points = np.zeros((model.n_rows, len(FRACTIONS), len(durations)))
    points[0], points[1] = FRACTIONS[:, None] * durations, durations
    points[states.stop :] = with_event_times(model.inputs, decisions, durations)
    points[states, 0] = model.evaluate("initial", points[:, 0])
    controls = points[model.controls].transpose(2, 1, 0)
    lines = np.empty((len(durations), STEPS, controls.shape[2], 2))
    lines[..., 0], lines[..., 1] = controls[:, :-1], controls[:, 1:] - controls[:, :-1]
    sizes = np.zeros(nx + model.n_players + len(model.budgets))
    values, steps = model.integrate(
        points[:, 0], FRACTIONS, durations, lines, sizes, tolerance, budget
    )
    points[states] = values[:, :, :nx].transpose(2, 1, 0)
    return Rollouts(points, steps, *model.outcome(points[:, -1], values[:, -1, nx:].T))


def with_event_times(
    inputs: Inputs, decisions: Floats, durations: Floats, rng: np.random.Generator | None = None
) -> Floats:
    """The `decisions`, with the events' times that are NaN spread in order over each horizon.

    They are spread evenly, or at random in every trial but the first.
    """
    game, start = inputs.game, inputs.start_time
    if not game.timings:
        return decisions
    rows, decisions = {d.key: row for row, d in enumerate(game.decisions)}, decisions.copy()
    events, last = list(game.named_events.values()), np.full(len(durations), start)
    for number, event in list(enumerate(events))[inputs.timetable.passed :]:
        if event.slot is not None:
            last = np.maximum(last, inputs.slots[event.slot])
        if not event.direct:
            continue
        ahead = [e.slot for e in events[number:]] + [-1]
        waiting = next(i for i, slot in enumerate(ahead) if slot is not None)
        end = start + durations
        if (slot := ahead[waiting]) != -1:
            end = np.minimum(end, inputs.slots[slot])
        shares = np.full(len(durations), 1 / (waiting + 1))
        if rng is not None:
            shares[1:] = rng.beta(1.5, 1.5 * waiting, len(durations) - 1)
        row = rows[event.choices[0]]
        low, high = inputs.limits(game.decisions[row])
        early, late = np.clip(last, low, high), np.clip(end, low, high)
        drawn = early + shares * (late - early)
        decisions[row] = np.where(np.isnan(decisions[row]), drawn, decisions[row])
        last = decisions[row, 0]
    return decisions


def spread(values: Floats, fractions: Floats) -> Floats:
    """A guess, whose values are spread evenly over the horizon, at `fractions` of it."""
    if len(values) == 1:
        return np.full(fractions.shape, values[0])
    return np.interp(fractions * (len(values) - 1), np.arange(len(values), dtype=float), values)


def span(inputs: Inputs, decision: Decision, sizes: dict[Key, float]) -> tuple[float, float]:
    """A decision's limits, without those that are too far off to say where it should be sought."""
    low, high = inputs.limits(decision)
    far = LOOSE * sizes[decision.key]
    return -np.inf if low < -far else low, np.inf if high > far else high


def neutral(low: float, high: float) -> float:
    """The value of a decision that nothing is known about: mid-range, or as near 0 as allowed."""
    return (low + high) / 2 if np.isfinite(high - low) else min(max(0.0, low), high)


def usual_decisions(inputs: Inputs, sizes: dict[Key, float], count: int) -> Floats:
    """Each decision at its guess, or else nearest zero, in `count` trials. Event times are NaN."""
    guesses, game = inputs.guesses(), inputs.game
    usual = np.empty((len(game.decisions), len(FRACTIONS), count))
    for row, decision in enumerate(game.decisions):
        rest = np.nan if decision.key in game.timings else neutral(*span(inputs, decision, sizes))
        guess = guesses.get(decision.key, np.array([rest]))
        if decision.key in inputs.timetable.settled:
            guess = np.array([inputs.timetable.settled[decision.key]])
        limits = (-np.inf, np.inf) if decision.turns else inputs.limits(decision)
        usual[row] = clipped(spread(guess, FRACTIONS), *limits)[:, None]
    return usual


def random_decisions(
    inputs: Inputs, sizes: dict[Key, float], rng: np.random.Generator, count: int, reach: float = 2
) -> Floats:
    """Controls that are linear in time, and choices, drawn from their ranges.

    One with no range strays from its usual value by up to `reach` times its size.
    """
    game = inputs.game
    decisions = usual_decisions(inputs, sizes, count)
    for row, decision in enumerate(game.decisions):
        low, high = span(inputs, decision, sizes)
        first, last = rng.uniform(-1, 1, (2, count))
        draw = first + (last - first) * FRACTIONS[:, None] * (row < len(game.controls))
        if decision.key in game.timings:
            decisions[row, :, 1:] = inputs.timetable.settled.get(decision.key, np.nan)
        elif decision.turns and decision.period:
            decisions[row] = (first + last * FRACTIONS[:, None]) * decision.period / 2
        elif np.isfinite(high - low):
            decisions[row] = (low + high) / 2 + draw * (high - low) / 2
        else:
            value = decisions[row] + draw * sizes[decision.key] * reach ** rng.triangular(
                -0.6, 0, 1, count
            )
            decisions[row] = np.where(value < low, 2 * low - value, value)
            decisions[row] = np.where(value > high, 2 * high - value, decisions[row])
    return decisions


def with_values(model: Model, decisions: Floats) -> Floats:
    """The trials, made positive where they have no value at all, as under a cost of log(u)."""
    instants = roll_out(model, np.full(decisions.shape[2], 1e-12), decisions)
    return np.where(np.isfinite(instants.points[:, -1]).all(axis=0), decisions, np.abs(decisions))


def saturate(
    inputs: Inputs, sizes: dict[Key, float], decisions: Floats, rng: np.random.Generator
) -> None:
    """Make each bounded control of these trials three arcs: on either bound, or midway."""
    count = decisions.shape[2]
    for row, control in enumerate(inputs.game.controls):
        low, high = span(inputs, control, sizes)
        if np.isfinite(high - low) and not control.turns:
            arcs = (FRACTIONS[:, None, None] > rng.uniform(size=(2, count))).sum(axis=1)
            levels = rng.choice([low, low, (low + high) / 2, high, high], (3, count))
            decisions[row] = np.take_along_axis(levels, arcs, 0)


def as_trajectory(
    model: Model, points: Floats, scheme: Scheme, intervals: int, guessed: dict[Key, Floats]
) -> Trajectory:
    """One trial's `points` [row, step] on a uniform mesh, with `guessed` states in their place."""
    game, stages = model.game, scheme.stages
    mesh = Mesh.uniform(scheme, float(points[0, 0]), float(points[0, -1]), intervals)
    fractions, before, share = _places(scheme, intervals)
    rows = points[2 : model.controls.stop]
    sampled = rows.take(before, axis=1) + share * (rows[:, 1:] - rows[:, :-1]).take(before, axis=1)
    for key, guess in guessed.items():
        sampled[model.keys.index(key)] = spread(guess, fractions)
    return Trajectory(
        mesh,
        dict(zip(model.keys, sampled[:, :, :stages].copy(), strict=False)),
        dict(zip(game.state_keys, sampled[:, :, stages:].copy(), strict=False)),
        {c.key: float(x) for c, x in zip(game.choices, points[model.choices, 0], strict=True)},
    )


@lru_cache
def _places(scheme: Scheme, intervals: int) -> tuple[Floats, Integers, Floats]:
    """Each interval's nodes and knots: as fractions, and as a trial's step and a share of that."""
    fractions = Mesh.uniform(scheme, 0.0, 1.0, intervals).within(
        np.append(scheme.c, scheme.knots.points)
    )
    before = np.minimum(STEPS * fractions, STEPS - 1).astype(np.intp)
    return fractions, before, STEPS * fractions - before
