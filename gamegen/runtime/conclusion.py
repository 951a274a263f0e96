"""Run a solve, and report how it ended as a `Solution`."""

import time
from collections.abc import Callable

from .checks.verdict import Verdict
from .errors import OutOfTime, SolveError
from .finishing import Answer
from .refusal import Refusal
from .solution import Outcome, Solution
from .task import Task


def conclude(task: Task, solve: Callable[[], Answer]) -> Solution:
    settings, solved = task.settings, None
    try:
        answer = solve()
        solved, verdict, status = answer.solved, answer.verdict, "solved"
        message = "Solved and verified." if settings.check else "Solved, with the checks off."
        if answer.notes:
            message = " ".join([message, *answer.notes])
    except Refusal as refusal:
        status, message, verdict = refusal.status, refusal.message, refusal.verdict
    except OutOfTime:
        status, verdict = "time_limit", Verdict()
        message = (
            f"No trustworthy solution was reached in {settings.time_limit:g} s. Raise time_limit, "
            "loosen the tolerance, or give a guess or a warm start. If the dynamics are stiff, use "
            "method 'radau'."
        )
    outcome = Outcome(
        status,
        message,
        verdict.checks,
        solved is not None and settings.check,
        settings.backend if solved is None else solved.backend,
        settings.method,
        settings.tolerance,
        task.ledger.iterations,
        time.monotonic() - task.began,
    )
    solution = Solution(task.inputs, outcome, solved)
    if solved is None and settings.strict:
        raise SolveError(solution)
    return solution
