"""Truncate an infinite horizon, at a time and with costates that the solver sets.

What a player pays after that time is a level, plus a coefficient times each state. Around a
steady state, with its costates as the coefficients, that is the true cost to first order.
"""

from dataclasses import replace

import sympy as sp

from ..errors import ModelError
from .record import Model, Parameter


def truncated(model: Model) -> Model:
    """The hidden parameters come last: the end, and then each player's level and costates."""
    if not model.horizon.infinite:
        return model
    _require_no_end(model)
    added: list[Parameter] = []

    def hidden(name: str, value: float = 0.0) -> sp.Symbol:
        """Solution files hold these names, so they cannot change."""
        added.append(Parameter(name, sp.Dummy(name, real=True), value, hidden=True))
        return added[-1].symbol

    horizon, players = replace(model.horizon, fixed=hidden("the end of the approach", 1.0)), []
    for player in model.players:
        cost = hidden(f"the later cost of {player.name!r}") + sum(
            hidden(f"the price of {state.name!r} to {player.name!r}") * state.symbol
            for state in model.states
            if not state.hidden
        )
        players.append(replace(player, terminal=-cost if player.maximizes else cost))
    parameters = (*model.parameters, *added)
    return replace(model, horizon=horizon, players=tuple(players), parameters=parameters)


def tail_of(model: Model, player: int) -> list[sp.Symbol]:
    """The hidden parameters of a player's level and costates."""
    _, *hidden = (parameter.symbol for parameter in model.parameters if parameter.hidden)
    count = len(hidden) // len(model.players)
    return hidden[player * count :][:count]


def _require_no_end(model: Model) -> None:
    if model.ending:
        raise ModelError(
            "a game with an infinite horizon never ends. Remove ends_when, or game.horizon(oo).",
            model.ending[0].place,
        )
    final = {model.tf, *(state.symbol for state in model.states if not state.hidden)}
    for state in model.states:
        if state.rate.has(model.tf):
            raise ModelError(
                f"the rate of {state.name!r} uses game.tf, which is infinite. Remove it.",
                state.place,
            )
    for player in model.players:
        if player.terminal != 0 or player.running.has(model.tf):
            raise ModelError(
                f"the objective of {player.name!r} has a terminal part or uses game.tf, and the "
                "horizon is infinite. Give it as running=... alone. A sum that is paid at an event "
                "is worth the discount rate times that sum, paid for ever after.",
                player.place,
            )
        for row in player.terminal_constraints + player.path_constraints:
            ends = final if row in player.terminal_constraints else {model.tf}
            if row.expression.free_symbols & ends:
                raise ModelError(
                    "this constraint reads the final time, and the horizon is infinite. Make it a "
                    "path constraint, or impose it at a set time with game.at.",
                    row.place,
                )
