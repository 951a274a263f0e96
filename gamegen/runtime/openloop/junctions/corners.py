"""Where a path rounds a corner of a limit on the states, such as that of a box."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...game.description import Problem, Restriction
from ...simulation.active import ACTIVE
from ...simulation.crossings import kinks_of_limits
from ...simulation.model import Model
from ...trajectories.junctions import CORNER, junctions_at
from ...trajectories.mesh import AT_CORNER, Mesh
from ...trajectories.scales import Scales
from ...trajectories.trajectory import Trajectory

SHARP = 50
"""A curve is a corner if its normal turns by more radians than this in a horizon, between nodes."""

LEAST_TURN = 1e-4


class Corner(NamedTuple):
    """The limit in `row` turns between the times `early` and `late`, which are those of nodes.

    `kink` is the time at which its slope jumps, unless the corner is rounded. The limit is
    `imposed` if the problem has it as it stands, and not within a follower's conditions.
    """

    row: int
    early: float
    late: float
    kink: float | None
    imposed: bool

    @property
    def time(self) -> float:
        return (self.early + self.late) / 2

    def intervals(self, mesh: Mesh, margin: int = 0) -> slice:
        """Those that it spans, and so many more on each side."""
        first, last = mesh.locate(np.array([self.early, self.late]))[0]
        return slice(max(first - margin, 0), last + 1 + margin)


def corners(model: Model, problem: Problem, trajectory: Trajectory, scales: Scales) -> list[Corner]:
    """Those that the trajectory touches or cuts, among the limits of this problem."""
    path, mesh = model.game.path, trajectory.mesh
    rows = [row for row in problem.limits_on_states(path) if _can_turn(problem, path[row])]
    if not rows:
        return []
    first, last = model.at(trajectory, mesh.edges[[0, -1]]).T
    points = np.column_stack([first, model.at_nodes(trajectory), last])
    near = model.evaluate("path", points)[rows] < [[ACTIVE * scales[path[r].key]] for r in rows]
    near = near[:, :-1] | near[:, 1:]
    (pairs,) = np.nonzero(near.any(axis=0))
    if not pairs.size:
        return []
    times = points[0]
    turns = _turns(model, points[:, pairs], points[:, pairs + 1], scales)[rows]
    least = np.maximum(SHARP * (times[pairs + 1] - times[pairs]) / mesh.duration, LEAST_TURN)
    imposed = {row.key for row in problem.path_rows if not row.equality}
    sharp = (turns > least) & near[:, pairs]
    if not sharp.any():
        return []
    found, kinks = [], kinks_of_limits(model, trajectory)
    for row, where in zip(rows, sharp, strict=True):
        runs = np.split(pairs[where], np.flatnonzero(np.diff(pairs[where]) > 2) + 1)
        for early, late in (times[[run[0], run[-1] + 1]].tolist() for run in runs if run.size):
            within = kinks[np.abs(kinks - (early + late) / 2) < 0.51 * (late - early)]
            kink = _kink(model, trajectory, row, within, late - early)
            found.append(Corner(row, early, late, kink, path[row].key in imposed))
    return found


def with_corners(
    model: Model, problem: Problem, trajectory: Trajectory, scales: Scales
) -> Trajectory:
    """Its mesh marks the corners that have a short interval, if the problem can move them."""
    mesh, edges = trajectory.mesh, []
    short = AT_CORNER * mesh.duration
    if problem.movable and mesh.widths.min() < short:
        for corner in corners(model, problem, trajectory, scales):
            if corner.imposed and corner.late - corner.early < short:
                edges.append(mesh.edges[mesh.edges.searchsorted(corner.late - short)])
    if not (edges or mesh.rows(CORNER)):
        return trajectory
    mesh = mesh.marked([CORNER], junctions_at(CORNER, np.unique(edges)))
    if len(problem.team) == 1 and not (problem.whole and model.game.followers):
        # Controls have next to no effect there, and their polynomials could overshoot any limit.
        held = np.flatnonzero(mesh.at_corners(mesh.middles) & (mesh.widths < short))
        mesh = replace(mesh, level=np.union1d(mesh.level, held))
    return replace(trajectory, mesh=mesh)


def _can_turn(problem: Problem, limit: Restriction) -> bool:
    """A shared limit counts once."""
    repeats = limit.shares and (problem.whole or len(problem.team) > 1)
    return not (limit.equality or repeats)


def _turns(model: Model, first: Floats, second: Floats, scales: Scales) -> Floats:
    """The relative change of each limit's gradient between pairs of points, [limit, pair].

    It is zero where the limit is concave, since no path can cut a corner that points away from it.
    """
    before, after = np.split(model.limits_and_slopes(np.hstack([first, second]), scales)[1], 2, 2)
    longer = np.maximum(np.linalg.norm(before, axis=1), np.linalg.norm(after, axis=1))
    way = (second - first)[model.states] / [[scales[key]] for key in model.game.state_keys]
    convex = ((after - before) * way).sum(axis=1) >= 0
    return np.asarray(convex * np.linalg.norm(after - before, axis=1) / (longer + 1e-300))


def _kink(
    model: Model, trajectory: Trajectory, row: int, times: Floats, gap: float
) -> float | None:
    """The one of these `times` at which the limit bends most, if there is any."""
    if not times.size:
        return None
    around = model.at(trajectory, times[:, None] + gap * np.array([-1e-2, 0, 1e-2]))
    bends = model.evaluate("path", around)[row].reshape(-1, 3) @ [1, -2, 1]
    return float(times[bends.argmax()])
