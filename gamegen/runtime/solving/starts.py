"""The rough answers that a solve works through."""

from collections.abc import Iterator

from ..backends.ledger import Solved
from ..backends.task import Task
from ..checks.leadership import leaders_cost
from ..errors import Failure
from ..physics.comparison import alike
from ..refinement.refine import on_final_scheme
from ..search.openings import rough_answers
from ..search.strategies import strategies
from .answer import Rejection
from .screening import rough_error

MOST_FROM_ONE_STRATEGY = 3

UNRESOLVED = 1e-2
"""A leader's rough plan with a larger error may take very long to refine."""


class Starts:
    """The warm start, and then each strategy's rough answers, on the scheme that was asked for.

    `unused` are the strategies whose turn has not come, and `tried` the rough answers so far.
    A leader's unresolved plan is `put_off`, with its rank, until the quick strategies have had
    their turn, since it need not be refined at all if one of them does better.
    """

    def __init__(self, task: Task, warm: Solved | None) -> None:
        self._task, self._warm = task, warm
        self.unused = strategies(task.game)
        self.tried = task.ledger.tried
        self.put_off: dict[Solved, tuple[bool, float]] = {}
        self._excused: list[Failure] = []

    def __iter__(self) -> Iterator[Solved]:
        task = self._task
        compares = task.settings.check and task.game.has_leader
        if self._warm is not None:
            yield self._warm
            # Its mesh was made for other inputs, so a new one may yet reach the accuracy.
            self._excused = [f for f in task.ledger.setbacks if f.status == "inaccurate"]
        while self.unused and not self._hopeless():
            strategy, found = self.unused.pop(0), []
            task.say(f"Searching from {strategy.name}")
            with task.noting_failure():
                found = rough_answers(task, strategy)
            task.ledger.met += found
            for rough in found[:MOST_FROM_ONE_STRATEGY]:
                if compares and (error := rough_error(task, rough)) > UNRESOLVED:
                    # The best plan comes first, but one with no digit right is seldom real.
                    self.put_off[rough] = error > 1, leaders_cost(task, rough.trajectory)
                else:
                    yield from self._taken_up(rough)
            while self.put_off and not self._is_quick_next():
                rough = min(self.put_off, key=self.put_off.__getitem__)
                del self.put_off[rough]
                yield from self._taken_up(rough)

    def _taken_up(self, rough: Solved) -> Iterator[Solved]:
        # A solution that was lost on the way gets a second chance, from another start.
        if self.times_tried(rough) < 2 and not self._rejected(rough):
            self.tried.append(rough.trajectory)
            with self._task.noting_failure():
                yield on_final_scheme(self._task, rough)

    def _is_quick_next(self) -> bool:
        return bool(self.unused) and self.unused[0].is_quick and not self._hopeless()

    def times_tried(self, rough: Solved) -> int:
        physics = self._task.physics
        return sum(alike(physics, rough.trajectory, other, rough.scales) for other in self.tried)

    def _rejected(self, rough: Solved) -> bool:
        """Whether the solution is one that has been refined and checked already."""
        rejections = (f for f in self._setbacks() if isinstance(f, Rejection))
        return any(
            alike(self._task.physics, rough.trajectory, f.answer.solved.trajectory, rough.scales)
            for f in rejections
        )

    def _setbacks(self) -> list[Failure]:
        return [failure for failure in self._task.ledger.setbacks if failure not in self._excused]

    def _hopeless(self) -> bool:
        """Whether more starts could only repeat what is already known."""
        statuses = [failure.status for failure in self._setbacks()]
        return (
            statuses.count("unbounded") >= 3
            or statuses.count("inaccurate") >= 2
            or statuses.count("discrete") >= 2
        )
