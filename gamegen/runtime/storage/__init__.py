"""Solutions in files. docs/outputs.md in gamegen's sources specifies the format."""

from ..files import FilePath, as_path
from ..solution import Solution
from .reading import load
from .writing import write_archive, write_table

__all__ = ["load", "save"]


def save(solution: Solution, path: FilePath) -> None:
    write = write_table if as_path(path).suffix.lower() == ".csv" else write_archive
    write(solution, path)
