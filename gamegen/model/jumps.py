"""Turn events and values at set times into jumps of the states.

A value at a set time is added there to a hidden state, which starts at zero and carries it to the
end. So costs and constraints are read at the final time alone, and a jump is the one thing that the
later stages have to know of.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import sympy as sp
from sympy import Expr, Symbol

from ..errors import ModelError
from .events import COUNT, Sample
from .events import Event as Declared
from .limits import MAX_STATES
from .record import Constraint, Decision, Event, Model, Place, Role, State

Additions = tuple[tuple[Expr, Expr], ...]
"""Times, each with what is added then."""


def with_events(
    model: Model, events: Sequence[Declared], shared: Sequence[Constraint]
) -> tuple[Model, tuple[Constraint, ...]]:
    """The model, and the game's `shared` terminal constraints, with no `Sample` left in them."""
    carriers = _Carriers(model)
    players = [carriers.role(player) for player in model.players]
    constraints = tuple(map(carriers.constraint, shared))
    if not events and not carriers.states:
        return replace(model, players=tuple(players)), constraints
    misses = {
        event: carriers.carrier(((_key(event.t), event._condition),), "value", event._place)
        for event in events
        if event._condition is not None
    }
    keeper = next(i for i, player in enumerate(players) if player.name != model.leader)
    times = (Decision(e.name, e.t, None, None, e._guess, e._place, hidden=True) for e in misses)
    players[keeper] = replace(players[keeper], choices=(*players[keeper].choices, *times))

    every = []
    for event in events:
        jumps = [(x, after.xreplace({model.t: event.t}) - x) for x, after in event._jump.items()]
        changes = [*jumps, (COUNT, sp.S.One), *carriers.changes.pop(_key(event.t), ())]
        arguments = event.name, event.t, tuple(changes), event._place
        every.append(Event(*arguments, event._condition, misses.get(event)))
    for time, changes in carriers.changes.items():
        every.append(Event(None, time, tuple(changes), carriers.places[time]))
    hidden = list(carriers.states.values())
    if events:
        hidden.append(_hidden(COUNT, "count", events[0]._place))
    if len(model.states) + len(hidden) > MAX_STATES:
        raise ModelError(
            f"each constraint that uses game.at takes a state, and so the game is past the limit "
            f"of {MAX_STATES} states. Use fewer, or add their squares into a cost.",
            hidden[-1].place,
        )
    states = (*model.states, *hidden)
    model = replace(model, states=states, players=tuple(players), events=tuple(every))
    return model, constraints


def _key(time: Expr) -> Expr:
    """One form for 1/2 and 0.5."""
    return sp.Float(float(time)) if time.is_number else time


def _hidden(symbol: Symbol, kind: str, place: Place) -> State:
    return State(symbol.name, symbol, sp.S.Zero, sp.S.Zero, None, place, kind)


class _Carriers:
    """The hidden `states`, and their `changes` by time."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._varying = {model.tf, COUNT, *(state.symbol for state in model.states)}
        self.states: dict[Additions, State] = {}
        self.changes: dict[Expr, list[tuple[Symbol, Expr]]] = defaultdict(list)
        self.places: dict[Expr, Place] = {}

    def role(self, player: Role) -> Role:
        return replace(
            player,
            terminal=self._carried(player.terminal, "cost", player.place),
            terminal_constraints=tuple(map(self.constraint, player.terminal_constraints)),
        )

    def constraint(self, row: Constraint) -> Constraint:
        return replace(row, expression=self._carried(row.expression, "value", row.place))

    def carrier(self, additions: Additions, kind: str, place: Place) -> Expr:
        """The state that ends as the sum of the `additions`. Opposite sums have one state."""
        opposite = tuple((time, -value) for time, value in additions)
        if opposite in self.states:
            return -self.states[opposite].symbol
        if additions not in self.states:
            symbol = sp.Dummy(f"{kind} {len(self.states) + 1} from game.at", real=True)
            self.states[additions] = _hidden(symbol, kind, place)
            for time, value in additions:
                self.changes[time].append((symbol, value.xreplace({self._model.t: time})))
                self.places.setdefault(time, place)
        return self.states[additions].symbol

    def _carried(self, expression: Expr, kind: str, place: Place) -> Expr:
        """Terms that each read one time share a state. In any other, each value has its own."""
        if not (samples := expression.atoms(Sample)):
            return expression
        end = self._model.horizon.fixed
        final = {s: s.expression for s in samples if end is not None and _key(s.time) == _key(end)}
        expression = expression.xreplace(final)
        if kind == "value" and (time := self._only_event(expression)) is not None:
            # A constraint at a time that has passed is then met, as it should be.
            return self.carrier(((time, _opened(expression)),), kind, place)
        sums: dict[Expr, list[Expr]] = defaultdict(list)
        rest = []
        for term in self._terms(expression):
            time = self._only_event(term)
            if time is None or term.has(sp.Abs, sp.Max, sp.Min):
                rest.append(term.xreplace(self._kept(term, place)))
            else:
                sums[time].append(_opened(term))
        times = sorted(sums, key=sp.default_sort_key)
        additions = tuple((time, sp.Add(*sums[time])) for time in times)
        return sp.Add(*rest, self.carrier(additions, kind, place) if additions else 0)

    def _kept(self, term: Expr, place: Place) -> dict[Expr, Expr]:
        """Each value, from states that are kept. So an optimum may lie on a kink in it."""
        return {
            sample: sample.expression.xreplace(
                {
                    state: self.carrier(((_key(sample.time), state),), "value", place)
                    for state in sp.ordered(sample.expression.free_symbols & self._varying)
                }
            )
            for sample in sp.ordered(term.atoms(Sample))
        }

    def _only_event(self, term: Expr) -> Expr | None:
        """The time at which all of the term can be read, if there is one."""
        samples = term.atoms(Sample)
        times = {_key(sample.time) for sample in samples}
        outside = term.xreplace({sample: sp.Dummy() for sample in samples}).free_symbols
        return times.pop() if len(times) == 1 and not outside & self._varying else None

    def _terms(self, expression: Expr) -> list[Expr]:
        """The terms of a sum, with any factor that reads no set time spread over them."""
        if expression.is_Add:
            return [term for part in expression.args for term in self._terms(part)]
        factor, rest = expression.as_independent(Sample, as_Add=False)
        if expression.is_Mul and rest.is_Add:
            return [factor * term for term in self._terms(rest)]
        return [expression]


def _opened(expression: Expr) -> Expr:
    return expression.xreplace({sample: sample.expression for sample in expression.atoms(Sample)})
