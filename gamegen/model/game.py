"""A game, as the game file declares it."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike
from sympy import And, Expr, Matrix, Or, Symbol
from sympy.logic.boolalg import Boolean

from ..errors import ModelError
from .arguments import (
    Bounds,
    GuessLike,
    Name,
    Text,
    Value,
    read_bounds,
    read_constraints,
    read_expression,
    read_guess,
    read_matrix,
    read_name,
    read_number,
    read_text,
)
from .clock import Time
from .constraints import Constrained
from .declarations import INSTANTANEOUS, Namespace, suggestion
from .events import Event, Sample, passed
from .expressions import DELAY, brief
from .limits import MAX_STATES
from .mechanics import name_from
from .package_names import read_package_name
from .places import caller
from .player import Player
from .record import Constraint, Guess, Horizon, Output, Parameter, Place, Table
from .tables import CALLS, read_table
from .vectors import (
    column,
    each,
    each_bounds,
    each_guess,
    entries,
    is_listed,
    size_of,
    without_multipliers,
)


@dataclass(frozen=True)
class _State:
    initial: Expr
    guess: Guess
    low: Expr | None
    high: Expr | None
    place: Place


class Game(Constrained):
    """A differential game. `name` becomes the name of the generated package.

    Each declaration returns a real SymPy symbol. `t` is time, from 0, and `tf` the final time.
    `time_unit`, and the `unit` and `label` of a declaration, are text for plots and reports.
    Nothing is converted.
    """

    def __init__(self, name: str, *, time_unit: str | None = None) -> None:
        super().__init__("the game", Namespace())
        self._place = caller()
        self.name = read_package_name(name, self._place)
        self._time_unit = read_text(time_unit, "time_unit", self._place)
        self.t: Symbol = self._namespace.t
        self.tf: Symbol = Time("tf", real=True)
        self._players: dict[str, Player] = {}
        self._parameters: list[Parameter] = []
        self._states: dict[Symbol, _State] = {}
        self._rates: dict[Symbol, tuple[Expr, Place]] = {}
        self._masses: list[tuple[list[Symbol], list[Expr], Matrix, Place]] = []
        self._events: list[Event] = []
        self._horizon = Horizon(None, None, None, None, self._place)
        self._ending: list[Constraint] = []
        self._ends_on_any = False
        self._outputs: list[Output] = []
        self._tables: list[Table] = []
        self._leader: str | None = None
        self._weights: dict[str, Expr] | None = None
        self._equilibrium_place: Place | None = None
        self._feedback: tuple[dict[Symbol, tuple[Expr | None, Expr | None]], Place] | None = None
        self._noises: list[tuple[dict[Symbol, Expr], Place]] = []

    def __repr__(self) -> str:
        return f"Game({self.name!r})"

    def player(self, name: str) -> Player:
        """Declare a decision maker. One player makes an optimal control problem."""
        place = caller()
        name = read_name(name, "player", place)
        if name in self._players:
            raise ModelError(
                f"the name {name!r} is already used by the player at "
                f"{self._players[name]._place}. Give this player another name.",
                place,
            )
        self._players[name] = Player(name, self._namespace, place)
        return self._players[name]

    def parameter(
        self, name: Name, value: Value, *, unit: Text = None, label: Text = None
    ) -> Symbol:
        """Declare a constant that can change at solve time, with no rebuild. A list is a vector."""
        place = caller()
        what = f"the value of parameter {name_from(name)!r}"
        if is_listed(value):
            values = entries(value, what, place)
            names = self._namespace.components("parameter", name, len(values), place)
            self._namespace.caption(names, label, unit, place)
            return column([self.parameter(*row) for row in zip(names, values, strict=True)])
        number = read_number(value, what, place)
        symbol = self._namespace.declare("parameter", name, place)
        self._namespace.caption([name], label, unit, place)
        self._parameters.append(Parameter(symbol.name, symbol, number))
        return symbol

    def state(
        self,
        name: Name,
        initial: Value,
        guess: GuessLike | None = None,
        bounds: Bounds | None = None,
        *,
        unit: Text = None,
        label: Text = None,
    ) -> Symbol:
        """Declare a state. `initial` is a number, or an expression of parameters and choices.

        `guess` is a number, or numbers spread evenly over the horizon. `bounds` is `(low, high)`,
        which is short for two path constraints of the game. If `initial` is a list or a matrix,
        the state is a column.
        """
        place, what = caller(), f"state {name_from(name)!r}"
        if len(self._states) + size_of(initial) > MAX_STATES:
            raise ModelError(f"{what} is past the limit of {MAX_STATES} states. Use fewer.", place)
        initial, bounds = self._namespace.own((initial, bounds), place)
        if is_listed(initial):
            values = entries(initial, f"the initial value of {what}", place)
            size = len(values)
            rest = each_guess(guess, size, what, place), each_bounds(bounds, size, what, place)
            names = self._namespace.components("state", name, size, place)
            self._namespace.caption(names, label, unit, place)
            return column([self.state(*row) for row in zip(names, values, *rest, strict=True)])
        start = read_expression(initial, f"the initial value of {what}", place)
        low, high = read_bounds(bounds, what, place)
        state = _State(start, read_guess(guess, what, place), low, high, place)
        symbol = self._namespace.declare("state", name, place)
        self._namespace.caption([name], label, unit, place)
        self._states[symbol] = state
        gaps = ([] if low is None else [symbol - low]) + ([] if high is None else [high - symbol])
        self._path_constraints += [Constraint(gap, False, place) for gap in gaps]
        return symbol

    def dynamics(self, rates: Mapping[Symbol, Value], mass: object = None) -> None:
        """Give states their rates. Call it as often as you like, with one rate for each state.

        With a `mass` matrix M, the equations are M ẋ = rates, for the states in this order. Any
        further rows are for Lagrange multipliers, which are solved for along with the rates.
        """
        place = caller()
        if not isinstance(rates, Mapping):
            raise ModelError("dynamics takes a dictionary. Write {state: rate, ...}.", place)
        further: list[Expr] = []
        if mass is not None:
            rates, further = without_multipliers(
                self._namespace.own(list(rates.items()), place), place
            )
        checked = self._by_state(rates, "rate", place)
        for state in checked.keys() & self._rates.keys():
            raise ModelError(
                f"state {state.name!r} already has a rate, from {self._rates[state][1]}. "
                "Give it one rate, with all its terms.",
                place,
            )
        if mass is not None:
            matrix = read_matrix(
                self._namespace.own(mass, place), len(checked) + len(further), place
            )
            further = [read_expression(each, "a multiplier's row", place) for each in further]
            self._masses.append((list(checked), further, matrix, place))
        self._rates |= {state: (rate, place) for state, rate in checked.items()}

    def event(
        self,
        name: str,
        *,
        at: Value | None = None,
        when: Boolean | None = None,
        jump: Mapping[Symbol, Value] | None = None,
        guess: float | None = None,
    ) -> Event:
        """Declare an event, `at` a time or the first time after the last event `when` this holds.

        `jump` gives states just after it from those just before. Events happen once each, in the
        order of these calls, and all before `tf`. `guess` is for the time of one on a condition.
        """
        place, what = caller(), f"event {name!r}"
        if (at is None) == (when is None) or (guess is not None and when is None):
            raise ModelError(
                f"{what} needs a time or a condition. Give either at=time, or when=Eq(a, b) with "
                "any guess.",
                place,
            )
        if not isinstance(jump, Mapping | None):
            raise ModelError("jump takes a dictionary. Write {state: value after, ...}.", place)
        after = self._by_state(jump or {}, "jump", place)
        at, when = self._namespace.own((at, when), place)
        time = None if at is None else read_expression(at, f"the time of {what}", place)
        rows = [] if when is None else read_constraints([when], f"the condition of {what}", place)
        if len(rows) > 1:
            raise ModelError(
                f"the condition of {what} is {len(rows)} equations, and one sets its time. To "
                "reach a point, give it a player's choice as its time, and constrain game.at.",
                place,
            )
        start = read_guess(guess, what, place)
        symbol = self._namespace.declare("event", name, place)
        self._events.append(
            Event(
                symbol.name,
                symbol if time is None else time,
                passed(len(self._events)),
                rows[0].expression if rows else None,
                after,
                start,
                place,
            )
        )
        return self._events[-1]

    def at(self, time: Value | Event, expression: Value) -> Expr:
        """The value of `expression` at a set time, or just before an event, given its `t`.

        It belongs in terminal objectives and terminal constraints.
        """
        place, what = caller(), "the expression of game.at"
        time = time.t if isinstance(time, Event) else time
        time, expression = self._namespace.own((time, expression), place)
        if is_listed(expression):
            return column([self.at(time, each) for each in entries(expression, what, place)])
        when = read_expression(time, "the time of game.at", place)
        value = read_expression(expression, what, place).xreplace({self.t: when})
        if when == self.tf:
            return value
        cure = "It may use only states, parameters and choices."
        self._namespace.check(value, INSTANTANEOUS, what, cure, place)
        if all(when != event.t for event in self._events):
            cure = "It may use only parameters. For any other time, declare it with game.event."
            cure = DELAY if when.has(self.t) else cure
            self._namespace.check(when, {"parameter"}, "the time of game.at", cure, place)
        return Sample(when, value)

    def horizon(
        self,
        T: Value | None = None,
        bounds: Bounds | None = None,
        guess: Value | None = None,
    ) -> None:
        """Fix the final time at `T`, which may be `oo`, or leave it free within `bounds`."""
        place, what = caller(), "the horizon"
        T, bounds = self._namespace.own((T, bounds), place)
        if T is not None and (bounds is not None or guess is not None):
            raise ModelError(
                "a fixed horizon has no bounds or guess. Write game.horizon(T) to fix it, or "
                "game.horizon(bounds=..., guess=...) to leave it free.",
                place,
            )
        if isinstance(T, tuple | list):
            raise ModelError(
                f"a fixed horizon is one number. For a range, write game.horizon(bounds={T}).",
                place,
            )
        if isinstance(T, float | Expr) and math.inf == T:
            self._horizon = Horizon(None, None, None, None, place, infinite=True)
            return
        fixed = None if T is None else read_expression(T, what, place)
        start = None if guess is None else read_number(guess, f"the guess for {what}", place)
        if start is not None and start <= 0:
            raise ModelError(f"the guess for {what} is {start:g}. Make it positive.", place)
        self._horizon = Horizon(fixed, *read_bounds(bounds, what, place), start, place)

    def ends_when(self, *equations: Boolean) -> None:
        """End the game the first time that all the relations hold, or any of those in one `Or`."""
        place, relations = caller(), list[Boolean]()
        for given in self._namespace.own(equations, place):
            relations += given.args if isinstance(given, And) else [given]
        either = [relation for relation in relations if isinstance(relation, Or)]
        if self._ends_on_any or (either and len(relations) + len(self._ending) > 1):
            raise ModelError(
                "an Or has to be the only condition of ends_when. Put every way to end in one Or, "
                "and give any other condition to a player with terminal_constraint.",
                place,
            )
        if either and any(isinstance(way, And) for way in either[0].args):
            raise ModelError(
                "each way to end in an Or has to be one relation. For a <= b and c <= d together, "
                "write Max(a - b, c - d) <= 0.",
                place,
            )
        ways = either[0].args if either else relations
        self._ending += read_constraints(ways, "a condition of ends_when", place)
        self._ends_on_any = bool(either)

    def stackelberg(self, leader: Player | str) -> None:
        """Have `leader` commit to its controls first, and the others respond."""
        place = caller()
        self._leader, self._equilibrium_place = self._player_name(leader, place), place
        self._weights = None

    def nash(self) -> None:
        """Ask for a Nash equilibrium, which is the saddle point of a zero-sum game."""
        self._leader, self._weights, self._equilibrium_place = None, None, caller()

    def cooperate(self, weights: Mapping[Any, Value] | Sequence[Value] | None = None) -> None:
        """Have the players minimise the weighted sum of their costs.

        `weights` go by player, or in the players' order. Any that is not given is 1.
        """
        place = caller()
        if not isinstance(weights, Mapping | None):
            listed = each(weights, len(self._players), "the weights", place, spread=False)
            weights = dict(zip(self._players, listed, strict=True))
        self._weights = {
            self._player_name(player, place, "player"): read_expression(
                self._namespace.own(weight, place), "a weight", place
            )
            for player, weight in (weights or {}).items()
        }
        self._leader, self._equilibrium_place = None, place

    def feedback(self, over: Mapping[Symbol, Bounds] | None = None) -> None:
        """Let every player see the state, so that the answer is strategies and not only a plan.

        A leader then moves first at each instant. `over` gives each state's `(low, high)`, for
        strategies and values everywhere in that region.
        """
        place, sides = caller(), {}
        if not isinstance(over, Mapping | None):
            raise ModelError("over takes a dictionary. Write {state: (low, high), ...}.", place)
        for key, given in self._namespace.own(list((over or {}).items()), place):
            keys = list(key) if is_listed(key) else [key]
            pairs = (
                each_bounds(given, len(keys), "the region", place) if is_listed(key) else [given]
            )
            self._by_state(dict.fromkeys(keys, 0), "range", place)
            for state, pair in zip(keys, pairs, strict=True):
                sides[state] = read_bounds(pair, f"the region of {state.name!r}", place)
        self._feedback = sides, place

    def noise(self, sizes: Mapping[Symbol, Value]) -> None:
        """Add size × dW to these states, in Itô's sense. Each call is another Brownian motion W.

        The objectives become expected values. It needs `feedback`.
        """
        place = caller()
        if not isinstance(sizes, Mapping):
            raise ModelError("noise takes a dictionary. Write {state: size, ...}.", place)
        self._noises.append((self._by_state(sizes, "noise", place), place))

    def output(
        self, name: str, expression: Value, *, unit: Text = None, label: Text = None
    ) -> Expr:
        """Report and plot `expression` like a state. Returns it, for use in other expressions."""
        place, what = caller(), f"output {name!r}"
        expression = self._namespace.own(expression, place)
        if is_listed(expression) and getattr(expression, "shape", ()) != (1, 1):
            values = entries(expression, what, place)
            names = self._namespace.components("output", name, len(values), place)
            self._namespace.caption(names, label, unit, place)
            return column([self.output(*row) for row in zip(names, values, strict=True)])
        checked = read_expression(expression, what, place)
        symbol = self._namespace.declare("output", name, place)
        self._namespace.caption([name], label, unit, place)
        self._outputs.append(Output(symbol.name, checked))
        return checked

    def table(
        self, name: str, axes: ArrayLike, values: ArrayLike, kind: str = "cubic"
    ) -> Callable[..., Expr]:
        """Interpolate `values` on a grid of one or two `axes`: "cubic", "linear" or "step".

        Returns a function of one coordinate for each axis, to use in expressions. A solve can be
        given other values, by the table's name.
        """
        place = caller()
        table = read_table(read_name(name, "table", place), axes, values, place, kind)
        self._namespace.declare("table", name, place)
        self._tables.append(table)

        def look_up(*coordinates: Value) -> Expr:
            place, what = caller(), f"a coordinate of table {name!r}"
            if len(coordinates) != len(table.axes):
                raise ModelError(
                    f"table {name!r} was given {len(coordinates)} coordinates. "
                    f"Give it {len(table.axes)}, one for each axis.",
                    place,
                )
            given = self._namespace.own(coordinates, place)
            return CALLS[table.degree].at(name, *(read_expression(x, what, place) for x in given))

        return look_up

    def _by_state(
        self, given: Mapping[Symbol, Value], role: str, place: Place
    ) -> dict[Symbol, Expr]:
        """A rate or a jump for each state, with vectors taken apart."""
        pairs: list[tuple[Symbol, Value]] = []
        found = {}
        for key, value in self._namespace.own(list(given.items()), place):
            if is_listed(key):
                keys, what = list(key), f"the {role} of {brief(list(key))}"
                values = each(value, len(keys), what, place, spread=isinstance(value, int | float))
                pairs += zip(keys, values, strict=True)
            else:
                pairs.append((key, value))
        for state, value in pairs:
            if state not in self._states:
                kind = self._namespace.kind_of(state)
                raise ModelError(
                    f"{brief(state)} is {f'a {kind}, ' if kind else ''}not a state, so it cannot "
                    f"have a {role}. Use the symbols that game.state(...) returns as the keys.",
                    place,
                )
            if state in found:
                raise ModelError(f"state {state.name!r} has two {role}s here. Give it one.", place)
            found[state] = read_expression(value, f"the {role} of {state.name!r}", place)
        return found

    def _player_name(self, player: Player | str, place: Place | None, role: str = "leader") -> str:
        if isinstance(player, Player) and self._players.get(player.name) is player:
            return player.name
        if isinstance(player, str) and player in self._players:
            return player
        hint = suggestion(player, self._players) if isinstance(player, str) else ""
        raise ModelError(
            f"the {role} {brief(player)} is not a player of this game.{hint} "
            f"Choose from: {', '.join(map(repr, self._players))}.",
            place,
        )
