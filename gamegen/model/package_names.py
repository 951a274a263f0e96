"""What a generated package may be called."""

import keyword
import re
import sys
import zlib
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

from ..errors import ModelError
from .record import Place

MANIFEST = "gamegen-manifest.json"
"""The file by which a folder is known to be a package that gamegen generated."""

_MAX_LENGTH = 100


def read_package_name(name: object, place: Place) -> str:
    """Accept a name that both `import` and pip accept."""
    if (
        not isinstance(name, str)
        or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name)
        or keyword.iskeyword(name)
        or len(name) > _MAX_LENGTH
    ):
        raise ModelError(
            f"the game's name {name!r} cannot name a Python package. Use up to {_MAX_LENGTH} ASCII "
            "letters, digits and underscores, start with a letter, and avoid Python's keywords.",
            place,
        )
    return name


def variant_name(game: str, leader: str | None) -> str:
    """The package's name when the file's equilibrium is overridden. No leader means Nash."""
    if leader is None:
        return f"{game}_nash"
    plain = "_".join(re.findall(r"[A-Za-z0-9]+", leader))[:40]
    if plain != leader:
        # Different names can have the same plain letters.
        plain += f"{zlib.crc32(ascii(leader).encode()):08x}"
    return f"{game}_{plain}_leads"


def check_hides_nothing(package: str, place: Place) -> None:
    """Refuse the name of an installed module, unless gamegen generated that module."""
    if package in sys.stdlib_module_names or package == "gamegen" or _is_installed(package):
        raise ModelError(
            f"a package named {package!r} would hide the installed module of that name. "
            f"Give the game another name, such as '{package}_game'.",
            place,
        )


def _is_installed(package: str) -> bool:
    # The rest of sys.path is the user's own, and often holds the game file under this very name.
    sites = [path for path in sys.path if Path(path).name in ("site-packages", "dist-packages")]
    for finder in sys.meta_path:
        search = sites if finder is PathFinder else None
        spec: ModuleSpec | None = finder.find_spec(package, search)
        if spec is not None:
            folders = spec.submodule_search_locations or ()
            return not any(Path(folder, MANIFEST).is_file() for folder in folders)
    return False
