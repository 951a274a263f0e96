"""What one solve is given: parameters, initial states, a start time and guesses."""

import copy
import math
from collections.abc import Container, Mapping
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import InputError, unknown_name
from .compiled import CompiledGame
from .description import Decision, Horizon
from .keys import TF, Key, Kind
from .names import by_component
from .tables import entry_of
from .timetable import Timetable, hidden_starts, read_timetable

_NO_VARIABLES = np.empty((0, 1))


MOST_DISCOUNTED = 200
"""The largest exponent of a discount at the start. The square of such a cost is still a double."""

RECEDED = "(end of the horizon)"
"""The value that stands in for a fixed final time, when a planner's horizon recedes."""

_NO_EVENTS = Timetable()


def finite(value: Any, what: str) -> float:
    """`value` as a float. Text is refused, even if it spells a number."""
    try:
        number = math.nan if isinstance(value, str | bytes) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{what} is {value!r}. Give one finite number.")
    return number


class Inputs:
    """`vector` is the kernels' parameter vector, and `slots` the outputs of `setup`.

    Inside the solver every time counts from `start_time`, which the kernels add for themselves. So
    a short game on a clock that has run for years loses no digits. `values` are those that were
    given: numbers, and the arrays of any tables.
    """

    __slots__ = ("game", "guess", "slots", "start_time", "timetable", "values", "vector", "waived")

    def __init__(
        self,
        game: CompiledGame,
        values: Mapping[str, Any] | None = None,
        start_time: float = 0.0,
        guess: Mapping[str, Any] | None = None,
    ) -> None:
        self.game = game
        self.waived: Container[Key] = ()
        self.start_time = finite(start_time, "start_time")
        self.values: dict[str, Any] = {}
        self.vector = vector = game.defaults.copy()
        first, last = game.first_state, game.first_choice - 1
        states = []
        for name, value in by_component(game, _mapping(values, "the values to set")).items():
            index = game.places.get(name)
            if index is None:
                self._set_other(name, value)
                continue
            self.values[name] = vector[index] = finite(value, f"the value of {name!r}")
            if index >= first:
                states.append((index, name))
        if game.tables:
            self._fit_tables()
        self.slots: Floats = game.kernels["setup"].values(_NO_VARIABLES, None, vector)[:, 0]
        for index, name in states:
            if game.states[index - first].chosen:
                raise InputError(
                    f"the initial value of {name!r} depends on a player's choice, so it cannot "
                    "be set. Bound that choice with parameters, and set those."
                )
            self.slots[index - first] = vector[index]
        if RECEDED in self.values:
            self.slots[len(game.states)] = self.values[RECEDED]
        self.timetable = self._read_events() if game.events else _NO_EVENTS
        if game.horizon.infinite and end_name(game) not in self.values:
            self.slots[len(game.states)] = max(self.start_time, self.timetable.last) + 1
            vector[game.places[end_name(game)]] = self.slots[len(game.states)]
        vector[first:last] = self.slots[: last - first]
        vector[last - 1] -= self.start_time
        vector[last] = self.start_time
        self.guess = {} if guess is None else self._read_guess(guess)
        self._validate()

    @property
    def fixed_tf(self) -> float:
        return float(self.vector[self.game.first_choice - 2])

    @property
    def fading_rates(self) -> list[float]:
        """How fast each player's costs fade, under a discount that is declared or written out."""
        slots = (player.fading for player in self.game.players)
        return [0.0 if slot is None else max(float(self.slots[slot]), 0.0) for slot in slots]

    def on_clock(self, time: float) -> float:
        """A time as the user counts it. A fixed horizon ends exactly where it was set."""
        if not self.game.horizon.free and time == self.fixed_tf:
            return float(self.slots[len(self.game.states)])
        return self.start_time + time

    def all_on_clock(self, times: Floats) -> Floats:
        """`on_clock` for times in order."""
        return np.append(self.start_time + times[:-1], [self.on_clock(t) for t in times[-1:]])

    def time_text(self, time: float) -> str:
        """A time for a message, with digits enough to tell it from the start."""
        digits = 6 + int(math.log10(1 + abs(self.start_time / time))) if time else 12
        return f"t = {self.start_time + time:.{min(digits, 16)}g}"

    def until(self, time: float) -> "Inputs":
        """The same inputs, with a fixed horizon that ends at `time`."""
        other = copy.copy(self)
        other.vector = self.vector.copy()
        other.vector[self.game.first_choice - 2] = time
        return other

    def waiving(self, decisions: Container[Key]) -> "Inputs":
        """The same inputs, as if no bound kept these decisions from moving away from zero."""
        other = copy.copy(self)
        other.waived = decisions
        return other

    def value_of(self, name: str) -> float:
        """That of a parameter, an initial state, or a table's entry."""
        if name not in self.game.places and (entry := entry_of(self.game.tables, name)):
            return float(self.table(entry[0])[entry[1]])
        if name not in self.game.places:
            raise unknown_name(name, "parameter or state", self.game.settable)
        return float(self.vector[self.game.places[name]])

    def table(self, name: str) -> Floats:
        table = self.game.tables[name]
        return np.reshape(self.values.get(name, table.values), table.shape)

    def limits(self, bounded: Decision | Horizon) -> tuple[float, float]:
        low = -math.inf if bounded.low is None else float(self.slots[bounded.low])
        high = math.inf if bounded.high is None else float(self.slots[bounded.high])
        if isinstance(bounded, Horizon):
            return max(low, self.timetable.last) - self.start_time, high - self.start_time
        if self.waived and bounded.key in self.waived:
            return -math.inf if low < 0 else low, math.inf if high > 0 else high
        return low, high

    def guesses(self) -> dict[Key, Floats]:
        """Guesses by key, those given to this solve over those of the game file."""
        game = self.game
        written = [(s.name, s.guess) for s in game.states]
        written += [(d.name, d.guess) for d in game.decisions]
        found = {game.keys[name]: np.array(guess) for name, guess in written if guess is not None}
        if game.horizon.guess is not None and game.horizon.guess > self.start_time:
            found[TF] = np.array([game.horizon.guess])
        found |= self.guess
        return found | {TF: found[TF] - self.start_time} if TF in found else found

    def holding(self, constants: Mapping[Key, float]) -> Floats:
        """The parameter vector with the choices in `constants` held."""
        if not self.game.choices:
            return self.vector
        vector = self.vector.copy()
        held = [constants.get(choice.key, 0.0) for choice in self.game.choices]
        vector[self.game.first_choice : self.game.first_weight] = held
        return vector

    def _set_other(self, name: Any, value: Any) -> None:
        """Take a table's values, one of its entries, or the time at which an event happened."""
        game = self.game
        if name == RECEDED:
            self.values[name] = finite(value, "the end of the horizon")
            return
        if name in game.named_events:
            if value is not None:
                self.values[name] = finite(value, f"the time of event {name!r}")
            return
        if name in game.tables:
            self.values[name] = game.tables[name].read(value)
        elif entry := entry_of(game.tables, name):
            self.values[entry[0]] = self.table(entry[0])
            self.values[entry[0]][entry[1]] = finite(value, f"the value of {name!r}")
        elif table := game.tables.get(str(name).partition("[")[0]):
            first, *_, last = table.entries
            raise InputError(f"there is no entry {name!r}. They run from {first!r} to {last!r}.")
        else:
            raise unknown_name(name, "parameter or state", [*game.settable, *game.tables])

    def _fit_tables(self) -> None:
        first = self.game.first_table
        for name, table in self.game.tables.items():
            if name in self.values:
                self.vector[first : first + table.size] = table.coefficients(self.values[name])
            first += table.size

    def _read_events(self) -> Timetable:
        game = self.game
        timetable = read_timetable(game, self.slots, self.start_time, self.values)
        self.slots[len(game.shown_states) : len(game.states)] = hidden_starts(game, timetable)
        return timetable

    def _read_guess(self, guess: Mapping[str, Any]) -> dict[Key, Floats]:
        keys = {"tf": TF} | self.game.keys
        found = {}
        for name, value in by_component(self.game, _mapping(guess, "guess")).items():
            if name not in keys:
                raise unknown_name(name, "state, control or choice", keys)
            entries = np.ravel(np.asarray(value, dtype=object))
            constant = keys[name].kind in (Kind.TF, Kind.CHOICE)
            if not entries.size or np.ndim(value) > 1 or (constant and entries.size > 1):
                wanted = "one number" if constant else "a number or a flat sequence of numbers"
                raise InputError(f"the guess for {name!r} has the wrong shape. Give {wanted}.")
            found[keys[name]] = np.array([finite(x, f"the guess for {name!r}") for x in entries])
        if TF in found and found[TF][0] <= self.start_time:
            raise InputError("the guess for 'tf' is not after the start. Give a later time.")
        return found

    def _validate(self) -> None:
        game = self.game
        if not math.isfinite(sum(self.slots.tolist())):
            slot = int(np.argmin(np.isfinite(self.slots)))
            what = "a bound or the horizon"
            if slot < len(game.states):
                what = f"the initial value of {game.states[slot].name!r}"
            raise InputError(f"with these values {what} is not finite. Check the parameters.")
        for player in game.discounted:
            rate = float(self.slots[player.discount])
            if abs(rate * self.start_time) > MOST_DISCOUNTED or (
                rate < 0 and game.horizon.infinite
            ):
                raise InputError(
                    f"with these values the discount of {player.name!r}, exp({-rate:g} t), leaves "
                    "no objective that a double can hold. Count time from nearer the start, and "
                    "keep the rate of an infinite horizon from being negative."
                )
        for decision in game.ranges:
            low, high = self.limits(decision)
            if low > high:
                raise InputError(
                    f"with these values the bounds of {decision.name!r} are reversed "
                    f"({low:g} > {high:g}). Check the parameters that they depend on."
                )
        low, high = self.limits(game.horizon) if game.horizon.free else (0.0, self.fixed_tf)
        if high > 0 and self.timetable.last - self.start_time > high * (1 + 1e-12):
            raise InputError(
                f"with these values an event or game.at comes at t = {self.timetable.last:g}, "
                f"after the horizon ends at {self.time_text(high)}. Make it earlier."
            )
        if high <= 0 or low > high:
            raise InputError(
                f"with these values the horizon ends by {self.time_text(high)}, which leaves no "
                f"time after {self.time_text(max(low, 0.0))}. Lengthen it or start earlier."
            )


