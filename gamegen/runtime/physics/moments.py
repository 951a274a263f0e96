"""Give a trajectory's mesh the game's moments, and read what happens at them."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..game.timetable import GAP, sequence, spaced
from ..transcription.mesh import Mesh
from ..transcription.trajectory import Trajectory
from .equations import Physics
from .events import SAMPLES

AT_ONCE = 1e-5
"""An event this soon after the last is that one again, as a ball that has just bounced is down."""


def with_moments(physics: Physics, trajectory: Trajectory, pins: Floats) -> Trajectory:
    """The trajectory with edges at the `pins`, and at the times that its choices give the moments.

    Moments that its mesh has already take their arcs with them, unless their order changes.
    """
    game, mesh = physics.game, trajectory.mesh
    times = physics.moment_times(physics.at_end(trajectory))[:, 0]
    given = times[[not moment.choices for moment in game.moments]]
    pins = np.unique(pins[(pins > 1e-6 * mesh.end) & (pins < (1 - 1e-6) * mesh.end)])
    pins = pins[~(np.abs(pins[:, None] - given) < 10 * GAP * mesh.end).any(axis=1)]
    pins = pins[np.diff(pins, prepend=0.0) > GAP * mesh.end]
    numbers = sequence(game, times)[: np.count_nonzero(~np.isnan(times))]
    every = np.append(times[numbers], pins)
    order = np.argsort(every, kind="stable")
    every[order] = spaced(every[order], mesh.end)
    times[numbers], pins = np.split(every, [len(numbers)])

    if mesh.moments.size and np.array_equal(np.isnan(mesh.moments), np.isnan(times)):
        old = np.append(mesh.moments[numbers], pins)[order]
        if (np.diff(old) > 0).all():
            ends = [0.0, mesh.end]
            moved = np.interp(mesh.edges, np.union1d(old, ends), np.union1d(every, ends))
            trajectory = replace(trajectory, mesh=mesh.moved_to(moved))
    placed = trajectory.mesh.with_moments(times, pins)
    if not mesh.moments.size and game.timings:
        placed = _roomy(placed)
    return _counted(physics, trajectory.on(placed))


def on_time(physics: Physics, trajectory: Trajectory) -> Trajectory:
    """A solution with each moment's edge at exactly its time, which an NLP meets only closely.

    Otherwise a state that is read at that very time could be the one before the jump.
    """
    mesh = trajectory.mesh
    if not mesh.moments.size:
        return trajectory
    times = physics.moment_times(physics.at_end(trajectory))[mesh.present, 0]
    edges = mesh.edges.copy()
    close = np.abs(times - mesh.moments[mesh.present]) < GAP / 10 * mesh.end
    edges[mesh.moment_edges[close]] = times[close]
    return replace(trajectory, mesh=mesh.moved_to(edges))


def long_enough(physics: Physics, trajectory: Trajectory) -> Trajectory:
    """A sketch of a free horizon, drawn out if need be to leave time after the last set moment."""
    inputs, mesh = physics.inputs, trajectory.mesh
    last = inputs.timetable.last - inputs.start_time
    if not inputs.game.horizon.free or mesh.end > last * (1 if mesh.moments.size else 1.05):
        return trajectory
    return trajectory.stretched(0.0, min(1.25 * last, inputs.limits(inputs.game.horizon)[1]))


def _roomy(mesh: Mesh) -> Mesh:
    """An arc of one interval gets two, since it may grow."""
    alone = mesh.breaks[1:] & mesh.breaks[:-1] & (mesh.widths > 1e-3 * mesh.duration)
    return mesh.including(mesh.middles[alone])


def _counted(physics: Physics, trajectory: Trajectory) -> Trajectory:
    """The trajectory with the right count of events in every interval."""
    game, mesh = physics.game, trajectory.mesh
    if not game.events:
        return trajectory
    events = np.sort(mesh.moments[: len(game.events)])
    count = physics.inputs.timetable.passed + np.searchsorted(events, mesh.middles)[:, None]
    key, stages = game.state_keys[-1], mesh.scheme.stages
    knots = trajectory.knots | {key: count * np.ones(stages + 1)}
    return replace(trajectory.with_nodes({key: count * np.ones(stages)}), knots=knots)


def event_times(physics: Physics, trajectory: Trajectory) -> Floats:
    """As the parameters and choices give them, counted from the start."""
    return physics.evaluate("moments", physics.at_end(trajectory))[: len(physics.game.events), 0]


def misplaced(physics: Physics, trajectory: Trajectory) -> Floats:
    """How far each event's edge is from its time, as a share of the horizon."""
    mesh, count = trajectory.mesh, len(physics.game.events)
    gaps = np.abs(mesh.moments[:count] - event_times(physics, trajectory)) / mesh.duration
    gaps[: physics.inputs.timetable.passed] = 0.0
    return np.nan_to_num(gaps, nan=np.inf)


def earliness(physics: Physics, trajectory: Trajectory, margin: float) -> Floats:
    """How long before each event its condition has held, as a share of the horizon.

    It has to pass zero by `margin` times its largest size since the last event.
    """
    game, mesh = physics.game, trajectory.mesh
    early = np.zeros(len(game.events))
    if not any(event.waits for event in game.events.values()):
        return early
    points = physics.within(trajectory, SAMPLES)
    count, times = np.rint(points[physics.states][-1]), points[0]
    for number, values in enumerate(physics.evaluate("conditions", points)):
        waiting = values[count == number]
        (away,) = np.nonzero(np.abs(waiting) > margin * np.abs(waiting).max(initial=0.0))
        signs = np.sign(waiting[away])
        if (signs != signs[:1]).any():
            first = times[count == number][away[np.argmax(signs != signs[0]) - 1]]
            early[number] = (mesh.moments[number] - first) / mesh.duration
        wait = (mesh.moments[number] - mesh.moments[number - 1]) / mesh.duration
        if number and game.moments[number].waits and wait < AT_ONCE:
            early[number] = np.inf
    return early
