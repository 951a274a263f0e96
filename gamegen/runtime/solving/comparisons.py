"""The leader's other openings, with which a checked answer is compared."""

from collections.abc import Iterator

from ..backends.ledger import Solved
from ..backends.task import Task
from ..backends.threads import has_spare_core
from ..search.openings import Opening
from ..search.strategies import Strategy
from .starts import Starts

COMPARED = 3
"""How many of a leader's openings are compared at least, when a cold answer is to be checked."""

CHEAP = 60_000
"""More are compared until the work spent on them, in iterations times unknowns, reaches this."""


class OtherOpenings:
    """Iterating gives the rough optimum of each opening that is left.

    Entering it begins those that are sure to be compared on any spare cores, where they run while
    the first answer is refined and checked. Leaving it stops them.
    """

    def __init__(self, task: Task, starts: Starts) -> None:
        self._task, self._checker = task, task.independent().in_advance()
        self._least = COMPARED if starts.tried else 1
        unused = starts.unused if task.settings.check and task.game.has_leader else []
        self._strategies = [s.opening_alone() for s in unused if not (s.lengthens or s.jointly)]
        self._begun: dict[Strategy, Opening] = {}

    def __enter__(self) -> "OtherOpenings":
        try:
            for strategy in self._strategies if has_spare_core() else ():
                if strategy.opening < self._least and not strategy.scans:
                    self._begun[strategy] = Opening(self._checker, strategy)
                    self._begun[strategy].search.begin()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *details: object) -> None:
        while self._begun:
            self._begun.popitem()[1].search.cancel()

    def __iter__(self) -> Iterator[Solved]:
        ledger, spent = self._task.ledger, 0
        for strategy in self._strategies:
            if strategy.opening >= self._least and spent >= CHEAP:
                break
            self._task.say(f"Comparing with {strategy.name}")
            before = ledger.work
            with self._checker.noting_failure():
                yield (self._begun.pop(strategy, None) or Opening(self._checker, strategy)).answer()
            spent += ledger.work - before
