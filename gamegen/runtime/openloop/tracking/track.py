"""One NLP, along which solutions are tracked from one set of inputs to the next."""

import copy
import math

from ...errors import Failure
from ...native import Iterate, Tracker
from ...trajectories.junctions import BREAKPOINT, junctions_at
from ...trajectories.mesh import Mesh
from ..context import Context
from ..solved import Solved
from ..transcription.transcription import Transcription
from .layout import tracker_layout

LEAST_KEPT = 0.02
"""A plan that has run out still lends this share of itself, from its end, as a guess."""

_CAUSES = {
    "lost": "no step from it converged",
    "unsound": "it leads to a point at which some player does not play its best",
}


class Track:
    """Made from a transcription that `can_track`, before anything has been tracked on it."""

    def __init__(self, context: Context, transcription: Transcription, epsilon: float) -> None:
        self.nlp, self._epsilon = transcription.nlp, epsilon
        self.layout = tracker_layout(context, transcription, epsilon)
        self._tracker = Tracker(self.nlp, self.layout)

    @property
    def error(self) -> float:
        """The estimate for the last solution, if an accuracy was asked of it."""
        return self._tracker.error

    def follow(self, context: Context, earlier: Solved, accuracy: float = math.inf) -> Solved:
        """The solution at the context's inputs that `earlier` leads to, or else `Failure`.

        The edges move if that is what it takes to reach the `accuracy`.
        """
        tracker, transcription = self._tracker, earlier.transcription
        first = self.layout.first_choice
        inputs, mesh = context.inputs, transcription.mesh
        before, after = self.nlp.parameters.copy(), self.nlp.parameters.copy()
        before[:first], after[:first] = earlier.inputs.vector[:first], inputs.vector[:first]
        if inputs.game.tables:
            tables = slice(inputs.game.first_table, None)
            before[tables] = after[tables] = inputs.vector[tables]
        skip = min(inputs.start_time - earlier.inputs.start_time, (1 - LEAST_KEPT) * earlier.tf)
        iterate = tracker.track(
            earlier.iterate,
            mesh.edges,
            mesh.anchor,
            (before, earlier.inputs.slots),
            (after, inputs.slots),
            skip,
            accuracy,
            context.log.seconds_left,
            context.settings.verbose,
            context.log.tick if context.settings.progress else None,
        )
        context.log.count(tracker.outcome, tracker.iterations, self.nlp.n)
        if tracker.outcome in _CAUSES:
            raise Failure("no_convergence", _CAUSES[tracker.outcome])
        if moved := tracker.moved_mesh():
            edges, anchor, breakpoints = moved
            transcription = copy.copy(transcription)
            rows = tuple(junctions_at(BREAKPOINT, edges[breakpoints]))
            plain = Mesh(mesh.scheme, edges, anchor, rows)
            transcription.mesh = mesh.moved_to(edges) if transcription.jumps else plain
        return Solved(transcription, inputs, Iterate(*iterate), self._epsilon, "newton")
