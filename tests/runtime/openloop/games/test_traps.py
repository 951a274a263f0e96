"""Games that invite a wrong answer or a false reason, and input that is sound but unusual."""

import re

import numpy as np
import pytest
import sympy as sp

from benchmarks import brute_force
from gamegen import Game


def solo(name):
    game = Game(name)
    return game, game.player("p")


def test_a_plateau_is_no_optimum(field):
    built, known = field("arrhenius_batch")
    assert built.solve().objectives == known
    assert built.solve(guess={"T": 50}).objectives == known


@pytest.mark.parametrize("family", brute_force.FAMILIES)
def test_no_verified_answer_is_beaten_by_brute_force(package, family):
    family = brute_force.FAMILIES[family]
    built = package(family.game())
    assert [brute_force.outcome(built, family, seed) for seed in range(6)] == ["right"] * 6


def test_real_bounds_are_not_doubted_because_a_state_underflows_at_one_of_them(package):
    """At this reactor's least temperature, the yield is about 1e-317."""
    family = brute_force.FAMILIES["a reactor's plateaus"]
    assert brute_force.outcome(package(family.game()), family, 300) == "right"


@pytest.mark.parametrize("guess", [None, {"k": 3, "c": 0.1}, {"k": 8, "c": 0.5}])
def test_an_oscillator_is_fitted_over_many_periods(package, guess):
    """x'' + 2c x' + (k² + c²) x = 0 has the solution exp(−ct) sin(kt)."""
    game, p = solo("oscillator_fit")
    k, c = p.choice("k", bounds=(0, 10)), p.choice("c", bounds=(0, 1))
    x, v = game.state("x", 0), game.state("v", k)
    game.dynamics({x: v, v: -2 * c * v - (k**2 + c**2) * x})
    game.horizon(40)
    p.minimize(running=(x - sp.exp(-0.02 * game.t) * sp.sin(4.3 * game.t)) ** 2)
    solution = package(game).solve(guess=guess)
    assert solution.choices == pytest.approx({"k": 4.3, "c": 0.02}, rel=1e-5)


def test_isolated_values_are_refused(package):
    game, p = solo("on_or_off")
    x, w = game.state("x", 0), p.control("w", bounds=(0, 1))
    game.dynamics({x: w - x})
    game.horizon(4)
    p.path_constraint(sp.Eq(w * (1 - w), 0))
    p.minimize(running=(x - 0.4) ** 2)
    solution = package(game).solve(strict=False)
    assert solution.status == "discrete"
    assert "bounds=(0, 1)" in solution.message


def test_a_sawtooth_is_a_jump(package):
    game = Game("sawtooth")
    a, b = game.player("a"), game.player("b")
    x, u, v = game.state("x", 0.5), a.control("u"), b.control("v")
    game.dynamics({x: 1 + u + v + 0.3 * sp.frac(x)})
    game.horizon(1)
    a.minimize((x - 2) ** 2, u**2)
    b.minimize((x - 1.5) ** 2, v**2)
    game.nash()
    solution = package(game).solve(strict=False, time_limit=4)
    assert not solution.success


def test_a_fee_that_steps_at_the_end_is_not_passed_over(package):
    """Ending just short of x = 1 costs 5, and the smooth optimum, x = 2, costs 6 with the fee."""
    game, p = solo("stepped_fee")
    x, u = game.state("x", 0), p.control("u")
    game.dynamics({x: u})
    game.horizon(1)
    p.minimize((x - 4) ** 2 / 2 + sp.Piecewise((0, x < 1), (2, True)), u**2 / 2)
    solution = package(game).solve(strict=False, time_limit=5)
    assert not solution.success or solution.objectives["p"] == pytest.approx(5, rel=1e-5)


