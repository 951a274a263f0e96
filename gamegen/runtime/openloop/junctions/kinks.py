"""Where a path crosses a switching surface, on which a rate or a running cost has a kink."""

import numpy as np

from ...arrays import Floats, Integers
from ...simulation.crossings import surface_crossings, surface_values
from ...simulation.model import Model
from ...trajectories.junctions import KINK, Junction
from ...trajectories.mesh import Mesh
from ...trajectories.trajectory import Trajectory

MOST_HELD = 64
"""Among more crossings than this, as of a fine table, each kink is taken to be slight."""

CLEAR = 2e-3
"""A path has left a surface once it is this share of its range away from it."""

BRISK = 0.1
"""One that takes more of the horizon than this to get across is sliding along it."""

APART = 1e-5
"""The least share of the horizon between a crossing that is held and any other break."""


def with_kinks(model: Model, trajectory: Trajectory) -> Trajectory:
    """The trajectory on a mesh with an edge at each crossing of a surface that bends the path."""
    if not model.game.bends:
        return trajectory
    mesh, found = trajectory.mesh, []
    times, values = surface_values(model, trajectory)
    ranges = np.ptp(values, axis=1)
    for number, surface in enumerate(model.game.surfaces):
        along = values[number]
        passed = [x for x in surface.levels if surface.bends and along.min() < x < along.max()]
        for level in passed if len(passed) <= MOST_HELD else ():
            (clear,) = np.nonzero(np.abs(along - level) > CLEAR * ranges[number])
            for k in np.flatnonzero(np.diff(along[clear] > level)):
                early, late = times[clear[k : k + 2]]
                if late - early < BRISK * mesh.duration:
                    found.append((number, level, early, late))
    if not 0 < len(found) <= MOST_HELD:
        return trajectory
    at, numbers, levels = surface_crossings(model, trajectory, found)
    kinks = [
        Junction(KINK, at[k], numbers[k], levels[k], ranges[numbers[k]]) for k in _apart(mesh, at)
    ]
    return trajectory.on(mesh.with_junctions([KINK], kinks))


def _apart(mesh: Mesh, times: Floats) -> Integers:
    """Which of the `times`, in order, are beside no break and no earlier one."""
    order, gap = np.argsort(times), APART * mesh.duration
    alone = np.abs(times[order, None] - mesh.edges[mesh.breaks]).min(axis=1) > gap
    return order[alone & (np.diff(times[order], prepend=-np.inf) > gap)]
