"""The planner and the strategies, from C."""

import numpy as np
import pytest
from sympy import oo

from benchmarks.exact_maps import MAPS
from gamegen import Game
from gamegen.runtime.errors import InputError
from gamegen.runtime.feedback.grids.grid import Box


def test_a_receding_plan_keeps_to_a_limit(console):
    """Clear of the floor, u = −tanh(horizon) x."""
    game = Game("settler")
    pilot, x = game.player("pilot"), game.state("x", 2)
    game.dynamics({x: (u := pilot.control("u", bounds=(-3, 3)))})
    game.path_constraint(x >= game.parameter("floor", 0.5))
    game.horizon(7)
    pilot.minimize(running=x**2 + u**2)
    with console(game, horizon=1, scenarios=[{"x": 2.5}]) as c:
        assert c.step(0, [3]).controls == pytest.approx([-3 * np.tanh(1)], rel=0.05)
        c.set("floor", 0.8)
        states = [3.0]
        for t in np.arange(1, 80) * 0.05:
            reply = c.step(t, states[-1:])
            assert reply.code in ("SOLVED", "APPROXIMATE")
            states.append(states[-1] + 0.05 * reply.controls[0])
        assert [min(states), states[-1], *c.at(4.5)] == pytest.approx([0.8] * 3 + [0], abs=2e-3)
        assert c.step(4, [np.nan]).code == "LOST"
        assert c.step(0, [0.7])[::2] == ("APPROXIMATE", pytest.approx([1.5], abs=1.5))
        assert c.solve({"x": 2}, time=30).tf == pytest.approx(31)


def duopoly(horizon):
    game = Game("duopoly")
    x, weight = game.state("x", 1), game.parameter("weight", 1)
    rate = 0
    for name in "ab":
        player = game.player(name)
        rate += (u := player.control(name * 2))
        player.minimize(running=weight * x**2 + u**2)
    game.dynamics({x: rate})
    game.horizon(horizon)
    game.nash()
    game.feedback()
    return game


def gain(left, weight=1):
    """−p' = weight − 3 p², and p = 0 at the end."""
    return np.sqrt(weight / 3) * np.tanh(np.sqrt(3 * weight) * left)


@pytest.mark.parametrize("horizon", [2, oo])
def test_gains_are_those_of_the_riccati_equation(console, horizon):
    with console(duopoly(horizon)) as c:
        for t, x in ((0, 1), (1.234, -3)):
            expected = [-gain(float(horizon) - t) * x] * 2
            assert c.strategy(t, [x]).controls == pytest.approx(expected, rel=1e-5)
            assert c.step(t, [x])[::2] == ("SOLVED", pytest.approx(expected, rel=1e-5))
        assert c.strategy(2.5, [1]).code == ("SOLVED" if horizon is oo else "OUTSIDE_PLAN")
        assert c.step(1.3, [np.inf])[::2] == ("LOST", pytest.approx(expected, rel=1e-5))


def test_a_feedback_game_plans_ahead_with_new_values(console):
    with console(duopoly(2), horizon=0.5) as c:
        assert c.set("weight", 2) == "SOLVED" and c.strategy(0, [1]).code == "BAD_VALUES"
        for t in (0, 5):
            assert c.step(t, [1]).controls == pytest.approx([-gain(0.5, 2)] * 2, rel=0.05)


@pytest.mark.parametrize(
    ("game", "settings"),
    [
        (MAPS["round_the_pillar"]()[0], {"points": 65}),
        (MAPS["either_side"]()[0], {}),
        (MAPS["moving_target"]()[0], {"points": 33}),
        (MAPS["when_to_stop"]()[0], {}),
        ("noisy_lake", {}),
        ("guarded_aircraft", {}),
    ],
    ids=lambda each: getattr(each, "name", str(each)),
)
def test_strategies_are_those_of_python(console, package, game, settings):
    solution, random = package(game).solve(**settings), np.random.default_rng(1)
    low, high = Box.sides_of(solution._inputs)
    with console(game, **settings) as c:
        for t in random.uniform(0, 0.9 * solution.t[-1], 20):
            near = np.array([solution.at(t)[name] for name in solution.states])
            states = random.uniform(low, high) if np.isfinite(low).all() else 1.01 * near
            expected = solution.strategy(dict(zip(solution.states, states, strict=True)), t)
            reply = c.strategy(t, states)
            assert reply.code == "SOLVED"
            assert reply.controls == pytest.approx(list(expected.values()), rel=1e-4, abs=1e-6)
        assert not np.isfinite(high).all() or c.strategy(0, high + 1).code == "OUTSIDE_REGION"


def test_bad_requests_are_named(exported):
    with pytest.raises(InputError, match="Leave --starts out"):
        exported(duopoly(2), scenarios=[{"x": 2}])
    with pytest.raises(InputError, match="its end is free"):
        exported("orbital", horizon=1)


def test_a_unit_plays_the_strategies(exported):
    fmpy, unit = pytest.importorskip("fmpy"), exported(duopoly(oo), fmu="unit.fmu") / "unit.fmu"
    assert pytest.importorskip("fmpy.validation").validate_fmu(str(unit)) == []
    run = fmpy.simulate_fmu(str(unit), stop_time=1, output_interval=0.5, start_values={"x": 3})
    assert run["aa"] == pytest.approx([-(3**0.5)] * 3) and not run["status"].any()
