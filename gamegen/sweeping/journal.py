"""The record beside a results file, from which a sweep resumes."""

import fcntl
import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from .records import Outcome, SweepError
from .workbooks import ARCHIVE

_FIRST_LINE = b'{"gamegen_sweep": 1}\n'


class Journal:
    """Lines of JSON, only ever appended, so an interruption can spoil no line but the last.

    It holds `outcomes` by the digest of all that decided them, and a digest of every line that was
    ever put in the results file. While it is open, no other sweep can open it.

    Outcomes whose checksum is wrong or missing are solved again.
    """

    def __init__(self, path: Path) -> None:
        self.outcomes: dict[str, Outcome] = {}
        self._lines: set[str] = set()
        self._file = path.open("a+b")
        try:
            self._read(path)
        except BaseException:
            self._file.close()
            raise

    def close(self) -> None:
        self._file.close()

    def add(self, outcomes: Mapping[str, Outcome]) -> None:
        self._append({"outcomes": outcomes, "checksum": _checksum(outcomes)})

    def claim(self, content: bytes) -> None:
        """Note that `content` is about to become the results file."""
        if new := set(_digests(content)) - self._lines:
            self._lines |= new
            self._append({"lines": sorted(new)})
            os.fsync(self._file.fileno())

    def wrote(self, content: bytes) -> bool:
        """Whether replacing `content` would lose nothing that someone else wrote."""
        return self._lines.issuperset(_digests(content))

    def _read(self, path: Path) -> None:
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise SweepError(
                f"another sweep is writing {path.with_suffix('')}. Wait for it to end, or choose "
                "another results file."
            ) from None
        self._file.seek(0)
        line = self._file.read(len(_FIRST_LINE))
        if not _FIRST_LINE.startswith(line):
            raise SweepError(
                f"{path} is where a sweep keeps its journal, but it is something else. Move it, "
                "or choose another results file."
            )
        self._file.write(_FIRST_LINE[len(line) :])
        line = _FIRST_LINE
        for line in self._file:
            try:
                entry = json.loads(line)
                if entry.get("checksum") == _checksum(outcomes := entry.get("outcomes", {})):
                    self.outcomes.update(outcomes)
                self._lines.update(entry.get("lines", []))
            except (ValueError, TypeError, AttributeError):
                continue
        self._file.write(b"" if line.endswith(b"\n") else b"\n")
        self._file.flush()

    def _append(self, entry: object) -> None:
        self._file.write(json.dumps(entry).encode() + b"\n")
        self._file.flush()


def _digests(content: bytes) -> Iterable[str]:
    """One for each line of a CSV file, and one for a whole workbook."""
    return map(_digest, [content] if content.startswith(ARCHIVE) else content.splitlines())


def _checksum(outcomes: Mapping[str, Outcome]) -> str:
    return _digest(json.dumps(outcomes).encode())


def _digest(content: bytes) -> str:
    return hashlib.blake2b(content, digest_size=8).hexdigest()
