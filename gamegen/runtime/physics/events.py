"""Times at which something happens along a trajectory: a switch, a touch, the ending."""

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..game.keys import Key
from ..transcription.scales import Scales
from ..transcription.trajectory import Trajectory
from .equations import Physics

SAMPLES = np.linspace(0, 1, 13)
SECTIONINGS = 11
_SECTIONS = np.linspace(0, 1, 17)


def crossings(physics: Physics, trajectory: Trajectory) -> tuple[Integers, Floats, Floats]:
    """Each change of sign of a switching function: which one, and times just before and after."""
    times = _with_cells(physics, trajectory, np.unique(trajectory.mesh.within(SAMPLES)))
    signs = np.sign(physics.evaluate("switches", physics.at(trajectory, times)))
    which, before, after = [], [], []
    for index, row in enumerate(signs):
        (signed,) = np.nonzero(row)
        (flips,) = np.nonzero(np.diff(row[signed]))
        which += [index] * len(flips)
        before += list(times[signed[flips]])
        after += list(times[signed[flips + 1]])
    switch, early, late = np.array(which, dtype=np.intp), np.array(before), np.array(after)
    return switch, *narrowed(physics, trajectory, "switches", switch, 0 * early, early, late)


def narrowed(
    physics: Physics,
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
        cuts = early[:, None] + (late - early)[:, None] * _SECTIONS
        cuts[:, -1] = late
        values = physics.evaluate(kernel, physics.at(trajectory, cuts))
        signs = np.sign(values.reshape(-1, *cuts.shape)[rows, each] - levels[:, None])
        signs[:, -1] = np.nan
        changed = (signs[:, 1:] != signs[:, :1]).argmax(axis=1)
        early, late = cuts[each, changed], cuts[each, changed + 1]
    return early, late


def _with_cells(physics: Physics, trajectory: Trajectory, times: Floats) -> Floats:
    """The `times`, and one in each cell that time takes a table with corners through."""
    game, more = physics.game, [times]
    for row, lookup in enumerate(game.lookups):
        table = game.tables[lookup.table]
        if lookup.timed and table.degree < 2:
            axis = np.array(table.axes[lookup.axis])
            at = physics.evaluate("lookups", physics.at(trajectory, times))[row]
            middles = (axis[1:] + axis[:-1]) / 2
            cells = np.searchsorted(middles, at)
            for k in np.flatnonzero(np.diff(cells)):
                passed = middles[min(cells[k : k + 2]) : max(cells[k : k + 2])]
                more.append(
                    times[k] + (passed - at[k]) / (at[k + 1] - at[k]) * (times[k + 1] - times[k])
                )
    return np.unique(np.concatenate(more))


def timed_switches(physics: Physics, trajectory: Trajectory) -> Floats:
    """The clock times at which the game's equations switch, whatever the players do."""
    timed = [switch.timed for switch in physics.game.switches]
    if not any(timed):
        return np.empty(0)
    switch, _, late = crossings(physics, trajectory)
    return late[np.array(timed)[switch]]


def on_limit(physics: Physics, trajectory: Trajectory, scales: Scales) -> Flags:
    """The intervals that run along a limit on the states, and do not merely touch one."""
    slacks = _slacks(physics, trajectory, scales)
    return np.asarray((slacks.max(axis=2) < 1e-3).any(axis=0))


def touching(physics: Physics, trajectory: Trajectory, scales: Scales) -> Flags:
    """The intervals in which a limit on the states is reached or priced, and their neighbours."""
    mesh = trajectory.mesh
    if not any(restriction.states_only for restriction in physics.game.path):
        return np.zeros(mesh.count, dtype=bool)
    near = np.zeros(mesh.count + 2, dtype=bool)
    near[1:-1] = (_slacks(physics, trajectory, scales).min(axis=2) < 1e-6).any(axis=0)
    for restriction in (r for r in physics.game.path if r.states_only):
        price = np.abs(trajectory.integrals([restriction.key.multiplier])[0])
        near[1:-1] |= price * scales[restriction.key] > 1e-5 * scales.cost(restriction.player)
    return near[:-2] | near[1:-1] | near[2:]


def _slacks(physics: Physics, trajectory: Trajectory, scales: Scales) -> Floats:
    """Each limit on the states, over its size, as [limit, interval, node]."""
    path, shape = physics.game.path, trajectory.mesh.times.shape
    limits = [i for i, restriction in enumerate(path) if restriction.states_only]
    if not limits:
        return np.empty((0, *shape))
    values = physics.evaluate("path", physics.at_nodes(trajectory))[limits]
    return (values / [[scales[path[i].key]] for i in limits]).reshape(-1, *shape)


def first_ending(physics: Physics, trajectory: Trajectory, scales: Scales, margin: float) -> float:
    """When ψ = 0 first: one equation passes zero by `margin`, or several come within it."""
    game = physics.game
    rows = game.endings
    if not rows or (len(rows) > 1 and not game.horizon.free):
        return trajectory.tf
    points = physics.within(trajectory, SAMPLES[:-1])
    sizes = np.array([scales[game.end[i].key] for i in rows])
    psi = physics.if_ended(points)[rows] / sizes[:, None]
    distance = np.linalg.norm(psi, axis=0)
    (away,) = np.nonzero(distance > (1 if len(rows) == 1 else 100) * margin)
    if not away.size:
        return trajectory.tf
    psi, times = psi[:, away[0] : away[-1] + 1], points[0, away[0] : away[-1] + 1]
    if len(rows) == 1:
        met = psi[0, 1:] * np.sign(psi[0, 0]) < -margin
    else:
        step = np.diff(psi)
        along = -(psi[:, :-1] * step).sum(axis=0) / np.maximum((step**2).sum(axis=0), 1e-300)
        met = np.linalg.norm(psi[:, :-1] + np.clip(along, 0, 1) * step, axis=0) < margin
    return float(times[np.argmax(met)]) if met.any() else trajectory.tf


def way_taken(physics: Physics, trajectory: Trajectory, scales: Scales, player: int | None) -> int:
    """Which of the player's ways to end the game is nearest to being met at tf."""
    game = physics.game
    rows = game.ways_of(player)
    gaps = physics.if_ended(physics.at_end(trajectory))[rows, 0]
    return int(np.abs(gaps / [scales[game.end[row].key] for row in rows]).argmin())


def ways_not_taken(
    physics: Physics, trajectory: Trajectory, scales: Scales, player: int | None
) -> list[Key]:
    keys = [physics.game.end[row].key for row in physics.game.ways_of(player)]
    if keys:
        del keys[way_taken(physics, trajectory, scales, player)]
    return keys


def over_at_start(physics: Physics) -> bool:
    """Whether an inequality that ends the game holds before anyone has moved."""
    values = physics.evaluate("over", np.zeros((physics.n_rows, 1)))
    return bool(values.size and (values >= 0).all())
