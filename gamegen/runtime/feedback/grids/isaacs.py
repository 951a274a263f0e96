"""A game over a region as functions of points: its target, obstacles, costs and optimal controls.

A point is the states, and then the time from the start if the game is `timed`.
"""

import math
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from ...arrays import Fields, Floats
from ...game.description import Method
from ...simulation.model import Model
from .grid import Box, Grid

SAMPLES = 2000


class IsaacsGame:
    """The target is where each of the `conditions` holds, or any one alternative.

    Those are the ways to end, and the rival's obstacles, since it loses by entering one.
    """

    def __init__(self, model: Model) -> None:
        game = model.game
        assert game.region is not None
        self.model, self.region, self.box = model, game.region, Box.of(model.inputs)
        self.minimiser, self.is_level_set = game.region.minimiser, game.feedback is Method.LEVEL_SET
        self.signs = np.where(np.arange(model.n_players) == self.minimiser, 1.0, -1.0)
        self.owners = np.array([control.player for control in game.controls])
        self.discount = model.inputs.fading_rates[self.minimiser] if game.horizon.infinite else 0.0
        self.cost_rate = float(model.inputs.slots[game.region.cost_rates[self.minimiser]])
        self.latest = model.inputs.limits(game.horizon)[1] if game.horizon.free else math.inf
        self._ways = game.ways_of(self.minimiser)
        self.conditions = [
            i
            for i, r in enumerate(game.end)
            if r.source in ("ending", "terminal") and not self._ways
        ]
        rows = {str(restriction.key): i for i, restriction in enumerate(game.path)}
        held = [[rows[key] for key in keys] for keys in game.region.obstacles]
        self._obstacles, self._losses = held.pop(self.minimiser), held[0] if held else []
        self.has_target = bool(self._ways or self.conditions)
        is_equation = any(game.end[i].equality for i in self.conditions)
        self.is_surface = is_equation and not game.may_start_over
        """Whether the target is one equation, which may be met from either side."""

    def split(self, points: Floats) -> tuple[Floats, Floats]:
        """The times and the states of points."""
        n = self.model.n_states
        return points[n] if self.region.timed else np.zeros(1), points[:n]

    def joined(self, times: Floats, states: Floats) -> Floats:
        return np.vstack([states, np.broadcast_to(times, states.shape[1])][: 1 + self.region.timed])

    def points(self, times: Floats, states: Floats, controls: Floats | float = 0.0) -> Floats:
        """The model's points. A free final time is now, and angles are within the region."""
        model = self.model
        points = np.empty((model.n_rows, states.shape[1]))
        points[0], points[model.states], points[model.controls] = times, states, controls
        for axis in np.flatnonzero(self.box.wraps):
            low, turn = self.box.low[axis], self.box.high[axis] - self.box.low[axis]
            points[2 + axis] = low + (states[axis] - low) % turn
        points[1] = times if model.game.horizon.free else model.inputs.fixed_tf
        return points

    def rates(self, times: Floats, states: Floats, controls: Floats) -> Floats:
        """Those of the states, and then that of the minimiser's cost."""
        n = self.model.n_states
        rates = self.model.evaluate("rates", self.points(times, states, controls))
        rates[n] = rates[n + self.minimiser] + self.cost_rate
        return rates[: n + 1]

    def terminal(self, times: Floats, states: Floats) -> Floats:
        """The minimiser's terminal cost, less what `rates` has counted."""
        if self.model.game.horizon.infinite:
            return np.zeros(states.shape[1])
        ends = self.model.evaluate("end", self.points(times, states))
        return ends[self.minimiser] - self.cost_rate * times

    def controls(self, times: Floats, states: Floats, slopes: Floats) -> Floats:
        """The optimum of the Hamiltonian. With no leader, each side chooses as if it were first."""
        controls = self.in_order("grid_controls", times, states, slopes)
        if self.has_order and self.model.game.leader is None:
            rival = self.owners != self.minimiser
            controls[rival] = self.in_order("grid_reversed", times, states, slopes)[rival]
        return controls

    @property
    def has_order(self) -> bool:
        """Whether the two sides' controls share a term, so that it may matter who chooses first."""
        return "grid_reversed" in self.model.game.kernels

    def in_order(self, kernel: str, times: Floats, states: Floats, slopes: Floats) -> Floats:
        variables = np.vstack([np.broadcast_to(times, states.shape[1]), states, slopes])
        return self.model.game.kernels[kernel].values(variables, None, self.model.inputs.vector)

    def gaps(self, times: Floats, states: Floats) -> Floats:
        """The conditions, the alternatives and the obstacles, each positive outside."""
        points = self.points(times, states)
        ends = self.model.evaluate("end", points)[self.model.n_players :]
        rows = self._losses + self._obstacles
        limits = self.model.evaluate("path", points)[rows] if rows else ends[:0]
        return np.vstack([-ends[self.conditions], ends[self._ways], limits])

    def target(self, gaps: Fields, side: Floats | float = 1.0) -> Floats:
        """One function that is negative in the target. `side` turns an equation round."""
        count = len(self.conditions)
        parts: list[Any] = list(gaps[count : len(gaps) - len(self._obstacles)])
        if count:
            parts.append(side * gaps[:count].max(axis=0))
        return reduce(np.minimum, parts, np.full(gaps.shape[1:], np.inf, gaps.dtype))

    def sides(self, gaps: Fields) -> Floats:
        return np.where(gaps[0] < 0, -1.0, 1.0) if self.is_surface else np.ones(gaps.shape[1:])

    def breach(self, gaps: Floats) -> Floats:
        """One function that is positive in the minimiser's obstacles."""
        return (-gaps[len(gaps) - len(self._obstacles) :]).max(axis=0, initial=-np.inf)

    def on(self, grid: Grid, function: Callable[[Floats, Floats], Floats]) -> Fields:
        """A function of times and states at each point of a grid, in single precision."""
        parts = [function(*self.split(points)).astype(np.float32) for points in grid.chunks()]
        return np.concatenate(parts, axis=-1).reshape(*parts[0].shape[:-1], *grid.shape)

    def distances(self, grid: Grid, lengths: Floats) -> Fields:
        """Each of the `gaps` over its slope, where each axis counts in its own of the `lengths`.

        Near its zero that is a distance, however the condition was written.
        """
        gaps = self.on(grid, self.gaps)
        for gap in gaps:
            gap /= np.abs(np.nan_to_num(gap)).max() or 1.0
            weights = enumerate((lengths / grid.spacing).tolist())
            gap /= np.sqrt(sum((w * grid.differences(gap, a)) ** 2 for a, w in weights) + 1e-30)
        return gaps

    def random_motion(self, box: Box) -> tuple[Floats, Floats, Floats]:
        """Times and states in a box, and random slopes of a value."""
        points, horizon = box.samples(SAMPLES), self.model.game.horizon
        times, states = (
            self.split(points) if len(points) > self.model.n_states else (np.zeros(1), points)
        )
        rng = np.random.default_rng(29)
        if not horizon.free and not horizon.infinite:
            times = rng.uniform(0, self.model.inputs.fixed_tf, SAMPLES)
        slopes = rng.normal(size=states.shape) / self.box.widths[:, None]
        return times, states, self.joined(np.zeros(1), slopes)
