"""Give a trajectory's mesh the game's events, and read what happens at them."""

from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...errors import Failure
from ...game.timetable import GAP, sequence, spaced
from ...simulation.crossings import SAMPLES
from ...simulation.endings import first_ending
from ...simulation.model import Model
from ...trajectories.junctions import BREAKPOINT, EVENT, events_at, junctions_at
from ...trajectories.mesh import Mesh
from ...trajectories.scales import Scales
from ...trajectories.trajectory import Trajectory

AT_ONCE = 1e-5
"""An event this soon after the last is that one again, as a ball that has just bounced is down."""


def with_events(model: Model, trajectory: Trajectory, breakpoints: Floats) -> Trajectory:
    """The trajectory with edges at the `breakpoints`, and where its choices put the events.

    Events that its mesh has already take their arcs with them, unless their order changes.
    """
    game, mesh = model.game, trajectory.mesh
    times = model.event_times(model.at_end(trajectory))[:, 0]
    gaps = np.abs(breakpoints[:, None] - times[[not event.choices for event in game.events]])
    breakpoints = breakpoints[~(gaps < 10 * GAP * mesh.end).any(axis=1)]
    breakpoints = breakpoints[np.diff(breakpoints, prepend=0.0) > GAP * mesh.end]
    numbers = sequence(game, times)[: np.count_nonzero(~np.isnan(times))]
    every = np.append(times[numbers], breakpoints)
    order = np.argsort(every, kind="stable")
    every[order] = spaced(every[order], mesh.end)
    times[numbers], breakpoints = np.split(every, [len(numbers)])

    before = mesh.event_times(len(times))
    if mesh.rows(EVENT) and np.array_equal(np.isnan(before), np.isnan(times)):
        old = np.append(before[numbers], breakpoints)[order]
        if (np.diff(old) > 0).all():
            ends = [0.0, mesh.end]
            moved = np.interp(mesh.edges, np.union1d(old, ends), np.union1d(every, ends))
            trajectory = replace(trajectory, mesh=mesh.moved_to(moved))
    rows = events_at(times) + junctions_at(BREAKPOINT, breakpoints)
    placed = trajectory.mesh.with_junctions([EVENT, BREAKPOINT], rows)
    return _counted(model, trajectory.on(placed))


def on_time(model: Model, trajectory: Trajectory) -> Trajectory:
    """A solution with each event's edge at exactly its time, which an NLP meets only closely.

    Otherwise a state that is read at that very time could be the one before the jump.
    """
    mesh = trajectory.mesh
    if not mesh.rows(EVENT):
        return trajectory
    times = model.event_times(model.at_end(trajectory))[mesh.event_numbers, 0]
    edges = mesh.edges.copy()
    close = np.abs(times - mesh.times_of(EVENT)) < GAP / 10 * mesh.end
    edges[mesh.event_edges[close]] = times[close]
    return replace(trajectory, mesh=mesh.moved_to(edges))


def long_enough(model: Model, trajectory: Trajectory) -> Trajectory:
    """A guess with a free horizon, stretched if need be to leave time after the last set event."""
    inputs, mesh = model.inputs, trajectory.mesh
    last = inputs.timetable.last - inputs.start_time
    if not inputs.game.horizon.free or mesh.end > last * (1 if mesh.rows(EVENT) else 1.05):
        return trajectory
    return trajectory.stretched(0.0, min(1.25 * last, inputs.limits(inputs.game.horizon)[1]))


def _counted(model: Model, trajectory: Trajectory) -> Trajectory:
    """The trajectory with the right count of events in every interval."""
    game, mesh = model.game, trajectory.mesh
    if not game.named_events:
        return trajectory
    events = np.sort(_on_mesh(model, mesh))
    count = model.inputs.timetable.passed + np.searchsorted(events, mesh.middles)[:, None]
    key, stages = game.state_keys[-1], mesh.scheme.stages
    knots = trajectory.knots | {key: count * np.ones(stages + 1)}
    return replace(trajectory.with_nodes({key: count * np.ones(stages)}), knots=knots)


def _on_mesh(model: Model, mesh: Mesh) -> Floats:
    return mesh.event_times(len(model.game.events))[: len(model.game.named_events)]


def event_times(model: Model, trajectory: Trajectory) -> Floats:
    """As the parameters and choices give them, counted from the start."""
    return model.evaluate("events", model.at_end(trajectory))[: len(model.game.named_events), 0]


def misplaced(model: Model, trajectory: Trajectory) -> Floats:
    """How far each event's edge is from its time, as a share of the horizon."""
    mesh = trajectory.mesh
    gaps = np.abs(_on_mesh(model, mesh) - event_times(model, trajectory)) / mesh.duration
    gaps[: model.inputs.timetable.passed] = 0.0
    return np.nan_to_num(gaps, nan=np.inf)


def earliness(model: Model, trajectory: Trajectory, margin: float) -> Floats:
    """How long before each event its condition has held, as a share of the horizon.

    It has to pass zero by `margin` times its largest size since the last event.
    """
    game, mesh = model.game, trajectory.mesh
    early = np.zeros(len(game.named_events))
    if not any(event.waits for event in game.named_events.values()):
        return early
    points, at = model.within(trajectory, SAMPLES), _on_mesh(model, mesh)
    count, times = np.rint(points[model.states][-1]), points[0]
    for number, values in enumerate(model.evaluate("conditions", points)):
        waiting = values[count == number]
        (away,) = np.nonzero(np.abs(waiting) > margin * np.abs(waiting).max(initial=0.0))
        signs = np.sign(waiting[away])
        if (signs != signs[:1]).any():
            first = times[count == number][away[np.argmax(signs != signs[0]) - 1]]
            early[number] = (at[number] - first) / mesh.duration
        wait = (at[number] - at[number - 1]) / mesh.duration
        if number and game.events[number].waits and wait < AT_ONCE:
            early[number] = np.inf
    return early


def require_no_sooner_end(model: Model, path: Trajectory, scales: Scales, margin: float) -> None:
    """An NLP has the conditions of an ending or an event only at its time, and not before."""
    if first_ending(model, path, scales, margin) < path.tf:
        raise Failure("no_convergence", "the game would end sooner")
    if earliness(model, path, margin).any():
        raise Failure("no_convergence", "an event would happen sooner")
