"""The path and the strategies of a feedback answer, as a file's entries and arrays.

The arrays are in the order of the declarations, which the file names. They are put into this
game's order when they are read.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...feedback.affine.strategies import Affine
from ...feedback.bellman.axes import Axis, Nodes
from ...feedback.bellman.markov import Markov
from ...feedback.bellman.space import Space
from ...feedback.bellman.static_game import StaticGame
from ...feedback.grids.grid import Box, Grid
from ...feedback.grids.isaacs import IsaacsGame
from ...feedback.grids.maps import Arrivals, Map, Values
from ...feedback.record import Equilibrium, Path, Played, Strategies
from ...game.description import Method
from ...game.inputs import Inputs
from ...simulation.model import Model

Read = Callable[..., Floats]
"""The finite array of a name, which has to have the lengths that follow."""


def packed(record: Played) -> tuple[dict[str, Any], dict[str, Floats]]:
    path, costs, strategies, *_ = record.equilibrium
    entry: dict[str, Any] = {"played": "path", "intervals": len(path.edges) - 1}
    if np.isinf(costs).any():
        entry["escapes"], costs = True, np.sign(costs)
    arrays: dict[str, Any] = {
        "elapsed": path.edges,
        "path": path.values,
        "costs": costs,
    }
    if isinstance(strategies, Map):
        grid, arrays["fields"] = strategies.grid, strategies.fields
        entry |= {
            "played": "map",
            "low": grid.box.low,
            "high": grid.box.high,
            "wraps": grid.box.wraps,
        }
        entry |= {
            "cells": grid.cells,
            "span": float(strategies.span),
            "speed": float(strategies.speed),
        }
        if isinstance(strategies, Values):
            escape = strategies.escape if strategies.escape < np.inf else None
            entry |= {"slices": len(strategies.fields), "level": strategies.level, "escape": escape}
    if isinstance(strategies, Markov):
        axes = [
            [x if x not in (-np.inf, np.inf) else None for x in a] for a in strategies.space.axes
        ]
        entry |= {"played": "markov", "axes": axes, "slices": len(strategies.times)}
        arrays |= {"times": strategies.times, "sizes": strategies.static.sizes[:, 0]}
        arrays["values"] = strategies.values.reshape(
            len(strategies.times), -1, *strategies.space.shape
        )
    if isinstance(strategies, Affine):
        entry["played"] = "affine"
        arrays |= {"origin": strategies.origin, "gains": strategies.gains}
        arrays |= {"quadratics": strategies.values, "discounts": strategies.discounts}
        arrays |= {"reactions": strategies.reactions, "time_to_go": strategies.time_to_go}
        arrays["strategy_edges"] = strategies.edges if len(strategies.gains) > 1 else None
        entry["points"] = len(strategies.gains)
    present = {name: array for name, array in arrays.items() if array is not None}
    players = [player.name for player in record.inputs.game.players]
    return entry | {"arrays": list(present), "players": players}, present


def unpacked(inputs: Inputs, entry: dict[str, Any], read: Read) -> Equilibrium:
    game, count = inputs.game, int(entry["intervals"])
    variables = np.array([entry["probes"].index(name) for name in game.keys])
    players = np.array([entry["players"].index(player.name) for player in game.players])
    edges = read("elapsed", count + 1)
    if count < 1 or not (np.diff(edges) > 0).all():
        raise ValueError("its mesh does not run forward")
    path = Path(edges, read("path", 2 * count + 1, len(variables))[:, variables])
    strategies: Strategies | None = None
    states, controls = np.split(variables, [len(game.states)])
    if entry["played"] == "markov":
        strategies = _markov(inputs, entry, read, states, controls - len(states), players)
    if entry["played"] == "affine":
        strategies = _affine(entry, read, states, controls - len(states), players)
    if entry["played"] == "map":
        strategies = _map(inputs, entry, read, states)
    costs = read("costs", len(players))[players] * (np.inf if entry.get("escapes") else 1)
    return Equilibrium(path, costs, strategies, float(entry["error"]))


def _affine(entry: dict[str, Any], read: Read, states: Any, controls: Any, players: Any) -> Affine:
    points, present, m = int(entry["points"]), entry["arrays"], len(controls)
    n = len(states) + ("time_to_go" in present)
    z = np.append(states, np.arange(len(states), n + 1))
    edges = read("strategy_edges", (points + 1) // 2) if points > 1 else np.array([0, np.inf])
    return Affine(
        edges,
        read("origin", points, n)[:, z[:-1]],
        read("gains", points, m, n + 1)[:, controls[:, None], z],
        read("quadratics", points, len(players), n + 1, n + 1)[:, players][:, :, z[:, None], z],
        read("discounts", len(players))[players],
        read("reactions", points, m, m)[:, controls[:, None], controls]
        if "reactions" in present
        else None,
        read("time_to_go", points, n + 1)[:, z] if "time_to_go" in present else None,
    )


def _markov(
    inputs: Inputs, entry: dict[str, Any], read: Read, states: Any, controls: Any, players: Any
) -> Markov:
    if inputs.game.feedback is not Method.BELLMAN:
        raise InputError("the file holds values over a region, and this game has no such region.")
    axes = [
        Axis(float(low), float(high), int(count), Nodes(nodes), *_edges(below, above), bool(wraps))
        for low, high, count, nodes, below, above, wraps in entry["axes"]
    ]
    times = read("times", int(entry["slices"]))
    is_sound = all(a.below < a.low < a.high < a.above and a.size > 2 for a in axes)
    if not is_sound or len(axes) != len(states) or not times.size or (np.diff(times) <= 0).any():
        raise ValueError("its grid is not one of this game")
    values = read("values", len(times), len(players), *(axis.size for axis in axes))
    values = values[:, players].transpose(0, 1, *states + 2).reshape(len(times), len(players), -1)
    static = StaticGame(Model(inputs), read("sizes", len(controls))[controls])
    return Markov(static, Space([axes[a] for a in states], static.region.pairs), times, values)


def _edges(below: float | None, above: float | None) -> tuple[float, float]:
    return -np.inf if below is None else float(below), np.inf if above is None else float(above)


def _map(inputs: Inputs, entry: dict[str, Any], read: Read, states: Any) -> Map:
    if inputs.game.feedback not in (Method.LEVEL_SET, Method.ISAACS):
        raise InputError(
            "the file holds a map, and this game has no region. Add feedback(over=...)."
        )
    isaacs, order = (
        IsaacsGame(Model(inputs)),
        np.append(states, np.arange(len(states), len(entry["cells"]))),
    )
    low, high, wraps, cells = (
        tuple(entry[name][a] for a in order) for name in ("low", "high", "wraps", "cells")
    )
    grid, span, speed = (
        Grid(Box(low, high, wraps), cells),
        float(entry["span"]),
        float(entry["speed"]),
    )
    if (
        len(cells) != len(states) + isaacs.region.timed
        or min(cells) < 1
        or not min(*grid.spacing, span) > 0
    ):
        raise ValueError("its grid is not one of this game")
    shape, axes = np.array(grid.shape)[np.argsort(order)].tolist(), len(order)
    if "slices" not in entry:
        fields = read("fields", *shape, Arrivals.FIELDS + axes).transpose(*order, axes)
        fields = fields[..., np.append(np.arange(Arrivals.FIELDS), Arrivals.FIELDS + order)]
        return Arrivals(isaacs, grid, np.ascontiguousarray(fields, np.float32), span, speed)
    fields = read("fields", max(entry["slices"], 1), *shape, 1).transpose(0, *order + 1, axes + 1)
    found = Values(isaacs, grid, np.ascontiguousarray(fields, np.float32), span, speed)
    found.level, found.escape = float(entry["level"]), float(entry["escape"] or np.inf)
    return found
