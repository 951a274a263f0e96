"""State an infinite horizon's open-loop conditions in current value, and at a steady state."""

import sympy as sp
from sympy import Expr, Symbol

from ..derive.calculus import derivative, symbols_of
from ..derive.conditions import Conditions
from ..derive.fading import fading_rate
from ..model.record import Model
from .document import Block, Formula, Paragraph, Partial, Rate
from .names import Names

_ZERO = sp.S.Zero


def in_current_value(model: Model, derived: Conditions, names: Names, owner: str) -> list[Block]:
    """The player's Hamiltonian and costates without the discount, and its steady-state
    equations."""
    if not model.horizon.infinite:
        return []
    rate = fading_rate(model, model.players[derived.index]) or _ZERO
    growth, letter = sp.exp(rate * model.t), names.letter("m", "eta", "w")
    symbol = names.add(sp.Dummy(), names.letter("Hc", "Kc"), player=owner)
    shown = [(s, c) for s, c in zip(model.states, derived.costates, strict=True) if not s.hidden]
    current = {costate: names.add(sp.Dummy(), letter, s.symbol, owner) for s, costate in shown}
    multipliers = symbols_of(derived.hamiltonian) & {*derived.multipliers.values()}
    faded: dict[Symbol, Expr] = {old: new / growth for old, new in current.items()}
    faded |= {multiplier: multiplier / growth for multiplier in multipliers}
    terms = sp.Add.make_args(derived.hamiltonian.xreplace(faded))
    hamiltonian = sp.Add(*[sp.powsimp(term * growth) for term in terms])
    rates = [(current[c], rate * current[c] - derivative(hamiltonian, s.symbol)) for s, c in shown]
    slopes: list[Formula] = [
        (Partial(symbol, (control,)), "=", derivative(hamiltonian, control), "=", _ZERO)
        for control in derived.stationarity
    ]
    too = ", and so is each multiplier" * bool(multipliers)
    return [
        Paragraph(f"Each costate is divided by the discount factor{too}:"),
        [(new, "=", old * growth) for old, new in current.items()],
        Paragraph("The current-value Hamiltonian and its conditions are"),
        [(symbol, "=", hamiltonian), *slopes, *((Rate(new), "=", change) for new, change in rates)],
        Paragraph("At a steady state, the controls meet those conditions, and"),
        [(s.rate, "=", _ZERO) for s, _ in shown] + [(change, "=", _ZERO) for _, change in rates],
    ]
