"""The whole compiler: load, derive, differentiate, render, compile."""

from __future__ import annotations

import os
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from .codegen.bytecode import add_bytecode
from .codegen.cache import build_key
from .codegen.folders import is_current, locked, replacing
from .codegen.importing import import_package
from .codegen.kernels import differentiate
from .codegen.rendering import render
from .codegen.toolchain import compile_sources
from .collector import seldom_collecting
from .derive import derive
from .errors import BuildMemoryError
from .model import Game, Model, Player, load_model
from .model.limits import room_to_recurse

if TYPE_CHECKING:
    from .package import Package

__all__ = ["build", "compile_model", "import_package"]


@seldom_collecting()
def build(
    game_or_path: Game | str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] = "generated",
    leader: Player | str | None = None,
    nash: bool = False,
    feedback: bool | None = None,
    cooperate: bool = False,
) -> Package:
    """Compile a game, or the game in a file, into a package under `out`, and import it.

    A package that is up to date is not rebuilt. `leader`, `nash`, `cooperate` and `feedback`
    override the game's equilibrium, and build a package with a name of its own.

    Raises `ModelError` for a mistake in the game, and `BuildError` if the build fails.
    """
    model = load_model(
        game_or_path, leader=leader, nash=nash, feedback=feedback, cooperate=cooperate
    )
    return import_package(compile_model(model, out))


@seldom_collecting()
def compile_model(model: Model, out: str | os.PathLike[str]) -> Path:
    """Bring the package of `model` under `out` up to date, and return its folder."""
    folder = Path(out).absolute() / model.package
    key = build_key(model)
    if is_current(folder, key):
        return folder
    with locked(folder):
        # Another process may have built it while this one waited for the lock.
        if not is_current(folder, key):
            with replacing(folder, key) as scratch, room_to_recurse(), _advising_on_memory():
                program = derive(model)
                library = differentiate(program, model.tables)
                sources = render(model, program, library, key)
                compile_sources(sources, scratch, key.module)
                add_bytecode(scratch / "runtime", key.runtime)
    return folder


@contextmanager
def _advising_on_memory() -> Iterator[None]:
    try:
        yield
    except MemoryError as error:
        # Its frames hold what filled the memory.
        traceback.clear_frames(error.__traceback__)
        raise BuildMemoryError(
            "there is not enough memory to build this game. Simplify its longest expressions, "
            "couple fewer states, or build it with more memory."
        ) from error
