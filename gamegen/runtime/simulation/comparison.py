"""How far apart two trajectories are."""

import numpy as np

from ..trajectories.junctions import EVENT
from ..trajectories.scales import Scales
from ..trajectories.trajectory import Trajectory
from .model import Model

SAME_COST = 1e-3
"""On coarse meshes, costs that are within this share of each other cannot be told apart."""

COARSE_MARGIN = 1e-2
"""How far off, as a share of its size, a value on a coarse mesh may be."""

_FRACTIONS = np.linspace(0, 1, 21)


def change(model: Model, one: Trajectory, other: Trajectory, scales: Scales) -> float:
    """The largest relative difference in the objectives and tf."""
    sizes = [scales.cost(player) for player in range(model.n_players)]
    costs = np.abs(model.costs(one) - model.costs(other)) / sizes
    return float(np.append(costs, abs(one.tf - other.tf) / one.mesh.duration).max())


def alike(model: Model, one: Trajectory, other: Trajectory, scales: Scales) -> bool:
    """Whether two trajectories are the same local solution, to the accuracy of a coarse mesh."""
    if not abs(one.tf - other.tf) < 0.02 * other.mesh.duration:
        return False
    game, fractions = model.game, _FRACTIONS
    keys = game.shown_keys
    if game.named_events:
        # A jump that is a little earlier in one of them makes no other solution.
        jumps = np.concatenate([t.mesh.times_of(EVENT) / t.mesh.duration for t in (one, other)])
        clear = ~(np.abs(fractions[:, None] - jumps) < 0.02).any(axis=1)
        fractions = np.concatenate([[0.0], fractions[clear], [1.0]])
    first, second = (t.at(keys, t.mesh.start + fractions * t.mesh.duration) for t in (one, other))
    spans = np.maximum(np.ptp(second, axis=1), [1e-2 * scales[key] for key in keys])
    choices = [
        abs(one.constant(c.key) - other.constant(c.key)) / scales[c.key] for c in model.game.choices
    ]
    apart = max((np.abs(first - second).max(axis=1) / spans).max(), *choices, 0.0)
    return bool(apart < 0.1)
