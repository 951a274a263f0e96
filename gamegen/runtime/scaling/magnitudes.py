"""Find the size at which a decision, or the time, begins to matter, by trying every magnitude."""

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, finite_or
from ..game.keys import Key
from ..simulation.model import Model, shortfall
from ..simulation.rollouts import Rollouts, random_decisions, roll_out, usual_decisions, with_values
from .sizing import FAR, TINIEST

BRIEF = 60
"""The budget of steps in a sweep over magnitudes, most of whose trials are absurd."""

WHOLLY = 0.99
"""The share of its size by which a quantity has to move. One that decays never moves by it all."""

MAGNITUDES = 10.0 ** np.arange(-12, 12.1, 0.5)
"""The sizes among which an unknown one is sought first."""

WINDOWS = np.logspace(23, 138, 6)
"""It is then sought among these multiples of them, or their inverses, as far as a square can go."""


def _swept(
    model: Model, sizes: dict[Key, float], row: int, duration: float, window: float = 1.0
) -> Rollouts:
    """Rollouts with one decision at zero, then moved up by each magnitude, then down.

    Where zero has no value, as under a cost of log(c), all the decisions move up by the least
    magnitude. Their costs then say nothing.
    """
    offsets = window * np.concatenate([[0.0], MAGNITUDES, -MAGNITUDES])
    decisions = usual_decisions(model.inputs, sizes, len(offsets))
    decisions[row] += offsets
    durations = np.full(len(offsets), duration)
    swept = roll_out(model, durations, decisions, BRIEF)
    if _lost(swept)[0]:
        swept = roll_out(model, durations, decisions + offsets[1], BRIEF)
        swept.costs[:, 0] = np.nan
    return swept


def _lost(simulated: Rollouts) -> Flags:
    return np.asarray(~np.isfinite(simulated.points[:, -1]).all(axis=0))


def _least_magnitude(matters: Floats) -> float:
    """The least magnitude that matters in either direction, given [quantity, sweep] ≥ `WHOLLY`."""
    either = np.asarray((matters[:, 1:] >= WHOLLY).reshape(-1, len(MAGNITUDES)).any(axis=0))
    return float(MAGNITUDES[np.argmax(either)]) if either.any() and not either[0] else 0.0


def _relative(change: Floats, size: Floats) -> Floats:
    return np.abs(change) / np.where(size > TINIEST, size, np.inf)[:, None]


def size_worth_the_time(model: Model, sizes: dict[Key, float], row: int) -> float:
    """The size at which a decision costs as much as the time that passes meanwhile."""
    costs = _swept(model, sizes, row, 1e-9).costs
    passing = np.abs(_swept(model, sizes, row, 2e-9).costs[:, 0] - costs[:, 0])
    return _least_magnitude(_relative(costs - costs[:, :1], passing))


class Effects(NamedTuple):
    """How far each trial is from the first, over that one's size, [quantity, trial].

    `motion` is that of the states and goals. `room` is that of the limits at the end which the
    first trial meets, and which may be as remote as a bound of 1e9.
    """

    motion: Floats
    costs: Floats
    room: Floats


def _effects(model: Model, simulated: Rollouts) -> Effects:
    states = simulated.points[model.states][: len(model.game.shown_states)]
    moved = np.abs(states - states[:, :, :1]).max(axis=1)
    by_states = _relative(moved, np.abs(states[:, :, 0]).max(axis=1))
    by_ends, by_costs = (
        _relative(values - values[:, :1], np.abs(values[:, 0]))
        for values in (simulated.restrictions, simulated.costs)
    )
    met = shortfall(model.game.end, simulated.restrictions[:, :1])[:, 0] == 0
    return Effects(np.vstack([by_states, by_ends[~met]]), by_costs, by_ends[met])


