"""Shooting reaches known values from poor starts, and says when a game is not one for it."""

import pickle

import numpy as np
import pytest
from sympy import Abs, Eq, Piecewise, atan2, sin

from gamegen import Game

VALUE = 2.890806146


def coarse(game, values=None, **settings):
    return game.solve(values, intervals=2, check=False, **settings)


@pytest.fixture(scope="module")
def rough_orbit(package):
    return coarse(package("orbital"))


@pytest.fixture(scope="module")
def orbit(rough_orbit):
    return rough_orbit.shooting()


def test_the_papers_value_comes_back_from_a_coarse_solution(rough_orbit, orbit):
    error = abs(rough_orbit.tf / VALUE - 1)
    assert error > 1e-5
    assert orbit.to_dict() == {
        "tf": pytest.approx(VALUE, rel=1e-9),
        "objectives": pytest.approx({"pursuer": VALUE, "evader": VALUE}, rel=1e-9),
        "difference": pytest.approx(error, rel=1e-3),
    }


def test_states_and_controls_run_from_the_start_to_capture(orbit):
    assert (orbit.t[0], orbit.t[-1]) == (0, orbit.tf)
    assert (np.diff(orbit.t) > 0).all()
    assert orbit["r_p"][[0, -1]] == pytest.approx([1, 1.0577365], rel=1e-7)
    assert orbit["theta_e"][[0, -1]] == pytest.approx([0.4, 3.0892868], rel=1e-7)
    for name, first in (("delta_p", -128.118), ("delta_e", -96.021)):
        ends = (np.degrees(orbit[name][[0, -1]]) + 180) % 360 - 180
        assert ends == pytest.approx([first, 57.713], abs=1e-3)
        assert np.abs(np.diff(orbit[name])).max() < 0.5


def test_both_players_costates_are_true_to_scale(orbit):
    names = ["vr", "vtheta", "r", "theta"]
    pursuer = [orbit.costate("pursuer", f"{name}_p")[0] for name in names]
    evader = [orbit.costate("evader", f"{name}_e")[0] for name in names]
    assert pursuer == pytest.approx([12.55429722, 9.85030844, 15.38598944, -3.22995966], rel=1e-7)
    assert evader == pytest.approx([10.26783900, 1.08307307, 8.05247946, -3.22995966], rel=1e-7)
    with pytest.raises(ValueError, match="cannot influence 'r_e'"):
        orbit.costate("pursuer", "r_e")
    with pytest.raises(KeyError, match="Did you mean 'r_p'"):
        orbit.costate("pursuer", "R_p")


def test_a_control_with_no_effect_is_left_alone(package):
    coasting = coarse(package("orbital"), {"T_e": 0})
    assert coasting.shooting().tf == pytest.approx(2.8467928, rel=1e-7)


def test_a_best_response_is_refused_but_a_copy_of_the_solution_is_not(package, rough_orbit):
    response = package("orbital").best_response("pursuer", rough_orbit, intervals=4, check=False)
    with pytest.raises(ValueError, match="best response"):
        response.shooting()
    assert pickle.loads(pickle.dumps(rough_orbit)).shooting().tf == pytest.approx(VALUE, rel=1e-9)


def ferry():
    """Choices, a budget, a path equality and bounds. Transversality reads the last controls."""
    game = Game("ferry")
    port, boat = game.player("port"), game.player("boat")
    top_speed, top_gate = game.parameter("top_speed", 9.0), game.parameter("top_gate", 9.0)
    head_start, toll = boat.choice("head_start"), port.choice("toll", bounds=(-9, 9))
    x, current = game.state("x", head_start), game.state("current", 0.0)
    level = game.state("level", 0.0)
    gate = port.control("gate", bounds=(None, top_gate))
    oar, sail = boat.control("oar", bounds=(None, top_speed)), boat.control("sail")
    game.dynamics({x: oar + sail + current, current: level - current * x, level: gate})
    game.ends_when(Eq(x, 2))
    boat.path_constraint(Eq(sail, oar * x / 4 + sin(game.t) / 5))
    boat.terminal_constraint(x + current <= 50)
    port.integral_constraint(gate, (0.5, 0.5))
    port.minimize(terminal=3 * game.tf + toll**2, running=gate**2 / 2 + oar * x / 5)
    boat.minimize(terminal=game.tf + head_start**2 + toll * head_start, running=oar**2 / 2)
    game.stackelberg(leader=port)
    return game


