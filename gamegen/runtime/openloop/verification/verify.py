"""Refine a rough solution and check it, until it passes or has failed for good."""

from contextlib import ExitStack
from itertools import product

from ...game.keys import Key
from ...nlp.threads import has_spare_core
from ...record import Check
from ...settings import RELAXED
from ...trajectories.scales import Scales
from ..adaptation.crossover import unsmoothed
from ..adaptation.progress import Refined
from ..adaptation.switches import ripple, switching_controls
from ..context import Context
from ..multistart.pool import Pool
from ..solved import Solved
from .accuracy import check_mesh, check_motion
from .answer import Answer, Rejection
from .optimality import Challenge, blame_isolated_values, check_optimality
from .precision import check_rounding, converged_further
from .relaxing import MESH_SHARE, accuracies_past, passes_at, relaxed
from .tightening import Tightening
from .verdict import Verdict


def refine_and_check(context: Context, pool: Pool, solved: Solved) -> Answer:
    """Refine `solved`, if the mesh is free, and run any checks. Raises if one fails."""
    if context.settings.intervals is not None and not context.settings.check:
        return Answer(solved)
    with ExitStack() as ahead:
        return _refine_and_check(context, pool, solved, ahead)


def _refine_and_check(context: Context, pool: Pool, solved: Solved, ahead: ExitStack) -> Answer:
    settings = context.settings
    tolerance, adaptive = settings.tolerance, settings.intervals is None
    tightening = Tightening(context, solved)
    answers = tightening.answers
    while True:
        refined = tightening.refined()
        solved, scales = refined.solved, context.measured(refined.solved)
        ahead.close()
        challenge = None
        if refined.error <= tolerance and not answers and _may_challenge_early(context, solved):
            challenge = ahead.enter_context(Challenge(context.for_checks(), pool, solved, scales))
        answer = _judged_for_accuracy(tightening.context, refined, scales)
        if not tightening.goes_on_from(answer, scales):
            break

    limit, failure = settings.limit, answer.verdict.failure
    if failure and solved.alone and adaptive:
        answer = _apart_from_tf(context, answer, scales)
        failure = answer.verdict.failure
    if failure and failure.status == "inaccurate" and settings.may_relax:
        for accuracy, earlier in product(accuracies_past(tolerance), reversed(answers)):
            if passes_at(context, earlier, scales, accuracy):
                answer, limit = relaxed(context, earlier, accuracy), max(limit, accuracy)
                break
    if settings.check and answer.verdict.failure is None:
        check_optimality(context.for_checks(), pool, answer, scales, limit, challenge)
    elif settings.check and failure and failure.status == "inaccurate":
        blame_isolated_values(context, answer.solved, scales, limit, answer.verdict)
    if answer.verdict.failure:
        pool.rollouts.append(answer.solved.trajectory)
        raise Rejection(answer)
    answer.notes += _indifferent_notes(context, answer.solved) + _near_zero_notes(
        context, answer.solved, scales
    )
    return answer


def _may_challenge_early(context: Context, solved: Solved) -> bool:
    """Whether to search while the accuracy is judged. That may replace a smoothed solution."""
    whole = solved.transcription.problem.whole
    return context.settings.check and whole and not solved.epsilon and has_spare_core()


def _indifferent_notes(context: Context, solved: Solved) -> list[str]:
    game = context.game
    if solved.transcription.problem is not game.indifferent:
        return []
    (follower,), nlp = game.followers, solved.transcription.nlp
    if nlp.evaluate(solved.iterate.x)[1][solved.transcription.layout.end[-1]] > RELAXED:
        return []
    name = game.players[follower].name
    return [
        f"{name!r} is indifferent between two responses, and is taken to play the leader's choice."
    ]


def _near_zero_notes(context: Context, solved: Solved, scales: Scales) -> list[str]:
    """An objective far below its floor is right to a share of that, and not of itself."""
    notes = []
    for index, player in enumerate(context.game.players):
        size = scales.cost(index)
        if size <= scales.floors[Key.cost(index)] and (
            0 < abs(context.model.costs(solved.trajectory)[index]) < size / 10
        ):
            notes.append(
                f"The objective of {player.name!r} is near zero, and is determined only to about "
                f"±{context.settings.tolerance * size:.0e}."
            )
    return notes


def _judged_for_accuracy(context: Context, refined: Refined, scales: Scales) -> Answer:
    """With the checks off, only an estimate that is over the tolerance is recorded."""
    solved = refined.solved
    settings, checker, answer = context.settings, context.for_checks(), Answer(solved)
    tolerance, verdict, adaptive = settings.tolerance, answer.verdict, settings.intervals is None
    estimates, switching = [], switching_controls(context, solved)
    if adaptive:
        count = solved.trajectory.mesh.count
        complaint = f"refinement stopped at {count} intervals, as {refined.stopped}"
        estimates.append(("error_estimate", refined.error, complaint))
        if refined.path > tolerance and solved.by_value:
            answer.notes.append(
                "The objective hardly depends on parts of the path, so the controls and costates "
                f"are determined only to about {refined.path:.0e}."
            )
    if switching:
        stairs = float(ripple(solved.trajectory, switching, scales).max())
        estimates.append(("error_estimate", stairs, "the mesh hides how a follower's switch moves"))
    if settings.check:
        solved, left = converged_further(checker, solved, scales, tolerance / 3)
        answer.solved = solved
        estimates.append(("newton_step", left, "the NLP is too flat for its optimum to be located"))
    if solved.epsilon:
        answer.solved, left = unsmoothed(checker, solved, scales, tolerance)
        estimates.append(("smoothing", left, "the smoothing of the inequalities still shows"))
    if settings.check:
        context.say("Checking the answer")
        check_rounding(checker, answer.solved, scales, verdict)
        check_motion(checker, answer.solved, scales, settings.limit, verdict)
        failure = verdict.failure
        if refined.error <= max(tolerance, RELAXED) and (
            failure is None or failure.status == "inaccurate"
        ):
            limit = MESH_SHARE * tolerance if adaptive else settings.limit
            answer.finer = check_mesh(checker, solved, scales, limit, verdict)
    for name, value, complaint in estimates:
        if settings.check or value > tolerance:
            verdict.record(name, value, tolerance, "inaccurate", complaint)
    return answer


def _apart_from_tf(context: Context, answer: Answer, scales: Scales) -> Answer:
    """A lone player's answer passes if only tf moves on a finer mesh, where the cost is flat."""
    checks, finer = answer.verdict.checks, answer.finer
    if finer is None or [name for name in checks if not checks[name].passed] != ["mesh"]:
        return answer
    owner, mesh = finer.transcription.problem.owner, checks["mesh"]
    costs = [context.model.costs(each.trajectory)[owner or 0] for each in (answer.solved, finer)]
    moved = Check.of(abs(costs[0] - costs[1]) / scales.cost(owner), mesh.limit)
    if not moved.passed or mesh.value**2 > mesh.limit:
        return answer
    note = (
        f"The objective hardly depends on tf, which is determined only to about {mesh.value:.0e}."
    )
    eased = {"mesh": moved, "final_time": Check.of(mesh.value, mesh.limit**0.5)}
    return Answer(answer.solved, Verdict(checks | eased), [*answer.notes, note])
