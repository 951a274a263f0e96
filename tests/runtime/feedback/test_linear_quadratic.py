"""Linear-quadratic games, against closed forms and SciPy's Riccati solver."""

import numpy as np
import pytest
from scipy.linalg import solve_continuous_are
from sympy import Matrix, oo

from gamegen import Game


def test_strategies_and_values_hold_at_every_state_and_time(tug):
    solution, x, t = tug.solve(), np.array([[-30.0], [0.0], [0.4]]), np.array([0, 0.31, 1])
    assert solution.value({"x": x}, t)["spoiler"] == pytest.approx(
        x**2 * np.tan(1 - t), rel=1e-6, abs=1e-9
    )
    controls = solution.strategy({"x": x}, t)
    assert controls["u"] == pytest.approx(-x * np.tan(1 - t), rel=1e-6, abs=1e-9)
    assert controls["w"] == pytest.approx(-2 * controls["u"])
    assert abs(solution.objectives["keeper"] / np.tan(1) - 1) <= solution.error < 1e-5
    assert solution.costate("keeper", "x") == pytest.approx(
        2 * solution["x"] * np.tan(1 - solution.t), abs=1e-5
    )


def test_a_blow_up_is_refused_with_its_time(tug):
    solution = tug.solve({"T": 2}, strict=False)
    assert solution.status == "unbounded" and f"t = {2 - np.pi / 2:.6g}" in solution.message


def test_a_spoiler_who_is_paid_to_move_has_no_optimum(tug):
    assert "'spoiler' has no minimum" in tug.solve({"c": -1}, strict=False).message


@pytest.mark.parametrize("values", [{"x": 1e-9}, {"x": 1e9}, {"T": 300}])
def test_any_size_and_any_length(tug, values):
    k, length = np.sqrt(0.5), values.get("T", 1)
    found = tug.solve(values | {"c": 4}).objectives["keeper"]
    assert found == pytest.approx(values.get("x", 1) ** 2 * np.tanh(k * length) / k, rel=1e-6)


def test_a_late_start_counts_from_there(tug):
    solution = tug.solve(start_time=0.25)
    assert solution.value({"x": 1})["keeper"] == pytest.approx(np.tan(0.75))
    with pytest.raises(tug.InputError, match="outside the horizon"):
        solution.strategy({"x": 1}, 0.2)


@pytest.mark.parametrize("name", ["debt_and_money", "systemic_risk", "wholesale_price"])
def test_noise_discounts_and_a_leader(field, name):
    built, objectives = field(name)
    assert built.solve().objectives == objectives


def test_the_other_stationary_equilibria_are_listed(field):
    solution = field("three_equilibria")[0].solve()
    gains = [[-u for u in each.strategy({"x": 1}).values()] for each in solution.alternatives]
    assert list(solution.objectives.values()) == pytest.approx([1 + np.sqrt(8 / 3)] * 2)
    assert np.array(sorted(gains)) == pytest.approx(np.array([[1, 5], [5, 1]]))
    assert not any(each.verified for each in solution.alternatives)


def test_a_regulator_with_cross_terms_and_noise_in_its_control(package):
    """Noise of size s·u adds s² P₁₁ to the control's cost, so SciPy's solver is iterated."""
    A, B = np.array([[0.0, 1], [2, -1]]), np.array([[0.0], [1]])
    game = Game("noisy_regulator")
    player = game.player("p")
    x, u = game.state("x", [1, -2]), player.control("u")
    game.dynamics({x: Matrix(A) * x + Matrix(B) * u})
    game.noise({x[1]: game.parameter("s", 0.3) * u + game.parameter("steady", 0)})
    game.horizon(oo)
    player.minimize(running=x.dot(x) + u**2 + x[0] * u / 2)
    game.feedback()
    P, start, built = np.zeros((2, 2)), np.array([1, -2]), package(game)
    for _ in range(100):
        P = solve_continuous_are(A, B, np.eye(2), 1 + 0.09 * P[1:, 1:], s=np.array([[0.25], [0]]))
    solution = built.solve()
    assert solution.objectives["p"] == pytest.approx(start @ P @ start, rel=1e-8)
    assert solution.value({"x": [0, 3]})["p"] == pytest.approx(9 * P[1, 1], rel=1e-8)
    assert built.solve({"steady": 0.1}, strict=False).status == "unsettled"
