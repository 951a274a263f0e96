"""Bounds that only stand in for none leave the answer at its closed form."""

import numpy as np
import pytest
from sympy import Abs, Eq, log, oo

from gamegen import Game


@pytest.mark.parametrize("bound", [1e6, 1e9, 1e20])
def test_beside_a_limit_on_a_state(package, bound):
    """Bryson and Denham's problem, whose cost is 4 / (9 × the limit)."""
    game = Game("far_bounds")
    player, most = game.player("player"), game.parameter("most", 10.0)
    x, v, u = game.state("x", 0), game.state("v", 1), player.control("u", (-most, most))
    game.dynamics({x: v, v: u})
    game.horizon(1)
    player.terminal_constraint(Eq(x, 0), Eq(v, -1))
    player.path_constraint(x <= 1 / 9)
    player.minimize(running=u**2 / 2)
    assert package(game).solve({"most": bound}).objectives["player"] == pytest.approx(4, rel=1e-6)


@pytest.mark.parametrize(
    ("bound", "backend"),
    [(1e3, "auto"), (1e6, "auto"), (1e12, "auto"), (1e6, "ipopt"), (1e6, "trust-constr")],
)
def test_on_a_leader_and_its_follower(package, bound, backend):
    game = Game("far_bounded_leader")
    leader, follower = game.player("leader"), game.player("follower")
    most, x = game.parameter("most", 10.0), game.state("x", 6)
    u, v = leader.control("u", (-most, most)), follower.control("v", (-most, most))
    game.dynamics({x: u + v})
    game.horizon(5)
    leader.minimize(16 * (x - 1) ** 2, u**2)
    follower.minimize(0.03 * x**2, v**2)
    game.stackelberg(leader=leader)
    # Both controls are constant, and the follower leaves this share of x.
    share = 1 / (1 + 0.03 * 5)
    cost = 16 * (6 * share - 1) ** 2 / (1 + 16 * 5 * share**2)
    solution = package(game).solve({"most": bound}, backend=backend)
    assert solution.objectives["leader"] == pytest.approx(cost, rel=1e-6)


def test_with_a_free_horizon(package):
    game = Game("far_bounded_walk")
    walker = game.player("walker")
    x, speed = game.state("x", 0), walker.control("speed", (0, 1e6))
    game.dynamics({x: speed})
    game.ends_when(Eq(x, 1000))
    walker.minimize(running=1 + 400 * speed**2)
    assert package(game).solve().objectives["walker"] == pytest.approx(2 * 1000 * 20, rel=1e-6)


@pytest.mark.parametrize("bound", [1e4, 1e9])
def test_under_utilities_that_have_no_value_at_zero(package, bound):
    """Each fleet fishes at the rate 1 / (T − t + 1), which the costate of log x gives."""
    game = Game("far_bounded_harvest")
    stock, most, rates = game.state("stock", 100), game.parameter("most", 10.0), []
    for name in ("one", "other"):
        fleet = game.player(name)
        rates.append(fleet.control(f"rate_{name}", (0, most)))
        fleet.maximize(log(stock), log(rates[-1] * stock))
    game.dynamics({stock: -sum(rates) * stock})
    game.horizon(3)
    game.nash()
    solution = package(game).solve({"most": bound})
    assert solution.objectives["one"] == pytest.approx(4 * np.log(100 / 4) - 3, rel=1e-6)


@pytest.mark.parametrize("bound", [1e4, 1e6, np.inf])
def test_on_consumption_for_ever(package, bound):
    """With the utility's curvature equal to the output's power, a fixed share is consumed."""
    game = Game("far_bounded_growth")
    planner, capital = game.player("planner"), game.state("capital", 60)
    eaten = planner.control("eaten", (0, game.parameter("most", 10.0) if bound < np.inf else None))
    game.dynamics({capital: 60 * capital**0.5 - 0.1 * capital - eaten})
    game.horizon(oo)
    planner.maximize(running=2 * eaten**0.5, discount=0.7)
    solution = package(game).solve({"most": bound} if bound < np.inf else {})
    value = (2 * np.sqrt(60) + 60 / 0.7) / np.sqrt(1.5)
    assert solution.objectives["planner"] == pytest.approx(value, rel=1e-6)


