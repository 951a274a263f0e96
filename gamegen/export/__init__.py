"""A game's solver as a C library, and as an FMU.

Model ─solve→ verified answers ─carry to one mesh→ Stored ─render→ sources ─zip→ FMU
"""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from ..codegen.cache import build_key
from ..codegen.folders import locked, replacing
from ..codegen.kernels import differentiate
from ..compiler import import_package
from ..derive import derive
from ..model import Model
from ..model.limits import room_to_recurse
from ..runtime.game.compiled import CompiledGame
from .fmu import require_place_for, windows_toolchain, write_fmu
from .solving import solved_for_export
from .sources import library_sources, require_usable_name
from .stored import Stored, UnsolvedStart

__all__ = ["Stored", "UnsolvedStart", "export", "game_in"]


def game_in(package: Path) -> CompiledGame:
    """The game of a built package, for this installation's own runtime."""
    module = import_package(package)
    return CompiledGame(package / "game.json", module._capsule(), module.__name__)


def export(
    model: Model,
    game: CompiledGame,
    folder: Path,
    *,
    scenarios: Sequence[Mapping[str, float]] = (),
    settings: Mapping[str, object] | None = None,
    horizon: float | None = None,
    fmu: Path | None = None,
    platform: str | None = None,
    say: Callable[[str], None] = lambda line: None,
) -> Stored:
    """Write the library into `folder`, which is left as it was unless everything succeeds."""
    require_usable_name(model.package)
    folder = Path(os.path.abspath(folder))
    if fmu is not None:
        require_place_for(fmu)
    if platform:
        windows_toolchain()
    with locked(folder), replacing(folder, build_key(model)) as scratch:
        stored = solved_for_export(model, game, scenarios, settings or {}, horizon, say)
        say("Writing the library")
        with room_to_recurse():
            sources = library_sources(stored, differentiate(derive(model), model.tables))
        for name, content in sources.items():
            (scratch / name).parent.mkdir(parents=True, exist_ok=True)
            (scratch / name).write_bytes(content)
        if fmu is not None:
            say("Compiling the FMU")
            inside = Path(os.path.abspath(fmu)).is_relative_to(folder)
            target = scratch / Path(os.path.abspath(fmu)).relative_to(folder) if inside else fmu
            write_fmu(stored, sources, target, platform)
    return stored
