"""The stationary values of an infinite horizon, by pseudo-transient continuation.

Each step is one of Newton's on all the players at once, for an implicit step back in time. The
steps grow while the equations behave linearly, so the answer is the limit of long horizons.
"""

import numpy as np

from ...arrays import TINY, Floats
from ...errors import Failure, unless_it_fails
from ...game.keys import TF
from ...openloop.context import Context
from .equations import Equations, Linearisation, groups_of, shifted_solve
from .markov import Markov

MOST_STEPS = {False: 120, True: 30}
"""From a plain start, and from a solution on another space."""

FIRST_PACE = 10
"""The first steps from a plain start are shorter by this than the game's quickest time."""

FASTEST_PACE = 1e3
"""Steps that have to be shorter by this are heading for values with no best controls."""


def stationary(
    context: Context, equations: Equations, start: Linearisation, precision: float, *, is_near: bool
) -> Markov:
    """`precision` is that of the values, as a share of their size."""
    discounts, widths = equations.discounts, np.diff([a.ends for a in equations.space.axes])
    slowest = discounts.min() or 1 / context.scaler.typical[TF]
    drifts = np.einsum("iiap->iap", start.slopes[:, :, 1 : 1 + len(widths)]) / widths
    quickest = max(np.median(np.abs(drifts).max(axis=1)), slowest, 1 / context.scaler.typical[TF])
    now, pace, last = start, 0.0 if is_near else FIRST_PACE * quickest, np.inf
    for _ in range(MOST_STEPS[is_near]):
        context.log.check_clock()
        context.log.count("", 1, now.values.size)
        sizes = np.abs(now.values).max(axis=1, keepdims=True) + TINY
        # Where information enters, a further step would only amplify the rounding.
        if (np.abs(_excess(equations, now)) <= precision * slowest * sizes).all():
            return _answer(context, equations, now)
        change = _step(equations, now, pace, slowest)
        size, kept = (
            np.abs(change / sizes).max(),
            now.weights if is_near or pace < slowest else None,
        )
        trial = unless_it_fails(equations.at, now.values + change, now.unknowns, 0.0, kept)
        # Rounding may also keep the steps from getting any smaller.
        if trial and not pace and (size <= precision or last / 2 < size < precision**0.5 / 100):
            return _answer(context, equations, trial)
        before = _spread(now.residuals, now)
        miss = _spread(trial.residuals - pace * change, now) / before if trial else np.inf
        growth = _spread(trial.residuals, now) / before if trial else np.inf
        is_small = pace < slowest and size <= precision**0.5
        if not trial or not (is_small or (miss < 1 and growth < 3)):
            pace = max(4 * pace, slowest)
            if pace > FASTEST_PACE * quickest:
                break
            continue
        now, last = trial, np.inf if pace else size
        if is_small or (growth < 1.3 and miss < 0.5):
            pace /= 2 if miss > 0.1 and not is_small else 4
        pace *= pace > slowest / 30
    raise Failure("unsettled", "the players' values do not settle, however long the horizon")


def _answer(context: Context, equations: Equations, at: Linearisation) -> Markov:
    found = Markov(equations.static, equations.space, np.zeros(1), at.values[None], at.unknowns)
    return found.zero_at(context.inputs.slots[: context.model.n_states, None])


def _excess(equations: Equations, at: Linearisation) -> Floats:
    """The residuals. With no discount, their mean is the cost of each moment for ever, and
    stays."""
    return at.residuals - (equations.discounts == 0) * at.residuals.mean(axis=1, keepdims=True)


def _step(equations: Equations, now: Linearisation, pace: float, slowest: float) -> Floats:
    """The change in the values over a time of 1 / `pace`.

    With no discount, a value's level is free. It is left as it is, and the time is kept finite.
    """
    groups, is_free = groups_of(now), equations.discounts == 0
    firsts = np.unique(groups, return_index=True)[1]
    residuals = _excess(equations, now)[firsts]
    paces = np.maximum(pace, is_free[firsts] * slowest / 1e4).repeat(residuals.shape[1])
    change = shifted_solve(equations.jacobian(now, groups), paces, residuals.ravel())
    change = change.reshape(residuals.shape)[groups]
    return change - is_free * change.mean(axis=1, keepdims=True)


def _spread(residuals: Floats, at: Linearisation) -> float:
    """Their size, but for a constant, which only shifts a value. Each player has its own unit."""
    units = np.abs(at.residuals).max(axis=1) + np.ptp(at.values, axis=1) * np.abs(at.slopes).mean()
    return float((residuals.std(axis=1) / (units + TINY)).max()) + TINY
