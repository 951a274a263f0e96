"""A feedback answer's strategies and values, by the user's names."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..errors import InputError, unknown_name
from ..game.description import Method
from ..game.inputs import Inputs
from ..game.names import by_component, named
from ..record import Record
from .affine.strategies import Affine
from .grids.grid import Box
from .grids.maps import Map
from .limits import allowed
from .record import Played, Strategies

PART = 8192
"""How many states are read at once, so that the work stays in the cache."""


def strategies_of(record: Record) -> Strategies | None:
    """The record may be another package's, with classes of its own."""
    return record.equilibrium.strategies if hasattr(record, "equilibrium") else None


def map_of(record: Record) -> Map | None:
    """The strategies, if they come from Isaacs' equation."""
    is_map = record.inputs.game.feedback in (Method.LEVEL_SET, Method.ISAACS)
    return cast(Map | None, strategies_of(record)) if is_map else None


def read_strategy(
    record: Record, states: object, t: ArrayLike | None, *, anywhere: bool = False
) -> dict[str, Any]:
    """A play may leave the region, and so reads the strategies `anywhere`."""
    strategies, times, x, shape = _arguments(record, states, t, anywhere=anywhere)
    model = record.model
    controls = allowed(model, times, x, _in_parts(strategies.controls, times, x))
    names = (control.name for control in model.game.controls)
    return named(model.game, zip(names, _shaped(controls, shape), strict=True))


def read_value(record: Record, states: object, t: ArrayLike | None) -> dict[str, Any]:
    strategies, times, x, shape = _arguments(record, states, t)
    players = record.inputs.game.shown_players
    signs = np.array([[-1.0 if player.maximizes else 1.0] for player in players])
    costs = _in_parts(strategies.costs, times, x) + record.model.offsets[:, None]
    values = _shaped(signs * costs[-len(players) :], shape)
    return dict(zip((player.name for player in players), values, strict=True))


def _in_parts(read: Callable[[Floats, Floats], Floats], times: Floats, states: Floats) -> Floats:
    parts = (slice(first, first + PART) for first in range(0, max(states.shape[1], 1), PART))
    return np.hstack(
        [read(times[part] if times.size > 1 else times, states[:, part]) for part in parts]
    )


def _shaped(rows: Floats, shape: tuple[int, ...]) -> list[Any]:
    return [row.reshape(shape) if shape else float(row[0]) for row in rows]


def _arguments(
    record: Record, states: object, t: ArrayLike | None, *, anywhere: bool = False
) -> tuple[Strategies, Floats, Floats, tuple[int, ...]]:
    """The strategies, the times from the start, the states [state, point], and their shape."""
    game, start = record.inputs.game, record.inputs.start_time
    if (strategies := strategies_of(record)) is None:
        raise InputError(
            "this solution is a plan, with no strategies. Read it with at(t), or build the game "
            "with feedback=True."
        )
    if not hasattr(states, "items"):
        raise InputError(f"states is a {type(states).__name__}. Give a dictionary by name.")
    given, names = by_component(game, dict(states.items())), [state.name for state in game.states]
    for name in given:
        if name not in names and name not in game.keys and name not in game.outputs:
            raise unknown_name(name, "state", names)
    if missing := [name for name in names if name not in given]:
        raise InputError(f"states has nothing for {missing[0]!r}. Give it a value.")
    try:
        clock = np.asarray(start if t is None else t, dtype=float)
        times, *arrays = np.broadcast_arrays(clock, *(np.asarray(given[n], float) for n in names))
    except (TypeError, ValueError) as error:
        raise InputError(
            f"the states and t have to be numbers, or arrays whose shapes broadcast: {error}."
        ) from None
    end = np.inf if game.horizon.free or game.horizon.infinite else record.inputs.fixed_tf
    elapsed, slack = (clock if clock.size == 1 else times).ravel() - start, 1e-9 * record.duration
    if (outside := ~((elapsed >= -slack) & (elapsed <= end + slack + np.spacing(start)))).any():
        raise InputError(
            f"t = {start + elapsed[outside][0]:.12g} is outside the horizon, which runs from "
            f"{start:.12g} to {start + end:.12g}. Give a time within it."
        )
    points = np.array(arrays).reshape(len(names), -1)
    if not anywhere and game.region:
        Box.of(record.inputs).require_within(names, points)
    return strategies, elapsed, points, times.shape


class Following(dict[str, Callable[[float, Any], float]]):
    """An answer that is played by strategies, as a function f(t, states) for each control.

    A best response has no strategies of its own, and gives its controls by the clock.
    """

    def __init__(self, record: Played) -> None:
        super().__init__(
            {c.name: partial(self._control, c.name) for c in record.inputs.game.controls}
        )
        self.record = record
        self._last: tuple[tuple[float, ...], dict[str, float]] = (), {}

    def arrival(self, inputs: Inputs) -> float:
        """The final time that the strategies foresee from these initial states."""
        record, strategies = self.record, self.record.equilibrium.strategies
        if getattr(strategies, "time_to_go", None) is None:
            return record.end
        now = np.array([inputs.start_time - record.inputs.start_time])
        states = np.array([[inputs.value_of(state.name)] for state in record.inputs.game.states])
        return inputs.start_time + cast(Affine, strategies).remaining(now, states)

    def _control(self, name: str, t: float, states: Mapping[str, float]) -> float:
        record, asked = self.record, (t, *states.values())
        if asked != self._last[0]:
            held = (
                t
                if record.inputs.game.horizon.infinite or record.inputs.game.horizon.free
                else min(t, record.end)
            )
            if record.equilibrium.strategies:
                self._last = asked, read_strategy(record, states, held, anywhere=True)
            else:
                points = record.points(np.array([t - record.inputs.start_time]))
                self._last = (
                    asked,
                    dict(zip(self, points[record.model.controls, 0].tolist(), strict=True)),
                )
        return self._last[1][name]
