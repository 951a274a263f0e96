"""Whether each player is at an optimum, and not merely at a stationary point."""

from contextlib import ExitStack
from typing import Self

import numpy as np

from ...arrays import Floats
from ...errors import Failure, unless_it_fails
from ...game.description import Problem
from ...game.keys import Key, Kind
from ...native import root_slope
from ...nlp import tangent
from ...scaling.sizing import ROUNDING
from ...trajectories.scales import Scales
from ...trajectories.trajectory import Trajectory
from ..adaptation.crossover import change_along
from ..adaptation.transfer import solve_on
from ..context import Context
from ..curvature import FLATTEST, curvature
from ..hamiltonian import deciders, hamiltonian_gap
from ..homotopies.smoothing import COARSE_EPSILON
from ..multistart.pool import Pool
from ..multistart.search import Search
from ..solved import Solved
from ..transcription.costates import costate_factors, true_to_scale
from .answer import Answer
from .responder import Responder
from .room import check_room
from .verdict import Verdict


class Challenge:
    """Every player's search for a better response than it has in a solution of the whole game.

    Entering it begins the searches on any spare cores, where they run while other checks go on.
    """

    def __init__(self, context: Context, pool: Pool, solved: Solved, scales: Scales) -> None:
        self.solved, self.scales, followers = solved, scales, context.game.followers
        self.trajectory = true_to_scale(context.model, solved.trajectory)
        given = self.trajectory, scales, self.trajectory if len(followers) > 1 else None
        self.responders = [Responder(context, pool, player, *given) for player in followers or [0]]

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            self.searches = [stack.enter_context(each.challenge()) for each in self.responders]
            self._running = stack.pop_all()
        return self

    def __exit__(self, *details: object) -> None:
        self._running.close()


def check_optimality(
    context: Context,
    pool: Pool,
    answer: Answer,
    scales: Scales,
    limit: float,
    begun: Challenge | None = None,
) -> None:
    """A challenge that has `begun` is used if it is to this very solution."""
    solved, verdict, problem = answer.solved, answer.verdict, answer.solved.transcription.problem
    if not problem.whole:
        _check_minimum(context, problem, solved.trajectory, scales, limit, verdict)
        _check_second_order(context, solved, verdict)
        return
    with ExitStack() as stack:
        if not (begun and begun.solved is solved and begun.scales is scales):
            begun = stack.enter_context(Challenge(context, pool, solved, scales))
        _check_conditions(context, solved, begun.trajectory, scales, limit, verdict)
        for responder, search in zip(begun.responders, begun.searches, strict=True):
            _check_response(responder, search, solved, limit, verdict)


def blame_isolated_values(
    context: Context, solved: Solved, scales: Scales, limit: float, verdict: Verdict
) -> None:
    """A control that jumps between isolated values is the cause of an answer's inaccuracy."""
    cause, trajectory = Verdict(), true_to_scale(context.model, solved.trajectory)
    for problem in deciders(context.model, solved.transcription.problem):
        check_room(context.model, problem, trajectory, context.scaler.widened(scales), limit, cause)
    if cause.failure:
        verdict.checks |= cause.checks
        verdict.failure = cause.failure


def _check_conditions(
    context: Context,
    solved: Solved,
    trajectory: Trajectory,
    scales: Scales,
    limit: float,
    verdict: Verdict,
) -> None:
    game, model = context.game, context.model
    for player, factor in costate_factors(model, solved.trajectory).items():
        complaint = f"{game.players[player].name!r} is making its objective worse, not better"
        verdict.record("transversality", float(not factor > 0), 0.0, "not_optimal", complaint)
    for problem in deciders(model, solved.transcription.problem):
        _check_minimum(context, problem, trajectory, scales, limit, verdict)
    if game.has_leader:
        complaint = "the leader is at a stationary point that is not its optimum"
        bend = curvature(context, _with_every_ending(context, solved))
        verdict.record("leader", bend, FLATTEST, "not_optimal", complaint)
    if len(game.followers) > 1:
        complaint = "the players' conditions fix their costates too weakly for any digit to be sure"
        verdict.record(
            "conditioning", _rounding(context, solved, scales), limit / 10, "not_optimal", complaint
        )
    if game.equilibrium == "saddle":
        _check_saddle(context, trajectory, scales, limit, verdict)


def _check_minimum(
    context: Context,
    problem: Problem,
    trajectory: Trajectory,
    scales: Scales,
    limit: float,
    verdict: Verdict,
) -> None:
    check_room(context.model, problem, trajectory, context.scaler.widened(scales), limit, verdict)
    gap = hamiltonian_gap(context.model, problem, trajectory, scales)
    name = context.game.players[gap.player].name
    complaint = f"the controls of {name!r} do not minimise its Hamiltonian"
    verdict.record("hamiltonian", gap.total, limit, "not_optimal", complaint)


def _check_second_order(context: Context, response: Solved, verdict: Verdict) -> None:
    name = context.game.players[response.transcription.problem.owner or 0].name
    complaint = f"the problem of {name!r} has a conjugate point, so this is not its optimum"
    verdict.record("second_order", curvature(context, response), FLATTEST, "not_optimal", complaint)


