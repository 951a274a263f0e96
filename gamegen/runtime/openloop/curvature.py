"""The second-order test of a stationary point."""

import numpy as np

from ..errors import Failure
from ..nlp import negative_curvature
from ..simulation.comparison import COARSE_MARGIN
from .context import Context
from .local import pose
from .solved import Solved
from .transcription.coding import encode
from .transcription.costates import true_to_scale

FLATTEST = 1e-4
"""Curvature this near zero, relative to the cost, counts as flat."""


def curvature(context: Context, solved: Solved) -> float:
    """The most negative curvature of the owner's cost along its constraints, or 0."""
    transcription = solved.transcription
    transcription.smooth(solved.epsilon)
    weights = transcription.own_weights()
    metric = np.where(weights > 0, np.maximum(weights, 1 / transcription.mesh.times.size), 0.0)
    # Each of an interval's stage equations has a state of its own.
    stages = transcription.layout.defects[:, :, :-1]
    context.log.turn_to(None)
    return negative_curvature(transcription.nlp, solved.iterate, metric, FLATTEST, stages)


def before_any_fold(context: Context, solved: Solved) -> Solved:
    """Raise `Failure` if the one follower is at a saddle of its own problem.

    A response that is about to vanish has such a saddle beside it, which may suit the leader.
    """
    (follower,), path = context.game.followers, true_to_scale(context.model, solved.trajectory)
    own, path = pose(context, context.game.responses[follower], path, solved.scales)
    response = Solved(own, context.inputs, encode(own, path), 0.0, "newton")
    if curvature(context, response) > COARSE_MARGIN:
        raise Failure("no_convergence", "the follower's response ceases to be a minimum")
    return solved
