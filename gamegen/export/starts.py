"""Carry verified starts to the one NLP that the library holds."""

import math
from collections.abc import Callable, Container
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..runtime.arrays import TINY, Floats, Integers
from ..runtime.errors import Failure, InputError, OutOfTime
from ..runtime.game.compiled import CompiledGame
from ..runtime.game.inputs import Inputs
from ..runtime.openloop.adaptation.loop import adapt
from ..runtime.openloop.adaptation.transfer import solve_on
from ..runtime.openloop.context import Context
from ..runtime.openloop.homotopies.smoothing import final_epsilon, least_epsilon
from ..runtime.openloop.multistart.approaches import drawn_out
from ..runtime.openloop.record import Collocated
from ..runtime.openloop.solved import Solved
from ..runtime.openloop.steady_states import truncated
from ..runtime.openloop.tracking.track import Track
from ..runtime.openloop.transcription.complementarity import smoothed_start
from ..runtime.openloop.transcription.costates import norms
from ..runtime.openloop.transcription.transcription import Transcription
from ..runtime.scaling.sizing import rescaled
from ..runtime.settings import RELAXED, Settings
from ..runtime.simulation.comparison import change
from ..runtime.simulation.model import Model
from ..runtime.trajectories.junctions import EVENT
from ..runtime.trajectories.mesh import Mesh
from ..runtime.trajectories.scales import Scales
from ..runtime.trajectories.schemes import SCHEMES
from ..runtime.trajectories.trajectory import Trajectory
from .stored import Stored, UnsolvedStart, label_of

FEWEST_INTERVALS = 20
DOUBLINGS = 3

MARGIN = 10
"""A solve may miss the tolerance by this factor, as it may in the checks in Python."""

LONGEST = 22
"""The largest exponent of a discount at a plan's end. Past it, rounding swamps the costates."""

SAME_SOLUTION = 1e-2
"""How far a start's objectives may move on the library's mesh, if it is known to be too coarse."""


class Start(NamedTuple):
    inputs: Inputs
    trajectory: Trajectory
    scales: Scales

    @property
    def model(self) -> Model:
        return Model(self.inputs)


def stored_starts(
    records: list[Collocated], settings: Settings, given: Container[str], say: Callable[[str], None]
) -> Stored:
    """The `intervals` of the settings are the library's. `given` are the names of those set."""
    game = records[0].inputs.game
    _require_one_form(game, records)
    for number, record in enumerate(records):
        _require_no_steered_switch(number, record)
    starts, approach = [Start(r.inputs, r.trajectory, r.scales) for r in records], 0.0
    if game.horizon.infinite:
        starts, approach = _lengthened(records, settings)
    if game.path and "tolerance" not in given:
        # A mesh with no arcs converges slowly where a limit starts to bind. The checks in Python
        # allow as much.
        settings = replace(settings, tolerance=RELAXED / MARGIN)

    def on(count: int) -> Stored:
        stored = _on_one_mesh(records[0], starts, replace(settings, intervals=count))
        return replace(stored, approach=approach)

    if settings.intervals is not None:
        return on(settings.intervals)
    count = max(FEWEST_INTERVALS, *(start.trajectory.mesh.count for start in starts))
    counts = [min(count << doublings, game.most_intervals) for doublings in range(DOUBLINGS + 1)]
    for count in counts[:-1]:
        say(f"Trying {count} intervals")
        with suppress(UnsolvedStart):
            if not (stored := on(count)).coarse:
                return stored
    return on(counts[-1])


@np.errstate(all="ignore")
def _lengthened(records: list[Collocated], settings: Settings) -> tuple[list[Start], float]:
    """The starts on one longer horizon, and the share of it that is read.

    C finds no steady states, so it pays for the rest at a stored start's prices. The plan leaves
    its own steady state only near its end, to meet those.
    """
    more = [min(r.duration / 2, 2 / max(*r.inputs.fading_rates, TINY)) for r in records]
    length, read = max(
        (r.duration + 4 * x, r.duration + x) for r, x in zip(records, more, strict=True)
    )
    starts = []
    for number, record in enumerate(records):
        own = min(length, LONGEST / max(*record.inputs.fading_rates, TINY))
        inputs = truncated(record.model, record.steady, own)
        context = Context.of(inputs, replace(settings, intervals=None))
        guess = drawn_out(context.model, record.trajectory, record.steady, own)
        problem = inputs.game.problem
        try:
            solved = solve_on(
                context, problem, guess, record.scales, least_epsilon(context, problem)
            )
            solved = adapt(context, solved, settings.tolerance).solved
        except (Failure, OutOfTime):
            raise UnsolvedStart(
                f"{label_of(number)}: the approach to the steady state is lost on a longer "
                "horizon. Give the game a long fixed horizon, or solve it in Python."
            ) from None
        starts.append(Start(inputs, solved.trajectory, solved.scales))
    return starts, read / length


def _require_no_steered_switch(number: int, record: Collocated) -> None:
    if switching := _steered_switches(record):
        raise UnsolvedStart(
            f"{label_of(number)}: the leader moves a switch of the follower's control "
            f"{switching[0]!r}, which a library's fixed mesh cannot follow. Give that control a "
            "small quadratic cost, or solve this game in Python."
        )


