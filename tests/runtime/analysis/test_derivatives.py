"""Derivatives in the parameters, against differences of closed forms."""

import pickle

import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline
from scipy.optimize import brentq
from sympy import Eq

from gamegen import Game

TIMES = np.linspace(0, 0.95, 20)


def differences(closed_form, *values):
    steps = 1e-5 * np.eye(len(values))
    return np.transpose([closed_form(*values + h) - closed_form(*values - h) for h in steps]) / 2e-5


def bounce(limit, speed):
    """Bryson and Denham's path is two cubics, which touch the wall where their a agrees."""

    def path(touch):
        return CubicHermiteSpline([0, touch, 1], [0, limit, 0], [speed, 0, -1])

    touch = brentq(lambda t: path(t)(t - 1e-12, 2) - path(t)(t + 1e-12, 2), 0.4, 0.58)
    return path(touch)(TIMES)


@pytest.mark.parametrize("kind", ["alone", "nash", "led"])
def test_the_time_of_a_touch_moves(package, kind):
    """Held at a node, it puts the derivative in the speed out by a tenth."""
    game = Game(f"bounce_{kind}")
    driver, limit = game.player("driver"), game.parameter("limit", 0.21)
    x, v, a = game.state("x", 0), game.state("v", 1.05), driver.control("a")
    game.dynamics({x: v, v: a})
    game.horizon(1)
    driver.path_constraint(x <= limit)
    driver.terminal_constraint(Eq(x, 0), Eq(v, -1))
    driver.minimize(running=a**2)
    if kind != "alone":
        watcher = game.player("watcher")
        watcher.minimize(running=(watcher.control("aim") - x) ** 2)
        game.nash() if kind == "nash" else game.stackelberg(watcher)
    found = package(game).solve().jacobian(["limit", v], TIMES)["x"]
    expected = differences(bounce, 0.21, 1.05)
    assert (np.abs(found - expected) < 0.01 * np.abs(expected).max(axis=0)).all()


def test_at_holds_the_time_while_the_horizon_moves(package, inside, monkeypatch):
    """At full speed along a line, x = speed t, and tf = goal / speed."""
    game = Game("dash")
    runner, goal = game.player("runner"), game.parameter("goal", [2.0, 0.5])
    x, u = game.state("x", 0), runner.control("u", bounds=(0, game.parameter("speed", 2)))
    game.dynamics({x: u})
    game.output("left", goal[0] - x + goal[1] * game.t)
    game.ends_when(Eq(x, goal[0]))
    runner.minimize(game.tf)
    built = package(game)
    solution = built.solve()
    # No derivative is to come from differences of the kernels.
    monkeypatch.delattr(inside(built).module("nlp.kkt"), "_differenced_rate")
    slope = pickle.loads(pickle.dumps(solution.sensitivity("speed")))
    assert slope.tf == pytest.approx(-0.5) and slope["x"] == pytest.approx(0, abs=1e-6)
    assert slope.at(solution.t)["x"] == pytest.approx(solution.t, abs=1e-6)
    found = solution.jacobian([goal, "speed", "x"], [[0.25, 0.5]])
    assert found["left"].shape == (1, 2, 4)
    assert found["left"][0, 1] == pytest.approx([1, 0.5, -0.5, -1], abs=1e-6)
    assert solution.jacobian("speed", 0.5)["u"] == pytest.approx([1], abs=1e-6)
    with pytest.raises(built.InputError, match="outside the horizon"):
        solution.jacobian("speed", 2)
    with pytest.raises(built.InputError, match="Did you mean 'speed'"):
        solution.jacobian(["sped"], 0)


def test_a_potential_that_holds_only_at_these_values_is_not_used(package):
    """Each moves at a constant rate: u = 1 + tie v / 2, and v = 1."""
    game = Game("one_sided")
    one, two, tie = game.player("one"), game.player("two"), game.parameter("tie", 0)
    x, y, u, v = game.state("x", 0), game.state("y", 0), one.control("u"), two.control("v")
    game.dynamics({x: u, y: v})
    game.horizon(1)
    one.minimize(running=(u - 1) ** 2 - tie * u * v)
    two.minimize(running=(v - 1) ** 2)
    game.nash()
    built = package(game)
    found = built.solve().jacobian("tie", 1)
    assert [found["x"][0], found["y"][0]] == pytest.approx([0.5, 0], abs=1e-8)
    with pytest.raises(built.InputError, match="best response"):
        built.best_response("one", {"v": 3}).jacobian("tie", 1)
