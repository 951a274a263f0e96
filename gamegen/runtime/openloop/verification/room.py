"""Whether a player's restrictions leave it room to move.

Where they leave only isolated values, as w (1 − w) = 0 does, each is a local optimum whatever it
costs, and no smooth condition can tell them apart.
"""

from collections.abc import Callable

import numpy as np

from ...arrays import Flags, Floats
from ...game.description import Decision, Problem, Restriction
from ...game.keys import TF
from ...simulation.model import Model, signed_misses
from ...simulation.projection import projected
from ...trajectories.scales import Scales
from ...trajectories.trajectory import Trajectory
from .verdict import Verdict

TRIALS = 16
TIMES = 48
MET = 1e-9


def check_room(
    model: Model,
    problem: Problem,
    trajectory: Trajectory,
    scales: Scales,
    limit: float,
    verdict: Verdict,
) -> None:
    """A control may lie on an isolated value if H is least there; a choice, if it has no other."""
    game, player = model.game, problem.owner or 0
    own = [i for i, r in enumerate(game.path) if r.player == player and r.source == "path"]
    if chosen := [i for i in own if not game.path[i].states_only]:
        points = model.at(trajectory, np.linspace(0, trajectory.tf, TIMES))
        search = _Search(model, "path", game.path, chosen, game.controls, points, scales)
        if search.decisions:
            gain = _gain(model, problem, trajectory, *search.other_values(), points)
            verdict.record("room", gain / scales.cost(player), limit, "discrete", search.complaint)

    own = [
        i for i, r in enumerate(game.end) if r.player == player and r.source in ("path", "terminal")
    ]
    if own and game.choices:
        final = model.at_end(trajectory)
        moved = final.copy()
        moved[: model.states.stop] += 0.1 * np.array(
            [[scales[k]] for k in (TF, TF, *game.state_keys)]
        )
        same = model.if_ended(moved)[:, 0] == model.if_ended(final)[:, 0]
        search = _Search(
            model, "end", game.end, [i for i in own if same[i]], game.choices, final, scales
        )
        if search.decisions:
            verdict.record(
                "room", float(search.other_values()[1].any()), 0.0, "discrete", search.complaint
            )


class _Search:
    """For the `decisions` that the `chosen` restrictions read, at each of `points`."""

    def __init__(
        self,
        model: Model,
        kernel: str,
        restrictions: list[Restriction],
        chosen: list[int],
        decisions: list[Decision],
        points: Floats,
        scales: Scales,
    ) -> None:
        def values(at: Floats) -> Floats:
            return model.evaluate(kernel, at)[model.n_players * (kernel == "end") :]

        def is_read(decision: Decision) -> bool:
            moved = points.copy()
            moved[2 + model.keys.index(decision.key)] += 0.137 * scales[decision.key]
            return bool((values(moved)[chosen] != values(points)[chosen]).any())

        player = restrictions[chosen[0]].player if chosen else None
        self.decisions = [d for d in decisions if d.player == player and not d.turns and is_read(d)]
        self.points, self.rows = points, [2 + model.keys.index(d.key) for d in self.decisions]
        self.sizes = np.array([scales[decision.key] for decision in self.decisions])
        self.limits = np.array([model.inputs.limits(decision) for decision in self.decisions])
        self.misses: Callable[[Floats], Floats]
        self.misses = lambda at: signed_misses(restrictions, chosen, values(at), scales)
        names = " and ".join(repr(decision.name) for decision in self.decisions)
        self.complaint = f"the constraints leave only isolated values for {names}"

    def other_values(self) -> tuple[Floats, Flags]:
        """Points [row, trial, point], and which are allowed and far from a value with no room."""
        rng, shape = np.random.default_rng(0), (len(self.rows), TRIALS, 1)
        home, _ = self._settled(np.zeros((len(self.rows), 1, 1)))
        near, allowed = self._settled(1e-3 * rng.normal(size=shape)[:, :4])
        isolated = ~(allowed & (self._apart(near, home) > 1e-4)).any(axis=0)
        if not isolated.any():
            return home, np.zeros(home.shape[1:], dtype=bool)
        far, allowed = self._settled(rng.choice([-1, 1], shape) * 10 ** rng.uniform(-1, 1, shape))
        return far, isolated & allowed & (self._apart(far, home) > 1e-2)

    def _settled(self, offsets: Floats) -> tuple[Floats, Flags]:
        trials = np.repeat(self.points[:, None], offsets.shape[1], axis=1)
        low, high = self.limits.T[:, :, None, None]
        trials[self.rows] = np.clip(
            trials[self.rows] + offsets * self.sizes[:, None, None], low, high
        )
        flat = trials.reshape(len(trials), -1)
        flat, left = projected(self.misses, flat, self.rows, self.sizes, self.limits)
        return flat.reshape(trials.shape), left.reshape(trials.shape[1:]) < MET

    def _apart(self, one: Floats, other: Floats) -> Floats:
        return (np.abs(one - other)[self.rows] / self.sizes[:, None, None]).max(axis=0)


def _gain(
    model: Model,
    problem: Problem,
    trajectory: Trajectory,
    others: Floats,
    allowed: Flags,
    points: Floats,
) -> float:
    """To first order, what taking the `allowed` values wherever they lower H would gain."""
    game, player = model.game, problem.owner or 0
    weights = np.zeros((model.n_states + model.n_players + len(model.budgets), points.shape[1]))
    weights[: model.n_states] = trajectory.at(problem.adjoints[: model.n_states], points[0])
    weights[model.n_states + player] = 1.0
    for row, budget in enumerate((game.end[i] for i in model.budgets), -len(model.budgets)):
        multiplier = trajectory.constant(budget.key.multiplier) * (budget.player == player)
        weights[row] = multiplier if budget.equality else -multiplier
    rates = model.evaluate("rates", others.reshape(len(others), -1)).reshape(-1, *allowed.shape)
    lower = (weights[:, None] * (model.evaluate("rates", points)[:, None] - rates)).sum(axis=0)
    gains = np.where(allowed & np.isfinite(lower), np.maximum(lower, 0.0), 0.0)
    return float(gains.max(axis=0).mean() * trajectory.mesh.duration)
