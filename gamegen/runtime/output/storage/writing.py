"""Write a solution as an archive, or its trajectory as a table."""

import csv
import io
import json
import math
from typing import Any

import numpy as np

from ...arrays import Floats
from ...feedback.record import Played
from ...game.inputs import Inputs
from ...game.keys import TF, Key
from ...openloop.record import Collocated
from ...openloop.transcription.costates import costate_factors
from ...record import Record
from ...trajectories.junctions import SWITCH
from ..files import FilePath, replacing
from ..spreadsheet import as_text
from .identity import FORMAT, fingerprint, identity, names_by_key
from .strategies import packed

_PROBES = 6


def write_table(record: Record, path: FilePath) -> None:
    names, values = _columns(record)
    header = [as_text(name) for name in ("t", *names)]
    text = io.StringIO()
    # Where the list separator is a semicolon or a tab, a bare name would be split into cells.
    splits = any(";" in name or "\t" in name for name in header)
    csv.writer(text, quoting=csv.QUOTE_ALL if splits else csv.QUOTE_MINIMAL).writerow(header)
    csv.writer(text).writerows(np.vstack([record.t, values]).T.tolist())
    content = text.getvalue()
    with replacing(path) as file:
        # Excel needs the byte-order mark to read UTF-8, and other readers are better without it.
        file.write(content.encode("ascii" if content.isascii() else "utf-8-sig"))


def write_archive(record: Record, path: FilePath) -> None:
    arrays = _archive(record)
    with replacing(path) as file:
        np.savez_compressed(file, **arrays)


def as_bytes(record: Record) -> bytes:
    """The archive, in memory and not compressed."""
    stream = io.BytesIO()
    np.savez(stream, **_archive(record))
    return stream.getvalue()


def _archive(record: Record) -> dict[str, Any]:
    outcome = record.outcome
    checks = {
        name: {"value": _number(check.value), "limit": _number(check.limit), "passed": check.passed}
        for name, check in outcome.checks.items()
    }
    fields = ("status", "message", "verified", "backend", "method", "tolerance", "seconds")
    entries: dict[str, Any] = {
        "game": identity(record.inputs.game),
        "inputs": _inputs(record.inputs),
        "outcome": {field: getattr(outcome, field) for field in fields}
        | {"iterations": int(outcome.iterations), "checks": checks, "search": outcome.search},
        "answer": None,
    }
    arrays: dict[str, Any] = {}
    played = record if record.has_values else record.attempt
    if isinstance(played, Played):
        entry, arrays = _played(played)
        entries["answer" if record.success else "attempt"] = entry | {"alone": played is record}
    elif record.success:
        entries["answer"], arrays = _answer(record)
        entries["alternatives"] = []
        for index, other in enumerate(record.alternatives):
            entry, more = _answer(other)
            entries["alternatives"].append(entry)
            arrays |= {f"alternative{index}.{name}": values for name, values in more.items()}
    elif attempt := (record if record.has_values else record.attempt):
        entries["attempt"], arrays = _answer(attempt)
        entries["attempt"]["alone"] = attempt is record
    text = json.dumps(entries, allow_nan=False, default=float)
    return {
        "format": np.int64(FORMAT if isinstance(played, Played) else 1),
        "record": np.bytes_(text.encode()),
    } | arrays


def _columns(record: Record) -> tuple[list[str], Floats]:
    columns = [(name, record[name]) for name in record]
    columns += [
        (f"costate[{player}, {state}]", values)
        for player, costates in record.costates.items()
        for state, values in costates.items()
    ]
    return [name for name, _ in columns], np.array([values for _, values in columns])


def _number(value: float) -> float | str:
    """JSON has no infinity and no NaN, and `float` reads their names."""
    return value if math.isfinite(value) else str(value)


def _inputs(inputs: Inputs) -> dict[str, Any]:
    game = inputs.game
    names = {TF: "tf"} | {key: name for name, key in game.keys.items()}
    return {
        "parameters": {name: inputs.value_of(name) for name in game.parameters},
        "initial": {s.name: inputs.value_of(s.name) for s in game.shown_states if not s.chosen},
        "others": {
            name: np.asarray(value).tolist()
            for name, value in inputs.values.items()
            if name not in game.places
        },
        "given": list(inputs.values),
        "start_time": inputs.start_time,
        "guess": {names[key]: values.tolist() for key, values in inputs.guess.items()},
    }


def _answer(record: Record) -> tuple[dict[str, Any], dict[str, Floats]]:
    assert isinstance(record, Collocated)
    source, model = record.source, record.model
    game, trajectory, scales = model.game, source.trajectory, source.scales
    mesh, names = trajectory.mesh, names_by_key(game)

    def pairs(numbers: dict[Key, float]) -> list[tuple[Any, float]]:
        return [(names[key], value) for key, value in numbers.items() if key in names]

    nodes = [key for key in trajectory.nodes if key in names]
    knots = [key for key in trajectory.knots if key in names]
    factors = costate_factors(model, trajectory)
    points = model.at(trajectory, np.linspace(mesh.start, mesh.end, _PROBES))
    answer, arrays = _common(record, points, np.array([scales[k] for k in (TF, TF, *model.keys)]))
    answer |= {
        "scheme": mesh.scheme.name,
        "anchor": int(mesh.anchor),
        "arcs": mesh.arcs
        and {
            "junctions": mesh.edges_of(SWITCH).tolist(),
            "modes": [(names[key], modes.tolist()) for key, modes in mesh.arcs.modes.items()],
        },
        "moments": [_number(time) for time in mesh.event_times(len(game.events)).tolist()],
        "epsilon": source.epsilon,
        "nodes": [names[key] for key in nodes],
        "knots": [names[key] for key in knots],
        "constants": pairs(trajectory.constants),
        "sizes": pairs(scales.sizes),
        "floors": pairs(scales.floors),
        "costate_factors": {game.players[p].name: _number(f) for p, f in factors.items()},
    }
    return answer, arrays | {
        "elapsed": mesh.edges,
        "node_fractions": mesh.scheme.c,
        "knot_fractions": mesh.scheme.knots.points,
        "nodes": trajectory.stack(nodes),
        "knots": trajectory.stack_knots(knots),
    }


def _played(record: Played) -> tuple[dict[str, Any], dict[str, Floats]]:
    points = record.points(np.linspace(0, record.duration, _PROBES))
    sizes = np.abs(points).max(axis=1)
    answer, arrays = _common(record, points, np.where(sizes > 0, sizes, 1.0))
    entry, more = packed(record)
    return answer | entry | {"error": _number(record.equilibrium.error)}, arrays | more


def _common(
    record: Record, points: Floats, sizes: Floats
) -> tuple[dict[str, Any], dict[str, Floats]]:
    """The results, and the game's equations near some `points` of the path."""
    model, (columns, values) = record.model, _columns(record)
    # Off the solution, no state stays at zero and no active constraint is mere rounding error.
    points += 0.01 * sizes[:, None] * np.random.default_rng(0).uniform(-1, 1, points.shape)
    start, on_clock = model.inputs.start_time, points.copy()
    on_clock[:2] += start
    points[:2] = on_clock[:2] - start
    answer = {
        "tf": _number(record.tf),
        "free_horizon": model.game.horizon.free,
        "objectives": {name: _number(value) for name, value in record.objectives.items()},
        "columns": columns,
        "probes": list(model.game.keys),
    }
    arrays = {"t": record.t, "values": values, "edges": record.edges, "probes": on_clock}
    return answer, arrays | {"fingerprint": fingerprint(model, points)}
