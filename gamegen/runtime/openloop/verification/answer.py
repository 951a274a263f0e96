"""A solution with its verdict, and the failure that one with a bad verdict is."""

from dataclasses import dataclass, field

from ...errors import Failure
from ..multistart.stopping import Tally
from ..solved import Solved
from .verdict import Verdict


@dataclass
class Answer:
    """A solution, what the checks made of it, and anything else that its user should know."""

    solved: Solved
    verdict: Verdict = field(default_factory=Verdict)
    notes: list[str] = field(default_factory=list)
    finer: Solved | None = None
    """The solution on the mesh that the checks halved."""
    alternatives: list[Solved] = field(default_factory=list)
    tally: Tally | None = None
    is_unrivalled: bool = False
    """Whether every player's search was made, and none met another optimum."""


class Rejection(Failure):
    """An answer was reached, and a check failed."""

    def __init__(self, answer: Answer) -> None:
        failure = answer.verdict.failure
        assert failure is not None
        super().__init__(failure.status, failure.message, failure.player)
        self.answer = answer
