"""Solve and verify what a library is to hold."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import cast

from ..model import Model
from ..runtime.errors import InputError
from ..runtime.game.compiled import CompiledGame
from ..runtime.game.inputs import Inputs, ending_at
from ..runtime.openloop.record import Collocated
from ..runtime.planning.methods import has_whole_strategies
from ..runtime.planning.planner import checked_horizon
from ..runtime.planning.shooting import shooting_for
from ..runtime.record import Record
from ..runtime.settings import Settings
from ..runtime.solver import Solver
from .starts import stored_starts
from .stored import Stored, UnsolvedStart, is_autonomous, label_of, require_exportable
from .strategies import stored_strategies


def solved_for_export(
    model: Model,
    game: CompiledGame,
    scenarios: Sequence[Mapping[str, float]],
    given: Mapping[str, object],
    horizon: float | None,
    say: Callable[[str], None],
) -> Stored:
    """`given` are settings. Their `intervals` are the library's: the answers' own are refined.

    A planner with a horizon needs no NLP, unless it is given other starts to begin from.
    """
    settings, horizon = Settings.read(game, given), checked_horizon(game, horizon)
    require_exportable(model, game, horizon)
    if game.feedback and scenarios:
        raise InputError(
            "a feedback game's library holds the strategies for the game file's values, and no "
            "other starts. Leave --starts out."
        )
    end = ending_at(game, horizon) if horizon and not game.horizon.infinite else {}
    every = [_inputs(game, i, {**values, **end}) for i, values in enumerate([{}, *scenarios])]
    records = []
    for number, inputs in enumerate(every):
        say(f"Solving {label_of(number)}")
        records.append(_verified(number, inputs, given))
    first, shooting = records[0], None
    if not has_whole_strategies(game, horizon):
        intervals = settings.intervals if game.feedback or horizon else None
        shooting = shooting_for(first.inputs, first, horizon, math.inf, intervals)
    if game.feedback and horizon and not shooting:
        raise InputError("no planner in C fits this feedback game. Leave --horizon out.")
    stored = Stored(game, None, [], [], first.error, first)
    if game.feedback:
        stored = replace(stored, strategies=stored_strategies(first))
    elif scenarios or not (horizon and shooting):
        stored = stored_starts(cast(list[Collocated], records), settings, given, say)
    return replace(stored, horizon=horizon, shooting=shooting, is_autonomous=is_autonomous(model))


def _inputs(game: CompiledGame, number: int, values: Mapping[str, float]) -> Inputs:
    try:
        inputs = Inputs(game, values)
        if tables := inputs.values.keys() & game.tables.keys():
            raise InputError(
                f"a library keeps the game file's values of table {min(tables)!r}. Leave its "
                "entries out of the starts, or make them parameters."
            )
        return inputs
    except InputError as error:
        raise InputError(f"{label_of(number)}: {error}") from None


def _verified(number: int, inputs: Inputs, given: Mapping[str, object]) -> Record:
    solver = type("Solver", (Solver,), {"_game": inputs.game})(**{**given, "intervals": None})
    record: Record = solver.solve(inputs.values, strict=False)._record.detached()
    if not record.outcome.verified:
        cure = " Or leave that scenario out of the starts." if number else ""
        raise UnsolvedStart(f"{label_of(number)}: {record.outcome.status}: {record.message}{cure}")
    return record
