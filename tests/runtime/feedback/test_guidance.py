"""Guidance laws, for one player and for zero sums."""

import numpy as np
import pytest
from sympy import Eq

from gamegen import Game


def test_the_law_is_right_to_second_order(runner):
    solution, errors = runner.solve(), []
    for size in (0.01, 0.1):
        x, y = 1.5 + size, 2 - size / 2
        heading = solution.strategy({"x": x, "y": y}, 2.4)["heading"]
        errors.append(abs(np.exp(1j * heading) + (x + 1j * y) / np.hypot(x, y)))
        value = solution.value({"x": x, "y": y}, 2.4)["p"]
        assert value == pytest.approx(2.4 + np.hypot(x, y), abs=size**3)
    assert errors[0] < 1e-5 and errors[1] < 1e-3


def test_a_disturbed_play_ends_when_the_law_foresees_and_barely_misses(runner):
    run = runner.simulate(runner.solve(), {"x": 3.03})
    assert run.tf == pytest.approx(np.hypot(3.03, 4), abs=1e-4)
    assert np.hypot(run["x"][-1], run["y"][-1]) < 1e-4


def test_gains_grow_as_in_proportional_navigation(field):
    """The gain on the zero-effort miss is 3 / (1 − 1/3) over the square of the time to go."""
    built, objectives = field("exact_rendezvous")
    solution, t = built.solve(), np.array([0, 2, 3.9])
    assert solution.objectives["chaser"] == objectives.expected["chaser"]
    found = solution.strategy({"gap": 1, "drift": 2}, t)["a"]
    assert found == pytest.approx(4.5 * (1 + 2 * (4 - t)) / (4 - t) ** 2, rel=1e-4)


def test_a_saddle_point_that_exists_only_in_feedback(field):
    solution = field("guarded_point")[0].solve()
    assert solution.objectives["guard"] == pytest.approx(20 / 26**0.5)
    assert "in feedback alone" in solution.message
    x, y, a, b = 1.01, 2, 6, 2.98
    exact = (a**2 + b**2 - x**2 - y**2) / (2 * np.hypot(a - x, b - y))
    assert solution.value({"x": x, "y": y, "a": a, "b": b})["guard"] == pytest.approx(
        exact, abs=1e-6
    )


def test_a_conjugate_point_is_seen_even_in_two_directions_at_once(package, inside):
    """x = 0 is an extremal of ∫ u² − |x|² until any time, and a minimum only until π."""
    game = Game("two_oscillators")
    player = game.player("p")
    x, u = game.state("x", [0, 0]), player.control("u", size=2)
    game.dynamics({x: u})
    game.horizon(4)
    player.terminal_constraint(Eq(x[0], 0), Eq(x[1], 0))
    player.minimize(running=u.dot(u) - x.dot(x))
    game.feedback()
    runtime = inside(package(game))
    context, still = (
        runtime.context(),
        dict.fromkeys(["x[0]", "x[1]", "costate:0:0", "costate:0:1"], 0.0),
    )
    path = runtime.path(np.linspace(0, 4, 41), still, {"u[0]": 0.0, "u[1]": 0.0})
    record = runtime.Collocated(
        context.inputs, None, runtime.Stored(path, context.scaler.typical, 0)
    )
    with pytest.raises(runtime.Failure, match=r"blow up at t = 0\.8[45]"):
        runtime.Extremal(record).neighbours()


def test_a_limit_on_the_controls_is_kept_and_one_on_the_states_is_named(package):
    game = Game("unit_thrust")
    player = game.player("p")
    x, u = game.state("x", [3, 4]), player.control("u", size=2)
    game.dynamics({x: u})
    game.horizon(1)
    player.path_constraint(Eq(u.dot(u), 1))
    player.path_constraint(
        (x[0] - 2.7) ** 2 + (x[1] - 3.4) ** 2 >= game.parameter("rock", 0.01) ** 2
    )
    player.minimize(x.dot(x))
    game.feedback()
    built = package(game)
    assert built.solve().strategy({"x": [3.1, 3.9]})["u"] == pytest.approx(
        -np.array([3.1, 3.9]) / np.hypot(3.1, 3.9), abs=1e-4
    )
    assert "soft=" in built.solve({"rock": 0.2}, strict=False).message
