"""`gamegen solve`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .console import progress, say, stdout_to_stderr
from .failures import UNSOLVED
from .options import game_options, out_option, settings, solver_options
from .packages import read_game, up_to_date

if TYPE_CHECKING:
    from ..runtime.solution import Solution


@click.command()
@game_options
@out_option
@solver_options
@click.option("--json", "as_json", is_flag=True, help="Print the solution as one JSON object.")
@click.option("--verbose", is_flag=True, help="Show the back end's iterations.")
def solve(
    game: Path,
    leader: str | None,
    nash: bool,
    out: Path,
    values: dict[str, float],
    as_json: bool,
    verbose: bool,
    **options: Any,
) -> None:
    """Solve a game, building it first if its package is missing or stale."""
    model = read_game(game, leader, nash)
    from ..compiler import import_package
    from .summary import print_summary

    package = import_package(up_to_date(model, out)[0])
    with stdout_to_stderr(), progress(f"Solving {model.package}", animate=not verbose) as show:
        solution: Solution = package.solve(
            values, strict=False, progress=show, verbose=verbose, **settings(options)
        )
    if as_json:
        click.echo(json.dumps(solution.to_dict(), allow_nan=False))
        if not solution.success:
            say(f"{solution.status}: {solution.message}", label="error")
    else:
        print_summary(model, solution, None)
    if not solution.success:
        raise click.exceptions.Exit(UNSOLVED)
