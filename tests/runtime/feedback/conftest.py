"""Small feedback games, which several files of tests share."""

import pytest
from sympy import Eq, cos, sin

from gamegen import Game


@pytest.fixture(scope="session")
def tug(package):
    """The value is x² tan(√k (T − t)) / √k for k = 2/c − 1, with tanh if k < 0."""
    game = Game("toy_spoiler")
    keeper, spoiler = game.player("keeper"), game.player("spoiler")
    x, u, w = game.state("x", 1), keeper.control("u"), spoiler.control("w")
    game.dynamics({x: u + w})
    game.horizon(game.parameter("T", 1))
    cost = x**2 + u**2 - game.parameter("c", 1) * w**2 / 2
    keeper.minimize(running=cost)
    spoiler.maximize(running=cost)
    game.nash()
    game.feedback()
    return package(game)


@pytest.fixture(scope="session")
def cola(field):
    built, objectives = field("cola_war")
    return built, built.solve(), objectives


@pytest.fixture(scope="session")
def runner(package):
    """Straight to the origin, in a time that is the distance."""
    game = Game("toy_runner")
    player = game.player("p")
    x, y, heading = game.state("x", 3), game.state("y", 4), player.control("heading")
    game.dynamics({x: cos(heading), y: sin(heading)})
    game.ends_when(Eq(x, 0), Eq(y, 0))
    player.minimize(game.tf)
    game.feedback()
    return package(game)
