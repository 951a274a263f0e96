"""Each check fails on an answer that is wrong in its way, and a failed solve holds no answer."""

import math
from dataclasses import replace

import numpy as np
import pytest
from sympy import Eq, Piecewise, cos, log, sin

from gamegen import Game


def failed(solution):
    assert not solution.success and not solution.verified
    return {name for name, check in solution.checks.items() if not check.passed}


def test_dynamics_catches_a_coarse_mesh(package):
    hypersensitive = package("hypersensitive")
    unchecked = hypersensitive.solve(intervals=60, check=False)
    assert unchecked.objectives["regulator"] != pytest.approx(3.362, rel=0.1)
    solution = hypersensitive.solve(intervals=60, strict=False)
    assert "dynamics" in failed(solution)
    assert solution.status == "inaccurate"
    assert "more intervals" in solution.message


def test_ending_catches_a_miss(package):
    solution = package("orbital").solve(method="hermite-simpson", intervals=3, strict=False)
    assert "ending" in failed(solution)


def test_constraints_are_checked_between_the_nodes(package):
    assert "constraints" in failed(package("bryson_denham").solve(intervals=2, strict=False))


def test_mesh_catches_a_misplaced_switch(package):
    solution = package("dolichobrachistochrone").solve(intervals=6, strict=False)
    assert failed(solution) == {"mesh"}


def test_error_estimate_catches_what_no_mesh_resolves(package):
    game = Game("buzzing")
    player = game.player("p")
    x, u = game.state("x", 1), player.control("u")
    game.dynamics({x: u + 1e4 * cos(1e6 * game.t)})
    game.horizon(1)
    player.minimize(running=x**2 + u**2)
    assert failed(package(game).solve(check=False, strict=False)) == {"error_estimate"}


def steering_game():
    game = Game("steering")
    player = game.player("p")
    x, heading = game.state("x", 0), player.control("heading")
    game.dynamics({x: cos(heading)})
    game.horizon(1)
    player.maximize(x)
    return game


def test_hamiltonian_catches_a_thrust_pointing_backwards(package, stationary):
    built = package(steering_game())
    objectives, checks = stationary(built, {}, 1, {"x": lambda t: -t}, {"heading": np.pi})
    assert objectives["p"] == pytest.approx(-1)
    assert "hamiltonian" in checks


def test_second_order_catches_a_conjugate_point(package, stationary):
    built = package("bryson_ho", leader="pursuer")
    objectives, checks = stationary(
        built,
        {"c_e": 1},
        2,
        dict.fromkeys(["x", "y", "vx", "vy"], 1),
        dict.fromkeys(["ax_p", "ay_p", "ax_e", "ay_e"], 1),
    )
    assert objectives["evader"] == pytest.approx(0.6818181818)
    assert "second_order" in checks
    assert "hamiltonian" not in checks


def test_best_response_catches_the_wrong_well(package, stationary):
    objectives, checks = stationary(
        package("two_wells"), {}, 1, {"x": lambda t: 0.5 + 0.4 * t}, {"u": 0.4, "v": 0}
    )
    assert objectives["leader"] == pytest.approx(0.6039157284)
    assert checks == {"best_response", "flights"}


@pytest.mark.parametrize(("error", "counts"), [(5e-4, True), (5e-2, False)])
def test_an_unresolved_response_counts_if_it_gains_far_more_than_its_error(
    package, stationary, inside, monkeypatch, error, counts
):
    two_wells = package("two_wells")
    responder = inside(two_wells).module("openloop.verification.responder")
    adapt = responder.adapt
    monkeypatch.setattr(responder, "adapt", lambda *a, **k: replace(adapt(*a, **k), error=error))
    _, checks = stationary(two_wells, {}, 1, {"x": lambda t: 0.5 + 0.4 * t}, {"u": 0.4, "v": 0})
    assert ("best_response" in checks) == counts
    assert "flights" in checks


def test_a_better_response_restarts_the_solve(package):
    two_wells = package("two_wells")
    other_well = two_wells.solve({"tilt": -0.6})
    assert other_well["x"][-1] > 0
    lines = []
    solution = two_wells.solve(warm_start=other_well, progress=lines.append)
    assert "Restarting from a better response" in lines
    assert solution.objectives["leader"] == pytest.approx(4.6038584124, rel=1e-6)


def straight_run(stationary, built, v_e, pursuer, evader, sign):
    """Both run along the line of sight, each forwards (1) or backwards (−1)."""
    tf, line = 4.5 / (pursuer - evader * v_e), math.atan2(4, 3)
    smooth = {
        "x_p": lambda t: 0.6 * pursuer * t,
        "y_p": lambda t: 0.8 * pursuer * t,
        "x_e": lambda t: 3 + 0.6 * evader * v_e * t,
        "y_e": lambda t: 4 + 0.8 * evader * v_e * t,
        "costate:0:0": -0.6 * sign,
        "costate:0:1": -0.8 * sign,
    }
    headings = {"heading_p": line + np.pi * (pursuer < 0), "heading_e": line + np.pi * (evader < 0)}
    return stationary(built, {"v_e": v_e}, tf, smooth, headings, {"multiplier:0:e0": sign})


