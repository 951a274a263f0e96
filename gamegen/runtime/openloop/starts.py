"""The rough answers that a solve works through."""

from collections import Counter
from collections.abc import Iterator
from itertools import filterfalse

from ..errors import Failure
from .adaptation.loop import on_final_scheme
from .context import Context
from .multistart.equilibria import rough_answers
from .multistart.pool import Pool
from .multistart.strategies import Strategy, strategies
from .screening import rough_error
from .solved import Solved
from .verification.answer import Rejection

ENOUGH = {"unbounded": 3, "inaccurate": 2, "discrete": 2}
"""After so many failures of one kind, more starts could only repeat what is known."""

UNRESOLVED = 1e-2
"""A leader's rough plan with a larger error may take very long to refine."""


class Starts:
    """The warm start, and then each strategy's rough answers, on the scheme that was asked for.

    `used` are the strategies that have had their turn.
    """

    def __init__(self, context: Context, pool: Pool, warm: Solved | None) -> None:
        self._context, self._pool, self._warm = context, pool, warm
        self.used: list[Strategy] = []
        self._excused: list[Failure] = []

    def __iter__(self) -> Iterator[Solved]:
        context, pool, left = self._context, self._pool, strategies(self._context.game)
        if self._warm is not None:
            yield self._warm
            # Its mesh was made for other inputs, so a new one may yet reach the accuracy.
            self._excused = [f for f in pool.failures if f.status == "inaccurate"]
        while left and not self._is_hopeless():
            ranks = self._from(left.pop(0))
            # A leader's unresolved plan need not be refined at all if a quick start does better.
            while left and left[0].is_quick and ranks and min(ranks.values())[0]:
                ranks |= self._from(left.pop(0))
            for rough in filterfalse(self._was_rejected, sorted(ranks, key=ranks.__getitem__)):
                pool.take_up(rough)
                with pool.noting_failure(context):
                    yield on_final_scheme(context, rough)

    def _from(self, strategy: Strategy) -> dict[Solved, tuple[int, float]]:
        """The strategy's rough answers, with the rank of each."""
        self.used.append(strategy)
        self._context.say(f"Searching from {strategy.name}")
        with self._pool.noting_failure(self._context):
            return {s: self._rank(s) for s in rough_answers(self._context, self._pool, strategy)}
        return {}

    def _rank(self, rough: Solved) -> tuple[int, float]:
        """A leader's best plan comes first, but one with no digit right is seldom real."""
        if not (self._context.settings.check and self._context.game.has_leader):
            return 0, 0.0
        error = rough_error(self._context, rough)
        return (error > UNRESOLVED) + (error > 1), self._pool.cost_of(rough)

    def _was_rejected(self, rough: Solved) -> bool:
        """A solution that was only lost on the way gets another chance, from another start."""
        rejected = (f.answer.solved for f in self._failures() if isinstance(f, Rejection))
        return self._pool.is_among(rough, rejected)

    def _failures(self) -> list[Failure]:
        return [failure for failure in self._pool.failures if failure not in self._excused]

    def _is_hopeless(self) -> bool:
        statuses = Counter(failure.status for failure in self._failures())
        return any(statuses[status] >= count for status, count in ENOUGH.items())
