"""Fill in a mesh's table of junctions from the trajectory on it."""

import math

import numpy as np

from ...errors import Failure
from ...game.description import Problem
from ...simulation.crossings import timed_switches
from ...simulation.model import Model
from ...trajectories.junctions import BREAKPOINT, KINK, TOUCH, junctions_at
from ...trajectories.mesh import NARROWEST
from ...trajectories.scales import Scales
from ...trajectories.trajectory import Trajectory
from ..transcription.rivals import Rivals
from .corners import with_corners
from .events import long_enough, with_events
from .kinks import with_kinks

END_MARGIN = 1e-6
"""A jump within this share of the horizon of tf is taken to be at tf."""


def with_breakpoints(model: Model, start: Trajectory, rivals: Rivals | None) -> Trajectory:
    """The trajectory with edges at the events, and at the game's and the rivals' jumps."""
    if not (start.mesh.widths.min() > 0 and math.isfinite(start.tf)):
        raise Failure("no_convergence", "the final time shrinks to the start")
    start = long_enough(model, start)
    times, mesh = timed_switches(model, start), start.mesh
    if rivals and rivals.breakpoints.size:
        times = np.append(times, rivals.breakpoints)
    if times.size:
        times = np.unique(times[(times > 0) & (times < (1 - END_MARGIN) * mesh.end)])
        times = times[np.diff(times, prepend=0.0) > NARROWEST * mesh.end]
    if model.game.events:
        return with_events(model, start, times)
    return start.on(mesh.with_junctions([BREAKPOINT], junctions_at(BREAKPOINT, times)))


def with_junctions(
    model: Model,
    problem: Problem,
    start: Trajectory,
    scales: Scales,
    rivals: Rivals | None,
    *,
    kinks: bool,
) -> Trajectory:
    """It keeps its switches. `kinks` suit only a start that crosses them as the solution does."""
    start = with_breakpoints(model, start, rivals)
    start = start.on(start.mesh.marked([KINK, TOUCH]))
    if kinks and problem is not model.game.indifferent:
        start = with_kinks(model, start)
    return with_corners(model, problem, start, scales)