def test_a_race_with_finite_prizes_is_not_unbounded(package):
    """Reinganum's patent race. The values come from shooting on the three firms' conditions."""
    game = Game("patent_race")
    still_open, hazard = game.state("open", 1), 0
    for i, prize in enumerate((4, 5, 6), 1):
        firm = game.player(f"p{i}")
        u = firm.control(f"u{i}", bounds=(0, None))
        firm.maximize(running=still_open * (prize * 0.2 * u - sp.exp(-0.1 * game.t) * u**2 / 2))
        hazard += 0.2 * u
    game.dynamics({still_open: -hazard * still_open})
    game.horizon(5)
    game.nash()
    known = {"p1": 0.61045535, "p2": 0.94384838, "p3": 1.3422077}
    assert package(game).solve().objectives == pytest.approx(known, rel=1e-6)


def test_unbounded_and_infeasible_come_with_their_evidence(package):
    game, p = solo("evidence")
    x, u, w = game.state("x", 0), p.control("u", bounds=(-1, 1)), p.control("w")
    game.dynamics({x: u})
    game.horizon(1)
    p.terminal_constraint(sp.Eq(x, game.parameter("goal", 0.5)))
    p.minimize(running=u**2 + game.parameter("price", 1) * w**2)
    built = package(game)
    too_far = built.solve({"goal": 3}, strict=False)
    assert too_far.status == "infeasible"
    assert "by 2" in too_far.message
    paid = built.solve({"price": -1}, strict=False)
    assert paid.status == "unbounded"
    assert "keeps improving" in paid.message


def test_a_logarithm_with_no_value_is_named(package):
    """H is constant, so the optimum ends about exp(−25) from where the logarithm does."""
    game, p = solo("barrier")
    x, u = game.state("x", 1), p.control("u")
    game.dynamics({x: u - 5 * x})
    game.horizon(1)
    p.minimize(running=u**2 - sp.log(x - 0.9))
    solution = package(game).solve(strict=False)
    assert solution.status == "invalid_number"
    assert re.search(r"at t = (0.99\d*|1), where log\(x - 0.9\) has no value", solution.message)


@pytest.mark.parametrize("name", ["orbital", "moon_lander"])
def test_a_unix_time_solves_as_zero_does(package, name):
    early, late = (package(name).solve(start_time=start) for start in (0, 1.7e9))
    assert late.verified
    assert late.tf - 1.7e9 == pytest.approx(early.tf, abs=1e-6)
    assert late.intervals == early.intervals


NEAR_MISS = [0.185223489373351, 1.0234355718339319, 1.0518124162986406, 3.059627780741314]
NEAR_MISS += [-0.003039257172415137, 0.9768742477274374, 1.046891860774487, 3.0584567607543183]


@pytest.mark.parametrize("seed", range(8))
def test_any_state_and_time_gives_a_solution_or_a_refusal(orbital, capture, seed):
    rng = np.random.default_rng(seed)
    states = NEAR_MISS + (seed > 0) * 10.0 ** rng.uniform(-7, 0) * rng.normal(size=8)
    solution = orbital.solve(
        dict(zip(capture.states, states, strict=True)),
        start_time=2.86 if seed < 4 else 10 ** rng.uniform(-3, 6),
        warm_start=capture if seed % 2 else None,
        strict=False,
        time_limit=0.7,
    )
    assert solution.message
    assert np.isfinite(solution.tf) == solution.success


def test_symbols_work_wherever_names_do(package):
    game, p = solo("symbols")
    goal, x, u = game.parameter("goal", 1), game.state("x", 0), p.control("u")
    game.dynamics({x: u})
    game.horizon(1)
    p.minimize((x - goal) ** 2, u**2)
    built = package(game)
    solution = built.solve({goal: 5, x: 1}, guess={u: 1})
    assert solution[u] == pytest.approx(2)
    assert solution.costate(p, x) == pytest.approx(-4)
    assert solution.sensitivity(goal)[u] == pytest.approx(0.5)
    assert built.simulate({u: 2}, {x: 1})[x][-1] == pytest.approx(3)
    assert built.dynamics(0, {x: 0}, {u: 2}) == pytest.approx([2])


def test_strict_is_taken_by_one_solve_and_other_settings_are_pointed_to(orbital):
    solver = orbital.Solver(time_limit=1e-9)
    assert solver.solve(strict=False).status == "time_limit"
    with pytest.raises(orbital.InputError, match=r"Solver\(tolerance="):
        solver.solve(tolerance=1e-3)
