"""Find the size at which a decision, or the time, begins to matter, by trying every magnitude."""

import numpy as np

from ..arrays import Flags, Floats
from ..game.keys import Key
from .equations import Physics, shortfall
from .rollouts import Rollouts, random_decisions, roll_out, usual_decisions

BRIEF = 60
"""The budget of steps in a sweep over magnitudes, most of whose trials are absurd."""

MAGNITUDES = 10.0 ** np.arange(-12, 12.1, 0.5)
"""The sizes among which an unknown one is sought."""


def _swept(physics: Physics, sizes: dict[Key, float], row: int, duration: float) -> Rollouts:
    """Rollouts with one decision at rest, then moved up by each magnitude, then down.

    Where rest has no value, as under a cost of log(c), the least move up stands in for it.
    """
    offsets = np.concatenate([[0.0], MAGNITUDES, -MAGNITUDES])
    decisions = usual_decisions(physics.inputs, sizes, len(offsets))
    decisions[row] += offsets
    swept = roll_out(physics, np.full(len(offsets), duration), decisions, BRIEF)
    if _lost(swept)[0]:
        for values in (swept.points, swept.restrictions):
            values[..., 0] = values[..., 1]
    return swept


def _lost(flown: Rollouts) -> Flags:
    return np.asarray(~np.isfinite(flown.points[:, -1]).all(axis=0))


def _least_magnitude(matters: Floats) -> float:
    """The least magnitude that matters in either direction, given [quantity, sweep] ≥ 1."""
    either = np.asarray((matters[:, 1:] >= 1).reshape(-1, len(MAGNITUDES)).any(axis=0))
    return float(MAGNITUDES[np.argmax(either)]) if either.any() and not either[0] else 0.0


def _relative(change: Floats, size: Floats) -> Floats:
    return np.abs(change) / np.where(size > 0, size, np.inf)[:, None]


def size_worth_the_time(physics: Physics, sizes: dict[Key, float], row: int) -> float:
    """The size at which a decision costs as much as the time that passes meanwhile."""
    costs = _swept(physics, sizes, row, 1e-9).costs
    passing = np.abs(_swept(physics, sizes, row, 2e-9).costs[:, 0] - costs[:, 0])
    return _least_magnitude(_relative(costs - costs[:, :1], passing))


def _effects(physics: Physics, flown: Rollouts) -> tuple[Floats, Floats]:
    """How far each trial is from the first, over that one's size: in states and goals, in costs."""
    states = flown.points[physics.states][: len(physics.game.shown_states)]
    moved = np.abs(states - states[:, :, :1]).max(axis=1)
    goals, costs = flown.restrictions, flown.costs
    by_states = _relative(moved, np.abs(states[:, :, 0]).max(axis=1))
    by_goals = _relative(goals - goals[:, :1], np.abs(goals[:, 0]))
    return np.vstack([by_states, by_goals]), _relative(costs - costs[:, :1], np.abs(costs[:, 0]))


def size_that_matters(
    physics: Physics, sizes: dict[Key, float], row: int, duration: float
) -> float:
    """The size at which a decision moves a state, a goal or a cost by as much as that is."""
    swept = _swept(physics, sizes, row, duration)
    by_motion, by_cost = map(_least_magnitude, _effects(physics, swept))
    # A state may leave its domain, as that of a root, before it has moved so far.
    by_motion = by_motion or _least_magnitude(_lost(swept)[None].astype(float))
    if by_motion or by_cost:
        # Either is too small if its quantity happens to start near zero.
        return min(max(by_motion, by_cost), 30 * (by_motion or by_cost))
    # With everything at zero, take the size at which a cost's curvature overtakes its slope.
    up, down = np.split(swept.costs[:, 1:] - swept.costs[:, :1], 2, axis=1)
    overtakes = ((np.abs(up + down) >= np.abs(up - down)) & (up != down)).any(axis=0)
    return float(MAGNITUDES[np.argmax(overtakes)]) if overtakes.any() and not overtakes[0] else 0.0


def natural_duration(physics: Physics, sizes: dict[Key, float], rng: np.random.Generator) -> float:
    """The time in which the goals, or failing those the states, move by their own size."""
    game, repeats = physics.game, 8
    goals = [i for i, r in enumerate(game.end) if r.source in ("ending", "terminal")]
    decisions = random_decisions(physics.inputs, sizes, rng, repeats)

    def first_to_move(durations: Floats) -> float:
        tiled = np.tile(decisions, len(durations))
        rollouts = roll_out(physics, np.repeat(durations, repeats), tiled, BRIEF)
        psi = physics.if_ended(rollouts.flat).reshape(len(game.end), *rollouts.points.shape[1:])
        unmet = shortfall(game.end, psi[:, 0, :1])[goals, 0] > 0
        states = rollouts.points[physics.states]
        for values, choose in ((psi[goals][unmet], max), (states, min)):
            values = values[values[:, 0, 0] != 0]
            stayed = (np.abs(values - values[:, :1]) < np.abs(values[:, :1])).all(axis=1)
            moved = stayed.reshape(len(values), len(durations), repeats).mean(axis=2) <= 0.5
            if times := [float(durations[np.argmax(row)]) for row in moved if row.any()]:
                return float(choose(times))
        return 0.0

    rough = first_to_move(MAGNITUDES[::2])
    return first_to_move(rough * 10.0 ** np.linspace(-1, 0, 9)) or rough or 1.0


def effects_of(
    physics: Physics, sizes: dict[Key, float], moves: dict[Key, float], duration: float
) -> dict[Key, tuple[Floats, Floats]]:
    """The `_effects` of moving each of these controls from rest, by the larger of the two ways."""
    decisions = usual_decisions(physics.inputs, sizes, 1 + 2 * len(moves))
    pairs = {key: slice(2 * i + 1, 2 * i + 3) for i, key in enumerate(moves)}
    for key, move in moves.items():
        decisions[physics.game.control_keys.index(key), :, pairs[key]] += [move, -move]
    flown = roll_out(physics, np.full(decisions.shape[2], duration), decisions, BRIEF)
    motion, costs = _effects(physics, flown)
    return {key: (motion[:, two].max(1), costs[:, two].max(1)) for key, two in pairs.items()}
