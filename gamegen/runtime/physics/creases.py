"""When a path crosses a crease: a surface among the states on which the game has a kink."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats, Integers
from ..transcription.mesh import Crossings, Mesh
from ..transcription.trajectory import Trajectory
from .equations import Physics
from .events import SAMPLES, narrowed

MOST_HELD = 64
"""Among more crossings than this, as of a fine table, each kink is taken to be slight."""

CLEAR = 2e-3
"""A path has left a crease once it is this share of its range away from it."""

BRISK = 0.1
"""One that takes more of the horizon than this to get across is resting on it."""

APART = 1e-5
"""The least share of the horizon between a crossing that is held and any other break."""


def at_creases_of_limits(physics: Physics, trajectory: Trajectory) -> Floats:
    """The times at which a limit has a kink. The tip of a thin spike is among them."""
    numbers = [i for i, crease in enumerate(physics.game.creases) if not crease.bends]
    if not numbers:
        return np.empty(0)
    times, values = _sampled(physics, trajectory)
    found = []
    for number in numbers:
        levels = physics.game.creases[number].levels
        cells = np.searchsorted(levels, values[number])
        for k in np.flatnonzero(np.diff(cells)).tolist():
            passed = levels[min(cells[k : k + 2]) : max(cells[k : k + 2])]
            found += [(number, level, times[k], times[k + 1]) for level in passed]
    return _crossed(physics, trajectory, found)[0] if found else np.empty(0)


def with_creases(physics: Physics, trajectory: Trajectory) -> Trajectory:
    """The trajectory on a mesh with an edge at each crossing of a crease that bends the path."""
    if not physics.game.bends:
        return trajectory
    mesh, found = trajectory.mesh, []
    times, values = _sampled(physics, trajectory)
    ranges = np.ptp(values, axis=1)
    for number, crease in enumerate(physics.game.creases):
        along = values[number]
        passed = [x for x in crease.levels if crease.bends and along.min() < x < along.max()]
        for level in passed if len(passed) <= MOST_HELD else ():
            (clear,) = np.nonzero(np.abs(along - level) > CLEAR * ranges[number])
            for k in np.flatnonzero(np.diff(along[clear] > level)):
                early, late = times[clear[k : k + 2]]
                if late - early < BRISK * mesh.duration:
                    found.append((number, level, early, late))
    if not 0 < len(found) <= MOST_HELD:
        return trajectory
    at, numbers, levels = _crossed(physics, trajectory, found)
    kept = _apart(mesh, at)
    crossings = Crossings(at[kept], numbers[kept], levels[kept], ranges[numbers[kept]])
    return trajectory.on(_with_crossings(mesh, crossings)) if kept.size else trajectory


def _sampled(physics: Physics, trajectory: Trajectory) -> tuple[Floats, Floats]:
    times = np.unique(trajectory.mesh.within(SAMPLES))
    return times, physics.evaluate("creases", physics.at(trajectory, times))


def _crossed(
    physics: Physics, trajectory: Trajectory, brackets: list[tuple[int, float, float, float]]
) -> tuple[Floats, Integers, Floats]:
    """From (crease, level, early, late): the times, the creases and the levels."""
    numbers, levels, early, late = map(np.array, zip(*brackets, strict=True))
    _, times = narrowed(physics, trajectory, "creases", numbers, levels, early, late)
    return times, numbers, levels


def _apart(mesh: Mesh, times: Floats) -> Integers:
    """Which of the `times`, in order, are beside no break and no earlier one."""
    order, gap = np.argsort(times), APART * mesh.duration
    alone = np.abs(times[order, None] - mesh.edges[mesh.breaks]).min(axis=1) > gap
    return order[alone & (np.diff(times[order], prepend=-np.inf) > gap)]


def _with_crossings(mesh: Mesh, crossings: Crossings) -> Mesh:
    """Each takes the place of an edge that would leave a sliver, unless that one has to stay."""
    times, spare = crossings.times, np.zeros(mesh.count + 1, dtype=bool)
    beside = mesh.nearest(times)
    apart = np.abs(mesh.edges[beside] - times)
    spare[beside[apart < 0.2 * mesh.widths[mesh.locate(times)[0]]]] = True
    edges = np.union1d(mesh.edges[mesh.breaks | ~spare], times)
    return replace(mesh.with_edges(edges), crossings=crossings)
