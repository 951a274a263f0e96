"""When a multi-start has seen enough: a rule on the counts of its starts and of their optima."""

from collections.abc import Sequence
from typing import NamedTuple

UNSEEN = 0.01
"""The share of all starts that may lead to optima which have not been seen."""

FURTHER_WORK = 3_000_000
"""Iterations times unknowns, past which optima that keep turning up get no more starts."""


class Tally(NamedTuple):
    """How many `starts` converged, how many `reached` the best optimum, and the `other_optima`."""

    starts: int = 0
    reached: int = 0
    other_optima: int = 0

    @classmethod
    def of(cls, counts: Sequence[int]) -> "Tally":
        """From the number of starts that reached each optimum, the best first."""
        return cls(sum(counts), counts[0], len(counts) - 1) if counts else cls()

    @property
    def is_enough(self) -> bool:
        """Whether all starts agree, or else few would lead anywhere new.

        After n starts have found w optima, the expected share of starts that lead to another is
        w (w + 1) / (n (n − 1)) (Boender and Rinnooy Kan, 1987).
        """
        n, w = self.starts, self.other_optima + 1
        return w == 1 < n or w * (w + 1) <= UNSEEN * n * (n - 1)
