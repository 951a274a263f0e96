"""`gamegen build`."""

import shlex
import time
from pathlib import Path
from typing import Any

import click

from .console import printable
from .options import game_options, out_option
from .packages import read_game, up_to_date


@click.command()
@game_options
@out_option
def build(game: Path, variant: dict[str, Any], out: Path) -> None:
    """Compile a game into a standalone Python package."""
    began = time.monotonic()
    model = read_game(game, variant)
    folder, built = up_to_date(model, out)
    shown = out / model.package
    lines = [
        f"Built {shown} in {time.monotonic() - began:.1f} s."
        if built
        else f"{shown} is up to date.",
        "Use it from Python:",
        "",
        "    import sys",
        f"    sys.path.insert(0, {str(folder.parent)!r})",
        f"    import {model.package}",
        f"    solution = {model.package}.solve()",
        "",
        f"or install it: pip install {shlex.quote(str(folder))}",
    ]
    if game.stem == model.package:
        lines.append(
            f"Once installed, it is hidden by {game.name} from scripts in that file's folder. "
            f"Rename the file, say to {game.stem}_game.py."
        )
    click.echo(printable("\n".join(lines)))
