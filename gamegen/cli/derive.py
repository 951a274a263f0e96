"""`gamegen derive`."""

from pathlib import Path
from typing import Any

import click

from .console import printable
from .options import game_options
from .packages import read_game


@click.command()
@game_options
@click.option(
    "--format",
    "form",
    type=click.Choice(["text", "latex"]),
    default="text",
    help="Plain text, or a whole LaTeX document.  [default: text]",
)
def derive(game: Path, variant: dict[str, Any], form: str) -> None:
    """Print a game and the optimality conditions derived from it."""
    model = read_game(game, variant)
    from ..report import derivation

    click.echo(printable(derivation(model, form)))