def test_leader_catches_a_head_on_run(package, stationary):
    objectives, checks = straight_run(stationary, package("simple_motion"), 1.2, 1, -1, sign=1)
    assert objectives["evader"] == pytest.approx(2.045454545)
    assert "leader" in checks
    assert "best_response" not in checks


def test_transversality_catches_costates_of_the_wrong_sign(package, stationary):
    _, checks = straight_run(stationary, package("simple_motion"), 0.6, 1, 1, sign=-1)
    assert "transversality" in checks


def test_first_ending_catches_a_run_through_the_target(package, stationary):
    game = Game("overshoot")
    player = game.player("p")
    x, v, u = game.state("x", 0), game.state("v", 3), player.control("u")
    game.dynamics({x: v, v: u - 2})
    game.horizon(2.7)
    game.ends_when(Eq(x, 1))
    player.minimize(running=u**2)
    smooth = {"x": lambda t: 3 * t - t**2, "v": lambda t: 3 - 2 * t}
    assert "first_ending" in stationary(package(game), {}, 2.7, smooth, {"u": 0.1})[1]


def test_multipliers_catch_a_leader_who_relies_on_the_response(package):
    """The opponent meets its deadline by making the runner hurry, as at no saddle point."""
    game = Game("deadline")
    runner, opponent = game.player("runner"), game.player("opponent")
    x, speed, wind = game.state("x", 0), runner.control("speed"), opponent.control("wind")
    game.dynamics({x: speed + wind})
    game.ends_when(Eq(x, 2))
    runner.minimize(terminal=game.tf, running=speed**2 / 2 - 2 * wind**2)
    opponent.maximize(terminal=game.tf, running=speed**2 / 2 - 2 * wind**2)
    opponent.terminal_constraint(game.tf <= 1.5)
    game.nash()
    assert "multipliers" in failed(package(game).solve(strict=False))


def test_leader_search_catches_an_optimum_where_the_follower_is_indifferent(package, monkeypatch):
    """At tilt 0.2 the follower is indifferent if v = 1/2. The leader then pays under 1, not 4.5."""
    built = package("two_wells")
    monkeypatch.setattr(built._GAME, "indifferent", None)
    solution = built.solve({"tilt": 0.2}, strict=False)
    assert failed(solution) == {"leader_search"}
    assert "indifferent" in solution.message


def test_dynamics_that_jump_with_the_state_are_named(package):
    game = Game("shore")
    leader, swimmer = game.player("leader"), game.player("swimmer")
    x, y = game.state("x", 0), game.state("y", 0)
    heading, drift = swimmer.control("heading"), leader.control("drift")
    speed = Piecewise((2, x < 0.73), (1, True))
    game.dynamics({x: speed * cos(heading), y: speed * sin(heading) + drift})
    game.horizon(1)
    swimmer.maximize(x + y)
    leader.minimize(terminal=y, running=drift**2)
    game.stackelberg(leader)
    solution = package(game).solve(strict=False)
    assert not solution.success
    assert "jump with the state" in solution.message


def test_smoothness_catches_a_crossing(package, stationary):
    game = Game("step")
    player = game.player("p")
    x, u = game.state("x", 0), player.control("u")
    game.dynamics({x: u + Piecewise((2, x < 1), (1, True))})
    game.horizon(1)
    player.minimize(running=u**2)
    smooth = {"x": lambda t: np.minimum(2 * t, t + 0.5)}
    assert "smoothness" in stationary(package(game), {}, 1, smooth, {"u": 0})[1]


def test_a_failed_solve_raises_and_holds_no_values(package):
    simple_motion = package("simple_motion")
    with pytest.raises(simple_motion.SolveError, match="strong enough") as caught:
        simple_motion.solve({"v_e": 1.2})
    solution = caught.value.solution
    assert solution.status == "no_capture"
    assert math.isnan(solution.tf) and math.isnan(solution.objectives["evader"])
    assert solution.t.size == solution["x_p"].size == 0
    with pytest.raises(simple_motion.SolveError):
        solution.at(0)


def test_the_time_limit_has_its_own_status(package):
    solution = package("orbital").solve(time_limit=1e-9, strict=False)
    assert (solution.status, solution.success) == ("time_limit", False)


def test_unmeetable_constraints_are_infeasible(package):
    solution = package("goddard").solve({"dry_mass": 4}, strict=False)
    assert solution.status == "infeasible"