def test_bounds_too_near_to_doubt_do_not_loosen_the_tolerance(package):
    """One player pushes with (λ − kt) / R until that is zero, and the other resists with λ / S."""
    game = Game("far_bounded_tug")
    one, other = game.player("one"), game.player("other")
    x, u, v = game.state("x", -30), one.control("u", (-3e5, 3e5)), other.control("v", (-3e5, 3e5))
    game.dynamics({x: u + v})
    game.horizon(0.25)
    running = 4000 * game.t * Abs(u) + u**2 / 4 - 700 * v**2
    one.minimize(35 * x**2, running)
    other.maximize(35 * x**2, running)
    game.nash()
    price = np.roots([1 / 4000, 1 / 70 - 0.25 / 1400, -30]).max()
    value = price**2 / 140 + 2 * price**3 / (3 * 4000) - price**2 * 0.25 / 2800
    assert package(game).solve().objectives["one"] == pytest.approx(value, rel=1e-6)


def test_a_small_payoff_is_not_measured_by_controls_that_its_player_cannot_afford(package):
    """Payoffs are linear in goodwill, so a firm's costate is its margin times 1 − exp(t − T)."""
    game, firms = Game("dear_advertising"), {"big": (300, 0.1), "small": (0.02, 100)}
    goodwill, spent = game.state("goodwill", 3e4), 0
    for name, (margin, dearness) in firms.items():
        firm = game.player(name)
        u = firm.control(f"u_{name}", (0, 1e6))
        firm.maximize(running=margin * goodwill - dearness * u**2 / 2)
        spent += u
    game.dynamics({goodwill: spent - goodwill})
    game.horizon(2)
    game.nash()
    squares = 2 + 2 * np.expm1(-2) - np.expm1(-4) / 2
    value = 0.02 * (-3e4 * np.expm1(-2) + (300 / 0.1 + 0.02 / 200) * squares)
    assert package(game).solve().objectives["small"] == pytest.approx(value, rel=1e-6)


def test_a_better_valley_at_a_far_bound_is_still_found(package):
    game = Game("far_valley")
    player = game.player("player")
    x, u = game.state("x", 1), player.control("u", (-1e6, 1e6))
    game.dynamics({x: u})
    game.horizon(1)
    player.minimize(x**2, u**2 - 1e-5 * u**3)
    value = (1 + 1e6) ** 2 + 1e12 - 1e13
    assert package(game).solve().objectives["player"] == pytest.approx(value, rel=1e-6)


@pytest.mark.parametrize("bounds", [(0, 1e6), (0, 1e20), (-1e9, 1e9)], ids=str)
@pytest.mark.parametrize(("leads", "shares"), [(False, (1 / 9, 1 / 9)), (True, (1 / 8, 1 / 16))])
def test_on_the_quantities_of_a_duopoly(package, leads, shares, bounds):
    """Cournot's and Stackelberg's profits, as shares of the square of the margin at no output."""
    game = Game("far_bounded_duopoly")
    limits = game.parameter("least", 0.0), game.parameter("most", 100.0)
    one, other = game.player("one"), game.player("other")
    k, m, sold = one.choice("k", limits), other.choice("m", limits), game.state("sold", 0)
    game.dynamics({sold: k + m})
    game.horizon(1)
    one.maximize(running=k * (9 - k - m))
    other.maximize(running=m * (9 - k - m))
    game.stackelberg(leader=one) if leads else game.nash()
    solution = package(game).solve(dict(zip(("least", "most"), bounds, strict=True)))
    assert list(solution.objectives.values()) == pytest.approx(81 * np.array(shares), rel=1e-6)


@pytest.mark.parametrize("bound", [1e9, 1e20])
def test_on_the_state_of_a_game(package, bound):
    game = Game("far_bounded_state")
    leader, follower = game.player("leader"), game.player("follower")
    most = game.parameter("most", 10.0)
    x, u, v = game.state("x", 6, bounds=(-most, most)), leader.control("u"), follower.control("v")
    game.dynamics({x: u + v})
    game.horizon(1)
    leader.minimize(x**2, u**2)
    follower.minimize(x**2, v**2)
    game.stackelberg(leader=leader)
    # The follower halves x, so the leader minimises ((6 + u) / 2)² + u².
    assert package(game).solve({"most": bound}).objectives["leader"] == pytest.approx(7.2, rel=1e-6)


def test_a_warm_start_is_not_left_on_a_plateau_far_along_the_horizon(package):
    """A stock that grows at a fixed rate is best sold at t = 1 / ρ."""
    game = Game("far_bounded_sale")
    owner, stock, rho = game.player("owner"), game.state("stock", 0), game.parameter("rho", 0.136)
    game.dynamics({stock: owner.control("growth", (0, game.parameter("most", 85500.0)))})
    game.horizon(bounds=(0, 1e6))
    owner.maximize(stock, discount=rho)
    built = package(game)
    solution = built.solve({"most": 0.1, "rho": 0.0216}, warm_start=built.solve())
    assert solution.objectives["owner"] == pytest.approx(0.1 / 0.0216 / np.e, rel=1e-6)
