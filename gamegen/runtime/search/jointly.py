"""Start the equilibrium of several followers from their joint problem, in which costs are added.

That is an ordinary minimisation, so it finds a side of every obstacle, and its multipliers are the
shared ones. Where the game has a potential, it is the equilibrium itself.
"""

import contextlib
from dataclasses import replace
from itertools import product

import numpy as np

from ..backends.ledger import Solved
from ..backends.result import ACCEPTABLE
from ..backends.task import Task
from ..errors import Failure
from ..game.keys import Key
from ..native import Iterate
from ..physics.sizing import rescaled
from ..transcription.coding import encode
from ..transcription.pairs import pairs_of
from ..transcription.scales import Scales
from ..transcription.trajectory import Trajectory
from .continuation import leap, require_sound_followers, smoothed_start
from .responses import find_responses
from .strategies import Strategy

MOST_OPTIMA = 3
EXACT = 1e-3
"""Below this residual, a joint optimum is taken to meet the game's own conditions."""

ROUNDING = 1e-14
SHORTEST_STEP = 1 / 256
MOST_STEPS = 40


def joint_optima(task: Task, plan: Trajectory, scales: Scales, strategy: Strategy) -> list[Solved]:
    """The best few, against what any leader does in `plan`."""
    assert task.game.joint is not None
    responses = find_responses(task, task.game.joint, plan, scales, strategy, by_clock=False)
    try:
        responses.best()
    except Failure as failure:
        # A sum of costs may have no least value, and yet the game an equilibrium.
        if failure.status == "infeasible" and not task.game.has_leader:
            raise
        raise Failure("no_convergence", "the players' joint problem has no solution") from None
    return [solved for _, solved in responses.found[:MOST_OPTIMA]]


def parted(task: Task, optimum: Solved, epsilon: float, *, rough: bool = True) -> Solved:
    """Deform each follower's conditions from the joint ones to its own, while any leader waits.

    With F(x) = 0 the game's conditions and x0 the joint optimum, it follows F(x) = θ F(x0) from
    θ = 1 to 0.
    """
    problem, plan = task.game.problem, _priced_for_each(task, optimum.trajectory)
    poser = task.following_creases() if rough else task
    transcription, plan = poser.pose(problem, plan, rescaled(task.physics, plan, optimum.scales))
    epsilon, as_it_is = epsilon * problem.smoothed, None
    iterate, nlp = smoothed_start(transcription, plan, epsilon), transcription.nlp
    with transcription.owner_held(iterate.x):
        rows, pairs = nlp.row_lower == nlp.row_upper, pairs_of(transcription)
        rows[pairs.rows] = rows[pairs.limits] = False
        levels = nlp.row_lower[rows]
        joint = encode(transcription, plan)
        values = nlp.evaluate(joint.x)[1]
        offsets, left, step = values[rows] - levels, 1.0, 1.0
        exact = problem.owner is None and bool(np.abs(offsets).max() < EXACT)
        task.ledger.potential |= exact
        if exact and not rough:
            # Its own barrier has placed the pairs better than any centring could.
            joint.x[pairs.slacks] = np.maximum(values[pairs.limits], ROUNDING)
            iterate = joint
            met = np.abs(offsets).max() <= ACCEPTABLE * task.precision
            if met and task.settings.intervals is None:
                # It is an equilibrium as it stands. The checks measure what its smoothing does.
                root = Iterate(joint.x, np.zeros_like(joint.y), np.zeros_like(joint.z))
                as_it_is = Solved(transcription, task.inputs, root, epsilon, optimum.backend)
                if (joint.x[pairs.slacks] * joint.x[pairs.multipliers] < epsilon).all():
                    return as_it_is
        for _ in range(MOST_STEPS):
            theta = max(left - step, 0.0)
            nlp.row_lower[rows] = nlp.row_upper[rows] = levels + theta * offsets
            with contextlib.suppress(Failure):
                solved = leap(task, transcription, iterate, epsilon, rough=rough, limit=15)
                if not theta:
                    require_sound_followers(task, solved)
                    return solved
                iterate, left, step = solved.iterate, theta, 2 * step
                continue
            step = min(step, left) / 3
            if exact or step < SHORTEST_STEP:
                break
    if as_it_is is None:
        raise Failure("no_convergence", "the way from the joint problem to the game turns back")
    return as_it_is


def priced_jointly(task: Task, equilibrium: Trajectory) -> Trajectory:
    """The equilibrium, with each state's costate from a follower who has one."""
    game, nodes, knots = task.game, dict(equilibrium.nodes), dict(equilibrium.knots)
    for player, state in product(game.followers, range(len(game.states))):
        own, common = Key.costate(player, state), Key.costate(game.followers[0], state)
        if own in knots and common not in knots:
            nodes[common], knots[common] = nodes[own], knots[own]
    return replace(equilibrium, nodes=nodes, knots=knots)


def _priced_for_each(task: Task, joint: Trajectory) -> Trajectory:
    """The joint optimum, with its costates and the ending's multipliers given to every follower."""
    game = task.game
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
