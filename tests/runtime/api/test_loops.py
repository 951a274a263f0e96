"""Following a warm start with no search, and the closed loop."""

import runpy

import numpy as np
import pytest

import gamegen
from benchmarks.plant import miss

VALUE = 2.890806146


def test_without_a_search_a_warm_start_is_followed_and_checked(package):
    solver = package("simple_motion").Solver(search=False)
    solution = solver.solve({"v_p": 1.3}, warm_start=package("simple_motion").solve())
    assert solution.verified and solution.tf == pytest.approx(4.5 / 0.7, rel=1e-6)


def test_without_a_search_a_hopeless_solve_is_lost_at_once(package):
    built, said = package("simple_motion"), []
    solver = built.Solver(intervals=10, check=False, search=False, progress=said.append)
    with pytest.raises(built.SolveError, match=r"lost: .*there is none"):
        solver.solve()
    plan = solver.solve(warm_start=built.solve())
    lost = solver.solve({"v_p": 0.5}, warm_start=plan, start_time=0.1, strict=False)
    assert lost.status == "lost" and lost.iterations <= 40
    assert not any("Searching" in line for line in said)
    assert solver.solve({"v_p": 1.1}, warm_start=plan).tf == pytest.approx(9, rel=1e-7)


@pytest.mark.parametrize("method", ["gauss", "radau", "hermite-simpson"])
def test_a_shifted_plan_has_the_costates_of_the_whole(orbital, capture, method):
    solver = orbital.Solver(intervals=20, check=False, search=False, method=method)
    plan = solver.solve(warm_start=capture)
    for time in (0.05, 0.5, 2.0):
        states = {name: capture.at(time)[name] for name in capture.states}
        plan = solver.solve(states, warm_start=plan, start_time=time)
        assert (plan.t[0], plan.tf) == pytest.approx((time, VALUE), rel=1e-5)
        for player, state in (("pursuer", "r_p"), ("evader", "r_e")):
            whole = capture.costate(player, state)[-1]
            assert plan.costate(player, state)[-1] == pytest.approx(whole, rel=1e-3)


def test_a_limit_starts_and_stops_binding(package):
    """Bryson and Denham's costs, clear of the wall and resting on it."""
    built = package("bryson_denham")
    solver = built.Solver(intervals=40, check=False, search=False)
    plan = solver.solve({"limit": 0.3}, warm_start=built.solve({"limit": 0.3}))
    for limit, cost in ((0.125, 4 / (9 * 0.125)), (0.3, 2)):
        plan = solver.solve({"limit": limit}, warm_start=plan)
        assert plan.objectives["driver"] == pytest.approx(cost, rel=1e-4)


@pytest.mark.parametrize("evader", ["optimal", "weaving", "fleeing"])
def test_the_pursuer_captures_no_later_than_the_value(orbital, capture, evader):
    policy = {
        "optimal": lambda t: capture.at(min(t, capture.tf))["delta_e"],
        "weaving": lambda t: 2 * np.sin(5 * t),
        "fleeing": lambda t, x: np.arctan2(x["r_e"] - x["r_p"], x["theta_e"] - x["theta_p"]),
    }[evader]
    run = orbital.play("pursuer", {"delta_e": policy}, step=0.1)
    assert miss(run.at(run.tf)) < 1e-4
    assert run.tf == pytest.approx(VALUE, rel=1e-6) if evader == "optimal" else run.tf < VALUE
    assert len(run.seconds) == int(run.tf / 0.1) and not (run.lost < run.tf - 0.1).any()


def test_the_example_captures(orbital, examples, monkeypatch, capsys):
    monkeypatch.setattr(gamegen, "build", lambda file: orbital)
    runpy.run_path(str(examples / "closed_loop.py"))
    value, time, *misses = (float(row.split()[-1]) for row in capsys.readouterr().out.splitlines())
    assert time < value == pytest.approx(VALUE, abs=1e-6) and max(misses) < 1e-4


def test_pure_pursuit_of_a_straight_runner(package):
    """Bouguer's curve: from d abeam, the chase lasts d v_p / (v_p² − v_e²)."""
    values = {"x_e": 0, "y_e": 4, "radius": 0.01}
    run = package("simple_motion").play("pursuer", {"heading_e": 0}, values, step=0.05)
    assert run.ended and run.tf == pytest.approx(4 / 0.64 - 0.01 / 0.4, abs=0.05)


def test_a_car_turns_and_then_rides_a_singular_arc(package):
    built = package("homicidal_chauffeur")
    plan = built.solve()
    run = built.play("car", {"heading_p": plan["heading_p"][0]}, step=0.25)
    assert run.ended and run.tf == pytest.approx(plan.tf, rel=1e-4)
    assert run.at([0.5, 3])["turn"] == pytest.approx([1, 0], abs=1e-2)


def test_all_players_in_the_loop_keep_to_a_saddle_point(package):
    run = package("bryson_ho").play(["pursuer", "evader"], None, {"T": 1}, step=0.25)
    assert run.tf == 1 and run.seconds.size == 3 and run.lost.size == 0
    assert run.objectives["pursuer"] == pytest.approx(4.5 / 2 / (1 + 1.75 / 3), rel=1e-6)


def test_a_lost_re_solve_keeps_the_last_plan(package):
    """The wind carries the runner backwards past a limit, and then forwards again."""
    game = gamegen.Game("gusts")
    runner, weather = game.player("runner"), game.player("weather")
    x, speed = game.state("x", 0), runner.control("speed", bounds=(0, 2))
    wind = weather.control("wind")
    game.dynamics({x: speed + wind})
    game.horizon(1)
    runner.path_constraint(x >= -1)
    runner.minimize(terminal=(x - 1) ** 2, running=speed**2)
    weather.minimize(running=wind**2)
    game.nash()
    gusts = {"wind": lambda t: -10.0 if t < 0.2 else 10.0 if 0.6 <= t < 0.8 else 0.0}
    run = package(game).play("runner", gusts, step=0.2)
    assert run.lost == pytest.approx([0.2, 0.4, 0.6])
    assert run.at([0.3, 0.7, 0.9])["speed"] == pytest.approx([0.5, 0.5, 0.6 / 1.2], abs=1e-4)


@pytest.mark.parametrize(
    ("players", "against", "step", "message"),
    [
        ("persuer", {"delta_e": 0}, 0.1, "Did you mean 'pursuer'"),
        ([], {}, 0.1, "players is empty"),
        ("pursuer", {}, 0.1, "nothing for 'delta_e'"),
        ("pursuer", {"delta_e": 0, "delta_p": 0}, 0.1, "from its own plans"),
        ("pursuer", [0], 0.1, "Give a feedback solution, or a dictionary"),
        ("pursuer", {"delta_e": lambda: 0}, 0.1, r"take \(t\) or \(t, states\)"),
        ("pursuer", {"delta_e": lambda t: np.nan}, 0.1, "'delta_e' at t = 0"),
        ("pursuer", {"delta_e": 0}, 0, "more than zero"),
        ("pursuer", {"delta_e": 0}, 1e-9, "solves at most"),
    ],
)
def test_bad_input_is_named(orbital, players, against, step, message):
    with pytest.raises(orbital.InputError, match=message):
        orbital.play(players, against, step=step)


def test_a_choice_cannot_be_played(package, awkward_file):
    built = package(awkward_file)
    with pytest.raises(built.InputError, match="make that choice a parameter"):
        built.play([], {}, step=0.1)
