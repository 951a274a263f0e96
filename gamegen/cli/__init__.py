"""The `gamegen` command. Each subcommand imports what is slow to load only when it runs."""

import click

from ..version import __version__
from .build import build
from .compare import compare
from .derive import derive
from .export import export
from .failures import Commands, traceback_option
from .fit import fit
from .new import new
from .solve import solve
from .sweep import sweep

__all__ = ["main"]


@click.group(
    cls=Commands,
    commands=[new, build, solve, compare, derive, sweep, fit, export],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="gamegen")
@traceback_option
def main() -> None:
    """Compile differential games, written in SymPy, into standalone solvers.

    A game file is a program: running one trusts its author.

    Exit status: 0 on success, 1 if no trustworthy solution was found, 2 on bad input or a failed
    build.
    """
