"""`gamegen export`."""

import shlex
from pathlib import Path
from typing import Any

import click

from .console import printable, progress, say
from .failures import UNSOLVED
from .options import PATH, game_options, out_option
from .packages import read_game, up_to_date


@click.command()
@game_options
@click.option("--to", metavar="DIR", type=PATH, help="[default: NAME_c, beside the package]")
@click.option(
    "--starts", metavar="SCENARIOS.csv", type=PATH, help="Store a verified start for each row too."
)
@click.option(
    "--intervals", metavar="N", type=int, help="The mesh's size.  [default: what the starts need]"
)
@click.option("--tolerance", metavar="E", type=float, help="Relative accuracy.  [default: 1e-6]")
@click.option(
    "--points", metavar="N", type=int, help="Over a region, the grid's points on each axis."
)
@click.option(
    "--horizon", metavar="T", type=float, help="How far a plan looks ahead.  [default: to the end]"
)
@click.option("--fmu", metavar="FILE", type=PATH, help="Also write an FMI 2.0 co-simulation unit.")
@click.option(
    "--platform",
    type=click.Choice(["win64"]),
    help="That of the FMU's binary.  [default: this one]",
)
@out_option
def export(
    game: Path,
    variant: dict[str, Any],
    to: Path | None,
    starts: Path | None,
    horizon: float | None,
    fmu: Path | None,
    platform: str | None,
    out: Path,
    **options: float | None,
) -> None:
    """Write a game's solver as a C library that needs only libm.

    The library follows stored starts, or reads stored strategies. Those are solved and verified
    now, and the exit status is 1 if they cannot be.
    """
    if platform and not fmu:
        raise click.UsageError("--platform is that of the FMU's binary. Give --fmu FILE too.")
    model = read_game(game, variant)
    from .. import export as exporting
    from ..sweeping.columns import Columns
    from ..sweeping.scenarios import from_file

    compiled = exporting.game_in(up_to_date(model, out)[0])
    rows = [] if starts is None else from_file(starts, Columns(compiled)).scenarios
    to = to or out / f"{model.package}_c"
    try:
        with progress(f"Exporting {model.package}") as show:
            stored = exporting.export(
                model,
                compiled,
                to,
                scenarios=[row.values for row in rows],
                settings={name: value for name, value in options.items() if value is not None},
                horizon=horizon,
                fmu=fmu,
                platform=platform,
                say=show,
            )
    except exporting.UnsolvedStart as error:
        say(str(error), label="error")
        raise click.exceptions.Exit(UNSOLVED) from None

    count = stored.track.layout.intervals if stored.track else 0
    if stored.coarse:
        say(
            f"on {count} intervals the estimated error is up to {max(stored.errors):.0e}, and "
            f"{stored.accuracy:g} is allowed. A solve will return INACCURATE near "
            f"{', '.join(stored.coarse)}. Give more --intervals, or a looser --tolerance.",
            label="warning",
        )
    plural = "s" * (len(stored.starts) > 1)
    held = {
        f"{len(stored.starts)} verified start{plural} on {count} intervals": stored.track,
        "verified strategies": stored.strategies,
        "a planner": stored.shooting,
    }
    lines = [
        f"Wrote {to}, with {' and '.join(text for text, part in held.items() if part)}.",
        f"Build it with: make -C {shlex.quote(str(to))}",
        *([f"Wrote {fmu}."] if fmu else []),
    ]
    click.echo(printable("\n".join(lines)))