def size_that_matters(model: Model, sizes: dict[Key, float], row: int, duration: float) -> float:
    """The size at which a decision moves a state, a goal or a cost by as much as that is."""

    def within(windows: Floats) -> float:
        """Only goals and costs count here. A state that is tiny may be a zero, with an error."""
        for window in windows.tolist():
            motion, costs, _ = _effects(model, _swept(model, sizes, row, duration, window))
            effects = motion[len(model.game.shown_states) :], costs
            size = max(map(_least_magnitude, effects))
            # A lost trial below that size leaves it open whether the effect is the decision's.
            if size and size == max(_least_magnitude(finite_or(each, 1.0)) for each in effects):
                return float(window * size)
        return 0.0

    swept = _swept(model, sizes, row, duration)
    if size := _size_by_effect(model, swept) or within(WINDOWS):
        return size
    effects = _effects(model, swept)
    # A state that is on the move may leave its domain, as that of a root, before it has gone far.
    leaves = _lost(swept) & (effects.motion > 0).any()
    size = _size_that_bends(swept) or _least_magnitude(leaves[None].astype(float))
    size = size or _least_magnitude(effects.room)
    # Bounds show what size the user has in mind, even while they are waived.
    is_bounded = model.game.decisions[row].key in model.inputs.waived
    return size if size or is_bounded else within(1 / WINDOWS)


def _size_by_effect(model: Model, swept: Rollouts) -> float:
    """Either effect is too soon if its quantity starts near zero, and too late if far from it."""
    effects = _effects(model, swept)
    by_motion, by_cost = _least_magnitude(effects.motion), _least_magnitude(effects.costs)
    if by_cost and not _least_magnitude(effects.motion[len(model.game.shown_states) :]):
        # With no goal to go by, the motion is that of the states, which depends on their origin.
        by_motion = min(by_motion, FAR * max(by_cost, _size_that_bends(swept)))
    return min(max(by_motion, by_cost), FAR * (by_motion or by_cost))


def _size_that_bends(swept: Rollouts) -> float:
    """With everything at zero, this is the size at which a cost's curvature overtakes its slope."""
    slopes = (swept.costs[:, 1:] - swept.costs[:, :1]).reshape(-1, len(MAGNITUDES)) / MAGNITUDES
    change = _relative(slopes - slopes[:, :1], np.abs(slopes[:, 0]))
    # A cost that is not straight at the least magnitudes has no slope to speak of.
    bent = change[change[:, 1] < 0.1] >= 1
    return float(MAGNITUDES[np.nonzero(bent)[1].min()]) if bent.any() else 0.0


def natural_duration(model: Model, sizes: dict[Key, float], rng: np.random.Generator) -> float:
    """The time in which the goals, or failing those the states, move by their own size."""
    game, repeats = model.game, 8
    goals = [i for i, r in enumerate(game.end) if r.source in ("ending", "terminal")]
    # A trial with no value would seem to move in no time at all.
    decisions = with_values(model, random_decisions(model.inputs, sizes, rng, repeats))

    def first_to_move(durations: Floats) -> float:
        tiled = np.tile(decisions, len(durations))
        rollouts = roll_out(model, np.repeat(durations, repeats), tiled, BRIEF)
        psi = model.if_ended(rollouts.flat).reshape(len(game.end), *rollouts.points.shape[1:])
        unmet = shortfall(game.end, psi[:, 0, :1])[goals, 0] > 0
        states = rollouts.points[model.states]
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
    model: Model, sizes: dict[Key, float], moves: dict[Key, float], duration: float
) -> dict[Key, tuple[Floats, Floats]]:
    """The effects on motion and costs of moving each of these decisions either way from zero."""
    decisions = usual_decisions(model.inputs, sizes, 1 + 2 * len(moves))
    pairs = {key: slice(2 * i + 1, 2 * i + 3) for i, key in enumerate(moves)}
    for row, key in enumerate(model.keys[model.n_states :]):
        if key in moves:
            decisions[row, :, pairs[key]] += [moves[key], -moves[key]]
    simulated = roll_out(model, np.full(decisions.shape[2], duration), decisions, BRIEF)
    motion, costs, _ = _effects(model, simulated)
    return {key: (motion[:, two].max(1), costs[:, two].max(1)) for key, two in pairs.items()}
