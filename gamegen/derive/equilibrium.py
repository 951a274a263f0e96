"""Decide whose problem is optimised and whose conditions are imposed."""

from dataclasses import dataclass

import sympy as sp
from sympy import Expr

from ..errors import ModelError
from ..model.record import Decision, Model, Role
from .calculus import derivative, substitute, vanishes
from .symbols import Symbols, cost


@dataclass(frozen=True)
class Equilibrium:
    """`kind` is control, stackelberg, nash or saddle.

    The `owner` minimises its cost subject to the conditions of the `followers`; a Nash system has
    no owner. A saddle is a zero-sum Nash game that one player ends. It is solved with the other
    player as the owner, and is a saddle point if the owner's multipliers mirror the costates.
    """

    kind: str
    owner: int | None
    followers: tuple[int, ...]
    zero_sum: bool

    @property
    def responders(self) -> tuple[int, ...]:
        """The players who have a problem of their own against given rivals, and end the game."""
        return self.followers or (0,)


def stagewise(model: Model) -> Equilibrium:
    """Who leads and who follows, as the game file has it."""
    players = model.players
    everyone = tuple(range(len(players)))
    if len(players) == 1 or model.cooperates:
        return Equilibrium("control", 0, (), zero_sum=False)
    zero_sum = len(players) == 2 and opposed(model, *players)
    if model.leader is None:
        return Equilibrium("nash", None, everyone, zero_sum)
    leader = [player.name for player in players].index(model.leader)
    return Equilibrium("stackelberg", leader, tuple(i for i in everyone if i != leader), zero_sum)


def equilibrium(model: Model, symbols: Symbols) -> Equilibrium:
    """The roles in which the open-loop game is solved."""
    roles = stagewise(model)
    if roles.kind == "nash" and roles.zero_sum and (model.ending or model.horizon.fixed is None):
        owner = delayer(model, symbols)
        return Equilibrium("saddle", owner, (1 - owner,), zero_sum=True)
    if roles.followers:
        _require_determined(model, roles.followers)
    return roles


def opposed(model: Model, one: Role, other: Role) -> bool:
    """Whether the two players' costs add up to zero. A constant running cost is a cost of tf."""
    terminal, running = (a + b for a, b in zip(cost(one), cost(other), strict=True))
    if running.is_number:
        return vanishes(terminal + running * model.tf)
    return vanishes(terminal) and vanishes(running)


def delayer(model: Model, symbols: Symbols) -> int:
    """The player of a zero-sum game whom waiting at the start suits; failing that, a maximiser."""
    terminal, running = cost(model.players[0])
    cost_of_time = derivative(terminal, model.tf) + running
    known = {parameter.symbol: sp.Float(parameter.value) for parameter in model.parameters}
    decisions = [d for player in model.players for d in player.controls + player.choices]
    at_rest = dict.fromkeys(symbols.controls + symbols.choices, sp.S.Zero)
    # That cost may have no value at zero or at the very start, as 1/u and log(t) have none.
    for t, trial in ((0, at_rest), (sp.S.Half, {d.symbol: _typical(d, known) for d in decisions})):
        point = known | trial | {model.t: sp.S(t), model.tf: sp.S.One}
        point |= {state.symbol: substitute(state.initial, point) for state in model.states}
        value = substitute(cost_of_time, point)
        if value.is_positive or value.is_negative:
            return 1 if value.is_positive else 0
        if value.is_zero:
            break
    return 0 if model.players[0].maximizes else 1


def _typical(decision: Decision, parameters: dict[sp.Symbol, Expr]) -> Expr:
    """The guess, or else a value well inside the bounds."""
    if decision.guess:
        return sp.Float(decision.guess[0])
    low, high = decision.low, decision.high
    if low is not None and high is not None:
        return substitute((low + 2 * high) / 3, parameters)
    if high is not None:
        return substitute(high - 1, parameters)
    return sp.S.One if low is None else substitute(low + 1, parameters)


def _require_determined(model: Model, together: tuple[int, ...]) -> None:
    """Refuse simultaneous players who share an ending that their conditions leave open."""
    players = [model.players[i] for i in together]
    names, count = ", ".join(repr(player.name) for player in players), len(model.ending)
    several_ways = model.ends_on_any or (count > 1 and not all(e.equality for e in model.ending))
    if len(players) > 1 and several_ways:
        raise ModelError(
            f"players {names} are simultaneous, and their conditions do not determine which "
            "condition of ends_when ends the game. Give the controls of those who cooperate, such "
            "as several pursuers, to one player.",
            model.ending[0].place,
        )
    if len(players) == 1 or (len(players) == 2 and opposed(model, *players)):
        return
    if model.horizon.fixed is None and count != 1:
        raise ModelError(
            f"players {names} are simultaneous and share a free final time, but their game is not "
            f"zero-sum and ends_when has {count} equations, so their conditions do not determine "
            "tf. Fix it with game.horizon(T), end the game on one equation, or name a leader.",
            model.place,
        )
    if model.horizon.fixed is not None and count:
        raise ModelError(
            f"players {names} are simultaneous and share ends_when at a fixed final time, so their "
            "conditions do not determine how they split the effort. Write it as "
            "game.terminal_constraint, give it to one of them, or name a leader.",
            model.ending[0].place,
        )
