"""Read an archive back as a solution, trusting nothing in it."""

import io
import json
import math
from typing import Any, BinaryIO

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...feedback.record import Played
from ...feedback.solve import other_equilibria
from ...game.compiled import CompiledGame
from ...game.inputs import RECEDED, Inputs, restored
from ...game.keys import TF, Key
from ...openloop.record import Collocated, Stored
from ...record import Check, Outcome, Record
from ...scaling.sizing import completed, rescaled
from ...simulation.model import Model
from ...trajectories.junctions import EVENT, Arcs, Mode, events_at
from ...trajectories.mesh import Mesh
from ...trajectories.scales import Scales
from ...trajectories.schemes import SCHEMES
from ...trajectories.trajectory import Trajectory
from ..files import FilePath, as_path
from .identity import FORMAT, difference, has_fingerprint, is_table, names_by_key
from .strategies import unpacked

Arrays = dict[str, Any]
Json = dict[str, Any]

_CHANGED = (
    "The game's equations have changed since this solution was saved, so it is no answer to them. "
    "Use it as a warm start."
)


def load(game: CompiledGame, path: FilePath) -> Record:
    if is_table(path):
        raise InputError(f"{path} is a table, which cannot be loaded. Save the solution as .npz.")
    try:
        file = as_path(path).open("rb")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Check the path.") from error
    with file:
        return _record(game, _arrays(file, path), path)


def from_bytes(game: CompiledGame, content: bytes, source: str) -> Record:
    """`source` says, for a message, where the bytes came from."""
    return _record(game, _arrays(io.BytesIO(content), source), source)


def _record(game: CompiledGame, arrays: Arrays, path: FilePath) -> Record:
    try:
        version = int(arrays["format"].item())
        if version > FORMAT:
            raise InputError(
                f"{path} is in format {version}, and this package reads formats up to {FORMAT}. "
                "Upgrade gamegen and build the game again."
            )
        _require(version >= 1, "its format is unknown")
        entries = json.loads(arrays["record"].item())
        if reason := difference(entries["game"], game):
            raise InputError(
                f"{path} {reason}. Load it with the package that saved it, "
                f"{entries['game']['package']!r}."
            )
        inputs, outcome = _inputs(game, entries["inputs"], path), _outcome(entries["outcome"])
        answer = entries["answer"]
        _require((answer is not None) == (outcome.status == "solved"), "its status is wrong")
        if "played" in (played := answer or entries.get("attempt") or {}):
            return _played(inputs, outcome, played, arrays)
        if answer is None:
            outcome, attempt = outcome._replace(verified=False), entries.get("attempt")
            if attempt is None:
                return Record(inputs, outcome)
            furthest = Collocated(inputs, outcome, _stored(inputs, attempt, arrays))
            return furthest if attempt["alone"] else Record(inputs, outcome, furthest)
        model, stored = Model(inputs), _stored(inputs, answer, arrays)
        _require(arrays["edges"][0] == inputs.start_time, "its start time is wrong")
        if not _same_equations(model, answer, arrays):
            outcome = outcome._replace(message=_CHANGED, checks={}, verified=False)
            with np.errstate(all="ignore"):
                scales = rescaled(model, stored.trajectory, stored.scales)
            plain = stored.trajectory.on(stored.trajectory.mesh.with_arcs(None))
            stored = Stored(plain, scales, stored.epsilon)
            return Collocated(inputs, outcome, stored)
        others = [
            _stored(inputs, entry, _named(arrays, f"alternative{index}."))
            for index, entry in enumerate(entries.get("alternatives", ()))
        ]
        return Collocated(inputs, outcome, stored, others)
    except InputError:
        raise
    except KeyError as error:
        raise _damaged(path, f"it lacks {error}") from error
    except (
        ValueError,
        TypeError,
        LookupError,
        AttributeError,
        ArithmeticError,
        RecursionError,
    ) as error:
        raise _damaged(path, str(error)) from error


