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

NOISE = 1e-6
"""A motion below this share of a quantity's distance from zero may be rounding error."""

SLIGHT = 1e-2

BRIEF = 0.01
"""As a share of the horizon."""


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
    target, is_fixed = tolerance, settings.intervals is not None
    for _ in range(MOST_PASSES):
        edges, verdict, errors = swept.path.edges, Verdict(), errors_of(swept)
        context.say(f"Refining: {len(edges) - 1} intervals, error {errors.max():.1e}")
        may_refine = not is_fixed and len(edges) < MOST_INTERVALS
        finer = finer_edges(swept, errors / target) if may_refine else edges
        if is_rough or len(finer) > len(edges):
            swept, is_rough = solve(swept, finer), False
            continue
        if not is_fixed and (settings.check or errors.max() > tolerance):
            complaint = f"refinement stopped at {len(edges) - 1} intervals"
            verdict.record("error_estimate", errors.max(), tolerance, "inaccurate", complaint)
        if not settings.check:
            return swept, verdict
        halved = solve(swept, subdivided(edges, 2))
        sizes = cost_sizes(context, halved.path, halved.costs)
        moved = float((np.abs(halved.costs - swept.costs) / sizes).max())
        limit, complaint = (
            settings.limit if is_fixed else tolerance / 3,
            "the answer moves on a finer mesh",
        )
        if verdict.record("mesh", moved, limit, "inaccurate", complaint) or not may_refine:
            return swept if is_fixed else halved, verdict
        # The estimate was too low, as it is at a kink.
        target = min(target, errors.max()) / min(2 * moved / limit, 8)
    verdict.record("mesh", np.inf, tolerance / 3, "inaccurate", "refinement does not settle")
    return swept, verdict


def finer_edges(swept: Swept, excess: Floats) -> Floats:
    """A quadratic's error falls with the cube of its interval. No interval is to need two steps.

    Where the error is far too large, the neighbours are split too, since a kink may move into them.
    """
    parts = np.where(excess > 1, 1.2 * np.cbrt(excess), 1.0)
    beside = np.maximum(np.append(parts[1:], 1), np.append(1, parts[:-1])) / 2
    return subdivided(swept.path.edges, np.maximum.reduce([parts, beside, swept.steps]))


def cost_sizes(context: Context, path: Path, costs: Floats) -> Floats:
    """The size of each terminal cost plus the integral of the size of the running cost."""
    model = context.model
    points = path.points(model, path.times)
    running = model.evaluate("rates", points)[model.n_states :]
    terminal = model.evaluate("end", points[:, -1:])[: model.n_players, 0]
    sizes = np.maximum(np.abs(terminal) + np.abs(running) @ weights_of(path.edges), np.abs(costs))
    return np.where(sizes > 0, sizes, 1.0)


def errors_of(swept: Swept) -> Floats:
    """Those of the path, the gains and the values in each interval, over their own largest sizes.

    Controls and gains may jump, so in a `BRIEF` interval they count by its length.
    """
    strategies, (edges, values) = swept.strategies, swept.path
    n, sizes = (
        strategies.origin.shape[1],
        np.ptp(values, axis=0) + NOISE * np.abs(values).max(axis=0),
    )
    states, controls = np.hsplit((values - values[0]) / (sizes + TINY), [n])
    if len(strategies.gains) > 1:
        quadratics = strategies.values[:, :, :n]
        curvatures, slopes = quadratics.diagonal(axis1=2, axis2=3), quadratics[:, :, :, n]
        states = np.hstack([states, _relative(curvatures), _relative(slopes)])
        controls = np.hstack([controls, _relative(strategies.gains[:, :, :n])])
    weights = np.minimum(np.diff(edges) / (BRIEF * edges[-1]), 1)
    return np.maximum(
        interpolation_errors(edges, states), weights * interpolation_errors(edges, controls)
    )


def _relative(rows: Floats) -> Floats:
    """[point, row, entry] as [point, entry]. One far below its row's largest counts for less."""
    sizes = np.abs(rows).max(axis=0)
    sizes = np.maximum(sizes, SLIGHT * sizes.max(axis=1, keepdims=True) + TINY)
    return (rows / sizes).reshape(len(rows), -1)
