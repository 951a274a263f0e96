"""The game in which a follower is indifferent between two responses.

The leader's optimum can lie just where its follower would turn to another local optimum. So the
problem carries a twin of the states and of the follower's conditions, for that other response, and
one row that keeps the first no worse for the follower.

In a chase, two responses that tie end at the same time. So the twin is the response that comes
nearest to the ending ψ = 0 by tf, and the row is that it has not passed it: ν ψ ≥ 0.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain

import sympy as sp
from sympy import Expr

from ..model.record import Model
from ..runtime.game.keys import Key, Kind
from .calculus import derivative, involves, substitute, symbols_of
from .conditions import Conditions
from .equilibrium import Equilibrium
from .problem import Differential, Problem, Row, Variable
from .symbols import cost, fresh


def indifferent_problem(
    model: Model, game: Equilibrium, whole: Problem, followers: Sequence[Conditions]
) -> Problem | None:
    """None unless one follower, who may have several local optima, plays plainly."""
    if game.kind != "stackelberg" or len(followers) > 1 or model.events or model.horizon.infinite:
        return None
    (follower,) = followers
    is_chase = model.horizon.fixed is None
    if not _may_tie(model, follower) if is_chase else _linear_quadratic(model, follower):
        return None
    doubled = [v.symbol for v in whole.algebraic + whole.constants if not v.own]
    doubled = [symbol for symbol in doubled if symbol != model.tf]
    doubled += [symbol for d in whole.differential for symbol in (d.variable.symbol, d.first)]
    twins = {symbol: fresh(f"twin {symbol.name}") for symbol in doubled}

    def twin(expression: Expr) -> Expr:
        return substitute(expression, twins)

    def variable(one: Variable) -> Variable:
        # A bound on a state is the leader's, and binds only the play that comes about.
        low = one.low if one.key.kind is not Kind.STATE else None
        low = low and replace(low, multiplier=low.multiplier.twinned)
        return replace(one, key=one.key.twinned, symbol=twins[one.symbol], low=low, high=None)

    def variables(group: tuple[Variable, ...]) -> tuple[Variable, ...]:
        return (*group, *(variable(one) for one in group if one.symbol in twins))

    endings = [r for r in follower.restrictions.end if r.source == "ending" and is_chase]

    def rows(group: tuple[Row, ...]) -> tuple[Row, ...]:
        more = (
            replace(
                row,
                key=row.key.twinned,
                multiplier=row.multiplier.twinned,
                expression=twin(row.expression),
                integrand=twin(row.integrand),
            )
            for row in group
            if row.key.player != game.owner and row.key not in [r.key for r in endings]
        )
        return (*group, *more)

    terminal, running = follower.restrictions.smoothed(*cost(model.players[follower.index]))
    key = Key(Kind.PREFERENCE, follower.index)
    preference = Row(
        key,
        "the follower's preference",
        twin(terminal) - terminal,
        key.dual,
        equality=False,
        integrand=twin(running) - running,
    )
    for ending in endings:
        miss = twin(follower.multipliers[ending.key] * ending.expression)
        preference = replace(preference, expression=miss, integrand=sp.S.Zero)
    differential = (
        Differential(variable(d.variable), twin(d.rate), twins[d.first], d.label)
        for d in whole.differential
    )
    return replace(
        whole,
        name="indifferent",
        differential=(*whole.differential, *differential),
        algebraic=variables(whole.algebraic),
        constants=variables(whole.constants),
        path_rows=rows(whole.path_rows),
        end_rows=(*rows(whole.end_rows), preference),
    )


def _may_tie(model: Model, follower: Conditions) -> bool:
    """Whether it only wants one equation to hold soon, and has limits that it can go round."""
    ends = [r for r in follower.restrictions.end if r.equality or r.source == "way"]
    return follower.timing == "norm" and len(ends) == 1 and bool(follower.restrictions.path)


def _linear_quadratic(model: Model, follower: Conditions) -> bool:
    """Whether it has linear dynamics and restrictions, and a cost that is at most quadratic."""
    player, limits = model.players[follower.index], follower.restrictions
    moved = {model.states[i].symbol for i in follower.kept}
    moved |= {*follower.stationarity, *follower.choice_conditions}

    def slopes(expressions: Iterable[Expr]) -> Iterator[Expr]:
        return (derivative(e, symbol) for e in expressions for symbol in symbols_of(e) & moved)

    linear = [model.states[i].rate for i in follower.kept]
    linear += [part for r in limits.path + limits.end for part in (r.expression, r.integrand)]
    costs = limits.smoothed(*cost(player))
    if any(involves(e, moved) for e in slopes(chain(linear, slopes(costs)))):
        return False
    return not any(
        derivative(derivative(part, symbol), symbol).is_negative
        for part in costs
        for symbol in symbols_of(part) & moved
    )
