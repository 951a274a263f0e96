"""The other equilibria and local optima that a solve came upon."""

from ..backends.ledger import Solved
from ..backends.task import Task
from ..physics.comparison import alike
from ..transcription.trajectory import Trajectory
from .answer import Answer

MOST = 5
FLAT = 1e-3
"""One player's optima that are this close in cost are taken for points of one flat valley."""


def alternatives(task: Task, answer: Answer) -> list[Solved]:
    """Best first, for the leader or else for all together.

    A rough answer that was tried has become the answer, or one of its runners-up, or has failed.
    Only a lone player's is still a local optimum if a better one refuted it.
    """
    game, physics, ledger, scales = task.game, task.physics, task.ledger, answer.solved.scales
    team = game.problem.team or game.followers
    tried = ledger.tried if game.followers or not ledger.setbacks else []

    def cost(one: Solved) -> float:
        return float(physics.costs(one.trajectory)[team].sum())

    def is_among(one: Solved, others: list[Trajectory]) -> bool:
        return any(alike(physics, one.trajectory, other, scales) for other in others)

    def is_new(one: Solved, known: list[Solved]) -> bool:
        level = any(abs(cost(one) - cost(other)) < FLAT * scales.cost(team[0]) for other in known)
        return not (level and len(team) == 1) and not is_among(one, [k.trajectory for k in known])

    met = answer.alternatives + [each for each in ledger.met if not is_among(each, tried)]
    found = [answer.solved]
    for other in sorted(met, key=cost):
        if is_new(other, found):
            found.append(other)
    return found[1 : MOST + 1]
