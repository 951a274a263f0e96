"""Pose a problem as an NLP, and solve that from one start."""

from collections.abc import Container

import numpy as np

from ..arrays import Floats
from ..errors import Failure
from ..game.description import Problem
from ..native import Iterate, Nlp, _core
from ..nlp import Result, dispatch, ipopt_available, newton
from ..nlp.threads import has_spare_core, usable_cores
from ..simulation.active import touching
from ..simulation.endings import ways_not_taken
from ..trajectories.scales import Scales
from ..trajectories.trajectory import Trajectory
from .context import FINEST, ROUGH, Context, Log
from .junctions.locate import with_junctions
from .junctions.touch_intervals import touches_of, with_touches
from .profiles import Profile
from .solved import Cycling, Diverged, Solved
from .transcription.complementarity import Pairs
from .transcription.domain import within_domain
from .transcription.invalid import where_invalid
from .transcription.rivals import Rivals
from .transcription.transcription import Transcription

NEAR_BARRIER = 1e-4
"""The first barrier from a start that is near a solution, but has no multipliers to speak of."""

FIRST_PRODUCTS = (1e-4, 1e-2)
"""How wide the square solver smooths the followers' inequalities at first, and on a second try."""

SQUARE_STEPS = 100
"""Bang-bang players who ride a limit need 50 or more on a fine mesh."""

CYCLING = 1e-2
"""Iterates that fail with a violation below this may have been near a solution."""


def pose(
    context: Context,
    problem: Problem,
    start: Trajectory,
    scales: Scales,
    rivals: Rivals | None = None,
    *,
    kinks: bool = False,
    touches: Container[int] = (),
    like: Transcription | None = None,
) -> tuple[Transcription, Trajectory]:
    """The problem on the mesh of `start` with its junctions, and the start on that mesh.

    `kinks` are marked on request, and so are the `touches` of some path rows, since both suit only
    a start near the solution. It may be copied from one that was posed `like` it, with all but the
    start the same.
    """
    context.log.check_clock()
    model = context.model
    start = with_junctions(model, problem, start, scales, rivals, kinks=kinks)
    if touches:
        found = touches_of(model, problem, start, scales, context.settings.tolerance)
        start = with_touches(problem, start, [touch for touch in found if touch.number in touches])
    if problem.smoothed:
        start = within_domain(model, start)
    if like and not context.game.ways and (copied := like.for_another(context.inputs, start)):
        return copied, start
    transcription = Transcription(problem, context.inputs, start, scales, rivals)
    if transcription.nlp.fades_late and context.settings.intervals is None:
        # Where no limit binds, an even barrier would only drive the late controls wild.
        transcription.nlp.fades_late = bool(touching(model, start, scales).any())
    transcription.loosen(context.scaler.redundant)
    transcription.loosen(ways_not_taken(model, start, scales, problem.owner), np.inf)
    return transcription, start


def tolerance_for(context: Context, transcription: Transcription) -> float:
    """Every node of an inequality adds the last barrier parameter to the error of the cost."""
    tolerance, count = context.precision, transcription.mesh.count
    if context.is_rough:
        return min(tolerance, 20 * ROUGH / count) if transcription.alone else tolerance
    if not context.game.path:
        return tolerance
    share = 0.1 * context.settings.tolerance if transcription.one_cost else tolerance
    return max(min(share / count / 4, tolerance), FINEST)


def begin(
    context: Context, transcription: Transcription, start: Iterate, profile: Profile, barrier: float
) -> _core.Job | None:
    """Queue a cold solve for a spare core, if that would change nothing but the time.

    The solves of the checks wait behind those of the search.
    """
    settings, nlp = context.settings, transcription.nlp
    plain = settings.uses_newton and not (settings.options or context.prints or profile.any_backend)
    if not plain or not has_spare_core() or _core.has_empty_bounds(nlp):
        return None
    limits = tolerance_for(context, transcription), profile.iterations, context.log.seconds_left
    return _core.Job(nlp, start, *limits, barrier, usable_cores() - 1, context.depth)


