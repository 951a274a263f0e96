"""A planner in closed loop, with noise on what it sees and with another plant."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..analysis.motion import Motion
from ..analysis.play import MOST_STEPS, SLIVER, Loop, Play, timed
from ..analysis.simulation import PATIENCE, in_order
from ..arrays import Floats
from ..errors import InputError, unknown_name
from ..game.inputs import Inputs, ending_at, finite
from ..game.names import by_component, named
from ..scaling.survey import survey
from ..simulation.model import Model
from .following import Following
from .methods import LOST
from .planner import Planner

Dynamics = Callable[[float, dict[str, float], dict[str, float]], Any]


@dataclass(frozen=True)
class Trial:
    """The arguments of `play` that ask for a planner."""

    horizon: float | None
    until: float | None
    noise: Mapping[Any, Any] | None
    plant: Mapping[Any, Any] | Dynamics | None


class Plant(Model):
    """The game, with the rates of its states from a function of the user's."""

    def __init__(self, inputs: Inputs, dynamics: Dynamics) -> None:
        super().__init__(inputs)
        self._dynamics = dynamics

    def evaluate(self, name: str, points: Floats, data: Floats | None = None) -> Floats:
        values, game = super().evaluate(name, points, data), self.game
        for column, point in enumerate(points.T.tolist() if name == "rates" else ()):
            states, controls = (
                named(game, zip((each.name for each in kind), point[rows], strict=False))
                for kind, rows in ((game.shown_states, self.states), (game.controls, self.controls))
            )
            rates = self._dynamics(point[0], states, controls)
            values[: len(states), column] = in_order(game, rates, game.shown_states, "plant")
        return values


@np.errstate(all="ignore")
def play_trial(
    loop: Loop, planner: Planner, inputs: Inputs, trial: Trial, seed: int | None
) -> Play:
    """The players hold their controls over each step. A plan by collocation is followed instead,
    since it may end within one."""
    game, step, random = inputs.game, loop.step, np.random.default_rng(seed)
    names, deviations = [state.name for state in game.shown_states], _deviations(inputs, trial)
    last = _last_time(inputs, trial)
    model = _plant(inputs, trial, last)
    parameters = {name: value for name, value in inputs.values.items() if name not in names}
    seconds: list[float] = []
    lost: list[float] = []

    def decided(now: float, states: Floats, times: list[float]) -> Floats:
        seen = states[: len(names)] + deviations * random.standard_normal(len(names))
        given = dict(zip(names, seen.tolist(), strict=True))
        with timed(times):
            controls = planner.step(now, given, parameters)
        parameters.clear()
        return np.array(list(controls.values()))

    controls, method = decided(0.0, model.inputs.slots, []), planner._method
    assert method and planner.plan
    first = planner.plan._record
    waits = game.horizon.free and game.has_one_ending
    if last is None:
        last = min(PATIENCE * first.end, inputs.limits(game.horizon)[1]) if waits else first.end
        if game.horizon.infinite:
            # It runs as long as the first plan's approach, and is paid for the rest as that is.
            tail = {k: value for k, value in first.inputs.values.items() if k in game.hidden}
            model = _plant(Inputs(game, inputs.values | tail), trial, last)
    if min(last, first.end if waits else last) / step > MOST_STEPS:
        raise InputError(
            f"step is {step:g}, and the play lasts until {last:g}. Give a step that needs "
            f"{MOST_STEPS:,} plans at most."
        )
    motion = Motion(model, survey(model), min(first.duration, last) / 20)
    while True:
        is_followed = isinstance(method, Following)
        ends = method.plan.end if is_followed and game.horizon.free else last
        if game.horizon.free and not waits:
            last = ends if trial.until is None else min(ends, trial.until)
        now = (len(seconds) + 1) * step
        over = now > last - SLIVER * step
        if is_followed:
            decisions, breaks = loop.under(method.plan), method.plan.edges
        else:
            decisions, breaks = loop.holding(controls), np.empty(0)
        motion.advance(decisions, last if over else now, breaks, ends)
        if over or motion.ended:
            motion.ended = motion.ended or (last == ends and loop.has_captured(motion, first))
            return Play(model, motion, seconds, lost)
        parameters |= loop.events_in(motion)
        controls = decided(now, motion.states, seconds)
        if planner.status is LOST:
            lost.append(now)


def _last_time(inputs: Inputs, trial: Trial) -> float | None:
    """None if the first plan has to show it."""
    horizon = inputs.game.horizon
    own = None if horizon.free or horizon.infinite else inputs.fixed_tf
    if trial.until is None:
        return own
    if finite(trial.until, "until") <= 0:
        raise InputError(f"until is {trial.until!r}. Give a time after the start, which is 0.")
    if own is not None and trial.horizon is None and trial.until > own:
        raise InputError(
            f"until is {trial.until:g}, and the game ends at {own:g}. Give a horizon, which "
            "recedes, or an earlier time."
        )
    return float(trial.until)


def _plant(inputs: Inputs, trial: Trial, last: float | None) -> Model:
    game, plant = inputs.game, {} if trial.plant is None else trial.plant
    if not (callable(plant) or isinstance(plant, Mapping)):
        raise InputError(
            f"plant is a {type(plant).__name__}. Give other values by name, or "
            "f(t, states, controls)."
        )
    values = inputs.values | ({} if callable(plant) else by_component(game, plant))
    if last is not None and (trial.horizon or game.horizon.infinite):
        values |= ending_at(game, last)
    true = Inputs(game, values)
    return Plant(true, plant) if callable(plant) else Model(true)


def _deviations(inputs: Inputs, trial: Trial) -> Floats:
    names, noise = [state.name for state in inputs.game.shown_states], trial.noise or {}
    if not isinstance(noise, Mapping):
        raise InputError(f"noise is {noise!r}. Give a standard deviation for each noisy state.")
    deviations = np.zeros(len(names))
    for name, value in by_component(inputs.game, noise).items():
        if name not in names:
            raise unknown_name(name, "state", names)
        if finite(value, f"the noise on {name!r}") < 0:
            raise InputError(f"the noise on {name!r} is {value!r}. Give zero or more.")
        deviations[names.index(name)] = value
    return deviations
