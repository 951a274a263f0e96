"""Find the times of the corners that are no unknowns of the NLP: rounded ones, and followers'.

Limits hold at the nodes, so the two on either side of a corner hold the path there, however fine
the mesh. That fixes the corner's time, at whatever an earlier mesh happened to give. So the mesh is
stretched to carry those nodes along, until the player's cost is stationary in their time.
"""

from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...errors import unless_it_fails
from ...trajectories.junctions import ENCOUNTER
from ..context import Context
from ..junctions.corners import Corner
from ..solved import Solved
from .corner_gradients import CornerEdges
from .corners import can_be_held, correct_at_corners
from .estimate import Estimate, thorough_estimate
from .transfer import BARRIER

MOST_STEPS = 12
RESOLVED = 1e-4
"""With a larger error, a path would move to wherever it can cut a rounded corner most."""

SHORTEST_PROBE = 1e-5
STIFFNESS = 100
"""The typical second derivative of a cost in a corner's time, both as shares."""

SOFTEST = 2
"""The least such derivative that is reckoned with, before it has been measured."""


def with_corner_times(context: Context, solved: Solved, target: float) -> tuple[Solved, Estimate]:
    """The solution with its corners' times as accurate as the rest, and its estimate."""
    found = _estimate(context, solved, target)
    error = float(found.essential.max())
    blurred = error > RESOLVED and not any(corner.kink for corner in found.corners)
    if not found.corners or (blurred and error > target):
        return solved, found
    # Where the next mesh can do better, the error is only measured here.
    held = any(can_be_held(solved, each) for each in found.corners)
    aim = np.inf if blurred or held else max(error, target) / 3
    broyden = _Broyden(context, solved, found.corners, aim)
    other, error = broyden.run()
    if blurred and not held and error > target:
        # The path may be stuck, so the mesh is refined until its corners can move.
        return solved, replace(found, essential=found.essential * target / RESOLVED)
    if other is not solved:
        context.say(f"Optimising the corners' times: error {error:.1e}")
        found = _estimate(context, other, target)
    errors = np.zeros(len(found.essential))
    errors[broyden.moving.edges] = error
    return other, replace(found, essential=np.maximum(found.essential, errors))


def _estimate(context: Context, solved: Solved, target: float) -> Estimate:
    problem, scales = solved.transcription.problem, context.measured(solved)
    return thorough_estimate(context.model, problem, solved.trajectory, scales, target)


class _Broyden:
    """Broyden's method on the gradient, until the relative error is within the `aim`."""

    def __init__(self, context: Context, solved: Solved, corners: list[Corner], aim: float) -> None:
        self._context = context.roughly() if solved.rough else context
        self._solved, self._aim = solved, aim
        self.moving = CornerEdges(context, solved, corners)
        self._minimises = all(corner.imposed for corner in corners)
        # A player's own cost is stationary in its times. A rival's moves in proportion.
        self._stationary = solved.transcription.one_cost or context.game.zero_sum

    def run(self) -> tuple[Solved, float]:
        """The best solution that was reached, and the error that is left."""
        solved, moving = self._solved, self.moving
        gradient, radius = moving.gradient(solved), np.inf
        error = self._error(gradient, gradient * (1 / SOFTEST if self._stationary else ENCOUNTER))
        if error <= self._aim:
            return solved, error
        if (jacobian := unless_it_fails(self._jacobian, gradient)) is None:
            return solved, error
        # Where one node touches a curve it holds nothing, and to move it would only cut the curve.
        pairs = zip(moving.corners, jacobian.diagonal(), strict=True)
        holding = [corner for corner, slope in pairs if corner.kink or slope > 0]
        if len(holding) < len(gradient):
            return _Broyden(self._context, solved, holding, self._aim).run()
        for _ in range(MOST_STEPS):
            step = np.asarray(-np.linalg.lstsq(jacobian, gradient)[0], dtype=float)
            if self._minimises and step @ gradient > 0:
                step = -step
            if (error := self._error(gradient, step)) <= self._aim:
                break
            step *= min(radius / np.abs(step).max(), moving.room(solved.trajectory.mesh, step))
            length, radius = radius, np.abs(step).max() / 4
            if (trial := unless_it_fails(self._shifted, solved, step)) is None:
                continue
            changed = moving.gradient(trial)
            jacobian += np.outer(changed - gradient - jacobian @ step, step) / (step @ step)
            if np.linalg.norm(changed) < np.linalg.norm(gradient):
                solved, gradient, radius = trial, changed, 2 * length
        return solved, error

    def _error(self, gradient: Floats, step: Floats) -> float:
        return float(abs(gradient @ step) if self._stationary else np.abs(step).max(initial=0.0))

    def _jacobian(self, gradient: Floats) -> Floats:
        solved, moving, columns = self._solved, self.moving, []
        mesh = solved.trajectory.mesh
        for k, slope in enumerate(gradient):
            step = np.zeros(len(gradient))
            # A longer probe could carry other nodes onto the corner.
            longest = max(mesh.widths[moving.edges[k]] / mesh.duration / 10, SHORTEST_PROBE)
            step[k] = -np.copysign(min(np.abs(gradient).max() / STIFFNESS, longest), slope)
            step *= moving.room(mesh, step)
            columns.append((moving.gradient(self._shifted(solved, step)) - gradient) / step[k])
        return np.transpose(columns)

    def _shifted(self, solved: Solved, step: Floats) -> Solved:
        posed = self.moving.posed(solved, step)
        barrier = BARRIER * min(self._aim, RESOLVED) / posed.mesh.times.size / 10
        return correct_at_corners(self._context, posed, solved.iterate, solved.epsilon, barrier)
