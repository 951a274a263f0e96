"""The records of answers that are played in feedback."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..game.inputs import Inputs
from ..game.names import named
from ..lazy import cached_property
from ..openloop.verification.verdict import Verdict
from ..record import Outcome, Record, SteadyValues
from ..simulation.model import Model
from ..simulation.readings import named_values
from ..trajectories.trajectory import Trajectory
from .grids.grid import Box
from .noise import drawn, policy_of
from .quadratics import MOST_PARTS, interpolated, points_of, subdivided
from .steady_states import SAME, Rest, rests_in, rests_near

BAND_PATHS = 1000

ALTERNATIVE = "Another stationary equilibrium, which has not been checked."


class Strategies(Protocol):
    """Each method takes `times` from the start, one or one for each of `states` [state, point]."""

    def controls(self, times: Floats, states: Floats) -> Floats:
        """[control, point], which may yet have to be cut off at their bounds."""

    def costs(self, times: Floats, states: Floats) -> Floats:
        """What each player minimises from there on, [player, point]."""

    def slopes(self, times: Floats, states: Floats) -> Floats:
        """The gradients of those costs, [player, state, point]."""


class Path(NamedTuple):
    """The states and controls [point, variable], at the `edges` and the middles between them."""

    edges: Floats
    values: Floats

    @classmethod
    def of(cls, model: Model, trajectory: Trajectory) -> "Path":
        """Collocation's polynomials, as quadratics on a finer mesh."""
        edges = subdivided(trajectory.mesh.edges, MOST_PARTS)
        return cls(edges, model.at(trajectory, points_of(edges))[2:].T)

    @property
    def times(self) -> Floats:
        return points_of(self.edges)

    def on(self, edges: Floats) -> "Path":
        return Path(edges, interpolated(self.edges, self.values, points_of(edges)))

    def points(self, model: Model, times: Floats) -> Floats:
        points = np.empty((model.n_rows, len(times)))
        points[0], points[1] = times, self.edges[-1]
        points[2:] = interpolated(self.edges, self.values, times).T
        points[model.controls] = np.minimum(
            np.maximum(points[model.controls], model.low), model.high
        )
        return points


class Equilibrium(NamedTuple):
    """The `path` from the initial state, with its `costs` and a bound on their relative `error`.

    A best response has no `strategies` of its own.
    """

    path: Path
    costs: Floats
    strategies: Strategies | None
    error: float = math.nan
    extremal: Record | None = None
    """The open-loop answer that has this path, from which a later solve may start."""
    maps: dict[Any, Any] | None = None
    """Those on each grid that was tried, which a solve from another start can use again."""


class Found(NamedTuple):
    """An equilibrium, what the checks made of it, and anything else that its user should know."""

    equilibrium: Equilibrium
    verdict: Verdict
    notes: Sequence[str] = ()
    search: dict[str, int] | None = None


