"""Evenly spaced points in a box."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Fields, Floats
from ...errors import InputError
from ...game.inputs import Inputs

CHUNK = 1 << 17
"""About how many points are handed to a kernel at once."""


class Box(NamedTuple):
    """An axis that `wraps` is a whole turn of an angle, so its two sides are one."""

    low: tuple[float, ...]
    high: tuple[float, ...]
    wraps: tuple[bool, ...]

    @classmethod
    def of(cls, inputs: Inputs) -> "Box":
        """The region of the game file, over the states."""
        game = inputs.game
        assert game.region is not None
        low, high = inputs.slots[game.region.sides].T.tolist()
        for state, a, b in zip(game.states, low, high, strict=True):
            if not a < b:
                raise InputError(
                    f"the region of {state.name!r} runs from {a:g} to {b:g}. Give values that put "
                    "its low side first."
                )
        turns = [
            period if period and math.isclose(b - a, period, rel_tol=1e-3) else 0.0
            for period, a, b in zip(game.region.periods, low, high, strict=True)
        ]
        high, wraps = np.where(turns, np.add(low, turns), high).tolist(), map(bool, turns)
        return cls(tuple(low), tuple(high), tuple(wraps))

    @classmethod
    def sides_of(cls, inputs: Inputs) -> Floats:
        """[side, state], and infinite where a state wraps or the game has no region."""
        endless = np.outer([-np.inf, np.inf], np.ones(len(inputs.game.states)))
        box = inputs.game.region and cls.of(inputs)
        return np.where(box.wraps, endless, [box.low, box.high]) if box else endless

    @property
    def widths(self) -> Floats:
        return np.subtract(self.high, self.low)

    def widened(self, margins: Floats) -> "Box":
        """By `margins` [axis, side], which are shares of its widths."""
        low, high = self.low - margins[:, 0] * self.widths, self.high + margins[:, 1] * self.widths
        return Box(tuple(low.tolist()), tuple(high.tolist()), self.wraps)

    def samples(self, count: int) -> Floats:
        """[axis, point], the same each time."""
        return np.random.default_rng(29).uniform(self.low, self.high, (count, len(self.low))).T

    def require_within(self, names: Sequence[str], states: Floats) -> None:
        for name, row, low, high, wraps in zip(names, states, *self, strict=False):
            slack = math.inf if wraps else 1e-9 * (high - low)
            if (outside := ~((row > low - slack) & (row < high + slack))).any():
                raise InputError(
                    f"{name} = {row[outside][0]:.9g} is outside the region, which runs from "
                    f"{low:g} to {high:g}. Widen it in game.feedback(over=...)."
                )


class Grid(NamedTuple):
    box: Box
    cells: tuple[int, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(n + (not wraps) for n, wraps in zip(self.cells, self.box.wraps, strict=True))

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def spacing(self) -> Floats:
        return self.box.widths / self.cells

    @property
    def axes(self) -> list[Floats]:
        each = zip(self.box.low, self.spacing, self.shape, strict=True)
        return [low + step * np.arange(count) for low, step, count in each]

    def widened(self, margins: Floats) -> "Grid":
        """With whole cells added, so that its own points stay."""
        added = np.ceil(margins * np.array(self.cells)[:, None] - 1e-9)
        cells = (self.cells + added.sum(axis=1)).astype(int)
        return Grid(self.box.widened(added / np.array(self.cells)[:, None]), tuple(cells.tolist()))

    def covering(self, box: Box) -> tuple[slice, ...]:
        """The points from which any in a box within it is interpolated."""
        first, last = self.places(np.transpose([box.low, box.high])).T
        return tuple(
            slice(max(math.floor(a), 0), math.ceil(b) + 1) for a, b in zip(first, last, strict=True)
        )

    def places(self, points: Floats) -> Floats:
        """`points` [axis, point], in cells from the first point."""
        return (points - np.array(self.box.low)[:, None]) / self.spacing[:, None]

    def chunks(self) -> Iterator[Floats]:
        """All its points in order, as [axis, point]."""
        first, *others = self.axes
        rows = max(CHUNK * len(first) // self.size, 1)
        for row in range(0, len(first), rows):
            parts = np.meshgrid(first[row : row + rows], *others, indexing="ij", copy=False)
            yield np.reshape(parts, (len(parts), -1))

    def differences(self, values: Fields, axis: int) -> Fields:
        """Central differences along an axis, for each cell."""
        if self.box.wraps[axis]:
            return (np.roll(values, -1, axis) - np.roll(values, 1, axis)) / 2
        return np.asarray(np.gradient(values, axis=axis))

    def __str__(self) -> str:
        return " × ".join(map(str, self.shape))
