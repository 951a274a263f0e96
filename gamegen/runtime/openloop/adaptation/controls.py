"""Estimate how far a control is from the true one in each interval, and where it switches."""

from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Floats, clipped
from ...game.description import Variable
from ...native import _core
from ...simulation.active import sides
from ...simulation.model import Model
from ...trajectories.junctions import CORNER
from ...trajectories.mesh import Mesh
from ...trajectories.scales import Scales
from ...trajectories.schemes import Basis, gauss_points
from ...trajectories.trajectory import Trajectory

PROBES = Basis(gauss_points(7))
"""The points of each interval at which errors are sought."""

_GRID = np.linspace(0, 1, 33)
_ON_GRID = PROBES.values(_GRID).T


class ControlError(NamedTuple):
    """By interval: a control's mean error, and the fraction at which it switches, or NaN.

    `gain` is the rate at which its owner's cost would fall if that error were put right.
    """

    error: Floats
    switches: Floats
    gain: Floats


def control_error(
    model: Model,
    trajectory: Trajectory,
    variable: Variable,
    slopes: Floats,
    scales: Scales,
    touching: Flags,
) -> ControlError:
    """`slopes` is the derivative in the control of its owner's Hamiltonian, at the probes."""
    mesh, nodes, size = trajectory.mesh, trajectory.nodes[variable.key], scales[variable.key]
    control = model.game.controls[model.game.control_keys.index(variable.key)]
    low, high = (-np.inf, np.inf) if control.turns else model.inputs.limits(control)
    before, after = (
        np.concatenate([nodes[:1, 0], nodes[:-1, -1]]),
        np.concatenate([nodes[1:, 0], nodes[-1:, -1]]),
    )
    jump = np.abs(after - before)
    by_area = clipped((nodes @ mesh.scheme.b - after) / (before - after), 0, 1)
    if not variable.affine:
        error, values = miss(mesh, nodes) / 2, trajectory.within([variable.key], PROBES.points)[0]
        room = np.where(slopes > 0, values - low, high - values)
        gain = (np.abs(slopes) * clipped(room, 0, error[:, None])).sum(axis=1) / (
            2 * slopes.shape[1]
        )
        sudden = (jump > 0.2 * size) & (error > 0.01 * jump)
        return ControlError(error, np.where(sudden, by_area, np.nan), gain)

    mean = nodes @ mesh.scheme.b
    side = -sides(model, control, mean, size)
    push = side[:, None] * (slopes @ _ON_GRID)
    wrong, crossing = _wrong_side(push)
    step = np.maximum(np.abs(mean - before), np.abs(mean - after))
    inside = _variation(mesh, mean) / 8
    if mesh.arcs:
        inside = _steps(mesh, trajectory.within([variable.key], np.array([0.0, 1.0]))[0]) / 4
    # Beside a limit on the states the costates jump, and their polynomials are no sure guide.
    reach = np.where(touching, step, min(high - low, 2 * size))
    off_bound = np.maximum(-push, 0).mean(axis=1)
    between_bounds = np.append(0, side[:-1]) * np.append(side[1:], 0) < 0
    return ControlError(
        np.where(side == 0, inside, wrong * step / 2),
        np.where(side == 0, np.where(between_bounds, by_area, np.nan), crossing),
        np.where(side == 0, inside * np.abs(slopes).mean(axis=1), off_bound * reach),
    )


def _wrong_side(push: Floats) -> tuple[Floats, Floats]:
    """The share of each interval in which a switching function has the wrong sign, and where
    that share begins or ends. `push` is positive where the sign is right."""
    first, second = push[:, :-1], push[:, 1:]
    share = np.where(
        first * second < 0, np.maximum(-first, -second) / np.abs(first - second), first + second < 0
    )
    wrong = share.mean(axis=1)
    crossing = np.where(push[:, 0] < 0, wrong, 1 - wrong)
    return wrong, np.where(push[:, 0] * push[:, -1] < 0, crossing, np.nan)


def _variation(mesh: Mesh, held: Floats) -> Floats:
    """How much a control that is held over each interval may really vary across it."""
    slopes = np.abs(np.diff(held)) / np.diff(mesh.middles) * ~mesh.breaks[1:-1]
    return np.asarray(np.maximum(np.append(slopes, 0), np.append(0, slopes)) * mesh.widths)


def _steps(mesh: Mesh, ends: Floats) -> Floats:
    """The larger of the jumps at an interval's two `ends`, where a control should make none."""
    jumps = np.abs(ends[1:, 0] - ends[:-1, 1]) * ~mesh.breaks[1:-1]
    return np.asarray(np.maximum(np.append(jumps, 0), np.append(0, jumps)))


def miss(mesh: Mesh, nodes: Floats) -> Floats:
    """The error of extrapolating to a neighbour's nearest node, scaled back to the error inside.

    An interval with no neighbour on its own arc is judged by its polynomial's last term.
    """
    c, breaks = mesh.scheme.c, mesh.breaks
    if mesh.rows(CORNER):
        breaks = breaks | mesh.at_corners(mesh.edges)
    inside = float(np.abs((_GRID[:, None] - c).prod(axis=1)).max())
    misses = _core.overshoots(nodes, mesh.widths, breaks.view(np.uint8), c, inside)
    if (alone := breaks[1:] & breaks[:-1]).any():
        misses[alone] = (
            np.abs(nodes[alone] @ mesh.scheme.nodes.monomials[-1]) * 2 / 4 ** (len(c) - 1)
        )
    return misses
