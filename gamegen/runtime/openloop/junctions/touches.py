"""The error from a follower's multiplier for a limit g ≥ 0 lying beside the time of the touch.

The breach is of second order in that offset, and so is the follower's own loss. But the other
players' objectives move in proportion. The offset shows as a jump ∫ μ g' dt in the Hamiltonian.
"""

import numpy as np

from ...arrays import Flags, Floats
from ...game.compiled import CompiledGame
from ...game.description import Problem, Restriction
from ...simulation.active import touching
from ...simulation.model import Model
from ...trajectories.junctions import ENCOUNTER, TOUCH
from ...trajectories.mesh import Mesh
from ...trajectories.scales import Scales
from ...trajectories.trajectory import Trajectory
from ..transcription.costates import true_to_scale
from .corners import Corner

CLOSEST = 2e-6
"""Within this share of the horizon of a touch, a limit's values differ only by rounding."""

CLOSEST_UNDER_LEADER = 1e-4
"""A leader's NLP, which holds those nearly dependent rows, stops converging sooner."""

TOUCHING = 1e-3
_PROBES = np.linspace(0, 1, 25)
_STEP = 1e-2


def misplaced_touches(
    model: Model, problem: Problem, trajectory: Trajectory, scales: Scales, corners: list[Corner]
) -> tuple[Floats, Floats]:
    """By interval, the relative error, and the fraction at which the limit behind it is least.

    These `corners` are left out, and so are the touches whose times were unknowns of the problem.
    """
    game, mesh = model.game, trajectory.mesh
    errors, nearest = np.zeros(mesh.count), np.full(mesh.count, np.nan)
    limits = _followers_limits(game)
    if not limits:
        return errors, nearest

    def values(fractions: Floats) -> Floats:
        along = model.evaluate("path", model.within(trajectory, fractions))
        return along.reshape(len(along), mesh.count, -1)

    c, scaled = mesh.scheme.c, true_to_scale(model, trajectory)
    rises, probed = (values(c + _STEP) - values(c - _STEP)) / (2 * _STEP), values(_PROBES)
    fixed = np.isin(np.arange(mesh.count + 1), mesh.nearest(mesh.breakpoints))
    for row, limit in limits:
        keys = [limit.key.multiplier]
        jumps = (scaled.stack(keys)[0] * rises[row]) @ mesh.scheme.b
        (masses,) = scaled.integrals(keys)
        for corner in (corner for corner in corners if corner.row == row):
            jumps[corner.intervals(mesh, margin=1)] = 0.0
        timed = [j.time for j in mesh.rows(TOUCH) if problem.path_rows[j.number].key == limit.key]
        # A touch on a breakpoint is a corner, which has its time already, and where H does jump.
        least = probed[row].argmin(axis=1)
        jumps[(fixed[:-1] & (least == 0)) | (fixed[1:] & (least == len(_PROBES) - 1))] = 0.0
        # Along an arc the multiplier is everywhere, and the jump is at its ends.
        blame = np.sqrt(np.abs(jumps * masses))
        (close,) = np.nonzero(probed[row].min(axis=1) < TOUCHING * scales[limit.key])
        for touch in np.split(close, np.flatnonzero(np.diff(close) > 1) + 1) if close.size else ():
            if touch[masses[touch].argmax()] in mesh.nearest(np.array(timed[::2])):
                continue
            total = ENCOUNTER * mesh.duration * abs(jumps[touch].sum()) / scales.cost(limit.player)
            shares = total * blame[touch] / (blame[touch].max() or 1.0)
            worse = touch[shares > errors[touch]]
            nearest[worse] = _PROBES[probed[row, worse].argmin(axis=1)]
            errors[touch] = np.maximum(errors[touch], shares)
    return errors, nearest


def closer_to_touches(model: Model, trajectory: Trajectory, scales: Scales, gain: float) -> Mesh:
    """The mesh on which the largest multiplier times its interval's width falls by `gain`.

    Where a limit is only grazed, g' is nearly 0 all around, and a multiplier that is far from its
    time leaves next to no jump in H.
    """
    mesh = trajectory.mesh
    keys = [limit.key.multiplier for _, limit in _followers_limits(model.game)]
    multipliers = np.abs(true_to_scale(model, trajectory).integrals(keys)).max(axis=0, initial=0.0)
    # Elsewhere there is only the barrier's multiplier, which may be the largest that is left.
    multipliers *= touching(model, trajectory, scales)
    errors = multipliers * mesh.widths * divisible_at_touch(model.game, mesh)
    pieces = np.ceil(gain * errors / (errors.max() or 1.0)).astype(int)
    cuts = [mesh.edges[i] + mesh.widths[i] * np.arange(1, n) / n for i, n in enumerate(pieces)]
    return mesh.including(np.concatenate(cuts))


def divisible_at_touch(game: CompiledGame, mesh: Mesh) -> Flags:
    return mesh.widths >= (CLOSEST_UNDER_LEADER if game.has_leader else CLOSEST) * mesh.duration


def _followers_limits(game: CompiledGame) -> list[tuple[int, Restriction]]:
    """Their limits on states with the row of each, and each shared one once."""
    return [
        (row, r)
        for row, r in enumerate(game.path)
        if r.states_only and not r.shares and r.player in game.followers
    ]
