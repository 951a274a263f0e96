"""A whole sweep: read the scenarios, reuse what is finished, solve the rest and keep it."""

from __future__ import annotations

import hashlib
import json
import numbers
import os
from collections.abc import Callable, Generator, Iterable, Mapping
from contextlib import closing, nullcontext
from dataclasses import asdict
from pathlib import Path
from types import ModuleType
from typing import Any, Unpack, cast

from ..compiler import build
from ..model import Game, Player
from ..package import Package
from ..runtime.errors import InputError
from ..runtime.game.compiled import CompiledGame
from ..runtime.game.inputs import finite
from ..runtime.nlp.threads import usable_cores
from ..runtime.settings import BatchKeywords, Settings
from .cluster import run_on_cluster
from .columns import Columns
from .layout import Layout
from .listing import Results
from .local import run_locally
from .ordering import spreads, tour
from .records import Outcome, Progress, SweepError, Work
from .results import ResultsFile
from .scenarios import Table, from_file, from_frame, from_mappings
from .sharing import searched_first
from .tally import Tally

PathLike = str | os.PathLike[str]


def sweep(
    game: Game | PathLike | Package | ModuleType,
    scenarios: PathLike | Iterable[Mapping[str, Any]],
    results: PathLike | None = None,
    *,
    values: Mapping[str, float] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    encoding: str | None = None,
    progress: Callable[[Progress], None] | None = None,
    out: PathLike = "generated",
    leader: Player | str | None = None,
    nash: bool = False,
    cooperate: bool = False,
    share_searches: bool = True,
    **settings: Unpack[BatchKeywords],
) -> Results:
    """Solve every scenario, and return a `Result` for each in input order, failed or not.

    `game` is what `build` takes or what it returned. `scenarios` is a CSV file, a workbook, a data
    frame, or dictionaries of parameters and initial states; `values` sets others for all of them.
    With a `results` file, rows are kept as they arrive and the same call resumes. The settings are
    those of `Solver`. With `share_searches`, a scenario needs no search for better optima of its
    own if those around it found only one.

    The work runs on `workers` local processes, by default one for each core, or on the Dask cluster
    at `scheduler`. Raises `SweepError` for scenarios, files or workers that cannot be used.
    """
    _check_workers(workers, scheduler)
    package = _package(game, out, {"leader": leader, "nash": nash, "cooperate": cooperate})
    compiled: CompiledGame = package._GAME
    complete = _complete(compiled, settings)
    table, shared = read_scenarios(compiled, scenarios, encoding, values)

    inputs = [shared | scenario.values for scenario in table.scenarios]
    keys = [_digest(package.__build_key__, complete, given) for given in inputs]
    if not share_searches:
        keys = [_digest(key, "searched") for key in keys]
    work = Work(Path(package.__path__[0]), package.__build_key__, complete, spreads(inputs))

    layout = Layout(compiled, table.names)
    file = None if results is None else ResultsFile(Path(results), layout)
    with file or nullcontext():
        tally = Tally(table.scenarios, keys, file, progress)
        waiting = {keys[index]: inputs[index] for index in tally.unfinished()}
        with closing(_solve(work, waiting, workers, scheduler, share=share_searches)) as running:
            for arrived in running:
                tally.add(arrived)
    return Results(tally.results(), layout)


def _solve(
    work: Work,
    waiting: dict[str, dict[str, float]],
    workers: int | None,
    scheduler: str | None,
    *,
    share: bool,
) -> Generator[dict[str, Outcome], None, None]:
    if not waiting:
        return
    names, scenarios = list(waiting), list(waiting.values())
    order = tour(scenarios, work.spreads)
    if scheduler is None:
        workers = workers or usable_cores()
        reaches = dict.fromkeys(order, 0.0)
        if share and work.settings["check"]:
            reaches = searched_first(scenarios, work.spreads, order, workers)
        order = list(reaches)
        running = run_locally(work, [(scenarios[i], reaches[i]) for i in order], workers)
    else:
        running = run_on_cluster(work, [scenarios[i] for i in order], scheduler)
    keys = [names[index] for index in order]
    with closing(running):
        for arrived in running:
            yield {keys[index]: outcome for index, outcome in arrived.items()}


def _check_workers(workers: object, scheduler: str | None) -> None:
    if workers is None:
        return
    if scheduler is not None:
        raise SweepError("give a number of local workers or a scheduler, and not both.")
    if isinstance(workers, bool) or not isinstance(workers, numbers.Integral) or int(workers) < 1:
        raise SweepError(f"workers is {workers!r}. Give a whole number, 1 or more.")


def _complete(game: CompiledGame, given: Mapping[str, Any]) -> dict[str, Any]:
    """Every setting that can shape an answer, so that naming a default changes nothing."""
    if "strict" in given:
        raise SweepError("a sweep records a failed scenario and goes on. Leave out `strict`.")
    try:
        settings = asdict(Settings.read(game, given))
    except InputError as error:
        raise SweepError(str(error)) from None
    if not settings.pop("search"):
        raise SweepError("a sweep has to search for its first solutions. Leave out `search`.")
    del settings["strict"], settings["progress"]
    return settings | {name: float(settings[name]) for name in ("tolerance", "time_limit")}


def _package(
    game: Game | PathLike | Package | ModuleType, out: PathLike, variant: dict[str, Any]
) -> Package:
    if not isinstance(game, ModuleType | Package):
        return build(game, out=out, **variant)
    if not hasattr(game, "__build_key__"):
        raise SweepError(f"{game.__name__} is not a generated package. Give the game or its file.")
    if any(variant.values()):
        raise SweepError("a package's equilibrium is fixed. Give the game or its file instead.")
    return cast(Package, game)


def read_scenarios(
    game: CompiledGame,
    scenarios: PathLike | Iterable[Mapping[str, Any]],
    encoding: str | None,
    values: Mapping[str, float] | None,
) -> tuple[Table, dict[str, float]]:
    """The scenarios, and the values that all of them share."""
    columns = Columns(game)
    if isinstance(scenarios, str | os.PathLike):
        table = from_file(Path(scenarios), columns, encoding)
    elif hasattr(scenarios, "to_csv") and hasattr(scenarios, "columns"):
        table = from_frame(scenarios, columns)
    else:
        table = from_mappings(scenarios, columns)
    try:
        shared = {columns.match(n): finite(v, repr(n)) for n, v in (values or {}).items()}
    except ValueError as error:
        raise SweepError(str(error)) from None
    if both := shared.keys() & table.names:
        raise SweepError(f"{min(both)!r} is set for all scenarios, and also by them. Keep one.")
    return table, shared


def _digest(*decisive: object) -> str:
    text = json.dumps(decisive, sort_keys=True, default=repr)
    return hashlib.blake2b(text.encode(), digest_size=16).hexdigest()
