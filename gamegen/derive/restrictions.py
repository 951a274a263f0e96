"""Everything that limits one player, in one form and with one numbering."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy import Expr, Symbol

from ..model.record import Decision, Model, Place
from ..model.sharing import reach
from ..runtime.game.keys import Key, Kind
from .angles import turns_freely
from .calculus import derivative, involves, substitute, symbols_of
from .events import MARGIN, last_set_times, spacings
from .index import index_reduced
from .kinks import Kink, convex_kinks, without_kinks
from .signs import Signs
from .symbols import Symbols, cost


@dataclass(frozen=True)
class Restriction:
    """`expression` (+ ∫ `integrand` dt) is zero or, unless `equality`, not negative.

    `source` is one of bound, path, implied, ending, terminal, budget, horizon, kink, way, event
    (its condition) and order (of the events). If it only bounds one unknown, `bound` holds that
    unknown, whether from below, and the limit. `shares` is the key of the same restriction on an
    earlier player, whose multiplier it takes.

    Where there are several ways to end, each has a gap that is positive until it is met. The
    ending is that the least gap is zero. It is for the checks, and problems hold the ways instead.
    An implied equation is for the checks too, and problems hold its derivative.
    """

    key: Key
    source: str
    expression: Expr
    equality: bool
    place: Place
    integrand: Expr = sp.S.Zero
    bound: tuple[Symbol, bool, Expr] | None = None
    states_only: bool = False
    shares: Key | None = None


@dataclass(frozen=True)
class Restrictions:
    """With the unknowns that stand for kinks in the player's costs, by key."""

    path: tuple[Restriction, ...] = ()
    end: tuple[Restriction, ...] = ()
    running_kinks: dict[Key, Kink] = field(default_factory=dict)
    terminal_kinks: dict[Key, Kink] = field(default_factory=dict)

    def to_impose(self) -> "Restrictions":
        has_ways = any(r.source == "way" for r in self.end)
        return replace(
            self,
            path=tuple(r for r in self.path if r.source != "implied"),
            end=tuple(r for r in self.end if not (has_ways and r.source == "ending")),
        )

    def smoothed(self, terminal: Expr, running: Expr) -> tuple[Expr, Expr]:
        """A cost with those unknowns in place of the kinks."""
        return (
            without_kinks(terminal, self.terminal_kinks.values()),
            without_kinks(running, [kink for kink in self.running_kinks.values() if kink.tight]),
        )


def restrictions(model: Model, symbols: Symbols, index: int, *, ends_game: bool) -> Restrictions:
    """The restrictions on player `index`. One who `ends_game` has to meet ψ = 0, and picks tf."""
    player = model.players[index]
    path: list[Restriction] = []
    end: list[Restriction] = []
    own = {decision.symbol for decision in player.controls + player.choices} | {model.tf}
    parameters = {parameter.symbol for parameter in model.parameters}

    def add(
        group: list[Restriction],
        source: str,
        expression: Expr,
        place: Place,
        *,
        equality: bool = False,
        integrand: Expr = sp.S.Zero,
    ) -> None:
        boundable = own.union(symbols.states) - {model.tf} if group is path else own
        bound = None
        if not equality and integrand == 0 and source not in ("ending", "way"):
            bound = _as_bound(expression, boundable, parameters)
        if bound and any(r.bound and r.bound[:2] == bound[:2] for r in group):
            bound = None
        if bound:
            expression = bound[0] - bound[2] if bound[1] else bound[2] - bound[0]
        if any((r.expression, r.integrand) == (expression, integrand) for r in group):
            return
        key = Key(Kind.RESTRICTION, index, len(group), along=group is path)
        states_only = (
            group is path and source != "kink" and not involves(expression, symbols.controls)
        )
        group.append(
            Restriction(key, source, expression, equality, place, integrand, bound, states_only)
        )

    def add_bounds(group: list[Restriction], source: str, decision: Decision) -> None:
        symbol, low, high = decision.symbol, decision.low, decision.high
        if low is not None and low == high:
            add(group, source, symbol - low, decision.place, equality=True)
            return
        if low is not None:
            add(group, source, symbol - low, decision.place)
        if high is not None:
            add(group, source, high - symbol, decision.place)

    for control in player.controls:
        if not turns_freely(model, control):
            add_bounds(path, "bound", control)
    if ends_game:
        if model.ends_on_any:
            least = sp.Min(*symbols.gaps, evaluate=False)
            add(end, "ending", least, model.ending[0].place, equality=True)
            for gap, way in zip(symbols.gaps, model.ending, strict=True):
                add(end, "way", gap, way.place)
        for ending in () if model.ends_on_any else model.ending:
            # One inequality first holds on its boundary.
            on_boundary = ending.equality or len(model.ending) == 1
            add(end, "ending", ending.expression, ending.place, equality=on_boundary)
        horizon = model.horizon
        if horizon.fixed is None:
            limits = Decision("tf", model.tf, horizon.low, horizon.high, None, horizon.place)
            add_bounds(end, "horizon", limits)
    for choice in player.choices:
        add_bounds(end, "bound", choice)
    for source, expression, place in _timings(model, symbols, index, ends_game=ends_game):
        add(end, source, expression, place, equality=source == "event")
    for constraint in player.terminal_constraints:
        add(end, "terminal", constraint.expression, constraint.place, equality=constraint.equality)
    fixed = _fixed_states(symbols, [r.expression for r in end if r.equality])
    for constraint in player.path_constraints:
        expression, place = constraint.expression, constraint.place
        timeless = not involves(expression, [*symbols.states, *symbols.controls, model.t])
        if constraint.equality and (reduced := index_reduced(model, player, expression)):
            add(path, "implied", expression, place, equality=True)
            expression = reduced
        add(end if timeless else path, "path", expression, place, equality=constraint.equality)
        if not (timeless or constraint.equality or involves(expression, symbols.controls)):
            # Collocation nodes need not reach tf, so a limit on states is also imposed there.
            final = substitute(expression, {model.t: model.tf})
            if involves(substitute(final, fixed), symbols.states):
                add(end, "path", final, place)
    terminal, running = cost(player)
    movers = own.union(symbols.states[i] for i in influenced_states(model, index))
    signs = Signs(model, [r.bound for r in path + end if r.bound])
    running_kinks: dict[Key, Kink] = {}
    terminal_kinks: dict[Key, Kink] = {}
    for group, kinks, part in ((path, running_kinks, running), (end, terminal_kinks, terminal)):
        for kink in convex_kinks(part, movers, signs):
            for branch in kink.branches:
                add(group, "kink", kink.symbol - branch, player.place)
            kinks[group[-1].key.as_a(Kind.KINK)] = kink
    for budget in player.budgets:
        low, high, place = budget.low, budget.high, budget.place
        if low is not None:
            add(end, "budget", -low, place, equality=low == high, integrand=budget.integrand)
        if high is not None and low != high:
            known = {kink.node: kink for kink in running_kinks.values()}
            convex = []
            for found in convex_kinks(budget.integrand, movers, signs):
                kink = known.get(found.node, replace(found, tight=False))
                convex.append(kink)
                if found.node not in known:
                    for branch in kink.branches:
                        add(path, "kink", kink.symbol - branch, place)
                    running_kinks[path[-1].key.as_a(Kind.KINK)] = kink
            add(end, "budget", high, place, integrand=-without_kinks(budget.integrand, convex))
    return Restrictions(tuple(path), tuple(end), running_kinks, terminal_kinks)


