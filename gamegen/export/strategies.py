"""A feedback answer's strategies, as the fields of a `gg_stored_strategies`."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..runtime.arrays import Fields, Floats
from ..runtime.errors import InputError
from ..runtime.feedback.affine.strategies import Affine
from ..runtime.feedback.bellman.markov import Markov
from ..runtime.feedback.grids.grid import Box
from ..runtime.feedback.grids.maps import CAUTION, Arrivals, Map
from ..runtime.feedback.limits import limits_on_controls
from ..runtime.feedback.readings import strategies_of
from ..runtime.game.compiled import CompiledGame
from ..runtime.game.description import Method
from ..runtime.native import Kernel
from ..runtime.record import Record

MOST_NUMBERS = 20_000_000
"""In a map. They make about 250 MB of C, and a compiler needs ten times that."""

SAMPLES = 500


class Function(str):
    """The name of one in C."""


class StoredStrategies(NamedTuple):
    """`error` is that of a table, as a share of the controls' sizes."""

    fields: dict[str, Any]
    error: float = 0.0


@np.errstate(all="ignore")
def stored_strategies(record: Record) -> StoredStrategies:
    game, found, error = record.inputs.game, strategies_of(record), 0.0
    if isinstance(found, Affine):
        own = _gains(game, found)
    elif isinstance(found, Markov):
        own, error = _table(found), _error_of_table(record, found)
    else:
        assert isinstance(found, Map)
        own = _map(game, found)
    low, high = Box.sides_of(record.inputs)
    is_endless = game.horizon.free or game.horizon.infinite
    return StoredStrategies(
        own
        | {
            "is_exact": bool(game.region) or game.feedback is Method.RICCATI,
            "end": math.inf if is_endless else record.inputs.fixed_tf,
            "low": low,
            "high": high,
        },
        error,
    )


def _room(*kernels: Kernel | None) -> int:
    return max(
        (k.n_variables + k.n_values + len(k.jacobian_pattern[0]) for k in kernels if k), default=0
    )


def _gains(game: CompiledGame, found: Affine) -> dict[str, Any]:
    rows, width = limits_on_controls(game), found.gains.shape[2]
    point = game.kernels["model_point"] if rows else None
    return {
        "read": Function("gg_read_gains"),
        "room": width + _room(point),
        "affine": {
            "intervals": len(found.edges) - 1,
            "width": width,
            "origin_points": len(found.origin),
            "gain_points": len(found.gains),
            **{name: getattr(found, name) for name in ("edges", "origin", "gains", "time_to_go")},
        },
        "point": point,
        "n_limits": len(rows),
        "limits": np.array(rows, int) + (point.n_values - len(game.path) if point else 0),
        "equations": np.array([game.path[row].equality for row in rows]),
    }


def _grid(
    fields: Fields, span: float, wraps: Any, low: Any, spacing: Any, edges: Floats | None = None
) -> dict[str, Any]:
    """`fields` are [time, ..., field]. `edges` [side, axis] are those of stretched axes."""
    if fields.size > MOST_NUMBERS:
        raise InputError(
            f"the map has {fields.size:,} numbers, and a library holds {MOST_NUMBERS:,} at most. "
            "Give fewer --points."
        )
    below, above = np.outer([-np.inf, np.inf], np.ones(len(low))) if edges is None else edges
    return {
        "axes": fields.ndim - 1,
        "n_fields": fields.shape[-1],
        "count": np.array(fields.shape[:-1]),
        "wraps": np.append(False, wraps),
        "low": np.append(0.0, low),
        "spacing": np.append(span / (len(fields) - 1) if len(fields) > 1 else 1.0, spacing),
        "below": np.append(-np.inf, below),
        "above": np.append(np.inf, above),
        "fields": fields.astype(np.float32),
    }


def _map(game: CompiledGame, found: Map) -> dict[str, Any]:
    isaacs, grid, is_front = found.isaacs, found.grid, isinstance(found, Arrivals)
    fields = found.fields[None, ..., Arrivals.FIELDS :] if is_front else found.fields
    kernels = {
        "controls": game.kernels["grid_controls"],
        "reversed": game.kernels.get("grid_reversed") if game.leader is None else None,
        "end": game.kernels["model_end"] if is_front and isaacs.is_surface else None,
    }
    return {
        "read": Function("gg_read_normals" if is_front else "gg_read_values"),
        "room": _room(*kernels.values()),
        "grid": _grid(fields, found.span, grid.box.wraps, grid.box.low, grid.spacing),
        "isaacs": kernels
        | {
            "is_rivals": isaacs.owners != isaacs.minimiser,
            "has_order": isaacs.has_order,
            "aside": found.aside,
            "caution": CAUTION,
            "surface": len(game.players) + isaacs.conditions[0] if kernels["end"] else 0,
        },
    }


def _table(found: Markov) -> dict[str, Any]:
    table, bounds = found.table, found.static.region.control_bounds
    axes, fields = table.space.axes, table.fields
    return {
        "read": Function("gg_read_table"),
        "room": fields.shape[-1] + len(bounds),
        "grid": _grid(
            fields,
            table.span,
            [axis.wraps for axis in axes],
            [axis.ends[0] for axis in axes],
            [axis.gap for axis in axes],
            np.transpose([(axis.below, axis.above) for axis in axes]),
        ),
        "bounds": found.static.model.game.kernels["bellman_bounds"] if bounds else None,
        "bounded": np.array([control for control, _ in bounds]),
        "is_low": np.array([is_low for _, is_low in bounds]),
    }


def _error_of_table(record: Record, found: Markov) -> float:
    states = Box.of(record.inputs).samples(SAMPLES)
    times = found.times[-1] * (np.arange(SAMPLES) % 10) / 10.1
    exact = found.controls(times, states)
    gaps = np.abs(found.tabulated(times, states) - exact)
    for row, control in enumerate(record.inputs.game.controls):
        if control.turns and control.period:
            gaps[row] = np.minimum(gaps[row] % control.period, -gaps[row] % control.period)
    return float(np.nanmax(gaps / np.maximum(np.abs(exact), found.static.sizes)))
