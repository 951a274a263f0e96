"""Where the controls that enter linearly switch, and what they do in between."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ..arrays import Floats, Integers
from ..game.keys import Key


class Mode(IntEnum):
    """What sets a control along an arc: a bound, a flat Hamiltonian, or a limit on the states."""

    LOW = -1
    SINGULAR = 0
    HIGH = 1
    CONSTRAINED = 2


@dataclass(frozen=True, eq=False)
class Arcs:
    """The `times` of the junctions, and by control the `modes` of the arcs, which are one more."""

    times: Floats
    modes: dict[Key, Integers]

    def modes_at(self, key: Key, times: Floats) -> Integers:
        return self.modes[key][np.searchsorted(self.times, times)]

    def switching_at(self, junction: int) -> list[Key]:
        return [key for key, modes in self.modes.items() if modes[junction] != modes[junction + 1]]

    @property
    def bang_bang(self) -> bool:
        return all((np.abs(modes) == 1).all() for modes in self.modes.values())

    @property
    def structure(self) -> tuple[tuple[int, ...], ...]:
        """The modes without their times."""
        return tuple(tuple(modes.tolist()) for modes in self.modes.values())
