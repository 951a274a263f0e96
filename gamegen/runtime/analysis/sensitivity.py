"""Derivatives of a solution in its parameters and initial states, by the user's names."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..errors import Failure, InputError
from ..game.compiled import CompiledGame
from ..game.names import components, name_of
from ..openloop.context import Context
from ..openloop.record import Collocated
from ..openloop.solved import Solved
from ..record import Record
from ..settings import Settings
from ..simulation.readings import Readings, by_name, elapsed_at
from .differences import differenced, differenced_slope, neighbours
from .linearisation import NEARBY, Linearisation, Slope, TouchUnderLeader, solved_again


class Sensitivity(Readings):
    """The derivatives of a solution in one parameter or initial state.

    `tf` and `objectives` are those of the final time and the objectives, and `at` gives those of
    the values at set times. `[name]` is taken at the solution's own times, which move as tf does.
    `t` is the derivative of those times: plot `[name]` against the solution's `t`, not this one.
    """

    def __init__(self, record: Collocated, slope: Slope) -> None:
        rows = slope.at_samples()
        self._inputs, self._derivatives = record.inputs, by_name(record.inputs.game, rows[2:])
        self._slope, self._duration = slope, record.duration
        self.objectives = record.model.signed(slope.costs())
        self.t, self.tf = rows[0], float(rows[0, -1])

    def __repr__(self) -> str:
        return f"<Sensitivity: tf={self.tf:.7g}, objectives={self.objectives}>"

    @np.errstate(all="ignore")
    def at(self, t: ArrayLike) -> dict[str, Any]:
        """The derivative of `solution.at(t)`, with the time or the array of times held."""
        elapsed, game = elapsed_at(self._inputs, t, self._duration), self._inputs.game
        rows = self._slope.at(elapsed.ravel())[2:]
        return by_name(game, rows.reshape(len(rows), *elapsed.shape))

    @property
    def _values(self) -> dict[str, Floats]:
        return self._derivatives


@np.errstate(all="ignore")
def sensitivity(record: Collocated, name: object) -> Sensitivity:
    return Sensitivity(record, *slopes(record, [str(name_of(name))]))


@np.errstate(all="ignore")
def jacobian(record: Record, names: object, t: ArrayLike) -> dict[str, Floats]:
    """Feedback has no KKT matrix, so its answers are differenced."""
    game = record.inputs.game
    listed, elapsed = each_name(game, names), elapsed_at(record.inputs, t, record.duration)
    if isinstance(record, Collocated):
        columns = [slope.at(elapsed.ravel()) for slope in slopes(record, listed)]
    else:
        tolerance = min(record.outcome.tolerance, 1.0 if game.region else 1e-7)
        nearby = neighbours(record, tolerance)
        columns = [differenced(record, name, elapsed.ravel(), nearby) for name in listed]
    rows = np.stack(columns, axis=-1)[2:]
    return by_name(game, rows.reshape(len(rows), *elapsed.shape, len(listed)))


def slopes(record: Collocated, names: list[str]) -> list[Slope]:
    """Raises `InputError` where a derivative does not exist, or is not known."""
    for name in names:
        record.inputs.value_of(name)
    listed, source = ", ".join(map(repr, names)), record.source
    if record.inputs.game.horizon.infinite and not record.steady.isolated:
        raise InputError(
            f"the solution is one of a continuum of equilibria, so a derivative in {listed} would "
            f"depend on which is picked. {NEARBY}"
        )
    if isinstance(source, Solved) and not source.transcription.problem.whole:
        raise InputError(f"no derivative is known of a best response. {NEARBY}")
    try:
        context = Context.of(record.inputs, Settings(tolerance=1e-8))
        return list(map(Linearisation(record, solved_again(context, record)).along, names))
    except TouchUnderLeader:
        nearby = neighbours(record, min(record.outcome.tolerance, 1e-6))
        return [differenced_slope(record, name, nearby) for name in names]
    except (ArithmeticError, Failure):
        raise InputError(
            f"the solution has no derivative in {listed} here: it is not unique, or a "
            f"constraint is just becoming active. {NEARBY}"
        ) from None


def each_name(game: CompiledGame, given: Any) -> list[str]:
    """One name or several. A vector stands for its components, and a table for its entries."""
    given = name_of(given)
    listed = given if np.iterable(given) and not isinstance(given, str) else [given]
    found = []
    for name in (str(name_of(each)) for each in listed):
        if name in game.vectors:
            found += components(name, game.vectors[name])
        else:
            found += game.tables[name].entries if name in game.tables else [name]
    if not found:
        raise InputError("no names were given. Name a parameter or an initial state, or several.")
    return found
