"""Size a game before anything is solved, so that the user's units do not matter."""

import numpy as np

from ..arrays import Floats
from ..game.description import Decision
from ..game.keys import TF, Key, Kind
from ..simulation.model import Model
from ..simulation.rollouts import (
    LOOSE,
    STEPS,
    Rollouts,
    neutral,
    random_decisions,
    roll_out,
    usual_decisions,
)
from ..trajectories.scales import Scales
from .magnitudes import WHOLLY, effects_of, natural_duration, size_that_matters, size_worth_the_time
from .sizing import FAR, FLOOR, RESOLVED, restriction_sizes

TRIALS = 48
EXPLOSION = 1e3
NEGLIGIBLE = 1e-9
"""An initial state counts as zero below this share of where a trial's first step takes it."""


def survey(model: Model, resolution: float = RESOLVED) -> Scales:
    """Typical sizes. Bounds that only stand in for none, as ±1e9 may, have no say in them.

    No state's size is below this `resolution` times its distance from zero.
    """
    declared, unbounded = _survey(model, resolution), without_bounds(model)
    if unbounded is model:
        return declared
    touches = {key: declared[key] / LOOSE for key in _bounded(model)}
    effects = effects_of(unbounded, declared.sizes, touches, declared[TF])
    suspect = {key for key in touches if not 0 < np.hstack(effects[key]).max() < WHOLLY}
    # Where a touch is lost and the whole range is not, it is stiffness that loses it.
    lost = [key for key in suspect if np.isnan(effects[key][0]).any()]
    suspect -= {key for key in lost if _survives(model, declared, key)}
    if not model.game.horizon.free:
        suspect = {key for key in suspect if _moves_all(effects[key][0])}
    while suspect:
        freed = _survey(
            Model(model.inputs.waiving(suspect)), resolution, {k: declared[k] for k in suspect}
        )
        if model.game.horizon.free:
            effects = effects_of(unbounded, declared.sizes, touches, freed[TF])
        loose = {k for k in suspect if freed[k] < touches[k] and _moves_all(effects[k][0])}
        if loose == suspect:
            return freed
        suspect = loose
    return declared


def _survives(model: Model, declared: Scales, key: Key) -> bool:
    """Whether the game can be played for a step with this decision well towards its upper bound."""
    decisions, row = usual_decisions(model.inputs, declared.sizes, 1), model.keys.index(key)
    low, high = model.inputs.limits(model.game.decisions[row - model.n_states])
    decisions[row - model.n_states] = (low + 3 * high) / 4
    return bool(
        np.isfinite(roll_out(model, np.array([declared[TF] / STEPS]), decisions).costs).all()
    )


def _moves_all(effects: Floats) -> bool:
    """Whether all that moves at all moves far. A state may be tiny only under zero controls."""
    return not ((effects > 0) & (effects < 0.1)).any()


def without_bounds(model: Model) -> Model:
    """The same game, as if no decision had bounds to size it."""
    bounded = _bounded(model)
    return Model(model.inputs.waiving(bounded)) if bounded else model


def _survey(model: Model, resolution: float, otherwise: dict[Key, float] | None = None) -> Scales:
    """Sizes from bounds and guesses, or else from rollouts, or else those given `otherwise`."""
    inputs, game = model.inputs, model.game
    guesses, rng = inputs.guesses(), np.random.default_rng(1)
    declared = {d.key: _declared_size(model, d, guesses) for d in game.decisions}
    unknown = [row for row, d in enumerate(game.decisions) if not declared[d.key]]
    unknown = [row for row in unknown if game.decisions[row].key not in game.timings]
    sizes = {key: size or (otherwise or {}).get(key, 1.0) for key, size in declared.items()}

    if not game.horizon.free:
        duration = inputs.fixed_tf
    elif TF in guesses:
        duration = float(guesses[TF][0])
    else:
        for row in unknown:
            key = game.decisions[row].key
            sizes[key] = size_worth_the_time(model, sizes, row) or sizes[key]
        duration = natural_duration(model, sizes, rng)
    low, high = inputs.limits(game.horizon)
    if game.horizon.free and TF not in guesses:
        duration = max(duration, 1.5 * (inputs.timetable.last - inputs.start_time))
    duration = float(np.clip(duration, low, high))
    for row in unknown:
        key = game.decisions[row].key
        size = size_that_matters(model, sizes, row, duration) or sizes[key]
        sizes[key] = max(size, abs(neutral(*inputs.limits(game.decisions[row]))))
    sizes[TF] = duration
    sizes |= dict.fromkeys(game.timings, duration + abs(inputs.start_time))

    decisions = random_decisions(inputs, sizes, rng, TRIALS)
    rollouts = roll_out(model, np.full(TRIALS, duration), decisions)
    magnitudes = np.abs(rollouts.points[model.states])
    initial = magnitudes[:, 0].max(axis=1)
    initial[initial < NEGLIGIBLE * _typical(magnitudes[:, 1])] = 0.0
    reached = _reached(magnitudes, initial)
    for key, first, typical in zip(game.state_keys, initial, reached, strict=True):
        guessed = float(np.abs(guesses.get(key, 0.0)).max())
        # A rough rollout of a stiff or unstable game can reach any size at all.
        typical = typical if typical < 1e3 * (first or np.inf) else first
        sizes[key] = float((max(guessed, first) if guessed else max(first, typical)) or 1.0)

    states, least = rollouts.points[model.states], {}
    moves = _typical(np.abs(states - states[:, :1]).max(axis=1))
    for row, (start, goal) in _goals(model, rollouts.points[:, :1, 0], sizes).items():
        key, moves[row] = game.state_keys[row], max(moves[row], abs(goal - start))
        sizes[key] = max(sizes[key], abs(goal))
    for key, bound in _state_bounds(model).items():
        sizes[key] = min(sizes[key], bound)
    for key, state, move in zip(game.state_keys, game.states, moves.tolist(), strict=True):
        if sizes[key] > FAR * move and not (state.hidden or state.chosen):
            # One that cannot move is a constant, with no error to measure.
            least[key] = sizes[key] * (resolution if move else 1.0)
            # Random controls move it far less than purposeful ones do.
            sizes[key] = max(FAR * move, least[key])

    tame = _tamed(model, rollouts, sizes)
    spent = np.abs(model.evaluate("rates", tame.reshape(len(tame), -1))[model.n_states :])
    spent = _typical(duration * spent.reshape(len(spent), -1, TRIALS).mean(axis=1))
    terminal = _typical(np.abs(model.evaluate("end", tame[:, -1])[: model.n_players]))
    for player, size in enumerate((terminal + spent[: model.n_players]).tolist()):
        sizes[Key.cost(player)] = size or 1.0
    floors = {
        key: size * (FLOOR**2 if key.kind is Kind.COST else FLOOR) for key, size in sizes.items()
    }
    floors |= {key: sizes[key] for key in game.timings}
    for key, state in zip(game.state_keys, game.states, strict=True):
        # A value that is carried to the end is often a miss, and so zero at the solution.
        floors[key] *= {"": 1.0, "cost": 1e-3}.get(state.hidden, 1e3)
    floors |= {key: max(floors[key], size) for key, size in least.items()}
    ends = tame[:, -1, :4]
    sizes |= restriction_sizes(
        model, Scales(sizes, floors), tame[:, :, 0], ends, spent[model.n_players :]
    )
    return Scales(sizes, floors)


