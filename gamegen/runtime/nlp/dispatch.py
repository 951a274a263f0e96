"""One way to call every back end."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from ..native import Iterate, Nlp, _core
from . import ipopt, newton, trust_constr
from .result import Request, Result

_BACKENDS = {"newton": newton.solve, "ipopt": ipopt.solve, "trust-constr": trust_constr.solve}
# Up to this many variables and rows, an iteration of any back end takes well under a second.
_LARGEST_PROMPT = 2000


def solve(
    nlp: Nlp,
    start: Iterate,
    *,
    backend: str,
    warm: bool,
    tolerance: float,
    max_iterations: int,
    deadline: float | None,
    barrier: float | None = None,
    verbose: bool = False,
    options: Mapping[str, object] | None = None,
    tick: Callable[[], None] | None = None,
) -> Result:
    """Solve `nlp` from `start`, until time.monotonic() reaches `deadline` at the latest.

    Only a warm solve reads the start's multipliers. `barrier` is the first barrier parameter; by
    default a warm solve chooses it from the start's residuals. `tolerance` bounds the violation,
    the dual infeasibility and the complementarity. `options` are the back end's own. `tick` is
    called a few times a second, on the caller's thread.
    """
    if backend not in _BACKENDS:
        raise ValueError(f"Unknown back end {backend!r}. Choose from {', '.join(_BACKENDS)}.")
    if not 0 < tolerance < math.inf:
        raise ValueError(f"The tolerance must be a positive number, not {tolerance}.")
    if barrier is not None and not 0 < barrier < math.inf:
        raise ValueError(f"The barrier parameter must be a positive number, not {barrier}.")
    if max_iterations < 0:
        raise ValueError(f"max_iterations must not be negative, but is {max_iterations}.")
    if deadline is None:
        deadline = math.inf
    request = Request(
        warm, tolerance, max_iterations, deadline, barrier, verbose, options or {}, tick
    )
    if backend == "newton" or nlp.n + nlp.m <= _LARGEST_PROMPT:
        return _run(backend, nlp, start, request)

    # Imported late, because it brings in logging.
    from .worker import run_in_worker

    request = request._replace(tick=None)
    result = run_in_worker(nlp, lambda: _run(backend, nlp, start, request), deadline, tick)
    return result or Result("time_limit", start, math.nan, math.inf, 0, backend)


def _run(backend: str, nlp: Nlp, start: Iterate, request: Request) -> Result:
    with nlp:
        if _core.has_empty_bounds(nlp):
            iterate = Iterate(np.array(start.x, dtype=float), np.zeros(nlp.m), np.zeros(nlp.n))
            return Result("infeasible", iterate, nlp.evaluate(start.x)[0], math.inf, 0, backend)
        return _BACKENDS[backend](nlp, start, request)
