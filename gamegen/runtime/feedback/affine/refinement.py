"""Refine the mesh of the sweeps, until the strategies and the path meet the tolerance."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...arrays import TINY, Floats
from ...openloop.context import Context
from ...openloop.verification.verdict import Verdict
from ..quadratics import interpolation_errors, subdivided, weights_of
from ..record import Path
from .strategies import Affine

FIRST_INTERVALS = 24
MOST_INTERVALS = 20_000
MOST_PASSES = 20

NOISE = 1e-9
"""A gain below this share of the largest in its row is rounding error."""


class Swept(NamedTuple):
    """Strategies, their play, its expected `costs`, and the `steps` that each interval took.

    The last sweep still moved the controls by the share `step` of their sizes.
    """

    strategies: Affine
    path: Path
    costs: Floats
    steps: Floats
    step: float = 0.0


Solve = Callable[[Swept, Floats], Swept]
"""From a solution, the one on these edges."""


def first_edges(context: Context) -> Floats:
    return np.linspace(
        0, context.inputs.fixed_tf, 1 + (context.settings.intervals or FIRST_INTERVALS)
    )


def refined(
    context: Context, swept: Swept, solve: Solve, *, is_rough: bool = False
) -> tuple[Swept, Verdict]:
    """With the checks on, the answer is that on a mesh of halved intervals, if it is as it was."""
    settings, tolerance = context.settings, context.settings.tolerance
    for _ in range(MOST_PASSES):
        edges, verdict, errors = swept.path.edges, Verdict(), _errors(swept)
        context.say(f"Refining: {len(edges) - 1} intervals, error {errors.max():.1e}")
        may_refine = settings.intervals is None and len(edges) < MOST_INTERVALS
        parts = np.where(errors > tolerance, 1.2 * np.cbrt(errors / tolerance), 1.0)
        finer = subdivided(edges, np.maximum(parts, swept.steps))
        finer = finer if may_refine else edges
        if is_rough or len(finer) > len(edges):
            swept, is_rough = solve(swept, finer), False
            continue
        if settings.intervals is None and (settings.check or errors.max() > tolerance):
            complaint = f"refinement stopped at {len(edges) - 1} intervals"
            verdict.record("error_estimate", errors.max(), tolerance, "inaccurate", complaint)
        if not settings.check:
            return swept, verdict
        halved = solve(swept, subdivided(edges, 2))
        moved = np.abs(halved.costs - swept.costs) / cost_sizes(context, halved.path, halved.costs)
        limit = tolerance / 3 if settings.intervals is None else settings.limit
        passed = verdict.record(
            "mesh", moved.max(), limit, "inaccurate", "the answer moves on a finer mesh"
        )
        if settings.intervals is not None:
            return swept, verdict
        if passed or not may_refine:
            return halved, verdict
        swept = halved
    verdict.record("mesh", np.inf, tolerance / 3, "inaccurate", "refinement does not settle")
    return swept, verdict


def cost_sizes(context: Context, path: Path, costs: Floats) -> Floats:
    """The size of each terminal cost plus the integral of the size of the running cost."""
    model = context.model
    points = path.points(model, path.times)
    running = model.evaluate("rates", points)[model.n_states :]
    terminal = model.evaluate("end", points[:, -1:])[: model.n_players, 0]
    sizes = np.maximum(np.abs(terminal) + np.abs(running) @ weights_of(path.edges), np.abs(costs))
    return np.where(sizes > 0, sizes, 1.0)


def _errors(swept: Swept) -> Floats:
    """Those of the path, the gains and the values' slopes, each over its own largest size."""
    strategies, values = swept.strategies, swept.path.values
    parts = [
        (values - values[0]) / (np.ptp(values, axis=0) + 1e3 * NOISE * np.abs(values).max(0) + TINY)
    ]
    for rows in (strategies.gains[:, :, :-1], strategies.values[:, :, -1, :-1]):
        if len(rows) == 1:
            continue
        sizes = np.abs(rows).max(axis=0)
        sizes = np.maximum(sizes, 1e3 * NOISE * sizes.max(axis=1, keepdims=True) + TINY)
        parts.append((rows / sizes).reshape(len(rows), -1))
    return interpolation_errors(swept.path.edges, np.hstack(parts))
