"""The gradient of a player's cost in the times of its corners."""

from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...native import Iterate
from ...trajectories.junctions import CORNER, KINK, SWITCH, TOUCH
from ...trajectories.mesh import Mesh
from ...trajectories.trajectory import Trajectory
from ..context import Context
from ..junctions.corners import Corner
from ..solved import Solved
from ..transcription.coding import encode, unknowns
from ..transcription.costates import true_to_scale
from ..transcription.rivals import without_costates
from ..transcription.transcription import Transcription


class CornerEdges:
    """The `edges` that begin the corners' intervals. A step moves each by a share of the horizon.

    A corner beside a break of the mesh has its time already, and gets none.
    """

    def __init__(self, context: Context, solved: Solved, corners: list[Corner]) -> None:
        self._context, self._scales = context, context.measured(solved)
        mesh = solved.trajectory.mesh
        intervals = mesh.locate(np.array([corner.time for corner in corners]))[0].tolist()
        timed = mesh.breaks | mesh.at_corners(mesh.edges)
        held = sorted(zip(intervals, corners, strict=True), key=lambda pair: pair[0])
        free = {edge: corner for edge, corner in held if not timed[edge : edge + 2].any()}
        self.edges, self.corners = np.array(list(free), dtype=np.intp), list(free.values())
        self._knots = np.union1d(np.flatnonzero(mesh.breaks), self.edges)

    def room(self, mesh: Mesh, step: Floats) -> float:
        """The share of the step that at most halves the gap between two corners or breaks."""
        closing = -np.diff(self._shifts(step)) * mesh.duration / np.diff(mesh.edges[self._knots])
        return float(0.5 / max(closing.max(), 0.5))

    def posed(self, solved: Solved, step: Floats) -> Transcription:
        """The solution's problem after the step. Its iterate serves that too."""
        old = solved.transcription
        start = replace(solved.trajectory, mesh=self._stretched(old.mesh, step))
        new = Transcription(old.problem, self._context.inputs, start, old.scales, old.rivals)
        new.nlp.row_lower[:], new.nlp.row_upper[:] = old.nlp.row_lower, old.nlp.row_upper
        return new

    def gradient(self, solved: Solved) -> Floats:
        """The derivative of its player's Lagrangian in each time, as a share of the cost."""
        mesh, gradient = solved.trajectory.mesh, np.zeros(len(self.edges))
        for k, (edge, corner) in enumerate(zip(self.edges, self.corners, strict=True)):
            step = np.zeros(len(gradient))
            # No node may pass the corner, even if that moves with the clock.
            step[k] = min(1e-2 * mesh.widths[edge] / mesh.duration, 1e-7)
            if corner.imposed:
                old, iterate, new = solved.transcription, solved.iterate, self.posed(solved, step)
                x = np.clip(iterate.x, new.nlp.lower, new.nlp.upper)
            else:
                old, iterate, new, x = self._for_follower(solved, corner, step)
            (cost, rows), (other, moved) = old.nlp.evaluate(iterate.x), new.nlp.evaluate(x)
            rise = other - cost + iterate.y @ np.where(iterate.y == 0, 0.0, moved - rows)
            size = sum(self._scales.cost(player) for player in old.problem.team)
            gradient[k] = rise / step[k] * old.cost_size / size
        return gradient

    def _for_follower(
        self, solved: Solved, corner: Corner, step: Floats
    ) -> tuple[Transcription, Iterate, Transcription, Floats]:
        """Its own problem before and after the step. What it cannot move keeps to the clock."""
        context, game = self._context, self._context.game
        player = game.path[corner.row].player
        problem, before = game.responses[player], true_to_scale(context.model, solved.trajectory)
        mesh = self._stretched(before.mesh, step)
        foreign = [game.state_keys[state] for state in without_costates(game, player)]
        foreign += problem.given
        by_clock = dict(zip(foreign, before.at(foreign, mesh.times), strict=True))
        after = replace(before, mesh=mesh).with_nodes(by_clock)
        before, after = _with_edges_held(before), _with_edges_held(after)
        old, new = (
            Transcription(problem, context.inputs, t, self._scales) for t in (before, after)
        )
        return old, encode(old, before), new, unknowns(new, after)

    def _shifts(self, step: Floats) -> Floats:
        shifts = np.zeros(len(self._knots))
        shifts[np.searchsorted(self._knots, self.edges)] = step
        return shifts

    def _stretched(self, mesh: Mesh, step: Floats) -> Mesh:
        shifts = np.interp(mesh.edges, mesh.edges[self._knots], self._shifts(step))
        return mesh.moved_to(mesh.edges + shifts * mesh.duration)


def _with_edges_held(trajectory: Trajectory) -> Trajectory:
    """A follower's own problem may lack the means to move the game's junctions."""
    mesh = trajectory.mesh.marked([SWITCH, CORNER, KINK, TOUCH])
    return replace(trajectory, mesh=mesh)
