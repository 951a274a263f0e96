"""What the KKT matrix says about a solution: its curvature, and how it moves with the data."""

import math
from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Integers, finite_or
from ..lazy import cached_property
from ..native import Iterate, Kernel, Nlp, _core

_LEAST_GAP = 1e-14
_LEAST_STIFFNESS = 1e-30
_LARGEST_SHIFT = 1e12
_LARGEST_RESIDUAL = 1e-8
_SINGULAR = "The solution has no derivative in this direction: its KKT matrix is singular."
_STEPS = np.array([1e-4, 1e-6, 1e-8, 1e-10, 1e-11])
"""Relative steps for differences. The shorter ones are for a kink that lies close to a node."""


def _stiffness(value: Floats, lower: Floats, upper: Floats, multiplier: Floats) -> Floats:
    """The barrier term |multiplier| / gap of the bound that each multiplier belongs to."""
    gap = np.where(multiplier < 0, value - lower, upper - value)
    return np.abs(multiplier) / np.fmax(gap, _LEAST_GAP)


def _barrier_diagonal(nlp: Nlp, iterate: Iterate) -> Floats:
    """What the bounds add to the KKT matrix, once their multipliers and slacks are eliminated."""
    x, y, z = iterate
    rows = _stiffness(nlp.evaluate(x)[1], nlp.row_lower, nlp.row_upper, y)
    compliance = np.where(nlp.row_lower == nlp.row_upper, 0, 1 / np.fmax(rows, _LEAST_STIFFNESS))
    return np.concatenate([_stiffness(x, nlp.lower, nlp.upper, z), -compliance])


def negative_curvature(
    nlp: Nlp, iterate: Iterate, metric: ArrayLike, floor: float, independent: Integers | None = None
) -> float:
    """0 if Hessian + floor * diag(metric) is positive definite on the null space of the active
    constraints. Otherwise a shift that makes it so, at most twice the least; infinity if none does.

    No combination of the `independent` rows alone may vanish. Naming them keeps the factors sparse.
    """
    with nlp:
        kkt = _core.Kkt(nlp, iterate.x, iterate.y)
        diagonal = _barrier_diagonal(nlp, iterate)
        # A redundant row leaves a pivot of rounding error, whose sign must not be left to chance.
        largest = np.zeros(nlp.m)
        entries = finite_or(nlp.jacobian(iterate.x), 0.0)
        np.maximum.at(largest, nlp.jacobian_pattern[0], np.abs(entries))
    if independent is not None:
        largest[independent] = 0.0
    diagonal[nlp.n :] -= 1e-12 * np.minimum(largest, 1) ** 2
    weights = np.concatenate([np.broadcast_to(metric, nlp.n), np.zeros(nlp.m)])

    def suffices(shift: float) -> bool:
        return kkt.factor(diagonal + shift * weights) <= 0

    if suffices(floor):
        return 0.0
    low, high = max(floor, 1e-16), _LARGEST_SHIFT
    while high > 2 * low:
        middle = math.sqrt(low * high)
        low, high = (low, middle) if suffices(middle) else (middle, high)
    return high if high < _LARGEST_SHIFT else math.inf


def _product(target: ArrayLike, values: Floats, factors: Floats, size: int) -> Floats:
    """Sum values * factors by target. A zero factor hides a value that is not finite."""
    terms = np.where(factors == 0, 0, values) * factors
    return np.bincount(np.asarray(target), terms, size).astype(float)


def remaining_step(nlp: Nlp, iterate: Iterate) -> Iterate:
    """The Newton step on the optimality conditions, at the iterate's own barrier."""
    (x, y, z), (rows, columns) = iterate, nlp.jacobian_pattern
    with nlp, np.errstate(invalid="ignore"):
        dual = nlp.gradient(x) + _product(columns, nlp.jacobian(x), y[rows], nlp.n) + z
        primal = np.where(nlp.row_lower == nlp.row_upper, nlp.evaluate(x)[1] - nlp.row_lower, 0)
        kkt = _core.Kkt(nlp, x, y)
        kkt.factor(_barrier_diagonal(nlp, iterate))
        step, _ = kkt.solve(-np.append(np.where(nlp.lower == nlp.upper, 0, dual), primal))
    return Iterate(step[: nlp.n], step[nlp.n :], np.zeros(nlp.n))


