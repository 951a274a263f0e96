"""How hard an NLP is tried."""

from typing import NamedTuple


class Profile(NamedTuple):
    """A `warm` start has multipliers. With `any_backend`, "auto" turns to another if need be."""

    warm: bool
    iterations: int
    any_backend: bool = False


COLD = Profile(False, 300)
"""From a guess."""

BRIEF = Profile(False, 100)
"""From a guess that is only meant to beat a solution in hand."""

ANY_BACKEND = COLD._replace(any_backend=True)
"""From a guess, when Newton's method has failed from every one."""

CORRECTOR = Profile(True, 50)
"""A step of continuation, which is better shortened than persisted in."""

WARM = Profile(True, 200)
"""From a solution of a like problem."""

THOROUGH = Profile(True, 300, any_backend=True)
"""From a solution of a like problem, when nothing quicker has worked."""
