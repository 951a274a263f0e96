"""Where a trajectory's limits and bounds are active."""

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..game.description import Decision
from ..trajectories.junctions import Mode
from ..trajectories.scales import Scales
from ..trajectories.trajectory import Trajectory
from .model import Model

ACTIVE = 1e-3
"""A limit whose value is further than this from zero, over its size, is not active."""

ON_BOUND = 2e-3
"""A held control within this share of its range of a bound is on it."""


def on_limit(model: Model, trajectory: Trajectory, scales: Scales) -> Flags:
    """The intervals that run along a limit on the states, and do not merely touch one."""
    slacks = _slacks(model, trajectory, scales)
    return np.asarray((slacks.max(axis=2) < ACTIVE).any(axis=0))


def touching(model: Model, trajectory: Trajectory, scales: Scales) -> Flags:
    """The intervals where a limit on the states is reached or binds, and their neighbours."""
    mesh = trajectory.mesh
    if not any(restriction.states_only for restriction in model.game.path):
        return np.zeros(mesh.count, dtype=bool)
    near = np.zeros(mesh.count + 2, dtype=bool)
    near[1:-1] = (_slacks(model, trajectory, scales).min(axis=2) < 1e-6).any(axis=0)
    for restriction in (r for r in model.game.path if r.states_only):
        multiplier = np.abs(trajectory.integrals([restriction.key.multiplier])[0])
        near[1:-1] |= multiplier * scales[restriction.key] > 1e-5 * scales.cost(restriction.player)
    return near[:-2] | near[1:-1] | near[2:]


def _slacks(model: Model, trajectory: Trajectory, scales: Scales) -> Floats:
    """Each limit on the states, over its size, as [limit, interval, node]."""
    path, shape = model.game.path, trajectory.mesh.times.shape
    limits = [i for i, restriction in enumerate(path) if restriction.states_only]
    if not limits:
        return np.empty((0, *shape))
    values = model.evaluate("path", model.at_nodes(trajectory))[limits]
    return (values / [[scales[path[i].key]] for i in limits]).reshape(-1, *shape)


def sides(model: Model, control: Decision, values: Floats, size: float) -> Integers:
    """The mode of each value: the bound that it is on, or else singular."""
    low, high = model.inputs.limits(control)
    near = ON_BOUND * min(high - low, 2 * size) / 2
    return np.where(values < low + near, Mode.LOW, np.where(values > high - near, Mode.HIGH, 0))
