"""The library's numbers as C constants: the NLP, tracker and starts of `c/embedded.h`."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..codegen.naming import c_string
from ..codegen.notation import literal
from ..runtime.arrays import Floats
from ..runtime.native import Kernel, Term
from ..runtime.native.tracker_layout import Series, TrackerLayout
from ..runtime.openloop.solved import Solved
from ..runtime.simulation.endings import way_taken
from ..runtime.simulation.model import Model
from .starts import Stored

_TYPES = {
    "terms": "gg_stored_term",
    "starts": "gg_stored_start",
    "series": "gg_series",
    "decisions": "gg_decision",
    "places": "gg_places",
    "hamiltonians": "gg_hamiltonian",
    "trials": "gg_trial",
    "timings": "gg_timing",
}
_UNCOUNTED = ("decisions",)

UNVARIED = 0.25
"""The spread of a value that all the starts share, as a share of its size."""


class Array(NamedTuple):
    kind: str
    name: str
    items: list[str]


class Tables:
    """`arrays` are in an order in which C can define them, and `fields` are those of the game.

    `kernels` are the names of the kernels that they refer to, and so that the library needs.
    """

    def __init__(self, stored: Stored) -> None:
        self.arrays: list[Array] = []
        self.kernels: list[str] = []
        self.fields = self._fields("stored", _game(stored))

    def _fields(self, name: str, record: Any) -> list[str]:
        fields = dict(record) if isinstance(record, Mapping) else _counted(record)
        for field, value in list(fields.items()):
            if field in _TYPES and field not in _UNCOUNTED:
                fields[f"n_{field}"] = len(value)
        return [f".{f} = {self._value(f'{name}_{f}', f, value)}" for f, value in fields.items()]

    def _value(self, name: str, field: str, value: Any) -> str:
        if value is None:
            return "NULL"
        if isinstance(value, Kernel):
            if value.name not in self.kernels:
                self.kernels.append(value.name)
            return f"&gg_kernels[{self.kernels.index(value.name)}]"
        if field in _TYPES:
            items = [self._value(f"{name}{i}", "", each) for i, each in enumerate(value)]
            return self._array(_TYPES[field], name, items)
        if isinstance(value, Mapping | tuple):
            return f"{{{', '.join(self._fields(name, value))}}}"
        if isinstance(value, list):
            return self._array("char *const", name, [c_string(text) for text in value])
        if isinstance(value, np.ndarray):
            return self._numbers(name, value.ravel())
        return literal(float(value)) if isinstance(value, float) else str(int(value))

    def _numbers(self, name: str, values: Any) -> str:
        if values.dtype == np.float32:
            return self._array("float", name, [f"{x!s}f" if x else "0" for x in values])
        if values.dtype.kind == "f":
            return self._array("double", name, [literal(x) for x in values.tolist()])
        return self._array("int", name, [str(int(x)) for x in values.tolist()])

    def _array(self, kind: str, name: str, items: list[str]) -> str:
        if not items:
            return "NULL"
        self.arrays.append(Array(kind, name, items))
        return name


def _counted(record: Any) -> dict[str, Any]:
    """A structure of `layout.h`, with the counts that its arrays' shapes stand for."""
    fields: dict[str, Any] = record._asdict()
    if isinstance(record, Series):
        count, _, width = record.entries.shape
        fields |= {"count": count, "width": width}
        fields |= {"powers": len(record.read), "samples": len(record.at)}
    if isinstance(record, TrackerLayout):
        fields |= {"n_links": len(record.link_index), "n_pairs": len(record.pair_row)}
        fields |= {"n_ways": len(record.way_rows)}
        fields |= {"n_smoothed": len(record.smoothed_rows), "n_probes": len(record.probes)}
    return fields


def _game(stored: Stored) -> dict[str, Any]:
    game, nlp = stored.game, stored.track.nlp
    rows, columns, values = nlp.linear
    return {
        "n": nlp.n,
        "m": nlp.m,
        "n_linear": len(rows),
        "linear_rows": rows,
        "linear_columns": columns,
        "linear_values": np.asarray(values, dtype=float),
        "inner": nlp.inner,
        "variable_stage": nlp.variable_stage,
        "row_stage": nlp.row_stage,
        "lower": nlp.lower,
        "upper": nlp.upper,
        "row_lower": nlp.row_lower,
        "row_upper": nlp.row_upper,
        "barrier_weights": nlp.barrier_weights,
        "fades_late": nlp.fades_late,
        "terms": [_term(term) for term in nlp.terms],
        "layout": stored.track.layout,
        "starts": [_start(start, nlp.parameters) for start in stored.starts],
        "names": list(game.settable),
        "settable": np.array([True] * game.first_state + [not s.chosen for s in game.states]),
        "spreads": _spreads(stored.starts),
        "setup": game.kernels["setup"],
        "end": game.kernels["model_end"],
        "offsets": game.kernels["model_offsets"],
        "over": game.kernels.get("model_over"),
        "n_players": len(game.players),
        "signs": np.array([-1.0 if player.maximizes else 1.0 for player in game.players]),
        "accuracy": stored.accuracy,
        "alone": not game.followers,
    }


def _term(term: Term) -> dict[str, Any]:
    arrays = ("kernel", "columns", "rows", "sources", "scales", "coefficients", "data")
    counts = {"points": term.columns.shape[1], "entries": len(term.rows)}
    return counts | {name: getattr(term, name) for name in arrays}


def _start(start: Solved, shared: Floats) -> dict[str, Any]:
    """The parameter vector ends with numbers that belong to the NLP, which are `shared`."""
    inputs, mesh = start.inputs, start.trajectory.mesh
    own, by_way = inputs.game.first_choice, inputs.game.ways and not inputs.game.followers
    iterate = np.concatenate(start.iterate)
    return {
        "anchor": mesh.anchor,
        "way": way_taken(Model(inputs), start.trajectory, start.scales, 0) if by_way else 0,
        "iterate": np.where(np.abs(iterate) < 1e-30, 0.0, iterate).astype(np.float32),
        "edges": mesh.edges,
        "parameters": np.append(inputs.vector[:own], shared[own:]),
        "slots": inputs.slots,
    }


def _spreads(starts: Sequence[Solved]) -> Floats:
    """How much each parameter and initial state varies among the starts."""
    game, scales = starts[0].inputs.game, starts[0].scales
    values = np.array([start.inputs.vector[: len(game.settable)] for start in starts])
    sizes = np.abs(values[0])
    sizes[game.first_state :] = [scales[key] for key in game.state_keys]
    usual = UNVARIED * np.where(sizes > 0, sizes, 1.0)
    spreads = values.std(axis=0)
    return np.where(spreads > 1e-3 * usual, spreads, usual)
