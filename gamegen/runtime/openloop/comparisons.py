"""The leader's other first plans, with whose optima a checked answer is compared."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Self

from ..nlp.threads import has_spare_core
from ..simulation.comparison import COARSE_MARGIN
from .context import Context
from .multistart.equilibria import FromPlan
from .multistart.pool import Pool
from .multistart.strategies import COMPARISONS, Route, Strategy
from .solved import Solved

COMPARED = 3
"""How many of a leader's plans are compared at least, when a cold answer is to be checked."""

CHEAP, AGREEING = 60_000, 9
"""While all agree, plans are compared up to this work (iterations times unknowns) or count."""

DISAGREEING = 8_000_000
"""The work past which optima that keep turning up get no more plans."""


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
        self.reached = Pool(context, [replace(candidate) for candidate in pool.candidates])
        """What every plan has led to, whether or not a follower would keep to it."""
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

    def count_as(self, refined: Solved) -> None:
        """The rough answer that was last taken up is no other optimum than what it `refined` into.

        The two may be unlike: a descent can stop early while a control's size is at its floor.
        """
        cost = self.reached.cost_of(refined)
        for candidate in self.reached.candidates:
            is_near = abs(candidate.cost - cost) <= COARSE_MARGIN * abs(cost)
            if is_near and candidate.solved in self._pool.last_refined:
                candidate.solved, candidate.cost = refined, cost

    def __iter__(self) -> Iterator[Solved]:
        log, spent = self._context.log, 0
        for strategy in self._strategies:
            if strategy.seed >= self._least and not self._is_worth_another(strategy, spent):
                break
            self._context.say(f"Comparing with {strategy.name}")
            before, rough = log.work, None
            with self._pool.noting_failure(self._checker):
                start = self._begun.pop(strategy, None) or FromPlan(self._checker, strategy)
                self.reached.add(rough := start.solve(self._pool))
            spent += log.work - before
            if rough:
                yield rough

    def _is_worth_another(self, strategy: Strategy, spent: int) -> bool:
        if self.reached.tally().other_optima:
            return spent < DISAGREEING and not self.reached.tally().is_enough
        return spent < CHEAP and strategy.seed < AGREEING
