"""Follow one equilibrium as the unknowns change, and differentiate it."""

import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from ..analysis.differences import differenced, neighbours
from ..analysis.linearisation import Linearisation, moved_inputs, solved_again
from ..analysis.touch_points import Touch, followers_touches, own_touches
from ..arrays import Floats
from ..errors import Failure, InputError, OutOfTime, unless_it_fails
from ..game.inputs import Inputs
from ..openloop.adaptation.transfer import ROUGH_ERROR, joint_optimum, solve_on
from ..openloop.context import Context
from ..openloop.homotopies.newton import from_joint_optimum
from ..openloop.homotopies.smoothing import least_epsilon
from ..openloop.record import Collocated
from ..openloop.solved import Solved
from ..record import Outcome, Record
from ..settings import Settings
from ..solution import Solution
from ..solver import Solver
from ..trajectories.mesh import Mesh
from ..trajectories.trajectory import Trajectory

SEARCH_TOLERANCE = 1e-4
"""That of an open-loop search, whose answers are only compared and then refined."""

EXACT, DIFFERENCED, ON_A_GRID = 1e-5, 1e-3, 2e-2
"""Bounds on the relative error of a Jacobian's columns, by how they were made."""


GRADING = np.array([1.5e-5, 8e-5, 5e-4, 3e-3, 1.5e-2])
"""The edges on each side of a touch, as shares of the horizon.

A path is wrong in proportion to the distance from a touch to its node. On a mesh that stood still,
the misfit would move in stairs.
"""

MOST_RECENTRINGS = 4


class _Held(Collocated):
    """An answer on an NLP of the fit's own, which may be the joint problem's.

    The edges that are `coarse` stay at these shares of the horizon, and others follow the touches.
    """

    source: Solved

    def __init__(self, inputs: Inputs, outcome: Outcome, source: Solved, coarse: Floats) -> None:
        super().__init__(inputs, outcome, source)
        self.coarse = coarse


