"""The arguments and options that several commands share."""

import math
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar

import click

from .failures import traceback_option

Command = TypeVar("Command", bound=Callable[..., Any])

# The runtime has these lists too, but importing it would make --help wait for SciPy.
BACKENDS = ("auto", "ipopt", "trust-constr", "newton")
METHODS = ("gauss", "radau", "hermite-simpson", "lobatto5")
_SETTINGS = ("backend", "method", "intervals", "points", "tolerance", "time_limit", "check")
_VARIANT = ("leader", "nash", "feedback", "cooperate")

PATH = click.Path(path_type=Path, readable=False)


def game_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """The game file as `game`, and what overrides its equilibrium as the dictionary `variant`."""

    @wraps(command)
    def with_variant(**options: Any) -> Any:
        return command(variant={name: options.pop(name) for name in _VARIANT}, **options)

    return _apply(
        with_variant,
        click.argument("game", metavar="GAME.py", type=PATH),
        click.option("--leader", metavar="PLAYER", help="Let this player commit first."),
        click.option("--nash", is_flag=True, help="Make the players simultaneous."),
        click.option("--cooperate", is_flag=True, help="Minimise the sum of the players' costs."),
        click.option(
            "--feedback/--open-loop",
            default=None,
            help="Let the players see the state, or have them plan at the start.",
        ),
        traceback_option,
    )


def out_option(command: Command) -> Command:
    """The folder of generated packages, passed as `out`."""
    return click.option(
        "--out",
        metavar="DIR",
        type=PATH,
        default="generated",
        help="The folder that holds the generated package.  [default: generated]",
    )(command)


def solver_options(command: Command) -> Command:
    """`--set`, passed as the dictionary `values`, and the settings, which `settings` collects."""
    return _apply(
        command,
        click.option(
            "--set",
            "values",
            metavar="NAME=VALUE",
            multiple=True,
            callback=_read_values,
            help="Set a parameter or an initial state. Give it once for each.",
        ),
        click.option("--backend", type=click.Choice(BACKENDS), help="[default: auto]"),
        click.option("--method", type=click.Choice(METHODS), help="[default: gauss]"),
        click.option(
            "--intervals",
            metavar="N",
            type=int,
            help="Fix a uniform mesh. By default the mesh is refined to the tolerance.",
        ),
        click.option(
            "--points",
            metavar="N[,N...]",
            callback=_read_points,
            help="Fix the grid over a region: one number, or one for each state.",
        ),
        click.option(
            "--tolerance",
            metavar="E",
            type=float,
            help="Relative accuracy.  [default: 1e-6, or 1e-2 over a region]",
        ),
        click.option(
            "--time-limit", metavar="S", type=float, help="Seconds for one solve.  [default: 120]"
        ),
        click.option("--check/--no-check", default=True, help="Check the answer, or do not."),
    )


def settings(options: dict[str, Any]) -> dict[str, Any]:
    """The keywords for `Solver`, from a command's options. Those not given keep their defaults."""
    return {name: options[name] for name in _SETTINGS if options[name] is not None}


def _read_values(
    _context: click.Context, _option: click.Parameter, assignments: tuple[str, ...]
) -> dict[str, float]:
    values = {}
    for assignment in assignments:
        # A name may hold "=", and a number cannot.
        name, _, text = assignment.rpartition("=")
        if not name:
            raise click.BadParameter(f"{assignment!r} is not of the form NAME=VALUE.")
        try:
            values[name] = float(text)
        except ValueError:
            values[name] = math.nan
        if not math.isfinite(values[name]):
            raise click.BadParameter(
                f"the value of {name!r} is {text!r}. Give a finite number, such as 0.05 or 5e-2."
            )
    return values


def _read_points(
    _context: click.Context, _option: click.Parameter, text: str | None
) -> int | list[int] | None:
    counts = [click.INT(word) for word in text.split(",")] if text else []
    return counts[0] if len(counts) == 1 else counts or None


def _apply(command: Command, *decorators: Callable[[Command], Command]) -> Command:
    for decorator in reversed(decorators):
        command = decorator(command)
    return command
