"""When and how a trajectory ends the game."""

import numpy as np

from ..game.keys import Key
from ..trajectories.scales import Scales
from ..trajectories.trajectory import Trajectory
from .crossings import SAMPLES
from .model import Model


def first_ending(model: Model, trajectory: Trajectory, scales: Scales, margin: float) -> float:
    """When ψ = 0 first: one equation passes zero by `margin`, or several come within it."""
    game = model.game
    rows = game.endings
    if not rows or (len(rows) > 1 and not game.horizon.free):
        return trajectory.tf
    points = model.within(trajectory, SAMPLES[:-1])
    sizes = np.array([scales[game.end[i].key] for i in rows])
    psi = model.if_ended(points)[rows] / sizes[:, None]
    distance = np.linalg.norm(psi, axis=0)
    (away,) = np.nonzero(distance > (1 if len(rows) == 1 else 100) * margin)
    if not away.size:
        return trajectory.tf
    psi, times = psi[:, away[0] : away[-1] + 1], points[0, away[0] : away[-1] + 1]
    if len(rows) == 1:
        met = psi[0, 1:] * np.sign(psi[0, 0]) < -margin
    else:
        step = np.diff(psi)
        along = -(psi[:, :-1] * step).sum(axis=0) / np.maximum((step**2).sum(axis=0), 1e-300)
        met = np.linalg.norm(psi[:, :-1] + np.clip(along, 0, 1) * step, axis=0) < margin
    return float(times[np.argmax(met)]) if met.any() else trajectory.tf


def way_taken(model: Model, trajectory: Trajectory, scales: Scales, player: int | None) -> int:
    """Which of the player's ways to end the game is nearest to being met at tf."""
    game = model.game
    rows = game.ways_of(player)
    gaps = model.if_ended(model.at_end(trajectory))[rows, 0]
    return int(np.abs(gaps / [scales[game.end[row].key] for row in rows]).argmin())


def ways_not_taken(
    model: Model, trajectory: Trajectory, scales: Scales, player: int | None
) -> list[Key]:
    keys = [model.game.end[row].key for row in model.game.ways_of(player)]
    if keys:
        del keys[way_taken(model, trajectory, scales, player)]
    return keys


def over_at_start(model: Model) -> bool:
    """Whether an inequality that ends the game holds before anyone has moved."""
    values = model.evaluate("over", np.zeros((model.n_rows, 1)))
    return bool(values.size and (values >= 0).all())
