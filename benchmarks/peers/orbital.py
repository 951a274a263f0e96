"""The paper's game as a Semi-DCNLP in CasADi: the evader's NLP, with the pursuer's conditions.

A craft's state is (vr, vθ, r, θ). The game's y is the pursuer's state, the evader's, and the
pursuer's costate. The unknowns end with tf and the two multipliers ν of capture, where |ν| = 1.
"""

from typing import Any

import casadi
import numpy as np
from scipy.interpolate import CubicSpline

from .collocation import Collocation, Floats

PURSUER = np.array([0.0, 1.0, 1.0, 0.0])
EVADER = np.array([0.0, 0.9759, 1.05, 0.4])
EVADER_THRUST = 0.0025


def rates(state: Any, angle: Any, thrust: Any) -> Any:
    vr, vtheta, r, _ = casadi.vertsplit(state)
    return casadi.vertcat(
        thrust * casadi.sin(angle) - 1 / r**2 + vtheta**2 / r,
        thrust * casadi.cos(angle) - vr * vtheta / r,
        vr,
        vtheta / r,
    )


def game_mesh(intervals: int) -> Collocation:
    y, u = casadi.SX.sym("y", 12), casadi.SX.sym("u", 2)
    t, thrust = casadi.SX.sym("t"), casadi.SX.sym("thrust")
    pursuer = rates(y[:4], u[0], thrust)
    hamiltonian = casadi.dot(y[8:], pursuer)
    slopes = [pursuer, rates(y[4:8], u[1], EVADER_THRUST), -casadi.gradient(hamiltonian, y)[:4]]
    outputs = [casadi.vertcat(*slopes), casadi.gradient(hamiltonian, u)[0]]
    return Collocation(casadi.Function("point", [y, u, t, thrust], outputs), intervals)


def end_rows(mesh: Collocation, x: Any) -> Any:
    last, nu = mesh.last(x), x[-2:]
    return casadi.vertcat(
        x[:8] - np.append(PURSUER, EVADER),
        last[2:4] - last[6:8],
        last[8:] - casadi.vertcat(0, 0, nu),
        casadi.sumsqr(nu) - 1,
    )


def game_nlp(mesh: Collocation, kind: Any = casadi.SX) -> dict[str, Any]:
    """Every row is an equation, and the parameter is the pursuer's thrust."""
    x, thrust = kind.sym("x", mesh.size + 3), kind.sym("thrust")
    rows = casadi.vertcat(mesh.rows(x, x[-3], thrust), end_rows(mesh, x))
    return {"x": x, "p": thrust, "f": -x[-3], "g": rows}


def unknowns(mesh: Collocation, solution: Any) -> Floats:
    """A gamegen solution, as a point of this NLP."""
    states = [f"{name}_{craft}" for craft in "pe" for name in ("vr", "vtheta", "r", "theta")]
    costates = np.transpose([solution.costate("pursuer", name) for name in states[:4]])
    costates /= np.linalg.norm(costates[-1, 2:])

    def read(names: list[str], fractions: Floats) -> Floats:
        values = solution.at(solution.tf * fractions)
        return np.transpose([values[name] for name in names])

    def y(fractions: Floats) -> Floats:
        spline = CubicSpline(solution.t / solution.tf, costates)
        return np.hstack([read(states, fractions), spline(fractions)])

    edges, angles = np.linspace(0, 1, mesh.intervals + 1), ["delta_p", "delta_e"]
    inside = mesh.pack(y(edges), y(mesh.fractions), read(angles, mesh.fractions))
    return np.concatenate([inside, [solution.tf], costates[-1, 2:]])
