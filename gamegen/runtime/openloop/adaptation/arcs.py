"""Make the times at which controls switch unknowns, once a solution on a mesh shows their arcs."""

from dataclasses import replace

import numpy as np

from ...errors import Failure
from ...scaling.sizing import rescaled
from ...trajectories.junctions import Arcs
from ...trajectories.mesh import Mesh
from ..context import Context
from ..hamiltonian import deciders, hamiltonian_gap
from ..homotopies.smoothing import final_epsilon
from ..junctions.arcs import read_arcs
from ..solved import Solved
from ..transcription.costates import true_to_scale
from ..transcription.junction_times import needs_smoothing
from .switches import switching_controls
from .transfer import solve_on

READABLE = 1e-2
"""The error below which a solution may show its arcs."""

ARC_ITERATIONS = 250
"""The work that arcs may take, in iterations on their first mesh."""

FEW = 6
"""So few switches are worth a last try on the final mesh, whatever earlier meshes showed.

More, among arcs that are not all on a bound, are as a rule a singular arc read in pieces.
"""

FAR_BETTER = 100
"""A structure that failed is tried again only from an error this many times smaller."""


class ArcTrials:
    """Arcs are tried at once, and after that only when two meshes in a row show the same ones."""

    def __init__(self) -> None:
        self._tried_at: dict[object, float] = {}
        self._last_read: object = None

    def worth_trying(
        self, context: Context, solved: Solved, error: float, *, is_last: bool
    ) -> Arcs | None:
        """The arcs of a solution with this `error`, if they are to be tried now."""
        game, problem, error = (
            context.game,
            solved.transcription.problem,
            max(error, solved.epsilon),
        )
        if not (problem.movable and problem.whole) or (game.zero_sum and game.has_leader):
            return None
        if error >= READABLE and not switching_controls(context, solved):
            return None
        arcs = read_arcs(context.model, problem, solved.trajectory, solved.scales)
        if arcs is None:
            return None
        is_steady, self._last_read = arcs.structure == self._last_read, arcs.structure
        is_likely = is_steady or is_last if len(arcs.times) <= FEW else is_steady and arcs.bang_bang
        if self._tried_at and not is_likely:
            return None
        if FAR_BETTER * error > self._tried_at.get(arcs.structure, np.inf):
            return None
        self._tried_at[arcs.structure] = error
        return arcs


def on_arcs(context: Context, solved: Solved, arcs: Arcs) -> Solved:
    """The solution with the switches of these arcs as unknowns."""
    problem, mesh = solved.transcription.problem, _mesh_on(arcs, solved.trajectory.mesh)
    epsilon = final_epsilon(context, solved.transcription) * needs_smoothing(problem, mesh)
    scales = rescaled(context.model, solved.trajectory, solved.scales)
    start = solved.trajectory.on(mesh)
    has_potential = solved.transcription.has_potential
    return solve_on(context, problem, start, scales, epsilon, has_potential=has_potential)


def without_arcs(context: Context, solved: Solved) -> Solved:
    old, start = solved.transcription, solved.trajectory.on(solved.trajectory.mesh.with_arcs(None))
    posed = old.problem, start, solved.scales, final_epsilon(context, old)
    return solve_on(context, *posed, has_potential=old.has_potential)


def _mesh_on(arcs: Arcs, mesh: Mesh) -> Mesh:
    """The mesh with an edge at each switch, in place of those that crowd around it."""
    bounds = np.concatenate([[mesh.start], arcs.times, [mesh.end]])
    arc = np.searchsorted(arcs.times, mesh.edges)
    margin = np.minimum(mesh.edges - bounds[arc], bounds[arc + 1] - mesh.edges)
    beside = np.maximum(np.append(mesh.widths, 0), np.append(0, mesh.widths))
    apart = margin > np.minimum(0.02 * np.diff(bounds)[arc], 5 * beside)
    edges = np.unique(np.concatenate([mesh.edges[apart], mesh.breakpoints, bounds]))
    return replace(mesh, level=mesh.level[:0]).with_arcs(None).with_edges(edges).with_arcs(arcs)


def require_right_signs(context: Context, solved: Solved) -> None:
    """The estimate does not trust the switching functions beside a limit on the states.

    Where controls stay on their bounds along such a limit, it holds by itself. Its multiplier is
    then anything, and the costates may come out wrong though the path is right.
    """
    model = context.model
    if not any(restriction.states_only for restriction in context.game.path):
        return
    trajectory, scales = true_to_scale(model, solved.trajectory), context.measured(solved)
    # What a lone player gains in its Hamiltonian is just the error of its objective.
    most = context.settings.tolerance if solved.alone else context.settings.limit
    for decider in deciders(model, solved.transcription.problem):
        if hamiltonian_gap(model, decider, trajectory, scales).total > most:
            raise Failure("not_optimal", "a switching function has the wrong sign")
