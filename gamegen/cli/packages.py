"""From the game file on a command line to its model and its package."""

import gc
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from .console import progress, say, stdout_to_stderr
from .failures import CommandError

if TYPE_CHECKING:
    from ..model import Model


def read_game(game: Path, variant: dict[str, Any]) -> "Model":
    if variant["leader"] is not None and variant["nash"]:
        raise CommandError("--leader and --nash name different equilibria. Give one of them.")
    with _seldom_collecting(), stdout_to_stderr(), warnings.catch_warnings():
        from ..model import load_model

        warnings.showwarning = _show_warning
        return load_model(game, **variant)


@contextmanager
def _seldom_collecting() -> Iterator[None]:
    """SymPy's modules last as long as the process, so to search them for garbage is time lost."""
    usual, first_import = gc.get_threshold(), "sympy" not in sys.modules
    gc.set_threshold(1_000_000)
    try:
        yield
    finally:
        if first_import:
            gc.freeze()
        gc.set_threshold(*usual)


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
