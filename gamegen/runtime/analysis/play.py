"""The closed loop: some players solve the game again at every step, and the others do as told."""

import gc
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, cast

import numpy as np

from ..arrays import Floats
from ..errors import InputError, unknown_name
from ..feedback import deviations
from ..feedback.grids import plays
from ..feedback.limits import allowed
from ..feedback.noise import policy_of
from ..feedback.readings import Following, map_of, strategies_of
from ..feedback.record import Played
from ..game.compiled import CompiledGame
from ..game.inputs import Inputs, finite
from ..game.names import by_component
from ..record import Record
from ..simulation.model import Model
from ..simulation.schedules import Schedule
from ..trajectories.scales import Scales
from .motion import HOLDS, Decisions, Motion
from .sampling import Draws, as_policy, sample_under
from .simulation import PATIENCE, Simulation

MOST_STEPS = 1_000_000

SLIVER = 1e-6
"""What is left of a plan is simulated without another solve, if it is this share of a step."""

CLOSED = 1e-2
"""A point capture counts once each gap is this share of its widest in the first plan."""

Resolve = Callable[[Record, Mapping[str, Any], float], Record]
"""A solve from the last plan, with these values and this start time."""


def loop_settings(refined: int) -> dict[str, Any]:
    """The defaults of the re-solves, given the size of the first plan's refined mesh.

    The tolerance sets only how sharply a follower's limits bind. The step's own error is larger.
    """
    intervals = min(max(refined, 12), 20)
    return {"intervals": intervals, "tolerance": 1e-4, "check": False, "search": False}


class Play(Simulation):
    """Reads like a simulation.

    `seconds` has the time that each re-solve took, and `lost` the times at which one failed and
    the last plan was kept.
    """

    def __init__(
        self, model: Model, motion: Motion, seconds: list[float], lost: list[float]
    ) -> None:
        super().__init__(model, motion)
        self.seconds, self.lost = np.array(seconds), np.array(lost)

    def __repr__(self) -> str:
        return (
            f"<Play: tf={self.tf:.7g}, ended={self.ended}, objectives={self.objectives}, "
            f"{len(self.lost)} of {len(self.seconds)} re-solves lost>"
        )


class Loop:
    """Making one checks the arguments, so that a mistake shows before any solve."""

    def __init__(self, inputs: Inputs, players: object, against: object, step: object) -> None:
        game = inputs.game
        require_no_memory(game, "play")
        self._inputs, self._model, self.step = inputs, Model(inputs), finite(step, "step")
        if self.step <= 0:
            raise InputError(f"step is {step!r}. Give the time between two solves, more than zero.")
        self._names = [state.name for state in game.shown_states]
        self._against, self._others = against, _opponents(inputs, _indices(game, players), against)
        self._rows = [game.controls.index(control) for control in self._others.controls]
        self._waits = [name for name, event in game.named_events.items() if event.direct]

    @np.errstate(all="ignore")
    def run(self, plan: Record, scales: Scales, resolve: Resolve) -> Play:
        inputs, step, free = self._inputs, self.step, self._inputs.game.horizon.free
        if inputs.game.horizon.infinite:
            # It runs as long as the first plan's approach, and is paid for the rest as that is.
            self._model = plan.model
        if plan.end / step > MOST_STEPS:
            raise InputError(
                f"step is {step:g}, and the game lasts until {plan.end:g}. Give a step that needs "
                f"{MOST_STEPS:,} solves at most."
            )
        last = min(PATIENCE * plan.end, inputs.limits(inputs.game.horizon)[1]) if free else plan.end
        # If one equation ends the game, it goes on until that holds, whatever a plan foresaw.
        waits = free and inputs.game.has_one_ending
        if inputs.game.region:
            # Its strategies have the answer from every state already.
            found = map_of(plan)
            end = min(plays.PATIENCE * found.span, last) if found and waits else plan.end
            motion = Motion(self._model, scales, HOLDS * min(step, plan.end / 200))
            motion.hold(self.under(plan), end, plan.end)
            return Play(self._model, motion, [], [])
        motion = Motion(self._model, scales, plan.end / 50)
        # The loop's own NLP is made before the clock runs.
        ready = resolve(plan, inputs.values, 0.0)
        first, plan = plan, ready if ready.success else plan
        seconds: list[float] = []
        lost: list[float] = []
        while True:
            end = last if waits else min(plan.end, last)
            now = (len(seconds) + 1) * step
            over = now > end - SLIVER * step
            motion.advance(
                self.under(plan),
                end if over else now,
                np.empty(0) if strategies_of(plan) else plan.edges,
                plan.end,
            )
            if over or motion.ended:
                motion.ended = motion.ended or self.has_captured(motion, first)
                break
            values = inputs.values | dict(zip(self._names, motion.states.tolist(), strict=False))
            values |= self.events_in(motion)
            with timed(seconds):
                fresh = resolve(plan, values, now)
            if fresh.success:
                plan = fresh
                continue
            if fresh.outcome.status == "already_over":
                motion.ended = True
                break
            lost.append(now)
            if now > plan.end:
                break
        return Play(self._model, motion, seconds, lost)

    def events_in(self, motion: Motion) -> dict[str, float | None]:
        """When each event that the plans time has come, if it has."""
        return {name: motion.events.get(name) for name in self._waits}

    def has_captured(self, motion: Motion, first: Record) -> bool:
        """Whether an ending of several equations holds at the last time. No integrator can find
        such a point, so it counts if each gap has all but closed."""
        game = self._inputs.game
        if not (game.horizon.free and len(game.endings) > 1):
            return False
        gaps = np.abs(self._model.if_ended(motion.at(np.array(motion.times[-1:]))))[:, 0]
        widest = np.abs(first.model.if_ended(first.points(first.elapsed))).max(axis=1)
        return bool((gaps <= CLOSED * widest)[game.endings].all())

    def holding(self, controls: Floats) -> Decisions:
        """The players keep these, and the others do as they are told."""

        def decisions(t: float, states: Floats) -> Floats:
            held = controls.copy()
            held[self._rows] = self._others.at(t, states)
            return held

        return decisions

    def sample(self, plan: Record, seed: Any, paths: int | None) -> Draws:
        """Under noise, the players keep to the plan's strategies, which hold at every state."""
        own = policy_of(plan.model, strategies_of(plan))
        others = as_policy(self._inputs, self._others, self._against)

        def policy(t: float, states: Floats) -> Floats:
            controls = own(t, states)
            if self._rows:
                controls[self._rows] = others(t, states)
            return self._answered(plan, t, states, controls)

        return sample_under(self._inputs, policy, cast(Played, plan), None, seed, paths, self.step)

    def _answered(self, plan: Record, elapsed: float, states: Floats, controls: Floats) -> Floats:
        """Followers in feedback see what a leader among the opponents does, and answer that."""
        game, strategies = self._inputs.game, strategies_of(plan)
        if not (strategies and any(c.player == game.leader for c in self._others.controls)):
            return controls
        points = np.vstack([np.full(states.shape[1], elapsed), states, controls])
        answers = deviations.as_policy(strategies, len(states))(points)
        is_given = np.array([[control in self._others.controls] for control in game.controls])
        return np.where(is_given, controls, allowed(plan.model, points[0], states, answers))

    def under(self, plan: Record) -> Decisions:
        """Between two solves, the players keep to their plan, or to their strategies."""
        model, start, strategies = plan.model, plan.inputs.start_time, strategies_of(plan)

        def decisions(t: float, states: Floats) -> Floats:
            elapsed, x = np.array([t - start]), states[:, None]
            if strategies:
                controls = allowed(model, elapsed, x, strategies.controls(elapsed, x))[:, 0]
            else:
                controls = plan.points(elapsed)[model.states.stop :, 0]
            controls[self._rows] = self._others.at(t, states)
            return self._answered(plan, t - start, x, controls[:, None])[:, 0]

        return decisions


