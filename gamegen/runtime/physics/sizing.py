"""Measure the sizes of a game's quantities on a trajectory."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats, finite_or
from ..game.inputs import Inputs
from ..game.keys import TF, Key
from ..transcription.scales import Scales
from ..transcription.trajectory import Trajectory
from .equations import Physics
from .flights import flown


def rescaled(physics: Physics, trajectory: Trajectory, scales: Scales) -> Scales:
    """Sizes that fit `trajectory`, which are also what its relative errors are relative to."""
    game, floors = physics.game, scales.floors
    points, final = physics.at_nodes(trajectory), physics.at_end(trajectory)
    largest = np.abs(np.concatenate([points, final], axis=1)).max(axis=1).tolist()
    sizes = {TF: trajectory.mesh.duration}
    for key, size in zip(physics.keys, largest[2:], strict=True):
        sizes[key] = max(size, floors[key])
    sizes |= {c.key: scales[c.key] for c in game.controls if c.turns}

    effort = np.abs(physics.integrands(trajectory, points)).sum(axis=1)
    terminal = np.abs(physics.evaluate("end", final)[: physics.n_players, 0])
    for player, size in enumerate((terminal + effort[: physics.n_players]).tolist()):
        sizes[Key.cost(player)] = max(size, floors[Key.cost(player)])
    sizes |= restriction_sizes(physics, sizes, points, final, effort[physics.n_players :])
    measured = Scales(sizes, floors)
    costates = [Key.costate(p, state) for p in game.followers for state in range(physics.n_states)]
    if costates := [key for key in costates if key in trajectory.nodes]:
        largest = np.abs(trajectory.stack(costates)).max(axis=(1, 2)).tolist()
        sizes |= {key: max(measured[key], x) for key, x in zip(costates, largest, strict=True)}
    return measured


@np.errstate(all="ignore")
def completed(inputs: Inputs, trajectory: Trajectory, scales: Scales) -> Scales:
    """Stored sizes, which are measured again if the game has restrictions that they lack."""
    if all(r.key in scales.sizes for r in inputs.game.path + inputs.game.end):
        return scales
    return rescaled(Physics(inputs), trajectory, scales)


def fitted(physics: Physics, flight: Trajectory, scales: Scales) -> Scales:
    """Sizes for a solve from a real `flight`, which may be many decades from a typical one.

    A choice far below its floor is taken at its own size, if doubling it shows in a cost.
    """
    floors, measured = dict(scales.floors), rescaled(physics, flight, scales)
    sizes = np.array([measured.cost(player) for player in range(physics.n_players)])

    def costs(constants: dict[Key, float]) -> Floats:
        changed = replace(flight, constants=flight.constants | constants)
        return flown(physics, changed, measured, 1e-8, lambda: None).costs / sizes

    for key in (c.key for c in physics.game.choices if c.key not in physics.game.timings):
        value = flight.constant(key)
        if (
            0 < abs(value) < floors[key]
            and np.abs(costs({key: 2 * value}) - costs({})).max() > 1e-6
        ):
            floors[key] = abs(value) / 10
    return rescaled(physics, flight, Scales(scales.sizes, floors))


def restriction_sizes(
    physics: Physics, sizes: dict[Key, float], points: Floats, final: Floats, spent: Floats
) -> dict[Key, float]:
    """How far each restriction moves when one variable moves by its own size.

    A relative error in the states then means about the same relative error in the restriction.
    `spent` holds the size of each budget's integral.
    """
    game = physics.game
    if not game.path and not game.end:
        return {}
    some = points[:, :: max(1, points.shape[1] // 16)]
    steps = np.diag([sizes[TF], sizes[TF], *(sizes[key] for key in physics.keys)])

    def reach(name: str, at: Floats) -> Floats:
        nudge = 1e-3
        moved = (at[:, None, :] + nudge * steps[:, :, None]).reshape(len(at), -1)
        values = physics.evaluate(name, at)
        change = physics.evaluate(name, moved).reshape(len(values), len(at), -1) - values[:, None]
        return np.asarray(finite_or(np.abs(change), 0.0).max(axis=(1, 2)) / nudge)

    along = reach("path", some) if game.path else np.empty(0)
    ends = np.maximum(reach("end", final), 1e-3 * reach("end", some))[physics.n_players :]
    if budgets := physics.budgets:
        left = np.abs(physics.evaluate("end", final)[physics.n_players :][budgets]).max(axis=1)
        ends[budgets] = np.maximum(np.maximum(ends[budgets], spent), left)
    found = zip(game.path + game.end, np.concatenate([along, ends]).tolist(), strict=True)
    return {restriction.key: size if 0 < size < np.inf else 1.0 for restriction, size in found}