class Branch:
    """Every solve of one fit, within one time limit. `values` are those of the unknowns."""

    def __init__(self, solver: type[Solver], inputs: Inputs, settings: Mapping[str, Any]) -> None:
        self._solver, self._inputs, self._given = solver, inputs, dict(settings)
        self.game, self.settings = inputs.game, Settings.read(inputs.game, settings)
        self._deadline = time.monotonic() + self.settings.time_limit

    def search(
        self, values: Mapping[str, float], guess: Mapping[str, Any] | None = None
    ) -> list[Record]:
        """The answer, which may be a failure, and then any other equilibria. None is checked.

        A worse local optimum of a leader or a lone player is no equilibrium.
        """
        found = self._solve(values, None, guess, check=False, tolerance=self._rough)
        has_owner = not self.game.feedback and self.game.problem.owner is not None
        return [found, *([] if has_owner or not found.has_values else found.alternatives)]

    def solve(self, values: Mapping[str, float], near: Record, *, final: bool = False) -> Record:
        """On a mesh that is refined anew. Only a `final` solve is checked, or turns to a search."""
        near, check = self._as_the_game(near), final and self.settings.check
        found = self._solve(values, near, check=check, search=bool(self.game.feedback))
        if found.has_values or self.game.feedback or not (final and self.settings.search):
            return found
        return self._solve(values, near, check=check)

    def hold(self, record: Record) -> Record:
        """The same answer, ready to be moved and differentiated on its own mesh."""
        if not isinstance(record, Collocated):
            return record
        with suppress(Failure, InputError):
            solved = solved_again(self._context(record.inputs), record)
            return _Held(record.inputs, record.outcome, solved, _coarse_edges(solved))
        return record

    def move(self, values: Mapping[str, float], near: Record) -> Record | None:
        """The answer that `near` leads to, on the same mesh if it can be, or None."""
        with suppress(InputError):
            if isinstance(near, _Held) and (found := unless_it_fails(self._step, values, near)):
                return found
            if isinstance(near, _Held) and (
                _touches(near.source) or not near.source.transcription.problem.whole
            ):
                # A shorter step is far cheaper there than a whole solve.
                return None
            record = self.solve(values, near)
            return self.hold(record) if record.has_values else None
        return None

    def jacobian(
        self, record: Record, names: list[str], elapsed: Floats
    ) -> tuple[list[Floats], float]:
        """The derivative of `with_outputs` in each name, and a bound on their relative error."""
        if isinstance(record, _Held):
            with suppress(ArithmeticError):
                linearisation = Linearisation(record, record.source)
                slopes = map(linearisation.along, names)
                return [slope.at(elapsed, held=True) for slope in slopes], EXACT
        record, columns = self._as_the_game(record), []
        nearby = neighbours(record, self.settings.tolerance, self.settings.points)
        for name in names:
            self._seconds_left()
            columns.append(differenced(record, name, elapsed, nearby))
        return columns, ON_A_GRID if self.game.region else DIFFERENCED

    @property
    def _rough(self) -> float:
        return max(self.settings.tolerance, 0.0 if self.game.feedback else SEARCH_TOLERANCE)

    def _step(self, values: Mapping[str, float], near: _Held) -> _Held:
        inputs, start = moved_inputs(near, values), near.source.trajectory
        if not self.game.horizon.free and inputs.fixed_tf != start.tf:
            start = start.stretched(0.0, inputs.fixed_tf)
        context, problem = self._context(inputs).newton_only(), near.source.transcription.problem

        def solved_from(start: Trajectory, error: float) -> Solved:
            posed, epsilon = (start, near.scales), near.source.epsilon
            try:
                return solve_on(context, problem, *posed, epsilon, error=error)
            except Failure:
                if not (self.game.joint and problem.smoothed and problem.owner is None):
                    raise
            return from_joint_optimum(context, joint_optimum(context, *posed), epsilon)

        if problem.smoothed and _touches(near.source):
            # Followers' conditions are nearly dependent at a crowd of nodes that a touch has left.
            start = start.on(Mesh(start.mesh.scheme, near.coarse * start.tf))
        solved = solved_from(start, ROUGH_ERROR)
        for _ in range(MOST_RECENTRINGS):
            mesh = _about_touches(solved, near.coarse)
            closer = mesh and unless_it_fails(solved_from, solved.trajectory.on(mesh), 1e-3)
            if not closer:
                break
            solved = closer
        return _Held(inputs, near.outcome, solved, near.coarse)

    def _as_the_game(self, record: Record) -> Record:
        """A joint optimum, with each player's own costates."""
        if not isinstance(record, _Held) or record.source.transcription.problem.whole:
            return record
        context = self._context(record.inputs)
        epsilon = least_epsilon(context, self.game.problem)
        solved = unless_it_fails(from_joint_optimum, context, record.source, epsilon)
        return Collocated(record.inputs, record.outcome, solved) if solved else record

    def _context(self, inputs: Inputs) -> Context:
        tolerance = min(self.settings.tolerance, 1e-6)
        return Context.of(inputs, Settings(tolerance=tolerance, time_limit=self._seconds_left()))

    def _solve(
        self,
        values: Mapping[str, float],
        near: Record | None,
        guess: Mapping[str, Any] | None = None,
        **changes: Any,
    ) -> Record:
        changes |= {"strict": False, "time_limit": self._seconds_left(), "progress": None}
        solution = self._solver(**self._given | changes).solve(
            self._inputs.values | dict(values),
            warm_start=None if near is None else Solution(near),
            guess=guess,
            start_time=self._inputs.start_time,
        )
        if solution.status == "time_limit":
            raise OutOfTime
        return solution._record

    def _seconds_left(self) -> float:
        if (left := self._deadline - time.monotonic()) <= 0:
            raise OutOfTime
        return left


def _touches(solved: Solved) -> list[Touch]:
    """Only on a mesh with no junctions, whose edges are all free to move."""
    if solved.trajectory.mesh.junctions:
        return []
    return [*own_touches(solved), *followers_touches(solved)]


def _coarse_edges(solved: Solved) -> Floats:
    """Those of the mesh, with one edge in place of the crowd about each touch."""
    mesh = solved.trajectory.mesh
    inner = mesh.edges[1:-1]
    for touch in _touches(solved):
        inner = np.append(inner[np.abs(inner - touch.time) > GRADING[-1] * mesh.end], touch.time)
    return np.unique(np.clip([0.0, *inner / mesh.end, 1.0], 0, 1))


def _about_touches(solved: Solved, coarse: Floats) -> Mesh | None:
    """A mesh that is graded about each touch, unless this one is already fine there."""
    mesh, touches = solved.trajectory.mesh, _touches(solved)
    if all(touch.spacing < GRADING[0] * mesh.end for touch in touches):
        return None
    offsets = mesh.end * np.append(-GRADING, GRADING)
    cuts = np.concatenate([touch.time + offsets for touch in touches])
    return Mesh(mesh.scheme, coarse * mesh.end).including(cuts[(cuts > 0) & (cuts < mesh.end)])
