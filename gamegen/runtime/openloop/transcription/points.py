"""A problem's point kernel on a trajectory, outside any NLP, in the user's units and time."""

import numpy as np

from ...arrays import Floats, clipped
from ...game.description import Problem
from ...game.inputs import Inputs
from ...game.keys import Key
from ...trajectories.trajectory import Trajectory


class Points:
    """The kernel's arguments at the nodes, or at the same `fractions` of every interval."""

    def __init__(
        self,
        problem: Problem,
        inputs: Inputs,
        trajectory: Trajectory,
        fractions: Floats | None = None,
    ) -> None:
        self.problem, self.trajectory, self.fractions = problem, trajectory, fractions
        mesh = trajectory.mesh
        times = mesh.times if fractions is None else mesh.within(fractions)
        self.shape, self.times = times.shape, times.ravel()
        self.parameters = inputs.holding(trajectory.constants)
        self.variables = np.empty((len(problem.variables), times.size))
        self.variables[: len(problem.moving)] = self._read(problem.moving)
        for row, constant in enumerate(problem.constants, len(problem.moving)):
            self.variables[row] = trajectory.constant(constant.key)
        self.data = np.zeros((problem.point.n_data, times.size))
        lag = (self.times - mesh.start) / mesh.duration
        self.data[0], self.data[1] = self.times - lag * mesh.end, lag
        self.data[2], self.data[3] = 1 - mesh.end / mesh.duration, 1 / mesh.duration
        if problem.given:
            lookup = problem.clock_rows
            self.data[lookup], self.data[lookup + 1 :: 3] = self.times, self._read(problem.given)
        if fractions is not None:
            self._clip_controls(inputs)

    def values(self) -> Floats:
        return self.problem.point.values(self.variables, self.data, self.parameters)

    def first_derivatives(self) -> tuple[Floats, Floats]:
        """The values, and the nonzeros of their Jacobian."""
        kernel = self.problem.point
        values, jacobian, _ = kernel.derivatives(self.variables, self.data, self.parameters)
        return values, jacobian

    def multipliers(self) -> Floats:
        """Weights that turn the kernel's values into the owner's Hamiltonian."""
        problem = self.problem
        weights = np.ones((problem.point.n_values, self.times.size))
        along = problem.adjoints + [row.multiplier for row in problem.path_rows]
        weights[: len(along)] = self._read(along)
        for index, row in enumerate(problem.integral_rows, len(along)):
            weights[index] = self.trajectory.constant(row.multiplier)
        for index, row in enumerate(
            problem.path_rows + problem.integral_rows, len(problem.adjoints)
        ):
            if not row.equality:
                weights[index] *= -1
        return weights

    def _read(self, keys: list[Key]) -> Floats:
        if self.fractions is None:
            return self.trajectory.stack(keys).reshape(len(keys), self.times.size)
        return self.trajectory.within(keys, self.fractions).reshape(len(keys), self.times.size)

    def _clip_controls(self, inputs: Inputs) -> None:
        """Between the nodes a control is its polynomial, cut off at its bounds."""
        problem = self.problem
        for control in inputs.game.controls:
            if not control.turns and (control.low is not None or control.high is not None):
                if control.key in problem.given:
                    row = self.data[problem.clock_rows + 1 + 3 * problem.given.index(control.key)]
                else:
                    row = self.variables[problem.moving.index(control.key)]
                row[:] = clipped(row, *inputs.limits(control))
