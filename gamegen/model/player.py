"""A decision maker, as the game file declares it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from sympy import Expr, Symbol

from ..errors import ModelError
from .arguments import (
    Bounds,
    GuessLike,
    Name,
    Text,
    Value,
    read_bounds,
    read_expression,
    read_guess,
)
from .constraints import Constrained
from .declarations import Namespace
from .limits import MAX_DECISIONS
from .mechanics import name_from
from .places import caller
from .record import Decision, Place
from .vectors import column, each_bounds, each_guess, entries, is_listed, read_size


@dataclass(frozen=True)
class Objective:
    terminal: Expr
    running: Expr
    discount: Expr
    maximizes: bool
    place: Place


class Player(Constrained):
    """One player's decisions, constraints and objective. Make one with `Game.player`."""

    def __init__(self, name: str, namespace: Namespace, place: Place) -> None:
        super().__init__(repr(name), namespace)
        self.name = name
        self._place = place
        self._controls: list[Decision] = []
        self._choices: list[Decision] = []
        self._objective: Objective | None = None
        self._positions: list[tuple[tuple[Expr, ...], Place]] = []

    def __repr__(self) -> str:
        return f"Player({self.name!r})"

    def control(
        self,
        name: Name,
        bounds: Bounds | None = None,
        guess: GuessLike | None = None,
        *,
        size: int | None = None,
        unit: Text = None,
        label: Text = None,
    ) -> Symbol:
        """Declare a function of time that this player picks; with a `size`, a column of them.

        `bounds` is `(low, high)`: numbers, expressions of parameters, or None. `guess` is a
        number, or numbers spread evenly over the horizon. A vector takes one of each for all its
        components, or one for each.
        """
        return self._decide(self._controls, "control", name, bounds, guess, size, (label, unit))

    def choice(
        self,
        name: Name,
        bounds: Bounds | None = None,
        guess: GuessLike | None = None,
        *,
        size: int | None = None,
        unit: Text = None,
        label: Text = None,
    ) -> Symbol:
        """Declare a constant that this player picks: a design value or a free initial state."""
        return self._decide(self._choices, "choice", name, bounds, guess, size, (label, unit))

    def position(self, x: Value, y: Value | None = None, z: Value | None = None) -> None:
        """Say where this player is, for plots and animations. Call it once for each body.

        It takes two or three coordinates, or a vector of them.
        """
        place, what = caller(), f"the position of {self.name!r}"
        given = self._namespace.own([c for c in (x, y, z) if c is not None], place)
        if len(given) == 1 and is_listed(x):
            given = entries(given[0], what, place)
        if len(given) not in (2, 3):
            raise ModelError(f"{what} needs two or three coordinates, not {len(given)}.", place)
        self._positions.append((tuple(read_expression(each, what, place) for each in given), place))

    def minimize(self, terminal: Value = 0, running: Value = 0, *, discount: Value = 0) -> None:
        """Minimise `terminal` at the final time plus the integral of `running`.

        With a `discount` rate ρ, they are weighed by exp(−ρ tf) and exp(−ρt).
        """
        self._set_objective(terminal, running, discount, maximizes=False)

    def maximize(self, terminal: Value = 0, running: Value = 0, *, discount: Value = 0) -> None:
        """Maximise `terminal` at the final time plus the integral of `running`.

        With a `discount` rate ρ, they are weighed by exp(−ρ tf) and exp(−ρt).
        """
        self._set_objective(terminal, running, discount, maximizes=True)

    def _decide(
        self,
        group: list[Decision],
        kind: str,
        name: Any,
        bounds: Any,
        guess: Any,
        size: Any,
        texts: tuple[Text, Text],
    ) -> Symbol:
        place, what = caller(), f"{kind} {name_from(name)!r}"
        bounds = self._namespace.own(bounds, place)
        if size is None and not is_listed(name):
            group.append(self._decision(kind, name, bounds, guess, place))
            self._namespace.caption([name], *texts, place)
            return group[-1].symbol
        size = len(name) if size is None else read_size(size, what, place)
        if size > MAX_DECISIONS:
            raise ModelError(
                f"{what} has {size:,} components, and a game's controls and choices have a limit "
                f"of {MAX_DECISIONS}. Use fewer.",
                place,
            )
        limits, guesses = (
            each_bounds(bounds, size, what, place),
            each_guess(guess, size, what, place),
        )
        names = self._namespace.components(kind, name, size, place)
        group += [
            self._decision(kind, *row, place) for row in zip(names, limits, guesses, strict=True)
        ]
        self._namespace.caption(names, *texts, place)
        return column([decision.symbol for decision in group[-size:]])

    def _decision(self, kind: str, name: Name, bounds: Any, guess: Any, place: Place) -> Decision:
        what = f"{kind} {name_from(name)!r}"
        low, high = read_bounds(bounds, what, place)
        values = read_guess(guess, what, place)
        if kind == "choice" and values is not None and len(values) > 1:
            raise ModelError(f"{what} is a constant. Give one number as its guess.", place)
        symbol = self._namespace.declare(kind, name, place)
        return Decision(symbol.name, symbol, low, high, values, place)

    def _set_objective(
        self, terminal: Value, running: Value, discount: Value, *, maximizes: bool
    ) -> None:
        place = caller()
        if self._objective is not None:
            raise ModelError(
                f"player {self.name!r} already has an objective, from {self._objective.place}. "
                "Put all its terms in one call, as terminal=... and running=....",
                place,
            )
        terminal, running, discount = self._namespace.own((terminal, running, discount), place)
        self._objective = Objective(
            read_expression(terminal, f"the terminal objective of {self.name!r}", place),
            read_expression(running, f"the running objective of {self.name!r}", place),
            read_expression(discount, f"the discount rate of {self.name!r}", place),
            maximizes,
            place,
        )
