"""Start from an earlier solution."""

import copy
from dataclasses import replace
from typing import Any

import numpy as np

from ..backends.ledger import Solved
from ..backends.task import Task
from ..checks.verdict import Verdict
from ..errors import Failure, InputError
from ..following.course import can_follow
from ..following.track import Track
from ..game.inputs import finite
from ..game.keys import TF
from ..game.names import name_of
from ..native import Nlp
from ..physics.sizing import fitted, rescaled, rounding_floors
from ..refinement.estimate import estimate
from ..refinement.refine import final_epsilon
from ..refinement.remesh import spare_edges, without
from ..refinement.transfer import moved, solve_on
from ..search.continuation import require_sound_followers, smoothed_start
from ..transcription.junctions import needs_smoothing
from ..transcription.mesh import Mesh
from ..transcription.scales import Scales
from ..transcription.schemes import SCHEMES
from .answer import Answer, Rejection
from .leader import best_for_leader
from .record import Record
from .refusal import Refusal, explain
from .starts import Starts
from .verification import refine_and_check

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

    def start(self, task: Task, earlier: Record | None) -> Solved | None:
        """The rough answer that `earlier` leads to. Without one, a solve may have to be refused."""
        try:
            if earlier is None or earlier.source is None:
                if task.settings.search:
                    return None
                raise Failure("lost", "there is none")
            solved = self._followed(task, earlier)
        except Failure as failure:
            task.say(f"The warm start came to nothing: {failure.message}")
            if task.settings.search:
                return None
            raise _lost(failure) from None
        adaptive = task.settings.intervals is None
        if task.settings.check or (adaptive and _rests_on_a_floor(task, solved)):
            solved = _resized(task, solved)
        return _thinned(task, solved) if adaptive else solved

    def _followed(self, task: Task, earlier: Record) -> Solved:
        source, settings = earlier.source, task.settings
        in_c = settings.backend in ("auto", "newton") and not settings.options
        tables = slice(task.game.first_table, None)
        same_tables = not task.game.tables or np.array_equal(
            task.inputs.vector[tables], earlier.inputs.vector[tables]
        )
        if type(source) is Solved and source.transcription.nlp is self._nlp:
            if in_c and can_follow(source.transcription, source.epsilon) and same_tables:
                try:
                    return self._along(task, source)
                except Failure:
                    # New sizes and a new mesh may yet find the way, but a loop cannot wait.
                    if not settings.search:
                        raise
                    in_c = False
            elif solved := _in_place(task, source):
                return solved
        with np.errstate(all="ignore"):
            try:
                return _carried_over(task, earlier)
            except Failure:
                if not (in_c and same_tables) or task.game.moments:
                    raise
            return self._along(task, posed(task, earlier))

    def _along(self, task: Task, earlier: Solved) -> Solved:
        if self._track is None or self._track.nlp is not earlier.transcription.nlp:
            self._track = Track(task, earlier.transcription, earlier.epsilon)
        return self._track.follow(task, earlier)


def with_past_events(values: Any, earlier: Record, start_time: Any) -> Any:
    """The values, and the times of the events that a warm start has behind it, unless they say."""
    if not hasattr(values or {}, "items"):
        return values
    start, events = finite(start_time, "start_time"), earlier.inputs.game.events
    past = {name: t for name, t in earlier.events.items() if events[name].choices and t <= start}
    for name in (name for name in past if not events[name].direct):
        raise InputError(
            f"event {name!r} is past at this start_time, and the choices that set its time would "
            "be made anew. Give it a choice of its own as its time, or start before it."
        )
    return past | {name_of(name): value for name, value in (values or {}).items()}


def without_search(task: Task, warm: Solved | None) -> Answer:
    """The checked answer that the warm start leads to, with no other start to turn to."""
    assert warm is not None
    starts = Starts(task, warm)
    starts.unused.clear()
    try:
        return best_for_leader(task, refine_and_check(task, warm), starts, ())
    except Rejection as rejection:
        raise explain(task, [rejection]) from None
    except Failure as failure:
        raise _lost(failure) from None


def _lost(failure: Failure) -> Refusal:
    message = (
        f"With search=False only the warm start is followed, and {failure.message}. Give a "
        "warm_start from nearer values, or allow a search."
    )
    return Refusal("lost", message, Verdict(), None)


def _fits_in_place(task: Task, earlier: Solved) -> bool:
    """Whether the earlier mesh and iterate will do as they are, with no shift in time."""
    problem, mesh = earlier.transcription.problem, earlier.transcription.mesh
    timed = any(switch.timed for switch in task.game.switches)
    tied = timed or task.game.moments or mesh.follows_kinks
    if tied or (not earlier.epsilon and needs_smoothing(problem, mesh)):
        return False
    step = task.inputs.start_time - earlier.inputs.start_time
    if not step:
        return True
    left = earlier.tf - step
    return abs(step) < SMALL_STEP * left and 0.5 < left / earlier.transcription.mesh.duration < 2


