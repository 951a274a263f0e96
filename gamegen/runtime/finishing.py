"""Turn a rough solution into an accurate and checked answer."""

from dataclasses import dataclass, field

import numpy as np

from .checks.accuracy import check_mesh, check_motion
from .checks.optimality import check_optimality
from .checks.verdict import Verdict
from .physics import Physics
from .refinement.refine import final_epsilon, refine
from .refinement.transfer import moved
from .sizing import rescaled
from .start.continuation import sharpen
from .task import Solved, Task
from .transcription.mesh import Mesh
from .transcription.scales import Scales
from .transcription.schemes import SCHEMES
from .transcription.trajectory import Trajectory

RELAXED = 1e-4
"""The accuracy that is accepted where an active inequality stalls refinement."""

TIGHTENINGS = 3


@dataclass
class Answer:
    """A solution, what the checks made of it, and anything else that its user should know."""

    solved: Solved
    verdict: Verdict = field(default_factory=Verdict)
    notes: list[str] = field(default_factory=list)


def on_final_scheme(task: Task, rough: Solved) -> Solved:
    """The solution on the scheme that was asked for, and on the mesh if that is fixed."""
    settings, mesh = task.settings, rough.trajectory.mesh
    scheme = SCHEMES[settings.method]
    if settings.intervals is None:
        wanted = Mesh(scheme, mesh.edges)
        return moved(task, rough, wanted.bisected() if scheme.order < 6 else wanted)
    while 10 * rough.program.mesh.count < settings.intervals and task.game.path:
        count = 5 * rough.program.mesh.count
        rough = moved(task, rough, Mesh.uniform(scheme, mesh.start, rough.tf, count))
    solved = moved(task, rough, Mesh.uniform(scheme, mesh.start, rough.tf, settings.intervals))
    return sharpen(task, solved, final_epsilon(task, solved.program.problem))


def finish(task: Task, solved: Solved) -> Answer:
    """Refine `solved`, if the mesh is free, and run the checks, if they are wanted."""
    settings, checker = task.settings, task.independent()
    tolerance, adaptive = settings.tolerance, settings.intervals is None
    if not adaptive and not settings.check:
        return Answer(solved)
    target, error, answers = tolerance, 0.0, []
    for _ in range(TIGHTENINGS if adaptive else 1):
        if adaptive:
            refined = refine(task, solved, target)
            solved, error = refined.solved, refined.error
        answer = Answer(solved)
        answers.append(answer)
        scales = rescaled(task.physics, solved.trajectory, solved.scales)
        if settings.check:
            task.say("Checking the answer")
            check_motion(checker, solved, scales, 10 * tolerance, answer.verdict)
            if answer.verdict.failure is None or answer.verdict.failure.status == "inaccurate":
                # Around a switch, halving the mesh may remove only half of the error.
                change = tolerance / 3 if adaptive else 10 * tolerance
                check_mesh(checker, solved, scales, change, answer.verdict)
        if error > tolerance or (adaptive and settings.check):
            complaint = "refining the mesh stopped reducing the error"
            answer.verdict.record("error_estimate", error, tolerance, "inaccurate", complaint)
        failure = answer.verdict.failure
        if failure is None or failure.status != "inaccurate" or error > target:
            break
        target = min(target, error) / 10

    limit = 10 * tolerance
    if failure and failure.status == "inaccurate" and tolerance < RELAXED:
        for earlier in reversed(answers):
            if _relax(task, earlier, scales):
                answer, limit = earlier, max(limit, RELAXED)
                break
    if settings.check and (answer.verdict.failure is None):
        check_optimality(checker, answer.solved, scales, limit, answer.verdict)
    return answer


def _relax(task: Task, answer: Answer, scales: Scales) -> bool:
    """Accept `RELAXED` in place of the tolerance, if an inequality is active and that is met."""
    checks = answer.verdict.checks
    within = all(check.passed or check.value <= RELAXED for check in checks.values())
    if not within or not _inequality_is_active(task.physics, answer.solved.trajectory, scales):
        return False
    answer.verdict = Verdict()
    for name, check in checks.items():
        answer.verdict.record(name, check.value, max(check.limit, RELAXED), "inaccurate", "")
    answer.notes.append(
        f"An inequality is active and the mesh could not reach {task.settings.tolerance:g}, so "
        f"the accuracy accepted is {RELAXED:g}."
    )
    return True


def _inequality_is_active(physics: Physics, trajectory: Trajectory, scales: Scales) -> bool:
    game = physics.game
    least = physics.evaluate("path", physics.at_nodes(trajectory)).min(axis=1, initial=np.inf)
    pairs = zip(game.path, least, strict=True)
    return any(
        r.source == "kink" or (not r.equality and value < 1e-4 * scales[r.key])
        for r, value in pairs
    )
