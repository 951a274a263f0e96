"""`gamegen fit`."""

import json
import math
import os
import warnings
from pathlib import Path
from typing import Any

import click

from .console import printable, progress, say, stdout_to_stderr
from .failures import UNSOLVED, CommandError
from .options import PATH, game_options, out_option, settings, solver_options
from .packages import read_game, up_to_date
from .products import Products


def _read_unknowns(
    _context: click.Context, _option: click.Parameter, texts: tuple[str, ...]
) -> dict[str, tuple[float, float]]:
    unknowns = {}
    for text in texts:
        name, _, sides = text.rpartition("=") if "=" in text else (text, "", ":")
        try:
            low, high = sides.split(":")
            unknowns[name] = float(low or -math.inf), float(high or math.inf)
        except ValueError:
            raise click.BadParameter(
                f"{text!r} is neither NAME nor NAME=LOW:HIGH. A starting value goes in --set."
            ) from None
    return unknowns


def _read_noise(
    _context: click.Context, _option: click.Parameter, texts: tuple[str, ...]
) -> dict[str, float]:
    """The deviation with no name is that of every other column."""
    return {name: click.FLOAT(size) for name, _, size in (t.rpartition("=") for t in texts)}


@click.command()
@game_options
@click.argument("observations", metavar="OBSERVED.csv", type=PATH)
@click.option(
    "--unknown",
    metavar="NAME[=LOW:HIGH]",
    multiple=True,
    required=True,
    callback=_read_unknowns,
    help="A parameter or initial state to find, with any bounds. Give it once for each.",
)
@click.option(
    "--noise",
    metavar="[NAME=]SIZE",
    multiple=True,
    callback=_read_noise,
    help="The standard deviation of one column, or of all.  [default: estimated]",
)
@click.option("--start-time", metavar="T", type=float, default=0.0, help="When the game starts.")
@click.option("--encoding", metavar="NAME", help="The file's, such as cp1251.")
@out_option
@solver_options
@click.option("--warm-start", metavar="FILE", type=PATH, help="Follow this saved equilibrium.")
@click.option("--json", "as_json", is_flag=True, help="Print the fit as one JSON object.")
@click.option("--save", metavar="FILE", type=PATH, help="Write the solution: .npz, or .csv.")
@click.option("--plot", metavar="FILE", type=PATH, help="Draw the observations and the solution.")
def fit(
    game: Path,
    variant: dict[str, Any],
    observations: Path,
    unknown: dict[str, tuple[float, float]],
    noise: dict[str, float],
    out: Path,
    save: Path | None,
    plot: Path | None,
    **options: Any,
) -> None:
    """Find the values whose equilibrium is nearest to what a CSV file or workbook records.

    It has a column t, and any states, controls and outputs. An empty cell is a gap. --set gives
    the other values, and where the unknowns start. --time-limit is for the whole fit.
    """
    Products(save, plot, None, None, ()).refuse_bad_paths(game, options["warm_start"])
    for path in filter(None, (save, plot)):
        if os.path.realpath(path) == os.path.realpath(observations):
            raise CommandError(f"{path} would overwrite the observations. Rename it.")
    model = read_game(game, variant)
    from ..compiler import import_package
    from ..sweeping.observations import read_observations

    package = import_package(up_to_date(model, out)[0])
    with warnings.catch_warnings(record=True, action="always") as caught:
        observed = read_observations(package._GAME, observations, options["encoding"])
    for warning in caught:
        say(str(warning.message), label="warning")
    if "" in noise:
        noise = dict.fromkeys(observed.keys() - {"t"}, noise.pop("")) | noise
    earlier = package.load(options["warm_start"]) if options["warm_start"] else None
    given = settings(options)
    given.update(noise=noise or None, start_time=options["start_time"], warm_start=earlier)
    with stdout_to_stderr(), progress(f"Fitting {model.package}") as show:
        given.update(progress=show, strict=False)
        found = package.fit(observed, unknown, options["values"], **given)

    if options["as_json"]:
        click.echo(json.dumps(found.to_dict(), allow_nan=False))
    elif found.success:
        click.echo(printable(str(found)))
    if not found.success:
        say(f"{found.status}: {found.message}", label="error")
        raise click.exceptions.Exit(UNSOLVED)
    for file, write in ((save, found.solution.save), (plot, found.plot)):
        if file:
            write(file)
            say(f"Wrote {file}")
