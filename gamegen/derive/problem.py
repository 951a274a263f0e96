"""The one kind of problem that every game is reduced to."""

from dataclasses import dataclass

import sympy as sp
from sympy import Expr, Symbol

from ..runtime.game.keys import Key
from .calculus import derivative, involves, symbols_of


@dataclass(frozen=True)
class Bound:
    """A simple bound, which is an expression of parameters, and the key of its multiplier."""

    value: Expr
    multiplier: Key


@dataclass(frozen=True)
class Variable:
    """An unknown. Its `key` is the same in every problem of a game.

    An `own` variable is one that the problem's owner picks. It is `affine` if nothing but its
    bounds stops it, so that it is bang-bang or singular. A control is `idle` if it is unbounded and
    yet has no effect on its player's Hamiltonian at tf, as a thrust angle has none where only
    position counts. A follower's control is `linear` if its Hamiltonian has no curvature in it.
    """

    key: Key
    symbol: Symbol
    low: Bound | None = None
    high: Bound | None = None
    own: bool = False
    affine: bool = False
    idle: bool = False
    linear: bool = False


@dataclass(frozen=True)
class Differential:
    """A state or a costate, with the symbol for its value at the start.

    Its `jump` at an event reads the states just before, and the costates just after.
    """

    variable: Variable
    rate: Expr
    first: Symbol
    label: str
    jump: Expr = sp.S.Zero


@dataclass(frozen=True)
class Row:
    """A constraint: `expression` at all times, or `expression` at tf plus ∫ `integrand` dt.

    The row is zero if it is an `equality`, and otherwise not negative. Its `key` says what it is
    and sets its scale; `multiplier` is the key under which its multiplier is kept. A path row that
    is `interior` is left out at nodes on an interval's edge, where it repeats another or is fixed.
    An end row gains its `impulse` at every event.
    """

    key: Key
    label: str
    expression: Expr
    multiplier: Key
    equality: bool = True
    integrand: Expr = sp.S.Zero
    interior: bool = False
    impulse: Expr = sp.S.Zero


@dataclass(frozen=True)
class Switcher:
    """A follower's bang-bang control, the restrictions that bound it, and H's slope in it."""

    key: Key
    low: Key
    high: Key
    slope: Expr


@dataclass(frozen=True)
class Problem:
    """A single-objective optimal control problem in differential-algebraic form.

    `owner` is the player whose cost, `terminal` + ∫ `running` dt, is minimised; a Nash system has
    none. Controls and choices that are not among the variables are given, as data. On its
    `surfaces` a rate or an integrand has a kink, which an edge of the mesh can follow.
    """

    name: str
    owner: int | None
    differential: tuple[Differential, ...]
    algebraic: tuple[Variable, ...]
    constants: tuple[Variable, ...]
    path_rows: tuple[Row, ...]
    end_rows: tuple[Row, ...]
    terminal: Expr
    running: Expr
    switchers: tuple[Switcher, ...] = ()
    surfaces: tuple[Expr, ...] = ()

    @property
    def limits(self) -> list[Row]:
        """The owner's linear limits on the states, which are imposed at the mesh's edges too.

        No cost is paid at an edge, so a curved limit there would bend the NLP the wrong way with
        nothing to bend it back. Refinement sees to those.
        """
        states = [d.variable.symbol for d in self.differential]
        return [
            row
            for row in self.path_rows
            if row.interior
            and not row.equality
            and not any(
                involves(derivative(row.expression, state), states)
                for state in symbols_of(row.expression).intersection(states)
            )
        ]
