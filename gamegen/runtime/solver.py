"""The solver that a generated package exposes."""

import threading
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from . import warm
from .backends import ipopt_available
from .conclusion import conclude
from .errors import Failure
from .finishing import Answer
from .game import CompiledGame
from .inputs import Inputs
from .pipeline import Pipeline
from .settings import GET_IPOPT, Settings
from .solution import Solution, require_own
from .task import Solved, Task
from .transcription.program import Program


class Solver:
    """Solves the game again and again, keeping its mesh, sparsity and work space between solves.

    The settings are keyword-only: backend, method, intervals, tolerance, check, strict,
    time_limit, verbose, options and progress. Use one solver in each thread.
    """

    _game: ClassVar[CompiledGame]

    def __init__(self, **settings: Any) -> None:
        self._settings = Settings.read(self._game, settings)
        self._given = settings
        self._program: Program | None = None
        self._busy = threading.Lock()

    def __getstate__(self) -> dict[str, Any]:
        return {"settings": self._given}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Solver.__init__(self, **state["settings"])

    def __repr__(self) -> str:
        settings = ", ".join(f"{name}={value!r}" for name, value in self._given.items())
        return f"{self._game.package}.Solver({settings})"

    def solve(
        self,
        values: Mapping[str, float] | None = None,
        *,
        warm_start: Solution | None = None,
        guess: Mapping[str, Any] | None = None,
        start_time: float = 0.0,
    ) -> Solution:
        """Solve with these parameters and initial states; the others keep the game file's values.

        The initial states are those at `start_time`. A `warm_start` is read by clock time, so the
        last solution of a receding horizon is shifted as it should be.
        """
        task = Task(Inputs(self._game, values, start_time, guess), self._settings)
        if warm_start is not None:
            require_own(self._game, warm_start, "warm_start")
        if not self._busy.acquire(blocking=False):
            raise RuntimeError("this Solver is already solving. Give each thread its own.")
        try:
            return conclude(task, lambda: self._solve(task, warm_start))
        finally:
            self._busy.release()

    def _solve(self, task: Task, earlier: Solution | None) -> Answer:
        settings = self._settings
        solved = self._in_place(task, earlier)
        if solved is not None and settings.intervals is not None and not settings.check:
            return Answer(solved)
        with np.errstate(all="ignore"):
            answer = Pipeline(task).run(self._warmed(task, earlier, solved))
        self._program = answer.solved.program
        if earlier is None and settings.backend == "auto" and not ipopt_available():
            answer.notes.append(f"IPOPT was not found, so trust-constr stood in. {GET_IPOPT}")
        return answer

    def _in_place(self, task: Task, earlier: Solution | None) -> Solved | None:
        """Re-solve on this solver's last program, if that is what `earlier` was solved on."""
        solved = None if earlier is None else earlier._source
        if type(solved) is not Solved or solved.program is not self._program:
            return None
        if not warm.fits_in_place(task, solved):
            return None
        try:
            return warm.in_place(task, solved)
        except Failure:
            return None

    def _warmed(self, task: Task, earlier: Solution | None, solved: Solved | None) -> Solved | None:
        if earlier is None or earlier._source is None:
            return None
        try:
            source = earlier._source
            solved = solved or warm.carried_over(task, source.trajectory, source.scales)
        except Failure as failure:
            task.say(f"The warm start came to nothing: {failure.message}")
            return None
        return solved if self._settings.intervals is not None else warm.thinned(task, solved)
