"""Check a game's mass matrices, and give the rates that they determine."""

import math
from dataclasses import replace

from sympy import Dummy

from ..errors import ModelError
from . import inertia
from .declarations import ANYTHING
from .defaults import default_value
from .expressions import brief
from .game import Game
from .record import State


def with_inertia(game: Game, states: tuple[State, ...]) -> tuple[State, ...]:
    """The states, with M⁻¹F as the rates of those that have a mass matrix."""
    if not game._masses:
        return states
    defaults = {parameter.symbol: parameter.value for parameter in game._parameters}
    initial = {s.symbol: default_value(game, s.initial, "", s.place) for s in states}
    start = defaults | {game.t: 0.0} | {x: v for x, v in initial.items() if not math.isnan(v)}
    rates = {state.symbol: state.rate for state in states}
    for own, further, whole, place in game._masses:
        multipliers = [Dummy("a Lagrange multiplier") for _ in further]
        symbols, rates = own + multipliers, rates | dict(zip(multipliers, further, strict=True))
        for entry in (*whole, *further):
            game._namespace.check(entry, ANYTHING, "the mass matrix", "Use its expression.", place)
        for block in inertia.blocks(whole):
            matrix, moved = whole.extract(block, block), [symbols[i] for i in block]
            first = inertia.samples(matrix, start)
            if first and all(map(inertia.is_singular, first)):
                raise ModelError(
                    f"the mass matrix is singular at the start, so it does not determine the rates "
                    f"of {brief(moved)}. Give every coordinate some inertia, and remove any that "
                    "the others fix. Write an equation with no rate in it as a path constraint.",
                    place,
                )
            tried = first + inertia.samples(matrix, defaults)
            definite = bool(tried) and all(map(inertia.is_definite, tried))
            forces = [rates[symbol] for symbol in moved]
            rates |= zip(moved, inertia.solved(matrix, forces, definite=definite), strict=True)
    return tuple(replace(state, rate=rates[state.symbol]) for state in states)
