"""The solver that a generated package exposes."""

from __future__ import annotations

import threading
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any, ClassVar, Never

import numpy as np

from . import pickles
from .errors import InputError, unknown_name
from .feedback import solve as feedback
from .game.compiled import CompiledGame
from .game.inputs import Inputs
from .nlp import ipopt_available
from .openloop.context import Context
from .openloop.infinite_horizon import is_too_long, truncated_like, without_end
from .openloop.multistart.pool import Pool
from .openloop.neighbours import solve_among
from .openloop.record import Collocated, recorded
from .openloop.solve import solve
from .openloop.solved import Solved
from .openloop.verification.answer import Answer
from .openloop.warm_start import WarmStarts, with_past_events, without_search
from .record import Record
from .settings import GET_IPOPT, Settings
from .solution import Solution, own_record, returned


class Solver:
    """Solves the game again and again, keeping its mesh, sparsity and work space between solves.

    The settings are keyword-only: backend, method, intervals, points, tolerance, check, strict,
    search, time_limit, verbose, options and progress. Use one solver in each thread.
    """

    _game: ClassVar[CompiledGame]

    def __init__(self, **settings: Any) -> None:
        self._settings = Settings.read(self._game, settings)
        self._given = settings
        self._warm = WarmStarts()
        self._busy = threading.Lock()

    def __getstate__(self) -> dict[str, Any]:
        return {"version": pickles.VERSION, "settings": self._given}

    def __setstate__(self, state: dict[str, Any]) -> None:
        pickles.require_known_version(state)
        Solver.__init__(self, **state["settings"])

    def __repr__(self) -> str:
        settings = ", ".join(f"{name}={value!r}" for name, value in self._given.items())
        return f"{self._game.package}.Solver({settings})"

    def solve(
        self,
        values: Mapping[str, Any] | None = None,
        *,
        warm_start: Solution | None = None,
        guess: Mapping[str, Any] | None = None,
        start_time: float = 0.0,
        strict: bool | None = None,
        **misplaced: Never,
    ) -> Solution:
        """Solve with these parameters and initial states; the others keep the game file's values.

        The initial states are those at `start_time`. A `warm_start` is read by clock time, so the
        last solution of a receding horizon is shifted as it should be. `strict` overrides the
        solver's own setting.
        """
        if misplaced:
            raise _misplaced(next(iter(misplaced)))
        earlier = None if warm_start is None else own_record(self._game, warm_start, "warm_start")
        if earlier is not None and self._game.events:
            values = with_past_events(values, earlier, start_time)
        context = Context.of(Inputs(self._game, values, start_time, guess), self._settings)
        if not self._busy.acquire(blocking=False):
            raise RuntimeError("this Solver is already solving. Give each thread its own.")
        try:
            if method := self._game.feedback:
                record = feedback.recorded(
                    context, lambda: feedback.solve(context, earlier), method
                )
            else:
                record = recorded(context, lambda pool: self._solve(context, pool, earlier))
        finally:
            self._busy.release()
        return returned(record, strict=self._settings.strict if strict is None else strict)

    def _solve_among(
        self, values: Mapping[str, float], nearest: Solution, around: Sequence[Solution]
    ) -> Solution:
        """A scenario of a sweep, from the solutions of others. See `neighbours.solve_among`."""
        first, settings = nearest._record, self._settings
        if not (isinstance(first, Collocated) and settings.check) or self._game.horizon.infinite:
            return self.solve(values, warm_start=nearest)
        others = [each._record for each in around if isinstance(each._record, Collocated)]
        context = Context.of(Inputs(self._game, values, 0.0, None), settings)

        def among(pool: Pool) -> Answer:
            answer = solve_among(context, pool, self._warm.start(context, first), first, others)
            self._warm.keep(answer.solved)
            return answer

        return returned(recorded(context, among), strict=settings.strict)

    def _solve(self, context: Context, pool: Pool, earlier: Record | None) -> Answer:
        if self._game.horizon.infinite:
            answer = self._without_end(context, pool, earlier)
        else:
            answer = _finished(context, pool, self._warm.start(context, earlier))
            self._warm.keep(answer.solved)
        if earlier is None and context.settings.backend == "auto" and not ipopt_available():
            answer.notes.append(f"IPOPT was not found, so trust-constr stood in. {GET_IPOPT}")
        return answer

    @np.errstate(all="ignore")
    def _without_end(self, context: Context, pool: Pool, earlier: Record | None) -> Answer:
        inputs = context.inputs
        if isinstance(earlier, Collocated):
            if context.settings.search and is_too_long(context, earlier):
                return without_end(context, pool, None, _finished)
            inputs = truncated_like(context, earlier)
        warm = self._warm.start(context.under(inputs), earlier)
        return without_end(context, pool, warm, _finished)


def _finished(context: Context, pool: Pool, warm: Solved | None) -> Answer:
    settings = context.settings
    if warm is not None and settings.intervals is not None and not settings.check:
        return Answer(warm)
    with np.errstate(all="ignore"):
        return (solve if settings.search else without_search)(context, pool, warm)


def _misplaced(name: str) -> InputError:
    if name not in {field.name for field in fields(Settings)}:
        return unknown_name(
            name, "argument of solve", ["warm_start", "guess", "start_time", "strict"]
        )
    return InputError(
        f"{name} is a setting of the solver, and not of one solve. Write Solver({name}=...)."
    )
