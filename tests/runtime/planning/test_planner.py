"""The planner, against closed forms and against the answers of collocation."""

import math

import numpy as np
import pytest
from sympy import Eq, oo

from gamegen import Game


def tug_of(name, horizon=1):
    """x' = u + v. One player wants x at 0, and the other at `goal`."""
    game = Game(name)
    one, two, x = game.player("one"), game.player("two"), game.state("x", 2)
    u, v = one.control("u"), two.control("v")
    game.dynamics({x: u + v})
    game.horizon(horizon)
    one.minimize(running=x**2 + u**2)
    two.minimize(running=(x - game.parameter("goal", 0)) ** 2 + v**2)
    return game, one


@pytest.fixture(scope="module")
def tug(package):
    game, _ = tug_of("toy_planned_tug")
    game.nash()
    return package(game)


def open_loop_gain(left):
    """Each costate is 2 P x, with −P' = 1 − 2P²."""
    return math.tanh(math.sqrt(2) * left) / math.sqrt(2)


@pytest.fixture(scope="module")
def wall(package):
    """A mass is drawn to x = 2, and has to stay short of x = 1."""
    game = Game("toy_planned_wall")
    player = game.player("player")
    x, v = game.state("x", 0, bounds=(None, 1)), game.state("v", 0)
    push = player.control("push", bounds=(-2, 2))
    game.dynamics({x: v, v: push * game.parameter("strength", 1)})
    game.horizon(3)
    player.minimize(running=(x - 2) ** 2 + push**2)
    return package(game)


def middle_of_first(planner):
    """The control is held over the first interval, so it is the exact one in its middle."""
    return planner.plan.mesh[:2].mean()


@pytest.mark.parametrize("horizon", [None, 1, 2.5])
def test_a_step_gives_the_open_loop_equilibrium(tug, horizon):
    planner = tug.Planner(horizon)
    first = planner.step(0, {"x": 2})
    assert planner.plan.verified
    assert first["u"] == pytest.approx(-2 * open_loop_gain(horizon or 1), rel=1e-4)
    for t, x in ((0.13, 1.5), (0.4, -0.7), (0.9, 0.3), *[(7.0, 1.0)] * bool(horizon)):
        controls, end = planner.step(t, {"x": x}), t + horizon if horizon else 1
        left, root = end - middle_of_first(planner), math.sqrt(2)
        later = x * math.cosh(root * left) / math.cosh(root * (end - t))
        assert controls["v"] == pytest.approx(-later * open_loop_gain(left), rel=5e-3)
        assert (planner.status, planner.plan.tf) == ("solved", pytest.approx(end))
        assert not planner.plan.verified


@pytest.mark.parametrize("leads", [False, True])
def test_in_feedback_the_players_count_on_each_other_s_gains(package, leads):
    """Far from the end, each gain of the Nash game solves 3P² = 1."""
    game, one = tug_of(f"toy_planned_feedback{leads:d}", horizon=4)
    game.stackelberg(leader=one) if leads else game.nash()
    game.feedback()
    built = package(game)
    planner = built.Planner(4, intervals=400)
    planner.step(0, {"x": 2})
    controls = planner.step(9, {"x": 1})
    exact = built.solve().strategy({"x": 1})
    assert controls == pytest.approx(exact, rel=2e-2)
    assert leads or controls["u"] == pytest.approx(-(3**-0.5), rel=2e-2)
    read = built.Planner()
    read.step(0, {"x": 2})
    assert read.step(0, {"x": 1}) == pytest.approx(exact)


def test_an_open_loop_leader_is_followed_by_collocation(package):
    game, one = tug_of("toy_planned_leader")
    game.stackelberg(leader=one)
    built = package(game)
    planner = built.Planner(1)
    planner.step(0, {"x": 2})
    exact = built.solve({"x": 1.5}).at(0)
    assert planner.step(0.2, {"x": 1.5}) == pytest.approx({k: exact[k] for k in "uv"}, rel=1e-3)
    assert planner.plan.tf == pytest.approx(1.2)


def test_an_infinite_horizon_settles_at_its_steady_state(package):
    """At rest, u = x, and the costate's equation gives (x − 1) + 1.5 x = 0."""
    game = Game("toy_planned_forever")
    player, x = game.player("player"), game.state("x", 2)
    u = player.control("u")
    game.dynamics({x: u - x})
    game.horizon(oo)
    player.minimize(running=(x - 1) ** 2 + u**2, discount=0.5)
    run = package(game).play("player", None, step=0.1, horizon=1, until=10)
    assert run["x"][-1] == pytest.approx(0.4, abs=2e-3)


