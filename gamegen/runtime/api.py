"""The functions of a generated package."""

from __future__ import annotations

from collections.abc import Mapping
from os import PathLike
from typing import Any, Unpack

import numpy as np

from .analysis import simulation
from .analysis.best_response import best_response, without_tail
from .analysis.play import Loop, Play, loop_settings
from .analysis.sampling import Draws, sampled
from .analysis.simulation import Simulation
from .arrays import Floats
from .errors import InputError
from .feedback.readings import Following
from .fitting.branch import Branch
from .fitting.fit import fit
from .fitting.observations import Observations, Unknowns
from .fitting.result import Fit
from .game.inputs import Inputs
from .game.names import by_component
from .openloop.context import Context
from .openloop.record import Collocated
from .planning.loop import Dynamics, Trial, play_trial
from .planning.planner import Planner
from .record import Record
from .scaling.survey import survey
from .settings import Keywords, Settings
from .solution import Solution, own_record, returned
from .solver import Solver
from .trajectories.scales import Scales

Values = Mapping[str, Any] | None


class PublicSolver(Solver):
    """With its settings spelled out for an editor. The runtime's own callers pass dictionaries."""

    def __init__(self, **settings: Unpack[Keywords]) -> None:
        super().__init__(**settings)


class PublicPlanner(Planner):
    """Likewise."""

    def __init__(
        self,
        horizon: float | None = None,
        *,
        deadline: float | None = None,
        **settings: Unpack[Keywords],
    ) -> None:
        super().__init__(horizon, deadline=deadline, **settings)


