"""Draw paths of a game with noise, many at once.

Each step is Euler and Maruyama's in the noise, and Heun's in the drift and the costs.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, finite_or
from ..simulation.model import Model
from .grids.grid import Box
from .limits import allowed

STEPS = (400, 40_000)
"""The fewest and the most."""

PACE, REACH = 0.1, 0.02
"""A step is this share of the motion's time constant, and goes this share of the states' range."""

KEPT = 5_000_000
"""About the most values of one variable that are kept, at all the times on all the paths."""

Policy = Callable[[float, Floats], Floats]
"""The controls [control, path], from the time since the start and the states [state, path]."""


class Draws(NamedTuple):
    """The model's `points` [row, path, time] at the `times`, and the `integrals` [cost, path]."""

    times: Floats
    points: Floats
    integrals: Floats


def policy_of(model: Model, strategies: Any, later: float = 0.0) -> Policy:
    """Strategies, on a clock that starts so much `later`. Any table of them is accurate enough."""
    read = getattr(strategies, "tabulated", strategies.controls)

    def policy(t: float, states: Floats) -> Floats:
        times = np.array([t + later])
        return allowed(model, times, states, read(times, states))

    return policy


@np.errstate(all="ignore")
def drawn(
    model: Model,
    policy: Policy,
    end: float,
    count: int,
    random: np.random.Generator,
    longest: float = math.inf,
) -> Draws:
    """So many paths. A step to where the game is not a number is not taken, as at a wall."""
    n, players = model.n_states, model.n_players

    def motion(t: float, states: Floats) -> tuple[Floats, Floats, Floats]:
        """The points, the rates of the states and the costs, and the sizes [noise, state, path]."""
        points = np.empty((model.n_rows, states.shape[1]))
        points[0], points[1], points[model.states] = t, 1.0, states
        points[model.controls] = policy(t, states)
        values = model.evaluate("point", points)
        sizes = values[n + players :][: model.game.noises * n].reshape(-1, *states.shape)
        points[1] = end
        return points, values[: n + players], sizes

    steps = int(np.clip(math.ceil(end / min(_step(model, motion), longest)), *STEPS))
    every = math.ceil(steps / np.clip(KEPT // count, 50, STEPS[1]))
    times, step = np.linspace(0, end, (steps := every * math.ceil(steps / every)) + 1), end / steps
    points, rates, sizes = motion(0.0, model.inputs.slots[:n, None].repeat(count, axis=1))
    kept, integrals = [points], np.zeros((players, count))
    for number, t in enumerate(times[1:].tolist(), 1):
        kicks = (sizes * random.normal(0, step**0.5, (len(sizes), 1, count))).sum(axis=0)
        states = points[model.states] + kicks
        mean = (rates + finite_or(motion(t, states + step * rates[:n])[1], rates)) / 2
        moved = motion(t, states + step * mean[:n])
        if not (is_defined := np.isfinite(moved[1].sum(axis=0) + moved[2].sum(axis=(0, 1)))).all():
            moved = motion(t, np.where(is_defined, moved[0][model.states], points[model.states]))
        integrals += step * (rates[n:] + moved[1][n:]) / 2
        points, rates, sizes = moved
        if number % every == 0:
            kept.append(points)
    return Draws(times[::every], np.stack(kept, axis=-1), integrals)


def _step(model: Model, motion: Callable[[float, Floats], tuple[Floats, Floats, Floats]]) -> float:
    """One that suits most states of the region, or else most of those near the start."""
    n, start = model.n_states, model.inputs.slots[: model.n_states]
    reach = np.abs(start) + np.abs(motion(0.0, start[:, None])[2][:, :, 0]).sum(axis=0) + 1e-9
    near = Box(tuple(start - reach), tuple(start + reach), (False,) * n)
    box = Box.of(model.inputs) if model.game.region else near
    states, widths = box.samples(24), box.widths[:, None]
    moved = states[:, None] + 1e-2 * np.hstack([0 * widths, np.diag(box.widths)])[:, :, None]
    _, rates, sizes = motion(0.0, moved.reshape(n, -1))
    rates = (rates[:n] / widths).reshape(n, 1 + n, -1)
    sizes = (sizes / widths).reshape(-1, 1 + n, states.shape[1])
    paces = np.abs(rates[:, 1:] - rates[:, :1]).sum(axis=1).max(axis=0) / 1e-2
    paces += np.square((sizes[:, 1:] - sizes[:, :1]) / 1e-2).sum(axis=(0, 1))
    speeds = np.abs(rates[:, 0]).max(axis=0) / REACH, np.square(sizes[:, 0] / REACH).sum(axis=0)
    usual = np.nanmedian([paces / PACE, *speeds], axis=1)
    return float(1 / max(np.nan_to_num(usual).max(), 1e-300))
