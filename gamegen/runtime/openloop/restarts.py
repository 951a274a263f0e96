"""Go on from a better response, whenever the checks turn one up."""

from ..errors import unless_it_fails
from ..scaling.sizing import fitted
from ..trajectories.mesh import Mesh
from ..trajectories.trajectory import Trajectory
from .adaptation.loop import on_final_scheme
from .adaptation.transfer import joint_optimum, solve_on
from .context import Context
from .homotopies.indifference import between_responses
from .homotopies.newton import from_joint_optimum
from .homotopies.proximal import from_rollout
from .homotopies.smoothing import COARSE_EPSILON
from .multistart.equilibria import from_responses
from .multistart.plans import with_response
from .multistart.pool import Pool
from .screening import attainable, rough_error
from .solved import Solved
from .verification.answer import Answer, Rejection
from .verification.verify import refine_and_check

RESTARTS = 6
"""A follower may turn away from each of several plans, before the leader has one that holds."""

WILD = 0.1
"""A rough answer with such an error may be exploiting a flaw in a follower's conditions."""

MOST_INTERVALS = 24
"""A game of several players is restarted on a mesh of no more than these."""


def verified(context: Context, pool: Pool, rough: Solved) -> Answer:
    """The checked answer that `rough` leads to. Raises `Failure` if there is none."""
    if context.settings.check and context.game.has_leader and rough_error(context, rough) > WILD:
        kept = attainable(context.for_checks(), pool, rough)
        rough = rough if kept is rough else on_final_scheme(context, kept)
    complaints = set()
    for _ in range(RESTARTS + len(context.game.followers[1:])):
        try:
            return refine_and_check(context, pool, rough)
        except Rejection as rejection:
            solved, better = rejection.answer.solved, rejection.answer.verdict.better
            if better is None or rejection.message in complaints:
                raise
            complaints.add(rejection.message)
            pool.failures.append(rejection.kept())
        context.say("Restarting from a better response")
        rough = on_final_scheme(context, _restart(context, pool, solved, *better))
    return refine_and_check(context, pool, rough)


def _restart(
    context: Context, pool: Pool, solved: Solved, player: int, response: Trajectory
) -> Solved:
    game, scales = context.game, solved.scales
    if not game.followers:
        if not any(key in response.nodes for key in game.problem.adjoints):
            return from_rollout(context, game.problem, response, scales)
        return solve_on(
            context, game.problem, response, fitted(context.model, response, scales), 0.0
        )
    both = solved.trajectory, response
    if game.indifferent and (tied := unless_it_fails(between_responses, context, *both, scales)):
        return tied
    plan = with_response(*both, player)
    mesh = plan.mesh
    coarse = Mesh.uniform(mesh.scheme, mesh.start, mesh.end, min(mesh.count, MOST_INTERVALS))
    if game.has_potential or solved.transcription.has_potential:
        # The response has lowered the potential, and the joint problem goes on downhill from it.
        optimum = joint_optimum(context.roughly(), plan.on(coarse), scales)
        return from_joint_optimum(context.roughly(), optimum, COARSE_EPSILON)
    return from_responses(context, pool, plan.on(coarse), scales)