class Functions:
    """Its methods become the package's functions."""

    def __init__(self, solver: type[Solver]) -> None:
        self._solver = solver
        self._planner: type[Planner] = type("Planner", (Planner,), {"_solver": solver})
        self._defaults: Inputs | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._solver,)

    def solve(
        self,
        values: Values = None,
        *,
        warm_start: Solution | None = None,
        guess: Mapping[str, Any] | None = None,
        start_time: float = 0.0,
        **settings: Unpack[Keywords],
    ) -> Solution:
        """Solve the game once. `values` sets parameters and initial states by name.

        The settings are those of `Solver`, which is faster for solving again and again.
        """
        solver = self._solver(**settings)
        return solver.solve(values, warm_start=warm_start, guess=guess, start_time=start_time)

    def load(self, path: str | PathLike[str]) -> Solution:
        """Read a solution of this game that `Solution.save` wrote."""
        from .output.storage import load

        return Solution(load(self._solver._game, path))

    def dynamics(
        self,
        t: float,
        states: Any,
        controls: Any,
        values: Values = None,
        *,
        tf: float | None = None,
    ) -> Floats:
        """The states' rates, in the order of their declaration.

        `states` and `controls` are dictionaries by name, or sequences in the order of declaration
        (controls player by player, and then any choices). `values` sets parameters, and the time of
        an event on a condition. `tf` matters only if a rate depends on a free final time.
        """
        game = self._solver._game
        if values is None:
            self._defaults = self._defaults or Inputs(game)
            return simulation.dynamics(self._defaults, t, states, controls, tf, {})
        events = {}
        if game.named_events and isinstance(values, Mapping):
            values = by_component(game, values)
            events = {name: values.pop(name) for name in game.named_events if name in values}
        return simulation.dynamics(Inputs(game, values), t, states, controls, tf, events)

    def simulate(
        self,
        controls: Solution | Mapping[str, Any],
        values: Values = None,
        *,
        tf: float | None = None,
        start_time: float | None = None,
        seed: int | None = None,
        paths: int | None = None,
    ) -> Simulation | Draws:
        """Integrate the dynamics until `tf`, or until the game ends if one equation ends it.

        `controls` is a solution, whose parameters, start and tf are then the defaults, and which in
        feedback stands for its strategies. Or it gives each control by name, as a number, f(t) or
        f(t, states), and each choice.

        With noise, it draws one path from the `seed`, or so many `paths`.
        """
        inputs = self._inputs(controls, values, start_time)
        if self._is_noisy(paths):
            return sampled(inputs, _plan(controls, inputs), tf, seed, paths)
        return simulation.simulate(inputs, _plan(controls, inputs), tf)

    def play(
        self,
        players: object,
        against: Solution | Mapping[str, Any] | None,
        values: Values = None,
        *,
        step: float,
        horizon: float | None = None,
        until: float | None = None,
        noise: Mapping[Any, Any] | None = None,
        plant: Mapping[Any, Any] | Dynamics | None = None,
        seed: int | None = None,
        paths: int | None = None,
        **settings: Unpack[Keywords],
    ) -> Play | Draws:
        """Closed loop: every `step`, the `players` solve the game again and apply the new plan.

        `against` gives the others' controls by name: numbers, f(t) or f(t, states). A feedback
        solution gives its strategies. The first plan is solved with the `settings`. The others
        follow it, unchecked and with no search, unless the settings ask for those. In a game with
        noise, the `seed` and `paths` are those of `simulate`.

        With any of these, a `Planner` makes the plans: a receding `horizon`; the time `until`
        which to play; `noise`, the standard deviation of each state as the players see it, drawn
        from the `seed`; and the true `plant`, as other values or as f(t, states, controls).
        """
        game, trial = self._solver._game, Trial(horizon, until, noise, plant)
        inputs = Inputs(game, values)
        loop = Loop(inputs, players, _following(against) or against, step)
        is_noisy = self._is_noisy(paths)
        if trial != Trial(None, None, None, None):
            if is_noisy:
                raise InputError(
                    "this game has noise of its own, and takes no horizon, until, noise or plant. "
                    "Run a Planner in a loop of your own."
                )
            return play_trial(loop, self._planner(horizon, **settings), inputs, trial, seed)
        first = self._solver(**settings | {"search": True}).solve(values, strict=True)
        if is_noisy:
            return loop.sample(first._record, seed, paths)
        usual = loop_settings(first.intervals)
        if game.feedback:
            usual |= {"intervals": None, "search": True}
        solver = self._solver(**usual | settings | {"strict": False})

        def resolve(last: Record, values: Mapping[str, Any], time: float) -> Record:
            return solver.solve(values, warm_start=Solution(last), start_time=time)._record

        return loop.run(first._record, _scales(first._record), resolve)

    def best_response(
        self,
        player: object,
        against: Solution | Mapping[str, Any] | None = None,
        values: Values = None,
        *,
        guess: Mapping[str, Any] | None = None,
        start_time: float | None = None,
        **settings: Unpack[Keywords],
    ) -> Solution:
        """The best that `player` can do against the others' plans or strategies.

        `against` is a solution, whose last controls are held if the game goes on longer, and which
        in feedback stands for its strategies. Or it gives the others' controls by name, as numbers,
        f(t) or f(t, states), and their choices.
        """
        game = self._solver._game
        if game.cooperates:
            raise InputError(
                "these players cooperate, so none has a problem of its own. Build the game with "
                "nash=True, and give that package the others' controls."
            )
        index, inputs = game.player_index(player), self._inputs(against, values, start_time, guess)
        context = Context.of(inputs, Settings.read(game, settings))
        plan = _plan(against, inputs)
        if game.horizon.infinite and (values or start_time or not hasattr(against, "_record")):
            context = Context.of(without_tail(context), context.settings)
        return returned(best_response(context, index, plan), strict=context.settings.strict)

    def fit(
        self,
        observed: Any,
        unknown: Any,
        values: Values = None,
        *,
        noise: float | Mapping[Any, float] | None = None,
        warm_start: Solution | None = None,
        start_time: float = 0.0,
        **settings: Unpack[Keywords],
    ) -> Fit:
        """The parameters and initial states whose equilibrium is nearest to what was seen.

        `observed` is a dictionary or data frame with `t` and any states, controls and outputs.
        NaN is a gap. `unknown` is a list of names, or a dictionary of their `(low, high)`. `values`
        sets the other inputs, and where the unknowns start. `noise` is the standard deviation of
        the observations, in all or by name; by default it is estimated. A `warm_start` picks the
        equilibrium to follow, and starts the unknowns that `values` leaves out.
        `time_limit` is for the whole fit.
        """
        game = self._solver._game
        inputs = Inputs(game, values, start_time)
        earlier = None if warm_start is None else own_record(game, warm_start, "warm_start")
        given = Observations(inputs, observed, noise), Unknowns.read(inputs, unknown, earlier)
        return fit(Branch(self._solver, inputs, settings), inputs, *given, earlier)

    def _is_noisy(self, paths: int | None) -> bool:
        if paths is not None and not self._solver._game.noises:
            raise InputError("paths is for a game with noise. Without any, every path is the same.")
        return bool(self._solver._game.noises)

    def _inputs(
        self,
        plan: object,
        values: Values,
        start_time: float | None,
        guess: Mapping[str, Any] | None = None,
    ) -> Inputs:
        game = self._solver._game
        if hasattr(plan, "_inputs"):
            following = _following(plan)
            given = (following.record if following else own_record(game, plan, "the plan")).inputs
            values = given.values | by_component(game, dict(values or {}))
            start_time = given.start_time if start_time is None else start_time
        return Inputs(game, values, start_time or 0.0, guess)


def _plan(given: object, inputs: Inputs) -> object:
    """A solution's strategies or trajectory, or else the numbers and functions as given."""
    if following := _following(given):
        return following
    return given._collocated.seen_from(inputs.start_time) if isinstance(given, Solution) else given


def _following(given: object) -> Following | None:
    """Strategies go by name, so they may come from another build of the game."""
    record = getattr(given, "_record", None)
    return Following(record) if record and hasattr(record, "equilibrium") else None


@np.errstate(all="ignore")
def _scales(record: Record) -> Scales:
    return record.scales if isinstance(record, Collocated) else survey(record.model)
