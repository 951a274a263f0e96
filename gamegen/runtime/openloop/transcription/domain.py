"""Keep a start's controls where the game has values."""

import numpy as np

from ...simulation.model import Model
from ...trajectories.trajectory import Trajectory


def within_domain(model: Model, start: Trajectory) -> Trajectory:
    """The start, with controls mirrored in their bounds at the nodes where a rate has no value.

    A follower's bounds are rows of the NLP, so no back end moves a start inside them. On a new mesh
    a control may overshoot the zero of a root, where even the bound itself has no slope.
    """
    game = model.game
    controls = start.stack(game.control_keys).reshape(len(game.controls), start.mesh.times.size)
    mirrored = np.maximum(controls, 2 * model.low - controls)
    mirrored = np.minimum(mirrored, 2 * model.high - mirrored)
    if (mirrored == controls).all():
        return start
    points = model.at_nodes(start)
    points[model.controls] = controls
    lost = ~np.isfinite(model.evaluate("rates", points)).all(axis=0)
    kept = np.where(lost, mirrored, controls).reshape(-1, *start.mesh.times.shape)
    return start.with_nodes(dict(zip(game.control_keys, kept, strict=True)))
