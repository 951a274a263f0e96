"""What a solve returns."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import pickles
from .analysis.sensitivity import Sensitivity, jacobian, sensitivity
from .arrays import Floats
from .errors import InputError, SolveError
from .feedback.readings import read_strategy, read_value
from .game.compiled import CompiledGame
from .game.names import named
from .openloop.record import Collocated
from .record import Check, Record, SteadyValues
from .simulation.readings import Readings, read_at, read_costate

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from .analysis.shooting import Shooting
    from .output.plots import Animation


class Solution(Readings):
    """An answer, or the reason that there is none. A failed solve holds no values: they are NaN.

    Arrays are worked out when they are first read, so a loop pays only for what it uses.
    """

    def __init__(self, record: Record, *first_format: Any) -> None:
        self._record = pickles.from_first_format(record, *first_format) if first_format else record
        self._inputs = self._record.inputs

    def __getstate__(self) -> dict[str, Any]:
        return pickles.state_of(self._record)

    def __setstate__(self, state: dict[str, Any]) -> None:
        Solution.__init__(self, pickles.from_state(state))

    def __copy__(self) -> Solution:
        return Solution(self._record.detached())

    def __repr__(self) -> str:
        name = self._inputs.game.name
        if not self.success:
            kind = "Attempt at" if self._record.has_values else "Solution of"
            return f"<{kind} {name!r}: {self.status}. {self.message}>"
        state = "verified" if self.verified else "not checked"
        return f"<Solution of {name!r}: {state}, tf={self.tf:.7g}, objectives={self.objectives}>"

    @property
    def status(self) -> str:
        """The word "solved", or one for what went wrong."""
        return self._record.outcome.status

    @property
    def message(self) -> str:
        return self._record.message

    @property
    def success(self) -> bool:
        """The solver converged, and no check that ran failed."""
        return self._record.success

    @property
    def verified(self) -> bool:
        """`success`, and every check ran."""
        return self._record.outcome.verified

    @property
    def checks(self) -> dict[str, Check]:
        return self._record.outcome.checks

    @property
    def error(self) -> float:
        """A bound on the relative error of every objective. It is NaN unless `verified`."""
        return self._record.error

    @property
    def search(self) -> dict[str, int] | None:
        """How many `starts` converged, how many `reached` this answer, and the `other_optima`."""
        return self._record.outcome.search

    @property
    def iterations(self) -> int:
        """Iterations of every NLP that was solved on the way, those of the checks too."""
        return self._record.outcome.iterations

    @property
    def seconds(self) -> float:
        return self._record.outcome.seconds

    @property
    def backend(self) -> str:
        """The back end that made the last solve."""
        return self._record.outcome.backend

    @property
    def method(self) -> str:
        return self._record.outcome.method

    @property
    def mesh(self) -> Floats:
        """The times at the edges of the mesh's intervals."""
        return self._record.edges

    @property
    def intervals(self) -> int:
        return max(len(self.mesh) - 1, 0)

    @property
    def parameters(self) -> dict[str, float]:
        """The value that each parameter had."""
        game = self._inputs.game
        return named(
            game, ((p, self._inputs.value_of(p)) for p in game.parameters if p not in game.hidden)
        )

    @property
    def tf(self) -> float:
        return self._record.tf

    @property
    def objectives(self) -> dict[str, float]:
        """Each player's objective as it was written, by the player's name."""
        return self._record.objectives

    @property
    def t(self) -> Floats:
        """The mesh's edges and nodes, from the start to `tf`."""
        return self._record.t

    def at(self, t: ArrayLike) -> dict[str, Any]:
        """Every state, control, choice and output by name, at a time or an array of times."""
        record = self._solved
        return read_at(record.model, t, record.duration, record.points)

    def strategy(
        self, states: Mapping[Any, ArrayLike], t: ArrayLike | None = None
    ) -> dict[str, Any]:
        """Every control of a feedback game by name, at these states and at the time `t`.

        `states` has a number or an array for each state, and they broadcast. `t` is the start,
        unless it is given.
        """
        return read_strategy(self._solved, states, t)

    def value(self, states: Mapping[Any, ArrayLike], t: ArrayLike | None = None) -> dict[str, Any]:
        """Each player's objective in a feedback game, from these states at the time `t` on."""
        return read_value(self._solved, states, t)

    def costate(self, player: object, state: object, *, current: bool = False) -> Floats:
        """At the times `t`. H = L + λᵀf is minimised, with a maximiser's objective negated.

        With `current`, it is without the player's discount.
        """
        kind = "current_costates" if current else "costates"
        return read_costate(self._inputs.game, lambda: getattr(self._solved, kind), player, state)

    @property
    def costates(self) -> dict[str, dict[str, Floats]]:
        """Every costate that was solved for, by player and then by state."""
        return self._record.costates

    @property
    def switches(self) -> dict[str, Floats]:
        """By name, the times at which each bang-bang or singular control changes its arc."""
        return self._record.switches

    @property
    def events(self) -> dict[str, float]:
        """The time of each event, by name."""
        return self._record.events

    @property
    def steady_state(self) -> dict[str, float] | None:
        """With an infinite horizon, where each state, control and output settles."""
        return self._record.steady_state

    @property
    def steady_states(self) -> list[SteadyValues]:
        """All that were found, stable or not, in the order of the states. Each has
        `eigenvalues`."""
        return self._record.steady_states

    @property
    def eigenvalues(self) -> NDArray[Any] | None:
        """Those of the play, linearised at its steady state, by rising real part."""
        return self._record.eigenvalues

    @property
    def attempt(self) -> Solution | None:
        """After a failure, the trajectory that got furthest. It only reads like an answer."""
        attempt = self._record.attempt
        return None if attempt is None else Solution(attempt)

    @property
    def alternatives(self) -> list[Solution]:
        """The other equilibria or local optima that the search met, best first, and unverified."""
        return [Solution(record) for record in self._record.alternatives]

    @property
    def ended_by(self) -> str | None:
        """Which of the conditions in an `Or` ended the game, as text."""
        return self._record.ended_by

    def sensitivity(self, name: str) -> Sensitivity:
        """Derivatives in a parameter or an initial state: `.tf`, `.objectives` and `.at(t)`."""
        return sensitivity(self._collocated, name)

    def jacobian(self, names: object, t: ArrayLike) -> dict[str, Floats]:
        """The derivatives of `at(t)` in several parameters and initial states.

        Each state, control, choice and output has an array, with the shape of `t` and then one
        column for each of `names`. A vector among those has a column for each component.
        """
        return jacobian(self._solved, names, t)

    def shooting(self) -> Shooting:
        """Solve the game's conditions again by multiple shooting, as an independent check.

        Raises `InputError` if the game is not smooth along this solution or an inequality is
        active, and `ArithmeticError` if shooting does not converge.
        """
        from .analysis.shooting import shoot

        record = self._collocated
        return shoot(record.model, record.trajectory, record.scales)

    def plot(
        self,
        *panels: object,
        trajectories: Sequence[Sequence[object]] = (),
        file: str | PathLike[str] | None = None,
        ax: Any = None,
        everything: bool = False,
    ) -> Figure:
        """Draw the paths, or else the states, and the controls; or what is named; or `everything`.

        Each of `panels` is a name, or a list of names that share axes. Each of `trajectories` is
        two or three names: a path in a plane or in space. Without a `file` to write, the figure
        is pyplot's, so `pyplot.show()` and notebooks display it. With `ax`, one for each panel, it
        is the caller's.
        """
        from .output.plots import plot

        return plot(self._solved, panels, trajectories, file, ax, everything)

    def plot_map(
        self,
        x: object,
        y: object = None,
        *,
        of: object = None,
        at: Mapping[Any, float] | None = None,
        t: float | None = None,
        ax: Any = None,
        file: str | PathLike[str] | None = None,
    ) -> Figure:
        """Draw a feedback game's value over one or two states, with the target and the play.

        `of` names a control to draw instead, or a player. The other states have their values in
        `at`, or else their initial ones.
        """
        from .output.plots import plot_map

        return plot_map(self._solved, [x] if y is None else [x, y], of, at, t, ax, file)

    def animate(
        self,
        file: str | PathLike[str] | None = None,
        *,
        trajectories: Sequence[Sequence[object]] = (),
    ) -> Animation:
        """The players' positions in motion, or else the named `trajectories`, as a GIF."""
        from .output.plots import animate

        return animate(self._solved, trajectories, file)

    def to_frame(self) -> DataFrame:
        """A pandas table, with a column `t` and one for each state, control and output."""
        from .output.frames import solution_frame

        return solution_frame(self._solved)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a file that `load` reads back whole. A path ending in .csv gets a table instead."""
        from .output.storage import is_table, write_archive, write_table

        if is_table(path):
            write_table(self._solved, path)
        else:
            write_archive(self._record, path)

    def _repr_html_(self) -> str:
        from .output.display import solution_html

        return solution_html(self._record)

    def to_dict(self) -> dict[str, Any]:
        """The solution as plain numbers, lists and text. A value that is not finite is None."""
        fields = ["status", "message", "success", "verified", "tf", "objectives", "t", "states"]
        fields += ["controls", "choices", "outputs", "costates", "checks", "backend", "method"]
        fields += ["intervals", "iterations", "seconds"]
        fields += ["switches", "ended_by", "events", "steady_state", "error", "search"]
        found = {field: plain(getattr(self, field)) for field in fields}
        found["eigenvalues"] = _pairs(self.eigenvalues)
        found["steady_states"] = [
            {"values": plain(steady), "eigenvalues": _pairs(steady.eigenvalues)}
            for steady in self.steady_states
        ]
        attempt = self.attempt
        return found | {"attempt": None if attempt is None else attempt.to_dict()}

    @property
    def _solved(self) -> Record:
        """The record, for what needs values."""
        if not self._record.has_values:
            raise SolveError(self)
        return self._record

    @property
    def _collocated(self) -> Collocated:
        if not isinstance(record := self._solved, Collocated):
            raise InputError(
                "this needs an open-loop answer, and the solution is played by strategies. Solve "
                "at nearby values and compare, or build the game with feedback=False."
            )
        return record

    @property
    def _values(self) -> dict[str, Floats]:
        return self._record._values


def returned(record: Record, *, strict: bool) -> Solution:
    """The record as a solution. If `strict`, a failed one is raised instead."""
    solution = Solution(record)
    if strict and not record.has_values:
        raise SolveError(solution)
    return solution


def own_record(game: CompiledGame, solution: object, role: str) -> Record:
    """The record behind `solution`, which has to be a solution from this very package."""
    other = getattr(getattr(solution, "_inputs", None), "game", None)
    if other is game and type(solution) is Solution:
        return solution._record
    if other is None or type(solution).__name__ != "Solution":
        raise InputError(
            f"{role} is a {type(solution).__name__}. Give a Solution: one that solve returned, "
            f"or {game.package}.load(path)."
        )
    raise InputError(
        f"{role} is a solution of {other.package!r}, from another package than this "
        f"{game.package!r}. If the game is the same, save the solution and load it here."
    )


def _pairs(numbers: NDArray[Any] | None) -> Any:
    """Each as its real and imaginary parts."""
    return None if numbers is None else plain(np.transpose([numbers.real, numbers.imag]))


def plain(value: Any) -> Any:
    """`value` in the types of JSON."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
