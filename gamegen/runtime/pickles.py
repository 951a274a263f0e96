"""What a pickle holds, and how those of the first format still load.

A pickled solution names only its public class. Its state is a version, the package's name and the
bytes of a solution file. The first format held the runtime's own objects instead, under the names
that `_FIRST_FORMAT` keeps alive.
"""

import importlib
import sys
from types import ModuleType
from typing import Any, NamedTuple

from .errors import InputError
from .game.compiled import game_of
from .game.inputs import restored
from .game.keys import Key
from .openloop.record import Collocated, Stored
from .record import Check, Outcome, Record
from .scaling.sizing import completed
from .trajectories.mesh import Mesh
from .trajectories.scales import Scales
from .trajectories.schemes import scheme_named
from .trajectories.trajectory import Trajectory

VERSION = 2


def state_of(record: Record) -> dict[str, Any]:
    from .output.storage import as_bytes

    return {"version": VERSION, "package": record.inputs.game.package, "file": as_bytes(record)}


def from_state(state: dict[str, Any]) -> Record:
    from .output.storage import from_bytes

    require_known_version(state)
    return from_bytes(game_of(state["package"]), state["file"], "the pickle")


def require_known_version(state: dict[str, Any]) -> None:
    if (version := state.get("version", 1)) > VERSION:
        raise InputError(
            f"the pickle is in format {version}, and this package reads formats up to {VERSION}. "
            "Upgrade gamegen and build the game again."
        )


class _Attributes:
    """Stands in for a class of the first format, and only holds what was stored."""


class _Outcome(NamedTuple):
    status: str
    message: str
    checks: dict[str, Check]
    verified: bool
    backend: str
    method: str
    tolerance: float
    iterations: int
    seconds: float


_FIRST_FORMAT: dict[str, dict[str, object]] = {
    "checks.verdict": {"Check": Check},
    "game": {"_game_of": game_of},
    "inputs": {"Inputs": _Attributes},
    "solution": {"Outcome": _Outcome, "Stored": _Attributes},
    "transcription.mesh": {"Mesh": _Attributes},
    "transcription.scales": {"Scales": Scales},
    "transcription.schemes": {"_named": scheme_named},
    "transcription.trajectory": {"Trajectory": Trajectory},
}
"""By module of the runtime, what answers to each name. `Solution` itself is in `solution` still."""

_FIRST_FORMAT_RESULTS = {
    "sensitivity": ("analysis.sensitivity", "Sensitivity"),
    "shooting": ("analysis.shooting", "Shooting"),
    "shooting.result": ("analysis.shooting", "Shooting"),
}
"""The modules of what was worked out from a solution, and where each one's class is now."""


def answer_to_first_format() -> None:
    """Let pickle find the names of the first format, in modules that are there or made up."""

    def module(name: str) -> ModuleType:
        return sys.modules.setdefault(f"{__package__}.{name}", ModuleType(f"{__package__}.{name}"))

    def importer(home: str, wanted: str) -> Any:
        def attribute(name: str) -> object:
            if name != wanted:
                raise AttributeError(name)
            return getattr(importlib.import_module(f"{__package__}.{home}"), name)

        return attribute

    for name, members in _FIRST_FORMAT.items():
        vars(module(name)).update(members)
    for name, (home, wanted) in _FIRST_FORMAT_RESULTS.items():
        vars(module(name))["__getattr__"] = importer(home, wanted)


def from_first_format(inputs: Any, fields: _Outcome, stored: Any) -> Record:
    """The record from what the first format passes to `Solution`. Its keys are text."""

    def keyed(table: dict[str, Any]) -> dict[Key, Any]:
        return {Key.parse(text): value for text, value in table.items()}

    game, outcome = inputs.game, Outcome(**fields._asdict())
    names = {str(key): name for name, key in game.keys.items()} | {"tf": "tf"}
    guess = {names[text]: values for text, values in inputs.guess.items()}
    # The values that were in force still hold, whatever the game file's defaults are now.
    stood = dict(zip(game.settable, inputs.vector.tolist(), strict=False))
    parameters = {name: stood[name] for name in game.parameters}
    initial = {state.name: stood[state.name] for state in game.states if not state.chosen}
    current = restored(game, parameters, initial, inputs.values, inputs.start_time, guess)
    if stored is None:
        return Record(current, outcome)
    old, mesh = stored.trajectory, stored.trajectory.mesh
    trajectory = Trajectory(
        Mesh(mesh.scheme, mesh.edges - inputs.start_time, mesh.anchor),
        keyed(old.nodes),
        keyed(old.knots),
        keyed(old.constants),
    )
    scales = Scales(keyed(stored.scales.sizes), keyed(stored.scales.floors))
    scales = completed(current, trajectory, scales)
    return Collocated(current, outcome, Stored(trajectory, scales, stored.epsilon))
