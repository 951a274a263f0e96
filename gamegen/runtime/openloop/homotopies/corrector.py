"""Go straight to a solution from a start that is near it. Every homotopy takes its steps so."""

import numpy as np

from ...errors import Failure, unless_it_fails
from ...native import Iterate
from ...trajectories.junctions import KINK
from ..context import Context
from ..hamiltonian import hamiltonian_gap, repaired
from ..local import find_root, optimise
from ..profiles import CORRECTOR, WARM
from ..solved import Solved
from ..transcription.complementarity import pairs_of, smoothed_start
from ..transcription.costates import costate_factors
from ..transcription.transcription import Transcription

ROUGH_GAP = 1e-4
"""On a coarse mesh, H is known only about as well as at this much smoothing."""


def correct(
    context: Context,
    transcription: Transcription,
    iterate: Iterate,
    epsilon: float,
    barrier: float = 0.0,
) -> Solved:
    transcription.smooth(epsilon)
    if epsilon and transcription.is_square and context.settings.uses_newton:
        x = find_root(context, transcription.nlp, iterate.x, pairs_of(transcription), epsilon)
        root = Iterate(x, np.zeros_like(iterate.y), np.zeros_like(iterate.z))
        solved = Solved(transcription, context.inputs, root, epsilon, "newton", context.is_rough)
    else:
        start = with_followers_solved(context, transcription, iterate, epsilon)
        profile = WARM if transcription.alone else CORRECTOR
        solved = optimise(context, transcription, start, profile, epsilon=epsilon, barrier=barrier)
    if transcription.mesh.rows(KINK) and not solved.trajectory.mesh.widths.min() > 0:
        raise Failure("no_convergence", "the path no longer crosses its kinks in that order")
    return solved


def with_followers_solved(
    context: Context, transcription: Transcription, iterate: Iterate, epsilon: float
) -> Iterate:
    """Put the followers' conditions right while the leader is held.

    The leader's multipliers are meaningless off the curves μs = ε, and would lead its step astray.
    """
    if not epsilon:
        return iterate
    with transcription.owner_held(iterate.x):
        system = transcription.nlp, iterate.x, pairs_of(transcription), epsilon
        root = unless_it_fails(find_root, context.roughly(), *system)
    return iterate if root is None else iterate._replace(x=root)


def with_optimal_followers(context: Context, solved: Solved) -> Solved:
    """Raise `Failure` if a follower is stationary but plays badly, which would suit a leader."""
    if solved.alone:
        return solved
    game, model, trajectory = context.game, context.model, solved.trajectory
    if not all(factor > 0 for factor in costate_factors(model, trajectory).values()):
        raise Failure("escape", "the follower's response ceases to exist")
    for player in game.followers:
        gap = hamiltonian_gap(model, game.responses[player], trajectory, solved.scales)
        if gap.total > ROUGH_GAP + 2 * len(game.path) * solved.epsilon:
            raise Failure("no_convergence", "the follower's controls left the minimum of H")
    return solved


def minimising_hamiltonians(context: Context, solved: Solved) -> Solved:
    """Solve again, with the controls that sit at a worse local minimum of H moved to the least.

    The solution stays if that fails or leaves a lone player worse off. Among followers the owner's
    cost is no guide, since a follower who plays badly may suit it.
    """
    transcription, epsilon = solved.transcription, solved.epsilon
    gap = max(epsilon, ROUGH_GAP * (context.is_rough and solved.alone))
    least = (10 * gap or 3 * context.settings.tolerance) * bool(solved.alone and context.game.path)
    path = solved.trajectory, solved.scales
    better = repaired(context.model, transcription.problem, *path, gap, least)
    if better is None:
        return solved
    start = smoothed_start(transcription, better, epsilon)
    again = unless_it_fails(correct, context, transcription, start, epsilon)
    return solved if again is None or (solved.alone and again.cost > solved.cost) else again
