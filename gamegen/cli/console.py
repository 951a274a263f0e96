"""The terminal: results go to standard output, and everything else to standard error."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    from rich.console import Console

_LABEL_STYLES = {"error": "bold red", "warning": "bold yellow"}


def console(*, stderr: bool) -> "Console":
    """A console that reads nothing as markup, and leaves long lines whole."""
    from rich.console import Console

    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, soft_wrap=True)


def printable(text: str, stream: TextIO | None = None) -> str:
    """`text` with escapes for the characters that would steer a terminal or not reach it."""
    safe = "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)
    encoding = getattr(stream or sys.stdout, "encoding", None) or "utf-8"
    return safe.encode(encoding, "backslashreplace").decode(encoding)


def say(message: str, *, label: str | None = None) -> None:
    """Write to standard error. `label` is "error" or "warning"."""
    from rich.text import Text

    start = (f"{label}: ", _LABEL_STYLES[label]) if label else ""
    console(stderr=True).print(Text.assemble(start, printable(message, sys.stderr)))


@contextmanager
def progress(first_line: str, *, animate: bool = True) -> Iterator[Callable[[str], None]]:
    """Yield a function that shows a line: beside a spinner on a terminal, and else as a log."""
    from rich.text import Text

    errors = console(stderr=True)
    if not (animate and errors.is_terminal):
        say(first_line)
        yield say
        return
    with errors.status(Text(printable(first_line, sys.stderr))) as status:
        yield lambda line: status.update(Text(printable(line, sys.stderr)))


@contextmanager
def stdout_to_stderr() -> Iterator[None]:
    """Keep standard output clear of prints, those of C libraries and child processes too."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        _flush_c_streams()
        os.dup2(saved, 1)
        os.close(saved)


def _flush_c_streams() -> None:
    import ctypes

    with suppress(OSError, TypeError):
        ctypes.CDLL(None).fflush(None)
