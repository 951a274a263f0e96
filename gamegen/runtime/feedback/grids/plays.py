"""Play a map's strategies from many states at once.

They jump, so each control is held over a short step (Krasovskii and Subbotin, 1988).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Integers
from ..record import Path
from .maps import Map

CELLS, FASTEST_CELLS = 0.5, 6
"""The most cells that a play crosses in a step, and that the grid's fastest point would."""

FEWEST_STEPS = 200

FADED = 8
"""An infinite horizon is played for so many of the discount's time constants."""

PATIENCE = 1.5
"""A play that has not ended after this many times the march's span never will."""

Deviation = Callable[[Integers, Floats, Floats, Floats], Floats]
"""The controls of some plays, by their numbers, from their times, states and strategies."""


class Plays(NamedTuple):
    """The minimiser's cost in each play, infinite if it never ends, and the first's path."""

    costs: Floats
    path: Path


def played(
    found: Map, starts: Floats, tick: Callable[[], None], deviation: Deviation | None = None
) -> Plays:
    isaacs, horizon, n = found.isaacs, found.isaacs.model.game.horizon, len(starts)
    end = min(PATIENCE * found.span, isaacs.latest) if horizon.free else found.span
    end = min(end, FADED / isaacs.discount) if isaacs.discount else end
    longest = min(FASTEST_CELLS / max(found.speed, 1e-300), end / FEWEST_STEPS)
    spacing, count = found.grid.spacing[:n, None], starts.shape[1]
    numbers, times, y = np.arange(count), np.zeros(count), np.vstack([starts, np.zeros(count)])
    sides, costs = isaacs.sides(isaacs.gaps(times, starts)), np.full(count, np.inf)
    gap, edges, rows = _gap(found, times, starts, sides), [0.0], list[Floats]()
    while numbers.size:
        tick()
        controls = found.controls(times, y[:n])
        controls = deviation(numbers, times, y[:n], controls) if deviation else controls
        rates = isaacs.rates(times, y[:n], controls)
        # Off the grid, a play may meet faster rates than any on it, and they need no care.
        speeds = np.minimum(np.abs(rates[:n] / spacing).sum(axis=0), 4 * found.speed)
        step = np.fmin(CELLS / speeds, np.minimum(longest, end - times))
        moved = step * isaacs.rates(times + step / 2, y[:n] + step / 2 * rates[:n], controls)
        before, gap = gap, _gap(found, times + step, y[:n] + moved[:n], sides[numbers])
        ends = gap <= 0
        share = np.where(ends, np.clip(np.nan_to_num(before / (before - gap)), 1e-9, 1), 1.0)
        times, y = times + share * step, y + share * moved
        if numbers[0] == 0:
            edges.append(float(times[0]))
            rows += [
                np.append(y[:n, 0] - s * share[0] * moved[:n, 0], controls[:, 0]) for s in (1, 0.5)
            ]
            last = np.append(y[:n, 0], controls[:, 0])
        if (stops := ends | ~(times < end * (1 - 1e-12))).any():
            paid = y[n] + (
                found.value(times, y[:n]) * np.exp(-isaacs.discount * times)
                if horizon.infinite
                else isaacs.terminal(times, y[:n])
            )
            counts = stops & (ends | (not isaacs.has_target))
            costs[numbers[counts]] = paid[counts]
            numbers, times, y, gap = numbers[~stops], times[~stops], y[:, ~stops], gap[~stops]
    return Plays(costs, Path(np.array(edges), np.array([*rows, last])))


def _gap(found: Map, times: Floats, states: Floats, sides: Floats) -> Floats:
    """Positive until the game ends. One who may stop anywhere does so when it gains no more."""
    isaacs = found.isaacs
    if isaacs.has_target:
        return isaacs.target(isaacs.gaps(times, states), sides)
    if not isaacs.model.game.horizon.free:
        return np.ones(len(times))
    terminal = isaacs.terminal(times, states)
    return terminal - found.value(times, states) - 1e-5 * np.abs(terminal)
