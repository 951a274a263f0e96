"""What the kernels and the description both have to list, in one order."""

from itertools import islice
from operator import attrgetter

import sympy as sp
from sympy import Expr, Symbol

from ..model.functions import is_partial
from ..model.tables import LinearCall, TableCall
from ..model.traversal import bottom_up
from .angles import expressions_of
from .calculus import nodes, substitute, symbols_of
from .jumps import switching_functions
from .problem import Problem, Variable
from .problems import Derivation

MOST_PARTIAL_CALLS = 100
"""So many can be named when they have no value."""


def final_algebraic(problem: Problem) -> list[Variable]:
    """The algebraic variables whose value at tf an end row reads."""
    read = symbols_of(*[row.expression for row in problem.end_rows])
    return [variable for variable in problem.algebraic if variable.symbol in read]


def read_at_events(derivation: Derivation, problem: Problem) -> list[Variable]:
    """The algebraic variables whose values on the two sides of an event an impulse reads."""
    read, after = symbols_of(*[row.impulse for row in problem.end_rows]), derivation.symbols.after
    return [v for v in problem.algebraic if read and read & {v.symbol, after(v.symbol)}]


def given_controls(derivation: Derivation, problem: Problem) -> list[Symbol]:
    unknown = {variable.symbol for variable in problem.algebraic}
    return [control for control in derivation.symbols.controls if control not in unknown]


def table_calls(derivation: Derivation) -> list[TableCall]:
    model = derivation.model
    used = expressions_of(model) + [output.expression for output in model.outputs]
    return [node for node in nodes(used) if isinstance(node, TableCall)]


def switches(derivation: Derivation) -> list[Expr]:
    """Switching functions of the jumps that time or a state can set off, and of corners in time."""
    model, symbols = derivation.model, derivation.symbols
    movers, decided = {model.t, *symbols.states}, {*symbols.keys}
    lines = (call for call in nodes(expressions_of(model)) if isinstance(call, LinearCall))
    corners = [s for call in lines for s in call.corners() if not symbols_of(s) & decided]
    found = dict.fromkeys(switching_functions(expressions_of(model)) + corners)
    return [s for s in found if symbols_of(s) & movers]


def event_switches(derivation: Derivation) -> list[tuple[int, Expr]]:
    """The switching functions in each event's changes that a player can move, with its number."""
    return [
        (number, switch)
        for number, event in enumerate(derivation.model.events)
        for switch in switching_functions(change for _, change in event.changes)
        if symbols_of(switch) & derivation.symbols.keys.keys()
    ]


def end_switches(derivation: Derivation) -> list[Expr]:
    """Switching functions that have one value for a whole trajectory, and that a player can move.

    They are those of the terminal costs, terminal constraints, endings and initial states, and
    those along the path in which only tf and choices vary.
    """
    model, symbols = derivation.model, derivation.symbols
    once = [state.initial for state in model.states] + [row.expression for row in model.ending]
    for player in model.players:
        once += [player.terminal, *(row.expression for row in player.terminal_constraints)]
    varying = {model.t, *symbols.states, *symbols.controls}
    steady = [s for s in switching_functions(expressions_of(model)) if not symbols_of(s) & varying]
    movers = {*symbols.states, *symbols.choices}
    if model.horizon.fixed is None:
        movers.add(model.tf)
    return [s for s in dict.fromkeys(switching_functions(once) + steady) if symbols_of(s) & movers]


def over_at_start(derivation: Derivation) -> list[Expr]:
    """If an inequality can end the game, values of which none is negative if it starts over."""
    model, symbols = derivation.model, derivation.symbols
    if model.ends_on_any:
        values = [-sp.Min(*symbols.gaps, evaluate=False)]
    elif all(ending.equality for ending in model.ending):
        return []
    else:
        values = [-sp.Abs(e.expression) if e.equality else e.expression for e in model.ending]
    values = [substitute(value, symbols.at_start) for value in values]
    return [] if symbols_of(*values) & set(symbols.choices) else values


def partial_calls(derivation: Derivation) -> list[Expr]:
    """The logarithms, roots and the like along the path, inner ones first."""
    parts = bottom_up(expressions_of(derivation.model), attrgetter("args"))
    calls = (part for part in parts if is_partial(part) and symbols_of(part))
    return list(islice(calls, MOST_PARTIAL_CALLS))
