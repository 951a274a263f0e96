"""`gamegen compare`."""

import json
from pathlib import Path
from typing import Any

import click

from .console import progress, say, stdout_to_stderr
from .failures import UNSOLVED, traceback_option
from .options import PATH, out_option, settings, solver_options
from .products import Products


@click.command()
@click.argument("game", metavar="GAME.py", type=PATH)
@out_option
@solver_options
@click.option("--json", "as_json", is_flag=True, help="Print each solution, in one JSON object.")
@click.option(
    "--format", "form", type=click.Choice(["text", "latex"]), default="text", show_default=True
)
@click.option("--plot", metavar="FILE", type=PATH, help="Overlay the paths and the policies.")
@traceback_option
def compare(
    game: Path,
    out: Path,
    values: dict[str, float],
    as_json: bool,
    form: str,
    plot: Path | None,
    **options: Any,
) -> None:
    """Solve a game in cooperation, Nash and Stackelberg, and print one table.

    The exit status is 1 only if every equilibrium is refused.
    """
    Products(None, plot, None, None, ()).refuse_bad_paths(game, None)
    with stdout_to_stderr(), progress(f"Comparing {game.name}") as show:
        from ..comparing import compare as solved

        found = solved(game, values, out=out, progress=show, **settings(options))
    if as_json:
        click.echo(json.dumps(found.to_dict(), allow_nan=False))
    else:
        click.echo(found.to_latex() if form == "latex" else str(found))
    if not any(answer.success for answer in found.values()):
        raise click.exceptions.Exit(UNSOLVED)
    if plot:
        found.plot(plot)
        say(f"Wrote {plot}")
