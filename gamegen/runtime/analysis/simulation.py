"""Simulate the game's dynamics under any controls."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..errors import InputError
from ..feedback.grids import plays
from ..feedback.readings import Following, map_of
from ..game.compiled import CompiledGame
from ..game.description import Method
from ..game.inputs import Inputs, finite
from ..game.keys import TF
from ..game.names import by_component
from ..openloop.steady_states import truncated
from ..scaling.survey import survey
from ..simulation.model import Model
from ..simulation.readings import Readings, named_values, read_at
from ..simulation.schedules import Schedule
from ..trajectories.trajectory import Trajectory
from .motion import Motion

PATIENCE = 100
"""How many of the game's typical durations a simulation with no final time waits for the end."""


def dynamics(
    inputs: Inputs,
    t: float,
    states: Any,
    controls: Any,
    tf: float | None,
    events: Mapping[str, Any],
) -> Floats:
    game = inputs.game
    if tf is None:
        tf = np.nan if game.horizon.free else inputs.fixed_tf
    x = in_order(game, states, game.shown_states, "states")
    u = in_order(game, controls, game.shown_decisions, "controls")
    try:
        point = np.array([t, tf, *x, *u], dtype=float)[:, None]
    except (TypeError, ValueError):
        raise InputError(
            "dynamics takes one number for t and for each state and control."
        ) from None
    if game.events:
        point = _with_events(Model(inputs), point, events)
    return game.kernels["model_rates"].values(point, None, inputs.vector)[: len(x), 0]


def _with_events(model: Model, shown: Floats, events: Mapping[str, Any]) -> Floats:
    """The point with its hidden rows. An event on a condition comes only if `events` says when."""
    game, point = model.game, np.zeros((model.n_rows, 1))
    point[[True, True, *(name not in game.hidden for name in game.keys)]] = shown
    for name, event in game.named_events.items():
        if event.waits:
            time = np.inf if events.get(name) is None else finite(events[name], f"event {name!r}")
            point[2 + model.keys.index(event.choices[0])] = time
    if game.named_events:
        times = (
            model.evaluate("events", point)[: len(game.named_events), 0] + model.inputs.start_time
        )
        point[model.states.stop - 1] = np.cumprod(times <= point[0, 0]).sum()
    return point


def in_order(game: CompiledGame, given: Any, wanted: Sequence[Any], role: str) -> Sequence[Any]:
    names = [each.name for each in wanted]
    if isinstance(given, Mapping):
        given = by_component(game, given)
        if missing := [name for name in names if name not in given]:
            raise InputError(f"{role} has nothing for {missing[0]!r}. Give it a value.")
        return [given[name] for name in names]
    values = np.atleast_1d(given).tolist()
    if len(values) != len(names):
        raise InputError(
            f"{role} has {len(values)} values, not {len(names)}. Give a dictionary by name, or "
            f"these in order: {', '.join(names)}."
        )
    return list(values)


class Simulation(Readings):
    """Read like a solution: `t`, `tf`, `objectives`, `[name]` and `at(t)`.

    `ended` says whether the game's ending was met, if that is one equation. `events` has the time
    of each event that happened.
    """

    def __init__(self, model: Model, motion: Motion) -> None:
        self._inputs, self._model, self._points_at = model.inputs, model, motion.at
        t = np.sort(np.append(motion.times, np.nextafter(list(motion.events.values()), 0)))
        self.t, self._duration = model.inputs.all_on_clock(t), float(t[-1])
        self.tf, self.ended = float(self.t[-1]), motion.ended
        self.events = {name: self._inputs.start_time + time for name, time in motion.events.items()}
        points = motion.at(t)
        costs, _ = model.outcome(points[:, -1:], motion.integrals[:, None])
        self.objectives = model.as_written(costs[:, 0])
        self._named = named_values(model, points)

    def __repr__(self) -> str:
        return f"<Simulation: tf={self.tf:.7g}, ended={self.ended}, objectives={self.objectives}>"

    def at(self, t: ArrayLike) -> dict[str, Any]:
        """Every state, control, choice and output by name, at a time or an array of times."""
        return read_at(self._model, t, self._duration, self._points_at)

    @property
    def _values(self) -> dict[str, Floats]:
        return self._named


@np.errstate(all="ignore")
def simulate(inputs: Inputs, controls: Any, tf: float | None) -> Simulation:
    game, model, start = inputs.game, Model(inputs), 0.0
    if tf is None and isinstance(controls, Following) and game.horizon.free:
        tf = None if game.has_one_ending else controls.arrival(inputs)
    if tf is not None:
        tf = finite(tf, "tf") - inputs.start_time
    if game.horizon.infinite and tf is not None and tf > 0:
        model = Model(truncated(model, None, max(tf, inputs.fixed_tf)))
    elif game.horizon.infinite and tf is None and not isinstance(controls, Trajectory | Following):
        raise InputError("this game goes on for ever. Say how long to run, with tf=.")
    scales = survey(model)
    breaks, jumps = np.empty(0), False
    if isinstance(controls, Trajectory):
        plan = controls
        breaks, tf = plan.mesh.edges, plan.tf if tf is None and game.horizon.free else tf

        def decisions(t: float, states: Floats) -> Floats:
            return model.at(plan, np.array([t]))[model.states.stop :, 0]
    else:
        schedule = Schedule(inputs, controls, game.decisions, "controls")
        jumps = game.feedback in (Method.LEVEL_SET, Method.ISAACS) and schedule.reads_states
        jumps = controls.record.may_jump if isinstance(controls, Following) else jumps
        choices = [schedule.choices.get(choice.key, np.nan) for choice in game.choices]

        def decisions(t: float, states: Floats) -> Floats:
            return np.array([*schedule.at(t, states), *choices])

    if tf is None and game.horizon.free and not game.has_one_ending:
        raise InputError(
            "this game has no single equation to end it. Say how long to run, with tf=."
        )
    open_ended = tf is None and game.horizon.free
    if tf is None:
        longest = min(inputs.limits(game.horizon)[1], start + PATIENCE * scales[TF])
        tf = longest if game.horizon.free else inputs.fixed_tf
    if tf <= start:
        raise InputError(
            f"tf is {inputs.on_clock(tf):.12g}, which is not after the start. Give a later time."
        )
    # A step has to be short enough not to pass over the ending, or a brief control.
    typical = scales[TF]
    if open_ended and isinstance(controls, Following) and (found := map_of(controls.record)):
        typical, tf = found.span / 2, min(tf, plays.PATIENCE * found.span)
    motion = Motion(model, scales, typical / 50 if open_ended else (tf - start) / 200)
    if jumps:
        motion.hold(decisions, tf, tf)
    else:
        motion.advance(decisions, tf, breaks, tf)
    return Simulation(model, motion)
