"""Simulate a game with noise: one seeded path, or many."""

import math
import numbers
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..feedback.noise import Policy, drawn, policy_of
from ..feedback.readings import Following
from ..feedback.record import Played
from ..game.inputs import Inputs, finite
from ..game.names import named
from ..simulation.model import Model
from ..simulation.readings import Readings, named_values
from ..simulation.schedules import Schedule

MOST_PATHS = 1_000_000


class Draws(Readings):
    """Read like a solution: `t`, `tf`, `objectives`, `[name]` and `at(t)`.

    With `paths`, each of those has one row, or one value, for each path.
    """

    ended = False

    def __init__(
        self, model: Model, times: Floats, points: Floats, costs: Floats, *, one: bool
    ) -> None:
        self._inputs, self.t = model.inputs, model.inputs.all_on_clock(times)
        self.tf, self.events = float(self.t[-1]), dict[str, float]()
        self.seconds = self.lost = np.empty(0)
        flat = named_values(model, points.reshape(len(points), -1))
        shape = points.shape[1 + one :]
        self._named = named(model.game, ((name, x.reshape(shape)) for name, x in flat.items()))
        each = zip(model.game.players, costs + model.offsets[:, None], strict=True)
        self.objectives: dict[str, Any] = {
            player.name: (-1 if player.maximizes else 1) * (float(cost[0]) if one else cost)
            for player, cost in each
            if player in model.game.shown_players
        }

    def __repr__(self) -> str:
        means = {name: float(np.mean(values)) for name, values in self.objectives.items()}
        count = np.size(next(iter(self.objectives.values())))
        return f"<Draws: paths={count}, tf={self.tf:.7g}, mean objectives={means}>"

    def at(self, t: Any) -> dict[str, Any]:
        """Every state, control and output by name, between the steps by straight lines."""
        places = np.interp(t, self.t, np.arange(len(self.t)), np.nan, np.nan)
        if np.isnan(places).any():
            raise InputError(
                f"the paths run from {self.t[0]:.12g} to {self.tf:.12g}. Give a time within."
            )
        first = np.minimum(places.astype(int), len(self.t) - 2)
        between = (
            (name, x[..., first] + (places - first) * (x[..., first + 1] - x[..., first]))
            for name, x in self._named.items()
        )
        return named(self._inputs.game, between)

    @property
    def _values(self) -> dict[str, Floats]:
        return self._named


def sampled(inputs: Inputs, controls: Any, tf: float | None, seed: Any, paths: int | None) -> Draws:
    """`controls` are a solution's strategies, or numbers and functions by name."""
    schedule = Schedule(inputs, controls, inputs.game.decisions, "controls")
    own = controls.record if isinstance(controls, Following) else None
    return sample_under(inputs, as_policy(inputs, schedule, controls), own, tf, seed, paths)


def as_policy(inputs: Inputs, schedule: Schedule, given: object) -> Policy:
    """The schedule's controls. A solution of this very package is read for all paths at once."""
    if isinstance(given, Following) and given.record.inputs.game is inputs.game:
        record = given.record
        later = inputs.start_time - record.inputs.start_time
        policy = policy_of(record.model, record.equilibrium.strategies, later)
        rows = [inputs.game.controls.index(control) for control in schedule.controls]
        return lambda t, states: policy(t, states)[rows]
    if not schedule.reads_states:
        return lambda t, states: np.outer(schedule.at(t), np.ones(states.shape[1]))
    return lambda t, states: np.transpose([schedule.at(t, each) for each in states.T])


def sample_under(
    inputs: Inputs,
    policy: Policy,
    own: Played | None,
    tf: float | None,
    seed: Any,
    paths: int | None,
    longest: float = math.inf,
) -> Draws:
    """With no `tf`, an infinite horizon lasts as long as the play of the solution `own` does, and
    then pays that solution's values."""
    model, is_infinite = Model(inputs), inputs.game.horizon.infinite
    if paths is not None and not (isinstance(paths, numbers.Integral) and 0 < paths <= MOST_PATHS):
        raise InputError(f"paths is {paths!r}. Give a whole number from 1 to {MOST_PATHS:,}.")
    try:
        random = np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(f"seed is {seed!r}. Give a whole number, 0 or more.") from None
    if is_infinite and tf is None and own is None:
        raise InputError("this game goes on for ever. Say how long to run, with tf=.")
    usual = own.duration if is_infinite and own else inputs.fixed_tf
    if not (end := usual if tf is None else finite(tf, "tf") - inputs.start_time) > 0:
        raise InputError(f"tf is {tf:.12g}, which is not after the start. Give a later time.")
    times, points, costs = drawn(model, policy, end, paths or 1, random, longest)
    last = points[:, :, -1]
    if not is_infinite:
        costs += model.evaluate("end", last)[: len(costs)]
    elif tf is None and own and own.equilibrium.strategies and own.inputs.game is inputs.game:
        elapsed = np.array([end + inputs.start_time - own.inputs.start_time])
        costs += own.equilibrium.strategies.costs(elapsed, last[model.states])
    return Draws(model, times, points, costs, one=paths is None)
