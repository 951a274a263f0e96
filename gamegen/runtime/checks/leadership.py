"""Whether the leader passed a better plan on its way.

The leader's true optimum can lie where its follower is torn between two responses. No smooth
conditions hold there. A solve that carries one response along runs past that point, is sent back
by the checks, and may settle on a worse local optimum. The trail that it left shows where to look.
"""

import contextlib
from dataclasses import replace

import numpy as np

from ..backends.ledger import Solved
from ..backends.task import Task
from ..errors import Failure
from ..physics.comparison import alike
from ..physics.equations import shortfall
from ..search.responses import find_responses
from ..search.strategies import Strategy
from ..transcription.scales import Scales
from ..transcription.trajectory import Trajectory
from .responder import Responder
from .verdict import Verdict

HALVINGS = 7
MOST_TRAILS = 4


def check_leadership(task: Task, solved: Solved, verdict: Verdict) -> None:
    """It needs a leader with one follower, and the verdict of the other checks."""
    leader, scales = solved.transcription.problem.owner, solved.scales
    size, limit = scales.cost(leader), verdict.checks["best_response"].limit
    cost = leaders_cost(task, solved.trajectory)
    trails = [
        (start, end)
        for start, end in task.ledger.trails
        if leaders_cost(task, end) < cost - limit * size
        and not alike(task.physics, end, solved.trajectory, scales)
    ]
    trails.sort(key=lambda trail: leaders_cost(task, trail[0]))
    best = cost
    for start, end in trails[:MOST_TRAILS]:
        best = min(best, _best_between(task, start, end, solved))
        if cost - best > limit * size:
            break
    reached = task.physics.objective(leader or 0, best)
    complaint = (
        f"the leader can reach an objective of {reached:.7g} at no smooth optimum, "
        "as happens where its follower is torn between two responses"
    )
    verdict.record("leader_search", (cost - best) / size, limit, "not_optimal", complaint)


def _best_between(task: Task, start: Trajectory, end: Trajectory, answer: Solved) -> float:
    """The leader's least cost on the line between two plans, each met by its best response.

    A search that misses a response flatters the leader, so the `answer`'s is always tried as well.
    """
    (follower,), scales = task.game.followers, answer.scales

    def as_in_answer(plan: Trajectory) -> Solved | None:
        with contextlib.suppress(Failure):
            return Responder(task.sparingly(), follower, plan, scales).near(answer.trajectory)
        return None

    def roughly(share: float) -> float:
        plan, problem = _blend(task, start, end, share), task.game.responses[follower]
        try:
            found = find_responses(
                task, problem, plan, task.widened(scales), Strategy(opening=0), by_clock=True
            )
            best = min(filter(None, [found.best(), as_in_answer(plan)]), key=lambda s: s.cost)
        except Failure:
            return np.inf
        return _attained(task, best.trajectory, scales, 1e-2)

    low, high, least = 0.0, 1.0, roughly(0.0)
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        if (cost := roughly(middle)) < least:
            low, least = middle, cost
        else:
            high = middle
    if least >= leaders_cost(task, answer.trajectory):
        return np.inf
    plan = _blend(task, start, end, low)
    try:
        response = Responder(task, follower, plan, scales).best(seed=1, known=as_in_answer(plan))
    except Failure:
        return np.inf
    return _attained(task, response.trajectory, scales, 1e-5)


def _blend(task: Task, start: Trajectory, end: Trajectory, share: float) -> Trajectory:
    keys = task.game.control_keys
    controls = share * end.stack(keys) + (1 - share) * start.at(keys, end.mesh.times)
    choices = {
        choice.key: share * end.constant(choice.key) + (1 - share) * start.constant(choice.key)
        for choice in task.game.choices
    }
    return replace(end.with_nodes(dict(zip(keys, controls, strict=True))), constants=choices)


def _attained(task: Task, trajectory: Trajectory, scales: Scales, slack: float) -> float:
    """The leader's cost, or infinity if the trajectory breaks anyone's restrictions."""
    game, physics = task.game, task.physics
    _, ends = physics.outcome_of(trajectory)
    along = shortfall(game.path, physics.evaluate("path", physics.at_nodes(trajectory)))
    misses = zip(game.path + game.end, [*along, *shortfall(game.end, ends)], strict=True)
    allowed = all(miss.max() <= slack * scales[restriction.key] for restriction, miss in misses)
    return leaders_cost(task, trajectory) if allowed else np.inf


def leaders_cost(task: Task, trajectory: Trajectory) -> float:
    return float(task.physics.costs(trajectory)[task.game.problem.owner or 0])
