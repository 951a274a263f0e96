"""Keep what one build makes and another may need, in a folder of the user's.

An entry is named by a digest of everything that it was made from, and starts with a checksum.
Whatever goes wrong here is a miss, so it costs only time.
"""

import hashlib
import os
import tempfile
from contextlib import suppress
from pathlib import Path

MAX_ENTRIES, MAX_BYTES = 1000, 200_000_000
"""Past either, the entries that were used longest ago are deleted. A game adds about ten."""

_SUFFIX = ".gamegen-cache"


def fetch(recipe: object) -> bytes | None:
    """What was kept for `recipe`, if it is there and whole."""
    try:
        path = _entry(recipe)
        with path.open("rb") as file:
            # Entries are linked into packages, so another user's are not trusted.
            if os.fstat(file.fileno()).st_uid != os.geteuid():
                return None
            checksum, content = file.read(hashlib.sha256().digest_size), file.read()
    except (OSError, RuntimeError):
        return None
    if checksum != _checksum(path, content):
        return None
    with suppress(OSError):
        os.utime(path)
    return content


def keep(recipe: object, content: bytes) -> None:
    """Store `content`. A concurrent reader sees all of it or none."""
    with suppress(OSError, RuntimeError):
        path = _entry(recipe)
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        # It has an entry's suffix so that it is evicted in its turn if this process is killed.
        descriptor, partial = tempfile.mkstemp(_SUFFIX, "partial-", path.parent)
        try:
            with open(descriptor, "wb") as file:
                file.write(_checksum(path, content) + content)
            os.replace(partial, path)
        finally:
            Path(partial).unlink(missing_ok=True)


def evict() -> None:
    """Bring the folder back within its limits."""
    with suppress(OSError, RuntimeError):
        entries = {path: path.stat() for path in cache_folder().glob(f"*{_SUFFIX}")}
        total = 0
        for count, path in enumerate(sorted(entries, key=lambda p: -entries[p].st_mtime), 1):
            total += entries[path].st_size
            if count > MAX_ENTRIES or total > MAX_BYTES:
                path.unlink()


def cache_folder() -> Path:
    """Raises `RuntimeError` if it would be in a home folder, and the user has none."""
    if chosen := os.environ.get("GAMEGEN_CACHE"):
        return Path(chosen).expanduser()
    # The XDG specification has a relative path ignored.
    base = Path(os.environ.get("XDG_CACHE_HOME", ""))
    return (base if base.is_absolute() else Path.home() / ".cache") / "gamegen"


def _entry(recipe: object) -> Path:
    return cache_folder() / (hashlib.sha256(ascii(recipe).encode()).hexdigest()[:32] + _SUFFIX)


def _checksum(path: Path, content: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + content).digest()
