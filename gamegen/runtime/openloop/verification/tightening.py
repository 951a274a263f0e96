"""Refine again, and more strictly, when the checks find more error than the estimate did."""

import numpy as np

from ...errors import unless_it_fails
from ...settings import RELAXED
from ...trajectories.scales import Scales
from ..adaptation.arcs import ArcTrials
from ..adaptation.loop import adapt
from ..adaptation.progress import MOST_WORK, Refined
from ..adaptation.transfer import can_move_touches, moved
from ..context import Context
from ..junctions.touch_intervals import touches_of, without_touches
from ..junctions.touches import closer_to_touches
from ..solved import Solved
from .answer import Answer
from .relaxing import passes_at

ROUNDS = 3
"""A game with touches gets more, while each halves the value of the `mesh` check."""


class Tightening:
    """The rounds of refining one solution, and the `answers` that they have given so far."""

    def __init__(self, context: Context, solved: Solved) -> None:
        self.context, self.answers = context, list[Answer]()
        self._target, self._latest = context.settings.tolerance, Refined(solved, 0.0)
        self._adaptive, self._trials = context.settings.intervals is None, ArcTrials()
        self._work_before, self._stalled = context.log.work, False

    def refined(self) -> Refined:
        if self._adaptive:
            self._latest = adapt(self.context, self._latest.solved, self._target, self._trials)
        return self._latest

    def goes_on_from(self, answer: Answer, scales: Scales) -> bool:
        """Prepare another round, if the `answer` of this one needs it and may gain by it."""
        self.answers.append(answer)
        context, failure = self.context, answer.verdict.failure
        if not (self._adaptive and failure and failure.status == "inaccurate"):
            return False
        self._stalled |= self._latest.error > self._target
        if self._stalled and passes_at(context, answer, scales, RELAXED):
            return False
        if passes_at(context, answer, scales, context.settings.limit):
            if context.settings.may_relax and context.log.work - self._work_before > MOST_WORK:
                return False
            self.context = context.newton_only() if answer.solved.alone else context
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
        """The solution with its multipliers in narrower intervals, if it moves on a finer mesh."""
        context, solved = self.context, self._latest.solved
        if answer.finer is None or answer.verdict.checks["mesh"].passed:
            return None
        trajectory, joint = solved.trajectory, context.game.joint
        if solved.transcription.has_potential and joint and can_move_touches(context, joint):
            # These are at their times already.
            posed = joint, trajectory, solved.scales, context.settings.tolerance
            trajectory = without_touches(joint, trajectory, touches_of(context.model, *posed))
        mesh = closer_to_touches(context.model, trajectory, solved.scales, _excess(answer))
        if mesh.count == solved.trajectory.mesh.count:
            return None
        return unless_it_fails(moved, context.newton_only(), solved, mesh, self._latest.error)


def _excess(answer: Answer) -> float:
    """By how much a game's error is to be cut after a check has failed."""
    worst = max(c.value / c.limit for c in answer.verdict.checks.values() if c.limit)
    return min(max(3 * worst, 3.0), 10.0) if np.isfinite(worst) else 10.0
