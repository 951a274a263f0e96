"""Isaacs' equation over a region, for one player or a zero sum: what is compiled or refused.

The value V of the player who wants the game to end obeys V_t + min max (∇V·f + L) = discount V.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import sympy as sp
from sympy import Basic, Expr, Symbol

from ..errors import ModelError
from ..model.record import Model
from ..model.sharing import reach
from ..runtime.game.description import Method
from .calculus import derivative, involves, substitute, symbols_of
from .clock import without_late_start
from .equilibrium import delayer
from .fading import fading_rate, undiscounted
from .program import Function, Step
from .restrictions import Restrictions
from .static_game import StaticGame
from .symbols import Symbols, cost, fresh

MOST_AXES = 5


@dataclass(frozen=True)
class Isaacs:
    """The grid's `axes` are the states, and with a free final time any time that the game reads.

    `cost_rates` are each player's cost for a unit of tf. `running` includes the `minimiser`'s.
    """

    model: Model
    minimiser: int
    axes: tuple[Symbol, ...]
    rates: tuple[Expr, ...]
    running: Expr
    discount: Expr
    cost_rates: tuple[Expr, ...]
    method: Method

    @classmethod
    def of(cls, model: Model, symbols: Symbols) -> "Isaacs":
        is_free = model.horizon.fixed is None
        minimiser = _minimiser(model, symbols) if is_free and len(model.players) == 2 else 0
        player, start = model.players[minimiser], fresh("start")
        cost_rates = [
            derivative(without_late_start(model, cost(p)[0], start)[1], start)
            for p in model.players
        ]
        cost_rates = [rate * int(is_free) for rate in cost_rates]
        terminal, running = cost(player)
        terminal, running, discount = (
            terminal - cost_rates[minimiser] * model.tf,
            running + cost_rates[minimiser],
            sp.S.Zero,
        )
        if model.horizon.infinite:
            running = undiscounted(model, player) * (-1 if player.maximizes else 1)
            discount = fading_rate(model, player) or discount
        axes, rates = symbols.states, [state.rate for state in model.states]
        limits = [
            *model.ending,
            *(c for p in model.players for c in p.path_constraints + p.terminal_constraints),
        ]
        read = symbols_of(
            *rates, running, sp.expand(terminal), *(limit.expression for limit in limits)
        )
        if is_free and read & {model.t, model.tf}:
            axes, rates = [*axes, model.t], [*rates, sp.S.One]
        has_target = is_free and bool(model.ending or player.terminal_constraints)
        is_plain = not involves(sp.expand(terminal), [*axes, model.tf]) and not involves(
            running, symbols.controls
        )
        method = Method.LEVEL_SET if has_target and is_plain and running != 0 else Method.ISAACS
        return cls(
            model,
            minimiser,
            tuple(axes),
            tuple(rates),
            running,
            discount,
            tuple(cost_rates),
            method,
        )

    def static_game(
        self, limits: Sequence[Restrictions], slopes: Sequence[Symbol], hoisted: dict[Basic, Symbol]
    ) -> tuple[StaticGame, list[Expr]]:
        """The game in p·f + L, and f and L in its symbols."""
        parts = [part.xreplace(hoisted) for part in self._motion]
        terms = [slope * part for slope, part in zip([*slopes, sp.S.One], parts, strict=True)]
        game = StaticGame(self.model, limits, self.minimiser, terms)
        return game, list(map(game.in_symbols, parts))

    @property
    def _motion(self) -> list[Expr]:
        """f and L. A level set moves at f / L instead, and at no cost."""
        if self.method is Method.LEVEL_SET:
            return [*(rate / self.running for rate in self.rates), sp.S.Zero]
        return [*self.rates, self.running]

    @property
    def first(self) -> int:
        """The player who chooses first at each instant. With no leader it has to make no odds."""
        names = [player.name for player in self.model.players]
        return self.minimiser if self.model.leader is None else names.index(self.model.leader)

    def kernels(
        self,
        symbols: Symbols,
        limits: Sequence[Restrictions],
        parameters: tuple[Symbol, ...],
        tf: Expr,
    ) -> tuple[list[Function], Step]:
        """`grid_controls` reads (t, states, ∇V), and `grid_reversed` has the other player first.

        `grid_axes` has what depends on one axis alone, which the step reads from tables.
        """
        model, slopes = self.model, tuple(fresh(f"p[{axis}]") for axis in self.axes)
        clock = {model.t: symbols.start + model.t, model.tf: symbols.start + tf}
        # Objectives are discounted to time 0, and the march's value to the start.
        timed = replace(self, running=self.running * sp.exp(-self.discount * symbols.start))
        timed = timed._on(clock)
        game = timed.static_game(limits, slopes, {})[0]
        variables, names = (model.t, *symbols.states, *slopes), tuple(map(str, symbols.controls))
        functions = [
            Function(
                name,
                variables,
                (),
                parameters,
                tuple(game.controls),
                names,
                False,
                True,
                game.stages(first),
            )
            for name, first in (("grid_controls", self.first), ("grid_reversed", 1 - self.first))
            if first == self.first or not game.is_separable
        ]
        hoisted = timed._on_one_axis(set(parameters))
        game, (*velocity, running) = timed.static_game(limits, slopes, hoisted)
        tables = tuple(hoisted) or (sp.S.Zero,)
        functions.append(
            Function(
                "grid_axes",
                self.axes,
                (),
                parameters,
                tables,
                tuple(map(str, tables)),
                False,
                False,
            )
        )
        rows = {
            symbol: [involves(part, [axis]) for axis in self.axes].index(True)
            for part, symbol in hoisted.items()
        }
        stages, is_level_set = game.stages(self.first), self.method is Method.LEVEL_SET
        return functions, Step(
            rows,
            slopes,
            model.t,
            parameters,
            stages,
            tuple(velocity),
            running,
            self.discount,
            is_level_set,
        )

    def _on(self, clock: dict[Symbol, Expr]) -> "Isaacs":
        rates = tuple(substitute(rate, clock) for rate in self.rates)
        return replace(self, rates=rates, running=substitute(self.running, clock))

    def _on_one_axis(self, parameters: set[Symbol]) -> dict[Basic, Symbol]:
        """The largest parts that read one axis and nothing else but parameters, and the axes."""
        found: dict[Basic, Symbol] = {}
        pending, seen = [*self._motion, *self.axes], set()
        while pending:
            if (part := pending.pop()) not in seen:
                seen.add(part)
                read = symbols_of(part) - parameters
                if isinstance(part, Expr) and len(read) == 1 and read <= set(self.axes):
                    found[part] = part if part.is_Symbol else fresh(str(part))
                else:
                    pending += part.args
        return found


def _minimiser(model: Model, symbols: Symbols) -> int:
    """The one side that can bring the ending about, or else the one that waiting does not suit."""
    read = symbols_of(*(ending.expression for ending in model.ending))
    able = [i for i, player in enumerate(model.players) if reach(model, player) & read]
    return able[0] if len(able) == 1 else 1 - delayer(model, symbols)


def require_solvable(model: Model, isaacs: Isaacs, limits: Sequence[Restrictions]) -> None:
    assert model.feedback is not None
    if len(isaacs.axes) > MOST_AXES:
        counted = " and the time" * (len(isaacs.axes) > len(model.states))
        raise ModelError(
            f"a grid over {len(model.states)} states{counted} fits no memory; the limit is "
            f"{MOST_AXES}. Use relative coordinates, as seen from one player, or leave out over=.",
            model.feedback.place,
        )
    ends = [*model.ending, *(c for player in model.players for c in player.terminal_constraints)]
    if ends and model.horizon.fixed is not None:
        raise ModelError(
            "over a region, a game with an ending or a terminal constraint needs a free final "
            "time. Write game.horizon(bounds=(None, T)), or make the condition a terminal cost.",
            ends[0].place,
        )
    if len(ends) > 1 and not model.ends_on_any and any(end.equality for end in ends):
        raise ModelError(
            "this target is too thin for a grid to see, as a point is. Give it a capture radius, "
            "as in ends_when(x**2 + y**2 <= r**2).",
            ends[0].place,
        )
    for index, player in enumerate(model.players):
        if player.terminal_constraints and (index != isaacs.minimiser or model.ends_on_any):
            raise ModelError(
                "over a region, the one condition at the end is the ending. Put it in ends_when.",
                player.terminal_constraints[0].place,
            )
    for obstacle in (r for own in limits for r in own.path if r.states_only):
        holders = [
            p for p in model.players if any(c.place == obstacle.place for c in p.path_constraints)
        ]
        movers = [p for p in holders if reach(model, p) & symbols_of(obstacle.expression)]
        if isaacs.method is not Method.LEVEL_SET or obstacle.equality or len(movers) > 1:
            cure = (
                "Give it to one player"
                if len(movers) > 1
                else "Bound the control by the state, as path_constraint(u <= 100 * x) does"
            )
            raise ModelError(
                "over a region, a limit on the states is one player's obstacle, in a game of the "
                f"least time to an ending. {cure}, or make it a cost with soft=. The region's own "
                "sides need no limit.",
                obstacle.place,
            )
