"""From the game file on a command line to its model and its package."""

import gc
import sys
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from ..collector import seldom_collecting
from .console import progress, say, stdout_to_stderr
from .failures import CommandError

if TYPE_CHECKING:
    from ..model import Model


def read_game(game: Path, variant: dict[str, Any]) -> "Model":
    if variant["leader"] is not None and variant["nash"]:
        raise CommandError("--leader and --nash name different equilibria. Give one of them.")
    first_import = "sympy" not in sys.modules
    with seldom_collecting(), stdout_to_stderr(), warnings.catch_warnings():
        from ..model import load_model

        warnings.showwarning = _show_warning
        model = load_model(game, **variant)
        if first_import:
            # SymPy's modules last as long as the command.
            gc.freeze()
    return model


def _show_warning(
    message: Warning | str,
    category: type[Warning],
    filename: str,
    lineno: int,
    file: TextIO | None = None,
    line: str | None = None,
) -> None:
    say(f"{filename}:{lineno}: {message}", label="warning")


def up_to_date(model: "Model", out: Path) -> tuple[Path, bool]:
    """The folder of the game's package, and whether it had to be built."""
    from ..codegen.cache import build_key
    from ..codegen.folders import is_current

    folder = out.absolute() / model.package
    if is_current(folder, build_key(model)):
        return folder, False
    from ..compiler import compile_model

    with stdout_to_stderr(), progress(f"Building {out / model.package}"):
        return compile_model(model, out), True
