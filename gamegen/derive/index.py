"""Reduce the index of an equation on the states along the path.

If a control first shows in its k-th derivative, collocation on the equation itself loses k − 1
orders in that control. The k-th derivative, with a start that is consistent, says the same.
"""

import sympy as sp
from sympy import Expr

from ..model.record import Model, Role
from .calculus import derivative, involves, symbols_of, vanishes

HIGHEST = 4


def index_reduced(model: Model, player: Role, equation: Expr) -> Expr | None:
    """Its first derivative that reads the player's controls, if that is the second or a later one.

    None if a choice or an event may take the states off the equation, or a rival's control shows.
    """
    controls = {control.symbol for role in model.players for control in role.controls}
    choices = {choice.symbol for role in model.players for choice in role.choices}
    if model.events or model.feedback or any(involves(s.initial, choices) for s in model.states):
        return None
    for order in range(HIGHEST + 1):
        if read := {
            u for u in symbols_of(equation) & controls if not vanishes(derivative(equation, u))
        }:
            is_own = read <= {control.symbol for control in player.controls}
            return equation if is_own and order > 1 else None
        slopes = (derivative(equation, state.symbol) * state.rate for state in model.states)
        if vanishes(equation := sp.Add(derivative(equation, model.t), *slopes)):
            return None
    return None
