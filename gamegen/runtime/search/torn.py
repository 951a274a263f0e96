"""Find the leader's best plan among those at which its follower keeps to one of two responses."""

import numpy as np

from ..arrays import Floats
from ..backends.ledger import Solved
from ..backends.task import Task
from ..errors import Failure
from ..game.keys import Key, Kind
from ..native import Iterate
from ..physics.sizing import rescaled
from ..transcription.mesh import Mesh
from ..transcription.scales import Scales
from ..transcription.trajectory import Trajectory
from ..transcription.transcription import Transcription
from .continuation import COARSE_EPSILON, FIRST_EPSILON, release, sharpen, smoothed_start

MOST_INTERVALS = 20
STEPS = 3
MOST_STEPS = 10


def torn_between(task: Task, wanted: Trajectory, rival: Trajectory, scales: Scales) -> Solved:
    """Both are the follower's local optima against one plan, and it is to play `wanted`."""
    problem, owner = task.game.torn, task.game.problem.owner
    assert problem is not None
    count = min(wanted.mesh.count, MOST_INTERVALS)
    mesh = Mesh.uniform(wanted.mesh.scheme, 0.0, wanted.tf, count)

    def unwanted(key: Key) -> bool:
        return key.twin or key.kind is Kind.DUAL or key.is_price_of(owner)

    wanted, rival = (each.without(unwanted).on(mesh) for each in (wanted, rival))
    both = Trajectory(
        mesh,
        wanted.nodes | {key.twinned: value for key, value in rival.nodes.items()},
        wanted.knots | {key.twinned: value for key, value in rival.knots.items()},
        wanted.constants | {key.twinned: value for key, value in rival.constants.items()},
    )
    transcription, both = task.pose(problem, both, rescaled(task.physics, wanted, scales))
    epsilon = FIRST_EPSILON / 30 * problem.smoothed
    start = smoothed_start(transcription, both, epsilon)
    return sharpen(
        task, _to_the_tie(task, transcription, start, epsilon), COARSE_EPSILON, rough=True
    )


def _to_the_tie(task: Task, transcription: Transcription, start: Iterate, epsilon: float) -> Solved:
    """Ask the follower to lose less and less by the wanted response.

    In one step, the two responses would sooner become the same, which ties them too.
    """
    nlp, row = transcription.nlp, transcription.layout.end[-1]
    stages, states = transcription.layout.stages, task.physics.n_states
    own, twins = stages[:states], stages[len(stages) // 2 :][:states]

    def apart(x: Floats) -> Floats:
        return np.asarray(x[own] - x[twins])

    level = min(float(nlp.evaluate(start.x)[1][row]), 0.0)
    step, failure = -level / STEPS, Failure("no_convergence", "the two responses become one")
    for _ in range(MOST_STEPS):
        nlp.row_lower[row] = nearer = min(level + 1.01 * step, 0.0)
        try:
            solved = release(task, transcription, start, epsilon)
        except Failure as setback:
            failure = setback.kept()
        else:
            before, after = apart(start.x), apart(solved.iterate.x)
            if (before * after).sum() >= 0.3 * (before**2).sum():
                if not nearer:
                    return solved
                start, level, step = solved.iterate, nearer, 1.5 * step
                continue
        if not level:
            break
        step /= 3
    raise failure
