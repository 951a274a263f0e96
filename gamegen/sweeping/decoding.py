"""From the bytes of a scenario file to its text."""

import warnings
from pathlib import Path

from .columns import Columns
from .records import SweepError
from .workbooks import ARCHIVE, sheet_text

LARGEST = 100_000_000

UNICODE = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32")
CODE_PAGES = ("cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp932", "cp949", "big5", "gb18030")

_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"


def read_text(path: Path, encoding: str | None, columns: Columns) -> str:
    """Of a workbook, that of the sheet which names the most `columns`."""
    try:
        with path.open("rb") as file:
            content = file.read(LARGEST + 1)
    except OSError as error:
        raise SweepError(f"cannot read the {columns.row}s in {path}: {error.strerror}.") from error
    if len(content) > LARGEST:
        raise SweepError(f"{path} is larger than {LARGEST // 10**6} MB. Split it.")
    if content.startswith(ARCHIVE):
        return sheet_text(path, content, columns)
    if content.startswith(_OLD_WORKBOOK):
        raise SweepError(f"{path} is an old or locked workbook. Save the sheet as CSV or .xlsx.")

    encoding = encoding or _detected(path, content)
    try:
        return content.decode(encoding).replace("\ufeff", "")
    except LookupError:
        raise SweepError(f"there is no text encoding {encoding!r}. Try utf-8 or cp1252.") from None
    except UnicodeError as error:
        raise SweepError(f"{path} is not valid {encoding} ({error}). Save it as UTF-8.") from None


def _detected(path: Path, content: bytes) -> str:
    # Imported late, because only a sweep of a file needs its models.
    import chardet

    encoding = chardet.detect(
        content, max_bytes=LARGEST, compat_names=False, include_encodings=UNICODE + CODE_PAGES
    )["encoding"]
    if encoding is None:
        raise SweepError(f"{path} is not text. Save it as CSV, or name its encoding.")
    if encoding not in UNICODE:
        warnings.warn(
            f"{path} is not valid UTF-8, and is read as {encoding}. If ids or names look wrong, "
            "name the encoding.",
            UnicodeWarning,
            stacklevel=4,
        )
    return encoding
