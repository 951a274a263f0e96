"""Whether the leader passed a better plan on its way.

The leader's true optimum can lie where its follower is indifferent between two responses. No smooth
conditions hold there. A descent that carries one response along runs past that point, is sent back
by the checks, and may settle on a worse local optimum. Its two ends show where to look.
"""

from dataclasses import replace

import numpy as np

from ...errors import unless_it_fails
from ...simulation.comparison import COARSE_MARGIN
from ...simulation.model import shortfall
from ...trajectories.scales import Scales
from ...trajectories.trajectory import Trajectory
from ..context import Context
from ..multistart.pool import Descent, Pool
from ..multistart.search import Search
from ..multistart.strategies import Strategy
from ..solved import Solved
from .responder import Responder
from .verdict import Verdict

HALVINGS = 7
MOST_DESCENTS = 4


def check_leadership(context: Context, pool: Pool, solved: Solved, verdict: Verdict) -> None:
    """It needs a leader with one follower, and the verdict of the other checks."""
    leader, scales = solved.transcription.problem.owner, solved.scales
    size, limit = scales.cost(leader), verdict.checks["best_response"].limit
    cost = leaders_cost(context, solved.trajectory)
    lower = [
        descent
        for descent in pool.descents
        if leaders_cost(context, descent.last.trajectory) < cost - limit * size
        and not pool.is_among(solved, [descent.last])
    ]
    best = cost
    for descent in sorted(lower, key=lambda each: leaders_cost(context, each.first))[
        :MOST_DESCENTS
    ]:
        best = min(best, _best_along(context, pool, descent, solved))
        if cost - best > limit * size:
            break
    reached = context.model.objective(leader or 0, best)
    complaint = (
        f"the leader can reach an objective of {reached:.7g} at no smooth optimum, "
        "as happens where its follower is indifferent between two responses"
    )
    verdict.record("leader_search", (cost - best) / size, limit, "not_optimal", complaint)


def _best_along(context: Context, pool: Pool, descent: Descent, answer: Solved) -> float:
    """The leader's least cost on the line between a descent's ends, each met by its best response.

    A search that misses a response flatters the leader, so the `answer`'s is always tried as well.
    """
    (follower,), scales = context.game.followers, answer.scales
    ends, problem = (descent.first, descent.last.trajectory), context.game.responses[follower]

    def as_in_answer(plan: Trajectory) -> Solved | None:
        responder = Responder(context.newton_only(), pool, follower, plan, scales)
        return unless_it_fails(responder.near, answer.trajectory)

    def roughly(share: float) -> float:
        plan, wide = _blend(context, *ends, share), context.scaler.widened(scales)
        found = unless_it_fails(
            Search(context, problem, wide, Strategy(), plan, by_clock=True).run().best
        )
        if found is None:
            return np.inf
        best = min(filter(None, [found, as_in_answer(plan)]), key=lambda each: each.cost)
        return _attained(context, best.trajectory, scales, COARSE_MARGIN)

    low, high, least = 0.0, 1.0, roughly(0.0)
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        if (cost := roughly(middle)) < least:
            low, least = middle, cost
        else:
            high = middle
    if least >= leaders_cost(context, answer.trajectory):
        return np.inf
    plan = _blend(context, *ends, low)
    response = unless_it_fails(
        Responder(context, pool, follower, plan, scales).best, 1, as_in_answer(plan)
    )
    return _attained(context, response.trajectory, scales, 1e-5) if response else np.inf


def _blend(context: Context, start: Trajectory, end: Trajectory, share: float) -> Trajectory:
    keys = context.game.control_keys
    controls = share * end.stack(keys) + (1 - share) * start.at(keys, end.mesh.times)
    choices = {
        choice.key: share * end.constant(choice.key) + (1 - share) * start.constant(choice.key)
        for choice in context.game.choices
    }
    return replace(end.with_nodes(dict(zip(keys, controls, strict=True))), constants=choices)


def _attained(context: Context, trajectory: Trajectory, scales: Scales, slack: float) -> float:
    """The leader's cost, or infinity if the trajectory breaks anyone's restrictions."""
    game, model = context.game, context.model
    _, ends = model.outcome_of(trajectory)
    along = shortfall(game.path, model.evaluate("path", model.at_nodes(trajectory)))
    misses = zip(game.path + game.end, [*along, *shortfall(game.end, ends)], strict=True)
    allowed = all(miss.max() <= slack * scales[restriction.key] for restriction, miss in misses)
    return leaders_cost(context, trajectory) if allowed else np.inf


def leaders_cost(context: Context, trajectory: Trajectory) -> float:
    return float(context.model.costs(trajectory)[context.game.problem.owner or 0])
