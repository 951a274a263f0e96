"""The times at which a function of the game passes a level along a trajectory."""

import numpy as np

from ..arrays import Floats, Integers
from ..trajectories.trajectory import Trajectory
from .model import Model

SAMPLES = np.linspace(0, 1, 13)
SECTIONINGS = 11
SECTIONS = np.linspace(0, 1, 17)


def crossings(model: Model, trajectory: Trajectory) -> tuple[Integers, Floats, Floats]:
    """Each change of sign of a switching function: which one, and times just before and after."""
    times = _with_cells(model, trajectory, np.unique(trajectory.mesh.within(SAMPLES)))
    signs = np.sign(model.evaluate("switches", model.at(trajectory, times)))
    which, before, after = [], [], []
    for index, row in enumerate(signs):
        (signed,) = np.nonzero(row)
        (flips,) = np.nonzero(np.diff(row[signed]))
        which += [index] * len(flips)
        before += list(times[signed[flips]])
        after += list(times[signed[flips + 1]])
    switch, early, late = np.array(which, dtype=np.intp), np.array(before), np.array(after)
    return switch, *narrowed(model, trajectory, "switches", switch, 0 * early, early, late)


def narrowed(
    model: Model,
    trajectory: Trajectory,
    kernel: str,
    rows: Integers,
    levels: Floats,
    early: Floats,
    late: Floats,
) -> tuple[Floats, Floats]:
    """Close in on the first time in each span at which a kernel's row passes its level."""
    each = np.arange(len(rows))
    for _ in range(SECTIONINGS if rows.size else 0):
        cuts = early[:, None] + (late - early)[:, None] * SECTIONS
        cuts[:, -1] = late
        values = model.evaluate(kernel, model.at(trajectory, cuts))
        signs = np.sign(values.reshape(-1, *cuts.shape)[rows, each] - levels[:, None])
        signs[:, -1] = np.nan
        changed = (signs[:, 1:] != signs[:, :1]).argmax(axis=1)
        early, late = cuts[each, changed], cuts[each, changed + 1]
    return early, late


def _with_cells(model: Model, trajectory: Trajectory, times: Floats) -> Floats:
    """The `times`, and one in each cell that time takes a table with corners through."""
    game, more = model.game, [times]
    for row, lookup in enumerate(game.lookups):
        table = game.tables[lookup.table]
        if lookup.timed and table.degree < 2:
            axis = np.array(table.axes[lookup.axis])
            at = model.evaluate("lookups", model.at(trajectory, times))[row]
            middles = (axis[1:] + axis[:-1]) / 2
            cells = np.searchsorted(middles, at)
            for k in np.flatnonzero(np.diff(cells)):
                passed = middles[min(cells[k : k + 2]) : max(cells[k : k + 2])]
                more.append(
                    times[k] + (passed - at[k]) / (at[k + 1] - at[k]) * (times[k + 1] - times[k])
                )
    return np.unique(np.concatenate(more))


def timed_switches(model: Model, trajectory: Trajectory) -> Floats:
    """The clock times at which the game's equations switch, whatever the players do."""
    timed = [switch.timed for switch in model.game.switches]
    if not any(timed):
        return np.empty(0)
    switch, _, late = crossings(model, trajectory)
    return late[np.array(timed)[switch]]


def kinks_of_limits(model: Model, trajectory: Trajectory) -> Floats:
    """The times at which a limit has a kink. The tip of a thin spike is among them."""
    numbers = [i for i, surface in enumerate(model.game.surfaces) if not surface.bends]
    if not numbers:
        return np.empty(0)
    times, values = surface_values(model, trajectory)
    found = []
    for number in numbers:
        levels = model.game.surfaces[number].levels
        cells = np.searchsorted(levels, values[number])
        for k in np.flatnonzero(np.diff(cells)).tolist():
            passed = levels[min(cells[k : k + 2]) : max(cells[k : k + 2])]
            found += [(number, level, times[k], times[k + 1]) for level in passed]
    return surface_crossings(model, trajectory, found)[0] if found else np.empty(0)


def surface_values(model: Model, trajectory: Trajectory) -> tuple[Floats, Floats]:
    times = np.unique(trajectory.mesh.within(SAMPLES))
    return times, model.evaluate("surfaces", model.at(trajectory, times))


def surface_crossings(
    model: Model, trajectory: Trajectory, brackets: list[tuple[int, float, float, float]]
) -> tuple[Floats, Integers, Floats]:
    """From (surface, level, early, late): the times, the surfaces and the levels."""
    numbers, levels, early, late = map(np.array, zip(*brackets, strict=True))
    _, times = narrowed(model, trajectory, "surfaces", numbers, levels, early, late)
    return times, numbers, levels
