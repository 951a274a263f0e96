"""Pontryagin's conditions for one player against given rivals.

With g ≥ 0 the player's restrictions and h = 0 its equalities,

    H = L + λᵀf − μᵀg + μᵀh        Φ = φ − νᵀg + νᵀh at tf
    λ' = −H_x     H_u = 0     λ(tf) = Φ_x     H + Φ_t = 0 at tf
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import sympy as sp
from sympy import Expr, Symbol

from ..errors import ModelError
from ..model.record import Model
from ..model.sharing import reach
from ..runtime.game.keys import Key
from .calculus import derivative, involves, substitute, symbols_of, vanishes
from .equilibrium import Equilibrium, opposed
from .events import Passage, passages
from .restrictions import Restriction, Restrictions, influenced_states
from .symbols import Symbols, cost, fresh


@dataclass(frozen=True)
class Conditions:
    """The conditions of player `index`. Costates are listed for all states, by the state's index.

    Only the `kept` costates are collocated. `transversality` is H + Φ_t at tf with every costate
    at its final value, and `time_cost` is the part of it that holds no multiplier. `timing` says
    how it is imposed: none (tf is fixed or another's), norm, point or integral. `passages` has
    the conditions at each of the game's events.
    """

    index: int
    restrictions: Restrictions
    multipliers: dict[Key, Symbol]
    costates: tuple[Symbol, ...]
    first_costates: tuple[Symbol, ...]
    kept: tuple[int, ...]
    hamiltonian: Expr
    end_cost: Expr
    costate_rates: tuple[Expr, ...]
    final_costates: tuple[Expr, ...]
    stationarity: dict[Symbol, Expr]
    choice_conditions: dict[Symbol, tuple[Expr, Expr]]
    transversality: Expr
    time_cost: Expr
    timing: str
    passages: tuple[Passage, ...]


def conditions(
    model: Model,
    symbols: Symbols,
    game: Equilibrium,
    index: int,
    limits: Restrictions,
    earlier: Sequence[Conditions] = (),
    *,
    scalable: bool = True,
) -> Conditions:
    """Derive them, with the multipliers of shared restrictions from the `earlier` followers.

    The second of two followers with a zero sum takes −ν for the ending from the first. The costates
    are not `scalable` if any multiplier is shared.
    """
    player, limits = model.players[index], limits.to_impose()
    pair = [model.players[i] for i in game.followers]
    opponent = earlier[0] if earlier and len(pair) == 2 and opposed(model, *pair) else None
    terminal, running = limits.smoothed(*cost(player))
    free_time = model.horizon.fixed is None and opponent is None
    only_time = free_time and scalable and _costs_only_time(model, terminal, running, limits)
    if only_time or opponent:
        # These bounds would bind the leader or be counted twice; the answer is tested against them.
        limits = replace(limits, end=tuple(r for r in limits.end if r.source != "horizon"))
    moved = reach(model, player)
    unmoved = [e.miss for e in model.named_events if e.miss is not None and e.time not in moved]
    limits = replace(limits, end=tuple(r for r in limits.end if r.expression not in unmoved))
    multipliers = {r.key: fresh(f"mu[{r.key}]") for r in limits.path}
    multipliers |= {r.key: fresh(f"nu[{r.key}]") for r in limits.end}
    known = {key: symbol for other in earlier for key, symbol in other.multipliers.items()}
    multipliers |= {r.key: known[r.shares] for r in limits.path + limits.end if r.shares}

    def adjoined(restriction: Restriction, part: Expr) -> Expr:
        if opponent and restriction.source in ("ending", "way"):
            return -opponent.multipliers[restriction.key._replace(player=opponent.index)] * part
        # A way to end is sought, where any other inequality holds the player back.
        sought = restriction.equality or restriction.source == "way"
        return (1 if sought else -1) * multipliers[restriction.key] * part

    costates = tuple(fresh(f"lambda[{player.name},{state.name}]") for state in model.states)
    first = tuple(fresh(f"{costate.name}(0)") for costate in costates)
    spent = sp.Add(running, *[adjoined(r, r.integrand) for r in limits.end])
    plain = sp.Add(
        spent,
        *[costate * state.rate for costate, state in zip(costates, model.states, strict=True)],
    )
    hamiltonian = plain + sp.Add(*[adjoined(r, r.expression) for r in limits.path])
    end_cost = terminal + sp.Add(*[adjoined(r, r.expression) for r in limits.end])
    final = tuple(derivative(end_cost, state) for state in symbols.states)
    at_end = {model.t: model.tf} | dict(zip(costates, final, strict=True))
    transversality = substitute(plain, at_end) + derivative(end_cost, model.tf)

    timing = "none"
    if free_time:
        timing = "norm" if only_time else _timing(model, game, index, transversality)
    kept = influenced_states(model, index)
    _require_influence(model, index, limits)
    if timing == "integral" or (timing == "point" and involves(hamiltonian, [model.tf])):
        kept = tuple(range(len(model.states)))
    controls = [c.symbol for c in player.controls] + [
        k.symbol for k in limits.running_kinks.values()
    ]
    choices = [c.symbol for c in player.choices if not c.hidden]
    choices += [time for time in symbols.waits if time in moved]
    choices += [k.symbol for k in limits.terminal_kinks.values()]
    own = {symbols.states[i]: costates[i] for i in kept}
    start_cost = sp.Add(*[first[i] * symbols.initial[i] for i in kept])
    return Conditions(
        index=index,
        restrictions=limits,
        multipliers=multipliers,
        costates=costates,
        first_costates=first,
        kept=kept,
        hamiltonian=hamiltonian,
        end_cost=end_cost,
        costate_rates=tuple(-derivative(hamiltonian, state) for state in symbols.states),
        final_costates=final,
        stationarity={control: derivative(hamiltonian, control) for control in controls},
        choice_conditions={
            choice: (derivative(end_cost + start_cost, choice), derivative(hamiltonian, choice))
            for choice in choices
        },
        transversality=transversality,
        time_cost=substitute(running, {model.t: model.tf}) + derivative(terminal, model.tf),
        timing=timing,
        passages=tuple(passages(model, symbols, own, spent, controls, choices, leader=game.owner)),
    )


def _costs_only_time(model: Model, terminal: Expr, running: Expr, limits: Restrictions) -> bool:
    """Whether transversality does nothing but set the scale of the costates."""
    clock = {model.t, model.tf, *(parameter.symbol for parameter in model.parameters)}
    moving = [state.rate for state in model.states]
    moving += [r.expression for r in limits.path] + [r.integrand for r in limits.end]
    return (
        symbols_of(terminal, running) <= clock
        and model.tf not in symbols_of(running, *moving)
        and any(r.source in ("ending", "terminal", "way") for r in limits.end)
    )


def _timing(model: Model, game: Equilibrium, index: int, transversality: Expr) -> str:
    leader = () if game.owner is None else model.players[game.owner].controls
    threats = [c for c in leader if not vanishes(derivative(transversality, c.symbol))]
    if not threats:
        return "point"
    if game.zero_sum:
        return "integral"
    raise ModelError(
        f"the leader's control {threats[0].name!r} remains in the Hamiltonian of "
        f"{model.players[index].name!r} at the final time, which that player picks. The leader "
        "could threaten at tf at no cost, so the game has no Stackelberg value. Make "
        f"{threats[0].name!r} a state driven by a new control, or fix the horizon.",
        threats[0].place,
    )


def _require_influence(model: Model, index: int, limits: Restrictions) -> None:
    player = model.players[index]
    moved = reach(model, player)
    timed = [] if model.horizon.fixed is not None else limits.end
    for restriction in limits.path + limits.end:
        parts = symbols_of(restriction.expression, restriction.integrand)
        if restriction not in timed and restriction.source != "kink" and not parts & moved:
            raise ModelError(
                f"player {player.name!r} has to meet this constraint but has no influence on it. "
                "Give it to the player whose controls move it.",
                restriction.place,
            )
