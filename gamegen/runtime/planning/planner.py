"""The planner that a generated package exposes."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any, ClassVar

import numpy as np

from ..analysis.play import loop_settings, require_no_memory
from ..analysis.simulation import in_order
from ..errors import InputError, SolveError, unknown_name
from ..game.compiled import CompiledGame
from ..game.inputs import Inputs, ending_at, finite
from ..game.names import by_component, named
from ..record import Record
from ..settings import Settings
from ..solution import Solution
from ..solver import Solver
from .following import Following, Reading, controls_at
from .methods import (
    APPROXIMATE,
    LOST,
    SOLVED,
    Replanning,
    has_whole_strategies,
    with_states,
    within_limits,
)
from .shooting import Shooting, shooting_for

FIRST_TOLERANCE = {True: 1e-3, False: 1e-5}
"""That of the first plan, with limits along the path and without. Later plans are coarser."""


class Planner:
    """Plans again at each step of a loop, with bounded work.

    `horizon` is how far it looks ahead; with None it plans to the game's own end. `deadline` is the
    seconds that a step may take. The settings are those of `Solver`, for the first plan, and
    `intervals` is for the later ones. Use one planner in each thread.

    `status` is that of the last step: "solved"; "approximate", if it stopped early or a limit had
    to give; or "lost", if the last plan stands.
    """

    _solver: ClassVar[type[Solver]]

    def __init__(
        self, horizon: float | None = None, *, deadline: float | None = None, **settings: Any
    ) -> None:
        self._game = game = self._solver._game
        require_no_memory(game, "a planner")
        Settings.read(game, settings)
        self._horizon = checked_horizon(game, horizon)
        self._deadline = math.inf if deadline is None else _positive(deadline, "deadline")
        self._settings, self._values = settings, dict[str, Any]()
        self._names = [state.name for state in game.shown_states]
        self._controls = [control.name for control in game.controls]
        self._turns: list[tuple[int, tuple[float, float], float]] = []
        self._method: Replanning | None = None
        # The first plan is kept once it is stale, since freeing it would hold up a step.
        self._first: Record | None = None
        self._is_on_first = False
        self._time = math.inf
        self.status: str | None = None

    def __repr__(self) -> str:
        return f"<Planner of {self._game.name!r}: horizon={self._horizon}, status={self.status!r}>"

    @property
    def plan(self) -> Solution | None:
        """The plan that the last step acted on. Only the first has been checked."""
        first = self._first if self._is_on_first else None
        return Solution(first or self._method.plan) if self._method else None

    def step(
        self, t: float, states: Mapping[Any, Any], values: Mapping[Any, Any] | None = None
    ) -> dict[str, float]:
        """Every player's control at the time `t`, by name, given every state by name.

        `values` sets parameters, for this step and those after it. The first step searches, and
        raises `SolveError` if it finds no plan. So does a step to an earlier time, which starts
        anew. Any other returns controls within their bounds.
        """
        t, x = finite(t, "t"), self._in_order(states)
        if values:
            self._set(values)
        if t < self._time or self._method is None:
            self.status, controls = self._begin(t, x)
        else:
            self.status, controls = self._method.step(t, x)
            self._is_on_first &= self.status is LOST
        self._time = t
        return named(self._game, zip(self._controls, self._wrapped(controls), strict=True))

    def _in_order(self, states: Mapping[Any, Any]) -> list[float]:
        try:
            return [+states[name] * 1.0 for name in self._names]
        except (KeyError, TypeError, IndexError):
            pass
        if not hasattr(states, "items"):
            raise InputError(f"states is a {type(states).__name__}. Give a dictionary by name.")
        given = in_order(self._game, dict(states.items()), self._game.shown_states, "states")
        pairs = zip(self._names, given, strict=True)
        return [finite(value, f"the state {name!r}") for name, value in pairs]

    def _set(self, values: Mapping[Any, Any]) -> None:
        if not hasattr(values, "items"):
            raise InputError(f"values is a {type(values).__name__}. Give a dictionary by name.")
        given = by_component(self._game, values)
        for name in given.keys() & self._names:
            raise unknown_name(name, "parameter", self._game.parameters.keys() - self._game.hidden)
        changed = {k: v for k, v in given.items() if not np.array_equal(v, self._values.get(k, ()))}
        if changed and self._method:
            self._method.set(changed)
        elif changed:
            Inputs(self._game, self._values | changed)
        self._values |= {name: np.copy(v) if np.ndim(v) else v for name, v in changed.items()}

    def _begin(self, t: float, states: list[float]) -> tuple[str, list[float]]:
        game, values = self._game, self._values | dict(zip(self._names, states, strict=True))
        if self._horizon and not game.horizon.infinite:
            values |= ending_at(game, t + self._horizon)
        inputs = Inputs(game, values, t)
        self._turns = [
            (i, inputs.limits(control), control.period)
            for i, control in enumerate(game.controls)
            if control.turns and control.period and control.low is not None
        ]
        moved = None if game.region else within_limits(inputs)
        usual = {} if game.region else {"tolerance": FIRST_TOLERANCE[bool(game.path)]}
        solver = self._solver(**usual | self._settings | {"search": True, "intervals": None})
        solution = solver.solve(with_states(inputs, moved or states), start_time=t, strict=False)
        first = solution._record if solution.success else None
        # From just inside a limit, and heading out, there may be no plan that keeps to it.
        method = self._method_from(first) if first else moved and self._shooting(inputs, None)
        if not method:
            raise SolveError(solution)
        self._method, self._first, self._is_on_first = method, first, not moved
        if first and not moved:
            return SOLVED, controls_at(first, 0.0)
        return APPROXIMATE, method.step(t, states)[1]

    def _method_from(self, first: Record) -> Replanning:
        game, patient = self._game, self._settings | {"intervals": None, "search": True}
        if has_whole_strategies(game, self._horizon):
            return Reading(first, partial(_solved, self._solver(**patient)))
        if shooting := self._shooting(first.inputs, first):
            return shooting
        usual = loop_settings(len(first.edges) - 1)
        if game.feedback:
            usual |= {"intervals": None, "search": True}
        limit = {"time_limit": self._deadline} if self._deadline < math.inf else {}
        follower = self._solver(**usual | self._settings | limit)
        # A search in the loop has the time that the first one took, checks and all.
        limit = {"time_limit": min(self._deadline, first.outcome.seconds)}
        searcher = self._solver(**usual | patient | limit)
        horizon = None if game.horizon.infinite else self._horizon
        return Following(first, horizon, partial(_solved, follower), partial(_solved, searcher))

    def _shooting(self, inputs: Inputs, first: Record | None) -> Shooting | None:
        given = self._settings.get("intervals")
        return shooting_for(inputs, first, self._horizon, self._deadline, given)

    def _wrapped(self, controls: list[float]) -> list[float]:
        """An angle that turns freely is given within its bounds."""
        for i, (low, high), period in self._turns:
            if not low <= controls[i] <= high:
                controls[i] = low + (controls[i] - low) % period
        return controls


def checked_horizon(game: CompiledGame, horizon: Any) -> float | None:
    if horizon is None:
        return None
    if game.horizon.free or game.region:
        reason = "its strategies reach to the end" if game.region else "its end is free"
        raise InputError(f"this game takes no horizon, since {reason}. Leave horizon out.")
    return _positive(horizon, "horizon")


def _solved(solver: Solver, values: Mapping[str, Any], t: float, last: Record) -> Record:
    return solver.solve(values, warm_start=Solution(last), start_time=t, strict=False)._record


def _positive(value: Any, name: str) -> float:
    if finite(value, name) <= 0:
        raise InputError(f"{name} is {value!r}. Give a time, more than zero.")
    return float(value)
