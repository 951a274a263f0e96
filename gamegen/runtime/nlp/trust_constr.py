"""The back end on SciPy's trust-constr, with sparse exact derivatives."""

import math
import numbers
import sys
import time
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..native import Iterate, Nlp
from . import newton
from .result import Request, Result, judge, kkt_error

_NUMERIC_OPTIONS = (
    "barrier_tol",
    "gtol",
    "initial_barrier_parameter",
    "initial_barrier_tolerance",
    "initial_constr_penalty",
    "initial_tr_radius",
    "xtol",
)
# trust-constr compares values of a merit function, so rounding stops it near the square root of
# the machine's precision. From an error this small, Newton steps supply the remaining digits.
_POLISH_FROM = 1e-5
_POLISH_AFTER_STALL = 1e-3
_POLISH_ITERATIONS = 15
_GIVE = 1e-6


class _Reduced:
    """The NLP as SciPy sees it: without fixed variables, or rows that have no bounds.

    SciPy meets dependent equations with a warning and a dense SVD, and warnings cannot be silenced
    for one thread. So each equation c = 0 becomes c + _GIVE v = 0, with its own unknown v that
    costs v²/2. No rows are then dependent, and c is off by only _GIVE² times its multiplier.
    """

    def __init__(self, nlp: Nlp, x: Floats) -> None:
        self.nlp = nlp
        self.free = nlp.lower != nlp.upper
        self.kept = np.isfinite(nlp.row_lower) | np.isfinite(nlp.row_upper)
        self.n_free = int(self.free.sum())
        self.equations = np.flatnonzero((nlp.row_lower == nlp.row_upper)[self.kept])
        self._fixed = np.where(self.free, x, nlp.lower)
        self._jacobian_pattern, self._hessian_pattern = nlp.jacobian_pattern, nlp.hessian_pattern

    def reduce(self, values: Floats, each_give: float) -> Floats:
        return np.append(values[self.free], np.full(len(self.equations), each_give))

    def expand(self, x: Floats) -> Floats:
        full = self._fixed.copy()
        full[self.free] = x[: self.n_free]
        return full

    def _spread(self, y: Floats) -> Floats:
        full = np.zeros(self.nlp.m)
        full[self.kept] = y
        return full

    def iterate(self, x: Floats, multipliers: list[Floats]) -> Iterate:
        """SciPy lists the rows' multipliers, if there are rows, and then the bounds'."""
        z = np.zeros(self.nlp.n)
        z[self.free] = multipliers[-1][: self.n_free]
        y = self._spread(multipliers[0]) if self.kept.any() else np.zeros(self.nlp.m)
        return Iterate(self.expand(x), y, z)

    def values(self, x: Floats) -> tuple[float, Floats]:
        """Where there is no value, an infinite objective makes SciPy reject the step."""
        objective, rows = self.nlp.evaluate(self.expand(x))
        rows, gives = rows[self.kept], x[self.n_free :]
        rows[self.equations] += _GIVE * gives
        if math.isfinite(objective) and np.isfinite(rows).all():
            return objective + float(gives @ gives) / 2, rows
        return math.inf, np.zeros_like(rows)

    def _finite(self, values: Floats, x: Floats) -> Floats:
        if not np.isfinite(values).all():
            raise FloatingPointError(x)
        return values

    def gradient(self, x: Floats) -> Floats:
        gradient = self.nlp.gradient(self.expand(x))[self.free]
        return np.append(self._finite(gradient, x), x[self.n_free :])

    def _matrix(self, values: Floats, pattern: Any, row_mask: Any, x: Floats) -> Any:
        from scipy.sparse import csr_array

        matrix = csr_array((values, pattern), shape=(len(row_mask), self.nlp.n))
        matrix = matrix[row_mask][:, self.free]
        self._finite(matrix.data, x)
        return matrix

    def jacobian(self, x: Floats) -> Any:
        from scipy.sparse import csr_array, hstack

        own = self._matrix(self.nlp.jacobian(self.expand(x)), self._jacobian_pattern, self.kept, x)
        count = len(self.equations)
        entries = np.full(count, _GIVE), (self.equations, np.arange(count))
        return hstack([own, csr_array(entries, shape=(own.shape[0], count))], format="csr")

    def hessian(self, x: Floats, y: Floats | None = None) -> Any:
        """The Hessian of y . rows, or without y that of the objective."""
        from scipy.sparse import block_diag, identity

        multipliers = np.zeros(self.nlp.m) if y is None else self._spread(y)
        values = self.nlp.hessian(self.expand(x), multipliers, float(y is None))
        values[np.equal(*self._hessian_pattern)] *= 0.5
        triangle = self._matrix(values, self._hessian_pattern, self.free, x)
        gives = float(y is None) * identity(len(self.equations))
        return block_diag([triangle + triangle.T, gives], format="csr")