def _generated_rate(
    nlp: Nlp, iterate: Iterate, direction: Floats, kernels: Mapping[str, Kernel]
) -> Floats | None:
    """The derivative of (grad f + J^T y, rows) along `direction` in the parameters.

    It is None unless each term has a tangent kernel, which knows every parameter that moves, and
    is finite.
    """
    n, m, multipliers = nlp.n, nlp.m, np.append(iterate.y, 1.0)
    forces, rows = np.zeros(n), np.zeros(m + 1)
    for term in nlp.terms:
        kernel, outputs = kernels.get(f"{term.kernel.name}_tangent"), term.kernel.n_values
        if kernel is None or term.curves is not None:
            return None
        data, points = [term.data], term.columns.shape[1]
        if is_weighted := kernel.n_values > outputs:
            weights = _product(
                term.sources, term.coefficients, multipliers[term.rows], outputs * points
            )
            data.append(weights.reshape(outputs, points))
        known = kernel.n_data - sum(map(len, data))
        if direction[known:].any():
            return None
        data.append(np.broadcast_to(direction[:known, None], (known, points)))
        scales = term.scales[:, None]
        rates = kernel.values(scales * iterate.x[term.columns], np.vstack(data), nlp.parameters)
        rows += np.bincount(term.rows, term.coefficients * rates.ravel()[term.sources], m + 1)
        if is_weighted:
            forces += np.bincount(term.columns.ravel(), (scales * rates[outputs:]).ravel(), n)
    is_left_out = np.isinf(nlp.row_lower) & np.isinf(nlp.row_upper)
    rate = np.concatenate([forces, np.where(is_left_out, 0.0, rows[:m])])
    return rate if np.isfinite(rate).all() else None


def _differenced_rate(nlp: Nlp, iterate: Iterate, direction: Floats) -> Floats:
    """The same derivative by differences, as a table's coefficients need."""
    moving = direction != 0
    rows, columns = nlp.jacobian_pattern
    centre = nlp.parameters.copy()
    sizes = np.where(centre == 0, 1, np.abs(centre))
    unit = np.min(sizes[moving] / np.abs(direction[moving]))

    def residual(offset: float) -> Floats:
        nlp.parameters[:] = centre + offset * direction
        forces = _product(columns, nlp.jacobian(iterate.x), iterate.y[rows], nlp.n)
        return np.concatenate([nlp.gradient(iterate.x) + forces, nlp.evaluate(iterate.x)[1]])

    try:
        for step in unit * _STEPS:
            near, far = (residual(offset) - residual(-offset) for offset in (step, 2 * step))
            # A row that is left out may have no value.
            bend, size = np.abs(finite_or(np.array([far - 2 * near, near]), 0.0)).max(axis=1)
            if bend < 1e-3 * size + 1e-14:
                return np.asarray((8 * near - far) / (12 * step))
    finally:
        nlp.parameters[:] = centre
    raise ArithmeticError("The NLP is not smooth in this direction at the solution.")


