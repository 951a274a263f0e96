"""Whether a rough answer owes its promise to a follower who plays badly, before it is refined."""

from ..errors import Failure, unless_it_fails
from ..simulation.comparison import COARSE_MARGIN
from ..trajectories.mesh import Mesh
from .adaptation.estimate import estimate
from .context import Context
from .homotopies.indifference import between_responses
from .multistart.equilibria import from_responses
from .multistart.plans import with_response
from .multistart.pool import Candidate, Pool
from .multistart.search import Search
from .multistart.strategies import USUAL, Strategy
from .solved import Solved
from .verification.responder import Responder

SCREENING = Strategy(seed=2000, intervals=USUAL)


def rough_responses(context: Context, pool: Pool, solved: Solved, player: int) -> list[Candidate]:
    """A follower's local optima against the solution's plan. The pool keeps them for the checks."""
    problem, scales = context.game.responses[player], context.scaler.widened(solved.scales)
    found = Search(context, problem, scales, SCREENING, solved.trajectory, by_clock=True).run()
    pool.keep_responses(solved.trajectory, found)
    return found.candidates


def far_better_response(context: Context, pool: Pool, rough: Solved) -> Solved | None:
    # A descent from a far plan still has that plan's sizes, beside which any gain looks small.
    scales = context.scaler.widened(context.measured(rough))
    costs = context.model.costs(rough.trajectory)
    for player in context.game.followers:
        to_beat = costs[player] - 2 * COARSE_MARGIN * scales.cost(player)
        for best in rough_responses(context, pool, rough, player)[:1]:
            if best.cost < to_beat and _gains_on_one_mesh(
                context, pool, rough, best.solved, to_beat
            ):
                return best.solved
    return None


def _gains_on_one_mesh(
    context: Context, pool: Pool, rough: Solved, response: Solved, to_beat: float
) -> bool:
    """Whether the response is better on the rough answer's mesh too.

    If not, it is the same response, and a mesh that misses a fast transient has misjudged its cost.
    """
    mesh, path, player = (
        rough.trajectory.mesh,
        response.trajectory,
        response.transcription.problem.owner,
    )
    start = path.on(Mesh(mesh.scheme, mesh.edges * (path.tf / mesh.end)))
    responder = Responder(context, pool, player or 0, rough.trajectory, rough.scales)
    coarser = unless_it_fails(responder.near, start)
    return coarser is None or coarser.cost < to_beat or not pool.is_among(rough, [coarser])


def attainable(context: Context, pool: Pool, rough: Solved) -> Solved:
    """The rough answer, or what the leader can keep of it if a follower would turn away."""
    response = far_better_response(context, pool, rough)
    if response is None:
        return rough
    other: Solved | None
    if context.game.indifferent:
        other = between_responses(context, rough.trajectory, response.trajectory, rough.scales)
    else:
        # The first search may just have missed that response, so the leader goes on from it once.
        follower = response.transcription.problem.owner or 0
        plan = with_response(rough.trajectory, response.trajectory, follower)
        other = unless_it_fails(from_responses, context, pool, plan, rough.scales)
    if other is None or far_better_response(context, pool, other):
        raise Failure("no_convergence", "a follower has a far better response")
    return other


def rough_error(context: Context, rough: Solved) -> float:
    solution = rough.transcription.problem, rough.trajectory, rough.scales
    return estimate(context.model, *solution).worst
