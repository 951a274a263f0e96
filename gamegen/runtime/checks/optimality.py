"""Whether each player is at an optimum, and not merely at a stationary point."""

import contextlib

import numpy as np

from ..arrays import Floats
from ..backends import negative_curvature, tangent
from ..backends.ledger import Solved
from ..backends.task import Task
from ..errors import Failure
from ..game.description import Problem
from ..game.keys import Key, Kind
from ..native import root_slope
from ..physics.hamiltonian import costate_factors, deciders, hamiltonian_gap, true_to_scale
from ..refinement.crossover import change_along
from ..refinement.transfer import solve_on
from ..search.continuation import COARSE_EPSILON
from ..search.responses import Search
from ..transcription.scales import Scales
from ..transcription.trajectory import Trajectory
from .responder import Responder
from .room import check_room
from .verdict import Verdict

ROUNDING = 1e-15
FLATTEST = 1e-4
"""Curvature this near zero, relative to the cost, counts as flat."""


class Challenge:
    """Every player's search for a better response than it has in a solution of the whole game.

    Entering it begins the searches on any spare cores, where they run while other checks go on.
    """

    def __init__(self, task: Task, solved: Solved, scales: Scales) -> None:
        self.solved, self.scales, followers = solved, scales, task.game.followers
        self.trajectory = true_to_scale(task.physics, solved.trajectory)
        self.responders = [
            Responder(task, i, self.trajectory, scales, flown=len(followers) > 1)
            for i in followers or [0]
        ]

    def __enter__(self) -> "Challenge":
        with contextlib.ExitStack() as stack:
            searches = (each.search(1000, persistent=False) for each in self.responders)
            self.searches = [stack.enter_context(search) for search in searches]
            self._running = stack.pop_all()
        return self

    def __exit__(self, *details: object) -> None:
        self._running.close()


def check_optimality(
    task: Task,
    solved: Solved,
    scales: Scales,
    limit: float,
    verdict: Verdict,
    begun: Challenge | None = None,
) -> None:
    """A challenge that has `begun` is used if it is to this very solution."""
    if not solved.transcription.problem.whole:
        _check_minimum(
            task, solved.transcription.problem, solved.trajectory, scales, limit, verdict
        )
        _check_second_order(task, solved, verdict)
        return
    with contextlib.ExitStack() as stack:
        if not (begun and begun.solved is solved and begun.scales is scales):
            begun = stack.enter_context(Challenge(task, solved, scales))
        _check_conditions(task, solved, begun.trajectory, scales, limit, verdict)
        for responder, search in zip(begun.responders, begun.searches, strict=True):
            _check_response(responder, search, solved, limit, verdict)


def blame_isolated_values(
    task: Task, solved: Solved, scales: Scales, limit: float, verdict: Verdict
) -> None:
    """A control that jumps between isolated values is the cause of an answer's inaccuracy."""
    cause, trajectory = Verdict(), true_to_scale(task.physics, solved.trajectory)
    for problem in deciders(task.physics, solved.transcription.problem):
        check_room(task.physics, problem, trajectory, task.widened(scales), limit, cause)
    if cause.failure:
        verdict.checks |= cause.checks
        verdict.failure = cause.failure


def _check_conditions(
    task: Task,
    solved: Solved,
    trajectory: Trajectory,
    scales: Scales,
    limit: float,
    verdict: Verdict,
) -> None:
    game, physics = task.game, task.physics
    for player, factor in costate_factors(physics, solved.trajectory).items():
        complaint = f"{game.players[player].name!r} is making its objective worse, not better"
        verdict.record("transversality", float(not factor > 0), 0.0, "not_optimal", complaint)
    for problem in deciders(physics, solved.transcription.problem):
        _check_minimum(task, problem, trajectory, scales, limit, verdict)
    if game.has_leader:
        complaint = "the leader is at a stationary point that is not its optimum"
        verdict.record(
            "leader", _curvature(task, _lively(task, solved)), FLATTEST, "not_optimal", complaint
        )
    if len(game.followers) > 1:
        complaint = "the players' conditions fix their costates too weakly for any digit to be sure"
        verdict.record(
            "conditioning", _rounding(task, solved, scales), limit / 10, "not_optimal", complaint
        )
    if game.equilibrium == "saddle":
        _check_saddle(task, trajectory, scales, limit, verdict)


def _check_minimum(
    task: Task,
    problem: Problem,
    trajectory: Trajectory,
    scales: Scales,
    limit: float,
    verdict: Verdict,
) -> None:
    check_room(task.physics, problem, trajectory, task.widened(scales), limit, verdict)
    gap = hamiltonian_gap(task.physics, problem, trajectory, scales)
    name = task.game.players[gap.player].name
    complaint = f"the controls of {name!r} do not minimise its Hamiltonian"
    verdict.record("hamiltonian", gap.total, limit, "not_optimal", complaint)


