"""Solve and verify the starts, and carry them all to the one NLP that the library holds."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..errors import GamegenError
from ..runtime.errors import Failure, InputError, OutOfTime
from ..runtime.game.compiled import CompiledGame
from ..runtime.game.inputs import Inputs
from ..runtime.openloop.context import Context
from ..runtime.openloop.homotopies.smoothing import final_epsilon
from ..runtime.openloop.record import Collocated, recorded
from ..runtime.openloop.solve import solve
from ..runtime.openloop.solved import Solved
from ..runtime.openloop.tracking.track import Track
from ..runtime.openloop.transcription.complementarity import smoothed_start
from ..runtime.openloop.transcription.costates import norms
from ..runtime.openloop.transcription.transcription import Transcription
from ..runtime.scaling.sizing import rescaled
from ..runtime.settings import RELAXED, Settings
from ..runtime.simulation.comparison import change
from ..runtime.trajectories.mesh import Mesh
from ..runtime.trajectories.scales import Scales
from ..runtime.trajectories.schemes import SCHEMES
from ..runtime.trajectories.trajectory import Trajectory

FEWEST_INTERVALS = 20
DOUBLINGS = 3

MARGIN = 10
"""A solve may miss the tolerance by this factor, as it may in the checks in Python."""

SAME_SOLUTION = 1e-2
"""How far a start's objectives may move on the library's mesh, if it is known to be too coarse."""


class UnsolvedStart(GamegenError):
    """A start has no verified solution, or none on the library's mesh."""


@dataclass(frozen=True)
class Stored:
    """The library's NLP, and its starts with the error that C estimates for each.

    A solve is allowed the relative error `accuracy`.
    """

    game: CompiledGame
    track: Track
    starts: list[Solved]
    errors: list[float]
    accuracy: float

    @property
    def coarse(self) -> list[str]:
        """The starts that miss the accuracy."""
        return [_label(i) for i, error in enumerate(self.errors) if error > self.accuracy]


def stored_starts(
    game: CompiledGame,
    scenarios: Sequence[Mapping[str, float]],
    given: Mapping[str, object],
    say: Callable[[str], None],
) -> Stored:
    """`given` are settings. Their `intervals` are the library's: the starts' own are refined."""
    settings = Settings.read(game, given)
    every = [_inputs(game, i, values) for i, values in enumerate([{}, *scenarios])]
    records = []
    for number, inputs in enumerate(every):
        say(f"Solving {_label(number)}")
        records.append(_verified(number, Context.of(inputs, replace(settings, intervals=None))))
    _require_one_form(game, records)
    if game.path and "tolerance" not in given:
        # A mesh with no arcs converges slowly where a limit starts to bind. The checks in Python
        # allow as much.
        settings = replace(settings, tolerance=RELAXED / MARGIN)
    if settings.intervals is not None:
        return _on_one_mesh(records, settings)

    count = max(FEWEST_INTERVALS, *(record.trajectory.mesh.count for record in records))
    counts = [min(count << doublings, game.most_intervals) for doublings in range(DOUBLINGS + 1)]
    for count in counts[:-1]:
        say(f"Trying {count} intervals")
        try:
            stored = _on_one_mesh(records, replace(settings, intervals=count))
        except UnsolvedStart:
            continue
        if not stored.coarse:
            return stored
    return _on_one_mesh(records, replace(settings, intervals=counts[-1]))


def _label(number: int) -> str:
    return f"scenario {number}" if number else "the game file's own values"


def _inputs(game: CompiledGame, number: int, values: Mapping[str, float]) -> Inputs:
    try:
        inputs = Inputs(game, values)
        if tables := inputs.values.keys() & game.tables.keys():
            raise InputError(
                f"a library keeps the game file's values of table {min(tables)!r}. Leave its "
                "entries out of the starts, or make them parameters."
            )
        return inputs
    except InputError as error:
        raise InputError(f"{_label(number)}: {error}") from None


