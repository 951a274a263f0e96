"""The play of Markov strategies from the initial state, without noise."""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...errors import Failure
from ...game.keys import TF
from ...openloop.context import Context
from ..quadratics import points_of, subdivided
from ..record import Path
from .markov import Markov

FADED = 14
"""An infinite horizon is played for so many of the discount's time constants."""

UNDISCOUNTED = 100
"""With no discount, it is played for so many typical durations."""

AT_REST = 1e-4
"""Its path stops once the states have this share of their way left."""

OUTSIDE = 1e-3
"""The share of the box's width by which a play has left it."""


class Play(NamedTuple):
    """What each player has `paid` by the `times`, and the `states` then: halfway, and at the
    end."""

    path: Path
    times: Floats
    states: Floats
    paid: Floats
    has_left: bool
    """Whether it was stopped on leaving the box, as a play of endless growth is."""


def closed_loop(found: Markov, times: Floats, states: Floats, *, exact: bool = True) -> Floats:
    """The rates of the states, and then those of the players' costs."""
    model = found.static.model
    points = np.empty((model.n_rows, states.shape[1]))
    points[0], points[1], points[model.states] = times, model.inputs.fixed_tf, states
    points[model.controls] = (found.controls if exact else found.tabulated)(times, states)
    return model.evaluate("rates", points)


def longest_play(context: Context) -> float:
    if not context.game.horizon.infinite:
        return context.inputs.fixed_tf
    slowest = min(context.inputs.fading_rates)
    return FADED / slowest if slowest else UNDISCOUNTED * context.scaler.typical[TF]


def played(context: Context, found: Markov, sizes: Floats, accuracy: float) -> Play:
    """`sizes` are those of the states and of the costs."""
    from scipy.integrate import solve_ivp

    n, end = context.model.n_states, longest_play(context)

    def rates(t: float, values: Floats) -> Floats:
        context.log.check_clock()
        return closed_loop(found, np.array([t]), values[:n])

    def slopes(t: float, values: Floats) -> Floats:
        steps = 1e-5 * sizes[:n]
        each = rates(t, values[:n, None] + np.hstack([np.zeros((n, 1)), np.diag(steps)]))
        return np.nan_to_num(
            np.pad((each[:, 1:] - each[:, :1]) / steps, ((0, 0), (0, len(sizes) - n)))
        )

    def room(t: float, values: Floats) -> float:
        shares = found.space.shares(values[:n, None])[[not a.wraps for a in found.space.axes]]
        return float(np.nan_to_num(OUTSIDE + np.minimum(shares, 1 - shares).min(initial=1), nan=-1))

    room.terminal = True  # type: ignore[attr-defined]
    stops = room if context.game.horizon.infinite and not found.is_quadratic else None
    start = np.append(context.inputs.slots[:n], np.zeros(len(sizes) - n))
    limits = {"rtol": accuracy, "atol": accuracy * sizes, "max_step": end / 8}
    run = solve_ivp(
        rates, (0, end), start, "Radau", None, True, stops, vectorized=True, jac=slopes, **limits
    )
    if not run.success:
        when = context.inputs.time_text(run.t[-1])
        raise Failure("cut_off", f"the play leaves the region, and cannot be followed past {when}")
    edges = run.t[: _settled(run.y[:n], sizes[:n])] if context.game.horizon.infinite else run.t
    edges = subdivided(edges, math.ceil(64 / len(edges)) + 1)
    states = run.sol(times := points_of(edges))[:n]
    path = Path(edges, np.vstack([states, found.controls(times, states)]).T)
    halves = run.t[-1] * np.array([0.5, 1.0])
    reached = run.sol(halves)
    return Play(path, halves, reached[:n], reached[n:], run.status == 1)


def _settled(states: Floats, sizes: Floats) -> int:
    """How many of the steps it takes for the states to come to rest, if they do."""
    left = np.abs((states - states[:, -1:]) / sizes[:, None]).max(axis=0)
    (moving,) = np.nonzero(left > max(AT_REST * left.max(), 1e-6))
    return int(moving[-1]) + 2 if moving.size else len(left)
