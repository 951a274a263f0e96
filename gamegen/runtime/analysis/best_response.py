"""A player's best response, as a solve of its own."""

import contextlib
from typing import Any

import numpy as np

from ..backends.ledger import Solved
from ..backends.task import Task
from ..checks.responder import Responder
from ..errors import Failure, InputError
from ..game.inputs import Inputs
from ..game.keys import TF
from ..physics.rest import cut_short
from ..physics.schedules import Schedule
from ..refinement.refine import on_final_scheme
from ..solving.answer import Answer
from ..solving.forever import discounted_away
from ..solving.refusal import explain
from ..solving.verification import refine_and_check
from ..transcription.trajectory import Trajectory

WIDENINGS = 6


def best_response(task: Task, player: int, against: Any) -> Answer:
    game = task.game
    if player not in game.responses:
        raise InputError(
            f"{game.players[player].name!r} does not end the game, so against fixed rivals it has "
            "no problem of its own: it could simply never let the game end. Ask for a follower's "
            "response, or build the game with another leader."
        )
    with np.errstate(all="ignore"):
        try:
            return refine_and_check(task, on_final_scheme(task, _search(task, player, against)))
        except Failure as failure:
            failure.player = player
            raise explain(task, [failure], game.responses[player]) from None


def without_tail(task: Task) -> Inputs:
    """Against any controls there may be no steady state, so the discount ends the horizon."""
    length = discounted_away(task)
    if length == np.inf:
        raise InputError(
            "with an infinite horizon and no discount, a best response can only be to a solution, "
            "at its own values. Give a discount, or a finite horizon."
        )
    return cut_short(task.physics, None, max(length, task.inputs.fixed_tf))


def _search(task: Task, player: int, against: Any) -> Solved:
    game, inputs = task.game, task.inputs
    scales = task.surveyed
    if isinstance(against, Trajectory):
        others = against
        responder = Responder(task, player, others, scales)
        known = None
        if others.mesh.start == 0 and (game.horizon.free or others.tf == inputs.fixed_tf):
            with contextlib.suppress(Failure):
                known = responder.near(others)
        return responder.best(seed=0, known=known)

    needed = [decision for decision in game.decisions if decision.player != player]
    schedule = Schedule(inputs, {} if against is None else against, needed, "against")
    span = scales[TF] * (2 if game.horizon.free else 1)
    for _ in range(WIDENINGS):
        others = schedule.as_trajectory(span, 0.01 * task.settings.tolerance)
        solved = Responder(task, player, others, scales).best(seed=0)
        if not game.horizon.free or solved.tf < span:
            return solved
        span = 2 * solved.tf
    raise Failure("escape", "the final time grows without limit")
