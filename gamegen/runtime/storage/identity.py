"""What makes a game the same game, and the names by which a file knows its unknowns.

The solver's keys are indices, which move when declarations are reordered. A file holds none.
"""

from collections import Counter
from typing import Any

import numpy as np

from ..arrays import Floats
from ..game import CompiledGame
from ..physics import Physics

FORMAT = 1

Name = tuple[str, ...]


def identity(game: CompiledGame) -> dict[str, Any]:
    """The names in a game, and who leads it."""
    players = [player.name for player in game.players]
    owner = game.problem.owner if game.equilibrium == "stackelberg" else None
    return {
        "name": game.name,
        "package": game.package,
        "leader": None if owner is None else players[owner],
        "players": players,
        "states": [state.name for state in game.states],
        "controls": {control.name: players[control.player] for control in game.controls},
        "choices": {choice.name: players[choice.player] for choice in game.choices},
    }


def difference(saved: dict[str, Any], game: CompiledGame) -> str | None:
    """Why a solution of the `saved` game is none of `game`, in words that follow a file's name."""
    ours = identity(game)
    if saved["name"] != ours["name"]:
        return f"holds a solution of the game {saved['name']!r}, not of {game.name!r}"
    for kind in ("players", "states", "controls", "choices"):
        theirs, own = set(saved[kind]), set(ours[kind])
        sides = {"the file": theirs - own, "this game": own - theirs}
        found = [
            f"only {side} has the {kind} {', '.join(map(repr, sorted(names)))}"
            for side, names in sides.items()
            if names
        ]
        if not found and isinstance(ours[kind], dict):
            found = [
                f"{name!r} belongs to {saved[kind][name]!r} in the file and to {player!r} here"
                for name, player in ours[kind].items()
                if saved[kind][name] != player
            ]
        if found:
            return f"holds a solution of another game called {game.name!r}: {', and '.join(found)}"
    if saved["leader"] != ours["leader"]:
        then, now = (
            "the players move together" if leader is None else f"{leader!r} leads"
            for leader in (saved["leader"], ours["leader"])
        )
        return f"holds a solution of {game.name!r} in which {then}, but here {now}"
    return None


def names_by_key(game: CompiledGame) -> dict[str, Name]:
    """The lasting name of each key that a trajectory or its scales can hold."""
    names: dict[str, Name] = {"tf": ("tf",)}
    for i, state in enumerate(game.states):
        names |= {f"{kind}:{i}": (kind, state.name) for kind in ("state", "initial")}
    names |= {d.key: (d.key.partition(":")[0], d.name) for d in game.decisions}
    for p, player in enumerate(game.players):
        for kind in ("cost", "norm", "transversality"):
            names[f"{kind}:{p}"] = (kind, player.name)
        for i, state in enumerate(game.states):
            for kind in ("costate", "final"):
                names[f"{kind}:{p}:{i}"] = (kind, player.name, state.name)
        for decision in game.decisions_of(p):
            for kind in ("stationarity", "optimality"):
                names[f"{kind}:{p}:{decision.key}"] = (kind, player.name, decision.name)
    for where, restrictions in (("path", game.path), ("end", game.end)):
        seen: Counter[Name] = Counter()
        for restriction in sorted(restrictions, key=lambda r: r.text):
            group = (game.players[restriction.player].name, where, restriction.source)
            for kind in ("restriction", "multiplier", "slack", "smoothing", "kink"):
                names[f"{kind}:{restriction.tag}"] = (kind, *group, str(seen[group]))
            for kind in ("stationarity", "optimality"):
                key = f"{kind}:{restriction.player}:kink:{restriction.tag}"
                names[key] = (kind, "kink", *group, str(seen[group]))
            seen[group] += 1
    return names | {f"dual:{key}": ("dual", *name) for key, name in names.items()}


def fingerprint(physics: Physics, points: Floats) -> Floats:
    """The game's equations evaluated at `points`, in an order that its declarations do not set.

    Numbers tell whether the equations have changed; their text would change with SymPy's printer.
    The rows are the rates, the initial states, and then for each player the running cost, the
    terminal cost, and its path constraints, end constraints and budgets' integrands, each sorted.
    """
    game, n_states, n_players = physics.game, physics.n_states, physics.n_players
    rates, initial, path, end = (
        physics.evaluate(name, points) for name in ("rates", "initial", "path", "end")
    )
    by_name = sorted(range(n_states), key=lambda i: game.states[i].name)
    rows = [rates[by_name], initial[by_name]]
    groups = (
        (path, game.path),
        (end[n_players:], game.end),
        (rates[n_states + n_players :], [game.end[i] for i in physics.budgets]),
    )
    for p in sorted(range(n_players), key=lambda p: game.players[p].name):
        rows += [rates[[n_states + p]], end[[p]]]
        for values, restrictions in groups:
            own = [i for i, restriction in enumerate(restrictions) if restriction.player == p]
            rows.append(np.sort(values[own], axis=0))
    return np.vstack(rows)
