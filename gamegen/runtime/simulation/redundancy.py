"""Find end conditions that the others imply, as three of a unit quaternion's imply the fourth.

Such a row makes an NLP's matrix singular at the solution, and nearly so all around it.
"""

import numpy as np

from ..arrays import Floats
from ..game.keys import TF, Key
from ..trajectories.scales import Scales
from .model import Model, signed_misses
from .projection import projected
from .rollouts import random_decisions

PIECES = 8
NUDGE = 1e-4
IMPLIED = 1e-6
GAP = 1e3
"""A singular value this far below the next is a true zero, and not just a weak effect."""


def redundant_ends(model: Model, scales: Scales) -> list[Key]:
    """The end equations of a lone player that can be left to the others."""
    game = model.game
    rows = [i for i, r in enumerate(game.end) if r.equality and not r.integral]
    if len(rows) < 2 or game.ways or game.choices or game.events or not game.controls:
        return []
    slopes = _slopes(model, rows, scales)
    lengths = np.linalg.norm(slopes, axis=1, keepdims=True)
    if not np.isfinite(slopes).all() or not lengths.any():
        return []
    combinations, values, _ = np.linalg.svd(slopes / np.maximum(lengths, 1e-3 * lengths.max()))
    values = np.append(values, np.zeros(len(rows) - len(values)))
    (gaps,) = np.nonzero((values[1:] < IMPLIED) & (values[:-1] > GAP * IMPLIED))
    idle, found = combinations[:, gaps[0] + 1 :] if gaps.size else np.empty((len(rows), 0)), []
    for _ in range(idle.shape[1]):
        row = int(np.linalg.norm(idle, axis=1).argmax())
        found.append(game.end[rows[row]].key)
        idle = idle - np.outer(idle @ idle[row], idle[row]) / (idle[row] @ idle[row])
    return found


def _slopes(model: Model, rows: list[int], scales: Scales) -> Floats:
    """How the controls, and a free tf, move the end conditions of a rollout that meets them.

    That rollout is found by integrating back from a point at which they hold.
    """
    game, states, count = model.game, model.states, len(model.game.controls)

    def misses(points: Floats) -> Floats:
        return signed_misses(game.end, rows, model.if_ended(points), scales)

    rng, sizes = np.random.default_rng(4), model.rate_sizes(scales)
    controls = random_decisions(model.inputs, scales.sizes, rng, PIECES)[:, 0].T[:, :, None]
    goal = np.zeros((model.n_rows, 1))
    goal[:2], goal[model.controls] = scales[TF], controls[-1]
    goal[states] = model.evaluate("initial", goal)
    goal, left = projected(misses, goal, list(range(2, states.stop)), sizes[: model.n_states])
    if not left[0] < 1e-9:
        return np.full((len(rows), 1), np.nan)

    def integrate(points: Floats, edges: Floats, controls: Floats) -> Floats:
        stretch, ends = np.ones(len(controls)), points.copy()
        values, _ = model.integrate(points, edges, stretch, controls, sizes, 1e-12, 2000)
        ends[states] = values[:, -1, : model.n_states].T
        return ends

    edges = scales[TF] * np.linspace(0.7, 1, PIECES + 1)
    start = integrate(goal, edges[::-1], controls[None, ::-1])
    steps = np.eye(PIECES * count).reshape(-1, PIECES, count) * [
        scales[k] for k in game.control_keys
    ]
    nudged = controls + NUDGE * np.concatenate([steps, -steps])[..., None]
    ends = integrate(np.repeat(start, len(nudged), axis=1), edges, nudged)
    if game.horizon.free:
        drift = np.zeros_like(goal)
        drift[:2], drift[states] = 1.0, model.evaluate("rates", goal)[: model.n_states]
        later = NUDGE * scales[TF] * drift
        ends = np.insert(ends, [0, len(steps)], np.hstack([goal + later, goal - later]), axis=1)
    ahead, behind = np.split(misses(ends), 2, axis=1)
    return (ahead - behind) / (2 * NUDGE)
