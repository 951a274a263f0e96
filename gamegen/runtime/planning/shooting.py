"""Plan by a few Newton steps on a shooting form, in C. `native/planning` has the method."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..arrays import Floats
from ..feedback.quadratics import points_of
from ..feedback.record import Equilibrium, Path, Played
from ..game.compiled import CompiledGame
from ..game.description import Restriction
from ..game.inputs import Inputs, ending_at, tail_names
from ..native import _core
from ..record import Outcome, Record
from ..scaling.survey import survey
from ..simulation.model import Model
from .methods import LOST, STATUSES, with_states

INTERVALS = (20, 40, 80, 160)
"""The fewest of these that reproduce the first plan are taken."""

FAITHFUL = 0.02
"""The share of its size by which each cost, and each state, may then differ."""

UNCHECKED = "A plan of the planner, which has not been checked."


def can_shoot(game: CompiledGame) -> bool:
    """An open-loop leader has no Riccati recursion of this form, and Newton's steps cross kinks."""
    is_smooth = all(limit.source != "kink" for limit in game.path + game.end)
    has_leader = game.leader is not None and not game.feedback
    return (
        "model_point" in game.kernels
        and is_smooth
        and not (game.horizon.free or game.region or has_leader or (game.zero_sum and game.end))
        and not any(limit.equality for limit in game.path)
    )


def shooting_for(
    inputs: Inputs, first: Record | None, horizon: float | None, deadline: float, given: int | None
) -> "Shooting | None":
    """On the `given` intervals, or else the fewest that reproduce the `first` plan, if any do."""
    if not can_shoot(inputs.game) or (inputs.game.horizon.infinite and not horizon):
        return None
    for intervals in [given] if given else INTERVALS:
        shooting = Shooting(inputs, first, horizon, deadline, intervals)
        is_lost = shooting.begin(first) is LOST
        if not is_lost and (given or not first or shooting.reproduces(first)):
            return shooting
    return None


