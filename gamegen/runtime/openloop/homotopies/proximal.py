"""Proximal steps: minimise the owner's cost plus ρ/2 ∫|u − u_previous|², as ρ falls to 0.

Each is an implicit step of length 1/ρ along the cost's steepest descent. So this is continuation in
a pseudo-time, which stays in the basin where it starts and keeps any followers on their response.
"""

import math
from collections.abc import Callable

import numpy as np

from ...errors import Failure, first_success
from ...game.description import Problem
from ...native import Iterate
from ...nlp.continuation import SHRINK, Step, Steps, continuation
from ...scaling.sizing import fitted
from ...simulation.comparison import SAME_COST
from ...simulation.integration import simulated_cost
from ...trajectories.scales import Scales
from ...trajectories.trajectory import Trajectory
from ..context import ROUGH, Context
from ..local import NEAR_BARRIER, optimise, pose
from ..profiles import BRIEF, CORRECTOR, WARM
from ..solved import Solved
from ..transcription.coding import encode
from ..transcription.rivals import Rivals
from ..transcription.transcription import Transcription
from .corrector import correct, with_followers_solved, with_optimal_followers

STIFFEST = 1e4
SOFTEST = 1e-3
"""Below this ρ the term is dropped. If that fails, it goes on to a smaller one first."""

EASY = 6
"""A step of no more iterations is followed by a much longer one."""

GROWTH = 5


class Stalled(Failure):
    """The followers' solution could be followed no further than `last`."""

    def __init__(self, cause: Failure, last: Solved | None) -> None:
        super().__init__(cause.status, cause.message)
        self.cause, self.last = cause.kept(), last


def proximal_steps(
    context: Context,
    transcription: Transcription,
    start: Iterate,
    epsilon: float,
    rho: float = 1.0,
    *,
    admit: Callable[[Context, Solved], Solved] = with_optimal_followers,
) -> Solved:
    """The rough optimum that `start` leads to, from this first `rho`. Raises `Stalled`.

    A step fails unless `admit` returns it.
    """
    context, nlp, weights = context.roughly(), transcription.nlp, transcription.own_weights()
    last, softest = None, SOFTEST

    def step_from(last: Solved | None, step: Step) -> Solved:
        nonlocal softest
        iterate, weight = last.iterate if last else start, 1 / step.size
        if weight < softest:
            weight, softest = 0.0, weight
        nlp.proximal_weight[:], nlp.proximal_centre[:] = weight * weights, iterate.x
        profile, barrier = (CORRECTOR, 0.0) if last else (WARM, NEAR_BARRIER)
        solved = optimise(
            context, transcription, iterate, profile, epsilon=epsilon, barrier=barrier
        )
        return admit(context, solved)

    def grown(solved: Solved, size: float) -> float:
        return size * GROWTH ** (2 if solved.iterations <= EASY else 1)

    try:
        steps = Steps(1 / rho, 1 / STIFFEST, grown=grown)
        for solved in continuation(step_from, None, math.inf, steps):
            last = solved
            if not nlp.proximal_weight.any():
                break
    except Failure as failure:
        raise Stalled(failure, last) from None
    finally:
        nlp.proximal_weight[:] = 0.0
    assert last is not None
    return last


def from_rollout(
    context: Context,
    problem: Problem,
    rollout: Trajectory,
    scales: Scales,
    rivals: Rivals | None = None,
) -> Solved:
    """The rough optimum of one player's problem in whose basin a `rollout` lies.

    Newton's method may leave a narrow basin for a worse one, and then short steps are taken.
    """
    scales = fitted(context.model, rollout, scales)
    transcription, rollout = pose(context, problem, rollout, scales, rivals)
    start, owner = encode(transcription, rollout), problem.owner or 0
    cost = simulated_cost(context.model, rollout, scales, owner)

    def directly() -> Solved:
        solved = optimise(context.roughly(), transcription, start, BRIEF, barrier=ROUGH)
        if solved.cost > cost + SAME_COST * transcription.cost_size:
            raise Failure("no_convergence", "Newton's method left the basin")
        return solved

    def in_short_steps() -> Solved:
        return proximal_steps(context, transcription, start, 0.0, STIFFEST / SHRINK)

    return directly() if cost == np.inf else first_success(directly, in_short_steps)


def in_steps(
    context: Context,
    transcription: Transcription,
    iterate: Iterate,
    epsilon: float,
) -> Solved:
    """The slow way from a start that is near a solution: by proximal steps if there is a leader."""
    transcription.smooth(epsilon)
    barrier = NEAR_BARRIER
    if transcription.problem.whole and context.game.has_leader:
        iterate = with_followers_solved(context, transcription, iterate, epsilon)
        iterate, barrier = proximal_steps(context, transcription, iterate, epsilon, 0.1).iterate, 0
    profile = context.resort or WARM
    return optimise(context, transcription, iterate, profile, epsilon=epsilon, barrier=barrier)


def converge(
    context: Context, transcription: Transcription, iterate: Iterate, epsilon: float
) -> Solved:
    """The solution near `iterate`: directly, or else `in_steps`."""
    given = context, transcription, iterate, epsilon
    return first_success(
        lambda: with_optimal_followers(context, correct(*given)), lambda: in_steps(*given)
    )
