"""What every part of one solve is handed: its inputs, its settings, and the log of its effort."""

import math
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from ..errors import OutOfTime
from ..game.compiled import CompiledGame
from ..game.description import Problem
from ..game.inputs import Inputs
from ..native import Nlp
from ..scaling.scaler import Scaler
from ..settings import Settings
from ..simulation.model import Model
from ..trajectories.scales import Scales
from .profiles import THOROUGH, Profile
from .solved import Solved

ROUGH = 1e-6
"""The NLP tolerance of solves that only lead to another."""

FINEST = 1e-12
"""The least NLP tolerance that rounding allows."""

HEARTBEAT = 2.0
"""The most seconds between two lines of progress."""

LARGE_FACTORS = 1_000_000
"""Entries past which a factorisation is not kept once the solve has gone on to another NLP."""


class Log:
    """The clock, the effort and the progress of a solve.

    `work` is iterations times unknowns. Budgets are set in it and not in seconds, so that an answer
    does not depend on the machine. `furthest` has, by inputs and problem, the rank and the iterate
    that a refusal shows as its attempt.
    """

    def __init__(self, settings: Settings) -> None:
        self.began = self._shown_at = time.monotonic()
        self.deadline = self.began + settings.time_limit
        self.iterations = self.work = 0
        self._most_work = math.inf
        self.furthest: dict[tuple[Inputs, Problem], tuple[float, Solved]] = {}
        self._progress, self._stage = settings.progress, "Solving"
        self._factorised: Nlp | None = None
        self.share: float | None = None
        """How much of the stage is done, where that is known."""

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    def count(self, status: str, iterations: int, unknowns: int) -> None:
        self.iterations += iterations
        self.work += iterations * unknowns
        if status == "time_limit" or self.work > self._most_work:
            raise OutOfTime

    @contextmanager
    def within(self, work: float) -> Iterator[None]:
        """A block whose time is up once it has done this much work."""
        self._most_work = self.work + work
        try:
            yield
        finally:
            self._most_work = math.inf

    def check_clock(self) -> None:
        if self.seconds_left < 0:
            raise OutOfTime
        self.tick()

    def begin_stage(self, line: str) -> None:
        self._stage, self._shown_at = line, time.monotonic()
        if self._progress:
            self._progress(line)

    def tick(self) -> None:
        """Show that a long stage is still at work."""
        if self._progress and (now := time.monotonic()) - self._shown_at > HEARTBEAT:
            self._shown_at = now
            done = f"{self.iterations} iterations" if self.share is None else f"{self.share:.0%}"
            self._progress(f"{self._stage} ({now - self.began:.0f} s, {done})")

    def turn_to(self, nlp: Nlp | None) -> None:
        """Free the last NLP's factors if they are large. Its solution may be kept for long."""
        last, self._factorised = self._factorised, nlp
        if last is not None and last is not nlp:
            last.shed(LARGE_FACTORS)


class Context(NamedTuple):
    """Immutable. A part that needs another makes its own, and shares the `log`.

    `precision` is the tolerance of its NLPs. The checks of a solve have a greater `depth`.
    `resort` is the profile of a last try where Newton's method fails from a good start. With
    no `multistart`, the checks draw their rollouts but solve from none of them.
    """

    inputs: Inputs
    game: CompiledGame
    settings: Settings
    scaler: Scaler
    log: Log
    precision: float
    depth: int = 0
    resort: Profile | None = THOROUGH
    multistart: bool = True

    @classmethod
    def of(cls, inputs: Inputs, settings: Settings) -> "Context":
        precision = max(min(1e-9, 1e-3 * settings.tolerance), FINEST)
        return cls(
            inputs, inputs.game, settings, Scaler(inputs, precision), Log(settings), precision
        )

    @property
    def model(self) -> Model:
        return self.scaler.model

    @property
    def is_rough(self) -> bool:
        return self.precision >= ROUGH

    @property
    def prints(self) -> bool:
        """Whether the back ends print their iterations."""
        return self.settings.verbose and not self.depth

    def roughly(self) -> "Context":
        return self.to_precision(ROUGH)

    def to_precision(self, precision: float) -> "Context":
        return self if precision == self.precision else self._replace(precision=precision)

    def under(self, inputs: Inputs) -> "Context":
        return (
            self
            if inputs is self.inputs
            else self._replace(inputs=inputs, scaler=self.scaler.under(inputs))
        )

    def for_checks(self) -> "Context":
        """The checks use whichever back end works."""
        return self._replace(
            settings=replace(self.settings, backend="auto", options=None), depth=self.depth + 1
        )

    def newton_only(self) -> "Context":
        """Newton's method only: no other back end, and no proximal steps."""
        return self._replace(resort=None)

    def on_any_mesh(self) -> "Context":
        """For a check that may add edges, though the answer's mesh is fixed."""
        return self._replace(settings=replace(self.settings, intervals=None))

    def measured(self, solved: Solved) -> Scales:
        return self.scaler.measured(solved.trajectory, solved.scales)

    def say(self, line: str) -> None:
        if self.settings.verbose:
            print(f"{'  ' * self.depth}{line}", file=sys.stderr)
        if not self.depth:
            self.log.begin_stage(line)
