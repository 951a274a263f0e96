"""The same game in other units, from another origin."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any

from sympy import Basic, Symbol, sympify

from gamegen.model import Model
from gamegen.model.record import Decision, Guess, Place


def _substituted(value: Any, rule: dict[Symbol, Basic]) -> Any:
    if isinstance(value, Basic):
        return value.xreplace(rule)
    if isinstance(value, tuple):
        return tuple(_substituted(item, rule) for item in value)
    if is_dataclass(value) and not isinstance(value, Place):
        names = (f.name for f in fields(value) if f.name not in ("symbol", "t", "tf"))
        return replace(value, **{name: _substituted(getattr(value, name), rule) for name in names})
    return value


def reframed(
    model: Model, factors: Mapping[Symbol, Any], cost: Any, origins: Mapping[Symbol, Any]
) -> Model:
    """Each variable x becomes origin + factor × x, and each cost is multiplied by `cost`.

    `factors` has every state and decision, and t. Only states have `origins`. These may all be
    numbers, or parameters if the game has no guesses.
    """
    time = factors[model.t]
    factors = {**factors, model.tf: time}
    rule = {x: (x - origins.get(x, 0)) / sympify(k) for x, k in factors.items()}
    model = _substituted(model, rule)

    def times(value: Any, factor: Any) -> Any:
        return None if value is None else value * factor

    def guess(values: Guess, x: Symbol) -> Guess:
        return values and tuple(origins.get(x, 0) + value * factors[x] for value in values)

    def decision(d: Decision) -> Decision:
        low, high = (times(side, factors[d.symbol]) for side in (d.low, d.high))
        return replace(d, low=low, high=high, guess=guess(d.guess, d.symbol))

    states = [
        replace(
            s,
            initial=origins.get(x, 0) + s.initial * k,
            rate=s.rate * (k / time),
            guess=guess(s.guess, x),
        )
        for s in model.states
        for x, k in [(s.symbol, factors[s.symbol])]
    ]
    players = [
        replace(
            player,
            controls=tuple(map(decision, player.controls)),
            choices=tuple(map(decision, player.choices)),
            budgets=tuple(replace(b, integrand=b.integrand / time) for b in player.budgets),
            terminal=player.terminal * cost,
            running=player.running * (cost / time),
            discount=player.discount / time,
        )
        for player in model.players
    ]
    sides = ("fixed", "low", "high", "guess")
    horizon = replace(model.horizon, **{s: times(getattr(model.horizon, s), time) for s in sides})
    return replace(model, states=tuple(states), players=tuple(players), horizon=horizon)
