"""Solve on a mesh from a trajectory that is close to the solution."""

import contextlib

from ..backends import Iterate
from ..description import Problem
from ..errors import Failure
from ..hamiltonian import repaired
from ..sizing import rescaled
from ..start.continuation import (
    FIRST_EPSILON,
    followed,
    in_steps,
    leap,
    require_sound_followers,
    settle,
    sharpen,
    smoothed_start,
)
from ..task import Solved, Task
from ..transcription.mesh import Mesh
from ..transcription.program import Program
from ..transcription.rivals import Rivals
from ..transcription.scales import Scales
from ..transcription.trajectory import Trajectory


def solve_on(
    task: Task,
    problem: Problem,
    start: Trajectory,
    scales: Scales,
    epsilon: float,
    rivals: Rivals | None = None,
    *,
    persistent: bool = True,
) -> Solved:
    """Solve on the mesh of `start`. If not `persistent`, give up unless Newton's method works."""
    program, start = task.pose(problem, start, scales, rivals)
    iterate = _first_iterate(task, program, start, epsilon)
    try:
        solved = _out_of_wrong_valleys(task, leap(task, program, iterate, epsilon))
        require_sound_followers(task, solved)
    except Failure:
        if not persistent:
            raise
    else:
        return solved
    try:
        return _out_of_wrong_valleys(task, in_steps(task, program, iterate, epsilon))
    except Failure:
        if not 0 < epsilon < FIRST_EPSILON:
            raise
    blunt = settle(task, program, smoothed_start(program, start, FIRST_EPSILON), FIRST_EPSILON)
    return sharpen(task, blunt, epsilon)


def moved(task: Task, solved: Solved, mesh: Mesh) -> Solved:
    """The solution carried to another mesh."""
    program, trajectory = solved.program, solved.trajectory
    scales = rescaled(task.physics, trajectory, solved.scales)
    start = trajectory.on(mesh)
    return solve_on(task, program.problem, start, scales, solved.epsilon, program.rivals)


def _first_iterate(task: Task, program: Program, start: Trajectory, epsilon: float) -> Iterate:
    """On a new mesh other nodes touch a follower's limit on states. Smoothing finds out which."""
    game = task.game
    touches = any(r.states_only and r.player in game.followers for r in game.path)
    blunt = max(epsilon, FIRST_EPSILON) if epsilon and touches else epsilon
    iterate = smoothed_start(program, start, blunt)
    while blunt > 1.01 * epsilon:
        program.smooth(blunt)
        iterate = followed(task, program, iterate, blunt)
        blunt /= 10
    return iterate


def _out_of_wrong_valleys(task: Task, solved: Solved) -> Solved:
    program, epsilon = solved.program, solved.epsilon
    better = repaired(task.physics, program.problem, solved.trajectory, program.scales, epsilon)
    if better is not None:
        with contextlib.suppress(Failure):
            return leap(task, program, smoothed_start(program, better, epsilon), epsilon)
    return solved