@contextmanager
def timed(seconds: list[float]) -> Iterator[None]:
    """The integrator's garbage waits until the clock has stopped, since it is not the solver's."""
    collecting, began = gc.isenabled(), time.perf_counter()
    gc.disable()
    try:
        yield
    finally:
        seconds.append(time.perf_counter() - began)
        if collecting:
            gc.enable()


def require_no_memory(game: CompiledGame, user: str) -> None:
    """A re-solve knows only the states, so it would make a choice anew and refill a budget."""
    if choices := [choice for choice in game.choices if choice.key not in game.timings]:
        raise InputError(
            f"{user} cannot keep to the choice {choices[0].name!r}, which each re-solve would "
            "make anew. Solve the game once, and make that choice a parameter with its value."
        )
    if any(state.hidden == "value" and state.met is None for state in game.states):
        raise InputError(
            f"{user} cannot keep to a term that joins game.at with values at other times, which "
            "each re-solve would forget. Keep that value in a state, with an event's jump."
        )
    if budgets := [restriction for restriction in game.end if restriction.integral]:
        owner = game.players[budgets[0].player].name
        raise InputError(
            f"{user} cannot keep to an integral constraint of {owner!r}, which each re-solve "
            "would start anew. Make the integral a state, and constrain that at the end."
        )


def _indices(game: CompiledGame, players: object) -> set[int]:
    several = isinstance(players, Iterable) and not isinstance(players, str)
    indices = {game.player_index(player) for player in (players if several else [players])}  # type: ignore[attr-defined]
    if not indices:
        raise InputError("players is empty. Name a player, or use simulate for given controls.")
    return {0} if game.cooperates else indices


def _opponents(inputs: Inputs, players: set[int], against: object) -> Schedule:
    """The controls that are not the players'."""
    game, against = inputs.game, {} if against is None else against
    if not isinstance(against, Mapping):
        raise InputError(
            f"against is a {type(against).__name__}. Give a feedback solution, or a dictionary "
            "from each of the others' controls to a number, f(t) or f(t, states)."
        )
    controls = {control.name: control for control in game.controls}
    for name in by_component(game, against):
        if name not in controls:
            raise unknown_name(name, "control", controls)
        if controls[name].player in players and not isinstance(against, Following):
            raise InputError(
                f"against has {name!r}, which {game.players[controls[name].player].name!r} gets "
                "from its own plans. Leave it out, or leave that player out of players."
            )
    others = Schedule(
        inputs, against, [c for c in game.controls if c.player not in players], "against"
    )
    for choice in game.choices:
        if choice.player not in players and choice.name not in game.hidden:
            raise InputError(
                f"play cannot leave the time {choice.name!r} to an opponent. Make it a "
                "parameter, or give that event a condition."
            )
    return others
