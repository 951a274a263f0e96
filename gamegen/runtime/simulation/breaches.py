"""Search a path for breaches of its limits, also where they fall between even samples."""

import numpy as np

from ..arrays import Floats, Integers
from ..game.description import Problem
from ..trajectories.scales import Scales
from ..trajectories.trajectory import Trajectory
from .crossings import SAMPLES, SECTIONS, kinks_of_limits
from .model import Model, shortfall

ZOOMS = 3


def breaches(model: Model, trajectory: Trajectory, scales: Scales, limit: float) -> Floats:
    """The worst breach of each path restriction over its size, [restriction, interval].

    A path can pass through a thin obstacle between two samples, so each dip of a limit on the
    states is followed to its bottom. A squared distance is small even in the middle of such an
    obstacle. So if a breach is not far below the `limit`, the square of the way out counts too.
    """
    path, mesh = model.game.path, trajectory.mesh
    sizes = np.array([scales[restriction.key] for restriction in path]).reshape(-1, 1)
    values = model.evaluate("path", model.within(trajectory, SAMPLES)) / sizes
    worst = shortfall(path, values).reshape(len(path), mesh.count, len(SAMPLES)).max(axis=2)
    limits = np.flatnonzero([r.states_only and not r.equality for r in path])
    if not limits.size:
        return worst
    if (kinks := kinks_of_limits(model, trajectory)).size:
        depths = -model.evaluate("path", model.at(trajectory, kinks))[limits] / sizes[limits]
        np.maximum.at(worst, (limits[:, None], mesh.locate(kinks)[0]), depths)
    # An inner edge is a sample of both of its intervals.
    times, once = np.unique(mesh.within(SAMPLES), return_index=True)
    which, at = np.nonzero(_floors(times, values[limits][:, once]) < -limit / 100)
    if at.size:
        rows = limits[which]
        bottoms = _bottoms(model, trajectory, rows, times[at], times[at + 2])
        lowest, slopes = model.limits_and_slopes(model.at(trajectory, bottoms), scales)
        depths = -lowest[rows, np.arange(len(rows))]
        steepness = np.linalg.norm(slopes[rows, :, np.arange(len(rows))], axis=1)
        depths, way_out = depths / sizes[rows, 0], depths / (steepness + np.abs(depths) + 1e-300)
        depths = np.maximum(depths, way_out**2 * (depths > limit / 100))
        np.maximum.at(worst, (rows, mesh.locate(bottoms)[0]), depths)
    return worst


def passes_through(
    model: Model, problem: Problem, trajectory: Trajectory, scales: Scales, depth: float
) -> bool:
    """Whether it breaks one of the problem's limits on the states by more than this `depth`."""
    own = problem.limits_on_states(model.game.path)
    return bool(own) and bool(breaches(model, trajectory, scales, depth)[own].max() > depth)


def _floors(times: Floats, values: Floats) -> Floats:
    """How low a convex curve may go around each inner sample that is below its neighbours."""
    gaps = np.diff(times)
    slopes = np.diff(values) / gaps
    falls, rises = -slopes[:, :-1], slopes[:, 1:]
    floors = values[:, 1:-1] - np.maximum(falls * gaps[1:], rises * gaps[:-1])
    return np.where((falls > 0) & (rises >= 0), floors, np.inf)


def _bottoms(
    model: Model, trajectory: Trajectory, rows: Integers, early: Floats, late: Floats
) -> Floats:
    """The time at which each of these limits is least, in a span of its own."""
    each = np.arange(len(rows))
    for _ in range(ZOOMS):
        cuts = early[:, None] + (late - early)[:, None] * SECTIONS
        values = model.evaluate("path", model.at(trajectory, cuts))
        best = values.reshape(-1, *cuts.shape)[rows, each].argmin(axis=1)
        best = best.clip(1, len(SECTIONS) - 2)
        early, late = cuts[each, best - 1], cuts[each, best + 1]
    return (early + late) / 2
