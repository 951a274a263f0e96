"""The other equilibria and local optima that a solve came upon."""

from .context import Context
from .multistart.pool import Pool
from .solved import Solved
from .verification.answer import Answer

MOST = 5
FLAT = 1e-3
"""One player's optima that are this close in cost are taken for points of one flat minimum."""


def alternatives(context: Context, pool: Pool, answer: Answer) -> list[Solved]:
    """Best first, for the leader or else for all together.

    A rough answer that was refined has become the answer, or one of its runners-up, or has failed.
    Only a lone player's is still a local optimum if a better one refuted it.
    """
    game, scales = context.game, answer.solved.scales
    team, are_refuted = game.problem.team or game.followers, pool.failures and not game.followers
    met = [candidate.solved for candidate in pool.candidates if not candidate.tunnels]
    met = answer.alternatives + [each for each in met if are_refuted or not pool.was_refined(each)]
    costs = {s: float(context.model.costs(s.trajectory)[team].sum()) for s in [answer.solved, *met]}
    found = [answer.solved]
    for other in sorted(met, key=costs.__getitem__):
        gap = min(abs(costs[other] - costs[known]) for known in found)
        is_level = len(team) == 1 and gap < FLAT * scales.cost(team[0])
        if not is_level and not pool.is_among(other, found):
            found.append(other)
    return found[1 : MOST + 1]
