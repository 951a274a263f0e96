"""Measure the sizes of a game's quantities on a trajectory."""

from dataclasses import replace

import numpy as np

from ..arrays import Flags, Floats, finite_or
from ..game.inputs import Inputs
from ..game.keys import TF, Key, Kind
from ..simulation.integration import simulated
from ..simulation.model import Model
from ..trajectories.scales import Scales
from ..trajectories.trajectory import Trajectory

REMOTE = 100
"""A limit that stays more than this many times its reach away is sized by its distance instead."""

ROUNDING = 1e-15
"""The relative error that a few operations leave."""

RESOLVED = 1e-6
"""A sum that is this share of its terms keeps the digits that the finest NLP needs."""

FLOOR = 1e-3
"""The share of its typical size below which a variable's size does not fall."""

FAR = 30
"""A state that is this many times as far from zero as it moves is sized by its motion alone."""

NUDGE = 1e-3
TINIEST = 1e-100
SIGNIFICANT = 1e-2
"""A cost below its floor keeps its own size if it is this share of its `swings` or more.

One that is small because it is near a zero swings by far more. One that falls steeply, such as c⁻⁴,
is truly small, however large it was on the rollouts that set its floor.
"""

HELD = 1e-4
"""The least size of a cost, as a share of the multiplier of the limits that hold its player back.

All the cost of a firm that stays out of a market is due to the smoothing, and would shrink with it.
"""


def rescaled(model: Model, trajectory: Trajectory, scales: Scales) -> Scales:
    """Sizes that fit `trajectory`, which are also what its relative errors are relative to."""
    game, floors = model.game, scales.floors
    points, final = model.at_nodes(trajectory), model.at_end(trajectory)
    values = np.concatenate([points, final], axis=1)[2:]
    largest, moves = np.abs(values).max(axis=1).tolist(), np.ptp(values, axis=1).tolist()
    sizes = {TF: trajectory.mesh.duration}
    for key, size, move in zip(model.keys, largest, moves, strict=True):
        is_far = key.kind is Kind.STATE and size > max(FAR * move, 2 * floors[key] / FLOOR)
        sizes[key] = max(move if is_far else size, floors[key])
    sizes |= {c.key: scales[c.key] for c in game.controls if c.turns}

    effort = np.abs(model.integrands(trajectory, points)).sum(axis=1)
    terminal = np.abs(model.evaluate("end", final)[: model.n_players, 0])
    costs = terminal + effort[: model.n_players]
    sizes |= restriction_sizes(
        model, Scales(sizes, floors), points, final, effort[model.n_players :]
    )
    least = np.array([floors[Key.cost(player)] for player in range(model.n_players)])
    if (costs < least).any():
        idle = [key.kind is Kind.CONTROL and sizes[key] <= floors[key] for key in model.keys]
        small = _truly_small(costs, swings(model, trajectory, floors), np.array(idle))
        least[small] = np.minimum(least, HELD * _pressures(model, trajectory, sizes))[small]
    for player, size in enumerate(np.maximum(costs, least).tolist()):
        sizes[Key.cost(player)] = size
    measured = Scales(sizes, floors)
    costates = [Key.costate(p, state) for p in game.followers for state in range(model.n_states)]
    if costates := [key for key in costates if key in trajectory.nodes]:
        largest = np.abs(trajectory.stack(costates)).max(axis=(1, 2)).tolist()
        sizes |= {key: max(measured[key], x) for key, x in zip(costates, largest, strict=True)}
    return measured


def _truly_small(costs: Floats, swings: Floats, idle: Flags) -> Flags:
    """Which costs are not merely near a zero, given their `swings` [player, variable].

    An `idle` control is below its floor, which may be a size that it could never afford. It is left
    out where the other variables account for the cost.
    """
    most, by_others = swings.max(axis=1), swings[:, ~idle].max(axis=1, initial=0.0)
    most = np.where(by_others > SIGNIFICANT * costs, by_others, most)
    return (most > TINIEST) & (costs > SIGNIFICANT * most)


def _pressures(model: Model, trajectory: Trajectory, sizes: dict[Key, float]) -> Floats:
    """What each player would pay to move off its limits along the path, by their sizes."""
    pressures = np.zeros(model.n_players)
    for limit in (r for r in model.game.path if r.key.multiplier in trajectory.nodes):
        multiplier = abs(trajectory.integrals([limit.key.multiplier]).sum())
        pressures[limit.player] += multiplier * sizes[limit.key]
    return pressures


def swings(model: Model, trajectory: Trajectory, floors: dict[Key, float]) -> Floats:
    """How each cost changes when each variable moves by a tenth of itself or its floor.

    The count of the events that have passed moves by one.
    """
    least, players = np.array([[floors[key]] for key in model.keys]), model.n_players
    each, mesh = np.eye(model.n_rows)[:, 2:, None], trajectory.mesh

    def changes(name: str, at: Floats) -> Floats:
        sizes = 0.1 * np.maximum(np.abs(at[2:]), least)
        sizes[np.flatnonzero([state.hidden == "count" for state in model.game.states])] = 1.0
        return _changes(model, name, at, np.hstack([each * sizes, -each * sizes]))

    rates = changes("rates", _samples(model, trajectory))
    running = rates[model.n_states :][:players].mean(axis=2)
    terminal = changes("end", model.at_end(trajectory))[:players, :, 0]
    return np.maximum(*np.hsplit(terminal + mesh.duration * running, 2))


