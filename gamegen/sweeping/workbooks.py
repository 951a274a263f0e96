"""Workbooks: a sheet as the text of a CSV file, so that one reader serves both; and results."""

import csv
import io
import math
import warnings
import zipfile
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple
from xml.etree import ElementTree

from .columns import Columns
from .headers import find_header
from .layout import Cell
from .records import SweepError

ARCHIVE = b"PK\x03\x04"
MOST_CELLS = 10_000_000


class _Sheet(NamedTuple):
    """`uncomputed` has, by line of the `text`, the first cell whose formula has no true value."""

    title: str
    is_visible: bool
    text: str
    uncomputed: dict[int, str]


def require_openpyxl(path: Path) -> ModuleType:
    try:
        import openpyxl
    except ImportError:
        raise SweepError(
            f"{path} is a workbook, which needs openpyxl. Install it with `pip install openpyxl`, "
            "or use a CSV file."
        ) from None
    return openpyxl


def sheet_text(path: Path, content: bytes, columns: Columns) -> str:
    """The sheet that names the most columns: on a tie, the first that is visible."""
    openpyxl = require_openpyxl(path)
    try:
        with warnings.catch_warnings(action="ignore"):
            sheets = _sheets(openpyxl, path, content)
    except SweepError:
        raise
    # A damaged workbook surfaces from zipfile, the XML parser and openpyxl, as many types.
    except Exception as error:
        raise SweepError(
            f"{path} is an archive, but no readable .xlsx workbook. Save the sheet as CSV."
        ) from error
    headers = {sheet.title: find_header(sheet.text, columns) for sheet in sheets}
    best = max(sheets, key=lambda s: (headers[s.title].known, s.is_visible), default=None)
    if best is None:
        return ""
    for cell in (cell for line, cell in best.uncomputed.items() if line >= headers[best.title].row):
        raise SweepError(
            f"{path}, sheet {best.title!r}, cell {cell}: the formula has never been calculated, so "
            "the file holds no true value for it. Open the workbook in a spreadsheet, recalculate "
            "and save it; or write numbers in place of formulas."
        )
    others = [title for title, header in headers.items() if header.known and title != best.title]
    if others or not best.is_visible:
        which = f"{'sheet' if best.is_visible else 'hidden sheet'} {best.title!r}"
        rival = f", and not {others[0]!r}" if others else ""
        warnings.warn(f"{path}: only the {which} is swept{rival}.", stacklevel=2)
    return best.text


def _sheets(openpyxl: ModuleType, path: Path, content: bytes) -> list[_Sheet]:
    """openpyxl gives a cell's formula or its stored value, so the file is read once for each."""
    formulas, values = (
        openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=stored).worksheets
        for stored in (False, True)
    )
    awaits_calculation, sheets, cells = _awaits_calculation(content), [], 0
    for written, stored in zip(formulas, values, strict=True):
        written.reset_dimensions(), stored.reset_dimensions()
        lines, uncomputed, line = [], dict[int, str](), 1
        for sources, row in zip(written.iter_rows(), stored.iter_rows(), strict=True):
            if (cells := cells + len(row) + 1) > MOST_CELLS:
                raise SweepError(f"{path} has over {MOST_CELLS:,} cells. Sweep it in parts.")
            for source, cell in zip(sources, row, strict=True):
                if source.data_type == "f" and _is_placeholder(cell, awaits_calculation):
                    uncomputed.setdefault(line, source.coordinate)
            text = io.StringIO()
            csv.writer(text, delimiter="\t").writerow(cell.value for cell in row)
            lines.append(text.getvalue())
            line += lines[-1].count("\n")
        sheets.append(
            _Sheet(stored.title, stored.sheet_state == "visible", "".join(lines), uncomputed)
        )
    return sheets


def _awaits_calculation(content: bytes) -> bool:
    """A library that cannot calculate sets this flag, and a spreadsheet clears it as it saves.

    It is read from the XML, since openpyxl takes a flag that is absent to be set.
    """
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        name = next(name for name in archive.namelist() if name.endswith("workbook.xml"))
        flags = ElementTree.fromstring(archive.read(name)).iterfind("{*}calcPr")
    return any(flag.get("fullCalcOnLoad") in ("1", "true") for flag in flags)


def _is_placeholder(cell: Any, awaits_calculation: bool) -> bool:
    """XlsxWriter stores 0 for a formula, and openpyxl nothing. A calculated "" is typed as text."""
    if awaits_calculation:
        return not cell.value
    return cell.value is None and cell.data_type != "str"


def as_workbook(path: Path, rows: Iterable[Iterable[Cell]]) -> bytes:
    """Text is stored as text, so a spreadsheet runs none of it as a formula."""
    openpyxl, content = require_openpyxl(path), io.BytesIO()
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("Results")

    def stored(value: Cell) -> Any:
        if not isinstance(value, str):
            return value if math.isfinite(value) else None
        text = value.encode(errors="backslashreplace").decode()
        text = openpyxl.cell.cell.ILLEGAL_CHARACTERS_RE.sub(
            lambda found: ascii(found[0])[1:-1], text
        )
        cell = openpyxl.cell.WriteOnlyCell(sheet, text)
        cell.data_type = "s"
        return cell

    for row in rows:
        sheet.append(list(map(stored, row)))
    book.save(content)
    return content.getvalue()
