"""Remove the smoothing μs = ε altogether, where what is left of it still shows in the answer.

It usually moves the objectives by about ε. But a leader often does best just where a follower's
constraint begins to bind, with μ and s both zero, and there it moves them by √ε.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..backends.ledger import Solved
from ..backends.task import Task
from ..errors import Failure
from ..native import root_slope
from ..physics.comparison import change
from ..search.continuation import settle
from ..transcription.pairs import pairs_of
from ..transcription.scales import Scales
from .transfer import solve_on


def unsmoothed(task: Task, solved: Solved, scales: Scales, limit: float) -> tuple[Solved, float]:
    """The solution, made exact if need be, and an estimate of the error that smoothing leaves."""
    transcription = solved.transcription
    error = _effect(task, solved, scales)
    # A joint optimum is as sharp already as its NLP can be solved.
    if error > limit / (10 if task.game.has_leader else 3) and not task.ledger.potential:
        try:
            start = solved.trajectory
            exact = solve_on(task, transcription.problem, start, scales, 0.0, persistent=False)
        except Failure:
            return solved, error
        if change(task.physics, solved.trajectory, exact.trajectory, scales) < 10 * min(
            error, np.sqrt(solved.epsilon) * 100
        ):
            return exact, 0.0
    return solved, error


def _effect(task: Task, solved: Solved, scales: Scales) -> float:
    """How far the objectives move at four times the smoothing.

    With nothing to optimise, the tangent tells. It overstates an effect that goes as √ε by half.
    """
    transcription, nlp = solved.transcription, solved.transcription.nlp
    transcription.smooth(solved.epsilon)
    pairs, rates, x = pairs_of(transcription), np.zeros(nlp.m), solved.iterate.x
    rates[pairs.rows] = 3 * x[pairs.multipliers] * x[pairs.slacks]
    if (slope := root_slope(nlp, x, rates)) is not None:
        return change_along(task, solved, slope, scales)
    try:
        blunter = settle(task, transcription, solved.iterate, 4 * solved.epsilon)
    except Failure:
        return np.inf
    finally:
        transcription.smooth(solved.epsilon)
    return change(task.physics, solved.trajectory, blunter.trajectory, scales)


def change_along(task: Task, solved: Solved, step: Floats, scales: Scales) -> float:
    """The change in the objectives and tf from this step in the unknowns."""
    moved = replace(solved, iterate=solved.iterate._replace(x=solved.iterate.x + step))
    return change(task.physics, solved.trajectory, moved.trajectory, scales)
