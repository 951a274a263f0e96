"""Where gamegen's own files are, in a checkout or an installation."""

import os
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
RUNTIME = PACKAGE / "runtime"

# A wheel carries the templates inside the package; a checkout has them beside it.
TEMPLATES = PACKAGE / "templates"
if not TEMPLATES.is_dir():
    TEMPLATES = PACKAGE.parent / "templates"


def files_in(folder: Path) -> list[Path]:
    """Every file below `folder` but bytecode and hidden files, in a fixed order."""
    found = []
    for entry in sorted(os.scandir(folder), key=lambda entry: entry.name):
        if entry.is_dir(follow_symlinks=False):
            found += files_in(folder / entry.name) if entry.name != "__pycache__" else []
        elif entry.is_file() and not entry.name.startswith("."):
            found.append(folder / entry.name)
    return found
