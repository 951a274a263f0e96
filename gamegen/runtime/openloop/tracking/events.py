"""A mesh's events, as the C core takes them. `native/tracking/events.c` has the method."""

from ...game.compiled import CompiledGame
from ...native.tracker_layout import Event, Settled
from ..transcription.jumps import left_behind
from ..transcription.junction_times import can_shift
from ..transcription.transcription import Transcription


def events_of(game: CompiledGame, transcription: Transcription) -> tuple[Event, ...]:
    """The mesh may have no junctions but its events."""
    if not transcription.jumps:
        return ()
    mesh, times, found = transcription.mesh, transcription.junctions, []
    for arc, (edge, row) in enumerate(zip(mesh.event_edges.tolist(), mesh.junctions, strict=True)):
        slot = game.events[row.number].slot
        shift = int(times.columns[arc + 1]) if times and can_shift(game, row) else -1
        found.append(Event(edge, row.number, -1 if slot is None else slot, shift))
    return tuple(found)


def settled_by_events(game: CompiledGame, transcription: Transcription) -> tuple[Settled, ...]:
    if not (jumps := transcription.jumps):
        return ()
    nlp, layout, problem = transcription.nlp, transcription.layout, transcription.problem
    columns = dict(zip((c.key for c in problem.constants), layout.constants.tolist(), strict=True))
    end_rows = dict(zip((row.key for row in problem.end_rows), layout.end.tolist(), strict=True))
    found, events = [], events_of(game, transcription)
    for arc, event in enumerate(events):
        choices = game.events[event.number].choices
        zeros, lifted = left_behind(game, {event.number}, choices)
        fixed = {event.shift: False} | {columns[key]: False for key in zeros & columns.keys()}
        fixed |= {columns[key]: True for key in choices}
        rows = {jumps.link_rows[arc], jumps.room_rows[arc]}
        if arc == len(events) - 1:
            # The whole mesh then stretches with tf, and no edge is in its way.
            rows.add(jumps.room_rows[-1])
        rows |= {end_rows[key] for key in lifted & end_rows.keys()}
        for column in sorted(fixed.keys() - {-1}):
            found.append(Settled(arc, column, fixed[column], nlp.lower[column], nlp.upper[column]))
        for row in sorted(rows - {-1}):
            found.append(Settled(arc, nlp.n + row, False, nlp.row_lower[row], nlp.row_upper[row]))
    return tuple(found)
