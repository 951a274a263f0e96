"""The IPOPT back end."""

import math
import numbers
import time

from ..errors import InputError
from ..native import Iterate, Nlp, _core
from .ipopt_library import Library, find_ipopt
from .result import ACCEPTABLE, Request, Result, judge, kkt_error

_INVALID_OPTION = -12
_LARGEST_INTEGER = 2**31 - 1
_QUIET: dict[str, str | int] = {"print_level": 0, "sb": "yes", "option_file_name": ""}


def _defaults(nlp: Nlp, start: Iterate, request: Request) -> dict[str, object]:
    tolerance = request.tolerance
    options: dict[str, object] = {
        "nlp_scaling_method": "none",
        # Unscaled, large multipliers make MUMPS put off pivots until its factors are dense.
        "mumps_scaling": 8,
        # With its default, a solve on 400 intervals takes over a hundred times as long.
        "mumps_permuting_scaling": 0,
        # MUMPS notices dependent rows only if a pivot happens to round to zero. The usual 1e-8,
        # applied at every step, stalls a solve with large multipliers.
        "perturb_always_cd": "yes",
        "jacobian_regularization_value": 1e-12,
        # Regularised steps never fail, so only the multipliers' growth shows rows that conflict.
        "expect_infeasible_problem": "yes",
        # QAMD sets dense rows aside, such as tf's. On those METIS, the default, is quadratic.
        "mumps_pivot_order": 6,
        # With looser pivots, IPOPT has to factorise again on fine meshes.
        "mumps_pivtol": 1e-4,
        "max_iter": min(request.max_iterations, _LARGEST_INTEGER),
        "tol": tolerance,
        "constr_viol_tol": tolerance,
        "acceptable_tol": ACCEPTABLE * tolerance,
        "acceptable_iter": 8,
        "bound_relax_factor": min(1e-8, 0.01 * tolerance),
        "honor_original_bounds": "no",
        "diverging_iterates_tol": 1e12,
    }
    barrier = request.barrier
    if request.warm:
        if barrier is None:
            barrier = min(1e-4, max(0.1 * tolerance, 0.01 * kkt_error(nlp, start)))
        options["warm_start_init_point"] = "yes"
        for name in "bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac":
            options[f"warm_start_{name}"] = min(barrier, 1e-6)
        options["warm_start_mult_bound_push"] = min(barrier, 1e-6)
    if barrier is not None:
        options["mu_init"] = barrier
    return options


def _set_option(library: Library, problem: int, name: str, value: object) -> None:
    readings: list[str | int | float] = []
    if isinstance(value, bool):
        readings = ["yes" if value else "no"]
    elif isinstance(value, str):
        readings = [str(value)]
    elif isinstance(value, numbers.Real):
        number = float(value)
        readings = [number]
        if number.is_integer() and abs(number) <= _LARGEST_INTEGER:
            # IPOPT cannot be asked an option's type.
            readings.append(int(number))
    if not any(library.set_option(problem, name, reading) for reading in readings):
        raise InputError(f"IPOPT does not accept the option {name}={value!r}.")


def solve(nlp: Nlp, start: Iterate, request: Request) -> Result:
    """Solve `nlp` with IPOPT."""
    library = find_ipopt()
    if isinstance(library, str):
        raise RuntimeError(library)
    options = {**_defaults(nlp, start, request), **request.options}

    def configure(problem: int) -> None:
        for name, quiet in _QUIET.items():
            library.set_option(problem, name, quiet)
        library.apply_options(problem)
        for name, value in options.items():
            _set_option(library, problem, str(name), value)

    with library.turn(request.deadline) as in_time:
        if not in_time:
            return Result("time_limit", start, math.nan, math.inf, 0, "ipopt")
        seconds = request.deadline - time.monotonic()
        status, code, iterate, iterations = _core.run_ipopt(
            nlp,
            start,
            library.addresses,
            configure,
            request.warm,
            seconds,
            request.verbose,
            request.tick,
        )
    if code == _INVALID_OPTION:
        raise InputError(f"IPOPT cannot run with the options {dict(request.options)}.")
    return judge(nlp, Iterate(*iterate), status, request.tolerance, iterations, "ipopt")
