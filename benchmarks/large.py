"""Stackelberg games of 50 states: a chain of masses on springs, pushed by a player at each end.

In the plain states x the game is linear-quadratic, so a linear two-point problem gives its value.
In the states z = asinh(x) the same game has nonlinear dynamics and costs, and the same value.
"""

import tempfile
import time

import numpy as np
import sympy
from scipy.linalg import expm

import gamegen

from .harness import duration, require_close, table

MASSES = 25
HORIZON = 3.0
_ONE, _NONE = np.eye(MASSES), np.zeros((MASSES, MASSES))
_SPRINGS = np.eye(MASSES, k=1) + np.eye(MASSES, k=-1) - 2 * _ONE
DRIFT = np.block([[_NONE, _ONE], [_SPRINGS, -0.1 * _ONE]])
INITIAL = np.append(np.cos(np.arange(MASSES)), np.zeros(MASSES))
PUSHES = np.vstack([_NONE[:, :2], np.c_[np.linspace(1, 0, MASSES), np.linspace(0, 1, MASSES)]])
CARES = np.array([np.repeat([1.0, 0.1], MASSES), np.repeat([0.2, 1.0], MASSES)])
"""Each player pays ½∫(Σ care x² + u²) dt. The leader comes first, here and in PUSHES."""


def chain(name: str, bent: bool) -> gamegen.Game:
    game = gamegen.Game(name)
    players = [game.player("leader"), game.player("follower")]
    controls = [player.control(name) for player, name in zip(players, "uv", strict=True)]
    initial = np.arcsinh(INITIAL) if bent else INITIAL
    states = [game.state(f"x{index}", value) for index, value in enumerate(initial)]
    x = sympy.Matrix([sympy.sinh(state) if bent else state for state in states])
    rates = sympy.Matrix(DRIFT) * x + sympy.Matrix(PUSHES) * sympy.Matrix(controls)
    for state, rate in zip(states, rates, strict=True):
        game.dynamics({state: rate / sympy.cosh(state) if bent else rate})
    game.horizon(HORIZON)
    for player, control, cares in zip(players, controls, CARES, strict=True):
        squares = sum(care * each**2 for care, each in zip(cares, x, strict=True))
        player.minimize(running=(squares + control**2) / 2)
    game.stackelberg(leader=players[0])
    return game


def known_costs() -> list[float]:
    """Solve w' = M w for w = (x, q, p, λ), with x(0) given and q(0) = p(T) = λ(T) = 0.

    λ is the follower's costate, and p and q are the leader's for x and λ.
    """
    n, zero = len(INITIAL), np.zeros_like(DRIFT)
    lead, follow = (np.outer(push, push) for push in PUSHES.T)
    leader_cares, follower_cares = map(np.diag, CARES)
    system = np.block(
        [
            [DRIFT, zero, -lead, -follow],
            [zero, DRIFT, follow, zero],
            [-leader_cares, follower_cares, -DRIFT.T, zero],
            [-follower_cares, zero, zero, -DRIFT.T],
        ]
    )
    start, flow = np.append(INITIAL, np.zeros(n)), expm(HORIZON * system)[2 * n :]
    start = np.append(start, np.linalg.solve(flow[:, 2 * n :], -flow[:, : 2 * n] @ start))
    nodes, weights = np.polynomial.legendre.leggauss(40)
    path = np.array([expm(HORIZON * (node + 1) / 2 * system) @ start for node in nodes])
    x, _, *costates = np.split(path, 4, axis=1)
    return [
        float(HORIZON / 4 * weights @ (x**2 @ cares + (costate @ push) ** 2))
        for cares, costate, push in zip(CARES, costates, PUSHES.T, strict=True)
    ]


def measure(name: str, bent: bool) -> list[object]:
    game, known = chain(name, bent), known_costs()
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        package = gamegen.build(game, out=folder)
        built = time.perf_counter() - began
        solution = package.solve()
    costs = np.array([solution.objectives[player] for player in ("leader", "follower")])
    error = require_close(f"A cost in the {name} game", costs / known, 1, 1e-6)
    return [name, duration(built), duration(solution.seconds), solution.intervals, f"{error:.0e}"]


def main() -> None:
    header = [f"{2 * MASSES} states", "Build", "Checked solve", "Intervals", "Error in the costs"]
    table(header, (measure(name, name == "nonlinear") for name in ("linear", "nonlinear")))


if __name__ == "__main__":
    main()
