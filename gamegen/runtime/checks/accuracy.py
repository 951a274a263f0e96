"""Whether an answer obeys the game's own equations and constraints, between the nodes too."""

import numpy as np

from ..backends.invalid import first_invalid
from ..backends.ledger import Solved
from ..backends.task import Task
from ..errors import Failure
from ..physics.breaches import breaches
from ..physics.comparison import change
from ..physics.equations import shortfall
from ..physics.events import first_ending
from ..physics.flights import flown
from ..physics.moments import earliness, misplaced
from ..refinement.transfer import moved
from ..transcription.points import Points
from ..transcription.scales import Scales
from .smoothness import check_smoothness
from .verdict import Verdict


def check_motion(
    task: Task, solved: Solved, scales: Scales, limit: float, verdict: Verdict
) -> None:
    physics, game = task.physics, task.game
    problem, trajectory = solved.transcription.problem, solved.trajectory
    check_smoothness(physics, trajectory, scales, limit, verdict)
    flight = flown(physics, trajectory, scales, max(1e-4 * limit, 1e-13), task.check_clock)
    if not np.isfinite(flight.costs).all() and (where := _where_undefined(task, solved)):
        verdict.record("dynamics", np.inf, limit, "invalid_number", where)
    complaint = "integrating the controls afresh does not reproduce the states and objectives"
    verdict.record(
        "dynamics", flight.drift(physics, trajectory, scales), limit, "inaccurate", complaint
    )

    at_end = shortfall(game.end, flight.ends)[:, 0] / [scales[each.key] for each in game.end]
    misses = np.append(breaches(physics, trajectory, scales, limit).max(axis=1), at_end)
    for restriction, miss in zip(game.path + game.end, misses, strict=True):
        if not problem.whole and restriction.player != problem.owner:
            continue
        name = "ending" if restriction.source == "ending" else "constraints"
        status = "no_capture" if restriction.source == "horizon" else "inaccurate"
        status = "not_optimal" if restriction.source == "order" else status
        verdict.record(
            name,
            np.nan_to_num(miss, nan=np.inf, posinf=np.inf),
            limit,
            status,
            f"{restriction.relation} is not met",
        )
    if "ending" in verdict.checks:
        first = first_ending(physics, trajectory, scales, limit)
        early = (trajectory.tf - first) / trajectory.mesh.duration
        complaint = f"the game would already end at {task.inputs.moment(first)}"
        verdict.record("first_ending", early, limit, "not_optimal", complaint)
    wrong = np.maximum(misplaced(physics, trajectory), earliness(physics, trajectory, limit))
    for name, share in zip(game.events, wrong.tolist(), strict=True):
        complaint = f"event {name!r} would happen at another time, or not in order before the end"
        verdict.record("events", share, limit, "not_optimal", complaint)


def check_mesh(
    task: Task, solved: Solved, scales: Scales, limit: float, verdict: Verdict
) -> Solved | None:
    """Solve again with every interval halved, and see how far the objectives and tf move."""
    halved = solved.trajectory.mesh.bisected()
    try:
        finer = moved(task.on_any_mesh(), solved, halved, doubt=100 * limit)
    except Failure:
        verdict.record("mesh", np.inf, limit, "inaccurate", "the solution is lost on a finer mesh")
        return None
    figure = change(task.physics, solved.trajectory, finer.trajectory, scales)
    verdict.record("mesh", figure, limit, "inaccurate", "the answer moves on a finer mesh")
    return finer


def _where_undefined(task: Task, solved: Solved) -> str | None:
    points = Points(
        solved.transcription.problem, task.inputs, solved.trajectory, np.linspace(0, 1, 65)
    )
    return first_invalid(points, task.inputs)