def rounding_floors(model: Model, trajectory: Trajectory) -> dict[Key, float]:
    """The least size of each state at which its rate is not lost to rounding.

    At rest the terms of a rate may cancel, as thrust and weight do. A state that damps itself does
    not gather their error over the whole horizon.
    """
    points, nx = _samples(model, trajectory), model.n_states
    steps = NUDGE * np.eye(model.n_rows)[:, 2:, None] * np.abs(points[2:])
    terms = _changes(model, "rates", points, steps)[:nx].max(axis=2) / NUDGE
    own = terms.diagonal() / np.maximum(np.abs(points[model.states]).max(axis=1), TINIEST)
    floors = RESOLVED * terms.max(axis=1) / np.maximum(own, 1 / trajectory.mesh.duration)
    return dict(zip(model.game.state_keys, floors.tolist(), strict=True))


def _samples(model: Model, trajectory: Trajectory) -> Floats:
    mesh = trajectory.mesh
    return model.at(trajectory, mesh.start + (np.arange(16) + 0.5) / 16 * mesh.duration)


def _changes(model: Model, name: str, at: Floats, steps: Floats) -> Floats:
    """From `steps` [row, step, point], the size of their effects on a kernel's values."""
    moved = (at[:, None, :] + steps).reshape(len(at), -1)
    values = model.evaluate(name, at)
    change = model.evaluate(name, moved).reshape(len(values), -1, at.shape[1]) - values[:, None]
    return finite_or(np.abs(change), 0.0)


@np.errstate(all="ignore")
def completed(inputs: Inputs, trajectory: Trajectory, scales: Scales) -> Scales:
    """Stored sizes, which are measured again if the game has restrictions that they lack."""
    if all(r.key in scales.sizes for r in inputs.game.path + inputs.game.end):
        return scales
    return rescaled(Model(inputs), trajectory, scales)


def fitted(model: Model, rollout: Trajectory, scales: Scales) -> Scales:
    """Sizes for a solve from a real `rollout`, which may be many decades from a typical one.

    A choice far below its floor is taken at its own size, if doubling it shows in a cost.
    """
    floors, measured = dict(scales.floors), rescaled(model, rollout, scales)
    sizes = np.array([measured.cost(player) for player in range(model.n_players)])

    def costs(constants: dict[Key, float]) -> Floats:
        changed = replace(rollout, constants=rollout.constants | constants)
        return simulated(model, changed, measured, 1e-8, lambda: None).costs / sizes

    for key in (c.key for c in model.game.choices if c.key not in model.game.timings):
        value = rollout.constant(key)
        if (
            0 < abs(value) < floors[key]
            and np.abs(costs({key: 2 * value}) - costs({})).max() > 1e-6
        ):
            floors[key] = abs(value) / 10
    return rescaled(model, rollout, Scales(scales.sizes, floors))


def restriction_sizes(
    model: Model, sizes: Scales, points: Floats, final: Floats, spent: Floats
) -> dict[Key, float]:
    """How far each restriction moves when one variable moves by its own size.

    A relative error in the states then means about the same relative error in the restriction.
    `spent` holds the size of each budget's integral.
    """
    game = model.game
    if not game.path and not game.end:
        return {}
    some = points[:, :: max(1, points.shape[1] // 16)]
    steps = NUDGE * np.diag([sizes[TF], sizes[TF], *(sizes[key] for key in model.keys)])[:, :, None]
    is_constant = np.zeros(model.n_rows, dtype=bool)
    for row, (key, state) in enumerate(
        zip(game.state_keys, game.states, strict=True), model.states.start
    ):
        is_constant[row] = not state.hidden and 0 < np.abs(some[row]).min() == sizes.floors[key]

    def reach(name: str, at: Floats) -> Floats:
        changes = _changes(model, name, at, steps).max(axis=2) / NUDGE
        by_variables = changes[:, ~is_constant].max(axis=1)
        return np.where(by_variables > 0, by_variables, changes.max(axis=1))

    along = reach("path", some) if game.path else np.empty(0)
    ends = np.maximum(reach("end", final), 1e-3 * reach("end", some))[model.n_players :]
    if len(game.endings) == 1:
        # However large the states, a game has not ended while it is as far from that as ever.
        farthest = finite_or(np.abs(model.if_ended(some)[game.endings]), 0.0).max()
        ends[game.endings] = np.minimum(ends[game.endings], FAR * farthest or np.inf)
    if budgets := model.budgets:
        left = np.abs(model.evaluate("end", final)[model.n_players :][budgets]).max(axis=1)
        ends[budgets] = np.maximum(np.maximum(ends[budgets], spent), left)
    values = model.evaluate("path", points), model.evaluate("end", final)[model.n_players :]
    room = np.concatenate([finite_or(x, 0.0).min(axis=1, initial=np.inf) for x in values])
    room[[restriction.equality for restriction in game.path + game.end]] = 0.0
    reaches = np.maximum(np.concatenate([along, ends]), room / REMOTE)
    found = zip(game.path + game.end, reaches.tolist(), strict=True)
    return {restriction.key: size if 0 < size < np.inf else 1.0 for restriction, size in found}