def _check_response(
    responder: Responder, search: Search, solved: Solved, limit: float, verdict: Verdict
) -> None:
    context, player, scales = responder.context, responder.player, responder.scales
    game, trajectory = context.game, responder.others
    name = game.players[player].name
    cost = float(context.model.costs(trajectory)[player])
    try:
        nearby = responder.near(trajectory) if game.followers else solved
        _check_second_order(context, nearby, verdict)
        if game.equilibrium == "nash" and not game.problem.smoothed:
            keys = [k for k in game.responses[player].adjoints if k in game.problem.moving]
            theirs = nearby.trajectory.on(trajectory.mesh).stack(keys)
            _compare_costates(trajectory, keys, theirs, scales, limit, verdict)
        # A gain that is within the limit still counts towards the answer's error.
        to_beat = cost - context.settings.tolerance * scales.cost(player)
        best = responder.best_of(search.run(), nearby, to_beat)
    except Failure as failure:
        status = "unbounded" if failure.status == "unbounded" else "not_optimal"
        if status == "unbounded":
            verdict.failure = None  # This is the cause of any conjugate point.
        complaint = f"the problem of {name!r} could not be solved afresh: {failure.message}"
        verdict.record("best_response", np.inf, limit, status, complaint)
        return
    if responder.is_unrivalled:
        verdict.unrivalled.add(player)
    better = float(context.model.costs(best.trajectory)[player])
    reached = context.model.objective(player, better)
    complaint = f"{name!r} has a better response, with an objective of {reached:.7g}"
    gain = max(cost - better, 0.0) / scales.cost(player)
    if not verdict.record("best_response", gain, limit, "not_optimal", complaint):
        verdict.better = verdict.better or (player, best.trajectory)
    lower, rollout = responder.best_rollout(cost - limit * scales.cost(player)) or (
        cost,
        trajectory,
    )
    reached, gain = context.model.objective(player, lower), (cost - lower) / scales.cost(player)
    complaint = (
        f"{name!r} can reach an objective of {reached:.7g}, on a rollout that the search made"
    )
    if not verdict.record("flights", gain, limit, "not_optimal", complaint):
        verdict.better = verdict.better or (player, rollout)


def _check_saddle(
    context: Context, trajectory: Trajectory, scales: Scales, limit: float, verdict: Verdict
) -> None:
    """At a saddle point the NLP's multipliers are the follower's costates, negated.

    The owner then gains nothing from the follower's reaction, so its own conditions hold as if the
    two were simultaneous (Horie and Conway, with Enright and Conway's estimate of the costates).
    """
    game = context.game
    (follower,) = game.followers
    keys = [key for key in game.problem.moving if key.kind is Kind.COSTATE]
    mirrored = [key._replace(player=game.problem.owner) for key in keys]
    multipliers = -trajectory.stack(mirrored)
    if game.players[follower].timing == "norm":
        # When only time counts, each player's conditions hold at any positive scale.
        sizes = np.array([scales[key] for key in keys])[:, None, None]
        multipliers *= np.linalg.norm(trajectory.stack(keys) / sizes) / np.linalg.norm(
            multipliers / sizes
        )
    _compare_costates(trajectory, keys, multipliers, scales, limit, verdict)


def _compare_costates(
    trajectory: Trajectory,
    keys: list[Key],
    multipliers: Floats,
    scales: Scales,
    limit: float,
    verdict: Verdict,
) -> None:
    """A gap in the costates costs a player about its square, hence the root of the limit."""
    costates, mesh = trajectory.stack(keys), trajectory.mesh
    sizes = np.maximum(np.abs(costates).max(axis=(1, 2)), [scales[key] for key in keys])
    gaps = (np.abs(costates - multipliers) * mesh.weights).sum(axis=(1, 2)) / (
        mesh.duration * sizes
    )
    complaint = "the NLP's multipliers differ from the costates, so this is no Nash equilibrium"
    verdict.record("multipliers", gaps.max(initial=0.0), limit**0.5, "not_optimal", complaint)


def _rounding(context: Context, solved: Solved, scales: Scales) -> float:
    """How far rounding errors in the costate equations can move the objectives.

    Simultaneous players can have a difference of costates that grows backwards in time and
    that no state feels. Over a long horizon, all its values then pass for equilibria.
    """
    transcription, nlp = solved.transcription, solved.transcription.nlp
    transcription.smooth(solved.epsilon)
    rows, still = np.zeros(nlp.m), np.zeros(nlp.n)
    defects = transcription.layout.defects[context.model.n_states :]
    rows[defects] = np.random.default_rng(0).uniform(-1, 1, defects.shape)
    slope = root_slope(nlp, solved.iterate.x, rows)
    if slope is None:
        try:
            slope = tangent(nlp, solved.iterate, 0 * nlp.parameters, still, still, rows, rows).x
        except ArithmeticError:
            return np.inf
    step = 1e-6 / max(1.0, float(np.abs(slope).max()))
    return change_along(context, solved, step * slope, scales) / step * ROUNDING


def _with_every_ending(context: Context, solved: Solved) -> Solved:
    """The solution at a smoothing that leaves some multiplier on every way to end.

    With next to none, an idle pursuer's conditions are lost in rounding, and so is the inertia.
    """
    if not context.game.ways:
        return solved
    posed = solved.transcription.problem, solved.trajectory, solved.scales
    return unless_it_fails(solve_on, context, *posed, max(solved.epsilon, COARSE_EPSILON)) or solved
