"""Recognise a discount, whether it is declared or written out."""

import sympy as sp
from sympy import Expr

from ..model.record import Model, Role


def fading_rate(model: Model, player: Role) -> Expr | None:
    """ρ, if the running cost has the factor exp(−ρt), and any terminal cost is discounted too."""
    if player.discount != 0:
        return player.discount
    constants = {parameter.symbol for parameter in model.parameters}
    clock = constants | {model.t, model.tf}

    def exponents(cost: Expr) -> list[Expr]:
        """Of each term's exponential factors that read nothing but the time."""
        return [
            sp.Add(*[f.exp for f in term if isinstance(f, sp.exp) and f.free_symbols <= clock])
            for term in map(sp.Mul.make_args, sp.Add.make_args(cost))
        ]

    rate, *others = {-exponent.diff(model.t) for exponent in exponents(player.running)}
    lasts = player.terminal != 0 and 0 in exponents(player.terminal)
    return None if others or lasts or rate == 0 or not rate.free_symbols <= constants else rate


def undiscounted(model: Model, player: Role) -> Expr:
    """The running objective as it was written, but for its discount."""
    if (rate := fading_rate(model, player)) is None:
        return player.running
    growth = sp.exp(rate * model.t)
    return sp.Add(*[sp.powsimp(term * growth) for term in sp.Add.make_args(player.running)])
