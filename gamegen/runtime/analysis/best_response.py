"""A player's best response, as a solve of its own."""

from functools import partial
from typing import Any

import numpy as np

from ..errors import Failure, InputError, unless_it_fails
from ..game.inputs import Inputs
from ..game.keys import TF
from ..openloop.adaptation.loop import on_final_scheme
from ..openloop.context import Context
from ..openloop.infinite_horizon import discounted_away
from ..openloop.multistart.pool import Pool
from ..openloop.record import recorded
from ..openloop.refusal import explain
from ..openloop.solved import Solved
from ..openloop.steady_states import truncated
from ..openloop.verification.answer import Answer
from ..openloop.verification.responder import Responder
from ..openloop.verification.verify import refine_and_check
from ..record import Record
from ..simulation.schedules import Schedule
from ..trajectories.trajectory import Trajectory
from .strategic_response import response_to_strategies

WIDENINGS = 6


def best_response(context: Context, player: int, against: Any) -> Record:
    game = context.game
    if not isinstance(against, Trajectory):
        needed = [decision for decision in game.decisions if decision.player != player]
        schedule = Schedule(context.inputs, {} if against is None else against, needed, "against")
        if schedule.reads_states or game.feedback:
            return response_to_strategies(context, player, schedule, against)
        against = schedule
    respond = partial(_to_plans, context, player, against)
    return recorded(context, respond, game.responses.get(player))


def _to_plans(context: Context, player: int, against: Trajectory | Schedule, pool: Pool) -> Answer:
    game = context.game
    if player not in game.responses:
        raise InputError(
            f"{game.players[player].name!r} does not end the game, so against fixed rivals it has "
            "no problem of its own: it could simply never let the game end. Ask for a follower's "
            "response, or build the game with another leader."
        )
    with np.errstate(all="ignore"):
        try:
            rough = _search(context, pool, player, against)
            return refine_and_check(context, pool, on_final_scheme(context, rough))
        except Failure as failure:
            failure.player = player
            raise explain(context, [failure], game.responses[player]) from None


def without_tail(context: Context) -> Inputs:
    """Against any controls there may be no steady state, so the discount ends the horizon."""
    length = discounted_away(context)
    if length == np.inf:
        raise InputError(
            "with an infinite horizon and no discount, a best response can only be to a solution, "
            "at its own values. Give a discount, or a finite horizon."
        )
    return truncated(context.model, None, max(length, context.inputs.fixed_tf))


def _search(context: Context, pool: Pool, player: int, against: Trajectory | Schedule) -> Solved:
    game, inputs = context.game, context.inputs
    scales = context.scaler.typical
    if isinstance(against, Trajectory):
        others = against
        responder = Responder(context, pool, player, others, scales)
        known = None
        if others.mesh.start == 0 and (game.horizon.free or others.tf == inputs.fixed_tf):
            known = unless_it_fails(responder.near, others)
        return responder.best(seed=0, known=known)

    span = scales[TF] * (2 if game.horizon.free else 1)
    for _ in range(WIDENINGS):
        others = against.as_trajectory(span, 0.01 * context.settings.tolerance)
        solved = Responder(context, pool, player, others, scales).best(seed=0)
        if not game.horizon.free or solved.tf < span:
            return solved
        span = 2 * solved.tf
    raise Failure("escape", "the final time grows without limit")
