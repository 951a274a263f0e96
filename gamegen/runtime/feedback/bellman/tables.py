"""Controls at even nodes and times, which are interpolated linearly in C."""

import numpy as np

from ...arrays import TINY, Fields, Floats
from ...native import _core
from .space import Space
from .static_game import StaticGame

AT_ONCE = 16
"""The most fields that the core looks up in one call."""


class Table:
    """`controls` are [time, control, node], at even times up to `span`. Past a side, they are held.

    An angle is kept as its cosine and sine, which do not jump.
    """

    def __init__(self, static: StaticGame, space: Space, span: float, controls: Floats) -> None:
        periods = np.array(
            [c.period if c.turns else np.nan for c in static.model.game.controls], float
        )
        self.space, self.span, self._angles = space, span, np.flatnonzero(periods > 0)
        self._rates = 2 * np.pi / periods[self._angles, None]
        phases, fields = self._rates * controls[:, self._angles], controls.copy()
        fields[:, self._angles] = np.cos(phases)
        fields = np.moveaxis(np.hstack([fields, np.sin(phases)]), 1, -1)
        fields = fields.reshape(len(controls), *space.shape, -1)
        self._parts = [
            np.ascontiguousarray(fields[..., first : first + AT_ONCE], np.float32)
            for first in range(0, fields.shape[-1], AT_ONCE)
        ]
        self._wraps = (False, *(axis.wraps for axis in space.axes))
        self._cells = np.subtract(fields.shape[:-1], np.logical_not(self._wraps))[:, None]

    @property
    def fields(self) -> Fields:
        """[time, ..., field]: the controls, and then the angles' sines."""
        return np.concatenate(self._parts, axis=-1)

    def at(self, times: Floats, states: Floats) -> Floats:
        shares = np.empty((1 + len(states), states.shape[1]))
        shares[0], shares[1:] = times / (self.span + TINY), self.space.shares(states)
        for row, wraps in zip(shares, self._wraps, strict=True):
            if not wraps:
                np.clip(row, 0, 1, out=row)
        shares *= self._cells
        fields = np.vstack([_core.look_up(part, self._wraps, shares) for part in self._parts])
        controls, sines = np.vsplit(fields, [len(fields) - len(self._angles)])
        controls[self._angles] = np.arctan2(sines, controls[self._angles]) / self._rates
        return controls
