"""Remove the smoothing μs = ε altogether, where what is left of it still shows in the answer.

It usually moves the objectives by about ε. But a leader often does best just where a follower's
constraint begins to bind, with μ and s both zero, and there it moves them by √ε.
"""

from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...errors import unless_it_fails
from ...native import root_slope
from ...simulation.comparison import change
from ...trajectories.scales import Scales
from ..context import Context
from ..homotopies.proximal import converge
from ..solved import Solved
from ..transcription.complementarity import pairs_of
from .transfer import solve_on


def unsmoothed(
    context: Context, solved: Solved, scales: Scales, limit: float
) -> tuple[Solved, float]:
    """The solution, made exact if need be, and an estimate of the error that smoothing leaves."""
    transcription = solved.transcription
    error = _effect(context, solved, scales)
    # A joint optimum is smoothed only by the last barrier of its NLP.
    if error <= limit / (10 if context.game.has_leader else 3) or transcription.has_potential:
        return solved, error
    posed = transcription.problem, solved.trajectory, scales, 0.0
    exact = unless_it_fails(solve_on, context.newton_only(), *posed)
    expected = min(error, 100 * np.sqrt(solved.epsilon))
    if exact and change(context.model, solved.trajectory, exact.trajectory, scales) < 10 * expected:
        return exact, 0.0
    return solved, error


def _effect(context: Context, solved: Solved, scales: Scales) -> float:
    """How far the objectives move at four times the smoothing.

    With nothing to optimise, the tangent tells. It overstates an effect that goes as √ε by half.
    """
    transcription, nlp = solved.transcription, solved.transcription.nlp
    transcription.smooth(solved.epsilon)
    pairs, rates, x = pairs_of(transcription), np.zeros(nlp.m), solved.iterate.x
    rates[pairs.rows] = 3 * x[pairs.multipliers] * x[pairs.slacks]
    if (slope := root_slope(nlp, x, rates)) is not None:
        return change_along(context, solved, slope, scales)
    smoother = unless_it_fails(converge, context, transcription, solved.iterate, 4 * solved.epsilon)
    transcription.smooth(solved.epsilon)
    return (
        change(context.model, solved.trajectory, smoother.trajectory, scales)
        if smoother
        else np.inf
    )


def change_along(context: Context, solved: Solved, step: Floats, scales: Scales) -> float:
    """The change in the objectives and tf from this step in the unknowns."""
    moved = replace(solved, iterate=solved.iterate._replace(x=solved.iterate.x + step))
    return change(context.model, solved.trajectory, moved.trajectory, scales)
