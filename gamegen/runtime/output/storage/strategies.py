"""The path and the strategies of a feedback answer, as a file's entries and arrays.

The arrays are in the order of the declarations, which the file names. They are put into this
game's order when they are read.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...arrays import Floats
from ...feedback.affine.strategies import Affine
from ...feedback.record import Equilibrium, Path, Played
from ...game.inputs import Inputs

Read = Callable[..., Floats]
"""The finite array of a name, which has to have the lengths that follow."""


def packed(record: Played) -> tuple[dict[str, Any], dict[str, Floats]]:
    path, costs, strategies, _, steady, _ = record.equilibrium
    arrays = {"elapsed": path.edges, "path": path.values, "costs": costs, "steady": steady}
    entry: dict[str, Any] = {"played": "path", "intervals": len(path.edges) - 1}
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
    steady = read("steady", len(variables))[variables] if "steady" in entry["arrays"] else None
    strategies = None
    if entry["played"] == "affine":
        states, controls = np.split(variables, [len(game.states)])
        strategies = _affine(entry, read, states, controls - len(states), players)
    costs = read("costs", len(players))[players]
    return Equilibrium(path, costs, strategies, float(entry["error"]), steady)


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
