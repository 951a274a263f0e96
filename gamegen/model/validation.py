"""Check a whole game, and freeze it into a `Model`."""

from dataclasses import replace

from sympy import Expr, Mul, S, exp

from ..errors import ModelError
from .constraints import Constrained
from .cooperation import cooperative
from .declarations import ANYTHING, INSTANTANEOUS
from .defaults import check_bounds, constant, default_value
from .expressions import brief
from .game import Game
from .infinite_horizon import truncated
from .jumps import with_events
from .limits import MAX_DECISIONS
from .masses import with_inertia
from .package_names import check_hides_nothing
from .player import Player
from .record import Budget, Constraint, Feedback, Horizon, Model, Noise, Place, Role, State
from .sharing import with_shared
from .soft_limits import with_soft_costs
from .timing import check_events, check_times
from .variants import Variant

_CONSTANT = frozenset({"parameter"})
_INITIAL = _CONSTANT | {"choice"}
_TERMINAL = INSTANTANEOUS | {"final time"}
_WITH_SAMPLES = _TERMINAL | {"sample"}


def validate(game: Game, variant: Variant) -> Model:
    """Freeze `game`, with the equilibrium that it or else the `variant` asks for."""
    _check_cast(game)
    states = with_inertia(game, _states(game))
    players = tuple(_role(game, player) for player in game._players.values())
    for output in game._outputs:
        place = game._namespace.declarations[output.name].place
        _check_anytime(game, output.expression, f"output {output.name!r}", place)
    leader_name, package = variant.leader_in(game), variant.package_of(game)
    check_hides_nothing(package, game._place)
    ending = tuple(
        _at_end(game, row, "a condition of ends_when", _TERMINAL) for row in game._ending
    )
    feedback = _feedback(game, variant)
    ways = () if feedback else _factors(ending, states)
    model = Model(
        name=game.name,
        package=package,
        t=game.t,
        tf=game.tf,
        parameters=tuple(game._parameters),
        states=states,
        players=players,
        horizon=_horizon(game),
        ending=ways or ending,
        ends_on_any=game._ends_on_any or bool(ways),
        outputs=tuple(game._outputs),
        tables=tuple(game._tables),
        leader=leader_name if len(players) > 1 else None,
        place=game._equilibrium_place or game._place,
        vectors=tuple(game._namespace.vectors.items()),
        feedback=feedback,
        noises=_noises(game),
    )
    check_events(game)
    path, end, budgets = _constraints(game, game)
    model, end = with_events(model, game._events, end)
    check_times(game, model)
    model = with_soft_costs(with_shared(model, path, end, budgets))
    if weights := variant.weights_in(game):
        _check_weights(game, weights, model.place)
        model = cooperative(model, weights, model.place)
    return truncated(model)


def _factors(ending: tuple[Constraint, ...], states: tuple[State, ...]) -> tuple[Constraint, ...]:
    """If the one ending is that a product of gaps is zero, each gap's own way to end."""
    if len(ending) != 1 or not ending[0].equality:
        return ()
    moving = {state.symbol for state in states}
    gaps = [each for each in Mul.make_args(ending[0].expression) if each.free_symbols & moving]
    is_product = len(gaps) > 1 and all(gap.is_Add or gap.is_Symbol for gap in gaps)
    return tuple(replace(ending[0], expression=gap) for gap in gaps) if is_product else ()


def _check_weights(game: Game, weights: list[Expr], place: Place) -> None:
    for name, weight in zip(game._players, weights, strict=True):
        if constant(game, weight, f"the weight of {name!r}", place) < 0:
            raise ModelError(f"the weight of {name!r} is negative. Make it 0 or more.", place)


def _check_cast(game: Game) -> None:
    if not game._players:
        raise ModelError("the game has no player. Add one with game.player(name).", game._place)
    if not game._states:
        raise ModelError(
            "the game has no state. Add one with game.state(name, initial).", game._place
        )
    decisions = [d for p in game._players.values() for d in (*p._controls, *p._choices)]
    if len(decisions) > MAX_DECISIONS:
        raise ModelError(
            f"the game has {len(decisions)} controls and choices, and the limit is "
            f"{MAX_DECISIONS}. Use fewer.",
            decisions[MAX_DECISIONS].place,
        )


def _feedback(game: Game, variant: Variant) -> Feedback | None:
    if variant.feedback is False or not (variant.feedback or game._feedback):
        if game._noises:
            raise ModelError(
                "a game with noise needs feedback, since a plan that is fixed at the start cannot "
                "answer it. Add game.feedback(), or remove the noise.",
                game._noises[0][1],
            )
        return None
    sides, place = game._feedback or ({}, game._place)
    region = []
    for state in game._states if sides else ():
        (low, high), what = sides.get(state, (None, None)), f"the region of {state.name!r}"
        if low is None or high is None or low == high:
            raise ModelError(f"{what} needs two sides. Give it as (low, high) in over=.", place)
        check_bounds(game, low, high, what, place)
        region.append((low, high))
    return Feedback(tuple(region), place)


def _noises(game: Game) -> tuple[Noise, ...]:
    for sizes, place in game._noises:
        for state, size in sizes.items():
            _check_anytime(game, size, f"the noise of {state.name!r}", place)
    return tuple(
        Noise(tuple(sizes.get(state, S.Zero) for state in game._states), place)
        for sizes, place in game._noises
    )


