"""The order in which a solve takes up rough answers, and what it leaves behind."""

import gc

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar


def test_a_plan_that_was_put_off_is_tried_before_the_search_gives_up(orbital, inside, monkeypatch):
    """Every rough answer counts as unresolved, and no later strategy as worth trying."""
    starts = inside(orbital, "solving.starts")
    monkeypatch.setattr(starts, "rough_error", lambda *_: 10.0)
    monkeypatch.setattr(starts.Starts, "_hopeless", lambda self: bool(self._task.ledger.met))
    solution = orbital.solve()
    assert solution.verified
    assert abs(solution.tf - 2.890806) < 1e-6


def test_an_unresolved_plan_is_not_refined_if_another_opening_beats_it(field):
    """The first opening has the intruder flee, with controls that no mesh resolves."""
    intruder, guard, lines = np.array([1, 5.83]), np.array([2.97, 1]), []

    def reached(course):
        """How far from the target a straight run is caught."""
        velocity = 0.7 * np.array([np.cos(course), np.sin(course)])
        time = brentq(lambda t: np.linalg.norm(intruder + t * velocity - guard) - 0.25 - t, 0, 20)
        return np.linalg.norm(intruder + time * velocity)

    package, _ = field("guarded_target")
    solution = package.solve({"y": 5.83, "p": 2.97}, progress=lines.append)
    best = minimize_scalar(reached, bounds=(-np.pi, 0), options={"xatol": 1e-9}).fun
    assert solution.objectives["intruder"] == pytest.approx(best, rel=1e-6)
    assert {line.split()[1] for line in lines if line.startswith("Refining")} == {"10"}
    assert [line.split()[0] for line in lines if "iterations" not in line][:2] == ["Searching"] * 2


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
