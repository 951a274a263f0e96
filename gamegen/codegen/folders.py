"""Put a package in its folder so that no failure, and no other build, can damage what is there."""

import ctypes
import fcntl
import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path

from ..errors import BuildError
from ..model.package_names import MANIFEST
from .cache import BuildKey
from .locations import files_in

_WORKSPACE = ".gamegen"


@dataclass(frozen=True)
class Manifest:
    """What a package was built from, and the size of each file that was generated."""

    key: str
    runtime: str
    files: dict[str, int]


def read_manifest(folder: Path) -> Manifest | None:
    """The manifest in `folder`, or None unless gamegen generated that folder."""
    try:
        content = json.loads((folder / MANIFEST).read_bytes())
        return Manifest(content["key"], content["runtime"], dict(content["files"]))
    except (OSError, ValueError, TypeError, KeyError):
        return None


def is_current(folder: Path, key: BuildKey) -> bool:
    """Whether `folder` holds the whole package that `key` describes."""
    manifest = read_manifest(folder)
    if manifest is None or manifest.key != key.package:
        return False
    try:
        return all((folder / name).stat().st_size == size for name, size in manifest.files.items())
    except OSError:
        return False


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Be the only builder of `folder`. The system frees the lock if the process dies."""
    try:
        lock = _beside(folder, "lock")
        lock.parent.mkdir(parents=True, exist_ok=True)
        with lock.open("ab") as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            previous = _beside(folder, "previous")
            if previous.exists() and not folder.exists():
                previous.rename(folder)
            yield
    except OSError as error:
        raise BuildError(
            f"cannot build in {folder.parent}: {error}. Check the folder's permissions and free "
            "space, or choose another output folder."
        ) from error


@contextmanager
def replacing(folder: Path, key: BuildKey) -> Iterator[Path]:
    """Yield an empty folder that takes the place of `folder` if the block succeeds.

    The caller holds the lock. Files that a user has added to `folder` are kept.
    """
    old = None if folder.is_symlink() else read_manifest(folder)
    if old is None and not _is_vacant(folder):
        raise BuildError(
            f"{folder} exists and gamegen did not generate it, so it is left alone. "
            "Move it, rename the game, or choose another output folder."
        )
    scratch, previous = _beside(folder, "scratch"), _beside(folder, "previous")

    def clear() -> None:
        shutil.rmtree(scratch, ignore_errors=True)
        if folder.exists():
            shutil.rmtree(previous, ignore_errors=True)

    clear()
    try:
        scratch.mkdir()
        yield scratch
        files = {p.relative_to(scratch).as_posix(): p.stat().st_size for p in files_in(scratch)}
        manifest = Manifest(key.package, key.runtime, files)
        (scratch / MANIFEST).write_text(json.dumps(asdict(manifest), indent=1))
        if old is not None:
            _keep_additions(folder, scratch, {*old.files, MANIFEST})
        _swap(scratch, folder, previous)
    finally:
        clear()


def _is_vacant(path: Path) -> bool:
    if path.is_symlink() or path.is_file():
        return False
    return not path.exists() or not any(path.iterdir())


def _beside(folder: Path, purpose: str) -> Path:
    """A working path on the same file system as `folder`, where a rename is atomic."""
    return folder.parent / _WORKSPACE / f"{folder.name}.{purpose}"


def _keep_additions(old: Path, new: Path, generated: set[str]) -> None:
    generated_folders = {parent for name in generated for parent in Path(name).parents}
    for path in sorted(old.rglob("*")):
        name = path.relative_to(old)
        is_bytecode = "__pycache__" in name.parts and (path.is_dir() or path.suffix == ".pyc")
        if name.as_posix() in generated or name in generated_folders or is_bytecode:
            continue
        if path.is_dir() and not path.is_symlink():
            (new / name).mkdir(parents=True, exist_ok=True)
            shutil.copymode(path, new / name)
            continue
        if os.path.lexists(new / name):
            raise BuildError(
                f"gamegen did not generate {path}, and now needs that name. Move the file."
            )
        (new / name).parent.mkdir(parents=True, exist_ok=True)
        try:
            os.link(path, new / name, follow_symlinks=False)
        except OSError:
            shutil.copy2(path, new / name, follow_symlinks=False)


def _swap(new: Path, folder: Path, previous: Path) -> None:
    if not folder.exists():
        new.rename(folder)
    elif not _exchange(new, folder):
        # If the process dies between these renames, the next build puts `previous` back.
        try:
            folder.rename(previous)
            new.rename(folder)
        finally:
            if not folder.exists():
                previous.rename(folder)


def _exchange(a: Path, b: Path) -> bool:
    """Swap two folders in one step, where the system can (Linux, on most file systems)."""
    at_fdcwd, rename_exchange = -100, 2
    renameat2 = getattr(ctypes.CDLL(None), "renameat2", None)
    if renameat2 is None:
        return False
    return bool(renameat2(at_fdcwd, bytes(a), at_fdcwd, bytes(b), rename_exchange) == 0)