def _bound_rate(multiplier: Floats, fixed: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> Floats:
    """How fast the bound that each multiplier belongs to moves."""
    rate = np.where(np.logical_or(fixed, multiplier < 0), lower, upper)
    return np.where(np.isfinite(rate), rate, 0.0)


class Tangents:
    """The derivatives of a solution in any number of directions, from one factorisation.

    `kernels` may hold the tangent kernel of each of the NLP's terms. `stiffness` replaces the
    barrier's, for some variables and then rows. Raises ArithmeticError if the linearised conditions
    have no accurate solution.
    """

    def __init__(
        self,
        nlp: Nlp,
        iterate: Iterate,
        kernels: Mapping[str, Kernel] | None = None,
        stiffness: Mapping[int, float] | None = None,
    ) -> None:
        self._nlp, self._iterate, self._kernels = nlp, iterate, kernels or {}
        self._fixed = nlp.lower == nlp.upper
        with nlp, np.errstate(invalid="ignore"):
            self._kkt = _core.Kkt(nlp, iterate.x, iterate.y)
            self._diagonal = _barrier_diagonal(nlp, iterate)
            for place, value in (stiffness or {}).items():
                self._diagonal[place] = value if place < nlp.n else -1 / value
            self._kkt.factor(self._diagonal)

    def along(
        self,
        parameters: ArrayLike,
        lower: ArrayLike,
        upper: ArrayLike,
        row_lower: ArrayLike = 0.0,
        row_upper: ArrayLike = 0.0,
    ) -> Iterate:
        """The derivative as the NLP's arrays of these names move at these rates."""
        nlp, iterate, fixed, diagonal = self._nlp, self._iterate, self._fixed, self._diagonal
        n, direction = nlp.n, np.broadcast_to(np.asarray(parameters, float), nlp.parameters.shape)
        with nlp, np.errstate(invalid="ignore"):
            rate = self._rate(direction)
            rate[n:] -= _bound_rate(iterate.y, nlp.row_lower == nlp.row_upper, row_lower, row_upper)

            # A variable is measured from a stiff bound, so that no huge term enters the right side.
            bound_rate = _bound_rate(iterate.z, fixed, lower, upper)
            carried = np.where(fixed | (diagonal[:n] > 1), bound_rate, 0)
            offset = np.concatenate([carried, np.zeros(nlp.m)])
            right = -rate - self._times(offset) if carried.any() else -rate
            right[:n] += diagonal[:n] * (bound_rate - carried)

            relative = self._solve(right)
            change = relative + offset
            pressure = diagonal[:n] * (relative[:n] + (carried - bound_rate))
            if fixed.any():
                pressure = np.where(fixed, -(rate + self._times(change))[:n], pressure)
        return Iterate(change[:n], change[n:], pressure)

    def _rate(self, direction: Floats) -> Floats:
        nlp, iterate = self._nlp, self._iterate
        if not direction.any():
            return np.zeros(nlp.n + nlp.m)
        rate = _generated_rate(nlp, iterate, direction, self._kernels)
        return _differenced_rate(nlp, iterate, direction) if rate is None else rate

    def _solve(self, right: Floats) -> Floats:
        if "_square" not in vars(self):
            solution, residual = self._kkt.solve(right)
            if residual <= _LARGEST_RESIDUAL:
                return solution
        return self._square(right)

    @cached_property
    def _square(self) -> Callable[[Floats], Floats]:
        """Solves J dx = right by LU, where the equations leave nothing to optimise.

        A row μs = ε has entries as small as ε, and the symmetric factors may lose it.
        """
        from scipy.sparse import csr_array, diags_array
        from scipy.sparse.linalg import splu

        nlp, (x, y, _), free = self._nlp, self._iterate, np.flatnonzero(~self._fixed)
        rows = np.flatnonzero(nlp.row_lower == nlp.row_upper)
        if len(rows) != len(free) or y.any() or nlp.gradient(x).any():
            raise ArithmeticError(_SINGULAR)
        matrix = csr_array((nlp.jacobian(x), nlp.jacobian_pattern), (nlp.m, nlp.n))[rows][:, free]
        weights = 1 / np.fmax(abs(matrix).max(axis=1).toarray().ravel(), _LEAST_STIFFNESS)
        matrix = (diags_array(weights) @ matrix).tocsc()
        try:
            factors = splu(matrix)
        except RuntimeError:
            raise ArithmeticError(_SINGULAR) from None

        def solve(right: Floats) -> Floats:
            scaled, solution = weights * right[nlp.n + rows], np.zeros_like(right)
            solution[free] = step = factors.solve(scaled)
            size = np.abs(scaled).max()
            # The cap keeps a huge solution of a singular system from looking accurate.
            size += min(np.abs(step).max(), 1e4 * size)
            if not np.abs(matrix @ step - scaled).max() <= _LARGEST_RESIDUAL * size:
                raise ArithmeticError(_SINGULAR)
            return solution

        return solve

    @cached_property
    def _lower_triangle(self) -> tuple[Integers, Integers, Floats]:
        """That of [H J^T; J 0], with half of its diagonal."""
        nlp, (x, y, _) = self._nlp, self._iterate
        (i, j), (k, column) = nlp.hessian_pattern, nlp.jacobian_pattern
        values = np.concatenate([nlp.hessian(x, y) * np.where(i == j, 0.5, 1), nlp.jacobian(x)])
        return np.concatenate([i, nlp.n + k]), np.concatenate([j, column]), values

    def _times(self, vector: Floats) -> Floats:
        """[H J^T; J 0] @ vector, fixed variables included."""
        rows, columns, values = self._lower_triangle
        lower = _product(rows, values, vector[columns], len(vector))
        return lower + _product(columns, values, vector[rows], len(vector))


def tangent(
    nlp: Nlp,
    iterate: Iterate,
    parameters: ArrayLike,
    lower: ArrayLike,
    upper: ArrayLike,
    row_lower: ArrayLike,
    row_upper: ArrayLike,
) -> Iterate:
    """One of a solution's `Tangents`."""
    return Tangents(nlp, iterate).along(parameters, lower, upper, row_lower, row_upper)
