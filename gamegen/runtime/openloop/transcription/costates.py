"""The scale of a follower's costates, which its conditions leave open if only time counts."""

import numpy as np

from ...game.keys import Kind
from ...simulation.model import Model
from ...trajectories.scales import Scales
from ...trajectories.trajectory import Trajectory


def costate_factors(model: Model, trajectory: Trajectory) -> dict[int, float]:
    """What makes H + Φ_t = 0 hold for each follower whose costates were scaled by ‖ν‖ instead.

    If a factor is not positive, the follower is doing its worst and not its best.
    """
    factors = {}
    for index, player in enumerate(model.game.players):
        if player.timing == "norm":
            keys = [key for key in model.game.weights if key.player == index]
            multipliers = np.array([[trajectory.constant(key)] for key in keys])
            final = model.at_end(trajectory)
            multiplier, gain = model.evaluate(f"timing{index}", final, multipliers)[:, 0].tolist()
            factors[index] = -multiplier / gain if gain else float("nan")
    return factors


def true_to_scale(model: Model, trajectory: Trajectory) -> Trajectory:
    """The trajectory with the followers' costates and multipliers at their true scale."""
    for index, factor in costate_factors(model, trajectory).items():
        if factor > 0:
            trajectory = trajectory.multiplied(index, factor)
    return trajectory


def norms(model: Model, trajectory: Trajectory, scales: Scales) -> dict[int, float]:
    """‖ν‖, relative to `scales`, of each follower whose costates it scales."""
    squares: dict[int, float] = {}
    for key in model.game.weights:
        assert key.player is not None
        share = trajectory.constant(key) / scales[key]
        squares[key.player] = squares.get(key.player, 0.0) + share**2
    return {player: square**0.5 for player, square in squares.items()}


def normalised(model: Model, plan: Trajectory, scales: Scales) -> Trajectory:
    """Any ‖ν‖ gives the same paths, but a faint one leaves the Jacobian nearly singular."""
    for player, norm in norms(model, plan, scales).items():
        plan = plan.multiplied(player, 1 / norm) if norm > 0 else plan
    return plan


def without_multipliers_of(plan: Trajectory, leader: int | None) -> Trajectory:
    """The plan with only the followers' costates and multipliers, and no second response."""
    return plan.without(
        lambda key: key.twin or key.kind is Kind.DUAL or key.is_multiplier_of(leader)
    )
