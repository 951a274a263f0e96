"""Which objectives count as discounted."""

import pytest
from sympy import exp

from gamegen import Game
from gamegen.derive.fading import fading_rate
from gamegen.model import load_model

CASES = {
    "declared": (lambda x, t, tf, r: {"running": x**2, "terminal": x, "discount": r}, True),
    "factored": (lambda x, t, tf, r: {"running": exp(-r * t) * (x**2 + x)}, True),
    "expanded": (lambda x, t, tf, r: {"running": exp(-r * t) * x**2 + exp(-r * t) * x}, True),
    "salvage": (lambda x, t, tf, r: {"running": exp(-r * t) * x, "terminal": exp(-r * tf)}, True),
    "lasting end": (lambda x, t, tf, r: {"running": exp(-r * t) * x, "terminal": x}, False),
    "lasting term": (lambda x, t, tf, r: {"running": exp(-r * t) * x + x**2}, False),
    "bell": (lambda x, t, tf, r: {"running": exp(-r * t**2) * x}, False),
    "by state": (lambda x, t, tf, r: {"running": exp(-x * t)}, False),
}


@pytest.mark.parametrize(("objective", "fades"), CASES.values(), ids=CASES)
def test_a_discount_has_to_weigh_the_whole_objective(objective, fades):
    game = Game("weighed")
    player, x, r = game.player("player"), game.state("x", 1), game.parameter("r", 0.1)
    game.dynamics({x: player.control("u", (-1, 1))})
    game.horizon(1)
    player.minimize(**objective(x, game.t, game.tf, r))
    model = load_model(game)
    assert fading_rate(model, model.players[0]) == (r if fades else None)
