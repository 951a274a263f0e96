"""The results file: a row for each finished scenario, in input order."""

import csv
import io
import math
import os
import re
import shutil
import tempfile
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Self

from ..runtime.output.spreadsheet import as_text
from .journal import Journal
from .layout import Cell, Layout
from .records import Outcome, Result, SweepError, WriteError
from .workbooks import as_workbook, require_openpyxl

_PATIENCE = 50
"""Between two writes a sweep runs for this many times as long as the last one took."""

_OTHER_FORMATS = (".xls", ".xlsb", ".xlsm", ".ods", ".parquet", ".feather", ".npz")


class ResultsFile:
    """It is replaced whole, and only while every line in it is one that a sweep put there.

    It is a workbook if its name ends in .xlsx, and otherwise CSV.
    """

    def __init__(self, path: Path, layout: Layout) -> None:
        if path.exists() and not path.is_file():
            raise SweepError(f"{path} is not a regular file. Name a file for the results.")
        if path.suffix.lower() in _OTHER_FORMATS:
            raise SweepError(
                f"a sweep cannot write {path}. Name a .csv or .xlsx file for the results."
            )
        self._is_workbook = path.suffix.lower() == ".xlsx"
        if self._is_workbook:
            require_openpyxl(path)
        self._path, self._layout = path.resolve(), layout
        self._rows: dict[int, tuple[list[Cell], bytes]] = {}
        self._stale, self._due = False, 0.0

    def __enter__(self) -> Self:
        journal = self._path.with_name(f"{self._path.name}.journal")
        with self._writing():
            content = self._content()
            if content and not journal.exists():
                raise self._foreign()
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self.journal = Journal(journal)
        if not self.journal.wrote(content):
            self.journal.close()
            raise self._foreign()
        self._mode_from, self._stale = journal, True
        return self

    def __exit__(self, *_: object) -> None:
        with self._writing(), closing(self.journal):
            if self._stale:
                self._write()

    def record(self, outcomes: Mapping[str, Outcome]) -> None:
        with self._writing():
            self.journal.add(outcomes)

    def add(self, index: int, result: Result) -> None:
        cells = self._layout.row(result)
        self._rows[index], self._stale = (cells, _line(cells)), True

    def write_if_due(self) -> None:
        began = time.monotonic()
        if self._stale and began >= self._due:
            with self._writing():
                self._write()
            self._due = began + _PATIENCE * (time.monotonic() - began)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise WriteError(
                f"cannot write the results to {self._path}: {error.strerror or error}. Make room "
                "or allow writing there, and run the sweep again: it resumes from what was kept."
            ) from error

    def _write(self) -> None:
        header, rows = self._layout.header, [self._rows[index] for index in sorted(self._rows)]
        if self._is_workbook:
            content = as_workbook(self._path, [header, *(cells for cells, _ in rows)])
        else:
            content = _line(header) + b"".join(line for _, line in rows)
        if not self.journal.wrote(self._content()):
            self._stale = False
            raise self._foreign()
        self.journal.claim(content)
        handle, scratch = tempfile.mkstemp(prefix=".gamegen-", dir=self._path.parent)
        try:
            with open(handle, "wb") as file:
                file.write(content)
                file.flush()
                os.fsync(handle)
            shutil.copymode(self._path if self._path.exists() else self._mode_from, scratch)
            os.replace(scratch, self._path)
        finally:
            Path(scratch).unlink(missing_ok=True)
        self._stale = False

    def _content(self) -> bytes:
        return self._path.read_bytes() if self._path.exists() else b""

    def _foreign(self) -> SweepError:
        return SweepError(
            f"{self._path} holds lines that no sweep is known to have written, so it is left "
            "alone. Move it, or choose another results file."
        )


def _text(cell: Cell) -> str:
    if isinstance(cell, str):
        return _inert(cell)
    return repr(cell).lower() if math.isfinite(cell) else ""


def _line(cells: Iterable[Cell]) -> bytes:
    buffer = io.StringIO()
    csv.writer(buffer).writerow(map(_text, cells))
    return buffer.getvalue().removesuffix("\r\n").encode(errors="backslashreplace") + b"\n"


def _inert(text: str) -> str:
    """Some spreadsheets also start a cell after a semicolon, a tab or a line break in `text`."""
    parts = re.split(r"([;\t\r\n]\"*)", text)
    parts[::2] = map(as_text, parts[::2])
    return "".join(parts)
