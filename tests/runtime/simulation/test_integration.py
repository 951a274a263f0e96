"""The integrator that both the search and the `dynamics` check rely on, against SciPy's."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from gamegen import Game


@pytest.mark.parametrize("damping", [1.0, 200.0])
def test_a_rollout_agrees_with_scipy(package, inside, damping):
    game = Game("toy_oscillator")
    player, mu = game.player("p"), game.parameter("mu", 1)
    x, v, u = game.state("x", 1.5), game.state("v", 0), player.control("u")
    game.dynamics({x: v, v: mu * (1 - x**2) * v - x + u * game.t})
    game.horizon(3)
    player.minimize(running=x**2 + u**2)
    runtime = inside(package(game))
    context = runtime.context({"mu": damping})
    path = runtime.path([0, 1, 3], {"x": 1.5, "v": 0.0}, {"u": lambda t: 0.3 - 0.1 * t**2})

    def rates(t, y):
        push = 0.3 - 0.1 * t**2
        return [y[1], damping * (1 - y[0] ** 2) * y[1] - y[0] + push * t, y[0] ** 2 + push**2]

    known = solve_ivp(rates, (0, 3), [1.5, 0, 0], "LSODA", rtol=1e-11, atol=1e-13).y[:, -1]
    rollout = runtime.simulated(context.model, path, context.scaler.typical, 1e-10, lambda: None)
    assert np.append(rollout.states[:, -1], rollout.costs) == pytest.approx(known, rel=1e-7)
