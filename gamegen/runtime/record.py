"""How a solve ended, as plain data. `Solution` is its public face."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats
from .game.inputs import Inputs
from .game.names import named
from .lazy import cached_property
from .simulation.model import Model
from .simulation.readings import Readings, named_values


class Check(dict[str, Any]):
    """A measured `value`, its `limit`, and whether it `passed`: as keys and as attributes."""

    @classmethod
    def of(cls, value: float, limit: float) -> "Check":
        return cls(value=float(value), limit=float(limit), passed=bool(value <= limit))

    @property
    def value(self) -> float:
        return float(self["value"])

    @property
    def limit(self) -> float:
        return float(self["limit"])

    @property
    def passed(self) -> bool:
        return bool(self["passed"])


class SteadyValues(dict[str, Any]):
    """Each state, control and output at a steady state, by name.

    `eigenvalues` are those of the conditions that are linearised there, by rising real part: of the
    states under feedback, and of the states and the current-value costates in open loop.
    """

    def __init__(self, values: Mapping[str, Any], eigenvalues: NDArray[Any]) -> None:
        super().__init__(values)
        ordered = np.sort_complex(eigenvalues)
        self.eigenvalues: NDArray[Any] = ordered if ordered.imag.any() else ordered.real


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
    search: dict[str, int] | None = None


class Record(Readings):
    """What every kind of answer has. Its arrays are worked out when they are first read.

    This class itself is a failed solve, with no values, though it may have an `attempt`. Each kind
    of answer is a subclass, which gives the play from the initial state by `duration`, `elapsed`,
    `points` and `costs`, and whatever else it knows.
    """

    has_values = False
    is_unrivalled = False
    """Whether every player's search was made, and none met another optimum. It is not stored."""

    def __init__(self, inputs: Inputs, outcome: Outcome, attempt: "Record | None" = None) -> None:
        self.inputs = self._inputs = inputs
        self.outcome, self.attempt = outcome, attempt

    @property
    def duration(self) -> float:
        return math.nan

    @cached_property
    def elapsed(self) -> Floats:
        """The times `t`, counted from the start."""
        return np.empty(0)

    def points(self, elapsed: Floats) -> Floats:
        """The model's points at these times from the start."""
        return np.empty((self.model.n_rows, 0))

    def costs(self) -> Floats:
        return np.full(self.model.n_players, np.nan)

    def detached(self) -> "Record":
        """The same record, which keeps none of the solver's work space in memory."""
        return self

    @cached_property
    def alternatives(self) -> "Sequence[Record]":
        return []

    @property
    def edges(self) -> Floats:
        """The times at the edges of its intervals."""
        return np.empty(0)

    @cached_property
    def costates(self) -> dict[str, dict[str, Floats]]:
        return {player.name: {} for player in self.inputs.game.players}

    @cached_property
    def switches(self) -> dict[str, Floats]:
        return {}

    @cached_property
    def events(self) -> dict[str, float]:
        return dict.fromkeys(self.inputs.game.named_events, math.nan)

    @cached_property
    def ended_by(self) -> str | None:
        return None

    @cached_property
    def steady_state(self) -> dict[str, float] | None:
        return None

    @cached_property
    def steady_states(self) -> list[SteadyValues]:
        return []

    @cached_property
    def eigenvalues(self) -> NDArray[Any] | None:
        return None

    @cached_property
    def bands(self) -> dict[str, Floats]:
        """Under noise, by name: times, and the 5th and 95th percentiles of the plays then."""
        return {}

    @cached_property
    def current_costates(self) -> dict[str, dict[str, Floats]]:
        """Without each player's discount."""
        game, growths = self.inputs.game, np.exp(np.outer(self.inputs.fading_rates, self.t))
        return {
            player: named(game, ((state, growth * own[state]) for state in own))
            for (player, own), growth in zip(self.costates.items(), growths, strict=True)
        }

    @property
    def error(self) -> float:
        """A bound on the relative error of the objectives, or NaN if they were not checked."""
        return math.nan

    @property
    def success(self) -> bool:
        return self.outcome.status == "solved"

    @cached_property
    def model(self) -> Model:
        return Model(self.inputs)

    @cached_property
    def message(self) -> str:
        return " ".join([self.outcome.message, *self._table_notes()])

    @property
    def tf(self) -> float:
        return math.inf if self.has_values and self.inputs.game.horizon.infinite else self.end

    @property
    def end(self) -> float:
        """The last of the times `t`."""
        return self.inputs.on_clock(self.duration)

    @cached_property
    def t(self) -> Floats:
        return self.inputs.all_on_clock(self.elapsed)

    @cached_property
    def objectives(self) -> dict[str, float]:
        return self.model.as_written(self.costs())

    @cached_property
    def _values(self) -> dict[str, Floats]:
        return named_values(self.model, self.points(self.elapsed))

    def _table_notes(self) -> list[str]:
        lookups, model = self.inputs.game.lookups, self.model
        if not lookups or not self.has_values:
            return []
        coordinates = model.evaluate("lookups", self.points(self.elapsed))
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
