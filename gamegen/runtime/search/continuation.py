"""Carry a solution of the followers' conditions to the leader's optimum, in safe steps."""

import numpy as np

from ..backends.ledger import Solved, Unsettled
from ..backends.task import Task
from ..errors import Failure
from ..native import Iterate
from ..physics.flights import attained
from ..physics.hamiltonian import costate_factors, hamiltonian_gap
from ..transcription.coding import encode
from ..transcription.pairs import centre
from ..transcription.trajectory import Trajectory
from ..transcription.transcription import Transcription

FIRST_EPSILON = 1e-2
COARSE_EPSILON = 1e-4
MOST_STEPS = 40
STIFFEST = 1e4


class Stranded(Failure):
    """The followers' solution could be followed no further than `last`."""

    def __init__(self, cause: Failure, last: Solved | None) -> None:
        super().__init__(cause.status, cause.message)
        self.cause, self.last = cause, last


def release(
    task: Task, transcription: Transcription, iterate: Iterate, epsilon: float, rho: float = 1.0
) -> Solved:
    """Minimise the owner's cost plus ρ/2 ∫|u − u_previous|², again and again, as ρ falls to 0."""
    nlp, weights = transcription.nlp, transcription.own_weights()
    last: Solved | None = None
    failure = Failure("no_convergence", "the leader's plan did not settle")
    least, setbacks = 1e-3, 0
    try:
        for _ in range(MOST_STEPS):
            nlp.proximal_weight[:], nlp.proximal_centre[:] = rho * weights, iterate.x
            before = task.ledger.iterations
            try:
                step = task.optimise(
                    transcription,
                    iterate,
                    warm=True,
                    epsilon=epsilon,
                    rough=True,
                    barrier=None if last else 1e-4,
                    limit=60 if last else 150,
                    fall_back=setbacks == 1 and last is None,
                )
                require_sound_followers(task, step)
            except Failure as setback:
                failure, setbacks = setback.kept(), setbacks + 1
                rho, least = (4 * rho, least) if rho else (least, least / 10)
                if rho > STIFFEST or setbacks > (12 if last else 3):
                    break
                continue
            if not rho:
                return step
            last, iterate = step, step.iterate
            rho /= 25 if task.ledger.iterations - before <= 6 else 5
            rho = rho if rho >= least else 0.0
            if (
                transcription.free_tf
                and step.tf - transcription.mesh.start > 4 * transcription.mesh.duration
            ):
                failure = Failure("escape", "the final time grows without limit")
                break
    finally:
        nlp.proximal_weight[:] = 0.0
    raise Stranded(failure, last)


def downhill(task: Task, transcription: Transcription, flight: Trajectory) -> Solved:
    """The rough optimum of one player's problem in whose well a real `flight` lies.

    Newton's method may leave a narrow well for a worse one, and then short steps are taken.
    """
    start, scales = encode(transcription, flight), transcription.scales
    cost = attained(task.physics, flight, scales, transcription.problem.owner or 0)
    try:
        solved = task.optimise(
            transcription, start, warm=False, rough=True, barrier=1e-6, limit=100, fall_back=False
        )
    except Failure:
        if cost == np.inf:
            raise
    else:
        if solved.cost <= cost + 1e-3 * transcription.cost_size:
            return solved
    return release(task, transcription, start, 0.0, rho=STIFFEST / 4)


def across_creases(task: Task, transcription: Transcription, failure: Unsettled) -> Solved:
    """The rough solution near a solve that failed, with an edge that follows each kink."""
    problem, scales, rivals = transcription.problem, transcription.scales, transcription.rivals
    creased, start = task.following_creases().pose(problem, failure.last, scales, rivals)
    if not start.mesh.crossings:
        raise failure
    return leap(task, creased, encode(creased, start), 0.0, rough=True, barrier=1e-6, limit=50)


