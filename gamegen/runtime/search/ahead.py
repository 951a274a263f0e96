"""A start's solve, which may run on a spare core while the search deals with earlier ones."""

from ..backends.ledger import Solved, Unsettled
from ..backends.task import Task
from ..errors import Failure
from ..game.description import Problem
from ..transcription.coding import unpriced
from ..transcription.rivals import Rivals
from ..transcription.scales import Scales
from ..transcription.trajectory import Trajectory
from ..transcription.transcription import Transcription
from .continuation import across_creases

NARROW = 1e-2
"""The barrier, summed over the nodes, of a start that is to keep its own shape."""


class Descent:
    """A rough solve from a cold start. If it is `begun`, it runs on another thread till wanted."""

    def __init__(
        self,
        task: Task,
        problem: Problem,
        start: Trajectory,
        scales: Scales,
        rivals: Rivals | None,
        *,
        narrow: bool,
        limit: int,
        begun: bool = False,
        like: Transcription | None = None,
    ) -> None:
        self._task, self.limit = task, limit
        self._failure, self._errand = None, None
        self.posed: Transcription | None = None
        try:
            self.posed, start = task.pose(problem, start, scales, rivals, like)
        except Failure as failure:
            self._failure = failure.kept()
            return
        self._start = unpriced(self.posed, start)
        self._barrier = NARROW / start.mesh.times.size if narrow else None
        if begun:
            self._errand = task.begin(self.posed, self._start, self._barrier, limit)

    def solved(self, *, fall_back: bool = False) -> Solved:
        if self._failure:
            raise self._failure
        assert self.posed is not None
        try:
            return self._task.optimise(
                self.posed,
                self._start,
                warm=False,
                rough=True,
                barrier=self._barrier,
                limit=self.limit,
                fall_back=fall_back,
                errand=self._errand,
            )
        except Unsettled as unsettled:
            return across_creases(self._task, self.posed, unsettled)
        finally:
            # The next start takes over its memory, which spares it the page faults.
            self.cancel()
            del self.posed, self._start

    def cancel(self) -> None:
        if self._errand:
            self._errand.cancel()
        self._errand = None