class Played(Record):
    """An answer whose path is played out by strategies. `others` finds its alternatives."""

    has_values = True

    def __init__(
        self,
        inputs: Inputs,
        outcome: Outcome,
        equilibrium: Equilibrium,
        others: "Callable[[Played], Sequence[Equilibrium]]" = lambda _: (),
    ) -> None:
        super().__init__(inputs, outcome)
        self.equilibrium, self._others = equilibrium, others

    @property
    def duration(self) -> float:
        return float(self.equilibrium.path.edges[-1])

    @property
    def tf(self) -> float:
        """An escape never ends."""
        return math.inf if np.isinf(self.equilibrium.costs).any() else super().tf

    def detached(self) -> "Played":
        return Played(self.inputs, self.outcome, self.equilibrium._replace(maps=None), self._others)

    @cached_property
    def elapsed(self) -> Floats:
        return self.equilibrium.path.times

    def points(self, elapsed: Floats) -> Floats:
        return self.equilibrium.path.points(self.model, elapsed)

    def costs(self) -> Floats:
        return self.equilibrium.costs

    @property
    def error(self) -> float:
        return self.equilibrium.error if self.outcome.verified else math.nan

    @property
    def edges(self) -> Floats:
        return self.inputs.all_on_clock(self.equilibrium.path.edges)

    @cached_property
    def costates(self) -> dict[str, dict[str, Floats]]:
        """The gradients of the players' values along the path."""
        game, strategies = self.inputs.game, self.equilibrium.strategies
        if strategies is None:
            return {player.name: {} for player in game.players}
        slopes = strategies.slopes(self.elapsed, self.points(self.elapsed)[self.model.states])
        names = [state.name for state in game.states]
        return {
            player.name: named(game, zip(names, rows, strict=True))
            for player, rows in zip(game.players, slopes, strict=True)
        }

    @cached_property
    def steady_state(self) -> dict[str, float] | None:
        return self._reached and self._by_name(self._reached.states)

    @cached_property
    def steady_states(self) -> list[SteadyValues]:
        found = [self._reached] if self._reached else []
        if self._is_stationary and self.inputs.game.region:
            with np.errstate(all="ignore"):
                others = rests_in(self._drift, Box.of(self.inputs), is_rough=self.may_jump)
            gaps = (
                np.abs((rest.states - own.states) / self._widths)
                for own in found
                for rest in others
            )
            found = others if any(gap.max() < SAME for gap in gaps) else others + found
        found.sort(key=lambda rest: rest.states.tolist())
        return [SteadyValues(self._by_name(rest.states), rest.eigenvalues) for rest in found]

    @cached_property
    def eigenvalues(self) -> NDArray[Any] | None:
        return self._reached and SteadyValues({}, self._reached.eigenvalues).eigenvalues

    @cached_property
    def bands(self) -> dict[str, Floats]:
        model, strategies = self.model, self.equilibrium.strategies
        if not (model.game.noises and strategies):
            return {}
        policy, random = policy_of(model, strategies), np.random.default_rng(30)
        times, points, _ = drawn(model, policy, self.duration, BAND_PATHS, random)
        values = named_values(model, points.reshape(len(points), -1))
        sides = (np.quantile(x.reshape(BAND_PATHS, -1), [0.05, 0.95], 0) for x in values.values())
        clock = self.inputs.all_on_clock(times)
        return {name: np.vstack([clock, each]) for name, each in zip(values, sides, strict=True)}

    @property
    def may_jump(self) -> bool:
        """Whether its strategies may jump as the states move, as those on a grid do."""
        strategies = self.equilibrium.strategies
        return bool(self.inputs.game.region) and not getattr(strategies, "is_exact", False)

    @property
    def _is_stationary(self) -> bool:
        return bool(self.inputs.game.horizon.infinite and self.equilibrium.strategies)

    @cached_property
    def _reached(self) -> Rest | None:
        """The steady state near the path's end, unless the path is not drawn to it."""
        if not self._is_stationary:
            return None
        end = self.equilibrium.path.values[-1:, : self.model.n_states].T
        with np.errstate(all="ignore"):
            found = rests_near(self._drift, end, self._widths, is_rough=self.may_jump)
        return next((rest for rest in found if rest.eigenvalues.real.max() < 0), None)

    @cached_property
    def _widths(self) -> Floats:
        if self.inputs.game.region:
            return Box.of(self.inputs).widths
        sizes = np.abs(self.equilibrium.path.values[:, : self.model.n_states]).max(axis=0)
        return np.where(sizes > 0, sizes, 1.0)

    def _at_rest(self, states: Floats) -> Floats:
        """The model's points at the path's end, with these states and their strategies'
        controls."""
        model, strategies = self.model, self.equilibrium.strategies
        assert strategies is not None
        controls = np.clip(strategies.controls(np.zeros(1), states), model.low, model.high)
        return np.vstack([np.full((2, states.shape[1]), self.duration), states, controls])

    def _drift(self, states: Floats) -> Floats:
        return self.model.evaluate("rates", self._at_rest(states))[: len(states)]

    def _by_name(self, states: Floats) -> dict[str, float]:
        values = named_values(self.model, self._at_rest(states[:, None]))
        return named(self.inputs.game, ((name, float(x[0])) for name, x in values.items()))

    @cached_property
    def alternatives(self) -> "Sequence[Played]":
        """They are sought only when they are first asked for."""
        outcome = self.outcome._replace(message=ALTERNATIVE, checks={}, verified=False, search=None)
        return [Played(self.inputs, outcome, other) for other in self._others(self)]
