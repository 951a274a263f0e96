"""Strategies about a path, in games that are not linear-quadratic."""

import numpy as np
import pytest

from gamegen import Game


def test_an_affine_equilibrium_is_that_of_the_game_in_stages(cola):
    _, solution, objectives = cola
    assert solution.objectives == objectives and "affine about the path" in solution.message


def test_strategies_that_are_truly_linear_are_found_exactly(field):
    """Each fleet takes the stock over a, where a' = 0.3 a − 1 and a(10) = 2."""
    built, objectives = field("last_harvest")
    solution, t = built.solve(), np.array([0, 5, 9.5])
    shares = 1 / (1 / 0.3 + (2 - 1 / 0.3) * np.exp(0.3 * (t - 10)))
    assert solution.objectives == objectives
    assert solution.strategy({"stock": 7}, t)["c_north"] == pytest.approx(7 * shares, rel=1e-5)


def test_a_control_on_its_bound_has_no_gain(field):
    built, objectives = field("capped_emissions")
    solution = built.solve()
    assert solution.objectives == objectives and solution["u"].max() == 0.45
    stock = solution.at(4.9)["stock"] + np.array([-0.01, 0.01])
    controls = solution.strategy({"stock": stock}, 4.9)
    assert list(controls["u"]) == [0.45, 0.45] and controls["v"][0] > controls["v"][1]


@pytest.mark.parametrize("name", ["herding", "three_cars"])
def test_a_leader_and_three_players(field, name):
    built, objectives = field(name)
    assert built.solve().objectives == objectives


def test_walkers_who_graze_a_soft_limit_converge_once_the_mesh_sees_it(field):
    solution = field("soft_hallway")[0].solve()
    gaps = np.hypot(
        solution["x_east"] - solution["x_west"], solution["y_east"] - solution["y_west"]
    )
    assert solution.verified and 0.9 < gaps.min() < 1


@pytest.mark.parametrize("feedback", [False, True])
def test_a_soft_limit_is_a_cost(package, feedback):
    """x stays above 1, so the cost is ∫ 4 (x − 1)² + u², which is 2 tanh(2) from x = 2."""
    game = Game("soft_ceiling")
    player = game.player("p")
    x, u = game.state("x", 2), player.control("u")
    game.dynamics({x: u})
    game.horizon(1)
    player.path_constraint(x <= 1, x >= -5, soft=4)
    player.maximize(running=-(u**2))
    if feedback:
        game.feedback()
    assert package(game).solve().objectives["p"] == pytest.approx(-2 * np.tanh(2))


def test_a_warm_start_needs_no_search_and_a_fixed_mesh_is_kept(cola):
    built, solution, _ = cola
    later = {"share": solution.at(1.0)["share"]}
    again = built.solve(later, warm_start=solution, start_time=1.0, search=False, intervals=60)
    assert again.intervals == 60
    assert again.objectives == pytest.approx(solution.value(later, 1.0), rel=1e-5)
    assert built.solve(search=False, strict=False).status == "lost"
    assert built.solve(time_limit=1e-9, strict=False).status == "time_limit"


def test_steps_that_undo_one_another_are_shortened(cola, inside):
    relaxation = inside(cola[0]).Relaxation()
    assert [relaxation.share(np.array([step])) for step in (1.0, -1, 1, 0.5)] == [
        1,
        0.5,
        0.25,
        0.3125,
    ]


def test_acceleration_reaches_a_fixed_point_that_repels(cola, inside):
    mixer, x = inside(cola[0]).Anderson(), np.array([1.0, 2.0])
    for _ in range(5):
        image = np.array([[3, 1], [0, -2]]) @ x + 3
        x = mixer.mixed(image, image - x)
    assert x == pytest.approx([-2, 1])
