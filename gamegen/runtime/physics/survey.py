"""Size a game before anything is solved, so that the user's units do not matter."""

import numpy as np

from ..arrays import Flags, Floats
from ..game.description import Decision
from ..game.keys import TF, Key, Kind
from ..transcription.scales import Scales
from .equations import Physics, shortfall
from .rollouts import LOOSE, STEPS, Rollouts, random_decisions, roll_out, usual_decisions
from .sizing import restriction_sizes

TRIALS = 48
BRIEF = 60
"""The budget of steps in a sweep over magnitudes, most of whose trials are absurd."""

EXPLOSION = 1e3
MAGNITUDES = 10.0 ** np.arange(-12, 12.1, 0.5)
"""The sizes among which an unknown one is sought."""


def survey(physics: Physics) -> Scales:
    """Typical sizes. Bounds that only stand in for none, as ±1e9 may, have no say in them."""
    declared = _survey(physics)
    touched = _touched(physics, declared, declared[TF])
    doubted = {key for key, effects in touched.items() if not (np.hstack(effects) < 1).all()}
    while doubted:
        freed = _survey(Physics(physics.inputs.waiving(doubted)))
        touched = _touched(physics, declared, freed[TF])
        loose = {key for key in doubted if LOOSE * freed[key] < declared[key]}
        # One state that happens to be tiny at rest shows nothing, so all must agree.
        loose = {
            key for key in loose if not ((touched[key][0] > 0) & (touched[key][0] < 0.1)).any()
        }
        if loose == doubted:
            return freed
        doubted = loose
    return declared


def without_bounds(physics: Physics) -> Physics:
    """The same game, as if no control had bounds to size it."""
    bounded = {control.key for _, control in _bounded(physics)}
    return Physics(physics.inputs.waiving(bounded)) if bounded else physics


def _survey(physics: Physics) -> Scales:
    """Sizes from bounds and guesses where there are any, and otherwise from rollouts."""
    inputs, game = physics.inputs, physics.game
    guesses, rng = inputs.guesses(), np.random.default_rng(1)
    declared = {d.key: _declared_size(physics, d, guesses) for d in game.decisions}
    unknown = [row for row, d in enumerate(game.decisions) if not declared[d.key]]
    unknown = [row for row in unknown if game.decisions[row].key not in game.timings]
    sizes = {key: size or 1.0 for key, size in declared.items()}

    if not game.horizon.free:
        duration = inputs.fixed_tf
    elif TF in guesses:
        duration = float(guesses[TF][0])
    else:
        for row in unknown:
            sizes[game.decisions[row].key] = _size_worth_the_time(physics, sizes, row) or 1.0
        duration = natural_duration(physics, sizes, rng)
    low, high = inputs.limits(game.horizon)
    if game.horizon.free and TF not in guesses:
        duration = max(duration, 1.5 * (inputs.timetable.last - inputs.start_time))
    duration = float(np.clip(duration, low, high))
    for row in unknown:
        key = game.decisions[row].key
        sizes[key] = (
            _size_that_matters(physics, _swept(physics, sizes, row, duration)) or sizes[key]
        )
    sizes[TF] = duration
    sizes |= dict.fromkeys(game.timings, duration + abs(inputs.start_time))

    decisions = random_decisions(inputs, sizes, rng, TRIALS)
    rollouts = roll_out(physics, np.full(TRIALS, duration), decisions)
    initial = np.abs(rollouts.points[physics.states, 0]).max(axis=1)
    reached = _reached(np.abs(rollouts.points[physics.states]), initial)
    for key, first, typical in zip(game.state_keys, initial, reached, strict=True):
        guessed = float(np.abs(guesses.get(key, 0.0)).max())
        # A rough rollout of a stiff or unstable game can reach any size at all.
        typical = typical if typical < 1e3 * (first or np.inf) else first
        sizes[key] = float((max(guessed, first) if guessed else max(first, typical)) or 1.0)

    tame = _tamed(physics, rollouts, sizes)
    spent = np.abs(physics.evaluate("rates", tame.reshape(len(tame), -1))[physics.n_states :])
    spent = _typical(duration * spent.reshape(len(spent), -1, TRIALS).mean(axis=1))
    terminal = _typical(np.abs(physics.evaluate("end", tame[:, -1])[: physics.n_players]))
    for player, size in enumerate((terminal + spent[: physics.n_players]).tolist()):
        sizes[Key.cost(player)] = size or 1.0
    floors = {key: size * (1e-6 if key.kind is Kind.COST else 1e-3) for key, size in sizes.items()}
    floors |= {key: sizes[key] for key in game.timings}
    for key, state in zip(game.state_keys, game.states, strict=True):
        # A value that is carried to the end is often a miss, and so zero at the solution.
        floors[key] *= {"": 1.0, "cost": 1e-3}.get(state.hidden, 1e3)
    ends = tame[:, -1, :4]
    sizes |= restriction_sizes(physics, sizes, tame[:, :, 0], ends, spent[physics.n_players :])
    return Scales(sizes, floors)


