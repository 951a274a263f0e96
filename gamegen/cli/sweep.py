"""`gamegen sweep`."""

import logging
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .console import console, printable, say
from .failures import INTERRUPTED, UNSOLVED, CommandError
from .options import PATH, game_options, out_option, settings, solver_options
from .packages import read_game, up_to_date

if TYPE_CHECKING:
    from ..runtime.game.compiled import CompiledGame
    from ..sweeping import Progress, Result

_FAILURES_SHOWN = 10
_SECONDS_BETWEEN_LINES = 5.0


@click.command()
@game_options
@click.argument("scenarios", metavar="[SCENARIOS]", type=PATH, required=False)
@click.option(
    "--grid", metavar="NAME=LOW:HIGH:COUNT", multiple=True, help="Sweep every combination instead."
)
@click.option("--results", metavar="FILE.csv", type=PATH, help="Write rows here.")
@click.option("--plot", metavar="FILE", type=PATH, help="Draw a curve over one name, or a map.")
@click.option("--column", metavar="NAME", help="What to draw.  [default: tf, or the objectives]")
@out_option
@click.option("--workers", metavar="N", type=int, help="Local processes.  [default: one a core]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address.")
@click.option("--encoding", metavar="NAME", help="The scenario file's, such as cp1251.")
@click.option(
    "--share-searches/--no-share-searches",
    default=True,
    help="Let a scenario rely on the searches of those around it.  [default: yes]",
)
@solver_options
def sweep(
    game: Path,
    variant: dict[str, Any],
    scenarios: Path | None,
    grid: tuple[str, ...],
    results: Path | None,
    plot: Path | None,
    column: str | None,
    out: Path,
    workers: int | None,
    scheduler: str | None,
    encoding: str | None,
    share_searches: bool,
    values: dict[str, float],
    **options: Any,
) -> None:
    """Solve a game for every row of a CSV file or workbook, or for a grid of values.

    The header names parameters and initial states, and optionally id. Rows are kept as they
    arrive, and the same command resumes after an interruption. The exit status is 1 if any
    scenario failed.
    """
    if (scenarios is None) == (not grid):
        raise CommandError("give a file of scenarios or --grid NAME=LOW:HIGH:COUNT, and not both.")
    if not (results or plot):
        raise CommandError("the answers would be lost. Add --results FILE.csv or --plot FILE.")
    if column and not plot:
        raise CommandError("--column says what to draw. Add --plot FILE.")
    model = read_game(game, variant)
    from .. import sweeping
    from ..compiler import import_package
    from ..sweeping import grids

    given = scenarios or grids.grid(grid)
    package = import_package(up_to_date(model, out)[0])
    if plot:
        _refuse_bad_plot(package._GAME, given, encoding, plot, column, [game, scenarios, results])
    # Dask logs a traceback for a lost connection, which the sweep reports in one line.
    logging.disable(logging.ERROR)
    try:
        with warnings.catch_warnings(), _showing_progress() as show:
            warnings.showwarning = lambda message, *_, **__: say(str(message), label="warning")
            found = sweeping.sweep(
                package,
                given,
                results,
                values=values,
                workers=workers,
                scheduler=scheduler,
                encoding=encoding,
                progress=show,
                share_searches=share_searches,
                **settings(options),
            )
    except KeyboardInterrupt:
        kept = " Finished rows are kept, and the same command resumes." if results else ""
        say(f"Interrupted.{kept}")
        raise click.exceptions.Exit(INTERRUPTED) from None
    finally:
        logging.disable(logging.NOTSET)
    _summarise(found, results)
    if plot:
        found.plot(column, file=plot)
        say(f"Wrote {plot}")
    if not all(result.success for result in found):
        raise click.exceptions.Exit(UNSOLVED)


def _refuse_bad_plot(
    game: "CompiledGame",
    scenarios: Path | list[dict[str, float]],
    encoding: str | None,
    plot: Path,
    column: str | None,
    others: list[Path | None],
) -> None:
    """A mistake here should cost neither a sweep nor one of its `others` files."""
    from ..runtime.output.files import require_writable
    from ..runtime.output.plots import file_format
    from ..sweeping.charts import drawn_columns, varied
    from ..sweeping.layout import Layout
    from ..sweeping.run import read_scenarios

    file_format(plot)
    require_writable(plot)
    if any(other and other.resolve() == plot.resolve() for other in others):
        raise CommandError(f"--plot {plot} would overwrite a file of this sweep. Rename it.")
    with warnings.catch_warnings(action="ignore"):
        table, _ = read_scenarios(game, scenarios, encoding, None)
    varied([scenario.values for scenario in table.scenarios])
    drawn_columns(Layout(game, table.names), column)


@contextmanager
def _showing_progress() -> Iterator[Callable[["Progress"], None]]:
    """A bar on a terminal, and elsewhere a line now and then."""
    from rich import progress as bars

    errors = console(stderr=True)
    columns = bars.BarColumn(), bars.TextColumn("{task.description}"), bars.TimeRemainingColumn()
    bar = bars.Progress(*columns, console=errors, transient=True)
    task, due = bar.add_task("", visible=False), 0.0

    def show(now: "Progress") -> None:
        nonlocal due
        line = f"{now.done:,} of {now.total:,} done, {now.failed:,} failed"
        if now.reused and now.done == now.reused:
            say(f"Reusing {now.reused:,} of {now.total:,} rows from an earlier run.")
        if errors.is_terminal:
            left, done = now.total - now.reused, now.done - now.reused
            bar.update(task, description=line, total=left, completed=done, visible=True)
            bar.start()
        elif time.monotonic() >= due:
            say(line)
            due = time.monotonic() + _SECONDS_BETWEEN_LINES

    try:
        yield show
    finally:
        if errors.is_terminal:
            bar.stop()


def _summarise(found: list["Result"], path: Path | None) -> None:
    failures = [(number, result) for number, result in enumerate(found, 1) if not result.success]
    for number, result in failures[:_FAILURES_SHOWN]:
        label = f" ({result.id})" if result.id else ""
        say(f"scenario {number}{label}: {result.status}: {result.message}", label="warning")
    if len(failures) > _FAILURES_SHOWN:
        say(f"{len(failures) - _FAILURES_SHOWN:,} more failed. See the status column.")
    verified = sum(result.verified for result in found)
    solved = f"{len(found) - len(failures):,} of {len(found):,} solved, {verified:,} verified"
    click.echo(printable(f"{solved}. The results are in {path}." if path else f"{solved}."))
