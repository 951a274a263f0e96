"""The rough answers that a solve works through."""

from collections import Counter
from collections.abc import Iterator
from itertools import filterfalse, takewhile

from ..errors import Failure
from .adaptation.loop import on_final_scheme
from .context import Context
from .multistart.equilibria import rough_answers
from .multistart.pool import Pool
from .multistart.strategies import Strategy, strategies
from .solved import Solved
from .verification.answer import Rejection

ENOUGH = {"unbounded": 3, "inaccurate": 2, "discrete": 2}
"""After so many failures of one kind, more starts could only repeat what is known."""


class Starts:
    """The warm start, and then each strategy's rough answers, on the scheme that was asked for.

    `used` are the strategies that have had their turn.
    """

    def __init__(self, context: Context, pool: Pool, warm: Solved | None) -> None:
        self._context, self._pool, self._warm = context, pool, warm
        self.used: list[Strategy] = []
        self._excused: list[Failure] = []

    def __iter__(self) -> Iterator[Solved]:
        context, pool = self._context, self._pool
        if self._warm is not None:
            yield self._warm
            # Its mesh was made for other inputs, so a new one may yet reach the accuracy.
            self._excused = [f for f in pool.failures if f.status == "inaccurate"]
        for strategy in takewhile(lambda _: not self._is_hopeless(), strategies(context.game)):
            self.used.append(strategy)
            context.say(f"Searching from {strategy.name}")
            found = []
            with pool.noting_failure(context):
                found = rough_answers(context, pool, strategy)
            for rough in filterfalse(self._was_rejected, found):
                pool.take_up(rough)
                with pool.noting_failure(context):
                    yield on_final_scheme(context, rough)

    def _was_rejected(self, rough: Solved) -> bool:
        """A solution that was only lost on the way gets another chance, from another start."""
        rejected = (f.answer.solved for f in self._failures() if isinstance(f, Rejection))
        return self._pool.is_among(rough, rejected)

    def _failures(self) -> list[Failure]:
        return [failure for failure in self._pool.failures if failure not in self._excused]

    def _is_hopeless(self) -> bool:
        statuses = Counter(failure.status for failure in self._failures())
        return any(statuses[status] >= count for status, count in ENOUGH.items())
