"""One NLP, along which solutions are followed from one set of inputs to the next."""

import copy
import math
import time

from ..backends.ledger import Solved
from ..backends.task import Task
from ..errors import Failure, OutOfTime
from ..native import Iterate, Tracker
from ..transcription.mesh import Mesh
from ..transcription.transcription import Transcription
from .course import course_of

LEAST_KEPT = 0.02
"""A plan that has run out still lends this share of itself, from its end, as a guess."""

_CAUSES = {
    "lost": "no step from it converged",
    "unsound": "it leads to a point at which some player does not play its best",
}


class Track:
    """Made from a transcription that `can_follow`, before anything has been followed on it."""

    def __init__(self, task: Task, transcription: Transcription, epsilon: float) -> None:
        self.nlp, self._epsilon = transcription.nlp, epsilon
        self.course = course_of(task, transcription, epsilon)
        self._tracker = Tracker(self.nlp, self.course)

    @property
    def error(self) -> float:
        """The estimate for the last solution, if an accuracy was asked of it."""
        return self._tracker.error

    def follow(self, task: Task, earlier: Solved, accuracy: float = math.inf) -> Solved:
        """The solution at the task's inputs that `earlier` leads to, or else `Failure`.

        The edges move if that is what it takes to reach the `accuracy`.
        """
        tracker, transcription, first = (
            self._tracker,
            earlier.transcription,
            self.course.first_choice,
        )
        inputs, mesh = task.inputs, transcription.mesh
        before, after = self.nlp.parameters.copy(), self.nlp.parameters.copy()
        before[:first], after[:first] = earlier.inputs.vector[:first], inputs.vector[:first]
        if inputs.game.tables:
            tables = slice(inputs.game.first_table, None)
            before[tables] = after[tables] = inputs.vector[tables]
        skip = min(inputs.start_time - earlier.inputs.start_time, (1 - LEAST_KEPT) * earlier.tf)
        iterate = tracker.follow(
            earlier.iterate,
            mesh.edges,
            mesh.anchor,
            (before, earlier.inputs.slots),
            (after, inputs.slots),
            skip,
            accuracy,
            task.deadline - time.monotonic(),
            task.settings.verbose,
            task.tick if task.settings.progress else None,
        )
        task.ledger.iterations += tracker.iterations
        task.ledger.work += tracker.iterations * self.nlp.n
        if tracker.outcome == "time_limit":
            raise OutOfTime
        if tracker.outcome in _CAUSES:
            raise Failure("no_convergence", _CAUSES[tracker.outcome])
        if moved := tracker.moved_mesh():
            edges, anchor, pins = moved
            transcription = copy.copy(transcription)
            transcription.mesh = Mesh(mesh.scheme, edges, anchor, edges[pins])
        return Solved(transcription, inputs, Iterate(*iterate), self._epsilon, "newton")
