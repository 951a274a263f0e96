"""Meet a limit right at its kink, in an interval that is too short for a path to cut the corner.

The time of that interval is an unknown. Such a solution is a local optimum of its NLP, but only
just: a step that takes one node past the kink lets the path slip into the wide interval beside it.
So the nodes there are first held by the limit's tangents, each on its own side, and that problem
has no such way out.
"""

from copy import copy
from dataclasses import replace

import numpy as np

from ...native import Iterate
from ...nlp.modified import linearised
from ...trajectories.junctions import CORNER
from ...trajectories.mesh import AT_CORNER, NARROWEST, Mesh
from ..context import FINEST, Context
from ..homotopies.corrector import correct
from ..junctions.corners import Corner
from ..solved import Solved
from ..transcription.transcription import Transcription
from .estimate import Estimate

CROWD = 1e-3
"""Nodes within this share of the horizon of a corner may stray to its other side."""

KINK_AT = 0.6
"""No scheme has a node at this fraction of an interval, or of either half of one."""

MOST_TANGENTS = 4


def correct_at_corners(
    context: Context, transcription: Transcription, iterate: Iterate, epsilon: float, barrier: float
) -> Solved:
    """As `correct`, on a mesh that may have corners."""
    mesh, nlp = transcription.mesh, transcription.nlp
    if not mesh.rows(CORNER):
        return correct(context, transcription, iterate, epsilon, barrier)
    limits = [row.interior and not row.equality for row in transcription.problem.path_rows]
    rows = transcription.layout.path[limits][:, mesh.at_corners(mesh.times, CROWD)].ravel()
    rows, flat = rows[np.isfinite(nlp.row_lower[rows])], copy(transcription)
    for _ in range(MOST_TANGENTS):
        flat.nlp = linearised(nlp, rows, iterate.x)
        solved = correct(context.to_precision(FINEST), flat, iterate, epsilon, barrier)
        iterate, barrier = solved.iterate, FINEST
        assumed = flat.nlp.evaluate(iterate.x)[1][rows] - flat.nlp.row_lower[rows]
        if np.abs(nlp.evaluate(iterate.x)[1][rows] - assumed).max() < 10 * FINEST:
            # A node right on the kink has the slopes of both sides, and a solve would pick one.
            transcription.smooth(epsilon)
            return replace(solved, transcription=transcription, rough=context.is_rough)
    return correct(context, transcription, iterate, epsilon, barrier)


def can_be_held(solved: Solved, corner: Corner) -> bool:
    """Whether it is a kink, at which a short interval would be new and free to move."""
    mesh, movable = solved.trajectory.mesh, solved.transcription.problem.movable
    gaps = np.abs(mesh.edges[mesh.breaks] - (corner.kink or 0.0)) / mesh.duration
    apart = gaps.min() > 10 * AT_CORNER and gaps[1:-1].min(initial=1.0) > CROWD
    return bool(corner.kink and corner.imposed and movable and apart)


def around_kinks(mesh: Mesh, solved: Solved, found: Estimate, target: float) -> Mesh:
    """The next `mesh`, fitted to the kinks at which the error is over the `target`."""
    old = solved.trajectory.mesh
    width = min(max(target / 100, NARROWEST), AT_CORNER / 2) * mesh.duration
    for corner in found.corners:
        is_due = found.essential[corner.intervals(old)].max() > target / 2
        if corner.kink and is_due and can_be_held(solved, corner):
            crowd = ~mesh.breaks & (np.abs(mesh.edges - corner.kink) < CROWD * mesh.duration)
            short = corner.kink + width * np.array([-KINK_AT, 1 - KINK_AT])
            mesh = mesh.with_edges(np.union1d(mesh.edges[~crowd], short))
    return mesh
