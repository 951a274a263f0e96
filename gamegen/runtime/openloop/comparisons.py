"""The leader's other first plans, with whose optima a checked answer is compared."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from typing import Self

from ..nlp.threads import has_spare_core
from .context import Context
from .multistart.equilibria import FromPlan
from .multistart.pool import Pool
from .multistart.strategies import COMPARISONS, Route, Strategy
from .solved import Solved

COMPARED = 3
"""How many of a leader's plans are compared at least, when a cold answer is to be checked."""

CHEAP = 60_000
"""More are compared until the work spent on them, in iterations times unknowns, reaches this."""


class Comparisons:
    """Iterating gives the rough optimum from each plan that the `used` strategies have left.

    Entering it begins those that are sure to be compared on any spare cores, where they run while
    the first answer is refined and checked. Leaving it stops them.
    """

    def __init__(self, context: Context, pool: Pool, used: Sequence[Strategy]) -> None:
        self._context, self._pool, self._least = context, pool, COMPARED if used else 1
        # Their solves wait behind those of the answer's own checks.
        self._checker = context.for_checks().for_checks()
        game, plans = (
            context.game,
            {(s.seed, s.route is Route.SCAN) for s in used if s.route is not Route.JOINT},
        )
        left = [
            s for s in COMPARISONS if (s.seed, s.route is Route.SCAN) not in plans and s.suits(game)
        ]
        self._strategies = left if context.settings.check and game.has_leader else []
        self._begun: dict[Strategy, FromPlan] = {}

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            for strategy in self._strategies if has_spare_core() else ():
                if strategy.seed < self._least and strategy.route is not Route.SCAN:
                    self._begun[strategy] = FromPlan(self._checker, strategy)
                    stack.enter_context(self._begun[strategy].search)
            self._running = stack.pop_all()
        return self

    def __exit__(self, *details: object) -> None:
        self._running.close()
        self._begun.clear()

    def __iter__(self) -> Iterator[Solved]:
        log, spent = self._context.log, 0
        for strategy in self._strategies:
            if strategy.seed >= self._least and spent >= CHEAP:
                break
            self._context.say(f"Comparing with {strategy.name}")
            before = log.work
            with self._pool.noting_failure(self._checker):
                start = self._begun.pop(strategy, None) or FromPlan(self._checker, strategy)
                yield start.solve(self._pool)
            spent += log.work - before
