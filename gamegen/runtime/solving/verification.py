"""Refine a rough solution and check it, until it passes or has failed for good."""

from contextlib import ExitStack
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from ..backends.ledger import Solved
from ..backends.task import Task
from ..backends.threads import has_spare_core
from ..checks.accuracy import check_mesh, check_motion
from ..checks.optimality import Challenge, check_optimality
from ..checks.verdict import Check, Verdict
from ..errors import Failure
from ..physics.equations import Physics
from ..refinement import switches
from ..refinement.crossover import unsmoothed
from ..refinement.refine import MOST_WORK, refine
from ..refinement.refined import Refined
from ..transcription.scales import Scales
from ..transcription.trajectory import Trajectory

RELAXED = 1e-4
"""The worst accuracy that is accepted where an active inequality stalls refinement."""

TIGHTENINGS = 3
MESH_SHARE = 1 / 3
"""Around a switch, halving the mesh may remove only half of the error."""


@dataclass
class Answer:
    """A solution, what the checks made of it, and anything else that its user should know."""

    solved: Solved
    verdict: Verdict = field(default_factory=Verdict)
    notes: list[str] = field(default_factory=list)
    finer: Solved | None = None
    """The solution on the mesh that the checks halved."""
    alternatives: list[Solved] = field(default_factory=list)


class Rejection(Failure):
    """An answer was reached, and a check failed."""

    def __init__(self, answer: Answer) -> None:
        failure = answer.verdict.failure
        assert failure is not None
        super().__init__(failure.status, failure.message, failure.player)
        self.answer = answer


def refine_and_check(task: Task, solved: Solved) -> Answer:
    """Refine `solved`, if the mesh is free, and run any checks. Raises if one fails."""
    if task.settings.intervals is not None and not task.settings.check:
        return Answer(solved)
    with ExitStack() as ahead:
        return _refine_and_check(task, solved, ahead)


def _refine_and_check(task: Task, solved: Solved, ahead: ExitStack) -> Answer:
    settings = task.settings
    tolerance, adaptive = settings.tolerance, settings.intervals is None
    target, refined, answers = tolerance, Refined(solved, 0.0), list[Answer]()
    work_before, refiner = task.ledger.work, task
    for _ in range(TIGHTENINGS if adaptive else 1):
        if adaptive:
            refined = refine(refiner, refined.solved, target)
        solved, error = refined.solved, refined.error
        scales = task.measured(solved)
        ahead.close()
        challenge = None
        if error <= target and not answers and _may_challenge_early(task, solved):
            challenge = ahead.enter_context(Challenge(task.independent(), solved, scales))
        answer = _judged_for_accuracy(refiner, refined, scales)
        answers.append(answer)
        failure = answer.verdict.failure
        if failure is None or failure.status != "inaccurate" or error > target:
            break
        if _passes_at(task, answer, scales, 10 * tolerance):
            if task.ledger.work - work_before > MOST_WORK:
                break
            refiner = task.sparingly() if solved.alone else task
        target = min(target, error) / (10 if solved.alone else _excess(answer))
        if solved.alone and answer.finer and not answer.verdict.checks["mesh"].passed:
            refined, target = Refined(answer.finer, 0.0), 3 * target

    limit = 10 * tolerance
    if failure and solved.alone and adaptive:
        answer = _apart_from_tf(task, answer, scales)
        failure = answer.verdict.failure
    if failure and failure.status == "inaccurate" and tolerance < RELAXED:
        for accuracy, earlier in product((min(limit, RELAXED), RELAXED), reversed(answers)):
            if _passes_at(task, earlier, scales, accuracy):
                answer, limit = _relaxed(task, earlier, accuracy), max(limit, accuracy)
                break
    if settings.check and answer.verdict.failure is None:
        check_optimality(
            task.independent(), answer.solved, scales, limit, answer.verdict, challenge
        )
    if answer.verdict.failure:
        task.ledger.seen.append(answer.solved.trajectory)
        raise Rejection(answer)
    answer.notes += _torn_notes(task, answer.solved)
    return answer


def _may_challenge_early(task: Task, solved: Solved) -> bool:
    """Whether to search while the accuracy is judged. That may replace a smoothed solution."""
    whole = solved.transcription.problem.whole
    return task.settings.check and whole and not solved.epsilon and has_spare_core()


def _excess(answer: Answer) -> float:
    """By how much a game's target is tightened after a check has failed."""
    worst = max(c.value / c.limit for c in answer.verdict.checks.values() if c.limit)
    return min(max(3 * worst, 3.0), 10.0) if np.isfinite(worst) else 10.0