def _steered_switches(record: Collocated) -> list[str]:
    game = record.inputs.game
    if not game.has_leader or game.zero_sum:
        return []
    linear = {v.key for v in game.problem.algebraic if v.linear}
    return [
        control.name
        for control in game.controls
        if control.key in linear
        and control.player in game.followers
        and np.ptp(record.trajectory.nodes[control.key]) > 0.05 * record.scales[control.key]
    ]


def _require_one_form(game: CompiledGame, records: list[Collocated]) -> None:
    """An indifferent follower doubles the NLP, and the library holds only one NLP."""
    indifferent = [
        game.problem_of(record.trajectory.nodes) is game.indifferent for record in records
    ]
    if any(indifferent) and not all(indifferent):
        name = game.players[game.followers[0]].name
        one, other = (label_of(indifferent.index(kind)) for kind in (True, False))
        raise UnsolvedStart(
            f"{name!r} is indifferent between two responses in {one}, and is not in {other}. One "
            "library cannot mix those, so export the two kinds of start apart, each with defaults "
            "of its kind in the game file."
        )
    orders = [record.trajectory.mesh.event_numbers.tolist() for record in records]
    for number in (number for number, order in enumerate(orders) if order != orders[0]):
        raise UnsolvedStart(
            f"{label_of(number)}: its events and times of game.at come in another order than with "
            f"{label_of(0)}. One library holds one order, so export that scenario apart."
        )


@np.errstate(all="ignore")
def _on_one_mesh(first: Collocated, records: list[Start], settings: Settings) -> Stored:
    game, scales = records[0].inputs.game, _common_scales(records)
    accuracy = MARGIN * settings.tolerance
    track, starts, errors = None, [], []
    counts = _shared_out([record.trajectory.mesh for record in records], settings.intervals or 0)
    for number, record in enumerate(records):
        context = Context.of(record.inputs, settings)
        rough = _posed(context, _scaled_like(records[0], record, scales), scales, counts)
        track = track or Track(context, rough.transcription, rough.epsilon)
        try:
            solved = track.follow(context, rough, accuracy / 3)
            moved = change(context.model, record.trajectory, solved.trajectory, record.scales)
        except (Failure, OutOfTime):
            moved = math.inf
        if not moved <= (accuracy if track.error <= accuracy else SAME_SOLUTION):
            raise UnsolvedStart(
                f"{label_of(number)}: the verified solution, which has "
                f"{record.trajectory.mesh.count} intervals, is not found again on "
                f"{settings.intervals}. Give more with --intervals, or a looser --tolerance."
            )
        starts.append(solved)
        errors.append(track.error)
    assert track is not None
    return Stored(game, track, starts, errors, accuracy, first)


def _common_scales(records: list[Start]) -> Scales:
    """The geometric mean of each size."""
    every = [rescaled(record.model, record.trajectory, record.scales) for record in records]
    means = {key: float(np.exp(np.mean([np.log(s[key]) for s in every]))) for key in every[0].sizes}
    return Scales(means, every[0].floors)


def _scaled_like(first: Start, record: Start, scales: Scales) -> Trajectory:
    """One NLP holds one norm for the multipliers of each follower that a norm scales."""
    trajectory = record.trajectory
    wanted = norms(first.model, first.trajectory, scales)
    for player, found in norms(record.model, trajectory, scales).items():
        trajectory = trajectory.multiplied(player, wanted[player] / found)
    return trajectory


def _density(mesh: Mesh) -> tuple[Floats, Floats]:
    """A measure of time that is half by intervals, at the edges and at the ends of the arcs."""
    density = np.linspace(0, 1, mesh.count + 1) + (mesh.edges - mesh.start) / mesh.duration
    return density, density[[0, *mesh.event_edges, -1]]


def _shared_out(meshes: list[Mesh], count: int) -> Integers:
    """The intervals of each arc between events, which are the same for every start."""
    shares = np.mean([_density(mesh)[1] for mesh in meshes], axis=0) / 2
    if (spare := count - len(shares) + 1) < 0:
        raise InputError(
            f"intervals is {count}, and the events cut the horizon into {len(shares) - 1} parts. "
            "Give an interval for each at least."
        )
    return 1 + np.diff(np.rint(spare * shares).astype(np.intp))


def _posed(context: Context, trajectory: Trajectory, scales: Scales, counts: Integers) -> Solved:
    """The trajectory on the library's number of intervals, crowded where its own mesh is.

    The C core puts edges at any jumps in time, and keeps the number of intervals as it does.
    """
    old, problem = trajectory.mesh, context.game.problem_of(trajectory.nodes)
    (density, ends), breaks = _density(old), np.append(0, counts.cumsum())
    edges = np.interp(np.interp(np.arange(breaks[-1] + 1), breaks, ends), density, old.edges)
    scheme, events = SCHEMES[context.settings.method], tuple(old.rows(EVENT))
    start = trajectory.on(Mesh(scheme, edges, int(breaks[-2]), events))
    transcription = Transcription(problem, context.inputs, start, scales)
    transcription.loosen(context.scaler.redundant)
    epsilon = final_epsilon(context, transcription)
    iterate = smoothed_start(transcription, start, epsilon)
    return Solved(transcription, context.inputs, iterate, epsilon, "newton", rough=True)
