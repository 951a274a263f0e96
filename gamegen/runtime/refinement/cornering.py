"""Meet a limit right at its kink, in an interval that is too short for a path to cut the corner.

The time of that interval is an unknown. Such a solution is a local optimum of its NLP, but only
just: a step that takes one node past the kink lets the path slip into the wide interval beside it.
So the nodes there are first held by the limit's tangents, each on its own side, and that problem
has no such way out.
"""

from dataclasses import replace

import numpy as np

from ..backends.ledger import Solved
from ..backends.task import FINEST, Task
from ..native import Iterate
from ..physics.corners import Corner
from ..search.continuation import leap
from ..transcription.mesh import AT_CORNER, NARROWEST, Mesh
from ..transcription.tangents import along_tangents
from ..transcription.transcription import Transcription
from .estimate import Estimate

CROWD = 1e-3
"""Nodes within this share of the horizon of a corner may stray to its other side."""

KINK_AT = 0.6
"""No scheme has a node at this fraction of an interval, or of either half of one."""

GRADE = 3
"""How many times as wide as its neighbour an interval may be, beside a corner that is not held."""

MOST_TANGENTS = 4


def leap_past_corners(
    task: Task,
    transcription: Transcription,
    iterate: Iterate,
    epsilon: float,
    barrier: float | None,
) -> Solved:
    """Go straight to the solution from a start that is near it."""
    mesh, nlp = transcription.mesh, transcription.nlp
    if not mesh.corners.size:
        return leap(task, transcription, iterate, epsilon, barrier=barrier)
    limits = [row.interior and not row.equality for row in transcription.problem.path_rows]
    rows = transcription.layout.path[limits][:, mesh.at_corners(mesh.times, CROWD)].ravel()
    rows = rows[np.isfinite(nlp.row_lower[rows])]
    for _ in range(MOST_TANGENTS):
        flat = along_tangents(transcription, rows, iterate.x)
        solved = leap(task.exactly(), flat, iterate, epsilon, barrier=barrier)
        iterate, barrier = solved.iterate, FINEST
        assumed = flat.nlp.evaluate(iterate.x)[1][rows] - flat.nlp.row_lower[rows]
        if np.abs(nlp.evaluate(iterate.x)[1][rows] - assumed).max() < 10 * FINEST:
            # A node right on the kink has the slopes of both sides, and a solve would pick one.
            transcription.smooth(epsilon)
            return replace(solved, transcription=transcription)
    return leap(task, transcription, iterate, epsilon, barrier=barrier)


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
        if corner.kink is None or found.essential[corner.intervals(old)].max() <= target / 2:
            continue
        if can_be_held(solved, corner):
            crowd = ~mesh.breaks & (np.abs(mesh.edges - corner.kink) < CROWD * mesh.duration)
            short = corner.kink + width * np.array([-KINK_AT, 1 - KINK_AT])
            mesh = mesh.with_edges(np.union1d(mesh.edges[~crowd], short))
        elif not old.at_corners(np.array(corner.kink)):
            mesh = _graded(mesh, corner.kink)
    return mesh


def _graded(mesh: Mesh, time: float) -> Mesh:
    """A path that does slip then goes only a little way."""
    (interval,), _ = mesh.locate(np.array([time]))
    reach = mesh.widths[interval] * GRADE ** np.arange(20.0)
    wanted = np.concatenate([mesh.edges[interval] - reach, mesh.edges[interval + 1] + reach])
    within, fractions = mesh.locate(wanted)
    room = np.minimum(fractions, 1 - fractions) * mesh.widths[within]
    return mesh.including(wanted[room > 0.5 * np.tile(reach, 2)])
