"""Go on from a better response, whenever the checks turn one up."""

import contextlib

from ..backends.ledger import Solved
from ..backends.task import ROUGH, Task
from ..errors import Failure
from ..physics.comparison import alike, change
from ..physics.sizing import fitted
from ..refinement.refine import on_final_scheme
from ..refinement.transfer import solve_on
from ..search.continuation import downhill
from ..search.openings import from_responses, joined
from ..search.torn import torn_between
from ..transcription.mesh import Mesh
from ..transcription.trajectory import Trajectory
from .answer import Answer, Rejection
from .screening import attainable, is_wild
from .verification import refine_and_check

RESTARTS = 3


def verified(task: Task, rough: Solved) -> Answer:
    """The checked answer that `rough` leads to. Raises `Failure` if there is none."""
    if task.settings.check and is_wild(task, rough):
        kept = attainable(task.independent(), rough)
        rough = rough if kept is rough else on_final_scheme(task, kept)
    complaints, restarts = set(), list[Solved]()
    for _ in range(RESTARTS + len(task.game.followers[1:])):
        try:
            return refine_and_check(task, rough)
        except Rejection as rejection:
            answer = rejection.answer
            if answer.verdict.better is None or rejection.message in complaints:
                raise
            complaints.add(rejection.message)
            task.ledger.setbacks.append(rejection.kept())
            task.say("Restarting from a better response")
            rough = on_final_scheme(task, _restart(task, answer.solved, *answer.verdict.better))
            if any(_is_the_same(task, rough, earlier) for earlier in restarts):
                task.ledger.setbacks.remove(rejection)
                raise
            restarts.append(rough)
    return refine_and_check(task, rough)


def _is_the_same(task: Task, one: Solved, other: Solved) -> bool:
    """Whether they are one solution to the NLP's accuracy, and so would fail in the same way."""
    both = task.physics, one.trajectory, other.trajectory, one.scales
    return change(*both) < ROUGH and alike(*both)


def _restart(task: Task, solved: Solved, player: int, response: Trajectory) -> Solved:
    if not task.game.followers:
        scales = fitted(task.physics, response, solved.scales)
        if not any(key in response.nodes for key in task.game.problem.adjoints):
            return downhill(task, *task.pose(task.game.problem, response, scales))
        return solve_on(task, task.game.problem, response, scales, 0.0)
    if task.game.torn:
        with contextlib.suppress(Failure):
            return torn_between(task, solved.trajectory, response, solved.scales)
    plan = joined(solved.trajectory, response, player)
    mesh = plan.mesh
    coarse = Mesh.uniform(mesh.scheme, mesh.start, mesh.end, min(mesh.count, 24))
    return from_responses(task, plan.on(coarse), solved.scales)