def _played(inputs: Inputs, outcome: Outcome, entry: Json, arrays: Arrays) -> Record:
    equilibrium = unpacked(inputs, entry, lambda name, *shape: _array(arrays, name, shape))
    if outcome.status != "solved":
        attempt = Played(inputs, outcome := outcome._replace(verified=False), equilibrium)
        return attempt if entry["alone"] else Record(inputs, outcome, attempt)
    if not _same_equations(Model(inputs), entry, arrays):
        outcome = outcome._replace(message=_CHANGED, checks={}, verified=False)
        return Played(inputs, outcome, equilibrium)
    return Played(inputs, outcome, equilibrium, other_equilibria)


def _named(arrays: Arrays, prefix: str) -> Arrays:
    return {name.removeprefix(prefix): a for name, a in arrays.items() if name.startswith(prefix)}


def _arrays(file: BinaryIO, path: FilePath) -> Arrays:
    try:
        with np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
            return dict(archive)
    # Bad bytes surface from zipfile, zlib, NumPy and Python's parser, as a dozen types.
    except Exception as error:
        raise _damaged(path, "it does not unpack as an .npz of plain arrays") from error


def _damaged(path: FilePath, reason: str) -> InputError:
    return InputError(f"{path} is damaged, or is not a saved solution: {reason}. Save it again.")


def _require(condition: object, otherwise: str) -> None:
    if not condition:
        raise ValueError(otherwise)


def _inputs(game: CompiledGame, saved: Json, path: FilePath) -> Inputs:
    """The values that were in force, whatever the game file's defaults are now."""
    parameters = {k: v for k, v in saved["parameters"].items() if k in game.parameters}
    others = saved.get("others", {})
    parameters |= {
        k: v for k, v in others.items() if k in {*game.tables, *game.named_events, RECEDED}
    }
    initial = {s.name: saved["initial"].get(s.name) for s in game.shown_states if not s.chosen}
    initial = {name: value for name, value in initial.items() if value is not None}
    try:
        return restored(
            game, parameters, initial, saved["given"], saved["start_time"], saved["guess"]
        )
    except InputError as error:
        raise InputError(f"{path} holds inputs that this game cannot take: {error}") from error


def _outcome(saved: Json) -> Outcome:
    checks = {
        name: Check(value=float(c["value"]), limit=float(c["limit"]), passed=c["passed"] is True)
        for name, c in saved["checks"].items()
    }
    return Outcome(
        status=str(saved["status"]),
        message=str(saved["message"]),
        checks=checks,
        verified=saved["verified"] is True,
        backend=str(saved["backend"]),
        method=str(saved["method"]),
        tolerance=float(saved["tolerance"]),
        iterations=int(saved["iterations"]),
        seconds=float(saved["seconds"]),
        search={str(k): int(n) for k, n in (saved.get("search") or {}).items()} or None,
    )


def _array(arrays: Arrays, name: str, shape: tuple[int, ...]) -> Floats:
    values: Floats = arrays[name]
    _require(values.dtype.kind == "f" and values.shape == shape, f"its {name} have the wrong shape")
    _require(np.isfinite(values).all(), f"its {name} are not all finite")
    return np.ascontiguousarray(values, dtype=float)


