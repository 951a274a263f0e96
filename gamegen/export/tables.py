"""The library's numbers as C constants: the structures of the headers in `c/`."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..codegen.naming import c_string
from ..codegen.notation import literal
from ..runtime.arrays import Floats
from ..runtime.errors import InputError
from ..runtime.game.compiled import CompiledGame
from ..runtime.game.inputs import Inputs, end_name
from ..runtime.game.timetable import Timetable, hidden_starts
from ..runtime.native import Kernel, Term
from ..runtime.native.tracker_layout import Series, TrackerLayout
from ..runtime.openloop.solved import Solved
from ..runtime.openloop.tracking.layout import decision_of, slot_or_none
from ..runtime.openloop.tracking.track import Track
from ..runtime.planning.following import controls_at
from ..runtime.planning.shooting import Shooting
from ..runtime.simulation.endings import way_taken
from ..runtime.simulation.model import Model
from .stored import Stored
from .strategies import Function

_TYPES = {
    "terms": "gg_stored_term",
    "starts": "gg_stored_start",
    "series": "gg_series",
    "decisions": "gg_decision",
    "places": "gg_places",
    "hamiltonians": "gg_hamiltonian",
    "trials": "gg_trial",
    "timings": "gg_timing",
    "events": "gg_event",
    "settled": "gg_settled",
    "nlp": "gg_stored_nlp",
    "planner": "gg_stored_planner",
    "strategies": "gg_stored_strategies",
}
_UNCOUNTED = ("decisions", "nlp", "planner", "strategies")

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
        if isinstance(value, Function):
            return value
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
            return self._array("float", name, [_single(x) for x in values])
        if values.dtype.kind == "f":
            return self._array("double", name, [literal(x) for x in values.tolist()])
        return self._array("int", name, [str(int(x)) for x in values.tolist()])

    def _array(self, kind: str, name: str, items: list[str]) -> str:
        if not items:
            return "NULL"
        self.arrays.append(Array(kind, name, items))
        return name


def _single(value: np.float32) -> str:
    return (
        f"{value!s}f" if value and np.isfinite(value) else literal(float(value)).removesuffix(".0")
    )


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
    game, inputs = stored.game, stored.first.inputs
    names = [*game.parameters, *(state.name for state in game.states)]
    settable = [name not in game.hidden for name in game.parameters]
    settable += [bool(stored.track) and not (s.chosen or s.hidden) for s in game.states]
    # The NLP has parameters of its own among the game's.
    vector = _parameters(inputs, stored.track.nlp.parameters) if stored.track else inputs.vector
    return {
        "n_parameters": len(vector),
        "n_slots": len(inputs.slots),
        "first_state": game.first_state,
        "n_states": len(game.states),
        "n_shown": len(game.shown_states),
        "n_controls": len(game.controls),
        "n_choices": len(game.choices),
        "n_players": len(game.players),
        "names": [name * is_settable for name, is_settable in zip(names, settable, strict=True)],
        "settable": np.array(settable),
        "parameters": vector,
        "slots": inputs.slots,
        "first_controls": np.array(controls_at(stored.first, 0.0)),
        "setup": game.kernels["setup"],
        "decisions": [decision_of(each, -1, 1.0) for each in game.decisions],
        "discounts": np.array([slot_or_none(player.fading) for player in game.players]),
        "is_free": game.horizon.free,
        "tf_low": slot_or_none(game.horizon.low),
        "tf_high": slot_or_none(game.horizon.high),
        "end_parameter": game.places[end_name(game)] if game.horizon.infinite else -1,
        "is_autonomous": stored.is_autonomous,
        "horizon": stored.horizon or 0.0,
        "nlp": [_nlp(stored, stored.track)] if stored.track else [],
        "planner": [_planner(stored, stored.shooting)] if stored.shooting else [],
        "strategies": [stored.strategies.fields] if stored.strategies else [],
    }


def _planner(stored: Stored, shooting: Shooting) -> dict[str, Any]:
    game, given = stored.game, shooting.description
    planning = {name: np.array(x) if isinstance(x, list) else x for name, x in given.items()}
    planning |= {"n": len(game.states), "m": len(game.controls), "players": len(game.deciders)}
    planning["n_end"] = len(given["outputs"]) - given["n_path"]
    path = shooting.path_of(stored.first)
    return {"planning": planning, "path": path, "duration": shooting.duration}


def _nlp(stored: Stored, track: Track) -> dict[str, Any]:
    game, nlp, first = stored.game, track.nlp, stored.starts[0]
    shown = [i for i, choice in enumerate(game.choices) if choice.name not in game.hidden]
    hidden = _hidden_starts(game, first.trajectory.mesh.event_numbers.tolist())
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
        "layout": track.layout,
        "starts": [_start(start, nlp.parameters) for start in stored.starts],
        "spreads": _spreads(stored.starts),
        "end": game.kernels["model_end"],
        "offsets": game.kernels["model_offsets"],
        "over": game.kernels.get("model_over"),
        "signs": np.array([-1.0 if player.maximizes else 1.0 for player in game.players]),
        "accuracy": stored.accuracy,
        "alone": not game.followers,
        "n_shown_choices": len(shown),
        "shown_choices": np.array(shown),
        "n_named_events": len(game.named_events),
        "most_passed": len(hidden) - 1,
        "hidden_starts": np.array(hidden, float),
        "length": max(s.tf for s in stored.starts) if stored.horizon or stored.approach else 0.0,
        "approach": stored.approach,
    }


def _hidden_starts(game: CompiledGame, order: list[int]) -> list[list[float]]:
    """Those of the hidden states, after each number of events that a plan may start after."""
    rows = []
    for count in range(len(order) + 1):
        past = order[:count]
        if any(game.events[number].choices and not game.events[number].direct for number in past):
            break
        passed = sum(number < len(game.named_events) for number in past)
        try:
            rows.append(hidden_starts(game, Timetable(tuple(past), passed)))
        except InputError:
            break
    return rows


def _parameters(inputs: Inputs, shared: Floats) -> Floats:
    """The vector ends with numbers that belong to the NLP, which are `shared`."""
    own = inputs.game.first_choice
    return np.append(inputs.vector[:own], shared[own:])


def _term(term: Term) -> dict[str, Any]:
    arrays = ("kernel", "columns", "rows", "sources", "scales", "coefficients", "data")
    counts = {"points": term.columns.shape[1], "entries": len(term.rows)}
    return counts | {name: getattr(term, name) for name in arrays}


def _start(start: Solved, shared: Floats) -> dict[str, Any]:
    inputs, mesh = start.inputs, start.trajectory.mesh
    by_way = inputs.game.ways and not inputs.game.followers
    iterate = np.concatenate(start.iterate)
    return {
        "anchor": mesh.anchor,
        "way": way_taken(Model(inputs), start.trajectory, start.scales, 0) if by_way else 0,
        "iterate": np.where(np.abs(iterate) < 1e-30, 0.0, iterate).astype(np.float32),
        "edges": mesh.edges,
        "parameters": _parameters(inputs, shared),
        "slots": inputs.slots,
    }


def _spreads(starts: Sequence[Solved]) -> Floats:
    """How much each parameter and initial state varies among the starts."""
    game, scales = starts[0].inputs.game, starts[0].scales
    values = np.array([start.inputs.vector[: game.first_choice - 2] for start in starts])
    sizes = np.abs(values[0])
    sizes[game.first_state :] = [scales[key] for key in game.state_keys]
    usual = UNVARIED * np.where(sizes > 0, sizes, 1.0)
    spreads = values.std(axis=0)
    return np.where(spreads > 1e-3 * usual, spreads, usual)
