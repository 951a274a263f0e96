"""Solve and verify the starts, and carry them all to the one NLP that the library holds."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..errors import GamegenError
from ..runtime.backends.ledger import Solved
from ..runtime.backends.settings import RELAXED, Settings
from ..runtime.backends.task import Task
from ..runtime.errors import Failure, InputError, OutOfTime
from ..runtime.following.track import Track
from ..runtime.game.compiled import CompiledGame
from ..runtime.game.inputs import Inputs
from ..runtime.physics.comparison import change
from ..runtime.physics.hamiltonian import norms
from ..runtime.physics.sizing import rescaled
from ..runtime.refinement.refine import final_epsilon
from ..runtime.search.continuation import smoothed_start
from ..runtime.solving.record import Record, recorded
from ..runtime.solving.solve import solve
from ..runtime.transcription.mesh import Mesh
from ..runtime.transcription.scales import Scales
from ..runtime.transcription.schemes import SCHEMES
from ..runtime.transcription.trajectory import Trajectory
from ..runtime.transcription.transcription import Transcription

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
        records.append(_verified(number, Task(inputs, replace(settings, intervals=None))))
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
def _verified(number: int, task: Task) -> Record:
    record = recorded(task, lambda: solve(task, None)).detached()
    if not record.outcome.verified:
        cure = " Or leave that scenario out of the starts." if number else ""
        raise UnsolvedStart(f"{_label(number)}: {record.outcome.status}: {record.message}{cure}")
    if switching := _steered_switches(record):
        raise UnsolvedStart(
            f"{_label(number)}: the leader moves a switch of the follower's control "
            f"{switching[0]!r}, which a library's fixed mesh cannot follow. Give that control a "
            "small quadratic cost, or solve this game in Python."
        )
    return record


def _steered_switches(record: Record) -> list[str]:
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


def _require_one_form(game: CompiledGame, records: list[Record]) -> None:
    """A torn follower doubles the NLP, and the library holds only one."""
    torn = [game.problem_of(record.trajectory.nodes) is game.torn for record in records]
    if any(torn) and not all(torn):
        name = game.players[game.followers[0]].name
        raise UnsolvedStart(
            f"{name!r} is torn between two responses in {_label(torn.index(True))}, and is not in "
            f"{_label(torn.index(False))}. One library holds one of those forms, so export the two "
            "kinds of start apart, each with defaults of its kind in the game file."
        )


@np.errstate(all="ignore")
def _on_one_mesh(records: list[Record], settings: Settings) -> Stored:
    game, scales = records[0].inputs.game, _common_scales(records)
    accuracy = MARGIN * settings.tolerance
    track, starts, errors = None, [], []
    for number, record in enumerate(records):
        task = Task(record.inputs, settings)
        rough = _posed(task, _priced_like(records[0], record, scales), scales)
        track = track or Track(task, rough.transcription, rough.epsilon)
        try:
            solved = track.follow(task, rough, accuracy / 3)
            moved = change(task.physics, record.trajectory, solved.trajectory, record.scales)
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


def _common_scales(records: list[Record]) -> Scales:
    """The geometric mean of each size."""
    every = [rescaled(record.physics, record.trajectory, record.scales) for record in records]
    means = {key: float(np.exp(np.mean([np.log(s[key]) for s in every]))) for key in every[0].sizes}
    return Scales(means, every[0].floors)


def _priced_like(first: Record, record: Record, scales: Scales) -> Trajectory:
    """One NLP holds one norm for the multipliers of each follower that a norm scales."""
    trajectory = record.trajectory
    wanted = norms(first.physics, first.trajectory, scales)
    for player, found in norms(record.physics, trajectory, scales).items():
        trajectory = trajectory.repriced(player, wanted[player] / found)
    return trajectory


def _posed(task: Task, trajectory: Trajectory, scales: Scales) -> Solved:
    """The trajectory on the library's number of intervals, crowded where its own mesh is.

    The C core puts edges at any jumps in time, and keeps the number of intervals as it does.
    """
    old, count = trajectory.mesh, task.settings.intervals
    problem = task.game.problem_of(trajectory.nodes)
    assert count is not None
    density = np.linspace(0, 1, old.count + 1) + (old.edges - old.start) / old.duration
    edges = np.interp(np.linspace(0, density[-1], count + 1), density, old.edges)
    start = trajectory.on(Mesh(SCHEMES[task.settings.method], edges))
    transcription = Transcription(problem, task.inputs, start, scales)
    transcription.loosen(task.redundant)
    epsilon = final_epsilon(task, problem)
    iterate = smoothed_start(transcription, start, epsilon)
    return Solved(transcription, task.inputs, iterate, epsilon, "newton", rough=True)