@pytest.mark.parametrize("start_time", [0.0, 2.0])
def test_a_game_with_everything_agrees_with_fine_collocation(package, start_time):
    game = package(ferry())
    fine = game.solve(intervals=30, check=False, start_time=start_time)
    rough = coarse(game, method="hermite-simpson", start_time=start_time)
    shot = rough.shooting()
    assert shot.difference > 2e-6
    assert shot.tf == pytest.approx(fine.tf, rel=1e-7)
    assert shot.objectives == pytest.approx(fine.objectives, rel=1e-7)
    assert shot.choices == pytest.approx(fine.choices, abs=1e-6)
    assert shot["gate"][:-9] == pytest.approx(fine.at(shot.t[:-9])["gate"], abs=1e-5)


@pytest.mark.parametrize(("bound", "player"), [("top_speed", "boat"), ("top_gate", "port")])
def test_an_active_inequality_is_named(package, bound, player):
    solution = package(ferry()).solve({bound: 0.6}, intervals=6, check=False)
    with pytest.raises(ValueError, match=f"{bound}.* of '{player}' is active"):
        solution.shooting()


def test_an_inequality_that_only_the_true_solution_breaks_is_named(package):
    game = package(ferry())
    rough = game.solve(intervals=1, check=False)
    peak = rough.shooting()["gate"].max()
    between_nodes = game.solve({"top_gate": peak - 1e-3}, intervals=1, check=False)
    assert between_nodes.tf == pytest.approx(rough.tf, rel=1e-6)
    with pytest.raises(ValueError, match=r"top_gate.* of 'port' is active"):
        between_nodes.shooting()


@pytest.mark.parametrize("unit", [1.0, 1e4])
def test_transversality_as_an_integral_in_any_units(package, unit):
    game = Game("gust")
    runner, opponent = game.player("runner"), game.player("opponent")
    metre = game.parameter("metre", 1.0)
    x, speed, wind = game.state("x", 0.0), runner.control("speed"), opponent.control("wind")
    game.dynamics({x: speed + wind})
    game.ends_when(Eq(x, 2 * metre))
    effort = (speed**2 / 2 - 2 * wind**2) / metre**2
    runner.minimize(terminal=game.tf, running=effort)
    opponent.maximize(terminal=game.tf, running=effort)
    game.stackelberg(leader=opponent)
    shot = package(game).solve({"metre": unit}, tolerance=1e-2, check=False).shooting()
    assert shot.objectives["runner"] == pytest.approx(2 * (8 / 3) ** 0.5, rel=1e-10)


def test_a_nash_game(package):
    """Each cost is ∫ x² + u², with x' = u + v. So x'' = 2x, and the costs are in closed form."""
    game = Game("commons")
    x = game.state("x", 1.0)
    players = [game.player("one"), game.player("two")]
    controls = [player.control(f"u_{player.name}") for player in players]
    game.dynamics({x: sum(controls)})
    game.horizon(6.0)
    for player, control in zip(players, controls, strict=True):
        player.minimize(running=x**2 + control**2)
    game.nash()
    shot = coarse(package(game), method="hermite-simpson").shooting()
    k = 2**0.5
    cost = (3 * np.sinh(12 * k) / (8 * k) + 1.5) / np.cosh(6 * k) ** 2
    assert shot.difference > 1e-3
    assert shot.objectives == pytest.approx({"one": cost, "two": cost}, rel=1e-9)
    assert shot["x"] == pytest.approx(np.cosh(k * (6 - shot.t)) / np.cosh(6 * k), abs=1e-9)


