"""Each player's best response to the rivals' strategies, by policy iteration on another grid.

Write its value as the claimed V plus δ. Then ρδ − δ_t = min H(∇V + ∇δ, ∇²V + ∇²δ) − ρV + V_t, in
which V has its own derivatives and only δ is differenced. So the monotone scheme's low order does
not hide how small δ is.
"""

import numpy as np

from ...arrays import Floats
from ...openloop.context import Context
from .axes import Nodes
from .equations import artificial_diffusion, assembled, shifted_solve
from .marching import missed_at_the_end
from .markov import Markov
from .paths import longest_play
from .space import Space

COUNTS = {1: 701, 2: 53, 3: 14}
"""The nodes along each axis, by the number of axes, where the values are polynomials."""

STEPS, ITERATIONS = 24, 4
"""The implicit steps over a fixed horizon, and the policy iterations of an infinite one."""


def corrections(context: Context, found: Markov, player: int, states: Floats) -> Floats:
    """δ at these states, at time 0."""
    own, axes = found.space, len(found.space.axes)
    counts = [COUNTS[axes]] * axes if own.is_spectral else [int(0.7 * n) + 2 for n in own.shape]
    space, end = own.with_counts(counts, Nodes.REFLECTING), longest_play(context)
    change = np.zeros(space.size)
    if context.game.horizon.infinite:
        # With no discount, the play lasts only so long.
        pace = 0.0 if found.discounts[player] else 1 / end
        for _ in range(ITERATIONS):
            change = _evaluated(found, player, space, 0.0, change, pace, 0 * change)
    else:
        change = np.nan_to_num(missed_at_the_end(context, found, space.states)[player])
        for time in end * (1 - (np.arange(STEPS) + 0.5) / STEPS):
            context.log.check_clock()
            change = _evaluated(found, player, space, time, change, STEPS / end, change)
    return space.interpolated(space.coefficients(space.terms(change[None])), states)[0, 0]


def _evaluated(
    found: Markov,
    player: int,
    space: Space,
    time: float,
    change: Floats,
    pace: float,
    later: Floats,
) -> Floats:
    """δ under the policy that is best for this `change`, a time of 1 / `pace` before it is
    `later`."""
    static, now, chain = found.static, np.array([time]), space.chain(space.states)
    claimed, unknowns = found.solved(now, space.states)
    unknowns = static.first_guess(
        claimed, np.where(np.isnan(unknowns), found.guess_on(space), unknowns)
    )
    derivatives = claimed.derivatives.copy()
    derivatives[player] += np.einsum("dtp,tp->dp", chain, space.terms(change[None])[0])
    # Followers answer a leader's deviation, by the values that they have.
    is_held = (static.owners != player) & (player != static.model.game.leader)
    better = static.solve(
        claimed._replace(derivatives=derivatives).holding(is_held, unknowns), unknowns
    )
    values, slopes = static.linearised(claimed, np.where(np.isnan(better), unknowns, better))
    motion = slopes[:, player, static.count :].T.reshape(derivatives.shape)[player]
    slopes = np.einsum("dp,dtp->tp", motion, chain)[None, None]
    discount, (value, rate) = (
        found.discounts[player],
        (found.terms(now, space.states, order)[player, 0] for order in range(2)),
    )
    matrix = assembled(space, slopes, artificial_diffusion(space, slopes))
    residuals = values[:, player] - discount * value + rate
    return shifted_solve(matrix, np.full(space.size, discount + pace), residuals + pace * later)
