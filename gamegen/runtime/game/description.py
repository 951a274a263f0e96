"""What the compiler says about a game, read from its `game.json`.

A slot is an output of the `setup` kernel: an initial state, a bound or the final time, as a
function of the parameters.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum, auto
from typing import Any

import numpy as np

from ..native import Kernel
from .keys import Key, Kind


class Method(StrEnum):
    """How a feedback game is solved.

    RICCATI is exact, for a linear-quadratic game. SWEEPS gives strategies that are affine about
    the path. EXTREMAL adds gains to the open-loop path of one player or of a zero sum. Over a
    region, LEVEL_SET finds the least time to an ending, and ISAACS any other value of those games.
    BELLMAN solves every player's own equation, with or without noise.
    """

    RICCATI = auto()
    SWEEPS = auto()
    EXTREMAL = auto()
    LEVEL_SET = auto()
    ISAACS = auto()
    BELLMAN = auto()


@dataclass(frozen=True)
class Region:
    """`sides` are the slots of each state's two. If it is `timed`, the time is one more axis.

    The value is the cost of the `minimiser`, who wants any ending. `cost_rates` are the slots of
    each player's cost for a unit of tf, and `obstacles` the keys of its limits on the states.

    Bellman's equations read the values' second derivatives in the `pairs` of states. Each of the
    `control_bounds` has the control and the side of an output of the `bellman_bounds` kernel, and
    each of the `state_bounds` a state, a side and a slot. The side is True for a lower bound.
    A strategy `jumps` if its control enters linearly.
    """

    sides: list[list[int]]
    periods: list[float | None]
    minimiser: int = 0
    timed: bool = False
    cost_rates: Sequence[int] = ()
    obstacles: Sequence[Sequence[str]] = ()
    pairs: Sequence[tuple[int, int]] = ()
    jumps: bool = False
    control_bounds: Sequence[tuple[int, bool]] = ()
    state_bounds: Sequence[tuple[int, bool, int]] = ()


@dataclass(frozen=True)
class State:
    """A state is `chosen` if its initial value depends on a player's choice.

    An angle has a `period`.
    A `hidden` one is the "count" of the events that have passed, or carries a "cost" or a "value"
    from some events to the end. If a value's `events` are past at the start, it starts as `met`,
    and its `equations` are dropped. If it has no such value, the game cannot start so late.
    """

    name: str
    guess: list[float] | None
    chosen: bool
    period: float | None = None
    hidden: str = ""
    events: Sequence[int] = ()
    met: float | None = None
    equations: Sequence[str] = ()


@dataclass(frozen=True)
class Event:
    """An event, or with no `name` a time at which values are read. The events come first.

    Its time is a `slot`, or else depends on `choices`, and is the one choice itself if `direct`.
    One that `waits` for a condition has a hidden choice. `movers` are the players who can move it.
    """

    name: str | None
    slot: int | None
    choices: list[Key]
    direct: bool
    constant: bool
    waits: bool
    movers: list[int]


@dataclass(frozen=True)
class Decision:
    """A control or a choice. An angle has a `period`, and `turns` if its bounds never bind."""

    key: Key
    name: str
    player: int
    guess: list[float] | None
    low: int | None
    high: int | None
    period: float | None = None
    turns: bool = False


@dataclass(frozen=True)
class Player:
    """`timing` is the form of its transversality row: none, norm, point or integral.

    `discount` is the slot of its rate, if it has one. `fading` is the same, but also counts a
    discount that is written out.
    """

    name: str
    maximizes: bool
    timing: str
    discount: int | None
    fading: int | None


@dataclass(frozen=True)
class Body:
    """Something of a player's that has a position: the next outputs of the `positions` kernel.

    The position reads these `states`. A coordinate that is a state or an output has its name.
    """

    player: int
    dimensions: int
    states: list[int]
    names: list[str | None]


@dataclass(frozen=True)
class Outline:
    """A limit, or else what `ends` the game: the zeros of an output of the `outlines` kernel.

    It reads these `states`, and the time if it is `timed`.
    """

    states: list[int]
    timed: bool
    ends: bool


@dataclass(frozen=True)
class Horizon:
    free: bool
    low: int | None
    high: int | None
    guess: float | None
    infinite: bool


@dataclass(frozen=True)
class Restriction:
    """A player's constraint, which is zero if it is an `equality` and otherwise not negative.

    It `shares` the multiplier of the same constraint on an earlier player, if there is one.
    """

    key: Key
    source: str
    text: str
    equality: bool
    integral: bool
    states_only: bool
    player: int
    shares: Key | None

    @property
    def relation(self) -> str:
        return f"{self.text} {'=' if self.equality else '>='} 0"


@dataclass(frozen=True)
class Flip:
    """Half a turn of `angle` changes nothing if `partner` also becomes `offset - partner`."""

    angle: Key
    partner: Key
    offset: float


@dataclass(frozen=True)
class Lookup:
    """The axis behind an output of the `model_lookups` kernel; `timed` if only time moves it."""

    table: str
    axis: int
    timed: bool


@dataclass(frozen=True)
class Switch:
    """A function whose sign changes where the game may jump; `timed` if only time moves it."""

    text: str
    timed: bool


@dataclass(frozen=True)
class Surface:
    """The game has a kink where an output of the `model_surfaces` kernel is at one of the `levels`.

    It `bends` the path if it is in a rate or an integrand, and not only in a limit.
    """

    levels: list[float]
    bends: bool


@dataclass(frozen=True)
class Bound:
    slot: int
    multiplier: Key


@dataclass(frozen=True)
class Variable:
    key: Key
    low: Bound | None
    high: Bound | None
    own: bool
    affine: bool
    idle: bool
    linear: bool


@dataclass(frozen=True)
class Row:
    key: Key
    label: str
    multiplier: Key
    equality: bool
    integral: bool
    interior: bool
    impulse: bool


@dataclass(frozen=True)
class Switcher:
    """A follower's bang-bang control, and the restrictions that bound it."""

    key: Key
    low: Key
    high: Key


