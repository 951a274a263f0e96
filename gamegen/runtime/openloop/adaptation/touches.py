"""Solve a problem with the times of its touches among the unknowns."""

from collections.abc import Callable
from dataclasses import replace

from ...errors import Failure
from ...game.description import Problem
from ...native import Iterate
from ...trajectories.trajectory import Trajectory
from ..context import Context
from ..solved import Solved

MOST_SOLVES = 3


def can_move_touches(context: Context, problem: Problem) -> bool:
    """Only a joint problem does. A lone player's cost is stationary in the time of a touch."""
    game, is_adaptive = context.game, context.settings.intervals is None
    return is_adaptive and problem is game.joint and problem.movable and not game.bends


def on_touches(solve: Callable[[Trajectory], Solved], start: Trajectory) -> Solved:
    """`solve` marks the touches of its start, and holds the path on the limit at each.

    Any touch that turns out unfit for that loses its multiplier, and so is not marked next time.
    """
    for _ in range(MOST_SOLVES):
        solved = solve(start)
        junctions, (x, y, z) = solved.transcription.junctions, solved.iterate
        if not (junctions and junctions.touches and (rows := junctions.touches.unfit(x, y)).size):
            return solved
        y = y.copy()
        y[rows] = 0.0
        start = replace(solved, iterate=Iterate(x, y, z)).trajectory
    raise Failure("no_convergence", "the touches did not settle")
