"""The players' Bellman equations over a region: what is compiled or refused.

Each player's value obeys ρV − V_t = H, with H = L + ∇V·f + ½ tr(σσᵀ∇²V) under the controls that
solve the static game in all the Hamiltonians. L and V are in current value.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import NoReturn

import sympy as sp
from sympy import Expr, Symbol

from ..errors import ModelError
from ..model.record import Model, Role
from .calculus import derivative, substitute, symbols_of
from .degrees import degree
from .fading import fading_rate, undiscounted
from .program import Function
from .restrictions import Restriction, Restrictions, solve_linear
from .symbols import Symbols, fresh

MOST_STATES = 3


@dataclass(frozen=True)
class Bellman:
    """`diffusion` has each entry of σσᵀ that is not zero, on and above the diagonal.

    `bounds` are the limits on controls that are not constants: the control's number, whether from
    below, and the limit.
    """

    model: Model
    diffusion: dict[tuple[int, int], Expr]
    bounds: tuple[tuple[int, bool, Expr], ...]

    @classmethod
    def of(cls, model: Model, symbols: Symbols, limits: Sequence[Restrictions]) -> "Bellman":
        _require_solvable(model)
        diffusion = {
            (a, b): sp.Add(*[noise.sizes[a] * noise.sizes[b] for noise in model.noises])
            for a, b in combinations_with_replacement(range(len(model.states)), 2)
        }
        bounds = [
            bound
            for limit in (r for own in limits for r in own.path)
            if limit.source != "kink" and not limit.bound
            for bound in bounds_in(limit, symbols) or _refuse(limit)
        ]
        present = {pair: entry for pair, entry in diffusion.items() if entry != 0}
        return cls(model, present, tuple(dict.fromkeys(bounds)))

    @property
    def jumps(self) -> bool:
        """Whether a follower's control enters linearly, and so jumps between its bounds."""
        model, terms = self.model, [*(s.rate for s in self.model.states), *self.diffusion.values()]
        return any(
            all(degree(term, [control.symbol]) <= 1 for term in [*terms, player.running])
            for player in model.players
            for control in player.controls
            if player.name != model.leader
        )

    def hamiltonian(self, player: Role, derivatives: Sequence[Expr], factor: Expr) -> Expr:
        """With the value's `derivatives` in each state and then in each pair of the `diffusion`,
        and with the running objective times `factor`."""
        terms = [state.rate for state in self.model.states]
        terms += [entry / (1 + (a == b)) for (a, b), entry in self.diffusion.items()]
        moved = (slope * term for slope, term in zip(derivatives, terms, strict=True))
        return sp.Add(factor * undiscounted(self.model, player), *moved)

    def kernels(self, symbols: Symbols, parameters: tuple[Symbol, ...], tf: Expr) -> list[Function]:
        """`bellman` reads (controls, ν, each value's derivatives), and (t, states) as its data.

        It writes the Hamiltonians, and then a condition for each control and each ν. A follower's
        is G = ∂H/∂u. A leader's are the slopes of H + νᵀG in all the controls.
        """
        model, count = self.model, len(symbols.states) + len(self.diffusion)
        derivatives = [[fresh(f"V[{p.name}, {k}]") for k in range(count)] for p in model.players]
        hamiltonians = [
            self.hamiltonian(player, own, _weight(model, player, symbols.start))
            for player, own in zip(model.players, derivatives, strict=True)
        ]
        conditions, lagrangian = dict[Symbol, Expr](), None
        for player, H in zip(model.players, hamiltonians, strict=True):
            if player.name == model.leader:
                lagrangian = H
            else:
                conditions |= {c.symbol: derivative(H, c.symbol) for c in player.controls}
        multipliers = {u: fresh(f"nu[{u}]") for u in conditions if lagrangian is not None}
        if lagrangian is not None:
            lagrangian += sp.Add(*[nu * conditions[u] for u, nu in multipliers.items()])
            for u in symbols.controls:
                conditions[multipliers.get(u, u)] = derivative(lagrangian, u)
        unknowns = [*symbols.controls, *multipliers.values()]
        clock = {model.t: symbols.start + model.t, model.tf: symbols.start + tf}
        place = (model.t, *symbols.states)

        def on_clock(outputs: Sequence[Expr]) -> tuple[tuple[Expr, ...], tuple[str, ...]]:
            timed = tuple(substitute(output, clock) for output in outputs)
            return timed, ("a Hamiltonian, its slope or a bound",) * len(timed)

        variables = (*unknowns, *(symbol for own in derivatives for symbol in own))
        outputs = on_clock([*hamiltonians, *(conditions[unknown] for unknown in unknowns)])
        bounds = on_clock([limit for _, _, limit in self.bounds] or [sp.S.Zero])
        return [
            Function("bellman", variables, place, parameters, *outputs, True, True, hessian=False),
            Function("bellman_bounds", place, (), parameters, *bounds, False, False),
        ]


def _weight(model: Model, player: Role, start: Symbol) -> Expr:
    """What turns a current objective into a cost, on the scale of one that counts from time 0."""
    return (-1 if player.maximizes else 1) * sp.exp(-(fading_rate(model, player) or 0) * start)


def _refuse(limit: Restriction) -> NoReturn:
    raise ModelError(
        "in this game over a region, a limit has to be a bound on one state, or on one "
        "control, as u <= 2 * x is. Write it so, or make it a cost with soft=.",
        limit.place,
    )


def bounds_in(limit: Restriction, symbols: Symbols) -> list[tuple[int, bool, Expr]]:
    """The limit as `Bellman.bounds`, or nothing if it is not a bound on one control."""
    control, *others = symbols_of(limit.expression).intersection(symbols.controls) or [None]
    root = None if control is None or others else solve_linear(limit.expression, control)
    if control is None or root is None:
        return []
    sides = (True, False) if limit.equality else [bool(derivative(limit.expression, control) > 0)]
    return [(symbols.controls.index(control), side, root) for side in sides]


def _require_solvable(model: Model) -> None:
    assert model.feedback is not None
    kind = "noise" if model.noises else "cooperation" if model.cooperates else "no zero sum"
    if len(model.states) > MOST_STATES:
        raise ModelError(
            f"a game with {kind} can be solved over a region of at most {MOST_STATES} states, and "
            f"this one has {len(model.states)}. Use fewer, or leave out over=.",
            model.feedback.place,
        )
    ends = [*model.ending, *(c for player in model.players for c in player.terminal_constraints)]
    if ends or model.horizon.fixed is None:
        raise ModelError(
            f"over a region, a game with {kind} needs a fixed or an infinite horizon, and no "
            "condition at the end. Write game.horizon(T), and make any condition a terminal cost.",
            ends[0].place if ends else model.horizon.place,
        )