class Shooting:
    """`horizon` is how far it looks ahead, or None for the game's own end. The `first` plan shows
    how far the states travel."""

    def __init__(
        self,
        inputs: Inputs,
        first: Record | None,
        horizon: float | None,
        deadline: float,
        intervals: int,
    ) -> None:
        self._horizon, self._deadline = horizon, deadline
        self._game, self.intervals = inputs.game, intervals
        self._plan: Record | None = None
        self._take(inputs)
        self.description = describe(inputs, first, self.duration, intervals)
        self._shooter = _core.Shooter(**self.description)
        self._pose(inputs.vector)

    @property
    def duration(self) -> float:
        return self._horizon or self._inputs.fixed_tf

    def path_of(self, first: Record | None) -> Floats:
        """[point, state or control] along the `first` plan, or else standing still."""
        model, times = self._model, np.linspace(0, self.duration, 2 * self.intervals + 1)
        if first:
            return first.points(np.minimum(times, first.duration))[2:].T
        controls = np.clip(0.0, model.low, model.high)[:, 0]
        return np.tile(np.append(self._inputs.slots[: model.n_states], controls), (len(times), 1))

    def begin(self, first: Record | None) -> str:
        start = self._inputs.start_time
        return STATUSES[self._shooter.begin(start, self._end_from(start), self.path_of(first))]

    def reproduces(self, first: Record) -> bool:
        """An infinite horizon's costs include a tail that only stands for the rest, so there the
        states alone are compared."""
        edges, states, _, _, costs = self._shooter.policy()
        wanted = first.points(np.minimum(edges - edges[0], first.duration))[first.model.states].T
        sizes = np.array(self.description["sizes"][: states.shape[1]])
        cost_sizes = np.array(self.description["cost_sizes"])
        cost_sizes *= max(np.abs(first.costs() / cost_sizes).max(), FAITHFUL)
        is_near = (np.abs(states - wanted).mean(axis=0) <= FAITHFUL * sizes).all()
        costs_agree = (np.abs(costs - first.costs()) <= FAITHFUL * cost_sizes).all()
        return bool(is_near and (costs_agree or self._game.horizon.infinite))

    def set(self, values: Mapping[str, Any]) -> None:
        self._take(Inputs(self._game, self._inputs.values | dict(values), self._inputs.start_time))
        self._pose(self._inputs.vector)

    def step(self, t: float, states: list[float]) -> tuple[str, list[float]]:
        code, controls = self._shooter.step(t, self._end_from(t), states)
        if (status := STATUSES[code]) is not LOST:
            self._plan = None
        return status, controls

    @property
    def plan(self) -> Record:
        """A control is drawn through its value in the middle of each interval."""
        if self._plan is None:
            edges, states, middles, controls, costs = self._shooter.policy()
            held = np.vstack([controls[:1], (controls[:-1] + controls[1:]) / 2, controls[-1:]])
            values = np.empty((len(points_of(edges)), states.shape[1] + controls.shape[1]))
            values[::2], values[1::2] = np.hstack([states, held]), np.hstack([middles, controls])
            given = with_states(self._inputs, states[0].tolist())
            if self._horizon:
                given |= self._tail(edges[-1]) | ending_at(self._game, edges[-1])
            outcome = Outcome(
                "solved", UNCHECKED, {}, False, "newton", "sweeps", FAITHFUL, self.iterations, 0.0
            )
            path = Equilibrium(Path(edges - edges[0], values), costs, None)
            self._plan = Played(Inputs(self._game, given, edges[0]), outcome, path)
        return self._plan

    @property
    def iterations(self) -> int:
        return self._shooter.iterations

    def _take(self, inputs: Inputs) -> None:
        self._inputs, self._model = inputs, Model(inputs)
        self._own_end = inputs.on_clock(inputs.fixed_tf)

    def _end_from(self, t: float) -> float:
        if self._horizon is None:
            return self._own_end
        if self._game.horizon.infinite:
            vector, tail = self._inputs.vector.copy(), self._tail(t + self._horizon)
            vector[[self._game.places[name] for name in tail]] = list(tail.values())
            self._pose(vector)
        return t + self._horizon

    def _tail(self, end: float) -> dict[str, float]:
        """What the first plan pays for the rest of an infinite horizon, discounted to this end."""
        game, inputs = self._game, self._inputs
        if not game.horizon.infinite:
            return {}
        names = tail_names(game)
        rates = np.repeat(inputs.fading_rates, len(names) // len(game.players)).tolist()
        return {
            name: inputs.value_of(name) * math.exp(rate * (self._own_end - end))
            for name, rate in zip(names, rates, strict=True)
        }

    def _pose(self, vector: Floats) -> None:
        low, high = self._model.low[:, 0], self._model.high[:, 0]
        self._shooter.pose(vector, low, high, self._inputs.fading_rates, self._deadline)


@np.errstate(all="ignore")
def describe(
    inputs: Inputs, first: Record | None, duration: float, intervals: int
) -> dict[str, Any]:
    """The fields of a `gg_planning`."""
    game, model = inputs.game, Model(inputs.until(duration))
    point, final = game.kernels["model_point"], game.kernels["model_final"]
    scales, players = survey(model), range(len(game.deciders))
    path = _distinct(game.path, point.n_values - len(game.path), players)
    # A limit on the states is listed at the end too, where the last interval already has it.
    ends = _distinct(game.end, len(game.players), players)
    limits = path + [end for end in ends if game.end[end[0] - len(game.players)].source != "path"]
    travels = np.ptp(first.points(first.elapsed)[2:], axis=1) if first else 0.0
    has_rivals = bool(game.feedback) and len(players) > 1
    return {
        "point": point,
        "final": final,
        "first_state": game.first_state,
        "intervals": intervals,
        "feedback": has_rivals,
        "leader": game.leader if has_rivals and game.leader is not None else -1,
        "owner": [control.player for control in game.controls],
        "n_path": len(path),
        "outputs": [output for output, _, _ in limits],
        "equations": [int(is_equation) for _, is_equation, _ in limits],
        "holders": [int(holds) for _, _, holders in limits for holds in holders],
        "sizes": np.maximum([scales[key] for key in model.keys], travels).tolist(),
        "cost_sizes": [scales.cost(player) for player in players],
    }


def _distinct(
    limits: list[Restriction], first: int, players: range
) -> list[tuple[int, bool, list[bool]]]:
    """Each limit once: its output, whether it is an equation, and whether each player has it."""
    return [
        (output, limit.equality, [player in holders for player in players])
        for output, limit in enumerate(limits, first)
        if limit.shares is None and (limit.source != "bound" or limit.states_only)
        for holders in [{each.player for each in limits if limit.key in (each.key, each.shares)}]
    ]
