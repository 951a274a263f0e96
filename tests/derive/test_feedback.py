"""Which method a feedback game gets, and what is refused when it is built."""

import pytest
from sympy import Abs, Eq, Heaviside, Piecewise, exp, oo, sin

from gamegen import Game, ModelError
from gamegen.derive import derive_problems
from gamegen.model import load_model


def rivals(change=lambda game, one, x, u: None, rate=lambda game, x: x, cost=lambda x, u: u**2):
    game = Game("rivals")
    one, two = game.player("one"), game.player("two")
    x, u, v = game.state("x", 1), one.control("u"), two.control("v")
    game.dynamics({x: rate(game, x) + u + v})
    game.horizon(1)
    one.minimize(running=x**2 + cost(x, u))
    two.minimize(running=x**2 + v**2)
    game.nash()
    game.feedback()
    change(game, one, x, u)
    return game


def curved(game, x):
    return sin(x)


@pytest.mark.parametrize(
    ("game", "method"),
    [
        (rivals(), "riccati"),
        (
            rivals(rate=lambda game, x: Piecewise((x, game.t < 0.5), (exp(game.t) * x, True))),
            "riccati",
        ),
        (rivals(lambda game, one, x, u: game.noise({x: x + u})), "riccati"),
        (rivals(rate=curved), "sweeps"),
        (rivals(lambda game, one, x, u: one.path_constraint(u <= 1)), "sweeps"),
        (rivals(lambda game, one, x, u: game.path_constraint(x <= 2, soft=10)), "sweeps"),
    ],
)
def test_the_method_follows_from_the_game(game, method):
    assert derive_problems(load_model(game)).method == method


@pytest.mark.parametrize(
    ("game", "cure"),
    [
        (rivals(lambda game, one, x, u: game.path_constraint(x <= 2)), "soft="),
        (rivals(lambda game, one, x, u: game.noise({x: 1}), curved), "over="),
        (rivals(lambda game, one, x, u: game.horizon(oo), curved), "over="),
        (rivals(lambda game, one, x, u: game.horizon(oo), lambda game, x: game.t), "discount=rate"),
        (rivals(lambda game, one, x, u: one.choice("c")), "a parameter"),
        (rivals(lambda game, one, x, u: one.integral_constraint(u, (0, 1))), "a state"),
        (rivals(lambda game, one, x, u: game.event("e", at=0.5)), "Piecewise"),
        (rivals(lambda game, one, x, u: one.terminal_constraint(Eq(x, 0))), "terminal cost"),
        (rivals(cost=lambda x, u: u), "quadratic cost"),
        (rivals(cost=lambda x, u: u**2 + Abs(x)), "kink"),
        (rivals(rate=lambda game, x: Heaviside(x - 2)), "tanh"),
        (rivals(lambda game, one, x, u: one.path_constraint(x <= 2, soft=-1)), "positive"),
    ],
)
def test_what_cannot_be_done_is_refused_with_its_place_and_cure(game, cure):
    with pytest.raises(ModelError, match=rf"test_feedback.py:\d+: .*{cure}"):
        derive_problems(load_model(game))


def test_overrides_have_packages_of_their_own():
    names = [
        load_model(rivals(), **variant).package
        for variant in ({"feedback": True}, {"feedback": False}, {"leader": "one"})
    ]
    assert names == ["rivals", "rivals_open_loop", "rivals_one_leads"]
    assert load_model(rivals(), leader="one").feedback


def test_noise_needs_feedback():
    with pytest.raises(ModelError, match=r"game\.feedback"):
        load_model(rivals(lambda game, one, x, u: game.noise({x: 1})), feedback=False)
