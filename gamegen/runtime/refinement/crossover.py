"""Remove the smoothing μs = ε altogether, where what is left of it still shows in the answer.

It usually moves the objectives by about ε. But a leader often does best just where a follower's
constraint begins to bind, with μ and s both zero, and there it moves them by √ε.
"""

import numpy as np

from ..errors import Failure
from ..start.continuation import settle
from ..task import Solved, Task
from ..transcription.scales import Scales
from .transfer import solve_on


def unsmoothed(task: Task, solved: Solved, scales: Scales, limit: float) -> tuple[Solved, float]:
    """The solution, made exact if need be, and an estimate of the error that smoothing leaves."""
    program = solved.program
    try:
        blunter = settle(task, program, solved.iterate, 4 * solved.epsilon)
        error = change(task, solved, blunter, scales)
    except Failure:
        error = np.inf
    program.smooth(solved.epsilon)
    if error > limit / 10:
        try:
            start = solved.trajectory
            exact = solve_on(task, program.problem, start, scales, 0.0, persistent=False)
        except Failure:
            return solved, error
        if change(task, solved, exact, scales) < 10 * min(error, np.sqrt(solved.epsilon) * 100):
            return exact, 0.0
    return solved, error


def change(task: Task, one: Solved, other: Solved, scales: Scales) -> float:
    """The largest relative difference in the objectives and tf."""
    physics = task.physics
    sizes = [scales.cost(player) for player in range(physics.n_players)]
    costs = np.abs(physics.costs(one.trajectory) - physics.costs(other.trajectory)) / sizes
    return float(np.append(costs, abs(one.tf - other.tf) / one.trajectory.mesh.duration).max())