def _stored(inputs: Inputs, answer: Json, arrays: Arrays) -> Stored:
    game, scheme = inputs.game, SCHEMES[answer["scheme"]]
    for name, points in (("node_fractions", scheme.c), ("knot_fractions", scheme.knots.points)):
        same = np.allclose(_array(arrays, name, points.shape), points, rtol=0, atol=1e-12)
        _require(same, f"its points are not those of {scheme.name}")
    edges = _array(arrays, "edges", (arrays["edges"].size,)) - inputs.start_time
    if "elapsed" in arrays:
        # On a late clock, the edges themselves have lost digits.
        rounded, edges = edges, _array(arrays, "elapsed", edges.shape)
        slack = 4 * np.spacing(np.abs(edges) + abs(inputs.start_time))
        _require((np.abs(edges - rounded) <= slack).all(), "its mesh's times disagree")
    _require(len(edges) > 1 and (np.diff(edges) > 0).all(), "its mesh does not run forward")
    mesh = Mesh(scheme, edges, int(answer["anchor"]))
    _require(0 <= mesh.anchor < mesh.count, "its mesh has no such anchor")
    events = np.array([float(time) for time in answer.get("moments", ())])
    if len(events) == len(game.events) > 0:
        inside = events[~np.isnan(events)]
        _require(np.isin(inside, edges[1:-1]).all(), "its events are not on its mesh")
        mesh = mesh.marked([EVENT], events_at(events))
    keys = {name: key for key, name in names_by_key(game).items()}

    def keyed(pairs: Any) -> dict[Key, Any]:
        # A name that is unknown here belongs to a constraint that the game has lost since.
        return {keys[tuple(name)]: value for name, value in pairs if tuple(name) in keys}

    if arcs := answer.get("arcs"):
        times = edges[np.array(arcs["junctions"], dtype=np.intp)]
        modes = {
            key: np.array([Mode(m) for m in each]) for key, each in keyed(arcs["modes"]).items()
        }
        fitting = all(len(each) == len(times) + 1 for each in modes.values())
        _require(fitting and (np.diff(times) > 0).all(), "its arcs do not fit its mesh")
        mesh = mesh.with_arcs(Arcs(times, modes))
    nodes, knots = (
        keyed(zip(answer[n], _array(arrays, n, (len(answer[n]), mesh.count, width)), strict=True))
        for n, width in (("nodes", scheme.stages), ("knots", scheme.stages + 1))
    )
    constants, sizes, floors = (
        {key: float(value) for key, value in keyed(answer[name]).items()}
        for name in ("constants", "sizes", "floors")
    )
    epsilon = float(answer["epsilon"])
    measured = {*game.keys.values(), *(Key.cost(p) for p in range(len(game.players)))}
    _require(
        {*game.state_keys, *game.control_keys} <= nodes.keys()
        and set(game.state_keys) <= knots.keys() <= nodes.keys()
        and {choice.key for choice in game.choices} <= constants.keys(),
        "it lacks some of the game's variables",
    )
    _require(all(map(math.isfinite, constants.values())), "its constants are not all finite")
    _require(
        measured | {TF} <= sizes.keys()
        and measured <= floors.keys()
        and all(0 < size < math.inf for size in sizes.values())
        and all(0 <= floor < math.inf for floor in (*floors.values(), epsilon)),
        "its scales are wrong",
    )
    trajectory = Trajectory(mesh, nodes, knots, constants)
    return Stored(trajectory, completed(inputs, trajectory, Scales(sizes, floors)), epsilon)


def _same_equations(model: Model, answer: Json, arrays: Arrays) -> bool:
    game, saved = model.game, arrays["fingerprint"]
    _require(saved.dtype.kind == "f" and saved.ndim == 2, "its fingerprint has the wrong shape")
    probes = _array(arrays, "probes", (model.n_rows, saved.shape[1]))
    rows = [0, 1, *(2 + answer["probes"].index(name) for name in game.keys)]
    points, start = probes[rows], model.inputs.start_time
    points[:2] -= start
    if answer["free_horizon"] != game.horizon.free:
        return False
    is_fixed = not (game.horizon.free or (game.horizon.infinite and "played" in answer))
    if is_fixed and not math.isclose(model.inputs.fixed_tf, arrays["edges"][-1] - start):
        return False
    names = [tuple(name) for name, _ in answer.get("sizes", ())]
    if "played" in answer:
        names = [names_by_key(game)[restriction.key] for restriction in game.path + game.end]
    return has_fingerprint(model, points, saved, names)
