"""Give each time at which a path touches a smooth limit on the states an interval of its own."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...game.description import Problem
from ...simulation.model import Model
from ...trajectories.junctions import ENCOUNTER, TOUCH, TOUCH_NODES, Junction
from ...trajectories.mesh import SLIVER, Mesh
from ...trajectories.scales import Scales
from ...trajectories.trajectory import Trajectory
from .corners import corners
from .touches import TOUCHING

BINDING = 1e-3
"""A limit binds if to relax it by its own size would save this share of the cost."""

TOGETHER = 0.1
"""Touches within this share of an interval are taken for one, so that they can change order."""

_PROBES = np.linspace(0, 1, 24, endpoint=False)
_FLANKS = np.arange(-3, 3)


class Touch(NamedTuple):
    """The path row with this `number` is least at the `time`, and rises until `early` and `late`.

    `mass` is its multiplier between those, and `error` what its time may be off by, as a share of
    the costs, if the mesh holds it between two nodes.
    """

    time: float
    number: int
    early: float
    late: float
    mass: float
    error: float


def touches_of(
    model: Model, problem: Problem, trajectory: Trajectory, scales: Scales, tolerance: float
) -> list[Touch]:
    """All of them in order, if the time of any matters and there are no other junctions.

    One that is left unmarked would catch on the nodes as the others slide the mesh past it.
    """
    mesh = trajectory.mesh
    if not mesh.is_plain or any(each.kink for each in corners(model, problem, trajectory, scales)):
        return []
    found = list(_minima(model, problem, trajectory, scales))
    return _apart(mesh, found) if any(touch.error > tolerance / 10 for touch in found) else []


def with_touches(problem: Problem, trajectory: Trajectory, touches: list[Touch]) -> Trajectory:
    """The trajectory on a mesh that marks them, with their multipliers gathered there."""
    if not touches:
        return trajectory
    mesh = _around(trajectory.mesh, touches)
    trajectory = without_touches(problem, trajectory.on(mesh), touches)
    for touch, interval in zip(touches, mesh.edges_of(TOUCH)[::2], strict=True):
        density = trajectory.nodes[problem.path_rows[touch.number].multiplier]
        density[interval, TOUCH_NODES] = touch.mass / mesh.weights[interval, TOUCH_NODES].sum()
    return trajectory


def without_touches(problem: Problem, trajectory: Trajectory, touches: list[Touch]) -> Trajectory:
    """The trajectory without their multipliers."""
    times = trajectory.mesh.times
    for touch in touches:
        key = problem.path_rows[touch.number].multiplier
        is_far = (times < touch.early) | (times > touch.late)
        trajectory = trajectory.with_nodes({key: trajectory.nodes[key] * is_far})
    return trajectory


def _minima(
    model: Model, problem: Problem, trajectory: Trajectory, scales: Scales
) -> Iterator[Touch]:
    """A touch that is off by a time d leaves a jump of ν g'' d in H, for its multiplier ν."""
    mesh, reach = trajectory.mesh, ENCOUNTER * trajectory.mesh.duration
    times, nodes = mesh.within(_PROBES).ravel(), mesh.times.ravel()
    along = model.evaluate("path", model.within(trajectory, _PROBES))
    values = {limit.key: row for limit, row in zip(model.game.path, along, strict=True)}
    for number, row in enumerate(problem.path_rows):
        if row.equality or not row.interior:
            continue
        g = values[row.key] / scales[row.key]
        masses = (trajectory.stack([row.multiplier])[0] * mesh.weights).ravel()
        turns = np.flatnonzero(np.diff(np.diff(g) > 0, prepend=2, append=2))
        for before, k, after in zip(turns, turns[1:], turns[2:], strict=False):
            # Along an arc the limit dips between any two nodes, and hardly rises again.
            if not g[k] < TOUCHING < min(g[before], g[after]):
                continue
            early, late = max(times[before], times[k] - reach), min(times[after], times[k] + reach)
            mass = float(masses[(early <= nodes) & (nodes <= late)].sum())
            share = mass * scales[row.key] / scales.cost(problem.owner)
            time, curvature = _parabola(times[k - 1 : k + 2], g[k - 1 : k + 2])
            spacing = np.diff(nodes.take(nodes.searchsorted(time) + _FLANKS, mode="clip")).max()
            if share > BINDING:
                yield Touch(time, number, early, late, mass, reach * share * curvature * spacing)


def _parabola(times: Floats, values: Floats) -> tuple[float, float]:
    """When the one through three points is least, and its second derivative."""
    before, after = np.diff(values) / np.diff(times)
    early, late = (times[1:] + times[:-1]) / 2
    curvature = (after - before) / (late - early)
    return float(early - before / curvature), float(curvature)


def _apart(mesh: Mesh, touches: list[Touch]) -> list[Touch]:
    """In order of time, those that are beside no break and no touch with a larger multiplier."""
    taken, kept = list(mesh.edges[mesh.breaks]), []
    for touch in sorted(touches, key=lambda touch: -touch.mass):
        width = mesh.widths[mesh.locate(np.array(touch.time))[0]]
        if np.abs(np.subtract(taken, touch.time)).min() > TOGETHER * width:
            taken.append(touch.time)
            kept.append(touch)
    return sorted(kept)


def _around(mesh: Mesh, touches: list[Touch]) -> Mesh:
    """Each interval is as wide as the one that it replaces, or half the way to the next break."""
    times = np.array([touch.time for touch in touches])
    others = np.abs(times[:, None] - np.append(times, mesh.edges[mesh.breaks]))
    widths = np.minimum(mesh.widths[mesh.locate(times)[0]], np.sort(others)[:, 1] / 2)
    begins = times - widths * mesh.scheme.c[TOUCH_NODES].mean()
    fractions = (mesh.edges[:, None] - begins) / widths
    spare = (np.abs(fractions - 0.5) < 0.5 + SLIVER).any(axis=1) & ~mesh.breaks
    rows = [
        Junction(TOUCH, edge, touch.number)
        for touch, begin, width in zip(touches, begins.tolist(), widths.tolist(), strict=True)
        for edge in (begin, begin + width)
    ]
    edges = np.union1d(mesh.edges[~spare], [row.time for row in rows])
    return mesh.with_edges(edges).marked([TOUCH], rows)
