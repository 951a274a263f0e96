"""Solve on a mesh from a trajectory that is close to the solution."""

import contextlib

from ..backends.ledger import Solved
from ..backends.task import Task
from ..errors import Failure
from ..game.description import Problem
from ..search.continuation import (
    FIRST_EPSILON,
    in_steps,
    require_sound_followers,
    settle,
    sharpen,
    smoothed_start,
)
from ..search.jointly import parted, priced_jointly
from ..search.overtaking import past_pins
from ..search.valleys import out_of_wrong_valleys
from ..transcription.mesh import Mesh
from ..transcription.rivals import Rivals
from ..transcription.scales import Scales
from ..transcription.trajectory import Trajectory
from .cornering import leap_past_corners

BARRIER = 0.03
"""The first barrier, summed over the nodes, as a share of the start's error.

A wider one would draw the controls off their bounds, and could lead to another local optimum.
"""


def solve_on(
    task: Task,
    problem: Problem,
    start: Trajectory,
    scales: Scales,
    epsilon: float,
    rivals: Rivals | None = None,
    *,
    persistent: bool = True,
    doubt: float | None = None,
) -> Solved:
    """Solve on the mesh of `start`, whose relative error may be known as `doubt`.

    If not `persistent`, give up unless Newton's method works. Players who move together can go by
    way of their joint problem, which is the surest way if the game has a potential.
    """

    def from_(start: Trajectory) -> Solved:
        given = problem, start, scales, epsilon, rivals
        if task.game.bends and task.settings.intervals is None and not task.creased:
            with contextlib.suppress(Failure):
                return _solve_on(task.following_creases(), *given, task.ledger.potential, doubt)
        return _solve_on(task, *given, persistent, doubt)

    return past_pins(task, from_(start), from_)


def _solve_on(
    task: Task,
    problem: Problem,
    start: Trajectory,
    scales: Scales,
    epsilon: float,
    rivals: Rivals | None,
    persistent: bool,
    doubt: float | None,
) -> Solved:
    joinable = epsilon and problem.owner is None and task.game.joint and not start.mesh.arcs
    if joinable and task.ledger.potential and persistent:
        with contextlib.suppress(Failure):
            return parted(task, jointly_on(task, start, scales, doubt), epsilon, rough=False)
        persistent = False
    transcription, start = task.pose(problem, start, scales, rivals)
    iterate = smoothed_start(transcription, start, epsilon)
    barrier = None
    if doubt is not None and transcription.alone:
        if not transcription.one_cost:
            # The error of a joint cost is the square of each player's.
            doubt = min(doubt, 1e-2) ** 2 + 1e-6
        barrier = min(BARRIER * doubt / start.mesh.times.size, 1e-4)
    try:
        solved = out_of_wrong_valleys(
            task, leap_past_corners(task, transcription, iterate, epsilon, barrier)
        )
        require_sound_followers(task, solved)
    except Failure:
        if not persistent or task.sparing:
            raise
    else:
        return solved
    if joinable and not task.ledger.potential:
        with contextlib.suppress(Failure):
            return parted(task, jointly_on(task, start, scales, doubt), epsilon, rough=False)
    try:
        return out_of_wrong_valleys(task, in_steps(task, transcription, iterate, epsilon))
    except Failure:
        if not 0 < epsilon < FIRST_EPSILON:
            raise
    blunt = settle(
        task, transcription, smoothed_start(transcription, start, FIRST_EPSILON), FIRST_EPSILON
    )
    return sharpen(task, blunt, epsilon)


def jointly_on(task: Task, start: Trajectory, scales: Scales, doubt: float | None) -> Solved:
    """The followers' joint optimum near their equilibrium `start`, which is far cheaper to find."""
    assert task.game.joint is not None
    start, doubt = priced_jointly(task, start), doubt or 1e-2
    return solve_on(task, task.game.joint, start, scales, 0.0, persistent=False, doubt=doubt)


def moved(
    task: Task, solved: Solved, mesh: Mesh, *, persistent: bool = True, doubt: float | None = None
) -> Solved:
    """The solution carried to another mesh."""
    transcription, trajectory = solved.transcription, solved.trajectory
    scales = task.measured(solved)
    start = trajectory.on(mesh)
    return solve_on(
        task,
        transcription.problem,
        start,
        scales,
        solved.epsilon,
        transcription.rivals,
        persistent=persistent,
        doubt=doubt,
    )
