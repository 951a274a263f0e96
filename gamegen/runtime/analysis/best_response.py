"""A player's best response, as a solve of its own."""

from typing import Any

import numpy as np

from ..errors import Failure, InputError, unless_it_fails
from ..game.inputs import Inputs
from ..game.keys import TF
from ..openloop.adaptation.loop import on_final_scheme
from ..openloop.context import Context
from ..openloop.infinite_horizon import discounted_away
from ..openloop.multistart.pool import Pool
from ..openloop.refusal import explain
from ..openloop.solved import Solved
from ..openloop.steady_states import truncated
from ..openloop.verification.answer import Answer
from ..openloop.verification.responder import Responder
from ..openloop.verification.verify import refine_and_check
from ..simulation.schedules import Schedule
from ..trajectories.trajectory import Trajectory

WIDENINGS = 6


def best_response(context: Context, pool: Pool, player: int, against: Any) -> Answer:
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


def _search(context: Context, pool: Pool, player: int, against: Any) -> Solved:
    game, inputs = context.game, context.inputs
    scales = context.scaler.typical
    if isinstance(against, Trajectory):
        others = against
        responder = Responder(context, pool, player, others, scales)
        known = None
        if others.mesh.start == 0 and (game.horizon.free or others.tf == inputs.fixed_tf):
            known = unless_it_fails(responder.near, others)
        return responder.best(seed=0, known=known)

    needed = [decision for decision in game.decisions if decision.player != player]
    schedule = Schedule(inputs, {} if against is None else against, needed, "against")
    span = scales[TF] * (2 if game.horizon.free else 1)
    for _ in range(WIDENINGS):
        others = schedule.as_trajectory(span, 0.01 * context.settings.tolerance)
        solved = Responder(context, pool, player, others, scales).best(seed=0)
        if not game.horizon.free or solved.tf < span:
            return solved
        span = 2 * solved.tf
    raise Failure("escape", "the final time grows without limit")
