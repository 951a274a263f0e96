"""Ways around an obstacle, for a rough solution that jumps through it between two nodes.

Where the two faces are parallel, no slope leads out, and a finer mesh only makes the jump faster.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...game.description import Problem
from ...game.keys import Key
from ...simulation.crossings import SAMPLES
from ...simulation.model import Model
from ...trajectories.scales import Scales
from ...trajectories.trajectory import Trajectory

DEEP = 1e-3
PARALLEL = 1e-2
"""The faces are so if their unit normals add up to less than this."""

REACHES = 1.3 ** np.arange(-12.0, 14.0)
"""The multiples of a state's size by which a path is bent."""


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
    mesh, points = trajectory.mesh, model.within(trajectory, SAMPLES[:-1])

    def bow(times: Floats) -> Floats:
        shares = np.interp(times, [mesh.start, tunnel.time, mesh.end], [0, 0.5, 1])
        return np.sin(np.pi * shares)

    def bent(key: Key, by: float) -> Trajectory:
        nodes = trajectory.nodes[key] + by * bow(mesh.times)
        knots = trajectory.knots[key] + by * bow(mesh.within(mesh.scheme.knots.points))
        return replace(trajectory.with_nodes({key: nodes}), knots=trajectory.knots | {key: knots})

    for (state, key), side in product(enumerate(model.game.shown_keys), (1, -1)):
        offsets = side * scales[key] * REACHES
        trials = np.repeat(points[:, None], len(REACHES), axis=1)
        trials[model.states.start + state] += np.outer(offsets, bow(points[0]))
        values = model.evaluate("path", trials.reshape(len(points), -1))[tunnel.row]
        near = np.abs(points[0] - tunnel.time) < mesh.duration / 4
        clear = values.reshape(len(REACHES), -1)[:, near].min(axis=1) > 0
        if clear.any():
            yield bent(key, offsets[clear.argmax()])