def _check_second_order(task: Task, response: Solved, verdict: Verdict) -> None:
    name = task.game.players[response.transcription.problem.owner or 0].name
    complaint = f"the problem of {name!r} has a conjugate point, so this is not its optimum"
    verdict.record("second_order", _curvature(task, response), FLATTEST, "not_optimal", complaint)


def _check_response(
    responder: Responder, search: Search, solved: Solved, limit: float, verdict: Verdict
) -> None:
    task, player, scales = responder.task, responder.player, responder.scales
    game, trajectory = task.game, responder.others
    name = game.players[player].name
    cost = float(task.physics.costs(trajectory)[player])
    try:
        nearby = responder.near(trajectory) if game.followers else solved
        _check_second_order(task, nearby, verdict)
        if game.equilibrium == "nash" and not game.problem.smoothed:
            keys = [k for k in game.responses[player].adjoints if k in game.problem.moving]
            theirs = nearby.trajectory.on(trajectory.mesh).stack(keys)
            _compare_costates(trajectory, keys, theirs, scales, limit, verdict)
        best = responder.best_of(search.responses(), nearby, cost - limit * scales.cost(player))
    except Failure as failure:
        status = "unbounded" if failure.status == "unbounded" else "not_optimal"
        if status == "unbounded":
            verdict.failure = None  # This is the cause of any conjugate point.
        complaint = f"the problem of {name!r} could not be solved afresh: {failure.message}"
        verdict.record("best_response", np.inf, limit, status, complaint)
        return
    better = float(task.physics.costs(best.trajectory)[player])
    reached = task.physics.objective(player, better)
    complaint = f"{name!r} has a better response, with an objective of {reached:.7g}"
    gain = max(cost - better, 0.0) / scales.cost(player)
    if not verdict.record("best_response", gain, limit, "not_optimal", complaint):
        verdict.better = verdict.better or (player, best.trajectory)
    lower, flight = responder.best_flight(cost - limit * scales.cost(player)) or (cost, trajectory)
    reached, gain = task.physics.objective(player, lower), (cost - lower) / scales.cost(player)
    complaint = f"{name!r} can reach an objective of {reached:.7g}, on a flight that the solve saw"
    if not verdict.record("flights", gain, limit, "not_optimal", complaint):
        verdict.better = verdict.better or (player, flight)


def _check_saddle(
    task: Task, trajectory: Trajectory, scales: Scales, limit: float, verdict: Verdict
) -> None:
    """At a saddle point the NLP's multipliers are the follower's costates, negated.

    The owner then gains nothing from the follower's reaction, so its own conditions hold as if the
    two moved together (Horie and Conway, with Enright and Conway's estimate of the costates).
    """
    game = task.game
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


def _rounding(task: Task, solved: Solved, scales: Scales) -> float:
    """How far rounding errors in the costate equations can move the objectives.

    Players who move together can have a difference of costates that grows backwards in time and
    that no state feels. Over a long horizon, all its values then pass for equilibria.
    """
    transcription, nlp = solved.transcription, solved.transcription.nlp
    transcription.smooth(solved.epsilon)
    rows, still = np.zeros(nlp.m), np.zeros(nlp.n)
    defects = transcription.layout.defects[task.physics.n_states :]
    rows[defects] = np.random.default_rng(0).uniform(-1, 1, defects.shape)
    slope = root_slope(nlp, solved.iterate.x, rows)
    if slope is None:
        try:
            slope = tangent(nlp, solved.iterate, 0 * nlp.parameters, still, still, rows, rows).x
        except ArithmeticError:
            return np.inf
    step = 1e-6 / max(1.0, float(np.abs(slope).max()))
    return change_along(task, solved, step * slope, scales) / step * ROUNDING


def _lively(task: Task, solved: Solved) -> Solved:
    """The solution at a smoothing that leaves some price on every way to end.

    With next to none, an idle pursuer's conditions are lost in rounding, and so is the inertia.
    """
    if task.game.ways:
        with contextlib.suppress(Failure):
            problem, epsilon = solved.transcription.problem, max(solved.epsilon, COARSE_EPSILON)
            return solve_on(task, problem, solved.trajectory, solved.scales, epsilon)
    return solved


def _curvature(task: Task, solved: Solved) -> float:
    """The most negative curvature of the owner's cost along its constraints, or 0."""
    transcription = solved.transcription
    transcription.smooth(solved.epsilon)
    weights = transcription.own_weights()
    metric = np.where(weights > 0, np.maximum(weights, 1 / transcription.mesh.times.size), 0.0)
    # Each of an interval's stage equations has a state of its own.
    stages = transcription.layout.defects[:, :, :-1]
    task.turn_to(None)
    return negative_curvature(transcription.nlp, solved.iterate, metric, FLATTEST, stages)
