"""Choose the next mesh from the errors of its intervals."""

import math
from dataclasses import replace

import numpy as np

from ...arrays import Flags, Floats
from ...trajectories.mesh import NARROWEST, Mesh

BRACKET = 0.07
"""The half width of the interval that is put around a switch, as a fraction of the one it is in."""


WIDEST = 1 / 8
"""The share of the horizon up to which intervals are joined."""


def finer(
    mesh: Mesh, errors: Floats, cuts: Floats, target: float, jumps: Flags | None = None
) -> Mesh:
    """Split the intervals whose error is over `target`, closely around any of the `cuts`.

    One bad interval spoils the estimates of the others, so those far better than it can wait.
    Where a control `jumps`, the new interval around the cut is level.
    """
    worst = float(errors.max())
    aim = max(target, 1e-3 * min(worst, 1.0))
    threshold = max(target / 2, 1e-2 * worst if worst > 1e-2 else aim / 2)
    edges, marked = [mesh.edges], np.flatnonzero((errors > threshold) & _divisible(mesh))
    for index in marked:
        if np.isnan(cut := cuts[index]):
            ratio = 3 * errors[index] / aim
            pieces = max(math.ceil(min(ratio ** (1 / (mesh.scheme.stages + 1)), 4)), 2)
            fractions = np.arange(1, pieces) / pieces
        else:
            fractions = np.array([cut - BRACKET, cut + BRACKET])
            if not 2 * BRACKET < cut < 1 - 2 * BRACKET:
                fractions = np.append(fractions, 0.5)
            fractions = fractions[(fractions > BRACKET / 2) & (fractions < 1 - BRACKET / 2)]
        edges.append(mesh.edges[index] + fractions * mesh.widths[index])
    unsplit = replace(mesh, level=np.setdiff1d(mesh.level, marked)) if mesh.level.size else mesh
    split = unsplit.with_edges(np.sort(np.concatenate(edges)))
    if jumps is None or not jumps[marked].any():
        return split
    at = marked[jumps[marked]]
    switches = split.locate(mesh.edges[at] + np.clip(cuts[at], 0.01, 0.99) * mesh.widths[at])[0]
    return replace(split, level=np.union1d(split.level, switches))


def slightly_finer(mesh: Mesh, errors: Floats) -> Mesh:
    """Halve only the worst intervals."""
    return mesh.including(mesh.middles[(errors > errors.max() / 3) & _divisible(mesh)])


def spare_edges(mesh: Mesh, errors: Floats, smooth: Flags, target: float) -> Floats:
    """The `smooth` edges between neighbours that would be well within `target` as one."""
    spare = errors < target / 2 ** (mesh.scheme.stages + 3)
    short = mesh.widths[1:] + mesh.widths[:-1] < WIDEST * mesh.duration
    drop = np.concatenate([[False], spare[1:] & spare[:-1] & short, [False]]) & smooth
    for edge in np.flatnonzero(drop):
        drop[edge] = not drop[edge - 1]
    return mesh.edges[drop]


def without(mesh: Mesh, edges: Floats) -> Mesh:
    return mesh.with_edges(np.setdiff1d(mesh.edges, edges))


def _divisible(mesh: Mesh) -> Flags:
    return mesh.widths > 100 * NARROWEST * mesh.duration
