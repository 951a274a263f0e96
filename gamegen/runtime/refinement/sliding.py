"""Find the times of the corners that are no unknowns of the NLP: rounded ones, and followers'.

Limits hold at the nodes, so the two on either side of a corner hold the path there, however fine
the mesh. That fixes the corner's time, at whatever an earlier mesh happened to give. So the mesh is
stretched to carry those nodes along, until the player's cost pulls neither way.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..backends.ledger import Solved
from ..backends.task import Task
from ..errors import Failure
from ..physics.corners import Corner
from .cornering import can_be_held, leap_past_corners
from .estimate import Estimate, thorough_estimate
from .pulls import Handles
from .touches import ENCOUNTER
from .transfer import BARRIER

MOST_STEPS = 12
RESOLVED = 1e-4
"""With a larger error, a path would slide to wherever it can cut a rounded corner most."""

SHORTEST_PROBE = 1e-5
STIFFNESS = 100
"""The typical second derivative of a cost in a corner's time, both as shares."""

SOFTEST = 2
"""The least such derivative that is reckoned with, before it has been measured."""


def slid(task: Task, solved: Solved, target: float) -> tuple[Solved, Estimate]:
    """The solution with its corners' times as accurate as the rest, and its estimate."""
    found = _estimate(task, solved, target)
    error = float(found.essential.max())
    blurred = error > RESOLVED and not any(corner.kink for corner in found.corners)
    if not found.corners or (blurred and error > target):
        return solved, found
    # Where the next mesh can do better, the error is only measured here.
    held = any(can_be_held(solved, each) for each in found.corners)
    aim = np.inf if blurred or held else max(error, target) / 3
    slide = _Slide(task, solved, found.corners, aim)
    other, error = slide.run()
    if blurred and not held and error > target:
        # The path may be stuck, so the mesh is refined until it can slide.
        return solved, replace(found, essential=found.essential * target / RESOLVED)
    if other is not solved:
        # An equilibrium that has to leave the joint optimum's times is not that optimum.
        task.ledger.potential &= solved.alone
        task.say(f"Sliding the corners: error {error:.1e}")
        found = _estimate(task, other, target)
    errors = np.zeros(len(found.essential))
    errors[slide.handles.edges] = error
    return other, replace(found, essential=np.maximum(found.essential, errors))


def _estimate(task: Task, solved: Solved, target: float) -> Estimate:
    problem, scales = solved.transcription.problem, task.measured(solved)
    return thorough_estimate(task.physics, problem, solved.trajectory, scales, target)


class _Slide:
    """Broyden's method on the pulls, until the relative error is within the `aim`."""

    def __init__(self, task: Task, solved: Solved, corners: list[Corner], aim: float) -> None:
        self._task, self._solved, self._aim = task.roughly() if solved.rough else task, solved, aim
        self.handles = Handles(task, solved, corners)
        self._rounded = not any(corner.kink for corner in corners)
        self._minimises = all(corner.imposed for corner in corners)
        # A player's own cost is stationary in its times. A rival's moves in proportion.
        self._stationary = solved.transcription.one_cost or task.game.zero_sum

    def run(self) -> tuple[Solved, float]:
        """The best solution that was reached, and the error that is left."""
        solved, handles = self._solved, self.handles
        pulls, radius = handles.pulls(solved), np.inf
        error = self._error(pulls, pulls * (1 / SOFTEST if self._stationary else ENCOUNTER))
        if error <= self._aim:
            return solved, error
        try:
            slopes = self._slopes(pulls)
        except Failure:
            return solved, error
        # Where one node touches a curve it holds nothing, and to move it would only cut the curve.
        pairs = zip(handles.corners, slopes.diagonal(), strict=True)
        holding = [corner for corner, slope in pairs if corner.kink or slope > 0]
        if len(holding) < len(pulls):
            return _Slide(self._task, solved, holding, self._aim).run()
        for _ in range(MOST_STEPS):
            step = np.asarray(-np.linalg.lstsq(slopes, pulls)[0], dtype=float)
            if self._minimises and step @ pulls > 0:
                step = -step
            if (error := self._error(pulls, step)) <= self._aim:
                break
            step *= min(radius / np.abs(step).max(), handles.room(solved.trajectory.mesh, step))
            length, radius = radius, np.abs(step).max() / 4
            try:
                trial = self._shifted(solved, step)
            except Failure:
                continue
            changed = handles.pulls(trial)
            slopes += np.outer(changed - pulls - slopes @ step, step) / (step @ step)
            weaker = np.linalg.norm(changed) < np.linalg.norm(pulls)
            if weaker or (self._minimises and not self._rounded and trial.cost < solved.cost):
                solved, pulls, radius = trial, changed, 2 * length
        return solved, error

    def _error(self, pulls: Floats, step: Floats) -> float:
        return float(abs(pulls @ step) if self._stationary else np.abs(step).max(initial=0.0))

    def _slopes(self, pulls: Floats) -> Floats:
        solved, handles, columns = self._solved, self.handles, []
        mesh = solved.trajectory.mesh
        for k, pull in enumerate(pulls):
            step = np.zeros(len(pulls))
            # A longer probe could carry other nodes onto the corner.
            longest = max(mesh.widths[handles.edges[k]] / mesh.duration / 10, SHORTEST_PROBE)
            step[k] = -np.copysign(min(np.abs(pulls).max() / STIFFNESS, longest), pull)
            step *= handles.room(mesh, step)
            columns.append((handles.pulls(self._shifted(solved, step)) - pulls) / step[k])
        return np.transpose(columns)

    def _shifted(self, solved: Solved, step: Floats) -> Solved:
        posed = self.handles.posed(solved, step)
        barrier = BARRIER * min(self._aim, 1e-4) / posed.mesh.times.size / 10
        return leap_past_corners(self._task, posed, solved.iterate, solved.epsilon, barrier)
