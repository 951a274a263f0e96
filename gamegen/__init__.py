"""Compile differential games, written in SymPy, into standalone solvers."""

from importlib import import_module
from typing import TYPE_CHECKING

from .collector import seldom_collecting as _seldom_collecting
from .errors import BuildError, GamegenError, ModelError, ModelWarning
from .version import __version__

if TYPE_CHECKING:
    from .comparing import compare
    from .compiler import build
    from .model import Player
    from .notebook import Game
    from .package import Package
    from .sweeping import sweep

__all__ = [
    "BuildError",
    "Game",
    "GamegenError",
    "ModelError",
    "ModelWarning",
    "Package",
    "Player",
    "__version__",
    "build",
    "compare",
    "sweep",
]

# These pull in SymPy, which neither the runtime nor `gamegen --help` should wait for.
_LAZY = {
    "Game": ".notebook",
    "Package": ".package",
    "Player": ".model",
    "build": ".compiler",
    "compare": ".comparing",
    "sweep": ".sweeping",
}


def __getattr__(name: str) -> object:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    with _seldom_collecting():
        return getattr(import_module(_LAZY[name], __name__), name)


def __dir__() -> list[str]:
    return list(__all__)
