"""Games that end by an inequality, or in any of several ways, and followers who are indifferent."""

import pickle

import numpy as np
import pytest
from sympy import Eq, Or

from benchmarks import wells
from gamegen import Game


def walk(ending):
    """x' = u with |u| <= 1, against a drift of 1/2 to the right."""
    game = Game("walk")
    walker = game.player("walker")
    x, u = game.state("x", 0), walker.control("u", bounds=(-1, 1))
    game.dynamics({x: u + 0.5})
    game.ends_when(ending(x))
    walker.minimize(game.tf)
    return game


def test_an_inequality_ends_the_game_on_its_boundary(package):
    built = package(walk(lambda x: x >= 3))
    assert built.solve().tf == pytest.approx(2, rel=1e-6)
    over = built.solve({"x": 3.5}, strict=False)
    assert over.status == "already_over" and over.t.size == 0


@pytest.mark.parametrize(("start", "tf", "way"), [(0.3, 1.8, "3"), (-0.75, 0.5, "x + 1")])
def test_the_quickest_way_to_end_is_taken(package, backend, start, tf, way):
    built = package(walk(lambda x: Or(x >= 3, Eq(x, -1))))
    solution = built.solve({"x": start}, backend=backend)
    assert solution.tf == pytest.approx(tf, rel=1e-6)
    assert way in solution.ended_by and solution.to_dict()["ended_by"] == solution.ended_by
    assert built.solve({"x": 4}, strict=False).status == "already_over"


def test_a_warm_start_changes_to_a_quicker_way(package):
    solver = package(walk(lambda x: Or(x >= 3, Eq(x, -1)))).Solver()
    right = solver.solve({"x": 0.1})
    assert solver.solve({"x": -0.1}, warm_start=right).tf == pytest.approx(1.8, rel=1e-6)


@pytest.mark.parametrize("backend", ["newton", "ipopt"], indirect=True)
def test_a_runner_ties_two_guards(package, backend):
    """The best straight course against the first guard to come within reach, by root finding."""
    solution = package("two_guards").solve(backend=backend)
    assert solution.tf == pytest.approx(4.9448777378, rel=1e-6)


def test_an_indifferent_follower_plays_the_leaders_way(package, backend):
    """Its wells are level at v = 1/2, where they lie at x = ±√0.95."""
    built = package("two_wells")
    solution = built.solve({"tilt": 0.2}, backend=backend)
    assert solution.verified and "indifferent" in solution.message
    assert solution.objectives["leader"] == pytest.approx((2 - 0.95**0.5) ** 2 / 2 + 0.25, rel=1e-6)


def test_an_indifferent_answer_has_sensitivities_and_is_a_warm_start(package):
    """The tie is at v = 5 tilt - 1/2, so the leader's cost v² rises by 10 v."""
    built = package("two_wells")
    solution = pickle.loads(pickle.dumps(built.solve({"tilt": 0.2})))
    assert solution.sensitivity("tilt").objectives["leader"] == pytest.approx(5, rel=1e-4)
    moved = built.solve({"tilt": 0.21}, warm_start=solution)
    assert moved["v"] == pytest.approx(np.full(moved.t.size, 0.55), abs=1e-5)
    with pytest.raises(built.InputError, match="indifferent"):
        solution.shooting()


@pytest.mark.parametrize("seed", range(6, 12))
def test_random_wells_match_brute_force(package, seed):
    values = wells.draw(seed)
    solution = package(wells.wells()).solve(values, strict=False)
    assert wells.judge(solution, wells.brute_force(**values)) == (wells.RIGHT, "")