def end_name(game: CompiledGame) -> str:
    """The hidden parameter at which an infinite horizon is truncated."""
    return next(name for name in game.parameters if name in game.hidden)


def tail_names(game: CompiledGame) -> list[str]:
    """The hidden parameters that pay for the rest of an infinite horizon, player by player."""
    return [name for name in game.parameters if name in game.hidden and name != end_name(game)]


def ending_at(game: CompiledGame, time: float) -> dict[str, float]:
    """The value that makes a fixed or an infinite horizon end at this time."""
    return {end_name(game) if game.horizon.infinite else RECEDED: float(time)}


def restored(
    game: CompiledGame,
    parameters: dict[str, Any],
    initial: dict[str, float],
    given: Container[str],
    start_time: float,
    guess: Mapping[str, Any],
) -> Inputs:
    """Inputs with these stored values. `given` are the names that their solve had been given."""
    # A state that follows a parameter has to go on following it, for sensitivities.
    default = Inputs(game, parameters, start_time)
    fixed = {
        name: value
        for name, value in initial.items()
        if name in given or not math.isclose(value, default.value_of(name), rel_tol=1e-14)
    }
    return Inputs(game, parameters | fixed, start_time, guess)


def _mapping(given: Any, what: str) -> Mapping[str, Any]:
    if given is None:
        return {}
    if type(given) is not dict and not hasattr(given, "items"):
        raise InputError(f"{what} must be a dictionary by name, not {type(given).__name__}.")
    return given
