"""Read a fit's observations, from the same kinds of file as a sweep's scenarios."""

from pathlib import Path

from ..runtime.game.compiled import CompiledGame
from .columns import Series
from .records import SweepError
from .scenarios import from_file


def read_observations(
    game: CompiledGame, path: Path, encoding: str | None = None
) -> dict[str, list[float]]:
    """Each column by name, with NaN for a gap."""
    rows = [row.values for row in from_file(path, Series(game), encoding).scenarios]
    if "t" not in rows[0]:
        raise SweepError(f"{path} has no column t. Give the time of each row under that heading.")
    return {name: [row[name] for row in rows] for name in rows[0]}
