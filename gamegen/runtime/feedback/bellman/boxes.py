"""The boxes, from the region outwards, on which the equations are solved."""

import numpy as np

from ...arrays import Flags, Floats
from ...errors import InputError
from ..grids.grid import Box
from .equations import Equations, at_side
from .markov import Markov
from .static_game import StaticGame

FARTHEST = 8
"""In widths of the region, how far the game is probed for an edge."""

FAINT = 1e-6
"""The share of the fastest speed on a box below which nothing is taken to cross a side."""

OUTWARD = np.array([-1.0, 1.0])


def edges_of(static: StaticGame, region: Box) -> Floats:
    """[state, side]: a state's bounds, or where the game stops being a number. Else infinite."""
    model, sides = static.model, np.transpose([region.low, region.high])
    edges = np.array(
        [[_undefined(static, region, a, s) for s in range(2)] for a in range(len(sides))]
    )
    for state, is_low, slot in static.region.state_bounds:
        side, bound = int(not is_low), model.inputs.slots[slot]
        if OUTWARD[side] * (sides[state, side] - bound) > 0:
            raise InputError(
                f"the region of {model.game.states[state].name!r} reaches past its bound of "
                f"{bound:g}. Keep it within that, in game.feedback(over=...)."
            )
        edges[state, side] = (max if is_low else min)(edges[state, side], bound)
    is_on = (np.abs(edges - sides) < 1e-9 * region.widths[:, None]) | np.array(region.wraps)[
        :, None
    ]
    return np.where(is_on, sides, edges)


def _undefined(static: StaticGame, region: Box, axis: int, side: int) -> float:
    """The first such place beyond a side, on the line through the middle of the region."""
    inner, count = (region.low, region.high)[side][axis], 257
    outer = inner + OUTWARD[side] * FARTHEST * region.widths[axis]
    ones = np.ones((static.model.n_players, len(region.low) + len(static.region.pairs), count))
    states = np.add(region.low, region.high)[:, None].repeat(count, axis=1) / 2
    for _ in range(7):
        states[axis] = np.linspace(inner, outer, count)
        if inner * outer < 0:
            # A division by a state fails just at zero.
            states[axis, np.abs(states[axis, 1:]).argmin() + 1] = 0.0
        points = static.points(0.0, states, ones)
        is_bad = ~np.isfinite(static.hamiltonians(points, static.first_guess(points)).sum(axis=0))
        is_bad |= (points.low > points.high).any(axis=0)
        if not is_bad.any():
            return OUTWARD[side] * np.inf
        inner, outer = states[axis, max(is_bad.argmax() - 1, 0)], states[axis, is_bad.argmax()]
    return float(outer if abs(outer) > 1e-12 * region.widths[axis] else 0.0)


def at_zero(edges: Floats, region: Box, chosen: Flags | bool = True) -> Floats:
    """With zero as the lower edge of the `chosen` states whose region is not negative."""
    edges = edges.copy()
    edges[(np.array(region.low) >= 0) & (edges[:, 0] < 0) & chosen, 0] = 0.0
    return edges


def widened(region: Box, edges: Floats, margin: float) -> Box:
    """By this share of its widths, but only part of the way to an edge."""
    sides = np.transpose([region.low, region.high])
    room = np.abs(edges - sides) * -np.expm1(-2 * margin)
    low, high = (sides + OUTWARD * np.minimum(margin * region.widths[:, None], room)).T.tolist()
    return Box(tuple(low), tuple(high), region.wraps)


def open_sides(found: Markov) -> Flags:
    """[state, side]: whether the values at time 0 draw on what lies beyond, by noise or along a
    characteristic. Each condition there would give another equilibrium (Tsutsui and Mino, 1990)."""
    space = found.space
    slopes = Equations(found.static, space).at(found.values[0], found.unknowns).slopes
    sides = np.zeros((len(space.axes), 2), bool)
    for a, side in np.ndindex(sides.shape):
        _, entering, diffusion = at_side(space, slopes, a, side)
        speeds = entering + diffusion / np.diff(space.axes[a].ends)
        sides[a, side] = speeds.max() > FAINT * np.abs(slopes[:, :, 1 + a]).max()
    return sides & ~np.array([[axis.wraps] for axis in space.axes])