def test_a_nan_names_its_equation_and_time(package):
    game = Game("expiring")
    player = game.player("p")
    x, u = game.state("stock", 1), player.control("u")
    game.dynamics({x: u + log(0.5 - game.t)})
    game.horizon(1)
    player.minimize(running=x**2 + u**2)
    solution = package(game).solve(strict=False)
    assert solution.status == "invalid_number"
    assert "rate of 'stock' is not a finite number at t = 0.50" in solution.message


def test_going_past_a_table_is_said(package):
    game = Game("off_grid")
    player = game.player("p")
    x, u = game.state("x", 0), player.control("u")
    grid = np.linspace(0, 1, 5)
    game.dynamics({x: u})
    game.horizon(1)
    goal = game.parameter("goal", 4)
    player.minimize(terminal=(x - goal) ** 2, running=game.table("effort", [grid], grid**2)(u))
    solution = package(game).solve()
    assert solution.objectives["p"] == pytest.approx(8)
    assert "past the grid of table 'effort'" in solution.message
    assert "grid" not in package(game).solve({"goal": 1}).message


def test_smoothing_catches_what_cannot_be_made_exact(package, inside, monkeypatch):
    """In limit pricing the leader stops just where the follower's bound begins to bind."""
    game = Game("deterrence")
    incumbent, entrant = game.player("incumbent"), game.player("entrant")
    p, q = incumbent.control("p"), entrant.control("q", bounds=(0, None))
    game.dynamics({game.state("sold", 0): p + q})
    game.horizon(1)
    incumbent.maximize(running=(10 - p - q) * p)
    entrant.maximize(running=(5.5 - p - q) * q + 1)
    game.stackelberg(incumbent)
    built = package(game)

    def fail(*_, **__):
        raise inside(built).Failure("no_convergence", "")

    monkeypatch.setattr(inside(built).module("openloop.adaptation.crossover"), "solve_on", fail)
    solution = built.solve(strict=False)
    assert solution.checks["smoothing"].value > 1e-6
    assert not solution.success or "accuracy accepted is 0.0001" in solution.message


def test_conditioning_catches_costates_that_no_state_pins_down(package):
    """3λ_a − λ_b grows backwards as exp(T / 2). The value is that of the stable eigenvector."""
    game = Game("long_rivalry")
    a, b = game.player("a"), game.player("b")
    x, u, v = game.state("x", 1), a.control("u"), b.control("v")
    game.dynamics({x: x / 2 + u + v})
    game.horizon(game.parameter("T", 20))
    a.minimize(running=x**2 + u**2)
    b.minimize(running=3 * x**2 + v**2)
    game.nash()
    decay = math.sqrt(4.25)
    expected = (1 + (decay - 0.5) ** -2) / (2 * decay)
    assert package(game).solve().objectives["a"] == pytest.approx(expected, rel=1e-6)
    assert "conditioning" in failed(package(game).solve({"T": 100}, strict=False))


def test_a_final_time_that_runs_off_is_unbounded(package):
    game = Game("dawdling")
    player = game.player("p")
    x, u = game.state("x", 0), player.control("u")
    game.dynamics({x: u})
    player.terminal_constraint(Eq(x, 1))
    player.minimize(1, running=u**2)
    assert package(game).solve(strict=False).status == "unbounded"


def far_chase(x, y):
    """The car turns to face the pedestrian, along a tangent of its turning circle, and drives."""
    across = abs(x) - 1
    reach = math.sqrt(across**2 + y**2 - 1)
    turn = math.atan2(across, y) % (2 * math.pi) + math.atan(1 / reach)
    return (turn + reach - 0.5) / 0.7


@pytest.mark.parametrize(("x", "y"), [(30, -10), (24.4, -29.6), (37.5, -9.5), (16, -25.2)])
def test_a_far_chase_is_not_held_up_by_a_response_with_a_needless_loop(package, x, y):
    solution = package("homicidal_chauffeur").solve({"x_p": x, "y_p": y})
    assert solution.tf == pytest.approx(far_chase(x, y), rel=1e-6)


@pytest.mark.parametrize(("x", "y"), [(-2.4, -26.9), (2.79, -28.59), (0.84, -22.2)])
def test_a_far_chase_to_the_rear_turns_the_shorter_way(package, x, y):
    solution = package("homicidal_chauffeur").solve({"x_p": x, "y_p": y})
    assert solution.tf == pytest.approx(far_chase(x, y), rel=1e-6)


def test_a_start_inside_the_capture_radius_is_pointed_out(package):
    solution = package("simple_motion").solve({"x_e": 0.1, "y_e": 0.1}, strict=False)
    assert not solution.success
    assert "may already be over" in solution.message
