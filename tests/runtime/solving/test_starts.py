"""The order in which a solve takes up rough answers, and what it leaves behind."""

import gc


def test_a_plan_that_was_put_off_is_tried_before_the_search_gives_up(orbital, inside, monkeypatch):
    """Every rough answer is taken for wild, and no strategy after the first for worth trying."""
    starts = inside(orbital, "solving.starts")
    monkeypatch.setattr(starts, "is_wild", lambda *_: True)
    monkeypatch.setattr(starts.Starts, "_hopeless", lambda self: bool(self._task.ledger.met))
    solution = orbital.solve()
    assert solution.verified
    assert abs(solution.tf - 2.890806) < 1e-6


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
