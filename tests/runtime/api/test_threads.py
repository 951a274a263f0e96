"""A search uses a spare core, and its answer does not depend on that."""

import os
from concurrent.futures import ThreadPoolExecutor

import pytest
from numpy.testing import assert_array_equal

from gamegen.runtime.backends.threads import has_spare_core


@pytest.mark.parametrize("values", [{}, {"T_p": 0.11, "theta_e": -0.6}])
def test_the_answer_is_the_same_on_one_core_and_on_many(orbital, monkeypatch, values):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1, 2, 3}, raising=False)
    assert has_spare_core()
    threaded = orbital.solve(values)
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert not has_spare_core()
    alone = orbital.solve(values)
    assert (threaded.tf, threaded.iterations) == (alone.tf, alone.iterations)
    assert_array_equal(threaded.controls["delta_p"], alone.controls["delta_p"])


def test_solves_on_several_threads_share_the_queue(orbital, monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1, 2}, raising=False)
    scenarios = [{"T_p": thrust} for thrust in (0.05, 0.07, 0.09, 0.11)]
    in_turn = [orbital.solve(values).tf for values in scenarios]
    with ThreadPoolExecutor(4) as pool:
        assert [solution.tf for solution in pool.map(orbital.solve, scenarios)] == in_turn
