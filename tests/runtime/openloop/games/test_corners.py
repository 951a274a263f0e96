"""Paths that round corners, against the closed forms of corners.py.

With the time of a corner left where the first mesh put it, these values are off by up to 1%.
"""

import math
import pickle

import pytest

from . import corners

PLACES = [{"cx": 1.7, "cy": 0.5}, {"cx": 1.09, "cy": 0.44}, {"cx": 1.51, "cy": 0.87}]


def assert_right(solution, known, values):
    assert solution.verified
    assert "accuracy accepted" not in solution.message
    assert solution.objectives == pytest.approx(known(**values), rel=1e-6)


@pytest.mark.parametrize(
    "make",
    [
        corners.ridge,
        corners.rounded_peak,
        corners.box,
        corners.walker,
        corners.speed_bump,
        corners.passing,
        corners.watched_slider,
    ],
)
def test_a_corner_is_rounded_at_the_best_time(package, make):
    game, known = make()
    built = package(game)
    for values in PLACES:
        assert_right(built.solve(values), known, values)


@pytest.mark.parametrize("method", ["radau", "hermite-simpson", "lobatto5"])
def test_every_scheme_rounds_a_corner(package, method):
    game, known = corners.walker()
    assert_right(package(game).solve(PLACES[0], method=method), known, PLACES[0])


@pytest.mark.parametrize("make", [corners.ridge, corners.watched_slider])
def test_every_back_end_follows_a_corner_from_a_stored_solution(package, backend, make):
    game, known = make()
    built, values = package(game), {"cx": 1.72, "cy": 0.52}
    stored = pickle.loads(pickle.dumps(built.solve(PLACES[0])))
    solution = built.solve(values, warm_start=stored, search=False, backend=backend)
    assert_right(solution, known, values)


def test_a_solver_follows_a_corner_that_moves(package):
    game, known = corners.walker()
    solver, solution = package(game).Solver(), None
    for values in [PLACES[0], {"cx": 1.71, "cy": 0.5}, PLACES[1]]:
        solution = solver.solve(values, warm_start=solution)
        assert_right(solution, known, values)


def test_a_leader_rounds_its_own_corner(package):
    game, known = corners.watched()
    assert_right(package(game, leader="mover").solve(PLACES[0]), known, PLACES[0])


def test_an_error_in_a_rivals_control_is_no_better_response(package):
    """Samples miss the kink in the mover's control, by more than the watcher's play matters."""
    game, known = corners.watched()
    values = {"cx": 1.2616, "cy": 0.4791, "price": 300}
    assert_right(package(game).solve(values), known, values)


def test_a_loop_follows_players_whose_limit_has_a_kink(package):
    """The peak is too low to matter, so the mover keeps to its cubic."""
    solver = package(corners.watched()[0]).Solver(intervals=6, check=False)
    first = solver.solve({"cy": -1})
    second = solver.solve({"cy": -1, "price": 2}, warm_start=first)
    assert second.objectives == pytest.approx({"mover": 108, "watcher": 2.75}, rel=1e-6)
    assert second.iterations <= 3


def test_the_derivative_in_the_place_of_a_corner(package):
    game, known = corners.ridge()
    slope = (known(1.7001, 0.5)["mover"] - known(1.6999, 0.5)["mover"]) / 2e-4
    found = package(game).solve(PLACES[0]).sensitivity("cx")
    assert found.objectives["mover"] == pytest.approx(slope, rel=1e-4)


def test_a_followers_corner_has_no_known_derivative(package):
    built = package(corners.watched_slider()[0])
    with pytest.raises(built.InputError, match="follower rounds a corner"):
        built.solve(PLACES[0]).sensitivity("cx")


@pytest.mark.parametrize("radius", [0.01, 0.002])
def test_a_path_through_a_thin_wall_is_refused(package, radius):
    """Ten intervals have no node in the wall, and the squared distance is small within it."""
    solution = package(corners.wall()).solve({"radius": radius}, intervals=10, strict=False)
    assert not solution.verified
    assert not solution.checks["constraints"].passed


def test_a_path_through_a_spike_is_refused(package):
    solution = package(corners.spike()).solve(intervals=10, strict=False)
    assert not solution.checks["constraints"].passed


@pytest.mark.parametrize("height", [1.5, 3])
def test_the_way_around_a_box_that_a_coarse_mesh_jumps_through(package, height):
    solution = package(corners.tall_box()).solve({"height": height})
    way = 2 * math.hypot(1.5, height) + 1
    assert solution.objectives["mover"] == pytest.approx(way**2, rel=1e-6)


def test_a_corner_before_the_first_node(package):
    solution = package(corners.tall_box()).solve({"x": 2.498, "y": 1})
    way = 0.002 + math.hypot(1.5, 1)
    assert solution.objectives["mover"] == pytest.approx(way**2, rel=1e-6)


def test_an_edge_in_three_dimensions_at_a_limited_speed(package):
    game, known = corners.edge()
    assert package(game).solve().tf == pytest.approx(known, rel=1e-6)
