"""A search uses a spare core, and its answer does not depend on that."""

import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from numpy.testing import assert_array_equal

from gamegen.runtime.lazy import cached_property
from gamegen.runtime.nlp.threads import has_spare_core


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


@pytest.mark.parametrize("name", ["swap", "goddard", "two_wells"])
def test_every_kind_of_search_is_the_same_on_many_cores(package, monkeypatch, name):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    alone = package(name).solve(tolerance=1e-4)
    monkeypatch.delenv("OMP_NUM_THREADS")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1, 2, 3}, raising=False)
    assert package(name).solve(tolerance=1e-4).objectives == alone.objectives


FORKING = """
import os, signal, sys, threading, orbital

busy = True

def keep_solving():
    while busy:
        orbital.solve(backend=sys.argv[1]).costate("pursuer", "r_p")

orbital.solve(backend=sys.argv[1])
thread = threading.Thread(target=keep_solving)
thread.start()
failures = 0
for _ in range(int(sys.argv[2])):
    if not (child := os.fork()):
        signal.alarm(30)
        os._exit(abs(orbital.solve(backend=sys.argv[1]).tf - 2.890806) > 1e-5)
    failures += os.waitpid(child, 0)[1] != 0
busy = False
thread.join()
print(failures)
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
@pytest.mark.parametrize(("backend", "forks"), [("auto", 12), ("ipopt", 2)])
def test_a_child_solves_though_it_was_forked_in_the_middle_of_a_solve(orbital, backend, forks):
    command = [sys.executable, "-W", "ignore", "-c", FORKING, backend, str(forks)]
    run = subprocess.run(
        command, cwd=Path(orbital.__file__).parents[1], capture_output=True, text=True
    )
    assert run.stdout == "0\n", run.stderr


def test_a_cached_property_holds_no_lock_while_it_computes():
    """A lock that a thread holds at a fork stays held in the child."""
    entered, finish = threading.Event(), threading.Event()

    class Slow:
        def __init__(self, waits):
            self.waits = waits

        @cached_property
        def value(self):
            entered.set()
            return finish.wait(30) if self.waits else finish.is_set()

    with ThreadPoolExecutor(1) as other:
        waiting = other.submit(lambda: Slow(waits=True).value)
        entered.wait()
        assert Slow(waits=False).value is False
        finish.set()
        assert waiting.result()
