"""Plan by reading strategies that hold everywhere, or by following the last solution."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..errors import InputError
from ..feedback.grids.grid import Box
from ..feedback.limits import allowed
from ..feedback.readings import strategies_of
from ..game.inputs import Inputs, ending_at
from ..record import Record
from .methods import APPROXIMATE, LOST, SOLVED, with_states, within_limits

PATIENCE = 3
"""After so many lost steps in a row, a step searches."""

Solve = Callable[[Mapping[str, Any], float, Record], Record]
"""With these values, from this start time, and from the last plan."""


class Reading:
    """Strategies need no plan to be made again, unless a parameter changes."""

    def __init__(self, first: Record, search: Solve) -> None:
        self._search, self._values = search, first.inputs.values
        self._controls: list[float] = []
        self._sides: list[list[float]] = []
        self._take(first)

    def set(self, values: Mapping[str, Any]) -> None:
        self._values = self._values | dict(values)
        fresh = self._search(self._values, self.plan.inputs.start_time, self.plan)
        self._is_stale = not fresh.success
        if fresh.success:
            self._take(fresh)

    def step(self, t: float, states: list[float]) -> tuple[str, list[float]]:
        plan, game, x = self.plan, self.plan.inputs.game, np.array(states)[:, None]
        end = np.inf if game.horizon.free or game.horizon.infinite else plan.duration
        times = np.array([min(t - plan.inputs.start_time, end)])
        strategies = strategies_of(plan)
        assert strategies is not None
        if not np.isfinite(x).all():
            return LOST, self._controls
        controls = allowed(plan.model, times, x, strategies.controls(times, x))[:, 0]
        if not np.isfinite(controls).all():
            return LOST, self._controls
        self._controls = controls.tolist()
        is_inside = all(low <= x <= high for x, low, high in zip(states, *self._sides, strict=True))
        return LOST if self._is_stale else SOLVED if is_inside else APPROXIMATE, self._controls

    def _take(self, plan: Record) -> None:
        self.plan, self._is_stale, self._controls = plan, False, controls_at(plan, 0.0)
        self._sides = Box.sides_of(plan.inputs).tolist()


class Following:
    """Each step solves the game's conditions by collocation, from the last plan."""

    def __init__(self, first: Record, horizon: float | None, follow: Solve, search: Solve) -> None:
        self.plan, self._horizon, self._follow, self._search = first, horizon, follow, search
        self._game, self._losses = first.inputs.game, 0
        self._values = {
            name: value
            for name, value in first.inputs.values.items()
            if name not in self._game.hidden
        }
        # The loop's own NLP is made before the clock runs.
        ready = follow(self._values, first.inputs.start_time, first)
        self.plan = ready if ready.success else first

    def set(self, values: Mapping[str, Any]) -> None:
        Inputs(self._game, self._values | dict(values), self.plan.inputs.start_time)
        self._values |= values

    def step(self, t: float, states: list[float]) -> tuple[str, list[float]]:
        status = self._replan(t, states) if math.isfinite(sum(states)) else LOST
        self._losses = self._losses + 1 if status is LOST else 0
        return status, controls_at(self.plan, t - self.plan.inputs.start_time)

    def _replan(self, t: float, states: list[float]) -> str:
        names = (state.name for state in self._game.shown_states)
        values = self._values | dict(zip(names, states, strict=True))
        if self._horizon:
            values |= ending_at(self._game, t + self._horizon)
        try:
            inputs = Inputs(self._game, values, t)
        except InputError:
            # The values were sound when they were set, so the time is past the horizon.
            return LOST
        moved = within_limits(inputs)
        solve = self._search if (self._losses + 1) % (PATIENCE + 1) == 0 else self._follow
        fresh = solve(with_states(inputs, moved or states), t, self.plan)
        if not fresh.success:
            return LOST
        self.plan = fresh
        return APPROXIMATE if moved else SOLVED


def controls_at(plan: Record, elapsed: float) -> list[float]:
    """The last ones are held past its end."""
    point = plan.points(np.array([min(elapsed, plan.duration)]))
    return list(point[plan.model.controls, 0].tolist())
