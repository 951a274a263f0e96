"""Games that no part of the solver was built around reach their independently known values."""

import runpy
from pathlib import Path

import pytest

from gamegen.model import load_model
from gamegen.report import derivation

CATALOGUE = runpy.run_path(str(Path(__file__).with_name("catalogue.py")))["CATALOGUE"]


@pytest.mark.parametrize("name", CATALOGUE)
def test_known_answer(package, name):
    make, tolerance = CATALOGUE[name]
    game, expected = make()
    solution = package(game).solve()
    found = solution.objectives | {"tf": solution.tf}
    assert solution.verified
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=tolerance)


@pytest.mark.parametrize("backend", ["ipopt", "trust-constr"])
@pytest.mark.parametrize("name", ["rising_toll", "worst_miss"])
def test_every_back_end_rests_on_a_kink(package, name, backend):
    game, expected = CATALOGUE[name][0]()
    solution = package(game).solve(backend=backend, tolerance=1e-5)
    assert solution.objectives == pytest.approx(expected, rel=1e-5)


def test_a_saddle_point_that_a_far_response_breaks_is_refused(package):
    """Over 3 time units the evader does better by doubling back past the committed pursuer."""
    solution = package(CATALOGUE["bounded_chase"][0]()[0]).solve({"T": 3}, strict=False)
    assert solution.status == "not_optimal"
    assert "objective of 16" in solution.message


def test_a_switch_gets_an_edge(package):
    solution = package(CATALOGUE["double_integrator"][0]()[0]).solve()
    assert abs(solution.mesh - (1 + 3.5**0.5)).min() < 1e-4
    assert solution.at([1 + 3.5**0.5 - 1e-3, 1 + 3.5**0.5 + 1e-3])["u"] == pytest.approx(
        [-1, 1], abs=1e-3
    )


def test_a_singular_arc_does_not_chatter(package):
    solution = package(CATALOGUE["fishery"][0]()[0]).solve()
    on_arc = (solution.t > 1.3) & (solution.t < 4.5)
    assert solution["h"][on_arc] == pytest.approx(0.25, abs=2e-3)
    assert solution["x"][on_arc] == pytest.approx(0.5, abs=1e-4)


def test_an_angle_is_reported_within_its_bounds(package):
    solution = package(CATALOGUE["ferry"][0]()[0]).solve()
    assert ((solution["course"] > 270) & (solution["course"] < 360)).all()


@pytest.mark.parametrize("name", ["stubborn_follower", "limit_pricing", "hotelling"])
def test_every_kind_of_unknown_survives_a_file(package, name, tmp_path):
    game, expected = CATALOGUE[name][0]()
    built = package(game)
    solution = built.solve()
    solution.save(tmp_path / "solution.npz")
    loaded = built.load(tmp_path / "solution.npz")
    for part in ("nodes", "knots", "constants"):
        assert (
            getattr(loaded._record.trajectory, part).keys()
            == getattr(solution._record.trajectory, part).keys()
        )
    assert built.solve(warm_start=loaded).objectives == pytest.approx(expected, rel=1e-6)


def test_kinks_are_stated_and_shooting_declines_them(package):
    game = CATALOGUE["stubborn_follower"][0]()[0]
    assert "dH/d k[1] = 1 - mu[1] - mu[2] = 0" in derivation(load_model(game))
    with pytest.raises(package(game).InputError, match="kink"):
        package(game).solve().shooting()


def test_a_switch_that_the_leader_moves_is_solved_for(package):
    built = package(CATALOGUE["subsidy"][0]()[0])
    solution = built.solve()
    assert solution.message == "Solved and verified."
    assert solution.switches["u"] == pytest.approx([3 - 1 / solution.choices["s"]], abs=1e-6)
    assert built.solve(intervals=20, strict=False).status == "inaccurate"
