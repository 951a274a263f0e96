"""The keys of a game's own unknowns, and the symbols that the derivation adds."""

import sympy as sp
from sympy import Expr, Symbol

from ..model.record import Model, Role
from ..runtime.game.keys import TF, Key, Kind
from .calculus import substitute


def fresh(name: str) -> Symbol:
    """A real symbol that no name of the user's can collide with."""
    return sp.Dummy(name, real=True)


def cost(player: Role) -> tuple[Expr, Expr]:
    """The terminal and running parts of what the player minimises."""
    sign = -1 if player.maximizes else 1
    return sign * player.terminal, sign * player.running


class Symbols:
    """Symbols shared by all the problems of one game.

    A point's time is t = origin + lag·tf, counted from `start`, and its pace is dt/dτ = pace +
    stretch·tf. The coefficients are run-time data, so a mesh can hold edges in clock time. Where
    junctions move, t gains their two `shifts`, weighed by the `share` of the arc that has passed,
    and the pace gains their difference times `crowding`, the horizon over the arc's length.

    Each of several ways to end has one of the `gaps`, which is positive until it is met. That of an
    equation is multiplied by its sign at the start, which is one of the `sides`.

    At an event, `which` is its number. The `waits` are the times of the events on conditions.
    """

    def __init__(self, model: Model) -> None:
        self.states = [state.symbol for state in model.states]
        self.controls = [c.symbol for player in model.players for c in player.controls]
        self.choices = [c.symbol for player in model.players for c in player.choices]
        self.keys = {model.tf: TF}
        for kind, symbols in (
            (Kind.STATE, self.states),
            (Kind.CONTROL, self.controls),
            (Kind.CHOICE, self.choices),
        ):
            self.keys |= {symbol: Key(kind, number=i) for i, symbol in enumerate(symbols)}
        self.start = fresh("start time")
        self.origin, self.lag = fresh("origin"), fresh("lag")
        self.pace, self.stretch = fresh("pace"), fresh("stretch")
        self.shifts = fresh("shift before"), fresh("shift after")
        self.share, self.crowding = fresh("share of arc"), fresh("horizons an arc")
        self.first = [fresh(f"{state.name}(0)") for state in model.states]
        self.given_initial = [fresh(f"given {state.name}(0)") for state in model.states]
        self.initial = [
            state.initial if state.initial.has(*self.choices) else given
            for state, given in zip(model.states, self.given_initial, strict=True)
        ]
        self.at_start = dict(zip(self.states, self.initial, strict=True)) | {model.tf: self.start}
        self.which = fresh("event")
        self.waits = [event.time for event in model.named_events if event.condition is not None]
        self._after: dict[Symbol, Symbol] = {}
        self.sides: dict[Symbol, Expr] = {}
        self.gaps: list[Expr] = []
        for way in model.ending if model.ends_on_any else ():
            side = fresh("side") if way.equality else -1
            self.gaps.append(side * way.expression)
            if way.equality:
                self.sides[side] = sp.sign(substitute(way.expression, self.at_start))

    def after(self, symbol: Symbol) -> Symbol:
        """A control just after an event. Its own symbol stands for its value just before."""
        if symbol not in self._after:
            self._after[symbol] = fresh(f"{symbol.name}+")
        return self._after[symbol]
