"""The game as the user wrote it: rates, costs and constraints, with no costates."""

import numpy as np

from ..arrays import Floats
from ..game.description import Restriction
from ..game.inputs import Inputs
from ..game.keys import Key
from ..game.timetable import in_order, sequence
from ..lazy import cached_property
from ..native import _core, integrate
from ..trajectories.scales import Scales
from ..trajectories.trajectory import Trajectory


class Model:
    """The model's kernels, which all read points with the rows (t, tf, states, controls, choices).

    The `rates` kernel writes the states' rates, each player's running cost and each budget's
    integrand. The `end` kernel writes each player's terminal cost and each end restriction. Costs
    are what is minimised, so a maximiser's objective is negated. `keys` are those of the rows after
    the two times.
    """

    def __init__(self, inputs: Inputs) -> None:
        self.inputs, self.game = inputs, inputs.game
        game = self.game
        self.keys = [*game.state_keys, *(decision.key for decision in game.decisions)]
        self.n_rows = 2 + len(self.keys)
        self.n_states, self.n_players = len(game.states), len(game.players)
        self.states = slice(2, 2 + self.n_states)
        self.controls = slice(self.states.stop, self.states.stop + len(game.controls))
        self.choices = slice(self.controls.stop, self.n_rows)
        limits = [(-np.inf, np.inf) if c.turns else inputs.limits(c) for c in game.controls]
        low, high = np.array(limits).reshape(-1, 2).T.copy()
        self._limits: tuple[Floats, Floats] = low, high
        self.low, self.high = low[:, None], high[:, None]
        self._moving = self.keys[: self.controls.stop - 2]
        self.budgets = [i for i, restriction in enumerate(game.end) if restriction.integral]

    def evaluate(self, name: str, points: Floats, data: Floats | None = None) -> Floats:
        kernel = self.game.kernels.get(f"model_{name}")
        if kernel is None:
            return np.empty((0, points.shape[1]))
        return kernel.values(points, data, self.inputs.vector)

    def integrate(
        self,
        points: Floats,
        edges: Floats,
        stretch: Floats,
        controls: Floats,
        sizes: Floats,
        tolerance: float,
        budget: int,
        events: Floats | None = None,
    ) -> tuple[Floats, Floats]:
        """Integrate the rates from each of `points`, as `native/integrate/rollout.h` describes.

        The times of the `events` are the points' own, unless they are given for them all.
        """
        kernel, limits = self.game.kernels["model_rates"], self._limits
        start = (self.inputs.vector, points, self.n_states)
        rollout = (*start, edges, stretch, controls, *limits, sizes, tolerance, budget)
        if not self.game.events:
            return integrate(kernel, *rollout)
        times = self.event_times(points) if events is None else np.outer(events, stretch**0)
        which = sequence(self.game, times)
        ordered = np.nan_to_num(np.take_along_axis(times, which, 0), nan=np.inf)
        return integrate(kernel, *rollout, self.game.kernels["model_jump"], ordered.T, which.T)

    def event_times(self, points: Floats) -> Floats:
        """When each event comes, given each point's choices and tf. NaN if it does not."""
        times = self.evaluate("events", points)
        return in_order(self.game, self.inputs.timetable, times, points[1])

    def jumped(self, points: Floats, event: int) -> Floats:
        """The states just after an event, from points just before it."""
        which = np.full((1, points.shape[1]), float(event))
        return points[self.states] + self.evaluate("jump", points, which)

    def points(self, trajectory: Trajectory, times: Floats, values: Floats) -> Floats:
        """Points at `times` from the `values` of the states and controls there."""
        choices = [trajectory.constant(choice.key) for choice in self.game.choices]
        moving = values.reshape(len(self._moving), times.size)
        return _core.model_points(times.ravel(), trajectory.tf, moving, *self._limits, choices)

    def at(self, trajectory: Trajectory, times: Floats) -> Floats:
        return self.points(trajectory, times, trajectory.at(self._moving, times))

    def at_nodes(self, trajectory: Trajectory) -> Floats:
        return self.points(trajectory, trajectory.mesh.times, trajectory.stack(self._moving))

    def within(self, trajectory: Trajectory, fractions: Floats) -> Floats:
        times = trajectory.mesh.within(fractions)
        return self.points(trajectory, times, trajectory.within(self._moving, fractions))

    def at_end(self, trajectory: Trajectory) -> Floats:
        return self.at(trajectory, trajectory.mesh.edges[-1:])

    def outcome(self, final: Floats, integrals: Floats) -> tuple[Floats, Floats]:
        """Each player's cost and each end restriction, from final points and the integrals."""
        values = self.evaluate("end", final)
        costs, restrictions = values[: self.n_players], values[self.n_players :]
        restrictions[self.budgets] += integrals[self.n_players :]
        return costs + integrals[: self.n_players], restrictions

    def integrands(self, trajectory: Trajectory, at_nodes: Floats | None = None) -> Floats:
        """The running costs and the budgets' integrands at the nodes, times the nodes' weights."""
        rates = self.evaluate("rates", self.at_nodes(trajectory) if at_nodes is None else at_nodes)
        return rates[self.n_states :] * trajectory.mesh.weights.ravel()

    def outcome_of(self, trajectory: Trajectory) -> tuple[Floats, Floats]:
        """The `outcome` by the trajectory's own quadrature."""
        integrals = self.integrands(trajectory).sum(axis=1, keepdims=True)
        return self.outcome(self.at_end(trajectory), integrals)

    def costs(self, trajectory: Trajectory) -> Floats:
        return self.outcome_of(trajectory)[0][:, 0]

    def limits_and_slopes(self, points: Floats, scales: Scales) -> tuple[Floats, Floats]:
        """The path restrictions, and their slopes in the scaled states [restriction, state, point].

        The step is so short that a kink seldom lies within it.
        """
        step, steps = 1e-10, np.zeros((self.n_rows, 1 + self.n_states, 1))
        steps[self.states, 1:, 0] = step * np.diag([scales[key] for key in self.game.state_keys])
        moved = points[:, None] + steps
        values = self.evaluate("path", moved.reshape(self.n_rows, -1)).reshape(-1, *moved.shape[1:])
        return values[:, 0], (values[:, 1:] - values[:, :1]) / step

    def rate_sizes(self, scales: Scales) -> Floats:
        """The size of the integral of each of the `rates` kernel's outputs."""
        keys = [*self.game.state_keys, *(Key.cost(player) for player in range(self.n_players))]
        return np.array(
            [scales[key] for key in keys + [self.game.end[i].key for i in self.budgets]]
        )

    @cached_property
    def offsets(self) -> Floats:
        """The part of each cost that is spent by the start, which the kernels leave out."""
        return self.evaluate("offsets", np.zeros((self.n_rows, 1)))[:, 0]

    def objective(self, player: int, cost: float) -> float:
        """One player's cost as its objective."""
        return float(cost + self.offsets[player]) * (
            -1 if self.game.players[player].maximizes else 1
        )

    def error_in_objectives(self, share: float, costs: Floats, sizes: Floats) -> float:
        """The relative error that this `share` of each cost's size is. Their terms may cancel."""
        objectives = np.abs(costs + self.offsets)
        return share * float((sizes / np.where(objectives > 0, objectives, sizes)).max())

    def as_written(self, costs: Floats) -> dict[str, float]:
        """Costs as the players' objectives, by name."""
        return self.signed(costs + self.offsets)

    def signed(self, costs: Floats) -> dict[str, float]:
        """Costs, or changes in them, by the player's name and negated for a maximiser."""
        pairs = zip(self.game.shown_players, costs[self.game.cooperates :].tolist(), strict=True)
        return {player.name: -cost if player.maximizes else cost for player, cost in pairs}

    def if_ended(self, points: Floats) -> Floats:
        """The end restrictions, less their integrals, were the game to end at each point."""
        ended = points.copy()
        ended[1] = ended[0]
        return self.evaluate("end", ended)[self.n_players :]


def shortfall(restrictions: list[Restriction], values: Floats) -> Floats:
    """By how much each of `values` [restriction, point] breaks its restriction."""
    misses = np.maximum(-values, 0.0)
    if equations := [i for i, restriction in enumerate(restrictions) if restriction.equality]:
        misses[equations] = np.abs(values[equations])
    return misses


def signed_misses(
    restrictions: list[Restriction], chosen: list[int], values: Floats, scales: Scales
) -> Floats:
    """The `chosen` rows of `values` over their sizes, and zero where an inequality is met."""
    equality = np.array([[restrictions[i].equality] for i in chosen], dtype=bool).reshape(-1, 1)
    sizes = np.array([scales[restrictions[i].key] for i in chosen])[:, None]
    return np.where(equality, values[chosen], np.minimum(values[chosen], 0.0)) / sizes