def _in_place(task: Task, earlier: Solved) -> Solved | None:
    """Solve the earlier solution's own NLP again, as it stands, if that will do."""
    if not _fits_in_place(task, earlier):
        return None
    transcription, epsilon = earlier.transcription, earlier.epsilon
    transcription.update(task.inputs)
    if epsilon:
        transcription.smooth(epsilon)
    start, step = earlier.iterate, task.inputs.start_time - earlier.inputs.start_time
    if step and transcription.free_tf:
        start = start._replace(x=start.x.copy())
        start.x[transcription.layout.constants[0]] -= step / transcription.scales[TF]
    try:
        solved = task.optimise(
            transcription, start, warm=True, epsilon=epsilon, limit=40, fall_back=False
        )
        if task.ledger.iterations > NEARBY:
            with np.errstate(all="ignore"):
                require_sound_followers(task, solved)
    except Failure:
        return None
    return solved


def _carried_over(task: Task, record: Record) -> Solved:
    """Solve from what is left of a solution after the start time, on the mesh now wanted."""
    earlier = record.seen_from(task.inputs.start_time)
    problem = task.game.problem_of(earlier.nodes)
    start, mesh = 0.0, earlier.mesh
    if mesh.start < start < mesh.end - 1e-3 * mesh.duration:
        ahead = mesh.edges[1:-1][mesh.edges[1:-1] - 0.2 * mesh.widths[:-1] > start]
        earlier = earlier.on(Mesh(mesh.scheme, np.concatenate([[start], ahead, [mesh.end]])))
    end = start + earlier.mesh.duration if task.game.horizon.free else task.inputs.fixed_tf
    earlier = earlier.stretched(start, end)
    earlier = replace(earlier, constants=earlier.constants | dict(task.inputs.timetable.settled))
    scales = rescaled(task.physics, earlier, record.scales)
    earlier, epsilon = earlier.on(_wanted(task, earlier.mesh)), final_epsilon(task, problem)
    return solve_on(task, problem, earlier, scales, epsilon, persistent=False)


def posed(task: Task, record: Record) -> Solved:
    """A solution at its own inputs, as an iterate of a new NLP on the mesh that is wanted now.

    It solves that NLP only to the error of the two meshes.
    """
    then, problem = (
        Task(record.inputs, task.settings),
        task.game.problem_of(record.trajectory.nodes),
    )
    trajectory, epsilon = record.trajectory, final_epsilon(task, problem)
    scales = rescaled(then.physics, trajectory, record.scales)
    transcription, start = then.pose(problem, trajectory.on(_wanted(task, trajectory.mesh)), scales)
    iterate = smoothed_start(transcription, start, epsilon)
    return Solved(transcription, record.inputs, iterate, epsilon, "newton", rough=True)


def _wanted(task: Task, mesh: Mesh) -> Mesh:
    scheme, count = SCHEMES[task.settings.method], task.settings.intervals
    if count is not None:
        return Mesh.uniform(scheme, mesh.start, mesh.end, count)
    plain = Mesh(scheme, mesh.edges)
    return plain if plain.count >= 4 else plain.bisected().bisected()


@np.errstate(all="ignore")
def _rests_on_a_floor(task: Task, solved: Solved) -> bool:
    """If it does not, its errors are relative to its own sizes, and a loop is spared the survey."""
    measured = task.measured(solved)
    return any(measured[key] <= floor for key, floor in measured.floors.items())


@np.errstate(all="ignore")
def _resized(task: Task, solved: Solved) -> Solved:
    """Errors are not to be measured against the floors that suited the earlier inputs."""
    transcription, sizes = copy.copy(solved.transcription), solved.scales.sizes
    floors = fitted(task.physics, solved.trajectory, Scales(sizes, task.surveyed.floors)).floors
    least = rounding_floors(task.physics, solved.trajectory)
    floors = {key: max(floor, least.get(key, 0.0)) for key, floor in floors.items()}
    transcription.scales = Scales(sizes, floors)
    return replace(solved, transcription=transcription)


@np.errstate(all="ignore")
def _thinned(task: Task, solved: Solved) -> Solved:
    """Drop edges that only an earlier solution needed, or a mesh would grow with every solve."""
    trajectory = solved.trajectory
    found = estimate(task.physics, solved.transcription.problem, trajectory, solved.scales)
    spare = spare_edges(trajectory.mesh, found.errors, found.smooth, task.settings.tolerance)
    mesh = without(trajectory.mesh, spare)
    if mesh.count > 0.8 * trajectory.mesh.count:
        return solved
    try:
        return moved(task, solved, mesh)
    except Failure:
        return solved
