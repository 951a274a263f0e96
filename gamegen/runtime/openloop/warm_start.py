"""Start from an earlier solution."""

import copy
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import Failure, InputError, unless_it_fails
from ..game.inputs import finite
from ..game.keys import TF
from ..game.names import name_of
from ..native import Nlp
from ..record import Record
from ..scaling.sizing import fitted, rescaled, rounding_floors
from ..simulation.active import touching
from ..trajectories.junctions import CORNER, KINK
from ..trajectories.mesh import Mesh
from ..trajectories.scales import Scales
from ..trajectories.schemes import SCHEMES
from .adaptation.estimate import estimate
from .adaptation.remesh import spare_edges, without
from .adaptation.transfer import moved, solve_on
from .context import Context
from .homotopies.corrector import with_optimal_followers
from .homotopies.smoothing import least_epsilon
from .leader import best_for_leader
from .local import optimise, pose
from .multistart.pool import Pool
from .profiles import CORRECTOR
from .record import Collocated
from .refusal import Refusal, explain
from .solved import Solved
from .tracking.layout import can_track
from .tracking.track import Track
from .transcription.complementarity import smoothed_start
from .transcription.junction_times import needs_smoothing
from .verification.answer import Answer, Rejection
from .verification.verdict import Verdict
from .verification.verify import refine_and_check

NEARBY = 10
"""A warm solve that takes more iterations than this may have left the earlier solution's branch."""

SMALL_STEP = 0.05
"""A start time that moves by less than this share of the horizon leaves the NLP nearly the same."""


class WarmStarts:
    """One solver's warm starts. It keeps the last answer's NLP, and so its factorisation."""

    def __init__(self) -> None:
        self._nlp: Nlp | None = None
        self._track: Track | None = None

    def keep(self, solved: Solved) -> None:
        self._nlp = solved.transcription.nlp

    def start(self, context: Context, earlier: Record | None) -> Solved | None:
        """The rough answer that `earlier` leads to. Without one, a solve may have to be refused."""
        try:
            if not isinstance(earlier, Collocated):
                if context.settings.search:
                    return None
                raise Failure("lost", "there is none")
            solved = self.followed(context, earlier)
        except Failure as failure:
            context.say(f"The warm start failed: {failure.message}")
            if context.settings.search:
                return None
            raise _lost(failure) from None
        adaptive = context.settings.intervals is None
        if context.settings.check or (adaptive and _is_at_a_floor(context, solved)):
            solved = _resized(context, solved)
        return _thinned(context, solved) if adaptive else solved

    def followed(self, context: Context, earlier: Collocated) -> Solved:
        """The solution on the branch of `earlier` at these inputs. Raises `Failure`."""
        source, settings = earlier.source, context.settings
        in_c = settings.backend in ("auto", "newton") and not settings.options
        tables = slice(context.game.first_table, None)
        same_tables = not context.game.tables or np.array_equal(
            context.inputs.vector[tables], earlier.inputs.vector[tables]
        )
        if (
            type(source) is Solved
            and source.transcription.nlp is self._nlp
            and not _has_moving_touches(context, earlier)
        ):
            if in_c and can_track(source.transcription, source.epsilon) and same_tables:
                try:
                    return self._along(context, source)
                except Failure:
                    # New sizes and a new mesh may yet find the way, but a loop cannot wait.
                    if not settings.search:
                        raise
                    in_c = False
            elif _fits_in_place(context, source) and (
                solved := unless_it_fails(_in_place, context, source)
            ):
                return solved
        with np.errstate(all="ignore"):
            try:
                return carried_over(context, earlier)
            except Failure:
                if not (in_c and same_tables) or context.game.events:
                    raise
            return self._along(context, posed(context, earlier))

    def _along(self, context: Context, earlier: Solved) -> Solved:
        if self._track is None or self._track.nlp is not earlier.transcription.nlp:
            self._track = Track(context, earlier.transcription, earlier.epsilon)
        return self._track.follow(context, earlier)


def with_past_events(values: Any, earlier: Record, start_time: Any) -> Any:
    """The values, and the times of the events that a warm start has behind it, unless they say."""
    if not hasattr(values or {}, "items"):
        return values
    start, events = finite(start_time, "start_time"), earlier.inputs.game.named_events
    past = {name: t for name, t in earlier.events.items() if events[name].choices and t <= start}
    for name in (name for name in past if not events[name].direct):
        raise InputError(
            f"event {name!r} is past at this start_time, and the choices that set its time would "
            "be made anew. Give it a choice of its own as its time, or start before it."
        )
    return past | {name_of(name): value for name, value in (values or {}).items()}


def without_search(context: Context, pool: Pool, warm: Solved | None) -> Answer:
    """The checked answer that the warm start leads to, with no other start to turn to."""
    assert warm is not None
    try:
        return best_for_leader(context, pool, refine_and_check(context, pool, warm), ())
    except Rejection as rejection:
        raise explain(context, [rejection]) from None
    except Failure as failure:
        raise _lost(failure) from None


def _lost(failure: Failure) -> Refusal:
    message = (
        f"With search=False only the warm start is followed, and {failure.message}. Give a "
        "warm_start from nearer values, or allow a search."
    )
    return Refusal("lost", message, Verdict(), None)