def optimise(
    context: Context,
    transcription: Transcription,
    start: Iterate,
    profile: Profile,
    *,
    epsilon: float = 0.0,
    barrier: float = 0.0,
    job: _core.Job | None = None,
) -> Solved:
    """Solve the NLP, or raise `Failure`. A `job` is the same solve, already begun.

    With no first `barrier`, the back end chooses one.
    """
    log, settings, nlp = context.log, context.settings, transcription.nlp
    tolerance, before = tolerance_for(context, transcription), log.iterations
    if epsilon:
        # A barrier on μ and s that is not far below ε = μs swamps the other multipliers.
        tolerance, barrier = min(tolerance, 0.01 * epsilon), 1e-4 * epsilon

    def run(backend: str) -> Result:
        if job:
            result = newton.result_of(job.result(log.tick))
        else:
            result = dispatch.solve(
                nlp,
                start,
                backend=backend,
                warm=profile.warm,
                tolerance=tolerance,
                max_iterations=profile.iterations,
                deadline=log.deadline,
                barrier=barrier or None,
                verbose=context.prints,
                options=settings.options,
                tick=log.tick if settings.progress else None,
            )
        log.count(result.status, result.iterations, nlp.n)
        return result

    log.turn_to(nlp)
    result = run("newton" if settings.backend == "auto" else settings.backend)
    if (
        profile.any_backend
        and settings.backend == "auto"
        and result.status not in ("converged", "diverged")
    ):
        result = run("ipopt" if ipopt_available() else "trust-constr")
    effort = context.is_rough, log.iterations - before
    solved = Solved(transcription, context.inputs, result.iterate, epsilon, result.backend, *effort)
    _note_if_furthest(log, solved, result)
    if result.status != "converged":
        raise _failure(solved, start, result)
    return solved


def find_root(context: Context, nlp: Nlp, x: Floats, pairs: Pairs, epsilon: float) -> Floats:
    """Solve the followers' smoothed conditions, where nothing is left to optimise."""
    log, tolerance = context.log, min(context.precision, 0.01 * epsilon)
    log.turn_to(nlp)
    for first in FIRST_PRODUCTS:
        limits = tolerance, SQUARE_STEPS, log.seconds_left, context.prints, log.tick
        status, root, steps = _core.run_square(nlp, x, pairs, epsilon, first, *limits)
        log.count(status, steps, nlp.n)
        if status == "converged":
            return root
    raise Failure("no_convergence", "the players' conditions were not met from there")


def find_plain_root(context: Context, nlp: Nlp, x: Floats) -> Floats:
    """The same with no inequalities, whose pairs the square solver needs as its barrier."""
    start, log = Iterate(x, np.zeros(nlp.m), np.zeros(nlp.n)), context.log
    result = dispatch.solve(
        nlp,
        start,
        backend="newton",
        warm=True,
        tolerance=context.precision,
        max_iterations=SQUARE_STEPS,
        deadline=log.deadline,
    )
    log.count(result.status, result.iterations, nlp.n)
    if result.status != "converged":
        raise Failure("no_convergence", "the players' conditions were not met from there")
    return result.iterate.x


def _note_if_furthest(log: Log, solved: Solved, result: Result) -> None:
    """A solution ranks by its intervals, and any other iterate by its violation."""
    transcription, key = solved.transcription, (solved.inputs, solved.transcription.problem)
    feasible = result.status == "converged" and transcription.exact
    rank = transcription.mesh.count if feasible else -result.violation
    if result.status != "invalid_number" and rank >= log.furthest.get(key, (-np.inf,))[0]:
        log.furthest[key] = rank, solved


def _failure(last: Solved, start: Iterate, result: Result) -> Failure:
    transcription, inputs = last.transcription, last.inputs
    if result.status == "invalid_number":
        return Failure("invalid_number", where_invalid(transcription, inputs, last.iterate))
    if result.status == "infeasible":
        return Failure("unmet", "the constraints were not met from there")
    if result.objective < (-1.0 if result.status == "diverged" else -1e3):
        return Diverged(transcription, start, last.epsilon)
    message = f"{result.backend} ended with {result.status!r}"
    if inputs.game.bends and result.violation < CYCLING and transcription.exact:
        return Cycling(message, last.trajectory)
    return Failure("no_convergence", message)
