"""The solver that a generated package exposes."""

import threading
from collections.abc import Mapping
from dataclasses import fields
from typing import Any, ClassVar

import numpy as np

from . import pickles
from .backends import ipopt_available
from .backends.ledger import Solved
from .backends.settings import GET_IPOPT, Settings
from .backends.task import Task
from .errors import InputError, unknown_name
from .game.compiled import CompiledGame
from .game.inputs import Inputs
from .solution import Solution, own_record, returned
from .solving.answer import Answer
from .solving.forever import cut_like, for_ever, is_too_long
from .solving.record import Record, recorded
from .solving.solve import solve
from .solving.warm import WarmStarts, with_past_events, without_search


class Solver:
    """Solves the game again and again, keeping its mesh, sparsity and work space between solves.

    The settings are keyword-only: backend, method, intervals, tolerance, check, strict, search,
    time_limit, verbose, options and progress. Use one solver in each thread.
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
        **misplaced: Any,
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
        task = Task(Inputs(self._game, values, start_time, guess), self._settings)
        if not self._busy.acquire(blocking=False):
            raise RuntimeError("this Solver is already solving. Give each thread its own.")
        try:
            record = recorded(task, lambda: self._solve(task, earlier))
        finally:
            self._busy.release()
        return returned(record, strict=self._settings.strict if strict is None else strict)

    def _solve(self, task: Task, earlier: Record | None) -> Answer:
        if self._game.horizon.infinite:
            answer = self._for_ever(task, earlier)
        else:
            answer = _finished(task, self._warm.start(task, earlier))
            self._warm.keep(answer.solved)
        if earlier is None and task.settings.backend == "auto" and not ipopt_available():
            answer.notes.append(f"IPOPT was not found, so trust-constr stood in. {GET_IPOPT}")
        return answer

    @np.errstate(all="ignore")
    def _for_ever(self, task: Task, earlier: Record | None) -> Answer:
        inputs = task.inputs
        if earlier is not None and earlier.has_values:
            if task.settings.search and is_too_long(task, earlier):
                return for_ever(task, None, _finished)
            inputs = cut_like(task, earlier)
        with task.under(inputs) as short:
            warm = self._warm.start(short, earlier)
        return for_ever(task, warm, _finished)


def _finished(task: Task, warm: Solved | None) -> Answer:
    settings = task.settings
    if warm is not None and settings.intervals is not None and not settings.check:
        return Answer(warm)
    with np.errstate(all="ignore"):
        return solve(task, warm) if settings.search else without_search(task, warm)


def _misplaced(name: str) -> InputError:
    if name not in {field.name for field in fields(Settings)}:
        return unknown_name(
            name, "argument of solve", ["warm_start", "guess", "start_time", "strict"]
        )
    return InputError(
        f"{name} is a setting of the solver, and not of one solve. Write Solver({name}=...)."
    )