def _states(game: Game) -> tuple[State, ...]:
    states = []
    for symbol, state in game._states.items():
        name = symbol.name
        if symbol not in game._rates:
            raise ModelError(
                f"state {name!r} has no dynamics. "
                f"Give it a rate with game.dynamics({{{name}: ...}}).",
                state.place,
            )
        what = f"the initial value of state {name!r}"
        cure = "It may use only parameters and choices."
        game._namespace.check(state.initial, _INITIAL, what, cure, state.place)
        default_value(game, state.initial, what, state.place)
        check_bounds(game, state.low, state.high, f"state {name!r}", state.place)
        rate, place = game._rates[symbol]
        _check_anytime(game, rate, f"the rate of {name!r}", place)
        states.append(State(name, symbol, state.initial, rate, state.guess, place))
    return tuple(states)


def _role(game: Game, player: Player) -> Role:
    name, objective = player.name, player._objective
    if objective is None:
        raise ModelError(
            f"player {name!r} has no objective. Give it one with .minimize(...) or .maximize(...).",
            player._place,
        )
    if not player._controls and not player._choices:
        raise ModelError(
            f"player {name!r} has nothing to decide. Give it a .control(...) or a .choice(...).",
            player._place,
        )
    for kind, decisions in (("control", player._controls), ("choice", player._choices)):
        for each in decisions:
            check_bounds(game, each.low, each.high, f"{kind} {each.name!r}", each.place)
    path, end, budgets = _constraints(game, player)
    _check_anytime(game, objective.running, f"the running objective of {name!r}", objective.place)
    what, cure = f"the terminal objective of {name!r}", "Move that term to running=...."
    game._namespace.check(objective.terminal, _WITH_SAMPLES, what, cure, objective.place)
    what, rate = f"the discount rate of {name!r}", objective.discount
    game._namespace.check(rate, _CONSTANT, what, "It may use only parameters.", objective.place)
    if default_value(game, rate, what, objective.place) < 0 and game._horizon.infinite:
        raise ModelError(f"{what} is negative, for ever. Make it 0 or more.", objective.place)
    for position, place in player._positions:
        for coordinate in position:
            _check_anytime(game, coordinate, f"the position of {name!r}", place)
    return Role(
        name=name,
        controls=tuple(player._controls),
        choices=tuple(player._choices),
        path_constraints=path,
        terminal_constraints=end,
        budgets=budgets,
        terminal=objective.terminal.xreplace({game.t: game.tf}) * exp(-rate * game.tf),
        running=objective.running * exp(-rate * game.t),
        discount=rate,
        maximizes=objective.maximizes,
        place=objective.place,
        positions=tuple(position for position, _ in player._positions),
    )


def _constraints(
    game: Game, holder: Constrained
) -> tuple[tuple[Constraint, ...], tuple[Constraint, ...], tuple[Budget, ...]]:
    for row in holder._path_constraints:
        what = f"a path constraint of {holder._whose}"
        _check_anytime(game, row.expression, what, row.place)
        _check_can_be_met(game, row, what)
        if constant(game, row.weight, f"the weight of {what}", row.place) < 0:
            raise ModelError(f"the weight of {what} is negative. Make it positive.", row.place)
    for budget in holder._budgets:
        what = f"an integral constraint of {holder._whose}"
        _check_anytime(game, budget.integrand, what, budget.place)
        check_bounds(game, budget.low, budget.high, what, budget.place)
    what = f"a terminal constraint of {holder._whose}"
    end = tuple(_at_end(game, row, what, _WITH_SAMPLES) for row in holder._terminal_constraints)
    return tuple(holder._path_constraints), end, tuple(holder._budgets)


def _horizon(game: Game) -> Horizon:
    horizon = game._horizon
    check_bounds(game, horizon.low, horizon.high, "the horizon", horizon.place)
    for time, what in ((horizon.fixed, "the horizon"), (horizon.high, "the horizon's upper bound")):
        if constant(game, time, what, horizon.place) <= 0:
            raise ModelError(
                f"{what}, {brief(time)}, is not positive. Time starts at 0, so make it larger.",
                horizon.place,
            )
    return horizon


def _at_end(game: Game, row: Constraint, what: str, allowed: frozenset[str]) -> Constraint:
    cure = "A control has no value of its own at the final time; make it a state, driven by a rate."
    game._namespace.check(row.expression, allowed, what, cure, row.place)
    row = replace(row, expression=row.expression.xreplace({game.t: game.tf}))
    _check_can_be_met(game, row, what)
    return row


def _check_anytime(game: Game, expression: Expr, what: str, place: Place) -> None:
    game._namespace.check(expression, ANYTHING, what, "Use its expression instead.", place)


def _check_can_be_met(game: Game, row: Constraint, what: str) -> None:
    kinds = {game._namespace.kind_of(symbol) for symbol in row.expression.free_symbols}
    if kinds <= {"parameter", "time"}:
        raise ModelError(
            f"{what} involves no state, control or choice, so no player can affect it. "
            "Correct it or remove it.",
            row.place,
        )
