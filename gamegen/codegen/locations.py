"""Where gamegen's own files are, in a checkout or an installation."""

from pathlib import Path

PACKAGE = Path(__file__).parents[1]
RUNTIME = PACKAGE / "runtime"

# A wheel carries the templates inside the package; a checkout has them beside it.
TEMPLATES = PACKAGE / "templates"
if not TEMPLATES.is_dir():
    TEMPLATES = PACKAGE.parent / "templates"


def files_in(folder: Path) -> list[Path]:
    """Every file below `folder` but bytecode and hidden files, in a fixed order."""
    return sorted(
        path
        for path in folder.rglob("*")
        if path.is_file() and path.parent.name != "__pycache__" and not path.name.startswith(".")
    )
