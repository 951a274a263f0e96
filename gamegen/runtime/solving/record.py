"""The plain record of how a solve ended, and the values that can be read from it."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..backends.ledger import Solved
from ..backends.task import Task
from ..checks.verdict import Check
from ..errors import OutOfTime
from ..game.inputs import Inputs
from ..game.keys import Key
from ..game.names import named
from ..physics.equations import Physics
from ..physics.events import over_at_start, way_taken
from ..physics.hamiltonian import true_to_scale
from ..physics.modes import switching_times
from ..physics.moments import event_times, on_time
from ..physics.readings import Readings, named_values
from ..physics.rest import NEVER, Rest, resting
from ..transcription.scales import Scales
from ..transcription.trajectory import Trajectory
from .answer import Answer
from .refusal import Refusal, already_over, out_of_time

ALTERNATIVE = "An alternative that the search met, neither refined nor checked."


class Outcome(NamedTuple):
    """How a solve went."""

    status: str
    message: str
    checks: dict[str, Check]
    verified: bool
    backend: str
    method: str
    tolerance: float
    iterations: int
    seconds: float


@dataclass(frozen=True)
class Stored:
    """A solution's polynomials, apart from the NLP that they came from."""

    trajectory: Trajectory
    scales: Scales
    epsilon: float

    @property
    def tf(self) -> float:
        return self.trajectory.tf


class Record(Readings):
    """Arrays are worked out when they are first read.

    A failed solve has no `source`, but may have one that got `furthest`. The record of that
    `attempt` has it as its source, and the failure's outcome. `others` are the sources of an
    answer's `alternatives`.
    """

    def __init__(
        self,
        inputs: Inputs,
        outcome: Outcome,
        source: Solved | Stored | None,
        furthest: Stored | None = None,
        others: Sequence[Stored] = (),
    ) -> None:
        self.inputs = self._inputs = inputs
        self.outcome, self.source, self.furthest = outcome, source, furthest
        self.others = others

    def detached(self) -> "Record":
        """The same record, which no longer keeps its NLP in memory."""
        source = self.source
        stored = source and Stored(source.trajectory, source.scales, source.epsilon)
        return Record(self.inputs, self.outcome, stored, self.furthest, self.others)

    @property
    def success(self) -> bool:
        return self.outcome.status == "solved"

    @property
    def has_values(self) -> bool:
        return self.source is not None

    @cached_property
    def attempt(self) -> "Record | None":
        return None if self.furthest is None else Record(self.inputs, self.outcome, self.furthest)

    @cached_property
    def alternatives(self) -> list["Record"]:
        outcome = self.outcome._replace(message=ALTERNATIVE, checks={}, verified=False)
        return [Record(self.inputs, outcome, other) for other in self.others]

    @cached_property
    def ended_by(self) -> str | None:
        game = self.inputs.game
        if not (game.ways and self.has_values):
            return None
        player = game.end[game.endings[0]].player
        return game.ways[way_taken(self.physics, self.trajectory, self.scales, player)]

    @cached_property
    def switches(self) -> dict[str, Floats]:
        if not self.has_values:
            return {}
        with np.errstate(all="ignore"):
            found = switching_times(self.physics, self.trajectory, self.scales)
        return {
            control.name: self.inputs.start_time + found[control.key]
            for control in self.inputs.game.controls
            if control.key in found
        }

    @cached_property
    def events(self) -> dict[str, float]:
        names = list(self.inputs.game.events)
        if not (names and self.has_values):
            return dict.fromkeys(names, math.nan)
        times = event_times(self.physics, self.trajectory)
        if self.inputs.game.horizon.infinite:
            times[times >= NEVER * self.trajectory.tf] = math.inf
        times += self.inputs.start_time
        return dict(zip(names, times.tolist(), strict=True))

    @cached_property
    def trajectory(self) -> Trajectory:
        assert self.source is not None
        trajectory = self.source.trajectory
        return on_time(self.physics, trajectory) if self.inputs.game.moments else trajectory

    @property
    def scales(self) -> Scales:
        assert self.source is not None
        return self.source.scales

    @cached_property
    def physics(self) -> Physics:
        return Physics(self.inputs)

    @cached_property
    def message(self) -> str:
        return " ".join([self.outcome.message, *self._table_notes()])

    @property
    def tf(self) -> float:
        return math.inf if self.has_values and self.inputs.game.horizon.infinite else self.end

    @property
    def end(self) -> float:
        """The last of the times `t`."""
        return math.nan if self.source is None else self.inputs.on_clock(self.source.tf)

    @cached_property
    def rest(self) -> Rest:
        with np.errstate(all="ignore"):
            return resting(self.physics, self.trajectory, self.scales)

    @cached_property
    def steady_state(self) -> dict[str, float] | None:
        if not (self.success and self.inputs.game.horizon.infinite):
            return None
        values = named_values(self.physics, self.rest.point(self.physics))
        return named(
            self.inputs.game,
            ((name, float(x[0])) for name, x in values.items() if name not in self.choices),
        )

    @cached_property
    def objectives(self) -> dict[str, float]:
        physics = self.physics
        if not self.has_values:
            return physics.as_written(np.full(physics.n_players, np.nan))
        return physics.as_written(physics.costs(self.trajectory))

    @cached_property
    def t(self) -> Floats:
        return self.inputs.all_on_clock(self.elapsed)

    @cached_property
    def elapsed(self) -> Floats:
        """The times `t`, counted from the start."""
        return self.trajectory.mesh.samples() if self.has_values else np.empty(0)

    @property
    def edges(self) -> Floats:
        return self.inputs.all_on_clock(
            self.trajectory.mesh.edges if self.has_values else np.empty(0)
        )

    def seen_from(self, start_time: float) -> Trajectory:
        """The trajectory, with its times counted from another start."""
        return self.trajectory.delayed(self.inputs.start_time - start_time)

    @cached_property
    def costates(self) -> dict[str, dict[str, Floats]]:
        game = self.inputs.game
        found: dict[str, dict[str, Floats]] = {player.name: {} for player in game.players}
        if self.has_values:
            trajectory = true_to_scale(self.physics, self.trajectory)
            for p, player in enumerate(game.players):
                names = {Key.costate(p, i): state.name for i, state in enumerate(game.shown_states)}
                keys = [key for key in names if key in trajectory.knots]
                values = trajectory.at(keys, self.elapsed)
                found[player.name] = named(
                    self.inputs.game, zip((names[k] for k in keys), values, strict=True)
                )
        return found

    @cached_property
    def _values(self) -> dict[str, Floats]:
        physics = self.physics
        if not self.has_values:
            return named_values(physics, np.empty((physics.n_rows, 0)))
        return named_values(physics, physics.at(self.trajectory, self.elapsed))

    def _table_notes(self) -> list[str]:
        lookups, physics = self.inputs.game.lookups, self.physics
        if not lookups or not self.has_values:
            return []
        coordinates = physics.evaluate("lookups", physics.at(self.trajectory, self.elapsed))
        notes = []
        for lookup, values in zip(lookups, coordinates, strict=True):
            table = self.inputs.game.tables[lookup.table]
            low, *_, high = table.axes[lookup.axis]
            beyond = np.maximum(low - values, values - (high if table.degree else np.inf))
            if beyond.max() > 1e-4 * (high - low):
                notes.append(
                    f"The solution goes past the grid of table {lookup.table!r}, which runs from "
                    f"{low:g} to {high:g}, as far as {values[beyond.argmax()]:.6g}."
                )
        return notes