class Problem:
    """An optimal control problem and its kernels.

    The `point` kernel reads (differential, algebraic, constants) and writes the rates, the path
    rows, the integrands and the running cost. Its data are the clock (origin, lag, pace, stretch)
    and then, if any controls are `given`, a time and each one's value and two derivatives. If
    junctions are `movable`, the last two constants are their shifts, and the clock has six rows.
    The `edge` kernel reads the same, and writes the `limits` on the states, the switching
    functions of the `switchers`, and the switching surfaces at which the path bends.
    The `end` kernel reads (differential at the start, differential at the end, final algebraic,
    constants) and writes the end rows and the terminal cost.
    The `jump` kernel reads (states before and costates after an event, the variables `at_events`
    before and then after it, constants), the clock and the event's number. It writes the jumps,
    how late the clock is for the event, and the end rows' impulses.
    """

    def __init__(
        self, entry: dict[str, Any], kernels: dict[str, Kernel], team: list[int] | None = None
    ) -> None:
        self.owner: int | None = entry["owner"]
        self.team = team or ([] if self.owner is None else [self.owner])
        """The players whose costs it adds up. The first is the owner, and names the costates."""
        self.whole = entry["name"] in ("game", "indifferent")
        """Whether it is the game itself, and not some players' problem against the others."""
        self.point, self.end = kernels[f"{entry['name']}_point"], kernels[f"{entry['name']}_end"]
        self.differential = [_variable(variable) for variable in entry["differential"]]
        self.algebraic = [_variable(variable) for variable in entry["algebraic"]]
        self.constants = [_variable(variable) for variable in entry["constants"]]
        self.final_algebraic = [Key.parse(text) for text in entry["final_algebraic"]]
        self.given = [Key.parse(text) for text in entry["given"]]
        self.path_rows = [Row(**keyed(row)) for row in entry["path_rows"]]
        self.end_rows = [Row(**keyed(row)) for row in entry["end_rows"]]
        self.edge = kernels.get(f"{entry['name']}_edge")
        self.jump = kernels.get(f"{entry['name']}_jump")
        self.at_events = [Key.parse(text) for text in entry["at_events"]]
        self.limits = [self.path_rows[index] for index in entry["limits"]]
        self.switchers = [Switcher(*map(Key.parse, s.values())) for s in entry["switchers"]]
        self.movable = any(constant.key.kind is Kind.SHIFT for constant in self.constants)
        self.clock_rows = 6 if self.movable else 4
        self.path_signs, self.end_signs = (
            np.array([1.0 if row.equality else -1.0 for row in rows])
            for rows in (self.path_rows, self.end_rows)
        )
        """The sign with which each row's multiplier enters the Lagrangian."""
        self.integral_rows = [row for row in self.end_rows if row.integral]
        self.labels: list[str] = entry["rate_labels"] + [row.label for row in self.path_rows]
        self.labels += [row.label for row in self.integral_rows] + ["the running cost"]
        self.variables = self.differential + self.algebraic + self.constants
        self.moving = [variable.key for variable in self.differential + self.algebraic]
        self.idle = [variable.key for variable in self.algebraic if variable.idle]
        self.adjoints = [self._adjoint(variable.key) for variable in self.differential]
        outputs, columns = self.point.jacobian_pattern
        equations = [
            i for i, row in enumerate(self.path_rows, len(self.differential)) if row.equality
        ]
        self.tied = set(columns[np.isin(outputs, equations)].tolist())
        """The variables that an equation along the path reads."""
        self.smoothed = any(r.key.kind is Kind.SMOOTHING for r in self.path_rows + self.end_rows)

    def is_bound_by(self, restriction: Restriction) -> bool:
        return self.whole or restriction.player in self.team

    def limits_on_states(self, path: list[Restriction]) -> list[int]:
        """The rows of those of the game's `path` restrictions that bind it and read no control."""
        return [row for row, r in enumerate(path) if r.states_only and self.is_bound_by(r)]

    def _adjoint(self, key: Key) -> Key:
        """The key of a differential equation's multiplier: for a state, the owner's costate."""
        if key.kind is Kind.STATE and self.owner is not None and not key.twin:
            return Key(Kind.COSTATE, self.owner, key.number)
        return key.dual


def keyed(entry: dict[str, Any]) -> dict[str, Any]:
    """An entry of `game.json`, with keys in place of their text."""
    fields = entry.keys() & {"key", "multiplier", "angle", "partner", "shares"}
    return entry | {field: Key.parse(entry[field]) for field in fields if entry[field]}


def _variable(entry: dict[str, Any]) -> Variable:
    bounds: dict[str, Any] = {
        side: Bound(**keyed(entry[side])) for side in ("low", "high") if entry[side]
    }
    return Variable(**(keyed(entry) | bounds))
