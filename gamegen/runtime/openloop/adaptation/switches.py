"""A follower's bang-bang control, where a leader cares when it switches.

On a mesh without arcs, such a response is a staircase in the leader's plan, and every stair is a
local optimum. In a zero-sum game that does no harm, since the switch is already where the leader's
cost is stationary.
"""

import numpy as np

from ...arrays import Floats
from ...game.keys import Key
from ...trajectories.scales import Scales
from ...trajectories.trajectory import Trajectory
from ..context import Context
from ..solved import Solved
from .controls import miss

SWING = 0.05
"""A control switches if it ranges over more than this share of its size."""


def switching_controls(context: Context, solved: Solved) -> list[Key]:
    """The followers' bang-bang controls that switch off any arcs, if that matters to a leader."""
    game, problem, trajectory = context.game, solved.transcription.problem, solved.trajectory
    if not problem.whole or not game.has_leader or game.zero_sum:
        return []
    keys = [
        v.key for v in problem.algebraic if v.linear and v.key not in (trajectory.mesh.modes or ())
    ]
    return [key for key in keys if np.ptp(trajectory.nodes[key]) > SWING * solved.scales[key]]


def ripple(trajectory: Trajectory, keys: list[Key], scales: Scales) -> Floats:
    """How much the stairs show in the leader's gradient, by interval.

    That is a quadrature's error, which is about the square of an interpolation's.
    """
    misses = [miss(trajectory.mesh, trajectory.nodes[key]) / scales[key] for key in keys]
    return np.max(misses, axis=0) ** 2 if keys else np.zeros(trajectory.mesh.count)