def test_a_terminal_constraint_is_met_as_the_horizon_shrinks(package):
    game = Game("toy_planned_arrival")
    player, x, v = game.player("player"), game.state("x", 0), game.state("v", 0)
    u = player.control("u")
    game.dynamics({x: v, v: u * game.parameter("strength", 1)})
    game.horizon(1)
    player.terminal_constraint(Eq(x, 1), Eq(v, 0))
    player.minimize(running=u**2)
    run = package(game).play("player", None, step=0.01, plant={"strength": 1.1})
    assert [run["x"][-1], run["v"][-1]] == pytest.approx([1, 0], abs=2e-2)
    assert run.objectives["player"] == pytest.approx(12 / 1.1**2, rel=3e-2)


def test_values_hold_until_they_change(tug):
    planner = tug.Planner(1)
    planner.step(0, {"x": 0})
    planner.step(0.1, {"x": 0}, {"goal": 1})
    controls = planner.step(0.2, {"x": 0})
    exact = tug.solve({"x": 0, "goal": 1}).at(middle_of_first(planner) - 0.2)
    assert controls["v"] == pytest.approx(exact["v"], rel=5e-3)
    assert planner.plan.parameters == {"goal": 1}


def test_a_receded_plan_is_saved_whole(tug, tmp_path):
    planner = tug.Planner(1)
    for t in (3, 3.5):
        planner.step(t, {"x": 1})
        planner.plan.save(tmp_path / "plan.npz")
        loaded = tug.load(tmp_path / "plan.npz")
        assert (loaded.tf, loaded.objectives) == (t + 1, pytest.approx(planner.plan.objectives))
        assert loaded.at(t + 0.3) == pytest.approx(planner.plan.at(t + 0.3))


@pytest.mark.parametrize("speed", [-0.1, 0.5])
def test_a_start_past_a_limit_is_no_failure(wall, speed):
    planner = wall.Planner(3, time_limit=2)
    planner.step(0, {"x": 1.02, "v": speed})
    assert planner.status == "approximate"
    # The hardest braking stops it within v² / 4.
    assert planner.plan["x"].max() == pytest.approx(1.02 + max(speed, 0) ** 2 / 4, abs=1e-2)
    assert planner.plan.at(1.5)["x"] < 1.005


@pytest.mark.parametrize("reading", [math.nan, math.inf, 1e3, -1e200])
def test_it_recovers_from_a_false_reading(wall, reading):
    disturbed, calm = wall.Planner(3), wall.Planner(3)
    for planner in (disturbed, calm):
        planner.step(0, {"x": 0, "v": 0})
    seen = calm.plan.at(0.2)
    assert abs(disturbed.step(0.1, {"x": reading, "v": 0})["push"]) <= 2
    assert disturbed.status != "solved" or reading < 0
    assert disturbed.step(0.2, seen) == pytest.approx(calm.step(0.2, seen), abs=1e-2)


def test_a_start_near_zero_does_not_make_the_steps_small(wall):
    planner = wall.Planner(3)
    planner.step(0, {"x": 1e-5, "v": 1e-5})
    planner.step(0.1, {"x": 0.3, "v": -0.5})
    exact = wall.solve({"x": 0.3, "v": -0.5}, tolerance=1e-4)
    assert planner.plan.objectives == pytest.approx(exact.objectives, rel=1e-2)


def test_a_deadline_stops_a_step_early(tug):
    planner = tug.Planner(1, deadline=1e-9)
    planner.step(0, {"x": 2})
    assert planner.step(0.05, {"x": 1})["u"] == pytest.approx(-open_loop_gain(1), rel=0.1)
    assert planner.status == "approximate"


def test_past_the_end_the_last_controls_stand(tug):
    planner = tug.Planner()
    planner.step(0, {"x": 2})
    assert abs(planner.step(1.5, {"x": 1})["u"]) < 0.05
    assert planner.status == "lost"
    planner.step(0, {"x": 1})
    assert (planner.status, planner.plan.verified) == ("solved", True)


def test_noise_loses_no_step_and_is_drawn_from_the_seed(wall):
    def run(seed):
        return wall.play("player", None, step=0.1, horizon=3, until=6, noise={"x": 0.01}, seed=seed)

    first, again, other = run(1), run(1), run(2)
    assert (len(first.lost), first.tf) == (0, 6)
    assert 0.97 < first["x"].max() < 1.03
    assert first.objectives == again.objectives != other.objectives


