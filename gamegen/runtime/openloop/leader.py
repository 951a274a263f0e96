"""Look for a better plan for the leader than that of the first answer."""

from collections.abc import Iterable, Iterator
from itertools import chain

from ..errors import Failure
from .adaptation.loop import on_final_scheme
from .context import Context
from .multistart.equilibria import from_responses
from .multistart.plans import with_response
from .multistart.pool import Pool
from .refusal import explain
from .restarts import verified
from .screening import attainable, far_better_response, rough_responses
from .solved import Solved
from .verification.answer import Answer, Rejection
from .verification.leadership import check_leadership, leaders_cost

PROMISING = 1e-3
"""A rough plan is refined unless it costs the leader this share more than the best."""


def best_for_leader(
    context: Context, pool: Pool, answer: Answer, others: Iterable[Solved]
) -> Answer:
    """The best that can be verified of `answer`, the pool's rough answers and the `others`."""
    if not (context.settings.check and context.game.has_leader):
        return answer
    checker, found = context.for_checks(), [answer]

    def is_new(rough: Solved) -> bool:
        return not (pool.is_among(rough, [answer.solved]) or pool.was_refined(rough))

    def is_promising(rough: Solved) -> bool:
        best, size = answer.solved, answer.solved.scales.cost(context.game.problem.owner)
        cost, least = (leaders_cost(context, each.trajectory) for each in (rough, best))
        return cost < least + PROMISING * size

    met = [candidate.solved for candidate in pool.candidates]
    for rough in filter(
        is_new, chain(met, others, _near_indifference(checker, pool, answer.solved))
    ):
        with pool.noting_failure(checker):
            if not is_promising(rough):
                _keep_if_sound(checker, pool, rough)
            elif is_promising(other := attainable(checker, pool, rough)) and is_new(other):
                pool.take_up(other)
                found.append(verified(context, pool, on_final_scheme(context, other)))
                answer = min(found, key=lambda each: leaders_cost(context, each.solved.trajectory))
    answer.alternatives = [each.solved for each in found if each is not answer]
    if len(context.game.followers) == 1:
        check_leadership(checker, pool, answer.solved, answer.verdict)
        if answer.verdict.failure:
            raise explain(context, _unresolved_better(context, pool, answer) or [Rejection(answer)])
    return answer


def _near_indifference(context: Context, pool: Pool, first: Solved) -> Iterator[Solved]:
    """Rough plans near which a follower may be indifferent between two responses."""
    if not context.game.indifferent:
        return
    (follower,) = context.game.followers
    for response in rough_responses(context, pool, first, follower):
        if not pool.is_among(first, [response.solved]):
            with pool.noting_failure(context):
                plan = with_response(first.trajectory, response.solved.trajectory, follower)
                yield from_responses(context, pool, plan, first.scales)
    # Where a response ceased to exist, the follower had turned from it some way before.
    yield from _stalled(pool)


def _stalled(pool: Pool) -> list[Solved]:
    return [descent.last for descent in pool.descents if not descent.optimum]


def _keep_if_sound(context: Context, pool: Pool, rough: Solved) -> None:
    """A worse plan is an alternative, if it is an optimum to which the followers respond well."""
    known = [candidate.solved for candidate in pool.candidates] + _stalled(pool)
    if not (pool.is_among(rough, known) or far_better_response(context, pool, rough)):
        pool.add(rough)


def _unresolved_better(context: Context, pool: Pool, answer: Answer) -> list[Failure]:
    """The better plans that were found, and refused only for their accuracy."""
    cost = leaders_cost(context, answer.solved.trajectory)
    return [
        failure
        for failure in pool.failures
        if isinstance(failure, Rejection)
        and failure.status == "inaccurate"
        and leaders_cost(context, failure.answer.solved.trajectory) < cost
    ]
