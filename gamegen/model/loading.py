"""Run a game file, and find the game in it."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import replace
from importlib import invalidate_caches
from pathlib import Path
from types import ModuleType

from ..errors import GamegenError, ModelError
from .diagnosis import diagnose
from .game import Game
from .limits import room_to_recurse
from .player import Player
from .record import Model, Place
from .validation import validate
from .variants import Variant

_MODULE_NAME = "__game__"

# A game file borrows sys.path, sys.modules and sys.stdout while it runs.
_ONE_AT_A_TIME = threading.RLock()


def load_model(
    game_or_path: Game | str | os.PathLike[str],
    *,
    leader: Player | str | None = None,
    nash: bool = False,
    feedback: bool | None = None,
    cooperate: bool = False,
) -> Model:
    """Validate a game, or the one in a file. The keywords override its equilibrium."""
    if isinstance(leader, Player) and not isinstance(game_or_path, Game):
        leader = leader.name
    with _ONE_AT_A_TIME, room_to_recurse():
        game = load_game(game_or_path)
        model = validate(game, Variant(leader, nash, feedback, cooperate))
    return replace(model, captions=tuple(game._namespace.captions), time_unit=game._time_unit)


def load_game(game_or_path: Game | str | os.PathLike[str]) -> Game:
    """The game itself, or the one in a file."""
    if isinstance(game_or_path, Game):
        return game_or_path
    if not isinstance(game_or_path, str | os.PathLike):
        raise ModelError(f"expected a Game or the path of a game file, not {game_or_path!r}.")
    with _ONE_AT_A_TIME, room_to_recurse():
        return _run(Path(game_or_path))


def _run(path: Path) -> Game:
    try:
        source = path.read_bytes()
    except OSError as error:
        raise ModelError(
            f"cannot read the game file {path}: {error.strerror}. Check the path."
        ) from error
    module = ModuleType(_MODULE_NAME)
    module.__file__ = str(path.absolute())
    try:
        with _as_script(module, path.resolve().parent), redirect_stdout(sys.stderr):
            exec(compile(source, str(path), "exec", dont_inherit=True), vars(module))
    except GamegenError:
        raise
    except (Exception, SystemExit) as error:
        raise diagnose(error, path) from error
    return _only_game(module, path)


def _only_game(module: ModuleType, path: Path) -> Game:
    games = list(dict.fromkeys(value for value in vars(module).values() if isinstance(value, Game)))
    if not games:
        raise ModelError(
            'the file defines no game. Make one at the top level, with game = Game("name").',
            Place(str(path), 1),
        )
    if len(games) > 1:
        raise ModelError(
            f"the file defines {len(games)} games ({', '.join(game.name for game in games)}). "
            "Keep one at the top level of each file.",
            games[1]._place,
        )
    return games[0]


@contextmanager
def _as_script(module: ModuleType, folder: Path) -> Iterator[None]:
    """Let `module` import its neighbours in `folder`, and forget them afterwards.

    They are read afresh on each load, so an edit to one always reaches the game.
    """
    path, no_bytecode = list(sys.path), sys.dont_write_bytecode
    # A package generated from a neighbouring game file has taken that file's name.
    hidden = {
        name: loaded
        for name, loaded in list(sys.modules.items())
        if "__build_key__" in getattr(loaded, "__dict__", ()) and (folder / f"{name}.py").is_file()
    }
    for name in hidden:
        del sys.modules[name]
    before = set(sys.modules)
    sys.modules[_MODULE_NAME] = module
    sys.path.insert(0, str(folder))
    sys.dont_write_bytecode = True
    invalidate_caches()
    try:
        yield
    finally:
        added = set(sys.modules) - before
        neighbours = {name for name in added if _lives_in(sys.modules[name], folder / name)}
        for name in added:
            if name == _MODULE_NAME or name.partition(".")[0] in neighbours:
                del sys.modules[name]
        sys.modules.update(hidden)
        sys.path[:], sys.dont_write_bytecode = path, no_bytecode


def _lives_in(module: ModuleType, stem: Path) -> bool:
    spec = getattr(module, "__spec__", None)
    if spec is None:
        return False
    return bool(spec.origin == f"{stem}.py" or str(stem) in (spec.submodule_search_locations or ()))
