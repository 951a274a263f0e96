"""Whether a rough answer owes its promise to a follower who plays badly, before it is refined."""

from ..backends.ledger import Solved
from ..backends.task import Task
from ..checks.responder import COARSE_MARGIN, Responder
from ..errors import Failure
from ..physics.comparison import alike
from ..refinement.estimate import estimate
from ..search.responses import find_responses
from ..search.strategies import Strategy
from ..search.torn import torn_between
from ..transcription.mesh import Mesh

WILD = 0.1
"""A rough answer with such an error may be riding on a flaw in a follower's conditions."""


def rough_responses(task: Task, solved: Solved, player: int) -> list[tuple[float, Solved]]:
    problem, scales = task.game.responses[player], task.widened(solved.scales)
    strategy = Strategy(opening=2000, intervals=20)
    found = find_responses(task, problem, solved.trajectory, scales, strategy, by_clock=True).found
    task.ledger.screened.append((player, solved.trajectory, found))
    return found


def far_better_response(task: Task, rough: Solved) -> Solved | None:
    costs, scales = task.physics.costs(rough.trajectory), task.widened(rough.scales)
    for player in task.game.followers:
        for cost, response in rough_responses(task, rough, player)[:1]:
            to_beat = costs[player] - 2 * COARSE_MARGIN * scales.cost(player)
            if cost < to_beat and _gains_on_equal_terms(task, rough, player, response, to_beat):
                return response
    return None


def _gains_on_equal_terms(
    task: Task, rough: Solved, player: int, response: Solved, to_beat: float
) -> bool:
    """Whether the response is better on the rough answer's mesh too.

    If not, it is the same response, and a mesh that misses a fast transient has misjudged its cost.
    """
    mesh, path = rough.trajectory.mesh, response.trajectory
    start = path.on(Mesh(mesh.scheme, mesh.edges * (path.tf / mesh.end)))
    try:
        coarser = Responder(task, player, rough.trajectory, rough.scales).near(start)
    except Failure:
        return True
    return coarser.cost < to_beat or not alike(
        task.physics, coarser.trajectory, rough.trajectory, rough.scales
    )


def attainable(task: Task, rough: Solved) -> Solved:
    """The rough answer, or what the leader can keep of it if a follower would turn away."""
    response = far_better_response(task, rough)
    if response is None:
        return rough
    if not task.game.torn:
        raise Failure("no_convergence", "a follower has a far better response")
    return torn_between(task, rough.trajectory, response.trajectory, rough.scales)


def is_wild(task: Task, rough: Solved) -> bool:
    return task.game.has_leader and rough_error(task, rough) > WILD


def rough_error(task: Task, rough: Solved) -> float:
    return estimate(task.physics, rough.transcription.problem, rough.trajectory, rough.scales).worst
