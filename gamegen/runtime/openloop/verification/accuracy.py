"""Whether an answer obeys the game's own equations and constraints, between the nodes too."""

import numpy as np

from ...errors import unless_it_fails
from ...simulation.breaches import breaches
from ...simulation.comparison import change
from ...simulation.endings import first_ending
from ...simulation.integration import simulated
from ...simulation.model import shortfall
from ...trajectories.scales import Scales
from ..adaptation.transfer import moved
from ..context import Context
from ..junctions.events import earliness, misplaced
from ..solved import Solved
from ..transcription.invalid import first_invalid
from ..transcription.points import Points
from .smoothness import check_smoothness
from .verdict import Verdict


def check_motion(
    context: Context, solved: Solved, scales: Scales, limit: float, verdict: Verdict
) -> None:
    model, game = context.model, context.game
    problem, trajectory = solved.transcription.problem, solved.trajectory
    check_smoothness(model, trajectory, scales, limit, verdict)
    rollout = simulated(
        model, trajectory, scales, max(1e-4 * limit, 1e-13), context.log.check_clock
    )
    if not np.isfinite(rollout.costs).all() and (where := _where_undefined(context, solved)):
        verdict.record("dynamics", np.inf, limit, "invalid_number", where)
    complaint = "integrating the controls afresh does not reproduce the states and objectives"
    verdict.record(
        "dynamics", rollout.drift(model, trajectory, scales), limit, "inaccurate", complaint
    )

    at_end = shortfall(game.end, rollout.ends)[:, 0] / [scales[each.key] for each in game.end]
    misses = np.append(breaches(model, trajectory, scales, limit).max(axis=1), at_end)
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
        first = first_ending(model, trajectory, scales, limit)
        early = (trajectory.tf - first) / trajectory.mesh.duration
        complaint = f"the game would already end at {context.inputs.time_text(first)}"
        verdict.record("first_ending", early, limit, "not_optimal", complaint)
    wrong = np.maximum(misplaced(model, trajectory), earliness(model, trajectory, limit))
    for name, share in zip(game.named_events, wrong.tolist(), strict=True):
        complaint = f"event {name!r} would happen at another time, or not in order before the end"
        verdict.record("events", share, limit, "not_optimal", complaint)


def check_mesh(
    context: Context, solved: Solved, scales: Scales, limit: float, verdict: Verdict
) -> Solved | None:
    """Solve again with every interval halved, and see how far the objectives and tf move."""
    halved = solved.trajectory.mesh.bisected()
    finer = unless_it_fails(moved, context.on_any_mesh(), solved, halved, 100 * limit)
    if finer is None:
        verdict.record("mesh", np.inf, limit, "inaccurate", "the solution is lost on a finer mesh")
        return None
    moves = change(context.model, solved.trajectory, finer.trajectory, scales)
    verdict.record("mesh", moves, limit, "inaccurate", "the answer moves on a finer mesh")
    return finer


def _where_undefined(context: Context, solved: Solved) -> str | None:
    points = Points(
        solved.transcription.problem, context.inputs, solved.trajectory, np.linspace(0, 1, 65)
    )
    return first_invalid(points, context.inputs)
