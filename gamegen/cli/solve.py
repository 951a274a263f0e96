"""`gamegen solve`."""

import json
import warnings
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .console import progress, say, stdout_to_stderr
from .failures import UNSOLVED, is_input_error
from .options import PATH, game_options, out_option, settings, solver_options
from .packages import read_game, up_to_date
from .products import Products

if TYPE_CHECKING:
    from ..package import Package
    from ..runtime.solution import Solution


@click.command()
@game_options
@out_option
@solver_options
@click.option("--warm-start", metavar="FILE", type=PATH, help="Start from a saved solution.")
@click.option("--shooting", is_flag=True, help="Solve again by shooting, and compare.")
@click.option("--json", "as_json", is_flag=True, help="Print the solution as one JSON object.")
@click.option("--save", metavar="FILE", type=PATH, help="Write the solution: .npz, or .csv.")
@click.option("--plot", metavar="FILE", type=PATH, help="Draw it: .png, .pdf, .svg and others.")
@click.option("--everything", is_flag=True, help="Give --plot every state, output and costate.")
@click.option("--map", metavar="FILE", type=PATH, help="Draw a feedback game's value.")
@click.option("--animate", metavar="FILE.gif", type=PATH, help="Show the play in motion.")
@click.option("--report", metavar="FILE", type=PATH, help="Write a self-contained HTML page.")
@click.option(
    "--trajectory",
    "trajectories",
    metavar="X,Y[,Z]",
    multiple=True,
    help="Draw this path, and nothing else, in --plot and --animate. Add it to --report. It also "
    "names the axes of --map.",
)
@click.option("--verbose", is_flag=True, help="Show the back end's iterations.")
def solve(
    game: Path,
    variant: dict[str, Any],
    out: Path,
    values: dict[str, float],
    warm_start: Path | None,
    shooting: bool,
    as_json: bool,
    verbose: bool,
    **options: Any,
) -> None:
    """Solve a game, building it first if its package is missing or stale."""
    products = Products(**{field.name: options[field.name] for field in fields(Products)})
    products.refuse_bad_paths(game, warm_start)
    model = read_game(game, variant)
    products.paths(model)
    from ..compiler import import_package

    package = import_package(up_to_date(model, out)[0])
    solver_settings = settings(options)
    solver_settings.update(strict=False, verbose=verbose)
    earlier = _earlier(package, warm_start) if warm_start else None
    with stdout_to_stderr(), progress(f"Solving {model.package}", animate=not verbose) as show:
        # A verbose solve prints its progress itself.
        solver_settings["progress"] = None if verbose else show
        solution = package.solve(values, warm_start=earlier, **solver_settings)
    shot, remark = _shoot(solution) if shooting else (None, None)

    if as_json:
        answer = solution.to_dict() | ({"shooting": shot} if shooting else {})
        click.echo(json.dumps(answer, allow_nan=False))
        if not solution.success:
            say(f"{solution.status}: {solution.message}", label="error")
    else:
        from .summary import print_summary

        print_summary(model, solution, remark if shot and shot["tf"] is not None else None)
    with warnings.catch_warnings(record=True) as caught:
        products.write(model, solution, remark)
    for warning in dict.fromkeys(str(warning.message) for warning in caught):
        say(warning, label="warning")
    if not solution.success:
        raise click.exceptions.Exit(UNSOLVED)


def _earlier(package: "Package", path: Path) -> "Solution":
    solution: Solution = package.load(path)
    if not solution.success:
        say(f"{path} holds a failed solve, so this one starts cold.", label="warning")
    return solution


def _shoot(solution: "Solution") -> tuple[dict[str, Any], str | None]:
    """Shooting's values, and a sentence on them. If it gives none, the answer still stands."""
    nothing = dict.fromkeys(("tf", "objectives", "difference"))
    if not solution.success:
        return nothing | {"message": "There is no solution to compare with."}, None
    try:
        with stdout_to_stderr(), progress("Solving again by shooting"):
            shot = solution.shooting()
    except (ArithmeticError, ValueError) as error:
        if not (isinstance(error, ArithmeticError) or is_input_error(error)):
            raise
        remark = f"Shooting gave no answer: {error}"
        say(remark, label="warning")
        return nothing | {"message": str(error)}, remark
    remark = f"Shooting gives tf = {shot.tf:.7g}, and differs by {shot.difference:.1e}."
    return shot.to_dict(), remark