def _torn_notes(task: Task, solved: Solved) -> list[str]:
    game = task.game
    if solved.transcription.problem is not game.torn:
        return []
    (follower,), nlp = game.followers, solved.transcription.nlp
    if nlp.evaluate(solved.iterate.x)[1][solved.transcription.layout.end[-1]] > RELAXED:
        return []
    name = game.players[follower].name
    return [f"{name!r} is torn between two responses, and is taken to play the leader's choice."]


def _judged_for_accuracy(task: Task, refined: Refined, scales: Scales) -> Answer:
    """With the checks off, only an estimate that is over the tolerance is recorded."""
    solved = refined.solved
    settings, checker, answer = task.settings, task.independent(), Answer(solved)
    tolerance, verdict, adaptive = settings.tolerance, answer.verdict, settings.intervals is None
    estimates, switching = [], switches.switching_controls(task, solved)
    if adaptive:
        count = solved.trajectory.mesh.count
        complaint = f"refinement stopped at {count} intervals, as {refined.stopped}"
        estimates.append(("error_estimate", refined.error, complaint))
        if refined.path > tolerance and solved.by_value:
            answer.notes.append(
                "The objective hardly depends on parts of the path, so the controls and costates "
                f"are determined only to about {refined.path:.0e}."
            )
    elif switching:
        stairs = float(switches.ripple(solved.trajectory, switching, scales).max())
        estimates.append(("error_estimate", stairs, "the mesh hides how a follower's switch moves"))
    if solved.epsilon and not switching:
        answer.solved, left = unsmoothed(checker, solved, scales, tolerance)
        estimates.append(("smoothing", left, "the smoothing of the inequalities still shows"))
    if settings.check:
        task.say("Checking the answer")
        check_motion(checker, answer.solved, scales, 10 * tolerance, verdict)
        failure = verdict.failure
        if refined.error <= max(tolerance, RELAXED) and (
            failure is None or failure.status == "inaccurate"
        ):
            limit = MESH_SHARE * tolerance if adaptive else 10 * tolerance
            answer.finer = check_mesh(
                checker.roughly() if switching else checker, solved, scales, limit, verdict
            )
    for name, value, complaint in estimates:
        if settings.check or value > tolerance:
            verdict.record(name, value, tolerance, "inaccurate", complaint)
    return answer


def _apart_from_tf(task: Task, answer: Answer, scales: Scales) -> Answer:
    """A lone player's answer passes if only tf moves on a finer mesh, where the cost is flat."""
    checks, finer = answer.verdict.checks, answer.finer
    if finer is None or [name for name in checks if not checks[name].passed] != ["mesh"]:
        return answer
    owner, mesh = finer.transcription.problem.owner, checks["mesh"]
    costs = [task.physics.costs(each.trajectory)[owner or 0] for each in (answer.solved, finer)]
    moved = Check.of(abs(costs[0] - costs[1]) / scales.cost(owner), mesh.limit)
    if not moved.passed or mesh.value**2 > mesh.limit:
        return answer
    note = (
        f"The objective hardly depends on tf, which is determined only to about {mesh.value:.0e}."
    )
    return Answer(answer.solved, Verdict(checks | {"mesh": moved}), [*answer.notes, note])


def _limits_at(answer: Answer, accuracy: float) -> dict[str, float]:
    return {
        name: max(check.limit, accuracy * (MESH_SHARE if name == "mesh" else 1))
        for name, check in answer.verdict.checks.items()
    }


def _passes_at(task: Task, answer: Answer, scales: Scales, accuracy: float) -> bool:
    """Whether this `accuracy` is met, and may stand in for the tolerance."""
    checks = answer.verdict.checks
    return (
        accuracy <= RELAXED
        and all(checks[name].value <= limit for name, limit in _limits_at(answer, accuracy).items())
        and _inequality_is_active(task.physics, answer.solved.trajectory, scales)
    )


def _relaxed(task: Task, answer: Answer, accuracy: float) -> Answer:
    verdict = Verdict()
    for name, limit in _limits_at(answer, accuracy).items():
        verdict.record(name, answer.verdict.checks[name].value, limit, "inaccurate", "")
    note = (
        f"An inequality is active and the mesh did not reach {task.settings.tolerance:g}, so the "
        f"accuracy accepted is {accuracy:g}."
    )
    return Answer(answer.solved, verdict, [*answer.notes, note])


def _inequality_is_active(physics: Physics, trajectory: Trajectory, scales: Scales) -> bool:
    game = physics.game
    least = physics.evaluate("path", physics.at_nodes(trajectory)).min(axis=1, initial=np.inf)
    pairs = zip(game.path, least, strict=True)
    return any(
        r.source == "kink" or (not r.equality and value < 1e-4 * scales[r.key])
        for r, value in pairs
    )
