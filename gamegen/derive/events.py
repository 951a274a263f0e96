"""The conditions at a game's events, where the states jump by Δ(x).

With G = λᵀΔ, for the costates just after and the states just before,

    λ before = λ + G_x        D = H before − H after

D is what delaying the event costs. So the condition for a choice c gains G_c + D ∂T/∂c at each
event, where T is its time. Everyone else's controls stay in clock time.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy as sp
from sympy import Expr, Symbol

from ..errors import ModelError
from ..model.record import Event, Model
from .calculus import derivative, involves, substitute, symbols_of, vanishes
from .symbols import Symbols

MARGIN = 1e-7
"""The least time between a chosen event and its neighbours, as a share of the horizon."""


@dataclass(frozen=True)
class Passage:
    """One player's conditions at one event.

    `costates` has G_x for every state, and `choices` what each choice's condition gains. `delay` is
    D, or zero if the player cannot move the event.
    """

    costates: tuple[Expr, ...]
    choices: dict[Symbol, Expr]
    delay: Expr


def by_event(symbols: Symbols, values: Sequence[Expr]) -> Expr:
    """The one of `values` that `symbols.which` selects."""
    cases = (
        sp.Piecewise((value, sp.Eq(symbols.which, number)), (0, True), evaluate=False)
        for number, value in enumerate(values)
        if value != 0
    )
    return sp.Add(*cases)


def state_jumps(model: Model, symbols: Symbols) -> list[Expr]:
    changes = [dict(event.changes) for event in model.events]
    return [by_event(symbols, [c.get(x, sp.S.Zero) for c in changes]) for x in symbols.states]


def passages(
    model: Model,
    symbols: Symbols,
    costates: dict[Symbol, Symbol],
    running: Expr,
    controls: Sequence[Symbol],
    choices: Sequence[Symbol],
    *,
    leader: int | None,
) -> Iterator[Passage]:
    """`costates` are by state, and `running` is the part of the Hamiltonian that holds none."""
    rates = {state.symbol: state.rate for state in model.states}
    for number, event in enumerate(model.events):
        gain = sp.Add(*[costates[x] * change for x, change in event.changes if x in costates])
        slopes = {x: derivative(gain, x) for x in symbols.states}
        delay = sp.S.Zero
        if involves(event.time, choices):
            hamiltonian = running + sp.Add(*[costate * rates[x] for x, costate in costates.items()])
            jumped = {x: x + change for x, change in event.changes}
            then = {model.t: event.time, model.count: sp.Integer(number)}
            before = hamiltonian + sp.Add(*[slope * rates[x] for x, slope in slopes.items()])
            after = substitute(hamiltonian, jumped | {u: symbols.after(u) for u in controls})
            delay = substitute(before - after, then)
            _require_no_threat(model, event, delay, leader)
            # Where a rival's control jumps too, the cost has a kink, and this is its mean slope.
            rivals = symbols_of(delay).intersection(symbols.controls).difference(controls)
            delay = substitute(delay, {u: (u + symbols.after(u)) / 2 for u in rivals})
        yield Passage(
            tuple(slopes.values()),
            {c: derivative(gain, c) + delay * derivative(event.time, c) for c in choices},
            delay,
        )


def _require_no_threat(model: Model, event: Event, delay: Expr, leader: int | None) -> None:
    for control in () if leader is None else model.players[leader].controls:
        if not vanishes(derivative(delay, control.symbol)):
            raise ModelError(
                f"the leader's control {control.name!r} changes what it costs a follower to delay "
                f"the event {event.name!r}. The leader could threaten at that instant at no cost. "
                f"Make {control.name!r} a state driven by a new control, or set the event's time.",
                control.place,
            )


def spacings(model: Model, symbols: Symbols) -> Iterator[tuple[Expr, Event]]:
    """The time to spare before each event and after the last. It must not be negative."""
    events, span = model.named_events, model.tf - symbols.start
    if not events:
        return
    passed, earlier = symbols.given_initial[symbols.states.index(model.count)], symbols.start
    for number, event in enumerate(events):
        since = sp.Piecewise((symbols.start, passed > number - 0.5), (earlier, True))
        spare = event.time - since - MARGIN * span
        yield sp.Piecewise((span, passed > number + 0.5), (spare, True)), event
        earlier = event.time
    yield model.tf - earlier - MARGIN * span, events[-1]


def last_set_times(model: Model, symbols: Symbols) -> list[Event]:
    """The events that no one can move, and that may be the last."""
    unmoved = [event for event in model.events if not involves(event.time, symbols.choices)]
    numbers = sorted((m for m in unmoved if m.time.is_number), key=lambda m: float(m.time))
    return numbers[-1:] + [event for event in unmoved if not event.time.is_number]
