"""Keep angles continuous. A turn between two nodes is harmless there, and ruins interpolation."""

import numpy as np

from ..game.compiled import CompiledGame
from .trajectory import Trajectory


def unwrapped(game: CompiledGame, trajectory: Trajectory) -> Trajectory:
    """The same motion, with each free angle written as near as it can be to its last value."""
    periods = {c.key: c.period for c in game.controls if c.turns and c.period}
    if not periods:
        return trajectory
    keys = {*periods, *(flip.partner for flip in game.flips)}
    values = {key: trajectory.nodes[key].ravel().copy() for key in keys}
    for flip in game.flips:
        angle, partner = values[flip.angle], values[flip.partner]
        # The angle's half turns show where the pair changes form, except beside a pole. There the
        # partner passes smoothly through it, and the angle does not jump.
        flips = np.append(False, np.cos(np.diff(angle)) < 0)
        flipped = np.cumsum(flips) % 2 == 1
        if np.cos(partner[0]) < 0 if flip.offset else partner[0] < 0:
            flipped = ~flipped
        angle[flipped] += np.pi
        partner[flipped] = flip.offset - partner[flipped]
    for key, period in periods.items():
        steps = values[key].copy()
        steps[1:] -= values[key][:-1]
        values[key] -= period * np.rint(steps / period).cumsum()
    shape = trajectory.mesh.times.shape
    return trajectory.with_nodes({key: value.reshape(shape) for key, value in values.items()})
