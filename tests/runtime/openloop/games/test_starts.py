"""The order in which a solve takes up rough answers, and what it leaves behind."""

import gc

import numpy as np
import pytest
from scipy.linalg import schur, solve_continuous_lyapunov
from scipy.optimize import brentq, minimize_scalar

from gamegen import Game


@pytest.mark.parametrize("backend", ["auto", "ipopt"])
def test_a_follower_is_not_blamed_for_a_mesh_that_misses_a_transient(package, backend):
    """The horizon is as good as endless, so the motion is in the conditions' stable subspace."""
    game = Game("long_duel")
    leader, follower = game.player("leader"), game.player("follower")
    x, u, v = game.state("x", 1), leader.control("u"), follower.control("v")
    game.dynamics({x: u + v})
    game.horizon(40)
    leader.minimize(running=3 * x**2 + 2 * u**2)
    follower.minimize(running=2 * x**2 + v**2)
    game.stackelberg(leader)
    # The state, the leader's multiplier of the follower's costate, and the two players' costates.
    rates = np.array([[0, 0, -1 / 2, -1], [0, 0, 1, 0], [-3, 2, 0, 0], [-2, 0, 0, 0]])
    stable = schur(rates, sort="lhp")[1][:, :2]
    lift = stable @ np.linalg.inv(stable[:2])
    expected = [
        solve_continuous_lyapunov((rates @ lift)[:2].T, -lift.T @ np.diag(weights) @ lift)[0, 0]
        for weights in ([3, 0, 1 / 2, 0], [2, 0, 0, 1])
    ]
    solution = package(game).solve(backend=backend)
    assert list(solution.objectives.values()) == pytest.approx(expected, rel=1e-6)


def test_an_unresolved_plan_is_not_refined_if_another_start_beats_it(field):
    """The first plan has the intruder flee, with controls that no mesh resolves."""
    intruder, guard, lines = np.array([1, 5.83]), np.array([2.97, 1]), []

    def reached(heading):
        """How far from the target a straight run is caught."""
        velocity = 0.7 * np.array([np.cos(heading), np.sin(heading)])
        time = brentq(lambda t: np.linalg.norm(intruder + t * velocity - guard) - 0.25 - t, 0, 20)
        return np.linalg.norm(intruder + time * velocity)

    package, _ = field("guarded_target")
    solution = package.solve({"y": 5.83, "p": 2.97}, progress=lines.append)
    best = minimize_scalar(reached, bounds=(-np.pi, 0), options={"xatol": 1e-9}).fun
    assert solution.objectives["intruder"] == pytest.approx(best, rel=1e-6)
    assert {line.split()[1] for line in lines if line.startswith("Refining")} == {"10"}


def test_starts_that_failed_leave_no_nlp_for_the_garbage_collector(field):
    """Several of this problem's starts fail, and the solve keeps their failures."""
    package, _ = field("f8_aircraft")
    gc.collect()
    gc.disable()
    try:
        before = sum(type(each).__name__ == "Nlp" for each in gc.get_objects())
        assert package.solve().verified
        assert sum(type(each).__name__ == "Nlp" for each in gc.get_objects()) == before
    finally:
        gc.enable()
