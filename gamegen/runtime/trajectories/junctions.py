"""The times at which a solution is not smooth. Each is an edge of its mesh."""

import math
from dataclasses import dataclass
from enum import Enum, IntEnum, auto
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..game.keys import Key


class JunctionKind(Enum):
    """What happens at a junction, and what determines its time.

    A BREAKPOINT is a jump of the game, or of a rival's control, at a set time.
    An EVENT is at the time that the game gives it, and the states may jump there.
    A SWITCH is where a control that enters linearly changes its mode. Its time is an unknown.
    A KINK is where the path crosses a switching surface. One more equation keeps it there.
    A CORNER begins the short interval in which a limit has a kink. Its time is an unknown.
    A TOUCH is an end of the interval in which the path touches a smooth limit. The two ends shift
    together, by an unknown.
    """

    BREAKPOINT = auto()
    EVENT = auto()
    SWITCH = auto()
    KINK = auto()
    CORNER = auto()
    TOUCH = auto()


BREAKPOINT, EVENT, SWITCH, KINK, CORNER, TOUCH = JunctionKind

ENCOUNTER = 0.05
"""The share of the horizon for which players who touch are typically close."""

TOUCH_NODES = slice(1, 3)
"""The two nodes of its interval between which a touch lies."""


class Junction(NamedTuple):
    """A row of a mesh's table. An event has its `number`, and a touch that of its path row.

    A kink's condition is that the switching surface with this `number` is at the `level`. The
    equation is divided by the `size`.
    """

    kind: JunctionKind
    time: float
    number: int = 0
    level: float = 0.0
    size: float = 1.0


def junctions_at(kind: JunctionKind, times: Floats) -> list[Junction]:
    return [Junction(kind, time) for time in times.tolist()]


def events_at(times: Floats) -> list[Junction]:
    """From the time of each of the game's events, which is NaN if it does not happen."""
    numbered = enumerate(times.tolist())
    return [Junction(EVENT, time, number) for number, time in numbered if not math.isnan(time)]


class Mode(IntEnum):
    """What sets a control along an arc: a bound, a flat Hamiltonian, or a limit on the states."""

    LOW = -1
    SINGULAR = 0
    HIGH = 1
    CONSTRAINED = 2


@dataclass(frozen=True, eq=False)
class Arcs:
    """The `times` of the switches, and by control the `modes` of the arcs, which are one more."""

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
