"""Keep a strategy's controls within their bounds, and within any other limits on them."""

import numpy as np

from ..arrays import Floats, clipped
from ..game.compiled import CompiledGame
from ..simulation.model import Model

STEPS = 4

NEAR = 1e-4
"""Controls within this share of their size of a limit are on it, but for interpolation."""


def allowed(model: Model, times: Floats, states: Floats, controls: Floats) -> Floats:
    return clipped(on_limits(model, times, states, controls), model.low, model.high)


def limits_on_controls(game: CompiledGame) -> list[int]:
    """Those of the path restrictions. Strategies over a region keep to theirs by themselves."""
    rows = [i for i, r in enumerate(game.path) if r.source == "path" and not r.states_only]
    return [] if game.region else rows


def on_limits(model: Model, times: Floats, states: Floats, controls: Floats) -> Floats:
    """An affine strategy leaves a curved limit to second order. Shortest steps bring it back."""
    game = model.game
    if not (rows := limits_on_controls(game)):
        return controls
    kernel, count = game.kernels["model_point"], states.shape[1]
    variables = np.vstack([np.broadcast_to(times, count), np.ones(count), states, controls])
    outputs = kernel.n_values - len(game.path) + np.array(rows)
    for _ in range(STEPS):
        values, nonzeros, _ = kernel.derivatives(variables, None, model.inputs.vector)
        jacobian = np.zeros((count, kernel.n_values, len(variables)))
        jacobian[:, *kernel.jacobian_pattern] = nonzeros.T
        misses = values[outputs].T[:, :, None]
        normals = np.nan_to_num(jacobian[:, outputs, model.controls])
        near = NEAR * np.abs(normals) @ np.abs(variables[model.controls].T[:, :, None])
        inverse = np.linalg.pinv(
            normals * ((misses < near) | [[game.path[i].equality] for i in rows])
        )
        variables[model.controls] -= (inverse @ misses)[:, :, 0].T
    return variables[model.controls]
