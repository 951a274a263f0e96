"""Whether a player gains by deviating from strategies that are affine about the path."""

import numpy as np

from ..arrays import Floats
from ..errors import Failure, unless_it_fails
from ..openloop.context import Context
from ..openloop.curvature import FLATTEST
from ..openloop.verification.verdict import Verdict
from ..simulation.comparison import COARSE_MARGIN
from .affine.strategies import Affine
from .bellman.markov import Markov
from .collocation import Units
from .record import Equilibrium, Path, Strategies
from .responses import Policy, Responder, Response

FEWEST = 16
"""The intervals of a first response. They are doubled for as long as it differs from the path."""


def as_policy(strategies: Strategies, n: int) -> Policy:
    """Followers also react to a leader's controls, where those are not its strategy's."""

    def policy(points: Floats) -> Floats:
        if isinstance(strategies, Markov) and strategies.static.leads.any():
            return strategies.responses(points[0], points[1 : 1 + n], points[1 + n :])
        controls = strategies.controls(points[0], points[1 : 1 + n])
        if isinstance(strategies, Affine) and strategies.reactions is not None:
            reactions = strategies.at(strategies.reactions, points[0])
            controls += np.einsum("quv,vq->uq", reactions, points[1 + n :] - controls)
        return controls

    return policy


def check_responses(
    context: Context, equilibrium: Equilibrium, units: Units, verdict: Verdict
) -> list[str]:
    """Affine strategies mean nothing far from the path, so a gain there is only a note."""
    assert equilibrium.strategies is not None
    path, limit, notes = equilibrium.path, context.settings.limit, []
    policy = as_policy(equilibrium.strategies, context.model.n_states)
    for index, player in enumerate(context.game.deciders):
        responder = Responder(context, index, policy, units)
        claimed, size = equilibrium.costs[index], units.costs[index]
        try:
            response = _nearby(responder, path, claimed, limit * size / 3)
        except Failure as failure:
            complaint = f"the problem of {player.name!r} could not be solved afresh: {failure}"
            verdict.record("best_response", np.inf, limit, "not_optimal", complaint)
            continue
        complaint = f"the problem of {player.name!r} has a conjugate point"
        verdict.record("second_order", response.curvature(), FLATTEST, "not_optimal", complaint)
        reached = context.model.objective(index, response.cost)
        complaint = f"the best response of {player.name!r} has an objective of {reached:.7g}"
        verdict.record(
            "best_response", abs(claimed - response.cost) / size, limit, "not_optimal", complaint
        )
        if (
            far := _far(responder._replace(context=context.roughly()), path)
        ) < claimed - COARSE_MARGIN * size:
            notes.append(
                f"Far from the path, where affine strategies no longer hold, {player.name!r} could "
                f"reach an objective of about {context.model.objective(index, far):.3g}."
            )
    return notes


def _nearby(responder: Responder, path: Path, claimed: float, slack: float) -> Response:
    every = max((len(path.edges) - 1) // FEWEST, 1)
    while True:
        response = responder.near(path, np.append(path.edges[:-1:every], path.edges[-1]))
        if every == 1 or abs(response.cost - claimed) <= slack:
            return response
        every //= 2


def _far(responder: Responder, path: Path) -> float:
    """The least cost that is reached from the path bent each way, on a coarse mesh."""
    spread = np.random.default_rng([28, responder.player]).normal(size=path.values.shape[1])
    bend = np.outer(
        np.sin(np.pi * path.times / path.edges[-1]), 0.3 * spread * np.ptp(path.values, axis=0)
    )
    edges = np.linspace(0, 1, FEWEST + 1)
    found = (
        unless_it_fails(responder.near, Path(path.edges, path.values + side * bend), edges)
        for side in (1, -1)
    )
    return min((response.cost for response in found if response), default=np.inf)
