"""The whole solve."""

from dataclasses import replace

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


def solve(context: Context, pool: Pool, warm: Solved | None) -> Answer:
    """The first answer that passes its checks: from the warm start, or the strategies in turn."""
    if warm is None and context.settings.check:
        require_allowed_start(context, min(1e3 * context.settings.tolerance, START_SLACK))
    starts = Starts(context, pool, warm)
    for rough in starts:
        with pool.noting_failure(context), Comparisons(context, pool, starts.used) as others:
            answer = best_for_leader(context, pool, verified(context, pool, rough), others)
            tally = (others.reached if context.game.has_leader else pool).tally(answer.solved)
            return replace(answer, alternatives=alternatives(context, pool, answer), tally=tally)
    raise explain(context, pool.failures)
