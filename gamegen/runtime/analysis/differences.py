"""How an answer moves with its inputs, by differences of whole solves."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..feedback import solve as feedback
from ..game.inputs import Inputs
from ..openloop.context import Context
from ..openloop.record import Collocated, recorded
from ..openloop.warm_start import WarmStarts, without_search
from ..record import Record
from ..settings import Settings
from ..trajectories.mesh import Mesh
from .linearisation import Slope, moved_inputs, with_outputs

STEP, STEP_AT_A_TOUCH, STEP_ON_A_GRID = 1e-3, 1e-2, 3e-2
"""Relative steps. Each is long enough that the solves' own errors do not swamp the difference."""

Nearby = Callable[[Mapping[str, float]], Record | None]
"""The answer with these values changed, if one is found."""


def held(record: Record, elapsed: Floats) -> Floats:
    """`with_outputs` at these times from the start. Past the end, the last values are held."""
    return with_outputs(record.model, record.points(np.minimum(elapsed, record.duration)))


def differenced(record: Record, name: str, elapsed: Floats, nearby: Nearby) -> Floats:
    """The derivative of `held`."""
    down, up, span = _sides(record, name, nearby)
    return (held(up, elapsed) - held(down, elapsed)) / span


def differenced_slope(record: Collocated, name: str, nearby: Nearby) -> Slope:
    *sides, span = _sides(record, name, nearby)
    mesh = Mesh(record.trajectory.mesh.scheme, record.trajectory.mesh.edges)
    paths = [
        (side.model, side.trajectory.on(mesh.spanning(0.0, side.duration)))
        for side in sides
        if isinstance(side, Collocated)
    ]
    return Slope((record.model, record.trajectory), paths, span / 2)


def _sides(record: Record, name: str, nearby: Nearby) -> tuple[Record, Record, float]:
    """The answers below and above, and how far apart they are. The record stands in for one."""
    game, value = record.inputs.game, record.inputs.value_of(name)
    size = float(np.abs(record[name]).max()) if name in game.keys else abs(value)
    share = STEP_ON_A_GRID if game.region else STEP if game.feedback else STEP_AT_A_TOUCH
    step = share * (size or 1.0)
    down, up = (nearby({name: value + signed}) for signed in (-step, step))
    if down is None and up is None:
        raise InputError(
            f"the solution has no derivative in {name!r} here: no answer was found at "
            f"{value - step:.6g} or at {value + step:.6g}. Solve there, to see why."
        )
    return down or record, up or record, step * ((down is not None) + (up is not None))


def neighbours(
    record: Record, tolerance: float, points: int | Sequence[int] | None = None
) -> Nearby:
    """Unchecked answers that are started from this one."""
    game, start_time = record.inputs.game, record.inputs.start_time
    settings = Settings(tolerance=tolerance, points=points, check=False, search=bool(game.feedback))

    def solved(values: Mapping[str, float]) -> Record:
        if isinstance(record, Collocated):
            context = Context.of(moved_inputs(record, values), settings)
            return recorded(
                context,
                lambda pool: without_search(context, pool, WarmStarts().start(context, record)),
            )
        given = {name: x for name, x in record.inputs.values.items() if name not in game.hidden}
        context = Context.of(Inputs(game, given | dict(values), start_time), settings)
        return feedback.recorded(context, lambda: feedback.solve(context, record), "differences")

    def nearby(values: Mapping[str, float]) -> Record | None:
        try:
            found = solved(values)
        except InputError:
            return None
        return found if found.has_values else None

    return nearby
