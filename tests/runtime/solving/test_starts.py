"""The order in which a solve takes up rough answers."""


def test_a_plan_that_was_put_off_is_tried_before_the_search_gives_up(orbital, inside, monkeypatch):
    """Every rough answer is taken for wild, and no strategy after the first for worth trying."""
    starts = inside(orbital, "solving.starts")
    monkeypatch.setattr(starts, "is_wild", lambda *_: True)
    monkeypatch.setattr(starts.Starts, "_hopeless", lambda self: bool(self._task.ledger.met))
    solution = orbital.solve()
    assert solution.verified
    assert abs(solution.tf - 2.890806) < 1e-6
