"""Kinks in the rates and the running costs, where a state sets them off.

For x' = u and a cost u²/2 + V(x), the energy E = u²/2 − V is constant, so every value here is a
quadrature in x. With the kinks left inside intervals, they are off by up to 0.3%, or refused.
"""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq
from sympy import Abs, Eq, Max, Piecewise

from gamegen import Game

PEAK = 0.7
GRID = [0, 0.3, 0.7, 1.1, 1.2, 1.6, 2]


def crossing(potential, kinks, duration):
    """The least cost from 0 to 2, and ∫x dt on the way."""

    def over_the_way(function):
        return quad(function, 0, 2, points=kinks, epsabs=1e-13, limit=500)[0]

    def speed(x, energy):
        return np.sqrt(2 * (energy + potential(x)))

    energy = brentq(lambda e: over_the_way(lambda x: 1 / speed(x, e)) - duration, 1e-6, 1e3)
    cost = over_the_way(lambda x: speed(x, energy)) - duration * energy
    return cost, over_the_way(lambda x: x / speed(x, energy))


def over_a_tent(height, width):
    kinks = [PEAK - width, PEAK, PEAK + width]
    return crossing(lambda x: height * max(0, 1 - abs(x - PEAK) / width), kinks, 1.2)


def walking(name, duration=1.2, drift=lambda x: 0):
    game = Game(name)
    walker = game.player("walker")
    x, u = game.state("x", 0), walker.control("u")
    game.dynamics({x: u + drift(x)})
    walker.terminal_constraint(Eq(x, 2))
    game.horizon(duration)
    return game, walker, x, u


def tent():
    game, walker, x, u = walking("tent")
    height, width = game.parameter("height", 20), game.parameter("width", 0.1)
    walker.minimize(running=u**2 / 2 + height * Max(0, 1 - Abs(x - PEAK) / width))
    return game


def watched_tent():
    """A rival pays ∫x dt, which moves in proportion to the times of the kinks."""
    game, walker, x, u = walking("watched_tent")
    height, width = game.parameter("height", 20), game.parameter("width", 0.1)
    up = (x - PEAK) / width
    shape = Piecewise((0, up < -1), (1 + up, up < 0), (1 - up, up < 1), (0, True))
    walker.minimize(running=u**2 / 2 + height * shape)
    watcher = game.player("watcher")
    z, w = game.state("z", 0), watcher.control("w")
    game.dynamics({z: w})
    watcher.minimize(terminal=z, running=w**2 + x)
    game.nash()
    return game


@pytest.mark.parametrize(("height", "width"), [(5, 0.5), (5, 0.2), (20, 0.1), (20, 0.05)])
def test_a_tent_in_the_running_cost(package, height, width):
    solution = package(tent()).solve({"height": height, "width": width})
    assert solution.objectives["walker"] == pytest.approx(over_a_tent(height, width)[0], rel=1e-6)
    assert solution["u"][0] == pytest.approx(solution["u"][-1], rel=1e-5)


def test_every_back_end_follows_the_kinks(package, backend):
    built = package(tent())
    near = built.solve({"height": 18})
    solution = built.solve(warm_start=near, search=False, backend=backend)
    assert solution.objectives["walker"] == pytest.approx(over_a_tent(20, 0.1)[0], rel=1e-6)


@pytest.mark.parametrize("method", ["radau", "hermite-simpson", "lobatto5"])
def test_every_scheme_crosses_the_kinks(package, method):
    solution = package(tent()).solve(method=method)
    assert solution.objectives["walker"] == pytest.approx(over_a_tent(20, 0.1)[0], rel=1e-6)


@pytest.mark.parametrize("leader", [None, "watcher"])
def test_a_follower_crosses_a_tent(package, leader):
    cost, area = over_a_tent(20, 0.1)
    solution = package(watched_tent(), leader=leader).solve()
    assert solution.objectives == pytest.approx({"walker": cost, "watcher": area - 0.3}, rel=1e-6)


def test_a_linear_table_of_a_state(package):
    game, walker, x, u = walking("toll", 1)
    toll = game.table("toll", GRID, np.zeros(len(GRID)), kind="linear")
    walker.minimize(running=u**2 / 2 + toll(x))
    for values in ([0.6, 0.3, 0, 0, 0.8, 0.9, 0.6], [0.7, 0.5, 0.9, 0.8, 0, 0.9, 0]):
        known, _ = crossing(lambda x, values=values: np.interp(x, GRID, values), GRID[1:-1], 1)
        solution = package(game).solve({"toll": values})
        assert solution.objectives["walker"] == pytest.approx(known, rel=1e-6)


def test_a_kink_in_the_dynamics_that_draws_a_node(package):
    """With v = x', the cost is v²/2 + d²/2 + v d for d = |x − PEAK|. The last term is exact."""
    game, walker, _, u = walking("headwind_kink", 2, lambda x: -Abs(x - PEAK))
    walker.minimize(running=u**2 / 2)
    known = crossing(lambda x: (x - PEAK) ** 2 / 2, [PEAK], 2)[0] + (PEAK**2 + (2 - PEAK) ** 2) / 2
    assert package(game).solve().objectives["walker"] == pytest.approx(known, rel=1e-6)


def test_a_fixed_mesh_that_holds_the_path_at_a_kink_is_refused(package):
    """Its objective is 0.3% off, and stays so when its intervals are halved."""
    solution = package(tent()).solve(intervals=200, strict=False)
    assert solution.status == "inaccurate"
    assert solution.checks["mesh"].value > 1e-3
