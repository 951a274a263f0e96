"""The answer does not depend on the origin, the units, or the order of the declarations."""

import math

import pytest

from benchmarks import frames
from gamegen import Game
from gamegen.compiler import compile_model, import_package


@pytest.mark.parametrize("name", ["chase", "stop", "wall", "rivals"])
def test_random_frames_give_the_closed_form_within_the_bound(shared_folder, name):
    model = frames.in_any_frame(name, backwards=name in ("stop", "chase"))
    built = import_package(compile_model(model, shared_folder / "packages" / model.package))
    for seed in range(6):
        values = frames.draw(model, seed)
        solution = built.solve(values)
        assert frames.true_error(name, values, solution) <= solution.error < 1e-5


def chase_at(distance):
    return {"x_p": distance, "y_p": distance, "x_e": distance + 3, "y_e": distance + 4}


def test_every_back_end_follows_a_chase_in_map_coordinates(package, backend):
    built = package("simple_motion")
    solution = built.solve(
        chase_at(4e5), warm_start=built.solve(chase_at(4e5 + 1)), backend=backend
    )
    assert solution.tf == pytest.approx(11.25, rel=1e-6)


@pytest.mark.parametrize(("distance", "tolerance"), [(1e9, 1e-8), (1e12, 1e-6), (1e15, 1e-6)])
def test_an_origin_that_leaves_too_few_digits_is_named(package, distance, tolerance):
    solution = package("simple_motion").solve(chase_at(distance), tolerance=tolerance, strict=False)
    assert not solution.success and "rounding" in solution.message


@pytest.mark.parametrize("start", [1e-40, 1e30])
def test_a_regulator_of_any_size(regulator, start):
    solution = regulator.package.solve({"x": start, "T": 1})
    assert solution.objectives["p"] / start**2 == pytest.approx(math.tanh(1), rel=1e-6)


def test_a_control_whose_size_is_far_too_small_is_not_left_at_zero(regulator, monkeypatch):
    survey = regulator.module("scaling.survey")
    monkeypatch.setattr(survey, "size_that_matters", lambda *_: 1e-20)
    solution = regulator.package.solve({"T": 1}, strict=False)
    assert not solution.success or solution.objectives["p"] == pytest.approx(math.tanh(1))


def test_a_leader_who_is_nearly_indifferent_still_fixes_the_followers_cost(package):
    """The controls are constant. The follower's is (3 − y)/2 at the final y, and so the leader's is
    (y − 1)/T − (3 − y)/2, at a cost that is quadratic in y."""
    game, horizon = Game("nearly_indifferent"), 1e6
    leader, follower = game.player("leader"), game.player("follower")
    x, u, v = game.state("x", 1), leader.control("u"), follower.control("v")
    game.dynamics({x: u + v})
    game.horizon(horizon)
    leader.minimize(x**2, running=u**2)
    follower.minimize((x - 3) ** 2, running=2 * v**2)
    game.stackelberg(leader)
    slope, level = 1 / horizon + 1 / 2, 1 / horizon + 3 / 2
    y = horizon * slope * level / (1 + horizon * slope**2)
    solution = package(game).solve()
    expected = (3 - y) ** 2 * (1 + horizon / 2)
    assert abs(solution.objectives["follower"] / expected - 1) <= solution.error < 1e-5


def test_the_bound_is_relative_to_the_objective_and_is_stored(wells, tmp_path):
    """At this tilt the cost's terms nearly cancel."""
    built = wells.package
    solution = built.solve({"tilt": 0.9})
    assert solution.error > 1e-6 / abs(solution.objectives["p"]) > 1e-5
    solution.save(tmp_path / "wells.npz")
    assert built.load(tmp_path / "wells.npz").error == pytest.approx(solution.error)
    assert solution.to_dict()["error"] == solution.error
    assert built.solve(check=False).to_dict()["error"] is None
