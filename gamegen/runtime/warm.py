"""Start from an earlier solution."""

import numpy as np

from .errors import Failure
from .refinement.estimate import estimate
from .refinement.refine import final_epsilon
from .refinement.remesh import coarser
from .refinement.transfer import moved, solve_on
from .sizing import rescaled
from .start.continuation import require_sound_followers
from .task import Solved, Task
from .transcription.mesh import Mesh
from .transcription.scales import Scales
from .transcription.schemes import SCHEMES
from .transcription.trajectory import Trajectory

NEARBY = 10
"""A warm solve that takes more iterations than this may have left the earlier solution's branch."""

SMALL_STEP = 0.05
"""A start time that moves by less than this share of the horizon leaves the NLP nearly the same."""


def fits_in_place(task: Task, earlier: Solved) -> bool:
    """Whether the earlier mesh and iterate will do as they are, with no shift in time."""
    if task.game.switches or (earlier.program.problem.smoothed and not earlier.epsilon):
        return False
    start = task.inputs.start_time
    if start == earlier.inputs.start_time:
        return True
    left = earlier.tf - start
    small_step = abs(start - earlier.inputs.start_time) < SMALL_STEP * left
    return small_step and 0.5 < left / earlier.program.mesh.duration < 2


def in_place(task: Task, earlier: Solved) -> Solved:
    """Solve the earlier solution's own program again, which keeps its factorisation."""
    program = earlier.program
    program.update(task.inputs)
    if earlier.epsilon:
        program.smooth(earlier.epsilon)
    solved = task.optimise(
        program, earlier.iterate, warm=True, epsilon=earlier.epsilon, limit=40, fall_back=False
    )
    if task.ledger.iterations > NEARBY:
        with np.errstate(all="ignore"):
            require_sound_followers(task, solved)
    return solved


def carried_over(task: Task, earlier: Trajectory, scales: Scales) -> Solved:
    """Solve from what is left of `earlier` after the start time, on the mesh that is wanted now."""
    settings, inputs, problem = task.settings, task.inputs, task.game.problem
    start, mesh = inputs.start_time, earlier.mesh
    if mesh.start < start < mesh.end - 1e-3 * mesh.duration:
        ahead = mesh.edges[1:-1][mesh.edges[1:-1] - 0.2 * mesh.widths[:-1] > start]
        earlier = earlier.on(Mesh(mesh.scheme, np.concatenate([[start], ahead, [mesh.end]])))
    end = start + earlier.mesh.duration if task.game.horizon.free else inputs.fixed_tf
    earlier = earlier.stretched(start, end)
    scheme = SCHEMES[settings.method]
    mesh = Mesh(scheme, earlier.mesh.edges)
    if settings.intervals is not None:
        mesh = Mesh.uniform(scheme, start, end, settings.intervals)
    elif mesh.count < 4:
        mesh = mesh.bisected().bisected()
    scales = rescaled(task.physics, earlier, scales)
    epsilon = final_epsilon(task, problem)
    return solve_on(task, problem, earlier.on(mesh), scales, epsilon, persistent=False)


def thinned(task: Task, solved: Solved) -> Solved:
    """Drop edges that only an earlier solution needed, or a mesh would grow with every solve."""
    trajectory = solved.trajectory
    errors = estimate(task.physics, solved.program.problem, trajectory, solved.scales)
    mesh = coarser(trajectory.mesh, errors, task.settings.tolerance)
    if mesh.count > 0.8 * trajectory.mesh.count:
        return solved
    try:
        return moved(task, solved, mesh)
    except Failure:
        return solved
