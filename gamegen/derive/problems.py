"""Assemble a game's problems: each responder's own, and the one that is the game."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import sympy as sp
from sympy import Expr, Symbol

from ..model.record import Model
from ..runtime.game.description import Method
from ..runtime.game.keys import Key, Kind
from .arcs import has_corners, with_arcs, with_shifts
from .bellman import Bellman
from .calculus import derivative, involves, substitute, symbols_of, text_of, vanishes
from .conditions import Conditions, conditions
from .equilibrium import Equilibrium, equilibrium, opposed, stagewise
from .events import by_event, state_jumps
from .feedback import as_extremal, method_of
from .indifference import indifferent_problem
from .isaacs import Isaacs
from .kinks import without_kinks
from .potential import is_potential, joint_cost
from .problem import Bound, Differential, Problem, Row, Variable
from .restrictions import Restriction, Restrictions, restrictions
from .sharing import pooled, with_sharing
from .surfaces import Surface, surfaces
from .symbols import Symbols, cost, fresh


@dataclass(frozen=True)
class Derivation:
    """All that is derived from a model. `weights` scale the multipliers in a row ‖ν‖² = c.

    The `joint` problem of several followers, with their costs added, starts their equilibrium. The
    `indifferent` one is the game with a follower who is indifferent between two responses. A
    feedback game has a `method`, and has problems only if its path is an open-loop extremal.
    """

    model: Model
    symbols: Symbols
    equilibrium: Equilibrium
    restrictions: tuple[Restrictions, ...]
    conditions: tuple[Conditions, ...]
    game: Problem
    responses: dict[int, Problem]
    weights: dict[Key, Symbol]
    joint: Problem | None
    indifferent: Problem | None
    surfaces: list[Surface]
    method: Method | None = None
    isaacs: Isaacs | None = None
    bellman: Bellman | None = None

    @cached_property
    def has_potential(self) -> bool:
        is_nash = self.joint is not None and self.equilibrium.owner is None
        return is_nash and is_potential(self.model, self.restrictions)

    @property
    def problems(self) -> list[Problem]:
        if self.method not in (None, Method.EXTREMAL):
            return []
        listed = (self.game, *self.responses.values(), self.joint, self.indifferent)
        return list({problem.name: problem for problem in listed if problem}.values())


def derive_problems(model: Model) -> Derivation:
    method = method_of(model)
    if method is None:
        return _open_loop(model)
    if method is Method.EXTREMAL:
        return replace(_open_loop(as_extremal(model)), method=method)
    symbols, everyone = Symbols(model), range(len(model.players))
    isaacs = Isaacs.of(model, symbols) if method in (Method.LEVEL_SET, Method.ISAACS) else None
    minimiser = isaacs.minimiser if isaacs else 0
    limits = tuple(restrictions(model, symbols, i, ends_game=i == minimiser) for i in everyone)
    for own in limits:
        symbols.keys |= {
            k.symbol: key for key, k in (own.running_kinks | own.terminal_kinks).items()
        }
    roles, motion = stagewise(model), _own_problem("game", model, symbols, [], limits)
    bellman = Bellman.of(model, symbols, limits) if method is Method.BELLMAN else None
    return Derivation(
        model, symbols, roles, limits, (), motion, {}, {}, None, None, [], method, isaacs, bellman
    )


def _open_loop(model: Model) -> Derivation:
    symbols = Symbols(model)
    game = equilibrium(model, symbols)
    everyone = range(len(model.players))
    limits = with_sharing(
        [restrictions(model, symbols, i, ends_game=i in game.responders) for i in everyone],
        game.followers,
    )
    for player in limits:
        kinks = player.running_kinks | player.terminal_kinks
        symbols.keys |= {kink.symbol: key for key, kink in kinks.items()}
    scalable = not any(r.shares for own in limits for r in own.path + own.end)
    derived: list[Conditions] = []
    for i in game.followers:
        derived.append(conditions(model, symbols, game, i, limits[i], derived, scalable=scalable))

    weights = {
        r.key.multiplier: fresh(f"weight[{r.key}]")
        for follower in derived
        if follower.timing == "norm"
        for r in follower.restrictions.end
    }
    whole = _own_problem("game", model, symbols, [] if game.owner is None else [game.owner], limits)
    if derived:
        whole = _with_events_as_conditions(whole, symbols, limits[game.owner or 0])
    for follower in derived:
        whole = _impose(whole, model, symbols, follower, weights, first=follower is derived[0])

    found = surfaces(model, symbols)
    bending = tuple(surface.expression for surface in found if surface.bends)

    def movable(problem: Problem) -> Problem:
        moves = bending or has_corners(problem) or any(not m.time.is_number for m in model.events)
        return with_shifts(replace(problem, surfaces=bending), symbols) if moves else problem

    def finished(problem: Problem) -> Problem:
        return movable(_classify_controls(problem))

    whole = _classify_controls(whole)
    indifferent = indifferent_problem(model, game, whole, derived)
    whole = with_arcs(movable(whole), symbols, derived)
    # A leader has a problem against given rivals only if it needs no one to end the game.
    ends_itself = model.horizon.fixed is not None and not model.ending
    responders = everyone if game.followers and ends_itself else game.followers
    responses = {
        i: finished(_own_problem(f"response{i}", model, symbols, [i], limits)) for i in responders
    }
    followers, joint = [model.players[i] for i in game.followers], None
    if len(followers) > 2 or (len(followers) == 2 and not opposed(model, *followers)):
        joint = finished(_own_problem("joint", model, symbols, game.followers, limits))
        if any(row.interior and not row.equality for row in joint.path_rows):
            joint = with_shifts(joint, symbols)
    return Derivation(
        model,
        symbols,
        game,
        limits,
        tuple(derived),
        whole,
        responses or {0: whole},
        weights,
        joint,
        indifferent,
        found,
    )


def _own_problem(
    name: str,
    model: Model,
    symbols: Symbols,
    team: Sequence[int],
    all_limits: tuple[Restrictions, ...],
) -> Problem:
    """The dynamics, with the decisions, restrictions and joint cost of the `team`."""
    limits = pooled([all_limits[i] for i in team]).to_impose() if team else Restrictions()
    bounds = {
        r.bound[:2]: Bound(r.bound[2], r.key.multiplier)
        for r in limits.path + limits.end
        if r.bound
    }

    def variable(symbol: Symbol, *, own: bool = True) -> Variable:
        low, high = bounds.get((symbol, True)), bounds.get((symbol, False))
        return Variable(symbols.keys[symbol], symbol, low, high, own)

    def rows(group: tuple[Restriction, ...]) -> tuple[Row, ...]:
        return tuple(_row(r, r.expression, r.key.multiplier) for r in group if not r.bound)

    players = [model.players[i] for i in team]
    costs = [all_limits[i].smoothed(*cost(model.players[i])) for i in team]
    constants = [variable(model.tf)] if model.horizon.fixed is None else []
    constants += [variable(c.symbol) for player in players for c in player.choices if not c.hidden]
    constants += map(variable, symbols.waits)
    constants += [variable(kink.symbol) for kink in limits.terminal_kinks.values()]
    controls = [variable(control.symbol) for player in players for control in player.controls]
    controls += [variable(kink.symbol) for kink in limits.running_kinks.values()]
    starts = tuple(
        _condition(
            Key(Kind.INITIAL, number=i), f"the initial value of {state.name!r}", first - initial
        )
        for i, (state, first, initial) in enumerate(
            zip(model.states, symbols.first, symbols.initial, strict=True)
        )
    )
    return Problem(
        name=name,
        owner=team[0] if team else None,
        differential=tuple(
            Differential(
                variable(s.symbol, own=False), s.rate, first, f"the rate of {s.name!r}", by
            )
            for s, first, by in zip(
                model.states, symbols.first, state_jumps(model, symbols), strict=True
            )
        ),
        algebraic=tuple(controls),
        constants=tuple(constants),
        path_rows=rows(limits.path),
        end_rows=starts + rows(limits.end),
        terminal=joint_cost([terminal for terminal, _ in costs]),
        running=joint_cost([running for _, running in costs]),
    )


def _with_events_as_conditions(problem: Problem, symbols: Symbols, limits: Restrictions) -> Problem:
    """In the game, an event's condition sets its time. It is no leader's own constraint."""
    rows = {r.key: _row(r, r.expression, r.key.dual) for r in limits.end if r.source == "event"}
    return replace(
        problem,
        constants=tuple(
            replace(c, own=False) if c.symbol in symbols.waits else c for c in problem.constants
        ),
        end_rows=(*(row for row in problem.end_rows if row.key not in rows), *rows.values()),
    )


def _row(restriction: Restriction, expression: Expr, multiplier: Key) -> Row:
    return Row(
        key=restriction.key,
        label=f"the constraint {text_of(expression)} {'=' if restriction.equality else '>='} 0",
        expression=expression,
        multiplier=multiplier,
        equality=restriction.equality or restriction.source == "way",
        integrand=restriction.integrand,
        interior=restriction.states_only,
    )


def _condition(key: Key, label: str, expression: Expr, integrand: Expr = sp.S.Zero) -> Row:
    return Row(key, label, expression, key.dual, integrand=integrand)


def _impose(
    problem: Problem,
    model: Model,
    symbols: Symbols,
    follower: Conditions,
    weights: dict[Key, Symbol],
    *,
    first: bool,
) -> Problem:
    """Add a follower's decisions and multipliers as unknowns, and its conditions as rows."""
    index, player = follower.index, model.players[follower.index]
    whose = f"of {player.name!r}"
    differential = list(problem.differential)
    algebraic = list(problem.algebraic)
    constants = list(problem.constants)
    path_rows, end_rows = list(problem.path_rows), list(problem.end_rows)

    for i in follower.kept:
        costate = follower.costates[i]
        label = f"the costate {whose} for {model.states[i].name!r}"
        variable = Variable(Key.costate(index, i), costate)
        rate = follower.costate_rates[i]
        jump = by_event(symbols, [-passage.costates[i] for passage in follower.passages])
        differential.append(Differential(variable, rate, follower.first_costates[i], label, jump))
        final = costate - follower.final_costates[i]
        end_rows.append(_condition(Key(Kind.FINAL, index, i), f"the final value of {label}", final))
    for symbol, slope in follower.stationarity.items():
        key = symbols.keys[symbol]
        at_end = substitute(
            slope, dict(zip(follower.costates, follower.final_costates, strict=True))
        )
        is_control = key.kind is Kind.CONTROL
        idle, linear = is_control and vanishes(at_end), is_control and not involves(slope, [symbol])
        algebraic.append(Variable(key, symbol, idle=idle, linear=linear))
        path_rows.append(
            _condition(Key(Kind.STATIONARITY, index, of=key), f"dH/d{symbol} {whose}", slope)
        )
    for symbol, parts in follower.choice_conditions.items():
        key = symbols.keys[symbol]
        constants += [] if symbol in symbols.waits else [Variable(key, symbol)]
        row = _condition(Key(Kind.OPTIMALITY, index, of=key), f"the optimality of {symbol}", *parts)
        impulse = by_event(symbols, [passage.choices[symbol] for passage in follower.passages])
        end_rows.append(replace(row, impulse=impulse))

    for group, unknowns, rows in (
        (follower.restrictions.path, algebraic, path_rows),
        (follower.restrictions.end, constants, end_rows),
    ):
        for restriction in group:
            multiplier = follower.multipliers[restriction.key]
            if restriction.shares and restriction.integrand != 0:
                at = [row.key for row in rows].index(restriction.shares)
                kinks = follower.restrictions.running_kinks.values()
                rows[at] = replace(rows[at], integrand=without_kinks(rows[at].integrand, kinks))
            is_adjoined = involves(follower.hamiltonian + follower.end_cost, [multiplier])
            if is_adjoined and not restriction.shares:
                new_unknowns, new_rows = _complementarity(restriction, multiplier)
                unknowns += new_unknowns
                imposed = ("event",) if first else ("event", "ending")
                rows += [] if restriction.source in imposed else new_rows
    if follower.timing != "none":
        end_rows.append(_transversality(model, symbols, follower, weights))
    terminal, running = follower.restrictions.smoothed(problem.terminal, problem.running)
    return replace(
        problem,
        terminal=terminal,
        running=running,
        differential=tuple(differential),
        algebraic=tuple(algebraic),
        constants=tuple(constants),
        path_rows=tuple(path_rows),
        end_rows=tuple(end_rows),
    )


