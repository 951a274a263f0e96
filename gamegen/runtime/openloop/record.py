"""The record of an open-loop answer, which is one collocated trajectory."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import TINY, Floats
from ..errors import OutOfTime
from ..game.description import Problem
from ..game.inputs import Inputs
from ..game.keys import Key
from ..game.names import named
from ..lazy import cached_property
from ..record import Outcome, Record, SteadyValues
from ..scaling.survey import survey
from ..simulation.endings import way_taken
from ..simulation.model import Model
from ..simulation.readings import named_values
from ..trajectories.scales import Scales
from ..trajectories.trajectory import Trajectory
from .context import Context
from .junctions.arcs import switching_times
from .junctions.events import event_times, on_time
from .multistart.pool import Pool
from .refusal import Refusal, out_of_time, require_something_to_play
from .solved import Solved
from .steady_states import (
    NEVER,
    SteadyState,
    eigenvalues_at,
    is_same,
    steady_state_of,
    steady_states,
    truncated,
)
from .transcription.costates import true_to_scale
from .verification.answer import Answer
from .verification.verdict import Verdict

ALTERNATIVE = "An alternative that the search met, neither refined nor checked."

ERRORS = {
    "mesh": 3,
    "horizon": 3,
    "hamiltonian": 1,
    "smoothing": 1,
    "newton_step": 1,
    "rounding": 1,
    "best_response": 2,
}
"""The checks that measure errors in the objectives.

Halving a mesh may remove only a third, and a better response has an error of its own.
"""


@dataclass(frozen=True)
class Stored:
    """A solution's polynomials, apart from the NLP that they came from."""

    trajectory: Trajectory
    scales: Scales
    epsilon: float

    @property
    def tf(self) -> float:
        return self.trajectory.tf


class Collocated(Record):
    """`others` are the sources of its `alternatives`."""

    has_values = True

    def __init__(
        self,
        inputs: Inputs,
        outcome: Outcome,
        source: Solved | Stored,
        others: Sequence[Stored] = (),
        *,
        is_unrivalled: bool = False,
    ) -> None:
        super().__init__(inputs, outcome)
        self.source, self._others, self.is_unrivalled = source, others, is_unrivalled

    @cached_property
    def trajectory(self) -> Trajectory:
        trajectory = self.source.trajectory
        return on_time(self.model, trajectory) if self.inputs.game.events else trajectory

    @property
    def scales(self) -> Scales:
        return self.source.scales

    @property
    def duration(self) -> float:
        return self.source.tf

    @cached_property
    def elapsed(self) -> Floats:
        return self.trajectory.mesh.samples()

    def points(self, elapsed: Floats) -> Floats:
        return self.model.at(self.trajectory, elapsed)

    def costs(self) -> Floats:
        return self.model.costs(self.trajectory)

    @property
    def error(self) -> float:
        """The checks' values are shares of each cost's size, whose terms may cancel in part."""
        checks, sizes = self.outcome.checks, map(self.scales.cost, range(self.model.n_players))
        if not self.outcome.verified:
            return math.nan
        seen = sum(checks[name].value * times for name, times in ERRORS.items() if name in checks)
        accepted = checks["mesh"].limit if "mesh" in checks else 0.0
        share = max(seen, accepted, self.outcome.tolerance)
        return self.model.error_in_objectives(share, self.costs(), np.array(list(sizes)))

    def detached(self) -> "Collocated":
        stored = Stored(self.source.trajectory, self.scales, self.source.epsilon)
        return Collocated(
            self.inputs, self.outcome, stored, self._others, is_unrivalled=self.is_unrivalled
        )

    def seen_from(self, start_time: float) -> Trajectory:
        """The trajectory, with its times counted from another start."""
        return self.trajectory.delayed(self.inputs.start_time - start_time)

    @cached_property
    def alternatives(self) -> "list[Collocated]":
        outcome = self.outcome._replace(message=ALTERNATIVE, checks={}, verified=False, search=None)
        return [Collocated(self.inputs, outcome, other) for other in self._others]

    @property
    def edges(self) -> Floats:
        return self.inputs.all_on_clock(self.trajectory.mesh.edges)

    @cached_property
    def costates(self) -> dict[str, dict[str, Floats]]:
        game, trajectory, found = self.inputs.game, true_to_scale(self.model, self.trajectory), {}
        for p, player in enumerate(game.players):
            names = {Key.costate(p, i): state.name for i, state in enumerate(game.shown_states)}
            keys = [key for key in names if key in trajectory.knots]
            values = trajectory.at(keys, self.elapsed)
            found[player.name] = named(game, zip((names[k] for k in keys), values, strict=True))
        return found

    @cached_property
    def switches(self) -> dict[str, Floats]:
        with np.errstate(all="ignore"):
            found = switching_times(self.model, self.trajectory, self.scales)
        controls = (control for control in self.inputs.game.controls if control.key in found)
        return {control.name: self.inputs.start_time + found[control.key] for control in controls}

    @cached_property
    def events(self) -> dict[str, float]:
        game, times = self.inputs.game, event_times(self.model, self.trajectory)
        if game.horizon.infinite:
            times[times >= NEVER * self.trajectory.tf] = math.inf
        return dict(zip(game.named_events, (times + self.inputs.start_time).tolist(), strict=True))

    @cached_property
    def ended_by(self) -> str | None:
        game = self.inputs.game
        if not game.ways:
            return None
        player = game.end[game.endings[0]].player
        return game.ways[way_taken(self.model, self.trajectory, self.scales, player)]

    @cached_property
    def steady(self) -> SteadyState:
        with np.errstate(all="ignore"):
            return steady_state_of(self.model, self.trajectory, self.scales)

    @cached_property
    def steady_state(self) -> dict[str, float] | None:
        if not (self.success and self.inputs.game.horizon.infinite):
            return None
        return self._by_name(self.steady)

    @cached_property
    def steady_states(self) -> list[SteadyValues]:
        if self.steady_state is None:
            return []
        model, scales = self.model, self.scales
        with np.errstate(all="ignore"):
            # The search runs in the game's own sizes, since those of a path may be tiny.
            short = Model(truncated(model, None, min(self.duration, self._fading_time)))
            others = steady_states(short, typical := survey(short))
            found = [(model, self.steady, scales)]
            found += [
                (short, s, typical) for s in others if not is_same(model, s, self.steady, typical)
            ]
            found.sort(key=lambda each: [each[1].values[key] for key in model.game.shown_keys])
            return [SteadyValues(self._by_name(each[1]), eigenvalues_at(*each)) for each in found]

    @cached_property
    def eigenvalues(self) -> NDArray[Any] | None:
        """The path lies along the most stable modes, one for each quantity that starts given."""
        if self.steady_state is None:
            return None
        with np.errstate(all="ignore"):
            every = SteadyValues(
                {}, eigenvalues_at(self.model, self.steady, self.scales)
            ).eigenvalues
        game = self.inputs.game
        count = len(every) // 2 if game.has_leader else len(game.shown_states)
        return SteadyValues({}, every[:count]).eigenvalues

    @property
    def _fading_time(self) -> float:
        return 3 / max(*self.inputs.fading_rates, TINY)

    def _by_name(self, steady: SteadyState) -> dict[str, float]:
        values = named_values(self.model, steady.point(self.model)).items()
        return named(
            self.inputs.game, ((k, float(x[0])) for k, x in values if k not in self.choices)
        )


