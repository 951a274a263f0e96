"""What goes into a back end and what comes out, and how convergence is judged."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from ..native import Iterate, Nlp

# How far above the tolerance a point is accepted once a back end can do no better.
ACCEPTABLE = 100.0


class Result(NamedTuple):
    """How a solve ended.

    `status` is "converged", "infeasible", "diverged", "iteration_limit", "time_limit",
    "invalid_number" (and then `iterate` is where the number arose) or "stalled".
    """

    status: str
    iterate: Iterate
    objective: float
    violation: float
    iterations: int
    backend: str


class Request(NamedTuple):
    """The arguments of `solve` that every back end takes."""

    warm: bool
    tolerance: float
    max_iterations: int
    deadline: float
    barrier: float | None
    verbose: bool
    options: Mapping[str, object]
    tick: Callable[[], None] | None


def kkt_error(nlp: Nlp, iterate: Iterate) -> float:
    """The largest of the violation, the dual infeasibility and the complementarity."""
    return max(nlp.residuals(*iterate)[1:4])


def judge(
    nlp: Nlp, iterate: Iterate, status: str, tolerance: float, iterations: int, backend: str
) -> Result:
    """Report convergence if the residuals show it, and otherwise the back end's `status`."""
    objective, violation, dual, complementarity, z = nlp.residuals(*iterate)
    cut_short = status in ("iteration_limit", "time_limit")
    if max(violation, dual, complementarity) <= tolerance * (1.0 if cut_short else ACCEPTABLE):
        status = "converged"
    return Result(status, iterate._replace(z=z), objective, violation, iterations, backend)
