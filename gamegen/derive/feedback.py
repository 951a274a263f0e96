"""Choose how a feedback game is solved, and refuse what no method can do."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import sympy as sp

from ..errors import ModelError
from ..model.record import Model, Place
from ..runtime.game.description import Method
from .angles import expressions_of
from .bellman import MOST_STATES, bounds_in
from .calculus import involves
from .degrees import degree
from .equilibrium import opposed
from .fading import undiscounted
from .isaacs import Isaacs, require_solvable
from .jumps import switching_functions
from .restrictions import Restriction, Restrictions, restrictions
from .symbols import Symbols

_OVER = "game.feedback(over={state: (low, high), ...})"


def method_of(model: Model) -> Method | None:
    """None for an open-loop game."""
    if model.feedback is None:
        return None
    symbols = Symbols(model)
    limits = [restrictions(model, symbols, i, ends_game=True) for i in range(len(model.players))]
    _require_no_memory(model)
    if model.feedback.region:
        if model.horizon.infinite:
            _require_no_time(model, symbols)
        if _needs_bellman(model, symbols, limits):
            return Method.BELLMAN
        require_solvable(model, isaacs := Isaacs.of(model, symbols), limits)
        return isaacs.method
    if is_linear_quadratic(model, symbols) and not any(own.path or own.end for own in limits):
        if model.horizon.infinite:
            _require_no_time(model, symbols)
        if model.horizon.fixed is not None:
            _require_curvature(model)
            return Method.RICCATI
    _require_smooth(model, symbols)
    _require_curvature(model)
    if len(model.players) == 1:
        return Method.EXTREMAL
    is_plain = model.horizon.fixed is not None and not any(own.end for own in limits)
    if model.cooperates and not is_plain:
        raise ModelError(
            "in feedback, players who cooperate need a fixed horizon and no condition at the end. "
            "Their plan in open loop is the same, so build it with feedback=False.",
            model.feedback.place,
        )
    if is_plain:
        _require_soft(limits, lambda r: r.source == "bound" or bool(r.bound and not r.states_only))
        return Method.SWEEPS
    _require_soft(limits, lambda restriction: not restriction.states_only)
    if not (len(model.players) == 2 and opposed(model, *model.players)):
        place = next((r.place for own in limits for r in own.end), model.horizon.place)
        raise ModelError(
            "in feedback, only one player or a zero sum can have an ending, a free final time or "
            "a terminal constraint. Fix the horizon with game.horizon(T), and make the constraint "
            "a terminal cost.",
            place,
        )
    return Method.EXTREMAL


def _needs_bellman(model: Model, symbols: Symbols, limits: list[Restrictions]) -> bool:
    """Isaacs' equation takes only one player or a zero sum, fixed bounds and no noise.

    Of those games, the ones whose values are mostly smooth get more digits from polynomials.
    """
    if model.noises or not (len(model.players) == 1 or _is_zero_sum(model)):
        return True
    if model.horizon.fixed is None or len(model.states) > MOST_STATES:
        return False
    others = [r for own in limits for r in own.path + own.end if r.source != "kink" and not r.bound]
    if others:
        has_end = model.ending or any(own.end for own in limits)
        return not has_end and all(bounds_in(limit, symbols) for limit in others)
    if is_linear_quadratic(model, symbols) and not any(own.path for own in limits):
        return True
    player = model.players[0]
    is_economic = len(model.players) == 1 and model.horizon.infinite and player.discount != 0
    is_curved = all(degree(player.running, [control]) > 1 for control in symbols.controls)
    return is_economic and is_curved and len(model.states) < MOST_STATES


def _is_zero_sum(model: Model) -> bool:
    """The terminal costs of an infinite horizon only stand for its tail."""
    players = [
        replace(p, terminal=sp.S.Zero) if model.horizon.infinite else p for p in model.players
    ]
    return len(players) == 2 and opposed(model, *players)


def as_extremal(model: Model) -> Model:
    """The open-loop game whose conditions the path of a zero-sum feedback game meets.

    Whoever has to meet the terminal constraints sees the rival's moves, and so follows.
    """
    if len(model.players) == 1 or model.leader or model.ending or model.horizon.fixed is None:
        return model
    leader, follower = sorted(model.players, key=lambda player: len(player.terminal_constraints))
    own = tuple(r for r in leader.terminal_constraints if r not in follower.terminal_constraints)
    players = [replace(p, terminal_constraints=own) if p is leader else p for p in model.players]
    return replace(model, leader=leader.name, players=tuple(players))


def is_linear_quadratic(model: Model, symbols: Symbols) -> bool:
    moving = [*symbols.states, *symbols.controls]
    linear = [state.rate for state in model.states] + [s for n in model.noises for s in n.sizes]
    costs = [part for player in model.players for part in (player.running, player.terminal)]
    return all(degree(e, moving) <= 1 for e in linear) and all(
        degree(e, moving) <= 2 for e in costs
    )


def _require_no_memory(model: Model) -> None:
    """A strategy reads the states and the time, and nothing else."""

    def faults() -> Iterator[tuple[str, str, Place]]:
        for event in model.events:
            yield "events or game.at", "Write a change at a set time as a Piecewise.", event.place
        for player in model.players:
            for choice in player.choices:
                yield "choices", f"Make {choice.name!r} a parameter, and sweep it.", choice.place
            for budget in player.budgets:
                yield "integral constraints", "Make the integral a state.", budget.place
        if model.horizon.fixed is None and any(
            involves(e, [model.tf]) for e in expressions_of(model)
        ):
            yield "free game.tf along the path", "Use it only at the end.", model.horizon.place

    for what, cure, place in faults():
        raise ModelError(
            f"a feedback game can have no {what}, since a strategy reads only the states and the "
            f"time. {cure}",
            place,
        )


def _require_no_time(model: Model, symbols: Symbols) -> None:
    parts = [(state.rate, state.place) for state in model.states]
    parts += [(size, noise.place) for noise in model.noises for size in noise.sizes]
    parts += [(undiscounted(model, player), player.place) for player in model.players]
    for expression, place in parts:
        if involves(expression, [model.t]):
            raise ModelError(
                "with feedback and an infinite horizon, nothing but the discount may depend on "
                "game.t. Give it as discount=rate, make a trend a state, or end the horizon.",
                place,
            )


def _require_smooth(model: Model, symbols: Symbols) -> None:
    lacks = "is not linear-quadratic, or has bounds or constraints"
    if model.noises:
        raise ModelError(
            f"this game has noise and {lacks}, so no one path stands for its play. Solve it over a "
            f"region, with {_OVER}.",
            model.noises[0].place,
        )
    if model.horizon.infinite:
        raise ModelError(
            f"this game goes on for ever and {lacks}, so affine strategies would not hold. Solve "
            f"it over a region, with {_OVER}, or end the horizon.",
            model.horizon.place,
        )
    for switch in switching_functions(expressions_of(model)):
        if involves(switch, symbols.states) and model.feedback:
            raise ModelError(
                f"the game may jump where {switch} changes sign, and affine strategies need it "
                f"smooth. Smooth it, for instance with tanh, or use {_OVER}.",
                model.feedback.place,
            )


def _require_curvature(model: Model) -> None:
    """A leader's Hamiltonian may owe its curvature to its followers' reaction."""
    along = [state.rate for state in model.states]
    along += [size**2 for noise in model.noises for size in noise.sizes]
    for player in (player for player in model.players if player.name != model.leader):
        own = [player.running, *(limit.expression for limit in player.path_constraints)]
        for control in player.controls:
            if all(degree(e, [control.symbol]) <= 1 for e in along + own):
                raise ModelError(
                    f"control {control.name!r} enters the game linearly, so its best value jumps "
                    "between its bounds, which no affine strategy can do. Give it a quadratic "
                    f"cost, or use {_OVER}.",
                    control.place,
                )


def _require_soft(limits: list[Restrictions], may_be_hard: Callable[[Restriction], bool]) -> None:
    for limit in (r for own in limits for r in own.path + own.end):
        if limit.source == "kink":
            raise ModelError(
                "this cost has a kink, as Abs and Max have, and affine strategies need it smooth. "
                f"Square that term or smooth it, or use {_OVER}.",
                limit.place,
            )
        if limit.key.along and not may_be_hard(limit):
            raise ModelError(
                "among rivals in feedback, the only hard limits are bounds on controls. Make this "
                "one a cost, with path_constraint(..., soft=weight).",
                limit.place,
            )