def recorded(task: Task, solve: Callable[[], Answer], player: int | None = None) -> Record:
    """Run a solve of the game, or of one `player`'s own problem, and record how it ended."""
    settings, solved, attempt, others = task.settings, None, None, []
    reached: Solved | None
    try:
        if task.game.may_start_over and over_at_start(task.physics):
            raise already_over()
        try:
            answer = solve()
        except OutOfTime:
            problem = task.game.problem if player is None else task.game.responses[player]
            raise out_of_time(task, problem) from None
        reached = answer.solved
        solved, verdict, status = answer.solved, answer.verdict, "solved"
        message = "Solved and verified." if settings.check else "Solved, with the checks off."
        others = [stored for stored in map(_stored, answer.alternatives) if stored]
        if answer.notes:
            message = " ".join([message, *answer.notes])
    except Refusal as refusal:
        status, message, verdict = refusal.status, refusal.message, refusal.verdict
        reached, attempt = refusal.attempt, _stored(refusal.attempt)
    outcome = Outcome(
        status,
        message,
        verdict.checks,
        solved is not None and settings.check,
        settings.backend if solved is None else solved.backend,
        settings.method,
        settings.tolerance,
        task.ledger.iterations,
        time.monotonic() - task.began,
    )
    # An infinite horizon has been cut short on the way, and the inputs say where.
    inputs = reached.inputs if reached and task.game.horizon.infinite else task.inputs
    return Record(inputs, outcome, solved, attempt, others)


def _stored(attempt: Solved | None) -> Stored | None:
    """The polynomials, if they are numbers on a mesh that runs forward."""
    if attempt is None:
        return None
    trajectory = attempt.trajectory
    values = [*trajectory.nodes.values(), *trajectory.knots.values()]
    values.append(np.array(list(trajectory.constants.values())))
    sound = all(np.isfinite(each).all() for each in values) and (trajectory.mesh.widths > 0).all()
    return Stored(trajectory, attempt.scales, attempt.epsilon) if sound else None