def _timings(
    model: Model, symbols: Symbols, index: int, *, ends_game: bool
) -> Iterator[tuple[str, Expr, Place]]:
    """Events meet their conditions, and whoever picks a time keeps the events in order."""
    picked = {choice.symbol for choice in model.players[index].choices if not choice.hidden}
    yield from (("event", e.miss, e.place) for e in model.named_events if e.miss is not None)
    gaps = list(spacings(model, symbols))
    yield from (("order", gap, event.place) for gap, event in gaps if involves(gap, picked))
    if ends_game and model.horizon.fixed is None:
        chosen = [
            e for e in model.named_events[-1:] if involves(e.time, set(symbols.choices) - picked)
        ]
        for event in last_set_times(model, symbols) + [e for e in chosen if e.miss is None]:
            spare = model.tf - event.time - MARGIN * (model.tf - symbols.start)
            yield "horizon", spare, event.place


def influenced_states(model: Model, index: int) -> tuple[int, ...]:
    """The states that the player's decisions reach, directly or through other states."""
    reached = reach(model, model.players[index])
    return tuple(i for i, state in enumerate(model.states) if state.symbol in reached)


def _as_bound(
    expression: Expr, boundable: set[Symbol], parameters: set[Symbol]
) -> tuple[Symbol, bool, Expr] | None:
    unknowns = symbols_of(expression) - parameters
    if len(unknowns) != 1 or not unknowns <= boundable:
        return None
    (unknown,) = unknowns
    solved = solve_linear(expression, unknown)
    return None if solved is None else (unknown, bool(derivative(expression, unknown) > 0), solved)


def solve_linear(expression: Expr, unknown: Symbol) -> Expr | None:
    """The root, if `expression` is a number times `unknown` plus terms without it."""
    slope = derivative(expression, unknown)
    rest = substitute(expression, {unknown: sp.S.Zero})
    if not slope.is_number or slope == 0 or involves(expression - slope * unknown, [unknown]):
        return None
    return -rest / slope


def _fixed_states(symbols: Symbols, equalities: list[Expr]) -> dict[Symbol, Expr]:
    """The final states that a terminal equality fixes by itself."""
    fixed = {}
    for equality in equalities:
        states = symbols_of(equality).intersection(symbols.states)
        if len(states) == 1:
            (state,) = states
            root = solve_linear(equality, state)
            if root is not None and not involves(root, symbols.choices):
                fixed[state] = root
    return fixed
