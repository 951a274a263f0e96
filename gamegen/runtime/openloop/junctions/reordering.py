"""Carry an event past a breakpoint of the mesh, which within one NLP it can only come up against.

A breakpoint is a step of a table, a time at which values are read, or a jump of a rival's control.
The best time for the event may lie beyond it, or right on it.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...errors import Failure, unless_it_fails
from ...trajectories.trajectory import Trajectory
from ..context import Context
from ..solved import Solved
from ..transcription.jumps import is_steered
from .events import event_times, misplaced

BLOCKED = 2e-5
"""An event that is this near a breakpoint, as a share of the horizon, is held back by it."""

MOST_BREAKPOINTS = 200


def reordered(context: Context, solved: Solved, again: Callable[[Trajectory], Solved]) -> Solved:
    """Solve `again` from beyond each breakpoint that holds an event back, while that pays."""
    if not any(event.choices for event in context.game.named_events.values()):
        return solved
    tried: set[tuple[int, float]] = set()
    moved_before = False
    for _ in range(MOST_BREAKPOINTS):
        if misplaced(context.model, solved.trajectory).max() > BLOCKED:
            # Nothing holds back an event that the followers' conditions move.
            other = again(solved.trajectory)
            if misplaced(context.model, other.trajectory).max() > BLOCKED and moved_before:
                raise Failure("no_convergence", "an event did not settle on a time before the end")
            solved, moved_before = other, True
            continue
        start = _beyond(context, solved, tried)
        if start is None:
            break
        beyond = unless_it_fails(again, start)
        solved = beyond if beyond and beyond.cost < solved.cost else solved
    return solved


def _beyond(context: Context, solved: Solved, tried: set[tuple[int, float]]) -> Trajectory | None:
    """The solution with one event just past a breakpoint that blocks it, if not yet `tried`."""
    trajectory, events = solved.trajectory, list(context.game.named_events.values())
    mesh, problem = trajectory.mesh, solved.transcription.problem
    breaks, ordered = (
        mesh.edges[mesh.breaks],
        mesh.event_times(len(context.game.events))[: len(events)],
    )
    for number, event in enumerate(events):
        if np.isnan(ordered[number]) or not is_steered(problem, event):
            continue
        here = int(np.abs(breaks - ordered[number]).argmin())
        for side in (1, -1):
            beside = breaks[here + side]
            mark = number, round(beside / mesh.duration, 6)
            passable = beside not in (*ordered, mesh.start, mesh.end) and mark not in tried
            if passable and abs(beside - breaks[here]) < BLOCKED * mesh.duration:
                tried.add(mark)
                step = min(abs(breaks[here + 2 * side] - beside) / 4, 0.01 * mesh.duration)
                return _with_event_at(context, trajectory, number, beside + side * step)
    return None


def _with_event_at(
    context: Context, trajectory: Trajectory, number: int, time: float
) -> Trajectory:
    """By one secant step in the last choice that its time depends on."""
    key = context.game.events[number].choices[-1]

    def moved(by: float) -> Trajectory:
        changed = {key: trajectory.constant(key) + by}
        return replace(trajectory, constants=trajectory.constants | changed)

    nudge = 1e-6 * context.scaler.typical[key]
    now, then = (event_times(context.model, moved(by))[number] for by in (0.0, nudge))
    return moved(nudge * (time - now) / (then - now)) if then != now else trajectory
