"""The compiled interior-point back end."""

import math
import numbers
import time

from ..arrays import Floats
from ..errors import InputError
from ..native import Iterate, Nlp, _core
from .result import Request, Result


def _read_options(request: Request) -> tuple[float, bool]:
    barrier, reuse = request.barrier or 0.0, True
    for name, value in request.options.items():
        if name == "barrier":
            if not isinstance(value, numbers.Real) or not 0 < float(value) < math.inf:
                raise InputError(f"The option barrier must be a positive number, not {value!r}.")
            barrier = float(value)
        elif name == "fast_path":
            if value not in (True, False):
                raise InputError(f"The option fast_path must be True or False, not {value!r}.")
            reuse = bool(value)
        else:
            raise InputError(
                f"The newton back end has no option {name!r}. It has 'barrier' and 'fast_path'."
            )
    return barrier, reuse


def solve(nlp: Nlp, start: Iterate, request: Request) -> Result:
    """Solve `nlp` by the method that docs/newton.md describes."""
    barrier, reuse = _read_options(request)
    ending = _core.run_newton(
        nlp,
        start,
        request.warm,
        request.tolerance,
        request.max_iterations,
        request.deadline - time.monotonic(),
        barrier,
        request.verbose,
        reuse,
        request.tick,
    )
    return result_of(ending)


def result_of(ending: tuple[str, tuple[Floats, Floats, Floats], float, float, int]) -> Result:
    status, iterate, objective, violation, iterations = ending
    return Result(status, Iterate(*iterate), objective, violation, iterations, "newton")