class _Monitor:
    """Follows SciPy's iterations, and stops them by the shared limits and residuals."""

    def __init__(self, problem: _Reduced, start: Iterate, request: Request) -> None:
        self.problem, self.request = problem, request
        self.iterate, self.status, self.iterations = start, "stalled", 0
        self._polish_from = _POLISH_FROM

    def polish(self, largest_error: float) -> bool:
        """Whether the iterate is a solution, or has been made one by a few Newton steps."""
        nlp = self.problem.nlp
        error = kkt_error(nlp, self.iterate)
        if self.request.tolerance < error <= largest_error:
            self._polish_from = 0.1 * error
            request = self.request._replace(
                warm=True, max_iterations=_POLISH_ITERATIONS, barrier=None, options={}
            )
            result = newton.solve(nlp, self.iterate, request)
            if result.status == "converged":
                self.iterate = result.iterate
                return True
        return error <= self.request.tolerance

    def __call__(self, intermediate_result: Any) -> None:
        state, request = intermediate_result, self.request
        self.iterate, self.iterations = self.problem.iterate(state.x, state.v), state.nit - 1
        if request.verbose:
            print(
                f"trust-constr {self.iterations:4d}  objective {state.fun:+.9e}  violation "
                f"{state.constr_violation:.1e}  dual {state.optimality:.1e}  radius "
                f"{state.tr_radius:.1e}",
                file=sys.stderr,
            )
        if request.tick:
            request.tick()
        if self.polish(self._polish_from):
            raise StopIteration
        if np.abs(state.x).max() > 1e12:
            self.status = "diverged"
        elif time.monotonic() >= request.deadline or self.problem.nlp.abandoned:
            self.status = "time_limit"
        elif self.iterations >= request.max_iterations:
            self.status = "iteration_limit"
        else:
            return
        raise StopIteration


def _options(request: Request) -> dict[str, float]:
    barrier = request.barrier or (1e-4 if request.warm else 0.1)
    options = {
        "gtol": 0.0,
        "xtol": 1e-12,
        "barrier_tol": request.tolerance,
        "maxiter": request.max_iterations + 2,
        "initial_barrier_parameter": barrier,
        "initial_barrier_tolerance": barrier,
    }
    for name, value in request.options.items():
        if name not in _NUMERIC_OPTIONS:
            raise InputError(
                f"The trust-constr back end has no option {name!r}. "
                f"It has {', '.join(_NUMERIC_OPTIONS)}."
            )
        if not isinstance(value, numbers.Real) or not 0 < float(value) < math.inf:
            raise InputError(f"The option {name} must be a positive number, not {value!r}.")
        options[name] = float(value)
    return options


def _minimise(problem: _Reduced, x: Floats, monitor: _Monitor, options: dict[str, float]) -> None:
    from scipy import optimize

    nlp, kept = problem.nlp, problem.kept
    if problem.values(x)[0] == math.inf:
        raise FloatingPointError(x)
    rows = optimize.NonlinearConstraint(
        lambda x: problem.values(x)[1],
        nlp.row_lower[kept],
        nlp.row_upper[kept],
        jac=problem.jacobian,
        hess=problem.hessian,
    )
    lower, upper = problem.reduce(nlp.lower, -np.inf), problem.reduce(nlp.upper, np.inf)
    with np.errstate(all="ignore"):
        optimize.minimize(
            lambda x: problem.values(x)[0],
            x,
            method="trust-constr",
            jac=problem.gradient,
            hess=problem.hessian,
            bounds=optimize.Bounds(lower, upper, keep_feasible=True),
            constraints=[rows] if kept.any() else [],
            callback=monitor,
            options=options,
        )


def _interior(nlp: Nlp, x: Floats, push: float) -> Floats:
    margin = push * np.minimum(1, nlp.upper - nlp.lower)
    return np.clip(x, nlp.lower + margin, nlp.upper - margin)


def solve(nlp: Nlp, start: Iterate, request: Request) -> Result:
    """Solve `nlp` with trust-constr, which takes no multipliers from the start."""
    options = _options(request)
    nlp.evaluate(start.x)  # checks the shape
    x = _interior(nlp, start.x, 1e-4 if request.warm else 1e-2)
    problem = _Reduced(nlp, x)
    monitor = _Monitor(problem, Iterate(x, np.zeros(nlp.m), np.zeros(nlp.n)), request)
    if request.warm:
        near = _Monitor(problem, Iterate(*(np.array(part, dtype=float) for part in start)), request)
        if near.polish(_POLISH_FROM):
            return judge(nlp, near.iterate, "converged", request.tolerance, 0, "trust-constr")
    try:
        if problem.n_free:
            _minimise(problem, problem.reduce(x, 0.0), monitor, options)
    except FloatingPointError as error:
        monitor.status = "invalid_number"
        monitor.iterate = monitor.iterate._replace(x=problem.expand(error.args[0]))
    except np.linalg.LinAlgError:
        monitor.status = "stalled"
    if monitor.status in ("stalled", "iteration_limit"):
        monitor.polish(_POLISH_AFTER_STALL)
    return judge(
        nlp, monitor.iterate, monitor.status, request.tolerance, monitor.iterations, "trust-constr"
    )
