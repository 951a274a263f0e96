"""Drive the C core's march of Isaacs' equation, and say how far it has come."""

import math
from collections.abc import Iterator

import numpy as np

from ...errors import Failure
from ...native import _core
from ...nlp.threads import has_spare_core, usable_cores
from ...openloop.context import Context
from .grid import Grid

A_THREAD = 8_000
"""The fewest points that are worth a thread."""

A_CALL = 30_000_000
"""The steps of points in one call of the core, which takes about a third of a second."""

A_LOOK = 6
"""How many cells the fastest point crosses between two looks at whether the march has settled."""


class March:
    def __init__(self, context: Context, grid: Grid, *, is_level_set: bool) -> None:
        kernel, self._log, self._grid = context.game.kernels["grid_axes"], context.log, grid
        self.core = _core.March(
            kernel, context.inputs.vector, grid.axes, grid.box.wraps, is_level_set
        )
        self._threads = min(usable_cores(), grid.size // A_THREAD + 1) if has_spare_core() else 1
        self.clock = self.speed = 0.0
        self.arrived, self._visited, self.is_at_rest = 0, 0, False

    def begin(
        self, end: float, quiet: float = 0.0, *, rises: bool = False, time_cost: float = 0.0
    ) -> None:
        """The game's time runs back from `end`. `march.h` explains the rest."""
        self._require_numbers()
        self.core.begin(end, quiet, rises, time_cost)
        self.speed = self.core.progress[1]

    def advance(self, until: float, longest: float = math.inf) -> None:
        while self.clock < until and not self.is_at_rest:
            self._log.check_clock()
            self.core.advance(until, longest, A_CALL // self.core.tile_points, self._threads)
            before, (self.clock, self.speed, self.arrived, visited, active) = (
                self.clock,
                self.core.progress,
            )
            self._log.count("", 1, (visited - self._visited) * self.core.tile_points)
            self._visited, self.is_at_rest = visited, not active
            if active and not self.clock > before:
                raise Failure("invalid_number", "a rate is infinite somewhere in the region")

    def looks(self, until: float, typical: float) -> Iterator[None]:
        """March up to `until`, and pause at times that are ever further apart."""
        while self.clock < until and not self.is_at_rest:
            pause = max(min(A_LOOK / max(self.speed, 1e-300), typical), self.clock / 24)
            self.advance(min(self.clock + pause, until), pause / A_LOOK)
            yield

    def show(self, share: float) -> None:
        self._log.share = share

    def finish(self) -> None:
        self._require_numbers()
        self._log.share = None

    def _require_numbers(self) -> None:
        if not np.isfinite(self.core.value).all():
            raise Failure("invalid_number", "a cost or a condition is not a number in the region")