def recorded(
    context: Context, solve: Callable[[Pool], Answer], problem: Problem | None = None
) -> Record:
    """Run a solve of the game, or of one player's own `problem`, and record how it ended."""
    settings, log, pool = context.settings, context.log, Pool(context)

    def outcome(status: str, message: str, verdict: Verdict, backend: str) -> Outcome:
        verified = status == "solved" and settings.check
        effort = settings.tolerance, log.iterations, time.monotonic() - log.began
        return Outcome(status, message, verdict.checks, verified, backend, settings.method, *effort)

    def inputs_of(reached: Solved | None) -> Inputs:
        """An infinite horizon has been truncated on the way, and the inputs say where."""
        return reached.inputs if reached and context.game.horizon.infinite else context.inputs

    try:
        require_something_to_play(context)
        answer = solve(pool)
    except (Refusal, OutOfTime) as error:
        refusal = (
            error
            if isinstance(error, Refusal)
            else out_of_time(context, pool.failures, problem or context.game.problem)
        )
        failed = outcome(refusal.status, refusal.message, refusal.verdict, settings.backend)
        inputs, attempt = inputs_of(refusal.attempt), _stored(refusal.attempt)
        return Record(inputs, failed, Collocated(inputs, failed, attempt) if attempt else None)
    message = "Solved and verified." if settings.check else "Solved, with the checks off."
    solved, message = answer.solved, " ".join([message, *answer.notes])
    others = [stored for stored in map(_stored, answer.alternatives) if stored]
    succeeded = outcome("solved", message, answer.verdict, solved.backend)
    succeeded = succeeded._replace(search=answer.tally and answer.tally._asdict())
    return Collocated(
        inputs_of(solved), succeeded, solved, others, is_unrivalled=answer.is_unrivalled
    )


def _stored(attempt: Solved | None) -> Stored | None:
    """The polynomials, if they are numbers on a mesh that runs forward."""
    if attempt is None:
        return None
    trajectory = attempt.trajectory
    values = [*trajectory.nodes.values(), *trajectory.knots.values()]
    values.append(np.array(list(trajectory.constants.values())))
    sound = all(np.isfinite(each).all() for each in values) and (trajectory.mesh.widths > 0).all()
    return Stored(trajectory, attempt.scales, attempt.epsilon) if sound else None
