"""Find the leader's best plan among those at which its follower keeps to one of two responses."""

from ...errors import Failure
from ...nlp.continuation import Step, Steps, continuation, end_of
from ...scaling.sizing import rescaled
from ...trajectories.mesh import Mesh
from ...trajectories.scales import Scales
from ...trajectories.trajectory import Trajectory
from ..context import Context
from ..curvature import before_any_fold
from ..local import pose
from ..solved import Solved
from ..transcription.complementarity import smoothed_start
from ..transcription.costates import normalised, without_multipliers_of
from .proximal import proximal_steps
from .smoothing import COARSE_EPSILON, less_smoothed

MOST_INTERVALS = 20
APART = 0.3
"""A step has to keep this share of the difference between the two responses."""


def between_responses(
    context: Context, wanted: Trajectory, rival: Trajectory, scales: Scales
) -> Solved:
    """Both are the follower's local optima against one plan, and it is to play `wanted`."""
    problem, owner = context.game.indifferent, context.game.problem.owner
    assert problem is not None
    mesh = Mesh.uniform(wanted.mesh.scheme, 0.0, wanted.tf, min(wanted.mesh.count, MOST_INTERVALS))
    rival = rival.stretched(0.0, wanted.tf)
    wanted, rival = (without_multipliers_of(each, owner).on(mesh) for each in (wanted, rival))
    scales = rescaled(context.model, wanted, scales)
    wanted, rival = (normalised(context.model, each, scales) for each in (wanted, rival))
    both = Trajectory(
        mesh,
        wanted.nodes | {key.twinned: value for key, value in rival.nodes.items()},
        wanted.knots | {key.twinned: value for key, value in rival.knots.items()},
        wanted.constants | {key.twinned: value for key, value in rival.constants.items()},
    )
    transcription, both = pose(context, problem, both, scales)
    epsilon = 3 * COARSE_EPSILON * problem.smoothed
    start = smoothed_start(transcription, both, epsilon)
    tied = _to_the_tie(context, Solved(transcription, context.inputs, start, epsilon, "newton"))
    return less_smoothed(context.roughly(), tied, COARSE_EPSILON)


def _to_the_tie(context: Context, start: Solved) -> Solved:
    """Ask the follower to lose less and less by the wanted response.

    In one step, the two responses would sooner become the same, which ties them too.
    """
    transcription = start.transcription
    nlp, row = transcription.nlp, transcription.layout.end[-1]
    stages, states = transcription.layout.stages, context.model.n_states
    own, twins = stages[:states], stages[len(stages) // 2 :][:states]
    loss = min(float(nlp.evaluate(start.iterate.x)[1][row]), 0.0)

    def at(last: Solved, step: Step) -> Solved:
        nlp.row_lower[row] = loss * (1 - step.at)
        solved = proximal_steps(context, transcription, last.iterate, last.epsilon)
        before_any_fold(context, solved)
        before, after = (s.iterate.x[own] - s.iterate.x[twins] for s in (last, solved))
        if (before * after).sum() < APART * (before**2).sum():
            raise Failure("no_convergence", "the two responses become one")
        return solved

    steps = Steps(1 / 3, shortest=1 / 64) if loss else Steps(1.0)
    return end_of(continuation(at, start, 1.0, steps), start)
