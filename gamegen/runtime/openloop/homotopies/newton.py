"""The Newton homotopy from the followers' joint problem, in which costs are added, to the game.

The joint problem is an ordinary minimisation, so it finds a side of every obstacle, and its
multipliers are the shared ones. Where the game has a potential, it is the equilibrium itself.
"""

from dataclasses import replace
from itertools import product

import numpy as np

from ...arrays import Floats, Integers
from ...errors import Failure
from ...game.compiled import CompiledGame
from ...game.keys import Key
from ...native import Iterate, Nlp
from ...nlp.continuation import Step, Steps, as_far_as_possible, continuation, past_folds
from ...nlp.result import ACCEPTABLE
from ...scaling.sizing import rescaled
from ...trajectories.junctions import KINK
from ...trajectories.trajectory import Trajectory
from ..context import Context
from ..local import find_plain_root, find_root, pose
from ..solved import Solved
from ..transcription.coding import encode
from ..transcription.complementarity import pairs_of, smoothed_start
from ..transcription.transcription import Transcription
from .corrector import correct, with_optimal_followers

EXACT = 1e-3
"""Below this residual, a joint optimum is taken to meet the game's own conditions."""

LEAST_SLACK = 1e-14
STEPS_IN_THETA = Steps(1.0, shortest=1 / 256)


def from_joint_optimum(context: Context, optimum: Solved, epsilon: float) -> Solved:
    """Deform each follower's conditions from the joint ones to its own, while any leader is held.

    With F(x) = 0 the game's conditions and x0 the joint optimum, it follows F(x) = θ F(x0) from
    θ = 1 to 0.
    """
    problem, plan = context.game.problem, _for_each_follower(context.game, optimum.trajectory)
    scales = rescaled(context.model, plan, optimum.scales)
    kinks = context.is_rough or bool(plan.mesh.rows(KINK))
    transcription, plan = pose(context, problem, plan, scales, kinks=kinks)
    epsilon, nlp = epsilon * problem.smoothed, transcription.nlp
    start, joint = smoothed_start(transcription, plan, epsilon), encode(transcription, plan)
    with transcription.owner_held(start.x):
        pairs, is_equation = pairs_of(transcription), nlp.row_lower == nlp.row_upper
        is_equation[pairs.rows] = is_equation[pairs.limits] = False
        rows, values = np.flatnonzero(is_equation), nlp.evaluate(joint.x)[1]
        offsets = values[rows] - nlp.row_lower[rows]
        residual = np.abs(offsets).max()
        is_exact = context.game.has_potential or residual < EXACT
        transcription.has_potential = bool(problem.owner is None and is_exact)
        if not transcription.has_potential:
            solved = _along_the_path(context, transcription, start, epsilon, rows, offsets)
        else:
            # Its own barrier has placed the pairs better than any centring could.
            joint.x[pairs.slacks] = np.maximum(values[pairs.limits], LEAST_SLACK)
            root = Iterate(joint.x, np.zeros_like(joint.y), np.zeros_like(joint.z))
            solved = Solved(transcription, context.inputs, root, epsilon, optimum.backend)
            if context.is_rough:
                # It will be refined as the joint problem, whose Hamiltonian has been minimised.
                return replace(solved, rough=True)
            if residual > ACCEPTABLE * context.precision or context.settings.intervals:
                solved = correct(context, transcription, joint, epsilon)
    return with_optimal_followers(context, solved)


def _along_the_path(
    context: Context,
    transcription: Transcription,
    start: Iterate,
    epsilon: float,
    rows: Integers,
    offsets: Floats,
) -> Solved:
    """In steps of θ for as long as they succeed, and from there by arclength."""
    nlp, levels = transcription.nlp, transcription.nlp.row_lower[rows]

    def at(theta: float, x: Floats) -> Solved:
        nlp.row_lower[rows] = nlp.row_upper[rows] = levels + theta * offsets
        return correct(context, transcription, start._replace(x=x), epsilon)

    def step_from(last: tuple[Floats, Solved | None], step: Step) -> tuple[Floats, Solved]:
        solved = at(1 - step.at, last[0][:-1])
        return np.append(solved.iterate.x, 1 - step.at), solved

    def root(system: Nlp, guess: Floats) -> Floats:
        if not epsilon:
            return find_plain_root(context.roughly(), system, guess)
        return find_root(context.roughly(), system, guess, pairs_of(transcription), epsilon)

    before = last = np.append(start.x, 1.0)
    first: tuple[Floats, Solved | None] = last, None
    for point, solved in as_far_as_possible(continuation(step_from, first, 1.0, STEPS_IN_THETA)):
        if solved and not point[-1]:
            return solved
        before, last = last, point
    nlp.row_lower[rows] = nlp.row_upper[rows] = levels
    if before is not last:
        for point in as_far_as_possible(past_folds(nlp, rows, offsets, (before, last), root)):
            if point[-1] <= 0:
                return at(0.0, (last + last[-1] / (last[-1] - point[-1]) * (point - last))[:-1])
            last = point
    raise Failure("no_convergence", "the way from the joint problem to the game turns back")


def joint_guess(game: CompiledGame, equilibrium: Trajectory) -> Trajectory:
    """The equilibrium, with each state's costate from a follower who has one."""
    nodes, knots = dict(equilibrium.nodes), dict(equilibrium.knots)
    for player, state in product(game.followers, range(len(game.states))):
        own, common = Key.costate(player, state), Key.costate(game.followers[0], state)
        if own in knots and common not in knots:
            nodes[common], knots[common] = nodes[own], knots[own]
    return replace(equilibrium, nodes=nodes, knots=knots)


def _for_each_follower(game: CompiledGame, joint: Trajectory) -> Trajectory:
    """The joint optimum, with its costates and the ending's multipliers given to every follower."""
    first, *others = game.followers
    nodes, knots, constants = dict(joint.nodes), dict(joint.knots), dict(joint.constants)

    def endings(player: int) -> list[Key]:
        common = ("ending", "horizon", "event")
        own = (r for r in game.end if r.player == player and r.source in common)
        return [restriction.key.multiplier for restriction in own]

    for player in others:
        for state in range(len(game.states)):
            own, common = Key.costate(player, state), Key.costate(first, state)
            nodes[own], knots[own] = nodes[common], knots[common]
        # Whoever picks the last event's time lacks the last of these, which keeps tf after it.
        constants |= zip(endings(player), map(joint.constant, endings(first)), strict=False)
    return Trajectory(joint.mesh, nodes, knots, constants)
