"""Events, and values at set times, as the game file declares them."""

from dataclasses import dataclass

import sympy as sp
from sympy import Basic, Expr, Function, Symbol
from sympy.logic.boolalg import Boolean

from .record import Guess, Place

COUNT = sp.Dummy("events passed", real=True)
"""The state that counts the events. Every game has the same symbol for it."""


@dataclass(frozen=True, eq=False, repr=False)
class Event:
    """An instant of the game. `t` is its time, and `passed` is a condition for `Piecewise`."""

    name: str
    t: Expr
    passed: Boolean
    _condition: Expr | None
    _jump: dict[Symbol, Expr]
    _guess: Guess
    _place: Place

    def __repr__(self) -> str:
        return f"Event({self.name!r})"


def passed(number: int) -> Boolean:
    """The condition that the event with this number, from 0, has passed."""
    return sp.Gt(COUNT, number + sp.S.Half)


def event_in(part: Basic) -> int | None:
    """The number of the event that `part` tests for, if it is `passed` or its negation."""
    if not part.is_Relational or COUNT not in part.args:
        return None
    return int(part.rhs if part.lhs == COUNT else part.lhs)


class Sample(Function):  # type: ignore[misc]
    """`game.at(time, expression)`."""

    is_real = True
    is_commutative = True

    @property
    def time(self) -> Expr:
        return self.args[0]

    @property
    def expression(self) -> Expr:
        return self.args[1]

    def _eval_evalf(self, precision: int) -> None:
        return None

    def _sympystr(self, printer: sp.StrPrinter) -> str:
        return f"at({printer._print(self.time)}, {printer._print(self.expression)})"
