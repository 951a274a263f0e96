"""What the KKT matrix says about a solution: its curvature, and how it moves with the data."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Integers, finite_or
from ..native import Iterate, Nlp, _core

_LEAST_GAP = 1e-14
_LEAST_STIFFNESS = 1e-30
_LARGEST_SHIFT = 1e12
_LARGEST_RESIDUAL = 1e-8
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


def _residual_rate(nlp: Nlp, iterate: Iterate, direction: Floats) -> Floats:
    """The derivative of (grad f + J^T y, rows) along `direction` in the parameters."""
    moving = direction != 0
    if not moving.any():
        return np.zeros(nlp.n + nlp.m)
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


def _kkt_product(nlp: Nlp, iterate: Iterate, vector: Floats) -> Floats:
    """[H J^T; J 0] @ vector, fixed variables included."""
    (i, j), (k, column) = nlp.hessian_pattern, nlp.jacobian_pattern
    hessian = nlp.hessian(iterate.x, iterate.y) * np.where(i == j, 0.5, 1)
    values = np.concatenate([hessian, nlp.jacobian(iterate.x)])
    rows, columns = np.concatenate([i, nlp.n + k]), np.concatenate([j, column])
    lower = _product(rows, values, vector[columns], len(vector))
    return lower + _product(columns, values, vector[rows], len(vector))


def _bound_rate(multiplier: Floats, fixed: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> Floats:
    """How fast the bound that each multiplier belongs to moves."""
    rate = np.where(np.logical_or(fixed, multiplier < 0), lower, upper)
    return np.where(np.isfinite(rate), rate, 0.0)


def tangent(
    nlp: Nlp,
    iterate: Iterate,
    parameters: ArrayLike,
    lower: ArrayLike,
    upper: ArrayLike,
    row_lower: ArrayLike,
    row_upper: ArrayLike,
) -> Iterate:
    """The derivative of a solution as the NLP's arrays of these names move at these rates.

    Raises ArithmeticError if the linearised conditions have no accurate solution.
    """
    n, fixed = nlp.n, nlp.lower == nlp.upper
    direction = np.broadcast_to(np.asarray(parameters, dtype=float), nlp.parameters.shape)
    with nlp, np.errstate(invalid="ignore"):
        kkt = _core.Kkt(nlp, iterate.x, iterate.y)
        diagonal = _barrier_diagonal(nlp, iterate)
        rate = _residual_rate(nlp, iterate, direction)
        rate[n:] -= _bound_rate(iterate.y, nlp.row_lower == nlp.row_upper, row_lower, row_upper)

        # A variable is measured from a stiff bound, so that no huge term enters the right side.
        bound_rate = _bound_rate(iterate.z, fixed, lower, upper)
        carried = np.where(fixed | (diagonal[:n] > 1), bound_rate, 0)
        offset = np.concatenate([carried, np.zeros(nlp.m)])
        right = -rate - _kkt_product(nlp, iterate, offset)
        right[:n] += diagonal[:n] * (bound_rate - carried)

        kkt.factor(diagonal)
        relative, residual = kkt.solve(right)
        if not residual <= _LARGEST_RESIDUAL:
            raise ArithmeticError(
                "The solution has no derivative in this direction: its KKT matrix is singular."
            )
        change = relative + offset
        balance = -(rate + _kkt_product(nlp, iterate, change))[:n]
    pressure = diagonal[:n] * (relative[:n] + (carried - bound_rate))
    return Iterate(change[:n], change[n:], np.where(fixed, balance, pressure))
