"""What a solve returns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats
from .checks.verdict import Check
from .errors import InputError, SolveError, unknown_name
from .game import CompiledGame
from .hamiltonian import true_to_scale
from .inputs import Inputs
from .physics import Physics
from .readings import Readings, named_values
from .sensitivity import Sensitivity, sensitivity
from .task import Solved
from .transcription.scales import Scales
from .transcription.trajectory import Trajectory

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .shooting import Shooting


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


class Solution(Readings):
    """An answer, or the reason that there is none. A failed solve holds no values: they are NaN.

    Arrays are worked out when they are first read, so a loop pays only for what it uses.
    """

    def __init__(self, inputs: Inputs, outcome: Outcome, source: Solved | Stored | None) -> None:
        self._inputs, self._outcome, self._source = inputs, outcome, source

    def __reduce__(self) -> tuple[Any, ...]:
        source = self._source
        stored = source and Stored(source.trajectory, source.scales, source.epsilon)
        return type(self), (self._inputs, self._outcome, stored)

    def __repr__(self) -> str:
        name = self._inputs.game.name
        if not self.success:
            return f"<Solution of {name!r}: {self.status}. {self.message}>"
        state = "verified" if self.verified else "not checked"
        return f"<Solution of {name!r}: {state}, tf={self.tf:.7g}, objectives={self.objectives}>"

    @property
    def status(self) -> str:
        """The word "solved", or one for what went wrong."""
        return self._outcome.status

    @cached_property
    def message(self) -> str:
        return " ".join([self._outcome.message, *self._table_notes()])

    @property
    def success(self) -> bool:
        """The solver converged, and no check that ran failed."""
        return self._source is not None

    @property
    def verified(self) -> bool:
        """`success`, and every check ran."""
        return self._outcome.verified

    @property
    def checks(self) -> dict[str, Check]:
        return self._outcome.checks

    @property
    def iterations(self) -> int:
        """Iterations of every NLP that was solved on the way, those of the checks too."""
        return self._outcome.iterations

    @property
    def seconds(self) -> float:
        return self._outcome.seconds

    @property
    def backend(self) -> str:
        """The back end that made the last solve."""
        return self._outcome.backend

    @property
    def method(self) -> str:
        return self._outcome.method

    @property
    def mesh(self) -> Floats:
        """The times at the edges of the mesh's intervals."""
        return self._trajectory.mesh.edges.copy() if self.success else np.empty(0)

    @property
    def intervals(self) -> int:
        return max(len(self.mesh) - 1, 0)

    @property
    def parameters(self) -> dict[str, float]:
        """The value that each parameter had."""
        return {name: self._inputs.value_of(name) for name in self._inputs.game.parameters}

    @property
    def tf(self) -> float:
        return math.nan if self._source is None else self._source.tf

    @cached_property
    def objectives(self) -> dict[str, float]:
        """Each player's objective as it was written, by the player's name."""
        physics = self._physics
        costs = (
            physics.costs(self._trajectory) if self.success else np.full(physics.n_players, np.nan)
        )
        return physics.as_written(costs)

    @cached_property
    def t(self) -> Floats:
        """The mesh's edges and nodes, from the start to `tf`."""
        return self._trajectory.mesh.samples() if self.success else np.empty(0)

    def at(self, t: ArrayLike) -> dict[str, Any]:
        """Every state, control, choice and output by name, at a time or an array of times."""
        physics, trajectory = self._physics, self._trajectory
        start = trajectory.mesh.start
        return self._read_at(physics, t, start, self.tf, lambda at: physics.at(trajectory, at))

    def costate(self, player: object, state: object) -> Floats:
        """At the times `t`. H = L + λᵀf is minimised, with a maximiser's objective negated."""
        game = self._inputs.game
        name = game.players[game.player_index(player)].name
        state_name, names = str(getattr(state, "name", state)), [s.name for s in game.states]
        if state_name not in names:
            raise unknown_name(state_name, "state", names)
        if not self.success:
            raise SolveError(self)
        if state_name not in self.costates[name]:
            raise InputError(
                f"{name!r} cannot influence {state_name!r}, so that costate was dropped from its "
                "conditions. The costates of a best_response include it."
            )
        return self.costates[name][state_name]

    @cached_property
    def costates(self) -> dict[str, dict[str, Floats]]:
        """Every costate that was solved for, by player and then by state."""
        game = self._inputs.game
        found: dict[str, dict[str, Floats]] = {player.name: {} for player in game.players}
        if self.success:
            trajectory = true_to_scale(self._physics, self._trajectory)
            for p, player in enumerate(game.players):
                names = {f"costate:{p}:{i}": state.name for i, state in enumerate(game.states)}
                keys = [key for key in names if key in trajectory.knots]
                values = trajectory.at(keys, self.t)
                found[player.name] = {names[k]: v for k, v in zip(keys, values, strict=True)}
        return found

    def sensitivity(self, name: str) -> Sensitivity:
        """Derivatives in a parameter or an initial state: `.tf`, `.objectives`, `.t`, `[name]`."""
        if self._source is None:
            raise SolveError(self)
        source = self._source
        return sensitivity(self._inputs, source.trajectory, source.scales, source.epsilon, name)

    def shooting(self) -> "Shooting":
        """Solve the game's conditions again by multiple shooting, as an independent check.

        Raises `InputError` if the game is not smooth along this solution or an inequality is
        active, and `ArithmeticError` if shooting does not converge.
        """
        from .shooting import shoot

        if self._source is None:
            raise SolveError(self)
        return shoot(self._physics, self._source.trajectory, self._source.scales)

    def plot(
        self,
        *panels: object,
        trajectories: Sequence[Sequence[object]] = (),
        file: str | PathLike[str] | None = None,
    ) -> "Figure":
        """Draw every state, control, output and costate against time, or only what is named.

        Each of `panels` is a name, or a list of names that share axes. Each of `trajectories` is
        two or three names: a path in a plane or in space. Without a `file` to write, the figure
        is pyplot's, so `pyplot.show()` and notebooks display it.
        """
        from .plots import plot

        return plot(self, panels, trajectories, file)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a file that `load` reads back whole. A path ending in .csv gets a table instead."""
        from .storage import save

        save(self, path)

    def _repr_html_(self) -> str:
        from .display import solution_html

        return solution_html(self)

    def to_dict(self) -> dict[str, Any]:
        """The solution as plain numbers, lists and text. A value that is not finite is None."""
        fields = ["status", "message", "success", "verified", "tf", "objectives", "t", "states"]
        fields += ["controls", "choices", "outputs", "costates", "checks", "backend", "method"]
        fields += ["intervals", "iterations", "seconds"]
        return {field: plain(getattr(self, field)) for field in fields}

    @cached_property
    def _physics(self) -> Physics:
        return Physics(self._inputs)

    @property
    def _trajectory(self) -> Trajectory:
        if self._source is None:
            raise SolveError(self)
        return self._source.trajectory

    @cached_property
    def _values(self) -> dict[str, Floats]:
        physics = self._physics
        if not self.success:
            return named_values(physics, np.empty((len(physics.keys), 0)))
        return named_values(physics, physics.at(self._trajectory, self.t))

    def _table_notes(self) -> list[str]:
        lookups, physics = self._inputs.game.lookups, self._physics
        if not lookups or not self.success:
            return []
        coordinates = physics.evaluate("lookups", physics.at(self._trajectory, self.t))
        notes = []
        for lookup, values in zip(lookups, coordinates, strict=True):
            beyond = np.maximum(lookup.low - values, values - lookup.high)
            if beyond.max() > 1e-4 * (lookup.high - lookup.low):
                notes.append(
                    f"The solution goes past the grid of table {lookup.table!r}, which runs from "
                    f"{lookup.low:g} to {lookup.high:g}, as far as {values[beyond.argmax()]:.6g}."
                )
        return notes


def require_own(game: CompiledGame, solution: object, role: str) -> None:
    """Refuse anything but a solution from this very package."""
    other = getattr(getattr(solution, "_inputs", None), "game", None)
    if other is game and type(solution) is Solution:
        return
    if other is None or type(solution).__name__ != "Solution":
        raise InputError(
            f"{role} is a {type(solution).__name__}. Give a Solution: one that solve returned, "
            f"or {game.package}.load(path)."
        )
    raise InputError(
        f"{role} is a solution of {other.package!r}, from another package than this "
        f"{game.package!r}. If the game is the same, save the solution and load it here."
    )


def plain(value: Any) -> Any:
    """`value` in the types of JSON."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
