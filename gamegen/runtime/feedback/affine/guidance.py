"""One player or a zero sum, whose path is an open-loop extremal and gets a guidance law."""

import math

import numpy as np

from ...errors import Failure, OutOfTime, unless_it_fails
from ...openloop.context import Context
from ...openloop.multistart.pool import Pool
from ...openloop.record import Collocated, Stored
from ...openloop.refusal import Refusal
from ...openloop.solve import solve
from ...openloop.verification.verdict import Verdict
from ...openloop.warm_start import WarmStarts
from ...record import Outcome, Record
from ...simulation.active import touching
from ...simulation.comparison import SAME_COST
from ...simulation.endings import first_ending
from ...simulation.integration import simulated
from ...trajectories.scales import Scales
from ...trajectories.trajectory import Trajectory
from ..checks import check_disturbed, check_hamiltonians
from ..collocation import Units
from ..record import Equilibrium, Found, Path, Played
from .neighbours import Extremal
from .saddles import Root, Saddles

CHECKED_UNTIL = 0.8
"""The share of the horizon over which disturbed plays are checked, before the gains grow large."""

MOST_INTERVALS = 1024

OPEN_LOOP_WORK = 4_000_000
"""Iterations times unknowns, after which a game with one regular saddle has no open-loop answer."""

ONLY_IN_FEEDBACK = (
    "No open-loop answer was found, so this saddle point is one in feedback alone. It holds "
    "against deviations near its path."
)
OVER = "Solve it over a region, with game.feedback(over=...), or in open loop."


def solve_guidance(context: Context, earlier: Record | None) -> Found:
    """An open-loop answer comes first where there is one, since a search bears that out."""
    last = earlier.equilibrium.extremal if isinstance(earlier, Played) else None
    warm, log = WarmStarts().start(context, last) if last else None, context.log
    roots = _regular_saddles(context) if context.game.followers and not warm else []
    try:
        with log.within(OPEN_LOOP_WORK if len(roots) == 1 else math.inf):
            answer = solve(
                context.newton_only() if len(roots) == 1 else context, Pool(context), warm
            )
    except (Refusal, OutOfTime):
        if len(roots) != 1:
            raise
        return _only_in_feedback(context, roots[0])
    record = _recorded(context, answer.solved.trajectory, answer.verdict, answer.solved.scales)
    try:
        found = _guided(context, record, answer.verdict)
    except Failure as failure:
        message = f"The open-loop answer has no guidance law, as {failure.message}. {OVER}"
        raise Refusal(failure.status, message, answer.verdict, None) from None
    source = Stored(answer.solved.trajectory, answer.solved.scales, answer.solved.epsilon)
    extremal = Collocated(context.inputs, record.outcome, source)
    found = found._replace(equilibrium=found.equilibrium._replace(extremal=extremal))
    return found._replace(notes=answer.notes, search=answer.tally and answer.tally._asdict())


def _regular_saddles(context: Context) -> list[Root]:
    """Those with distinct values, at which P stays finite."""
    found: list[Root] = []
    context.say("Searching for saddle points")
    for root in Saddles(context.roughly()).rough():
        if all(abs(root.cost - other.cost) > SAME_COST * abs(root.cost) for other in found):
            record = _recorded(context, root.trajectory, Verdict())
            neighbours = unless_it_fails(Extremal(record).neighbours)
            if neighbours and not _ends_sooner(record, 1e-3):
                found.append(root)
    return found


def _only_in_feedback(context: Context, root: Root) -> Found:
    model, settings, saddles = context.model, context.settings, Saddles(context)
    moved = math.inf
    while moved > settings.tolerance / 3 and root.trajectory.mesh.count < MOST_INTERVALS:
        edges, before = root.trajectory.mesh.bisected().edges, root.cost
        context.say(f"Refining: {len(edges) - 1} intervals")
        root = saddles.near(Path.of(model, root.trajectory), edges)
        record = _recorded(context, root.trajectory, verdict := Verdict())
        moved = abs(root.cost - before) / record.scales.cost(context.game.problem.owner)
    complaint = "the answer moves on a finer mesh"
    verdict.record("mesh", moved, settings.tolerance / 3, "inaccurate", complaint)
    if settings.check:
        path = record.trajectory, record.scales
        drift = simulated(model, *path, 1e-4 * settings.limit, context.log.check_clock).drift(
            model, *path
        )
        complaint = "integrating the controls afresh does not reproduce the states and objectives"
        verdict.record("dynamics", drift, settings.limit, "inaccurate", complaint)
        complaint = "the game would end sooner, or outside the horizon's bounds"
        verdict.record(
            "first_ending",
            _ends_sooner(record, settings.limit),
            settings.limit,
            "not_optimal",
            complaint,
        )
    return _guided(context, record, verdict)._replace(notes=[ONLY_IN_FEEDBACK])


def _recorded(
    context: Context, trajectory: Trajectory, verdict: Verdict, scales: Scales | None = None
) -> Collocated:
    outcome = Outcome("solved", "", verdict.checks, True, "", "", context.settings.tolerance, 0, 0)
    scales = context.scaler.measured(trajectory, scales or context.scaler.typical)
    return Collocated(context.inputs, outcome, Stored(trajectory, scales, 0.0))


def _ends_sooner(record: Collocated, slack: float) -> float:
    """By what share of the horizon the game ends before the path does, or is outside its bounds."""
    game, tf = record.inputs.game, record.duration
    first = (
        first_ending(record.model, record.trajectory, record.scales, slack) if game.endings else tf
    )
    low, high = record.inputs.limits(game.horizon) if game.horizon.free else (tf, tf)
    return max(tf - first, low - tf, tf - high) / tf


def _guided(context: Context, record: Collocated, verdict: Verdict) -> Found:
    settings, game, scales = context.settings, context.game, record.scales
    if touching(context.model, record.trajectory, scales).any():
        raise Failure("not_optimal", "it meets a hard limit, which soft= would make a cost")
    strategies, path, residual = Extremal(record).neighbours()
    equilibrium = Equilibrium(path, record.costs(), strategies, record.error)
    complaint = "it is no extremal of the game in which both sides see the state"
    verdict.record("extremal", residual, math.sqrt(settings.limit), "not_optimal", complaint)
    if settings.check and not verdict.failure:
        costs = [scales.cost(player) for player in range(len(game.players))]
        units = Units(np.array([scales[key] for key in context.model.keys]), np.array(costs))
        check_hamiltonians(context, equilibrium, units, verdict)
        check_disturbed(context, equilibrium, units, verdict, CHECKED_UNTIL)
    if verdict.failure:
        raise verdict.failure
    return Found(equilibrium, verdict)
