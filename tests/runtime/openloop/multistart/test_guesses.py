"""Why each generator and each safeguard of a search is there."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sympy import Eq

from gamegen import Game


def guesses(runtime, **strategy):
    context = runtime.context()
    given = context.scaler.typical, runtime.Strategy(**strategy)
    sample = runtime.Sample(context, [0], None, *given, by_clock=False)
    return [guess.path for guess in runtime.guesses(sample)]


def test_one_guess_meets_the_end_conditions_and_one_stands_still(dial):
    """A rollout does neither, and an unstable one may be of no use at all."""
    *_, line, still = (
        path.at([dial.key("x"), dial.key("y")], np.ones(1))[:, 0] for path in guesses(dial)
    )
    assert_allclose([line, still], [[0, 1], [1, 0]], atol=1e-3)


def test_guesses_lie_on_the_equations_of_their_controls(dial):
    """Only the guesses with zero controls stay off them, where the equation has no slope."""
    paths = guesses(dial)
    lengths = [np.median(np.hypot(*path.stack([dial.key("a"), dial.key("b")]))) for path in paths]
    assert list(filter(None, lengths)) == pytest.approx([1] * (len(paths) - 2), abs=0.05)


def test_an_end_condition_that_the_other_implies_is_held_loosely(dial):
    """On the circle, x = 0 gives y = 1. The Jacobian would be singular with both."""
    assert len(dial.context().scaler.redundant) == 1
    assert dial.package.solve().objectives["p"] == pytest.approx(np.pi**2 / 4 - 1)


def test_starts_that_disagree_are_joined_by_more(wells, regulator):
    def looks_further(runtime, values):
        lines = []
        runtime.package.solve(values, progress=lines.append)
        return any(line.startswith("Looking further") for line in lines)

    assert looks_further(wells, {"tilt": -0.5}) and not looks_further(regulator, {"T": 1})


def test_the_last_resort_is_another_back_end(wells, monkeypatch):
    dispatch = wells.module("nlp.dispatch")
    newton = dispatch._BACKENDS["newton"]
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    monkeypatch.setitem(
        dispatch._BACKENDS, "newton", lambda *given: newton(*given)._replace(status="stalled")
    )
    context, resort = wells.context(), wells.module("openloop.profiles").ANY_BACKEND
    without, with_it = (
        wells.Search(context, context.game.problem, context.scaler.typical, strategy).run()
        for strategy in (wells.Strategy(), wells.Strategy(last_resort=resort))
    )
    assert not without.candidates and with_it.best().backend != "newton"


def test_a_goal_that_is_only_far_is_not_taken_for_infeasible(package, inside):
    """The current carries it back at first, so the least miss nearby is at tf = 0."""
    game = Game("toy_far")
    player = game.player("p")
    x, v, u = game.state("x", 0), game.state("v", 0), player.control("u", (-1, 1))
    game.dynamics({x: v - game.parameter("current", 1), v: u})
    game.ends_when(Eq(x, 1))
    player.minimize(game.tf)
    runtime = inside(package(game))
    context = runtime.context().roughly()
    start = runtime.path(np.linspace(0, 0.5, 11), {"x": 0, "v": 0}, {"u": 0})
    scales = context.scaler.typical.lasting(0.5)
    solved = runtime.restrictions_last(context, context.game.problem, start, scales, None)
    assert solved.tf == pytest.approx(1 + np.sqrt(3), rel=1e-4)
