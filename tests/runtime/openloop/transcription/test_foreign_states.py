"""A response whose rivals' paths are known has none of their states among its unknowns."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from gamegen import Game


@pytest.fixture
def behind(package, inside):
    """The leading car goes y = 1 + t. The other would end at 2.25, but has to stay 0.25 behind.

    So it goes x = 1.75 t, at a cost of 1.75² / 2 + 3 × 1.25² / 2 = 3.875.
    """
    game = Game("toy_behind")
    ahead, follower = game.player("ahead"), game.player("follower")
    y, x = game.state("y", 1), game.state("x", 0)
    v, u = ahead.control("v"), follower.control("u")
    game.dynamics({y: v, x: u})
    game.horizon(1)
    game.path_constraint(y >= 0.5)
    follower.path_constraint(x <= y - 0.25)
    ahead.minimize(running=(v - 1) ** 2)
    follower.minimize(terminal=3 * (x - y - 1) ** 2 / 2, running=u**2 / 2)
    game.nash()
    runtime = inside(package(game))
    start = runtime.path(np.linspace(0, 1, 5), {"y": lambda t: 1 + t, "x": 0}, {"v": 1, "u": 0})
    problem = runtime.package._GAME.responses[1]
    return runtime, problem, start, runtime.smooth_rivals(start, problem.given)


def test_the_rival_leaves_the_nlp_and_stays_in_the_trajectory(behind, backend):
    runtime, problem, start, rivals = behind
    context = runtime.context(backend=backend)
    scales, profile = context.scaler.typical, runtime.module("openloop.profiles").COLD
    whole, _ = runtime.pose(context, problem, start, scales, rivals)
    own, start = runtime.pose(context, problem, start, scales, rivals._replace(paths=start))
    assert own.nlp.n == whole.nlp.n - whole.layout.stages[0].size - whole.layout.edges[0].size + 1

    solved = runtime.optimise(context, own, runtime.cold_start(own, start), profile)
    assert solved.cost == pytest.approx(3.875, rel=1e-6)
    times, keys = np.linspace(0, 1, 7), [runtime.key("y"), runtime.key("x")]
    assert_allclose(solved.trajectory.at(keys, times), [1 + times, 1.75 * times], atol=1e-5)


def test_a_penalty_on_the_limits_sees_the_rivals_path(behind):
    runtime, problem, start, rivals = behind
    context = runtime.context()
    given = problem, start, context.scaler.typical, rivals._replace(paths=start)
    assert runtime.limits_last(context, *given).cost == pytest.approx(3.875, rel=1e-6)
