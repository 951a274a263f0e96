"""The whole solve."""

from dataclasses import replace

from ..backends.ledger import Solved
from ..backends.task import Task
from .alternatives import alternatives
from .answer import Answer
from .comparisons import OtherOpenings
from .leader import best_for_leader
from .refusal import explain, require_allowed_start
from .restarts import verified
from .starts import Starts


def solve(task: Task, warm: Solved | None) -> Answer:
    """The first answer that passes its checks: from the warm start, or the strategies in turn."""
    if warm is None and task.settings.check:
        require_allowed_start(task)
    starts = Starts(task, warm)
    for rough in starts:
        with task.noting_failure(), OtherOpenings(task, starts) as openings:
            answer = best_for_leader(task, verified(task, rough), starts, openings)
            return replace(answer, alternatives=alternatives(task, answer))
    raise explain(task, task.ledger.setbacks)
