"""The whole solve."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import filterfalse

from .alternatives import alternatives
from .comparisons import Comparisons
from .context import Context
from .leader import best_for_leader
from .multistart.pool import Pool
from .refusal import explain, require_allowed_start
from .restarts import verified
from .solved import Solved
from .starts import Starts
from .verification.answer import Answer

START_SLACK = 1e-3
"""The most by which a start may break a limit, as a share of its size, at any tolerance."""


def solve(
    context: Context, pool: Pool, warm: Solved | None, carried: Sequence[Solved] = ()
) -> Answer:
    """The first answer that passes its checks: from the warm start, or the strategies in turn.

    It has to beat any other local optima that were `carried` here from nearby inputs.
    """
    if warm is None and context.settings.check:
        require_allowed_start(context, min(1e3 * context.settings.tolerance, START_SLACK))
    starts = Starts(context, pool, warm)
    for rough in starts:
        with pool.noting_failure(context), Comparisons(context, pool, starts.used) as others:
            for optimum in filterfalse(pool.find, carried):
                pool.add(optimum)
            rejected = len(pool.failures)
            answer = verified(context, pool, rough)
            if len(pool.failures) == rejected:
                others.count_as(answer.solved)
            answer = best_for_leader(context, pool, answer, others)
            tally = (others.reached if context.game.has_leader else pool).tally(answer.solved)
            answer = replace(answer, alternatives=alternatives(context, pool, answer), tally=tally)
            rivals = carried or answer.alternatives or tally.other_optima or pool.failures
            everyone = answer.verdict.unrivalled == set(context.game.followers or [0])
            return replace(answer, is_unrivalled=everyone and not rivals)
    raise explain(context, pool.failures)