def is_dwarfed_by_bounds(physics: Physics, measured: Scales) -> bool:
    """Whether a solution leaves a cost and a bounded control below their floors."""

    def is_floored(key: Key) -> bool:
        return measured[key] <= measured.floors[key]

    costs = map(Key.cost, range(physics.n_players))
    return any(map(is_floored, costs)) and any(is_floored(c.key) for _, c in _bounded(physics))


def _bounded(physics: Physics) -> list[tuple[int, Decision]]:
    """The controls that are sized by their bounds, each after its row."""
    ranges = (physics.high - physics.low)[:, 0]
    return [(row, c) for row, c in enumerate(physics.game.controls) if 0 < ranges[row] < np.inf]


def _touched(physics: Physics, declared: Scales, duration: float) -> dict[Key, list[Floats]]:
    """The `_effects` of a tiny part of each bounded control's range, either way from zero."""
    if not (bounded := _bounded(physics)):
        return {}
    decisions = usual_decisions(
        without_bounds(physics).inputs, declared.sizes, 1 + 2 * len(bounded)
    )
    pairs = {c.key: slice(2 * i + 1, 2 * i + 3) for i, (_, c) in enumerate(bounded)}
    for row, control in bounded:
        decisions[row, :, pairs[control.key]] += declared[control.key] / LOOSE * np.array([1, -1])
    flown = roll_out(physics, np.full(decisions.shape[2], duration), decisions, BRIEF)
    effects = _effects(physics, flown)
    return {key: [each[:, pair].max(axis=1) for each in effects] for key, pair in pairs.items()}


def _reached(magnitudes: Floats, initial: Floats) -> Floats:
    """How large each state typically gets, from [state, step, trial].

    Where the game is unstable, one that starts from zero is measured before it explodes.
    """
    early, half, whole = (_typical(magnitudes[:, :n].max(axis=1)) for n in (2, STEPS // 2, None))
    explodes = (whole > EXPLOSION * half) & (half > EXPLOSION * early) & (early > 0)
    return np.where(explodes & (explodes & (initial > 0)).any(), early, whole)


def _tamed(physics: Physics, rollouts: Rollouts, sizes: dict[Key, float]) -> Floats:
    """The rollouts' points, with the initial state wherever a rollout has blown up."""
    points = rollouts.points.copy()
    reach = 10 * np.array([sizes[key] for key in physics.game.state_keys])[:, None, None]
    wild = ~(np.abs(points[physics.states]) <= reach).all(axis=0)
    points[physics.states] = np.where(wild, points[physics.states, :1], points[physics.states])
    return points


def _typical(values: Floats) -> Floats:
    """The median of the finite values along the last axis, or 0 if there are none."""
    finite = np.isfinite(values)
    ordered, count = np.sort(np.where(finite, values, np.inf)), finite.sum(axis=-1, keepdims=True)
    middle = np.take_along_axis(ordered, np.concatenate([(count - 1) // 2, count // 2], -1), -1)
    return np.where(count[..., 0] > 0, middle.mean(axis=-1), 0.0)


def _declared_size(physics: Physics, decision: Decision, guesses: dict[Key, Floats]) -> float:
    if decision.turns and decision.period:
        return decision.period / (2 * np.pi)
    low, high = physics.inputs.limits(decision)
    if np.isfinite(high - low):
        return max(abs(low), abs(high))
    return float(np.abs(guesses.get(decision.key, 0.0)).max())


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


def _size_worth_the_time(physics: Physics, sizes: dict[Key, float], row: int) -> float:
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


def _size_that_matters(physics: Physics, swept: Rollouts) -> float:
    """The size at which a decision moves a state, a goal or a cost by as much as that is."""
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
