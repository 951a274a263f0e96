"""Games with many optima, in which a fixed number of starts verified a worse one."""

import numpy as np
import pytest
from sympy import log, oo

from benchmarks import exact_paths, families, large
from gamegen import Game


def test_the_exact_paths_agree_with_cases_worked_by_hand():
    assert exact_paths.dubins(3 + 2j, np.pi / 2) == pytest.approx(
        np.pi / 2 + np.hypot(2, 1), rel=1e-12
    )
    assert exact_paths.among_discs(-2, 2, [(0j, 1)]) == pytest.approx(2 * 3**0.5 + np.pi / 3)
    turn = np.pi / 4 + np.arctan(17**-0.5)
    assert exact_paths.chauffeur(3 + 4j, 0.3, 0.5) == pytest.approx((turn + 17**0.5 - 0.5) / 0.7)


@pytest.mark.parametrize(
    ("name", "seed"), [("dubins", 27), ("dubins", 76), ("discs", 6), ("ripples", 1)]
)
def test_the_best_of_many_optima_is_found(package, name, seed):
    values, exact = families.member(name, seed)
    solution = package(families.FAMILIES[name].game()).solve(values)
    assert families.true_error(solution, exact) <= solution.error < 1e-5
    assert solution.search["starts"] > 16 and solution.search["other_optima"] > 0


def test_an_optimum_that_is_barely_better_counts_in_the_error(package):
    values, exact = families.member("discs", 1174)
    solution = package(families.discs()).solve(values)
    assert families.true_error(solution, exact) <= solution.error < 1e-5


def test_a_leader_does_not_build_on_a_followers_needless_loops(package):
    values, exact = families.member("chauffeur", 1090)
    solution = package(families.chauffeur()).solve(values)
    assert families.true_error(solution, exact) <= solution.error < 1e-5


def test_few_starts_are_spent_where_all_agree_and_the_counts_are_stored(regulator, tmp_path):
    solution = regulator.package.solve({"T": 1})
    assert solution.search["reached"] == solution.search["starts"] <= 16
    solution.save(tmp_path / "regulator.npz")
    assert regulator.package.load(tmp_path / "regulator.npz").search == solution.search
    assert solution.to_dict()["search"]["other_optima"] == 0


def test_a_loop_of_an_angle_is_taken_out(package, inside):
    car = inside(package(families.dubins()))
    context = car.context({"a": 10.0, "b": 0.0, "course": 0.0})
    loop = {"x": lambda t: t, "y": 0.0, "heading": lambda t: 2 * np.pi * np.clip(t - 4, 0, 1)}
    path = car.path(np.arange(11.0), loop, {"turn": 0.0})
    windings = car.module("openloop.multistart.windings").other_windings
    (unwound,) = windings(context.model, path, context.scaler.typical)
    assert unwound.at_edges(context.game.state_keys)[2] == pytest.approx(0, abs=1e-12)


def test_a_graded_mesh_is_finest_at_its_ends(regulator):
    widths = regulator.path(np.linspace(0, 1, 41), {"x": 1.0}, {"u": 0.0}).mesh.graded().widths
    assert widths.sum() == pytest.approx(1) and widths == pytest.approx(widths[::-1])
    assert widths[20] > 50 * widths[0]


def test_a_continuum_of_equilibria_is_named_and_split_evenly(package):
    """Any split of the golden rule's catch, 12.375 at a stock of 45, is an equilibrium."""
    game = Game("even_commons")
    fleets, stock = [game.player(name) for name in "ab"], game.state("stock", 45)
    catches = [fleet.control(f"catch_{fleet.name}", (0, None)) for fleet in fleets]
    game.dynamics({stock: 0.5 * stock * (1 - stock / 100) - sum(catches)})
    game.horizon(oo)
    for fleet, catch in zip(fleets, catches, strict=True):
        fleet.maximize(running=log(catch), discount=0.05)
    game.nash()
    solution = package(game).solve()
    assert list(solution.objectives.values()) == pytest.approx([20 * np.log(12.375 / 2)] * 2)
    assert "continuum" in solution.message
    with pytest.raises(ValueError, match="continuum"):
        solution.sensitivity("stock")


def test_a_rough_answer_that_was_refined_is_not_counted_as_another_optimum(package):
    """The leader's first descent stays at zero, though the game is linear-quadratic in sinh(z)."""
    chain = large.Chain(20)
    solution = package(large.game_on(chain, bent=True)).solve(tolerance=1e-4)
    assert list(solution.objectives.values()) == pytest.approx(large.known_costs(chain), rel=1e-4)
    assert solution.search == {"starts": 3, "reached": 3, "other_optima": 0}