@np.errstate(all="ignore")
def _verified(number: int, context: Context) -> Collocated:
    record = recorded(context, lambda pool: solve(context, pool, None)).detached()
    if not (record.outcome.verified and isinstance(record, Collocated)):
        cure = " Or leave that scenario out of the starts." if number else ""
        raise UnsolvedStart(f"{_label(number)}: {record.outcome.status}: {record.message}{cure}")
    if switching := _steered_switches(record):
        raise UnsolvedStart(
            f"{_label(number)}: the leader moves a switch of the follower's control "
            f"{switching[0]!r}, which a library's fixed mesh cannot follow. Give that control a "
            "small quadratic cost, or solve this game in Python."
        )
    return record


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
        one, other = (_label(indifferent.index(kind)) for kind in (True, False))
        raise UnsolvedStart(
            f"{name!r} is indifferent between two responses in {one}, and is not in {other}. One "
            "library cannot mix those, so export the two kinds of start apart, each with defaults "
            "of its kind in the game file."
        )


@np.errstate(all="ignore")
def _on_one_mesh(records: list[Collocated], settings: Settings) -> Stored:
    game, scales = records[0].inputs.game, _common_scales(records)
    accuracy = MARGIN * settings.tolerance
    track, starts, errors = None, [], []
    for number, record in enumerate(records):
        context = Context.of(record.inputs, settings)
        rough = _posed(context, _scaled_like(records[0], record, scales), scales)
        track = track or Track(context, rough.transcription, rough.epsilon)
        try:
            solved = track.follow(context, rough, accuracy / 3)
            moved = change(context.model, record.trajectory, solved.trajectory, record.scales)
        except (Failure, OutOfTime):
            moved = math.inf
        if not moved <= (accuracy if track.error <= accuracy else SAME_SOLUTION):
            raise UnsolvedStart(
                f"{_label(number)}: the verified solution, which has "
                f"{record.trajectory.mesh.count} intervals, is not found again on "
                f"{settings.intervals}. Give more with --intervals."
            )
        starts.append(solved)
        errors.append(track.error)
    assert track is not None
    return Stored(game, track, starts, errors, accuracy)


def _common_scales(records: list[Collocated]) -> Scales:
    """The geometric mean of each size."""
    every = [rescaled(record.model, record.trajectory, record.scales) for record in records]
    means = {key: float(np.exp(np.mean([np.log(s[key]) for s in every]))) for key in every[0].sizes}
    return Scales(means, every[0].floors)


def _scaled_like(first: Collocated, record: Collocated, scales: Scales) -> Trajectory:
    """One NLP holds one norm for the multipliers of each follower that a norm scales."""
    trajectory = record.trajectory
    wanted = norms(first.model, first.trajectory, scales)
    for player, found in norms(record.model, trajectory, scales).items():
        trajectory = trajectory.multiplied(player, wanted[player] / found)
    return trajectory


def _posed(context: Context, trajectory: Trajectory, scales: Scales) -> Solved:
    """The trajectory on the library's number of intervals, crowded where its own mesh is.

    The C core puts edges at any jumps in time, and keeps the number of intervals as it does.
    """
    old, count = trajectory.mesh, context.settings.intervals
    problem = context.game.problem_of(trajectory.nodes)
    assert count is not None
    density = np.linspace(0, 1, old.count + 1) + (old.edges - old.start) / old.duration
    edges = np.interp(np.linspace(0, density[-1], count + 1), density, old.edges)
    start = trajectory.on(Mesh(SCHEMES[context.settings.method], edges))
    transcription = Transcription(problem, context.inputs, start, scales)
    transcription.loosen(context.scaler.redundant)
    epsilon = final_epsilon(context, transcription)
    iterate = smoothed_start(transcription, start, epsilon)
    return Solved(transcription, context.inputs, iterate, epsilon, "newton", rough=True)
