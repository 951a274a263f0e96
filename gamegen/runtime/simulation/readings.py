"""Values along a trajectory, by the user's names."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..errors import InputError, unknown_name
from ..game.compiled import CompiledGame
from ..game.inputs import Inputs
from ..game.names import components, name_of, named
from .model import Model


def named_values(model: Model, points: Floats) -> dict[str, Floats]:
    """Every state, control, choice and output at `points`. An angle is put within its bounds."""
    game = model.game
    for row, control in enumerate(game.controls, model.controls.start):
        low, high = model.inputs.limits(control)
        if control.turns and control.period and math.isfinite(low):
            outside = (points[row] < low) | (points[row] > high)
            points[row] = np.where(outside, low + (points[row] - low) % control.period, points[row])
    values = np.concatenate([points[2:], model.evaluate("outputs", points)])
    return by_name(game, values)


def by_name(game: CompiledGame, rows: Floats) -> dict[str, Floats]:
    """Rows for the states, controls, choices and outputs, without those that are hidden."""
    pairs = zip([*game.keys, *game.outputs], rows, strict=True)
    return named(game, (pair for pair in pairs if pair[0] not in game.hidden))


class Readings:
    """Reads like a dictionary of arrays over the times `t`."""

    _inputs: Inputs

    @property
    def _values(self) -> dict[str, Floats]:
        raise NotImplementedError

    def __getitem__(self, name: object) -> Floats:
        """A state, control, choice or output, by name or symbol. A vector has a row a component."""
        text = str(name_of(name))
        if text not in self:
            raise unknown_name(text, "state, control, choice or output", self._values)
        return self._values[text]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __contains__(self, name: object) -> bool:
        name = name_of(name)
        return name in self._values or name in self._inputs.game.vectors

    @property
    def states(self) -> dict[str, Floats]:
        return named(
            self._inputs.game,
            ((state.name, self[state.name]) for state in self._inputs.game.shown_states),
        )

    @property
    def controls(self) -> dict[str, Floats]:
        return named(
            self._inputs.game,
            ((control.name, self[control.name]) for control in self._inputs.game.controls),
        )

    @property
    def choices(self) -> dict[str, float]:
        values = {c.name: self[c.name] for c in self._inputs.game.choices if c.name in self._values}
        return named(
            self._inputs.game,
            ((name, float(x[0]) if x.size else math.nan) for name, x in values.items()),
        )

    @property
    def outputs(self) -> dict[str, Floats]:
        return named(self._inputs.game, ((name, self[name]) for name in self._inputs.game.outputs))


def elapsed_at(inputs: Inputs, t: ArrayLike, duration: float) -> Floats:
    """A time or an array of times, counted from the start. Each has to be within the horizon."""
    start = inputs.start_time
    end = start + duration
    try:
        times = np.asarray(t, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"at() takes a time or an array of times, not {t!r}.") from None
    slack = 1e-9 * duration + math.ulp(end)
    outside = ~((times >= start - slack) & (times <= end + slack))
    if outside.any():
        span, cure = "horizon", "To hold the last values, use min(t, solution.tf)."
        if inputs.game.horizon.infinite:
            span, cure = "approach", "After it, the values tend to solution.steady_state."
        raise InputError(
            f"t = {times[outside].flat[0]:.12g} is outside the {span}, which runs from "
            f"{start:.12g} to {end:.12g}. {cure}"
        )
    return times - start


def read_at(
    model: Model, t: ArrayLike, duration: float, points: Callable[[Floats], Floats]
) -> dict[str, Any]:
    """`named_values` at a time or an array of times, which `points` counts from the start."""
    times = elapsed_at(model.inputs, t, duration)
    at = points(times.ravel()) if times.size else np.empty((model.n_rows, 0))
    values = named_values(model, at)
    if times.ndim == 0:
        return named(model.game, ((name, float(value[0])) for name, value in values.items()))
    return named(model.game, ((name, value.reshape(times.shape)) for name, value in values.items()))


def read_costate(
    game: CompiledGame,
    costates: Callable[[], dict[str, dict[str, Floats]]],
    player: object,
    state: object,
) -> Floats:
    """One of the `costates`, which are asked for only once the two names are known to be sound."""
    # Players who cooperate share their planner's.
    owner = game.players[game.player_index(player) * (not game.cooperates)].name
    name, names = str(name_of(state)), [each.name for each in game.shown_states]
    if name in game.vectors:
        parts = components(name, game.vectors[name])
        return np.array([read_costate(game, costates, player, part) for part in parts])
    if name not in names:
        raise unknown_name(name, "state", names)
    own = costates()[owner]
    if name not in own:
        raise InputError(
            f"{owner!r} cannot influence {name!r}, so that costate was dropped from its "
            "conditions. The costates of a best_response include it."
        )
    return own[name]