def _complementarity(
    restriction: Restriction, multiplier: Symbol
) -> tuple[list[Variable], list[Row]]:
    """g = 0 with a free multiplier; or g = s and μs = ε with μ, s ≥ 0 and ε set at run time."""
    key = restriction.key
    row = replace(_row(restriction, restriction.expression, key.dual), equality=True)
    if restriction.equality:
        return [Variable(key.multiplier, multiplier)], [row]
    slack = fresh(f"slack[{key}]")
    unknowns = [
        Variable(unknown, symbol, low=Bound(sp.S.Zero, unknown.dual))
        for unknown, symbol in ((key.multiplier, multiplier), (key.as_a(Kind.SLACK), slack))
    ]
    product = _condition(
        key.as_a(Kind.SMOOTHING), f"the multiplier of {row.label}", multiplier * slack
    )
    return unknowns, [
        replace(row, expression=row.expression - slack),
        replace(product, interior=row.interior),
    ]


def _transversality(
    model: Model, symbols: Symbols, follower: Conditions, weights: dict[Key, Symbol]
) -> Row:
    index = follower.index
    label = f"the transversality condition of {model.players[index].name!r}"
    if follower.timing == "norm":
        scaled = [
            weights[r.key.multiplier] * follower.multipliers[r.key]
            for r in follower.restrictions.end
        ]
        return _condition(Key(Kind.NORM, index), label, sp.Add(*[nu**2 for nu in scaled]))
    key, hamiltonian = Key(Kind.TRANSVERSALITY, index), follower.hamiltonian
    explicit = derivative(hamiltonian, model.tf)
    if follower.timing == "point":
        return _condition(key, label, follower.transversality, explicit)
    # The derivative in tf of ∫ H dt on a mesh that stretches with tf.
    pace = symbols.pace + symbols.stretch * (model.tf - symbols.start)
    stretched = symbols.stretch * hamiltonian / pace
    stretched += symbols.lag * derivative(hamiltonian, model.t)
    return _condition(key, label, derivative(follower.end_cost, model.tf), stretched + explicit)


def _classify_controls(problem: Problem) -> Problem:
    """Mark those of the owner's controls that are affine, and those that are idle at tf."""
    moving = [d.rate for d in problem.differential] + [problem.running]
    moving += [row.integrand for row in problem.end_rows]

    read_at_end = symbols_of(problem.terminal, *[row.expression for row in problem.end_rows])
    felt_at_end = [d.rate for d in problem.differential if d.variable.symbol in read_at_end]
    felt_at_end += moving[len(problem.differential) :]

    def classified(control: Variable) -> Variable:
        symbol = control.symbol
        if not control.own or symbol in symbols_of(*[row.expression for row in problem.path_rows]):
            return control
        if not (control.low or control.high):
            return replace(control, idle=symbol not in symbols_of(*felt_at_end))
        linear = not any(involves(derivative(e, symbol), [symbol]) for e in moving)
        return replace(control, affine=linear)

    return replace(problem, algebraic=tuple(classified(control) for control in problem.algebraic))
