"""Solve on a mesh from a trajectory that is close to the solution."""

from collections.abc import Callable, Container
from functools import partial

from ...errors import first_success
from ...game.description import Problem
from ...native import Iterate
from ...trajectories.mesh import Mesh
from ...trajectories.scales import Scales
from ...trajectories.trajectory import Trajectory
from ..context import ROUGH, Context
from ..homotopies.corrector import minimising_hamiltonians, with_optimal_followers
from ..homotopies.newton import from_joint_optimum, joint_guess
from ..homotopies.proximal import in_steps
from ..junctions.reordering import reordered
from ..local import NEAR_BARRIER, pose
from ..solved import Solved
from ..transcription.complementarity import smoothed_start
from ..transcription.rivals import Rivals
from ..transcription.transcription import Transcription
from .corners import correct_at_corners

BARRIER = 0.03
"""The first barrier, summed over the nodes, as a share of the start's error.

A wider one would draw the controls off their bounds, and could lead to another local optimum.
"""

ROUGH_ERROR = 1e-2
"""The error of a start for which there is no estimate."""


def solve_on(
    context: Context,
    problem: Problem,
    start: Trajectory,
    scales: Scales,
    epsilon: float,
    rivals: Rivals | None = None,
    *,
    error: float | None = None,
    has_potential: bool = False,
    touches: bool = False,
) -> Solved:
    """Solve on the mesh of `start`, whose relative `error` may be known.

    Edges are held on the kinks that the start crosses, unless the solution crosses others. If
    Newton's method fails from the start, the last resort is to go in steps.

    A game that `has_potential` is solved as its joint problem, which is both quicker and surer.
    With `touches`, that problem's mesh moves with its touches.
    """

    def posed(
        start: Trajectory, kinks: bool = False, touches: Container[int] = ()
    ) -> tuple[Transcription, Iterate]:
        transcription, start = pose(
            context, problem, start, scales, rivals, kinks=kinks, touches=touches
        )
        transcription.has_potential = has_potential
        return transcription, smoothed_start(transcription, start, epsilon)

    def jointly(start: Trajectory) -> Solved:
        optimum = joint_optimum(context, start, scales, error, touches=touches)
        return from_joint_optimum(context, optimum, epsilon)

    def directly(start: Trajectory, kinks: bool = False, touches: Container[int] = ()) -> Solved:
        transcription, iterate = posed(start, kinks, touches)
        barrier = _first_barrier(transcription, error)
        solved = correct_at_corners(context, transcription, iterate, epsilon, barrier)
        return with_optimal_followers(context, minimising_hamiltonians(context, solved))

    def on_touches(start: Trajectory) -> Solved:
        rows = set(range(len(problem.path_rows)))
        while True:
            solved = directly(start, touches=rows)
            junctions, nlp = solved.transcription.junctions, solved.transcription.nlp
            marked = junctions and junctions.touches
            if not (failing := marked and marked.failing(nlp, solved.iterate, context.precision)):
                return solved
            # The mesh stays where the touches have taken it, and the limits of those are let go.
            start, rows = solved.trajectory, rows - failing

    def slowly(start: Trajectory) -> Solved:
        solved = in_steps(context, *posed(start), epsilon)
        return minimising_hamiltonians(context, solved)

    ways: list[Callable[[Trajectory], Solved]] = [directly]
    if context.game.bends and context.settings.intervals is None:
        ways.insert(0, partial(directly, kinks=True))
    if touches and can_move_touches(context, problem):
        ways.insert(0, on_touches)
    if has_potential and epsilon and not start.mesh.arcs:
        ways.insert(0, jointly)
    elif context.resort:
        ways.append(slowly)

    def from_(start: Trajectory) -> Solved:
        return first_success(*(partial(way, start) for way in ways))

    return reordered(context, from_(start), from_)


def can_move_touches(context: Context, problem: Problem) -> bool:
    """Only a joint problem does. A lone player's cost is stationary in the time of a touch."""
    game, is_adaptive = context.game, context.settings.intervals is None
    return is_adaptive and problem is game.joint and problem.movable and not game.bends


def _first_barrier(transcription: Transcription, error: float | None) -> float:
    if error is None or not transcription.alone:
        return 0.0
    if not transcription.one_cost:
        # The error of a joint cost is the square of each player's.
        error = min(error, ROUGH_ERROR) ** 2 + ROUGH
    return min(BARRIER * error / transcription.mesh.times.size, NEAR_BARRIER)


def joint_optimum(
    context: Context,
    equilibrium: Trajectory,
    scales: Scales,
    error: float | None = None,
    *,
    touches: bool = False,
) -> Solved:
    """The followers' joint optimum near their `equilibrium`."""
    joint, start = context.game.joint, joint_guess(context.game, equilibrium)
    assert joint is not None
    context, error = context.newton_only(), error or ROUGH_ERROR
    return solve_on(context, joint, start, scales, 0.0, error=error, touches=touches)


def moved(
    context: Context,
    solved: Solved,
    mesh: Mesh | None = None,
    error: float | None = None,
    *,
    touches: bool = True,
) -> Solved:
    """The solution on another mesh, or else posed afresh on its own, with its own sizes."""
    old, start = solved.transcription, solved.trajectory.on(mesh or solved.trajectory.mesh)
    posed = old.problem, start, context.measured(solved), solved.epsilon, old.rivals
    return solve_on(context, *posed, error=error, has_potential=old.has_potential, touches=touches)
