"""Smoothing continuation: a follower's inequalities are μs = ε, and ε falls to next to nothing."""

import math

from ...game.description import Problem
from ...nlp.continuation import Steps, end_of, geometric
from ..context import Context
from ..solved import Solved
from ..transcription.transcription import Transcription
from .proximal import converge

FIRST_EPSILON = 1e-2
"""Where a leader starts. A wide smoothing lets it feel a limit before the follower meets that."""

COARSE_EPSILON = 1e-4
"""That of a rough answer."""

TENFOLD = Steps.even(math.log(10))


def least_epsilon(context: Context, problem: Problem) -> float:
    """The smoothing that does not show within the tolerance."""
    return max(0.01 * context.settings.tolerance, 1e-10) * problem.smoothed


def final_epsilon(context: Context, transcription: Transcription) -> float:
    """A joint optimum is hardly smoothed at all, and the less that changes the better."""
    epsilon = least_epsilon(context, transcription.problem)
    return min(epsilon, 1e-8) if transcription.has_potential else epsilon


def less_smoothed(context: Context, solved: Solved, target: float) -> Solved:
    """The solution at ε = `target`: tenfold a step under a leader, and otherwise at once."""
    if solved.epsilon <= target:
        return solved
    transcription = solved.transcription
    steps = TENFOLD if context.game.has_leader else Steps(math.inf, TENFOLD.shortest)

    def at(last: Solved, epsilon: float) -> Solved:
        return converge(context, transcription, last.iterate, epsilon)

    return end_of(geometric(at, solved, (solved.epsilon, target), steps), solved)
