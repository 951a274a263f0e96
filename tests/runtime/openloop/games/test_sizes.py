"""Answers whose sizes are far from those of the rollouts, or of the solution before."""

import numpy as np
import pytest
from sympy import Abs, Eq

from gamegen import Game


def utility(wealth, aversion):
    """Of a cake that is eaten evenly over ten years, as any concave utility would have it."""
    return 10 * (wealth / 10) ** (1 - aversion) / (1 - aversion)


@pytest.fixture(scope="module")
def cake(package):
    game = Game("cake")
    eater, aversion = game.player("eater"), game.parameter("aversion", 5.0)
    wealth, bite = game.state("wealth", 1e4, bounds=(0, None)), eater.control("bite", (0, None))
    game.dynamics({wealth: -bite})
    game.horizon(10)
    eater.maximize(running=bite ** (1 - aversion) / (1 - aversion))
    return package(game)


@pytest.mark.parametrize(
    "settings", [{}, {"backend": "ipopt"}, {"intervals": 10, "check": False}], ids=str
)
@pytest.mark.parametrize(("wealth", "aversion"), [(1e3, 5), (1e6, 3), (1e4, 9)])
def test_a_steep_cost_is_measured_at_the_solution(cake, wealth, aversion, settings):
    solution = cake.solve({"wealth": wealth, "aversion": aversion}, **settings)
    assert solution.objectives["eater"] / utility(wealth, aversion) == pytest.approx(1, rel=1e-6)


@pytest.mark.parametrize("check", [True, False])
@pytest.mark.parametrize(("before", "after"), [((1, 8), (160, 2.5)), ((1e6, 0.5), (1, 0.5))])
def test_a_warm_start_does_not_keep_the_sizes_of_other_inputs(cake, before, after, check):
    before, values = (dict(zip(("wealth", "aversion"), x, strict=True)) for x in (before, after))
    solution = cake.solve(values, warm_start=cake.solve(before), check=check)
    assert solution.objectives["eater"] == pytest.approx(utility(*after), rel=1e-6)
    assert solution["bite"] == pytest.approx(after[0] / 10, rel=1e-5)


def test_an_unchecked_warm_start_nearby_makes_no_rollouts(orbital, inside, monkeypatch):
    earlier, surveys = orbital.solve(), []
    scaler = inside(orbital).module("scaling.scaler")
    survey = scaler.survey
    monkeypatch.setattr(scaler, "survey", lambda *given: surveys.append(given) or survey(*given))
    assert orbital.solve(warm_start=earlier, check=False).success
    assert not surveys
    assert orbital.solve(warm_start=earlier).verified
    assert surveys


def test_a_warm_start_on_a_useless_mesh_does_not_bar_a_cold_one(package, monkeypatch):
    """Push, coast, brake: the fuel is T − sqrt(T² − 4d)."""
    game = Game("coasting")
    player = game.player("player")
    x, v, u = game.state("x", 1), game.state("v", 0), player.control("u", (-1, 1))
    game.dynamics({x: v, v: u})
    game.horizon(3)
    player.terminal_constraint(Eq(x, 0), Eq(v, 0))
    player.minimize(running=Abs(u))
    built, lines = package(game), []
    earlier, verification = built.solve(), built.runtime.openloop.verification.verify
    check_motion = verification.check_motion

    def failing_until_a_search(context, solved, scales, limit, verdict):
        check_motion(context, solved, scales, limit, verdict)
        if not any("Searching" in line for line in lines):
            verdict.record("dynamics", 1.0, limit, "inaccurate", "the mesh will not do")

    monkeypatch.setattr(verification, "check_motion", failing_until_a_search)
    solution = built.solve({"x": 1.01}, warm_start=earlier, progress=lines.append)
    assert solution.objectives["player"] == pytest.approx(3 - np.sqrt(9 - 4.04), rel=1e-6)


def test_a_loop_goes_on_at_an_equilibrium_where_forces_cancel(package):
    game = Game("hovering")
    pilot = game.player("pilot")
    h, v, thrust = game.state("h", 9), game.state("v", 0), pilot.control("thrust", (0, 30))
    game.dynamics({h: v, v: thrust / 1.5 - 9.81})
    game.horizon(5)
    pilot.minimize(running=(h - 10) ** 2 + v**2 + 0.1 * (thrust / 1.5 - 9.81) ** 2)
    solver = package(game).Solver()
    plan = solver.solve()
    assert "near zero" not in plan.message
    for _ in range(25):
        reached = plan.at(1.5)
        plan = solver.solve({"h": reached["h"], "v": reached["v"]}, warm_start=plan)
    assert plan["h"] == pytest.approx(10, abs=1e-8)
    assert plan["thrust"] == pytest.approx(1.5 * 9.81, rel=1e-7)
    assert "The objective of 'pilot' is near zero" in plan.message


@pytest.mark.parametrize("start", [3e-17, 1e-30])
def test_a_start_that_is_zero_but_for_rounding_is_sized_as_zero(package, start):
    game = Game("arrived")
    player, x = game.player("player"), game.state("x", 1)
    game.dynamics({x: player.control("u", (-1, 1))})
    game.horizon(5)
    player.minimize(running=x**2)
    assert package(game).solve({"x": start})["x"] == pytest.approx(0, abs=1e-7)
