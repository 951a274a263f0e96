"""Choose the next mesh from an error estimate."""

import numpy as np

from ..transcription.mesh import NARROWEST, Mesh
from .estimate import Estimate

BRACKET = 0.07
"""The half width of the interval that is put around a switch, as a fraction of the one it is in."""


def finer(mesh: Mesh, estimate: Estimate, target: float) -> Mesh:
    """Split the intervals whose error is over `target`, the worst first.

    One bad interval spoils the estimates of the others, so those far better than it can wait.
    """
    aim = max(target, 1e-3 * min(estimate.worst, 1.0))
    threshold = max(target / 2, 1e-2 * estimate.worst if estimate.worst > 1e-2 else aim / 2)
    marked = (estimate.errors > threshold) & (mesh.widths > 100 * NARROWEST * mesh.duration)
    edges = [mesh.edges]
    for index in np.flatnonzero(marked):
        switch = estimate.switches[index]
        if np.isnan(switch):
            ratio = 3 * estimate.errors[index] / aim
            pieces = int(np.clip(np.ceil(ratio ** (1 / (mesh.scheme.stages + 1))), 2, 4))
            cuts = np.arange(1, pieces) / pieces
        else:
            cuts = np.array([switch - BRACKET, switch + BRACKET])
            if not 2 * BRACKET < switch < 1 - 2 * BRACKET:
                cuts = np.append(cuts, 0.5)
            cuts = cuts[(cuts > BRACKET / 2) & (cuts < 1 - BRACKET / 2)]
        edges.append(mesh.edges[index] + cuts * mesh.widths[index])
    return Mesh(mesh.scheme, np.sort(np.concatenate(edges)))


def coarser(mesh: Mesh, estimate: Estimate, target: float) -> Mesh:
    """Join neighbours that would be well within `target` even as one interval."""
    spare = estimate.errors < target / 2 ** (mesh.scheme.stages + 3)
    keep = np.ones(mesh.count + 1, dtype=bool)
    for edge in range(1, mesh.count):
        short = mesh.widths[edge - 1] + mesh.widths[edge] < mesh.duration / 8
        keep[edge] = not (keep[edge - 1] and spare[edge - 1] and spare[edge] and short)
    return Mesh(mesh.scheme, mesh.edges[keep])
