"""Look for a better plan for the leader than that of the first answer."""

from collections.abc import Iterable, Iterator
from itertools import chain

from ..backends.ledger import Solved
from ..backends.task import Task
from ..checks.leadership import check_leadership, leaders_cost
from ..errors import Failure
from ..physics.comparison import alike
from ..refinement.refine import on_final_scheme
from ..search.openings import from_responses, joined
from .answer import Answer, Rejection
from .refusal import explain
from .restarts import verified
from .screening import attainable, far_better_response, rough_responses
from .starts import Starts


def best_for_leader(
    task: Task, answer: Answer, starts: Starts, openings: Iterable[Solved]
) -> Answer:
    """The best of `answer` and of the leader's other plans that can be verified."""
    if not (task.settings.check and task.game.has_leader):
        return answer
    checker = task.independent()
    found, ledger = [answer], task.ledger
    for rough in chain(openings, _other_plans(checker, task, answer.solved, starts)):
        with checker.noting_failure():
            if not _is_new(task, rough, answer.solved, starts):
                continue
            if not _promising(task, rough, answer.solved):
                if not _is_met(task, rough) and not far_better_response(checker, rough):
                    ledger.met.append(rough)
                continue
            other = attainable(checker, rough)
            if _promising(task, other, answer.solved) and _is_new(
                task, other, answer.solved, starts
            ):
                starts.tried.append(other.trajectory)
                found.append(verified(task, on_final_scheme(task, other)))
                answer = min(found, key=lambda each: leaders_cost(task, each.solved.trajectory))
    answer.alternatives = [each.solved for each in found if each is not answer]
    if len(task.game.followers) == 1:
        check_leadership(checker, answer.solved, answer.verdict)
        if answer.verdict.failure:
            raise explain(task, _unresolved_better(task, answer) or [Rejection(answer)])
    return answer


def _unresolved_better(task: Task, answer: Answer) -> list[Failure]:
    """The better plans that were found, and refused only for their accuracy."""
    cost = leaders_cost(task, answer.solved.trajectory)
    return [
        failure
        for failure in task.ledger.setbacks
        if isinstance(failure, Rejection)
        and failure.status == "inaccurate"
        and leaders_cost(task, failure.answer.solved.trajectory) < cost
    ]


def _other_plans(checker: Task, task: Task, first: Solved, starts: Starts) -> Iterator[Solved]:
    """Rough optima that were put off, and those along the follower's other responses."""
    ledger = task.ledger
    yield from starts.put_off
    if task.game.torn:
        (follower,) = task.game.followers
        for _, response in rough_responses(checker, first, follower):
            if not alike(task.physics, response.trajectory, first.trajectory, first.scales):
                with checker.noting_failure():
                    plan = joined(first.trajectory, response.trajectory, follower)
                    yield from_responses(checker, plan, first.scales)
        # Where a response ceased to exist, the follower had turned from it some way before.
        yield from list(ledger.stranded)


def _promising(task: Task, rough: Solved, best: Solved) -> bool:
    size = best.scales.cost(task.game.problem.owner)
    return leaders_cost(task, rough.trajectory) < leaders_cost(task, best.trajectory) + 1e-3 * size


def _is_new(task: Task, rough: Solved, best: Solved, starts: Starts) -> bool:
    same = alike(task.physics, rough.trajectory, best.trajectory, rough.scales)
    return not same and not starts.times_tried(rough)


def _is_met(task: Task, rough: Solved) -> bool:
    """Whether it is known already, or is no optimum."""
    ledger, physics = task.ledger, task.physics
    known = ledger.met + ledger.stranded
    return any(alike(physics, rough.trajectory, other.trajectory, rough.scales) for other in known)
