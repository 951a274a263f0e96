"""From the bytes of a scenario file to its text."""

import codecs
import warnings
from collections.abc import Callable
from pathlib import Path

from .records import SweepError

LARGEST = 100_000_000

# The mark of UTF-32 begins with that of UTF-16, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gbk", "cp949", "cp950")
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_text(path: Path, encoding: str | None, score: Callable[[str], int]) -> str:
    """A file does not say which code page it is in, so the text with the best `score` is taken."""
    try:
        with path.open("rb") as file:
            content = file.read(LARGEST + 1)
    except OSError as error:
        raise SweepError(f"cannot read the scenarios in {path}: {error.strerror}.") from error
    if len(content) > LARGEST:
        raise SweepError(f"{path} is larger than {LARGEST // 10**6} MB. Sweep it in parts.")
    if content.startswith(_WORKBOOKS):
        raise SweepError(f"{path} is a workbook or an archive. Save the sheet as CSV.")

    known = encoding or _evident(content)
    try:
        return content.decode(known or "utf-8").replace("\ufeff", "")
    except LookupError:
        raise SweepError(f"there is no text encoding {known!r}. Try utf-8 or cp1252.") from None
    except UnicodeError as error:
        if known:
            raise SweepError(f"{path} is not valid {known} ({error}). Save it as UTF-8.") from None
    # UTF-8 with a damaged byte is still UTF-8, if only that makes sense of the header.
    pages = [*_CODE_PAGES, "utf-8"]
    page = max(pages, key=lambda page: score(content[:65536].decode(page, "replace")))
    warnings.warn(
        f"{path} is not valid UTF-8, and is read as {page}. If ids look wrong, name the encoding.",
        UnicodeWarning,
        stacklevel=2,
    )
    return content.decode(page, "replace")


def _evident(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # Digits in UTF-16 have a zero in every other byte.
    even, odd = content[0::2].count(0), content[1::2].count(0)
    if 8 * max(even, odd) > len(content):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