@pytest.fixture(scope="module")
def regulator(package):
    game = Game("regulator")
    driver = game.player("driver")
    shove, kink, bend = (game.parameter(name, 0.0) for name in ("shove", "kink", "bend"))
    x, u = game.state("x", 1.0), driver.control("u")
    push = Piecewise((shove, game.t > 0.3), (0, True))
    game.dynamics({x: u + push + bend * atan2(x, 2)})
    game.horizon(game.parameter("T", 1.0))
    driver.terminal_constraint(Eq(x, -1.5))
    driver.minimize(running=(x**2 + u**2) / 2 + kink * Abs(x))
    return package(game)


def test_a_long_horizon_is_cut_into_enough_intervals(regulator):
    shot = regulator.solve({"T": 200}, tolerance=1e-4, check=False).shooting()
    assert shot.objectives["driver"] == pytest.approx((1 + 1.5**2) / 2, rel=1e-9)


def test_a_horizon_that_needs_too_many_intervals_is_a_failure(regulator):
    with pytest.raises(ArithmeticError, match="too stiff"):
        regulator.solve({"T": 1e7}, intervals=4, check=False).shooting()


def test_a_change_of_sign_with_no_jump_is_smooth(regulator):
    assert regulator.solve({"bend": 1}, intervals=8, check=False).shooting().difference < 1e-8


@pytest.mark.parametrize("leads", [False, True])
def test_a_kink_is_refused_only_where_it_is_met(package, leads):
    """With the prize p, u = p/2 − t while that is positive. The leader's v is 1/2."""
    game = Game("toll")
    driver, prize = game.player("driver"), game.parameter("prize", 4.0)
    x, u = game.state("x", 0), driver.control("u")
    driver.minimize(terminal=prize * Abs(x - 9), running=2 * game.t * Abs(u) + u**2)
    game.dynamics({x: u})
    game.horizon(1)
    if leads:
        leader = game.player("leader")
        y, v = game.state("y", 0), leader.control("v")
        game.dynamics({y: v})
        leader.minimize(terminal=x - y, running=v**2)
        game.stackelberg(leader)
    built = package(game)
    shot = built.solve().shooting()
    assert shot.objectives["driver"] == pytest.approx(36 - 7 / 3, rel=1e-9)
    assert shot["u"] == pytest.approx(2 - shot.t, abs=1e-8)
    with pytest.raises(built.InputError, match="meets a kink"):
        built.solve({"prize": 1}).shooting()


@pytest.mark.parametrize(("name", "evidence"), [("shove", "near t = 0.3,"), ("kink", "costate")])
def test_a_jump_is_refused(regulator, name, evidence):
    solution = regulator.solve({name: 0.5}, intervals=8, check=False)
    with pytest.raises(regulator.InputError, match=f"smooth.*{evidence}"):
        solution.shooting()


def test_controls_that_the_conditions_leave_open_are_refused(package):
    game = Game("rail")
    driver = game.player("driver")
    x, y = game.state("x", 0.0), game.state("y", 0.0)
    u, v = driver.control("u"), driver.control("v")
    game.dynamics({x: u, y: v})
    game.horizon(1.0)
    driver.path_constraint(Eq(y, x))
    driver.minimize(terminal=-x, running=u**2 + v**2)
    with pytest.raises(ValueError, match="a path equality holds no control"):
        package(game).solve(intervals=2, check=False).shooting()


def test_a_player_who_can_hardly_move(orbital):
    values = {"T_p": 0.126227, "T_e": 0.000456514, "r_e": 1.11588, "theta_e": 0.151382}
    assert orbital.solve(values | {"vtheta_e": 0.946654}).shooting().difference < 1e-8


def test_a_first_plan_that_leaves_the_follower_faint_multipliers(orbital):
    values = {
        "T_p": 0.09759113663603179,
        "T_e": 0.00881555058087351,
        "r_e": 1.1854616144904142,
        "theta_e": 0.00010992931089703895,
        "vtheta_e": 0.9184515512422432,
    }
    solution = orbital.solve(values)
    assert solution.verified
    assert solution.shooting().difference < 1e-8
