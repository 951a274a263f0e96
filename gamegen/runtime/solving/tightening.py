"""Refine again, and more strictly, when the checks find more error than the estimate did."""

import contextlib

import numpy as np

from ..backends.ledger import Solved
from ..backends.settings import RELAXED
from ..backends.task import Task
from ..errors import Failure
from ..refinement.refine import MOST_WORK, refine
from ..refinement.refined import Refined
from ..refinement.touches import closer_to_touches
from ..refinement.transfer import moved
from ..transcription.scales import Scales
from .answer import Answer
from .relaxing import passes_at

ROUNDS = 3
"""A game with touches gets more, while each halves the figure of the `mesh` check."""


class Tightening:
    """The rounds of refining one solution, and the `answers` that they have given so far."""

    def __init__(self, task: Task, solved: Solved) -> None:
        self.task, self.answers = task, list[Answer]()
        self._target, self._latest = task.settings.tolerance, Refined(solved, 0.0)
        self._adaptive = task.settings.intervals is None
        self._work_before, self._stalled = task.ledger.work, False

    def refined(self) -> Refined:
        if self._adaptive:
            self._latest = refine(self.task, self._latest.solved, self._target)
        return self._latest

    def goes_on_from(self, answer: Answer, scales: Scales) -> bool:
        """Prepare another round, if the `answer` of this one needs it and may gain by it."""
        self.answers.append(answer)
        task, failure = self.task, answer.verdict.failure
        if not (self._adaptive and failure and failure.status == "inaccurate"):
            return False
        self._stalled |= self._latest.error > self._target
        if self._stalled and passes_at(task, answer, scales, RELAXED):
            return False
        if passes_at(task, answer, scales, task.settings.limit):
            if task.ledger.work - self._work_before > MOST_WORK:
                return False
            self.task = task.sparingly() if answer.solved.alone else task
        return self._for_one(answer) if answer.solved.alone else self._for_a_game(answer)

    def _for_one(self, answer: Answer) -> bool:
        self._target = min(self._target, self._latest.error) / 10
        if answer.finer and not answer.verdict.checks["mesh"].passed:
            self._latest, self._target = Refined(answer.finer, 0.0), 3 * self._target
        return not self._stalled and len(self.answers) < ROUNDS

    def _for_a_game(self, answer: Answer) -> bool:
        error, usual = self._latest.error, len(self.answers) < ROUNDS
        if (usual or self._is_gaining()) and (closer := self._closer_to_touches(answer)):
            self._latest = Refined(closer, error)
        elif self._stalled or not usual:
            return False
        if self._stalled:
            self._target = max(self._target, 3 * error)
        elif usual:
            self._target = min(self._target, error) / _excess(answer)
        return True

    def _is_gaining(self) -> bool:
        before, now = (answer.verdict.checks.get("mesh") for answer in self.answers[-2:])
        return before is not None and now is not None and now.value < before.value / 2

    def _closer_to_touches(self, answer: Answer) -> Solved | None:
        """The solution with its prices in narrower intervals, if it moves on a finer mesh."""
        task, solved = self.task, self._latest.solved
        if answer.finer is None or answer.verdict.checks["mesh"].passed:
            return None
        mesh = closer_to_touches(task.physics, solved.trajectory, _excess(answer))
        if mesh.count > solved.trajectory.mesh.count:
            with contextlib.suppress(Failure):
                doubt = self._latest.error
                return moved(task, solved, mesh, persistent=task.ledger.potential, doubt=doubt)
        return None


def _excess(answer: Answer) -> float:
    """By how much a game's error is to be cut after a check has failed."""
    worst = max(c.value / c.limit for c in answer.verdict.checks.values() if c.limit)
    return min(max(3 * worst, 3.0), 10.0) if np.isfinite(worst) else 10.0
