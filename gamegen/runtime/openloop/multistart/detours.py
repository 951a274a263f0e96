"""Ways around an obstacle: on its other side, or for a rough solution that jumps through it.

The jump falls between two nodes. Where the obstacle's two faces are parallel, no slope leads out,
and a finer mesh only makes the jump faster.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...game.description import Problem
from ...simulation.crossings import SAMPLES
from ...simulation.model import Model
from ...trajectories.scales import Scales
from ...trajectories.trajectory import Trajectory

DEEP = 1e-3
PARALLEL = 1e-2
"""The faces are so if their unit normals add up to less than this."""

REACHES = 1.3 ** np.arange(-12.0, 14.0)
"""The multiples of a state's size by which a path is bent."""

LOCAL = 6
"""A bend is half a sine wave. To this power, it leaves the path at other obstacles as it was."""


class Tunnel(NamedTuple):
    """The limit in this `row` is broken around this `time`."""

    row: int
    time: float


def tunnels(model: Model, problem: Problem, trajectory: Trajectory, scales: Scales) -> list[Tunnel]:
    path, found = model.game.path, []
    rows = problem.limits_on_states(path)
    if not rows:
        return []
    points = model.within(trajectory, SAMPLES[:-1])
    inside = model.evaluate("path", points)[rows] < [[-DEEP * scales[path[i].key]] for i in rows]
    for row, flags in zip(rows, inside, strict=True):
        changes = np.flatnonzero(np.diff(flags, prepend=False, append=False))
        for first, after in changes.reshape(-1, 2) if not path[row].equality else ():
            ends = points[:, [max(first - 1, 0), min(after, len(flags) - 1)]]
            normals = model.limits_and_slopes(ends, scales)[1][row]
            if np.linalg.norm((normals / np.linalg.norm(normals, axis=0)).sum(axis=1)) < PARALLEL:
                found.append(Tunnel(row, float(ends[0].mean())))
    return found


def detours(
    model: Model, trajectory: Trajectory, scales: Scales, tunnel: Tunnel
) -> Iterator[Trajectory]:
    """The path with one state bent aside, each way, just far enough to clear that limit."""
    for state, side in product(np.eye(model.n_states)[: len(model.game.shown_keys)], (1, -1)):
        yield from _bent_clear(model, trajectory, scales, tunnel, side * state)


def other_sides(
    model: Model, problem: Problem, trajectory: Trajectory, scales: Scales
) -> Iterator[Trajectory]:
    """The path bent through each obstacle that it touches, until it passes on the far side."""
    path, points = model.game.path, model.within(trajectory, SAMPLES[:-1])
    values = model.evaluate("path", points)
    for row in problem.limits_on_states(path):
        nearest = points[:, [values[row].argmin()]]
        if values[row].min() < DEEP * scales[path[row].key] and not path[row].equality:
            normal = model.limits_and_slopes(nearest, scales)[1][row, :, 0]
            touch = Tunnel(row, float(nearest[0, 0]))
            for power in (1, LOCAL):
                inward = -normal / np.abs(normal).max()
                yield from _bent_clear(model, trajectory, scales, touch, inward, power)


def _bent_clear(
    model: Model,
    trajectory: Trajectory,
    scales: Scales,
    tunnel: Tunnel,
    direction: Floats,
    power: int = 1,
) -> Iterator[Trajectory]:
    """The least bend in this `direction` of the scaled states that clears the limit, if any."""
    mesh, keys = trajectory.mesh, model.game.state_keys
    points, direction = (
        model.within(trajectory, SAMPLES[:-1]),
        direction * [scales[k] for k in keys],
    )

    def bow(times: Floats) -> Floats:
        shares = np.interp(times, [mesh.start, tunnel.time, mesh.end], [0, 0.5, 1])
        return np.sin(np.pi * shares) ** power

    trials = np.repeat(points[:, None], len(REACHES), axis=1)
    trials[model.states] += direction[:, None, None] * np.outer(REACHES, bow(points[0]))
    values = model.evaluate("path", trials.reshape(len(points), -1))[tunnel.row]
    near = np.abs(points[0] - tunnel.time) < mesh.duration / 4 / power
    clear = values.reshape(len(REACHES), -1)[:, near].min(axis=1) > 0
    if clear.any():
        offsets = dict(zip(keys, REACHES[clear.argmax()] * direction, strict=True))
        at_nodes, at_knots = bow(mesh.times), bow(mesh.within(mesh.scheme.knots.points))
        nodes = {key: trajectory.nodes[key] + by * at_nodes for key, by in offsets.items()}
        knots = {key: trajectory.knots[key] + by * at_knots for key, by in offsets.items()}
        yield replace(trajectory.with_nodes(nodes), knots=trajectory.knots | knots)