def _goals(model: Model, start: Floats, sizes: dict[Key, float]) -> dict[int, tuple[float, float]]:
    """By state, where it starts and where a terminal equation in it alone has it end.

    Random controls may come nowhere near, as in a transfer that has to thrust one way for years.
    """
    game, steps = model.game, np.zeros((model.n_rows, 1 + model.n_states))
    rows = [i for i, r in enumerate(game.end) if r.source == "terminal" and r.equality]
    if not rows:
        return {}
    steps[model.states, 1:] = np.diag([sizes[key] for key in game.state_keys])
    misses, found = model.evaluate("end", start + steps)[model.n_players :], {}
    for row in rows:
        (moving,) = np.nonzero(changes := misses[row, 1:] - misses[row, 0])
        if len(moving) == 1 and not game.states[state := int(moving[0])].hidden:
            goal = start - steps[:, [1 + state]] * misses[row, 0] / changes[state]
            if abs(model.evaluate("end", goal)[model.n_players + row, 0]) < 1e-6 * abs(
                misses[row, 0]
            ):
                found[state] = float(start[2 + state, 0]), float(goal[2 + state, 0])
    return found


def _state_bounds(model: Model) -> dict[Key, float]:
    """The largest magnitude of each state that some player keeps between two bounds."""
    slots = model.inputs.slots
    variables = (v for problem in model.game.responses.values() for v in problem.differential)
    return {
        v.key: bound
        for v in variables
        if v.low and v.high and (bound := float(np.abs(slots[[v.low.slot, v.high.slot]]).max()))
    }


def is_dwarfed_by_bounds(model: Model, measured: Scales) -> bool:
    """Whether a solution leaves a cost and a bounded decision below their floors."""

    def is_floored(key: Key) -> bool:
        return measured[key] <= measured.floors[key]

    costs = map(Key.cost, range(model.n_players))
    return any(map(is_floored, costs)) and any(map(is_floored, _bounded(model)))


def _bounded(model: Model) -> list[Key]:
    """The controls and choices that are sized by their bounds."""
    game = model.game
    plain = (d for d in game.decisions if not d.turns and d.key not in game.timings)
    return [d.key for d in plain if 0 < np.ptp(model.inputs.limits(d)) < np.inf]


def _reached(magnitudes: Floats, initial: Floats) -> Floats:
    """How large each state typically gets, from [state, step, trial].

    Where the game is unstable, one that starts from zero is measured before it explodes.
    """
    early, half, whole = (_typical(magnitudes[:, :n].max(axis=1)) for n in (2, STEPS // 2, None))
    explodes = (whole > EXPLOSION * half) & (half > EXPLOSION * early) & (early > 0)
    return np.where(explodes & (explodes & (initial > 0)).any(), early, whole)


def _tamed(model: Model, rollouts: Rollouts, sizes: dict[Key, float]) -> Floats:
    """The rollouts' points, with the initial state wherever a rollout has blown up."""
    points = rollouts.points.copy()
    reach = 10 * np.array([sizes[key] for key in model.game.state_keys])[:, None, None]
    wild = ~(np.abs(points[model.states] - points[model.states, :1]) <= reach).all(axis=0)
    points[model.states] = np.where(wild, points[model.states, :1], points[model.states])
    return points


def _typical(values: Floats) -> Floats:
    """The median of the finite values along the last axis, or 0 if there are none."""
    finite = np.isfinite(values)
    ordered, count = np.sort(np.where(finite, values, np.inf)), finite.sum(axis=-1, keepdims=True)
    middle = np.take_along_axis(ordered, np.concatenate([(count - 1) // 2, count // 2], -1), -1)
    return np.where(count[..., 0] > 0, middle.mean(axis=-1), 0.0)


def _declared_size(model: Model, decision: Decision, guesses: dict[Key, Floats]) -> float:
    if decision.turns and decision.period:
        return decision.period / (2 * np.pi)
    low, high = model.inputs.limits(decision)
    if np.isfinite(high - low):
        return max(abs(low), abs(high))
    return float(np.abs(guesses.get(decision.key, 0.0)).max())
