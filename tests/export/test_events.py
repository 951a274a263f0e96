"""Games with events, and with infinite horizons, from C."""

import numpy as np
import pytest
from sympy import Eq, Piecewise, oo

from gamegen import Game, ModelError


def ford():
    """A walker's speed is u on land and u / 2 in the water, and it pays 1 + u² / 2 a unit of time.
    So u = √2 throughout. A toll at the bank sets it back."""
    game = Game("ford")
    walker, x = game.player("walker"), game.state("x", 0)
    u, bank = walker.control("u"), game.parameter("bank", 1)
    wade = game.event("wade", when=Eq(x, bank), jump={x: x - 0.25})
    game.dynamics({x: Piecewise((u / 2, wade.passed), (u, True))})
    game.ends_when(Eq(x, 3))
    walker.minimize(game.tf, running=u**2 / 2)
    return game


def test_an_event_moves_with_its_condition_and_then_passes(console):
    speed = 2**0.5
    with console(ford()) as c:
        reply = c.solve({"bank": 1.5})
        assert (reply.code, reply.tf) == ("SOLVED", pytest.approx((1.5 + 2 * 1.75) / speed))
        assert c.events() == pytest.approx([1.5 / speed])
        assert c.at(1.5 / speed + 1e-6)[0] == pytest.approx(1.25, abs=1e-5)
        assert c.step(0.5, [0.2]).code == "SOLVED"
        assert c.events() == pytest.approx([0.5 + 1.3 / speed])
        after = c.step(2, [2.5])
        assert (after.code, after.controls) == ("SOLVED", pytest.approx([speed]))
        assert np.isnan(c.events()) and c.solve(time=2).tf == pytest.approx(2 + 1 / speed)
        c.reset()
        assert c.solve().tf == pytest.approx((1 + 2 * 2.25) / speed)


@pytest.mark.parametrize("x", [2.0, 2.4, 2.8])
def test_the_edge_of_an_event_that_has_passed_does_not_hold_up_the_end(console, x):
    with console(ford()) as c:
        c.solve({"bank": 1.5})
        after = c.step(2, [x])
        assert (after.code, after.controls) == ("SOLVED", pytest.approx([2**0.5]))


def test_events_at_set_times_follow_their_parameters(console):
    """Each player's control is constant, and is minus the final stock."""
    game = Game("rebates")
    x, first = game.state("x", 1), game.parameter("first", 0.3)
    a, b = game.player("a"), game.player("b")
    u, v = a.control("u"), b.control("v")
    game.dynamics({x: u + v})
    game.event("one", at=first, jump={x: x + 1})
    game.event("two", at=0.6, jump={x: x + 2})
    game.horizon(1)
    a.minimize(x**2 / 2, running=u**2 / 2)
    b.minimize(x**2 / 2, running=v**2 / 2)
    game.nash()
    with console(game) as c:
        assert c.solve({"first": 0.45}).code == "SOLVED" and c.events() == pytest.approx(
            [0.45, 0.6]
        )
        for t, ahead in ((0.1, 3), (0.5, 2), (0.59, 2), (0.8, 0)):
            end = (1 + ahead) / (1 + 2 * (1 - t))
            assert c.step(t, [1]).controls == pytest.approx([-end, -end], rel=1e-6)
        c.reset()
        assert c.solve({"first": 0.7}).code == "LOST"


def regulator():
    game = Game("regulator")
    pilot, x = game.player("pilot"), game.state("x", 1)
    u, aim = pilot.control("u"), game.parameter("aim", 0)
    game.dynamics({x: u})
    game.horizon(oo)
    pilot.minimize(running=(x - aim) ** 2 + u**2, discount=game.parameter("rho", 0.5))
    return game


GAIN = (-0.5 + 4.25**0.5) / 2
"""The value is p (x − aim)², where p² + ρ p = 1."""


def test_an_infinite_horizon_has_another_steady_state_and_no_last_time(console):
    with console(regulator()) as c:
        reply = c.solve({"aim": 2, "x": 0.5})
        assert (reply.code, reply.tf) == ("SOLVED", np.inf)
        assert reply.results == pytest.approx([GAIN * 1.5**2], rel=1e-5)
        assert c.solve(time=4).results == pytest.approx([GAIN * 1.5**2 * np.exp(-2)], rel=1e-5)
        assert c.step(1e6, [3]).controls == pytest.approx([-GAIN], rel=1e-4)
        for rho in (0.3, 4):
            c.reset()
            reply = c.solve({"rho": rho})
            assert reply.results == pytest.approx([(np.sqrt(rho**2 + 4) - rho) / 2], rel=1e-4)


def test_an_infinite_horizon_recedes(console):
    """Each control is held for an interval, over which the state falls a little."""
    with console(regulator(), horizon=6) as c:
        for t in (0, 0.3, 3000):
            assert c.step(t, [1]).controls == pytest.approx([-GAIN], rel=0.15)


def test_what_a_library_cannot_hold_with_events_is_named(exported):
    with pytest.raises(ModelError, match="Leave --horizon out"):
        exported("gates", horizon=2)
