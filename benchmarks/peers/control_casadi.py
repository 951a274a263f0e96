"""An optimal control problem by Gauss collocation in CasADi."""

from collections.abc import Callable

import casadi
import numpy as np

from .collocation import STAGES, Collocation, Floats, ipopt
from .control import Pairs, Problem


def _lines(ends: Pairs, fractions: Floats) -> Floats:
    return np.transpose([first + (last - first) * fractions for first, last in ends])


def pose(problem: Problem, intervals: int) -> Callable[[], float]:
    """Differentiate the NLP, and return a function that solves it for its cost."""
    y = casadi.SX.sym("y", len(problem.state_guesses))
    u, t = casadi.SX.sym("u", len(problem.control_guesses)), casadi.SX.sym("t")
    outputs = [casadi.SX(casadi.vcat(a)) for a in (problem.rates(casadi, y, u, t), problem.path(u))]
    mesh = Collocation(casadi.Function("point", [y, u, t, casadi.SX(0, 1)], outputs), intervals)
    x = casadi.SX.sym("x", mesh.size + 1)
    ends = problem.end(mesh.last(x))
    rows = casadi.vertcat(mesh.rows(x, x[-1], casadi.SX(0, 1)), *ends)
    nlp = {"x": x, "f": problem.cost(mesh.last(x), x[-1]), "g": rows}
    solver = ipopt(nlp, tol=1e-8, mu_strategy="adaptive", max_iter=300)

    lower = np.full(mesh.size + 1, -np.inf)
    lower[mesh.controls] = -problem.control_limit
    upper = -lower
    lower[: mesh.ny] = upper[: mesh.ny] = problem.initial
    lower[-1], upper[-1] = problem.horizon
    each = np.repeat([0, -np.inf], [(STAGES + 1) * mesh.ny, STAGES * outputs[1].numel()])
    row_lower = np.append(np.tile(each, intervals), np.zeros(len(ends)))
    guess = mesh.pack(
        _lines(problem.state_guesses, np.linspace(0, 1, intervals + 1)),
        _lines(problem.state_guesses, mesh.fractions),
        _lines(problem.control_guesses, mesh.fractions),
    )
    start = np.append(guess, problem.horizon_guess)
    return lambda: float(solver(x0=start, lbx=lower, ubx=upper, lbg=row_lower, ubg=0)["f"])
