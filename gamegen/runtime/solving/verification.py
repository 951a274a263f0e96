"""Refine a rough solution and check it, until it passes or has failed for good."""

from contextlib import ExitStack
from itertools import product

from ..backends.ledger import Solved
from ..backends.settings import RELAXED
from ..backends.task import Task
from ..backends.threads import has_spare_core
from ..checks.accuracy import check_mesh, check_motion
from ..checks.optimality import Challenge, blame_isolated_values, check_optimality
from ..checks.verdict import Check, Verdict
from ..game.keys import Key
from ..refinement import switches
from ..refinement.crossover import unsmoothed
from ..refinement.refined import Refined
from ..transcription.scales import Scales
from .answer import Answer, Rejection
from .relaxing import MESH_SHARE, accuracies_past, passes_at, relaxed
from .tightening import Tightening


def refine_and_check(task: Task, solved: Solved) -> Answer:
    """Refine `solved`, if the mesh is free, and run any checks. Raises if one fails."""
    if task.settings.intervals is not None and not task.settings.check:
        return Answer(solved)
    with ExitStack() as ahead:
        return _refine_and_check(task, solved, ahead)


def _refine_and_check(task: Task, solved: Solved, ahead: ExitStack) -> Answer:
    settings = task.settings
    tolerance, adaptive = settings.tolerance, settings.intervals is None
    tightening = Tightening(task, solved)
    answers = tightening.answers
    while True:
        refined = tightening.refined()
        solved, scales = refined.solved, task.measured(refined.solved)
        ahead.close()
        challenge = None
        if refined.error <= tolerance and not answers and _may_challenge_early(task, solved):
            challenge = ahead.enter_context(Challenge(task.independent(), solved, scales))
        answer = _judged_for_accuracy(tightening.task, refined, scales)
        if not tightening.goes_on_from(answer, scales):
            break

    limit, failure = settings.limit, answer.verdict.failure
    if failure and solved.alone and adaptive:
        answer = _apart_from_tf(task, answer, scales)
        failure = answer.verdict.failure
    if failure and failure.status == "inaccurate" and tolerance < RELAXED:
        for accuracy, earlier in product(accuracies_past(tolerance), reversed(answers)):
            if passes_at(task, earlier, scales, accuracy):
                answer, limit = relaxed(task, earlier, accuracy), max(limit, accuracy)
                break
    if settings.check and answer.verdict.failure is None:
        check_optimality(
            task.independent(), answer.solved, scales, limit, answer.verdict, challenge
        )
    elif settings.check and failure and failure.status == "inaccurate":
        blame_isolated_values(task, answer.solved, scales, limit, answer.verdict)
    if answer.verdict.failure:
        task.ledger.seen.append(answer.solved.trajectory)
        raise Rejection(answer)
    answer.notes += _torn_notes(task, answer.solved) + _near_zero_notes(task, answer.solved, scales)
    return answer


def _may_challenge_early(task: Task, solved: Solved) -> bool:
    """Whether to search while the accuracy is judged. That may replace a smoothed solution."""
    whole = solved.transcription.problem.whole
    return task.settings.check and whole and not solved.epsilon and has_spare_core()


def _torn_notes(task: Task, solved: Solved) -> list[str]:
    game = task.game
    if solved.transcription.problem is not game.torn:
        return []
    (follower,), nlp = game.followers, solved.transcription.nlp
    if nlp.evaluate(solved.iterate.x)[1][solved.transcription.layout.end[-1]] > RELAXED:
        return []
    name = game.players[follower].name
    return [f"{name!r} is torn between two responses, and is taken to play the leader's choice."]


def _near_zero_notes(task: Task, solved: Solved, scales: Scales) -> list[str]:
    """An objective far below its floor is right to a share of that, and not of itself."""
    notes = []
    for index, player in enumerate(task.game.players):
        size = scales.cost(index)
        if size <= scales.floors[Key.cost(index)] and (
            0 < abs(task.physics.costs(solved.trajectory)[index]) < size / 10
        ):
            notes.append(
                f"The objective of {player.name!r} is near zero, and is determined only to about "
                f"±{task.settings.tolerance * size:.0e}."
            )
    return notes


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
        check_motion(checker, answer.solved, scales, settings.limit, verdict)
        failure = verdict.failure
        if refined.error <= max(tolerance, RELAXED) and (
            failure is None or failure.status == "inaccurate"
        ):
            limit = MESH_SHARE * tolerance if adaptive else settings.limit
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