def test_a_plant_may_be_a_function(wall):
    def plant(t, states, controls):
        return {"x": states["v"], "v": 0.8 * controls["push"]}

    given, valued = (
        wall.play("player", None, step=0.25, plant=each) for each in (plant, {"strength": 0.8})
    )
    assert given.objectives == pytest.approx(valued.objectives)
    assert given.objectives != pytest.approx(
        wall.play("player", None, step=0.25, until=3).objectives
    )


def test_cars_that_share_a_limit_keep_apart_under_noise(package):
    crossing, cars = package("crossing"), ["east", "north", "west"]
    noise = {f"{axis}_{car}": 0.05 for axis in "xy" for car in cars}
    calm = crossing.play(cars, None, step=0.1, until=4)
    assert calm.objectives == pytest.approx(crossing.solve(tolerance=1e-3).objectives, rel=3e-2)
    run = crossing.play(cars, None, step=0.1, horizon=4, until=4, noise=noise, seed=3)
    assert len(run.lost) == 0
    assert np.hypot(run["x_east"] - run["x_north"], run["y_east"] - run["y_north"]).min() > 3.3


@pytest.mark.parametrize("more", [{}, {"until": 50}])
def test_a_point_capture_ends_the_play(orbital, more):
    assert orbital.play("pursuer", {"delta_e": 0.0}, step=0.1, **more).ended
    assert not orbital.play("pursuer", {"delta_e": 0.0}, step=0.1, until=1).ended


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda p: p.Planner(0), "horizon is 0. Give a time"),
        (lambda p: p.Planner(deadline="soon"), "deadline is 'soon'"),
        (lambda p: p.Planner(tolerence=1), "tolerance"),
        (lambda p: p.Planner().step(0, {}), "nothing for 'x'"),
        (lambda p: p.Planner().step(0, [1]), "states is a list"),
        (lambda p: p.Planner().step(0, {"x": "1"}), "the state 'x'"),
        (lambda p: p.Planner().step(0, {"x": 1}, {"gaol": 1}), "goal"),
        (lambda p: p.play("one", {"v": 0}, step=0.1, until=2), "Give a horizon"),
        (lambda p: p.play("one", {"v": 0}, step=0.1, noise={"x": -1}), "zero or more"),
        (lambda p: p.play("one", {"v": 0}, step=0.1, noise={"u": 1}), "state"),
        (lambda p: p.play("one", {"v": 0}, step=0.1, plant=3), "plant is a int"),
    ],
)
def test_mistakes_are_named(tug, mistake, message):
    with pytest.raises(tug.InputError, match=message):
        mistake(tug)


@pytest.mark.parametrize("intervals", [10, 16, 30])
def test_a_verified_plan_is_not_lost_on_another_mesh(package, intervals):
    """Its cars touch, and the multiplier of a touch is an atom between the new nodes."""
    crossing = package("crossing")
    plan = crossing.solve(tolerance=1e-3)
    solver = crossing.Solver(intervals=intervals, check=False, search=False)
    assert solver.solve(warm_start=plan).objectives == pytest.approx(plan.objectives, rel=0.15)


def test_more_iterations_do_not_chase_the_noise(package):
    cars = ["east", "north", "west"]
    noise = {f"{axis}_{car}": 0.05 for axis in "xy" for car in cars}
    given = {"step": 0.1, "horizon": 4, "until": 4, "noise": noise, "seed": 2, "tolerance": 1e-3}
    runs = [
        package("crossing").play(cars, None, **given, **more) for more in ({}, {"deadline": 60})
    ]
    quick, converged = (sum(run.objectives.values()) for run in runs)
    assert quick == pytest.approx(converged, rel=0.03)


def test_a_plan_from_rest_can_still_make_a_large_move(package):
    game = Game("from_rest")
    driver, v = game.player("driver"), game.state("v", 1e-9)
    game.dynamics({v: (u := driver.control("u"))})
    game.horizon(1)
    driver.minimize(running=(v - game.parameter("wanted", 0)) ** 2 + u**2)
    planner = package(game).Planner(1)
    planner.step(0, {"v": 1e-9})
    controls = [planner.step(t, {"v": 0}, {"wanted": 30})["u"] for t in (0.05, 0.1)]
    assert controls[-1] == pytest.approx(30 * np.tanh(1), rel=0.05)
