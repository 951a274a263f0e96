"""Toy games with closed forms, on which each mechanism is tested apart from the whole solve."""

import pytest
from sympy import Abs, Eq, Heaviside

from gamegen import Game


@pytest.fixture
def wells(package, inside):
    """The control is constant, so the cost is y² + 4 (y² − 1)² + tilt y in the final y."""
    game = Game("toy_wells")
    player = game.player("p")
    x, u = game.state("x", 0), player.control("u")
    game.dynamics({x: u})
    game.horizon(1)
    player.minimize(terminal=4 * (x**2 - 1) ** 2 + game.parameter("tilt", 0.5) * x, running=u**2)
    return inside(package(game))


@pytest.fixture
def regulator(package, inside):
    """The cost is tanh(T), and x = cosh(T − t) / cosh(T)."""
    game = Game("toy_regulator")
    player = game.player("p")
    x, u = game.state("x", 1), player.control("u")
    game.dynamics({x: u})
    game.horizon(game.parameter("T", 30))
    player.minimize(running=x**2 + u**2)
    return inside(package(game))


@pytest.fixture
def cart(package, inside):
    """Push until t = 2 − √2, and then pull: max x(2) with x'(2) = 2 − 2√2."""
    game = Game("toy_cart")
    player = game.player("p")
    x, v, u = game.state("x", 0), game.state("v", 0), player.control("u", (-1, 1))
    game.dynamics({x: v, v: u})
    game.horizon(2)
    player.terminal_constraint(Eq(v, game.parameter("speed", 2 - 2 * 2**0.5)))
    player.maximize(x)
    return inside(package(game))


@pytest.fixture
def tent(package, inside):
    """A path from 0 to 1 crosses the kink of |x − 0.3|, and the cost steps up at t = 0.7."""
    game = Game("toy_tent")
    player = game.player("p")
    x, u = game.state("x", 0), player.control("u")
    game.dynamics({x: u * (1 + Abs(x - 0.3))})
    game.horizon(1)
    player.terminal_constraint(Eq(x, 1))
    player.minimize(running=u**2 + Heaviside(game.t - 0.7))
    return inside(package(game))


@pytest.fixture
def tug(package, inside):
    """Each control is constant: u = a (1 − y) and v = −y at the final y = a / (2 + a)."""
    game = Game("toy_tug")
    left, right = game.player("left"), game.player("right")
    x, u, v = game.state("x", 0), left.control("u"), right.control("v")
    game.dynamics({x: u + v})
    game.horizon(1)
    left.minimize(terminal=game.parameter("a", 2) * (x - 1) ** 2, running=u**2)
    right.minimize(terminal=x**2, running=v**2)
    game.nash()
    return inside(package(game))


@pytest.fixture
def capped(package, inside):
    """The follower would play u = (3 − v)/2, but has to stop at 1/2. So the leader plays −1/4."""
    game = Game("toy_capped")
    leader, follower = game.player("leader"), game.player("follower")
    x, v, u = game.state("x", 0), leader.control("v"), follower.control("u", (None, 0.5))
    game.dynamics({x: u + v})
    game.horizon(1)
    leader.minimize(terminal=x**2, running=v**2)
    follower.minimize(terminal=(x - 3) ** 2, running=u**2)
    game.stackelberg(leader)
    return inside(package(game))


@pytest.fixture
def dial(package, inside):
    """A unit vector (x, y) turns to (0, 1) at the rate π/2, and a second one points to (−1, 0)."""
    game = Game("toy_dial")
    player = game.player("p")
    x, y = game.state("x", 1), game.state("y", 0)
    u, a, b = player.control("u"), player.control("a"), player.control("b")
    game.dynamics({x: -u * y, y: u * x})
    game.horizon(1)
    player.path_constraint(Eq(a**2 + b**2, 1))
    player.terminal_constraint(Eq(x, 0), Eq(y, 1))
    player.minimize(running=u**2 + a)
    return inside(package(game))