def _fits_in_place(context: Context, earlier: Solved) -> bool:
    """Whether the earlier mesh and iterate will do as they are, with no shift in time."""
    problem, mesh = earlier.transcription.problem, earlier.transcription.mesh
    timed = any(switch.timed for switch in context.game.switches)
    tied = timed or context.game.events or mesh.rows(KINK, CORNER)
    if tied or (not earlier.epsilon and needs_smoothing(problem, mesh)):
        return False
    step = context.inputs.start_time - earlier.inputs.start_time
    if not step:
        return True
    left = earlier.tf - step
    return abs(step) < SMALL_STEP * left and 0.5 < left / earlier.transcription.mesh.duration < 2


def _in_place(context: Context, earlier: Solved) -> Solved:
    """Solve the earlier solution's own NLP again, as it stands."""
    transcription, epsilon = earlier.transcription, earlier.epsilon
    transcription.update(context.inputs)
    if epsilon:
        transcription.smooth(epsilon)
    start, step = earlier.iterate, context.inputs.start_time - earlier.inputs.start_time
    if step and transcription.free_tf:
        start = start._replace(x=start.x.copy())
        start.x[transcription.layout.constants[0]] -= step / transcription.scales[TF]
    solved = optimise(context, transcription, start, CORRECTOR, epsilon=epsilon)
    with np.errstate(all="ignore"):
        return with_optimal_followers(context, solved) if solved.iterations > NEARBY else solved


def carried_over(context: Context, record: Collocated) -> Solved:
    """Solve from what is left of a solution after the start time, on the mesh now wanted."""
    earlier = record.seen_from(context.inputs.start_time)
    problem = context.game.problem_of(earlier.nodes)
    start, mesh = 0.0, earlier.mesh
    if mesh.start < start < mesh.end - 1e-3 * mesh.duration:
        ahead = mesh.edges[1:-1][mesh.edges[1:-1] - 0.2 * mesh.widths[:-1] > start]
        earlier = earlier.on(Mesh(mesh.scheme, np.concatenate([[start], ahead, [mesh.end]])))
    end = start + earlier.mesh.duration if context.game.horizon.free else context.inputs.fixed_tf
    earlier = earlier.stretched(start, end)
    earlier = replace(earlier, constants=earlier.constants | dict(context.inputs.timetable.settled))
    scales = rescaled(context.model, earlier, record.scales)
    earlier, epsilon = earlier.on(_wanted(context, earlier.mesh)), least_epsilon(context, problem)
    # A touch's multiplier is an atom, which other nodes miss. The joint problem needs none.
    is_remeshed = context.settings.intervals is None or earlier.mesh.count != mesh.count
    jointly, context = is_remeshed and _has_potential(record), context.newton_only()
    return solve_on(context, problem, earlier, scales, epsilon, has_potential=jointly, touches=True)


def _has_potential(record: Collocated) -> bool:
    source = record.source
    found = isinstance(source, Solved) and source.transcription.has_potential
    return found or record.inputs.game.has_potential


@np.errstate(all="ignore")
def _has_moving_touches(context: Context, record: Collocated) -> bool:
    """Tracking would take each touch across a mesh that was refined for it, a node at a time."""
    is_joint = context.settings.intervals is None and _has_potential(record)
    return is_joint and bool(touching(record.model, record.trajectory, record.scales).any())


def posed(context: Context, record: Collocated) -> Solved:
    """A solution at its own inputs, as an iterate of a new NLP on the mesh that is wanted now.

    It solves that NLP only to the error of the two meshes.
    """
    then, problem = context.under(record.inputs), context.game.problem_of(record.trajectory.nodes)
    trajectory, epsilon = record.trajectory, least_epsilon(context, problem)
    scales = rescaled(then.model, trajectory, record.scales)
    transcription, start = pose(
        then, problem, trajectory.on(_wanted(context, trajectory.mesh)), scales
    )
    iterate = smoothed_start(transcription, start, epsilon)
    return Solved(transcription, record.inputs, iterate, epsilon, "newton", rough=True)


def _wanted(context: Context, mesh: Mesh) -> Mesh:
    scheme, count = SCHEMES[context.settings.method], context.settings.intervals
    if count is not None:
        return Mesh.uniform(scheme, mesh.start, mesh.end, count)
    plain = Mesh(scheme, mesh.edges)
    return plain if plain.count >= 4 else plain.bisected().bisected()


@np.errstate(all="ignore")
def _is_at_a_floor(context: Context, solved: Solved) -> bool:
    """If it does not, its errors are relative to its own sizes, and a loop is spared the survey."""
    measured = context.measured(solved)
    return any(measured[key] <= floor for key, floor in measured.floors.items())


@np.errstate(all="ignore")
def _resized(context: Context, solved: Solved) -> Solved:
    """Errors are not to be measured against the floors that suited the earlier inputs."""
    transcription, sizes = copy.copy(solved.transcription), solved.scales.sizes
    floors = fitted(
        context.model, solved.trajectory, Scales(sizes, context.scaler.typical.floors)
    ).floors
    least = rounding_floors(context.model, solved.trajectory)
    floors = {key: max(floor, least.get(key, 0.0)) for key, floor in floors.items()}
    transcription.scales = Scales(sizes, floors)
    return replace(solved, transcription=transcription)


@np.errstate(all="ignore")
def _thinned(context: Context, solved: Solved) -> Solved:
    """Drop edges that only an earlier solution needed, or a mesh would grow with every solve."""
    trajectory = solved.trajectory
    found = estimate(context.model, solved.transcription.problem, trajectory, solved.scales)
    spare = spare_edges(trajectory.mesh, found.errors, found.smooth, context.settings.tolerance)
    mesh = without(trajectory.mesh, spare)
    if mesh.count > 0.8 * trajectory.mesh.count:
        return solved
    return unless_it_fails(moved, context, solved, mesh) or solved
