"""The conditions along the path, as an ordinary differential equation.

With K = L + p·F + η·g + w·q,

    y' = F        p' = −K_y        and (z, η) solve K_z = 0, g = 0.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Integers
from ...game.keys import Kind
from .system import System

NEWTON_STEPS = 25
LAST_STEP = 1e-6
"""Newton's method converges quadratically, so a step this small leaves an error near rounding."""

LONGEST_STEP = 0.3
"""A longer step could carry an angle from the minimum of H over to its maximum."""


class Evaluation(NamedTuple):
    """The point kernel's variables and results, and the gradient of K."""

    variables: Floats
    values: Floats
    jacobian: Floats
    hessian: Floats
    gradient: Floats


class Flow:
    """The rates of (y, p), and after them the integrands.

    Those are q, then K_c, then the players' running costs and budgets as `Model` orders them.
    """

    def __init__(self, system: System) -> None:
        self.system, self.kernel = system, system.problem.point
        self._rows, columns = self.kernel.jacobian_pattern
        self._sum_by_variable = _column_sums(columns, self.kernel.n_variables)

        z, g = system.z, system.g
        self._slopes, row, column = _block(self.kernel.jacobian_pattern, g, z)
        self._slope_places = row + len(z) * system.owned, column
        self._slope_sizes = system.sizes[z[column]] / system.g_sizes[row]
        self._bends, row, column = _block(self.kernel.hessian_pattern, z, z)
        self._bend_places = row, column
        self._bend_sizes = system.sizes[z[row]] * system.sizes[z[column]] / system.cost_size
        stationary = [condition.key.kind is Kind.STATIONARITY for condition in system.path_rows]
        self._stationary = np.array([True] * len(z) * system.owned + stationary, dtype=bool)[
            :, None
        ]

        model = system.model
        costs = [system.scales.cost(player) for player in range(model.n_players)]
        budgets = [system.scales[model.game.end[i].key] for i in model.budgets]
        self.total_sizes = np.array(costs + budgets)[:, None]

    def rates(
        self, tau: Floats, differential: Floats, guess: Floats, constants: Floats
    ) -> tuple[Floats, Floats]:
        """The rates, and the algebraic unknowns near `guess`. Both are NaN if there are none."""
        algebraic, length = guess, np.inf
        for _ in range(NEWTON_STEPS):
            evaluation = self.evaluate(tau, differential, algebraic, constants)
            if length <= LAST_STEP:
                return self.rates_from(tau, evaluation), algebraic
            matrix, residual = self.linearise(evaluation)
            try:
                step: Floats = np.linalg.solve(matrix, residual[:, :, None])[:, :, 0].T.astype(
                    float
                )
            except np.linalg.LinAlgError:
                break
            length = np.abs(step / (1 + np.abs(algebraic))).max(initial=0.0)
            if not np.isfinite(length):
                break
            algebraic = algebraic - step * self._damping(step)
        return self.rates_from(tau, evaluation) * np.nan, guess * np.nan

    def evaluate(
        self, tau: Floats, differential: Floats, algebraic: Floats, constants: Floats
    ) -> Evaluation:
        system = self.system
        variables = system.variables(differential, algebraic, constants)
        weights = np.zeros((self.kernel.n_values, tau.size))
        if system.owned:
            weights[system.y] = system.adjoints(differential)
            weights[system.g] = algebraic[len(system.z) :] * (system.cost_size / system.g_sizes)
            weights[system.q] = system.end_multipliers(constants[: system.n_driving])
            weights[-1] = 1.0
        values, jacobian, hessian = self.kernel.derivatives(
            variables, system.clock(tau), system.parameters, weights
        )
        gradient = self._sum_by_variable @ (jacobian * weights[self._rows])
        return Evaluation(variables, values, jacobian, hessian, gradient)

    def rates_from(self, tau: Floats, evaluation: Evaluation) -> Floats:
        system, model = self.system, self.system.model
        y, c, values, gradient = system.y, system.c, evaluation.values, evaluation.gradient
        motion = [values[y] / system.sizes[y]]
        integrands = [values[system.q] / system.e_sizes[: len(system.q)]]
        if system.owned:
            motion.append(-gradient[y] / system.p_sizes)
            integrands.append(gradient[c] * (system.sizes[c] / system.cost_size))
        points = system.model_points(tau, evaluation.variables)
        totals = model.evaluate("rates", points)[model.n_states :] / self.total_sizes
        return np.vstack([*motion, *integrands, totals * (points[1] - system.seed.mesh.start)])

    def linearise(self, evaluation: Evaluation) -> tuple[Floats, Floats]:
        """The algebraic equations' Jacobian [point, row, unknown] and residual [point, row]."""
        system = self.system
        residual = evaluation.values[system.g] / system.g_sizes
        if system.owned:
            slope = evaluation.gradient[system.z] * (system.sizes[system.z] / system.cost_size)
            residual = np.vstack([slope, residual])
        count = len(residual)
        matrix = np.zeros((count, count, residual.shape[1]))
        entries = matrix[self._slope_places] = evaluation.jacobian[self._slopes] * self._slope_sizes
        if system.owned:
            matrix[self._slope_places[::-1]] = entries
            entries = evaluation.hessian[self._bends] * self._bend_sizes
            matrix[self._bend_places] = matrix[self._bend_places[::-1]] = entries
        # A control that has no effect, such as the direction of no thrust, stays where it is.
        row, point = np.nonzero(self._stationary & (residual == 0) & ~matrix.any(axis=1))
        matrix[row, row, point] = 1.0
        return matrix.transpose(2, 0, 1), residual.T

    def _damping(self, step: Floats) -> Floats:
        longest = np.abs(step[: len(self.system.z)]).max(axis=0, initial=LONGEST_STEP)
        return np.asarray(LONGEST_STEP / longest)


def _column_sums(columns: NDArray[np.intc], width: int) -> Any:
    """The matrix that adds up a sparse matrix's nonzeros column by column."""
    from scipy.sparse import csr_array

    count = len(columns)
    return csr_array((np.ones(count), (columns, np.arange(count))), shape=(width, count))


def _block(
    pattern: tuple[Any, Any], rows: Integers, columns: Integers
) -> tuple[Integers, Integers, Integers]:
    """Which nonzeros lie in these sorted rows and columns, and where in that block."""
    inside = np.flatnonzero(np.isin(pattern[0], rows) & np.isin(pattern[1], columns))
    row, column = pattern[0][inside], pattern[1][inside]
    return inside, np.searchsorted(rows, row), np.searchsorted(columns, column)
