"""Hand the game's own constraints to the players whom they bind."""

from collections.abc import Sequence
from dataclasses import replace

from sympy import Expr, Symbol

from ..errors import ModelError
from .events import event_in
from .expressions import parts
from .record import Budget, Constraint, Model, Place, Role


def reach(model: Model, player: Role) -> set[Symbol]:
    """The player's decisions, and the states and the events' times that they move in any way."""
    reached = {d.symbol for d in player.controls + player.choices if not d.hidden}
    causes = {s.symbol: causes_of(model, s.rate) | _symbols(s.initial) for s in model.states}
    for event in model.events:
        if event.condition is not None:
            causes[event.time] = causes_of(model, event.condition)
        for state, change in event.changes:
            if state != model.count:
                causes[state] |= causes_of(model, change) | _symbols(event.time)
    while more := {state for state, read in causes.items() if read & reached} - reached:
        reached |= more
    return reached


def causes_of(model: Model, expression: Expr) -> set[Symbol]:
    """Its symbols, and those in the time of any event that it tests for."""
    events = model.named_events
    tested = {event_in(part) for part in parts(expression)} if events else set()
    times = (_symbols(events[number].time) for number in tested if number is not None)
    return _symbols(expression).union(*times)


def with_shared(
    model: Model, path: Sequence[Constraint], end: Sequence[Constraint], budgets: Sequence[Budget]
) -> Model:
    """Each constraint binds those who can influence it, and a leader, who can through the rest."""
    if not (path or end or budgets):
        return model
    reaches = [reach(model, player) for player in model.players]
    timing = set() if model.horizon.fixed is not None else {model.tf}

    def binds(player: Role, expression: Expr, place: Place, *, at_end: bool = False) -> bool:
        read = causes_of(model, expression)
        movers = [p for p, own in zip(model.players, reaches, strict=True) if own & read]
        if not movers and not (at_end and read & timing) and len(model.players) > 1:
            raise ModelError(
                "no player can influence this constraint of the game. Correct it or remove it.",
                place,
            )
        return not movers or player in movers or player.name == model.leader

    def bound(p: Role) -> Role:
        along = (row for row in path if binds(p, row.expression, row.place))
        final = (row for row in end if binds(p, row.expression, row.place, at_end=True))
        spent = (budget for budget in budgets if binds(p, budget.integrand, budget.place))
        return replace(
            p,
            path_constraints=(*p.path_constraints, *along),
            terminal_constraints=(*p.terminal_constraints, *final),
            budgets=(*p.budgets, *spent),
        )

    return replace(model, players=tuple(map(bound, model.players)))


def _symbols(expression: Expr) -> set[Symbol]:
    return {part for part in parts(expression) if part.is_Symbol}
