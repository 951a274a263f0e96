"""Scenarios that share their neighbours' searches, on a family whose best optimum changes."""

import numpy as np
import pytest

import gamegen
from gamegen.runtime.openloop.neighbours import SHARED
from gamegen.sweeping.ordering import spreads, tour
from gamegen.sweeping.sharing import EVERY, FARTHEST, searched_first
from gamegen.sweeping.worker import Worker


@pytest.fixture(scope="module")
def wells(package):
    game = gamegen.Game("tilted_wells")
    player, x = game.player("walker"), game.state("x", 0.5)
    u, tilt = player.control("u"), game.parameter("tilt", 0.0)
    game.dynamics({x: u})
    game.horizon(1.0)
    player.minimize(terminal=(x**2 - 1) ** 2 + tilt * x + 5, running=u**2 / 10)
    return package(game)


def least_cost(tilt):
    """The speed is constant, so the cost is a quartic in the final state.

    It has two wells for tilts between about −1.3 and 1.5, and they are level at 0.1.
    """
    x = np.polynomial.Polynomial([0, 1])
    cost = (x**2 - 1) ** 2 + tilt * x + 5 + (x - 0.5) ** 2 / 10
    return cost(cost.deriv().roots().real).min()


def test_a_sweep_across_a_change_of_optimum_shares_only_where_there_is_one(wells, tmp_path):
    tilts = np.linspace(-4, 4, 49)
    arguments = wells, [{"tilt": tilt} for tilt in tilts], tmp_path / "out.csv"
    found = gamegen.sweep(*arguments, workers=1)
    assert all(result.verified for result in found)
    costs = [result.objectives["walker"] for result in found]
    assert costs == pytest.approx([least_cost(tilt) for tilt in tilts], rel=1e-6)
    shared = tilts[[SHARED in result.message for result in found]]
    assert len(shared) >= 20 and np.abs(shared).min() > 1.3

    # Rows that shared are not reused for a sweep that may not.
    again = gamegen.sweep(*arguments, workers=1, share_searches=False)
    assert not any(SHARED in result.message for result in again)


def solved_after(wells, searched, tilt):
    worker = Worker(wells, {}, {"tilt": 1.0})
    for each in searched:
        worker.solve({"tilt": each})
    outcome = worker.solve({"tilt": tilt}, reach=100)
    assert outcome["objectives"]["walker"] == pytest.approx(least_cost(tilt), rel=1e-6)
    return SHARED in outcome["message"]


@pytest.mark.parametrize(
    ("searched", "tilt", "shares"),
    [
        ((2, 4), 3, True),
        pytest.param((2, 4), 5, False, id="outside"),
        pytest.param((0.5, 4), 3, False, id="a neighbour has two optima"),
        pytest.param((0.5, 2, 4), 3, True, id="nearer ones lie between"),
        pytest.param((-2, 4), 0.101, False, id="the neighbours have one each, but not the same"),
    ],
)
def test_when_a_search_is_shared(wells, searched, tilt, shares):
    assert solved_after(wells, searched, tilt) == shares


def test_no_search_is_shared_across_a_failure(wells):
    worker = Worker(wells, {}, {"tilt": 1.0})
    for tilt in (2, 4):
        worker.solve({"tilt": tilt})
    worker._remember([3.5], None)
    assert SHARED not in worker.solve({"tilt": 3}, reach=1)["message"]


def test_an_optimum_that_is_carried_along_wins_where_no_search_would_find_it(wells, monkeypatch):
    worker = Worker(wells, {}, {"tilt": 1.0})
    worker.solve({"tilt": 0.09})
    search = wells.runtime.openloop.multistart.search.Search
    monkeypatch.setattr(search, "_look_ahead", lambda self: 0)
    monkeypatch.setattr(search, "run", lambda self: self._pool)
    cost = worker.solve({"tilt": 0.11})["objectives"]["walker"]
    assert cost == pytest.approx(least_cost(0.11), rel=1e-6)


@pytest.mark.parametrize("workers", [1, 3])
def test_each_scenario_that_may_share_comes_after_searched_ones_around_it(workers):
    points = np.random.default_rng(0).random((300, 2))
    scenarios = [{"a": 1e6 * a, "b": b, "same": 1.0} for a, b in points]
    units = spreads(scenarios)
    reaches = searched_first(scenarios, units, tour(scenarios, units), workers)
    assert sorted(reaches) == list(range(300))
    points, searched = points / np.ptp(points, axis=0), []
    for index, reach in reaches.items():
        if not reach:
            searched.append(index)
            continue
        near = points[searched][
            np.abs(points[searched] - points[index]).max(axis=1) < 1.001 * reach
        ]
        assert reach <= FARTHEST
        assert (near.min(axis=0) <= points[index]).all() and (
            points[index] <= near.max(axis=0)
        ).all()
    assert 300 / EVERY <= len(searched) < 100


def test_scenarios_that_leave_different_inputs_at_their_defaults_share_nothing():
    scenarios = [{"a": float(a)} | ({"b": 7.0} if a % 2 else {}) for a in range(50)]
    units = spreads(scenarios)
    assert not any(searched_first(scenarios, units, tour(scenarios, units), 1).values())
