"""Each scheme converges at its order, and its NLP has the right derivatives."""

import numpy as np
import pytest
from scipy.linalg import expm

from gamegen import Game


def regulated_game():
    """A linear-quadratic Stackelberg game, and its costates from a matrix exponential."""
    game = Game("regulated")
    leader, follower = game.player("leader"), game.player("follower")
    x, v, u = game.state("x", 1), leader.control("v"), follower.control("u")
    game.dynamics({x: u + v})
    game.horizon(3)
    leader.minimize(running=(x**2 + v**2) / 2)
    follower.minimize(running=(2 * x**2 + u**2) / 2)
    game.stackelberg(leader)
    # (x, λ, p, q): x' = −λ − p, λ' = −2x, p' = −x + 2q, q' = p; q(0) = λ(T) = p(T) = 0.
    flow = expm(3 * np.array([[0, -1, -1, 0], [-2, 0, 0, 0], [-1, 0, 0, 2], [0, 0, 1, 0]]))
    costates = np.linalg.solve(flow[1:3, 1:3], -flow[1:3, 0])
    return game, costates


@pytest.mark.parametrize(
    ("method", "order"), [("gauss", 8), ("radau", 7), ("hermite-simpson", 4), ("lobatto5", 8)]
)
def test_order_of_convergence(package, method, order):
    game, costates = regulated_game()
    errors = []
    # On 16 intervals, Gauss's error is already that of rounding.
    for intervals in (6, 12):
        solution = package(game).solve(method=method, intervals=intervals, check=False)
        found = [solution.costate(player, "x")[0] for player in ("follower", "leader")]
        errors.append(np.abs(found - costates).max())
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.5)


@pytest.mark.parametrize("method", ["gauss", "radau", "hermite-simpson", "lobatto5"])
@pytest.mark.parametrize("name", ["orbital_floor", "headwind", "dynamic_soaring"])
def test_assembled_derivatives_match_differences(package, inside, name, method):
    runtime = inside(package(name))
    context = runtime.context()
    scales = context.scaler.typical
    start = runtime.first_plan(context, scales, runtime.Strategy(intervals=2))
    start = start.on(runtime.mesh(start.mesh.edges, method))
    nlp = runtime.pose(context, context.game.problem, start, scales)[0].nlp
    rng = np.random.default_rng(0)
    x, y = rng.uniform(0.4, 0.8, nlp.n), rng.normal(size=nlp.m)

    def jacobian(x):
        dense = np.zeros((nlp.m, nlp.n))
        np.add.at(dense, nlp.jacobian_pattern, nlp.jacobian(x))
        return np.vstack([dense, nlp.gradient(x)])

    def differences(function):
        steps, weights = 1e-5 * np.eye(nlp.n), {-2: 1, -1: -8, 1: 8, 2: -1}
        slopes = [sum(w * function(x + k * step) for k, w in weights.items()) for step in steps]
        return np.array(slopes).T / 12e-5

    hessian = np.zeros((nlp.n, nlp.n))
    np.add.at(hessian, nlp.hessian_pattern, nlp.hessian(x, y))
    hessian += hessian.T - np.diag(hessian.diagonal())
    rows = differences(lambda x: np.append(*nlp.evaluate(x)[::-1]))
    assert np.abs(jacobian(x) - rows).max() < 1e-7 * np.abs(rows).max()
    slopes = differences(lambda x: np.append(y, 1) @ jacobian(x))
    assert np.abs(hessian - slopes).max() < 1e-7 * np.abs(slopes).max()
