"""The steady states of the motion under stationary strategies, without noise."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import TINY, Floats
from .grids.grid import Box

SEEDS, STEPS = 200, 60

NUDGE = {False: 1e-5, True: 2e-3}
"""The step of a difference, as a share of the box: for exact strategies, and interpolated ones."""

SAME = 1e-3

JUMP = 30
"""A root that repels so many times faster than the states cross the box is a jump in the drift."""

Drift = Callable[[Floats], Floats]
"""The rates [state, point] from the states."""


class Rest(NamedTuple):
    states: Floats
    eigenvalues: NDArray[Any]


def rests_near(drift: Drift, seeds: Floats, widths: Floats, *, is_rough: bool) -> list[Rest]:
    """The roots that damped Newton steps reach from the `seeds` [state, seed], in their order."""
    n, steps = len(seeds), NUDGE[is_rough] * widths
    nudges = np.hstack([np.zeros((n, 1)), np.diag(steps), -np.diag(steps)])[:, :, None]
    states, limits, last = seeds.copy(), np.full(seeds.shape[1], 0.05), np.zeros_like(seeds)
    for _ in range(STEPS):
        rates = drift((states[:, None] + nudges).reshape(n, -1)).reshape(n, 1 + 2 * n, -1)
        slopes = (rates[:, 1 : 1 + n] - rates[:, 1 + n :]) / (2 * steps[:, None])
        slopes = np.nan_to_num(np.moveaxis(slopes, -1, 0), posinf=0.0, neginf=0.0)
        scaled = np.linalg.pinv(slopes * widths / widths[:, None], 1e-9)
        step = -(scaled @ (rates[:, 0].T / widths)[:, :, None])[:, :, 0].T
        lengths = np.abs(step).max(axis=0)
        # A step that turns back has passed a root, or a jump.
        limits = np.where((step * last).sum(axis=0) < 0, limits / 2, limits)
        last = np.nan_to_num(step * np.minimum(limits / (lengths + TINY), 1.0))
        states += last * widths[:, None]
        if not np.abs(last).max() > 1e-10:
            break
    speeds = np.abs(rates[:, 0] / widths[:, None]).max(axis=0)
    is_root = speeds <= 1e-2 * NUDGE[is_rough] * np.abs(slopes.diagonal(0, 1, 2)).max(axis=1)
    return [
        Rest(x, np.linalg.eigvals(s))
        for x, s in zip(states.T[is_root], slopes[is_root], strict=True)
    ]


def rests_in(drift: Drift, box: Box, *, is_rough: bool) -> list[Rest]:
    """The distinct ones in a box, in the order of the states."""
    seeds, found = box.samples(SEEDS), list[Rest]()
    pace = np.nanmax(np.abs(drift(seeds) / box.widths[:, None]))
    for rest in rests_near(drift, seeds, box.widths, is_rough=is_rough):
        is_within = (np.abs((rest.states - box.low) / box.widths - 0.5) <= 0.5 + 1e-9).all()
        is_new = all(np.abs((rest.states - r.states) / box.widths).max() > SAME for r in found)
        if is_within and is_new and rest.eigenvalues.real.max() < JUMP * pace:
            found.append(rest)
    return sorted(found, key=lambda rest: rest.states.tolist())