def followed(task: Task, transcription: Transcription, iterate: Iterate, epsilon: float) -> Iterate:
    """Put the followers' conditions right while the leader waits.

    The leader's multipliers are meaningless off the curves μs = ε, and would lead its step astray.
    """
    if not epsilon:
        return iterate
    with transcription.owner_held(iterate.x):
        solved = task.solve_conditions(transcription, iterate, epsilon, rough=True)
    return iterate._replace(x=solved.iterate.x) if solved else iterate


def require_sound_followers(task: Task, solved: Solved) -> None:
    """A step may land where a follower is stationary but plays badly, which suits the leader."""
    game, problem = task.game, solved.transcription.problem
    if not problem.whole or not game.followers:
        return
    trajectory = solved.trajectory
    if not all(factor > 0 for factor in costate_factors(task.physics, trajectory).values()):
        raise Failure("escape", "the follower's response ceases to exist")
    for player in game.followers:
        gap = hamiltonian_gap(task.physics, game.responses[player], trajectory, solved.scales)
        if gap.total > 1e-4 + 2 * len(game.path) * solved.epsilon:
            raise Failure("no_convergence", "the follower's controls left the minimum of H")


def leap(
    task: Task,
    transcription: Transcription,
    iterate: Iterate,
    epsilon: float,
    *,
    rough: bool = False,
    barrier: float | None = None,
    limit: int = 0,
) -> Solved:
    """Go straight to the solution from a start that is near it."""
    transcription.smooth(epsilon)
    limit = limit or ((100 if transcription.mesh.arcs else 200) if transcription.alone else 50)
    if epsilon and transcription.is_square and task.backend in ("auto", "newton"):
        solved = task.solve_conditions(transcription, iterate, epsilon, rough=rough)
        if solved is None:
            raise Failure("no_convergence", "the players' conditions were not met from there")
    else:
        solved = task.optimise(
            transcription,
            followed(task, transcription, iterate, epsilon),
            warm=True,
            epsilon=epsilon,
            rough=rough,
            limit=limit,
            barrier=barrier,
            fall_back=False,
        )
    if transcription.mesh.crossings and not solved.trajectory.mesh.widths.min() > 0:
        raise Failure("no_convergence", "the path no longer crosses its kinks in that order")
    return solved


def in_steps(
    task: Task,
    transcription: Transcription,
    iterate: Iterate,
    epsilon: float,
    *,
    rough: bool = False,
) -> Solved:
    """The slow way from such a start: by continuation if there is a leader, and any back end."""
    transcription.smooth(epsilon)
    barrier: float | None = 1e-4
    if transcription.problem.whole and task.game.has_leader:
        iterate = followed(task, transcription, iterate, epsilon)
        iterate, barrier = release(task, transcription, iterate, epsilon, rho=0.1).iterate, None
    return task.optimise(
        transcription, iterate, warm=True, epsilon=epsilon, rough=rough, barrier=barrier
    )


def settle(
    task: Task,
    transcription: Transcription,
    iterate: Iterate,
    epsilon: float,
    *,
    rough: bool = False,
) -> Solved:
    try:
        solved = leap(task, transcription, iterate, epsilon, rough=rough)
        require_sound_followers(task, solved)
    except Failure:
        return in_steps(task, transcription, iterate, epsilon, rough=rough)
    return solved


def sharpen(task: Task, solved: Solved, target: float, *, rough: bool = False) -> Solved:
    """Cut the smoothing ε to `target`: tenfold a step under a leader, and less where that fails."""
    transcription = solved.transcription
    cut = 1e-4 if transcription.problem.owner is None else 0.1
    while solved.epsilon > target * 1.01:
        epsilon = max(solved.epsilon * cut, target)
        try:
            solved = settle(task, transcription, solved.iterate, epsilon, rough=rough)
        except Failure:
            transcription.smooth(solved.epsilon)
            if cut > 0.5:
                raise
            cut **= 0.5
    return solved


def smoothed_start(transcription: Transcription, trajectory: Trajectory, epsilon: float) -> Iterate:
    """The trajectory as an iterate at which the followers' rows μs = ε hold."""
    iterate = encode(transcription, trajectory)
    if transcription.problem.smoothed:
        transcription.smooth(epsilon)
        centre(transcription, iterate, epsilon)
    return iterate
