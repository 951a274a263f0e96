"""What makes a game the same game, and the names by which a file knows its unknowns.

The solver's keys are indices, which move when declarations are reordered. A file holds none.
"""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...arrays import Floats, finite_or
from ...game.compiled import CompiledGame
from ...game.keys import TF, Key, Kind
from ...simulation.model import Model
from ..files import FilePath, as_path

FORMAT = 2
"""An open-loop answer is still written in format 1, which earlier releases can read."""

Name = tuple[str, ...]


def is_table(path: FilePath) -> bool:
    return as_path(path).suffix.lower() == ".csv"


def identity(game: CompiledGame) -> dict[str, Any]:
    """The names in a game, and who leads it."""
    players = [player.name for player in game.players]
    return {
        "name": game.name,
        "package": game.package,
        "leader": None if game.leader is None else players[game.leader],
        "feedback": game.feedback is not None,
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
    if saved.get("feedback", False) != ours["feedback"]:
        then, now = ("in feedback", "in open loop")[:: -1 if ours["feedback"] else 1]
        return f"holds a solution of {game.name!r} {then}, but here it is played {now}"
    if saved["leader"] != ours["leader"]:
        then, now = (
            "the players are simultaneous" if leader is None else f"{leader!r} leads"
            for leader in (saved["leader"], ours["leader"])
        )
        return f"holds a solution of {game.name!r} in which {then}, but here {now}"
    return None


def names_by_key(game: CompiledGame) -> dict[Key, Name]:
    """The lasting name of each key that a trajectory or its scales can hold."""
    subjects: dict[Key, Name] = {TF: ()}
    for key, state in zip(game.state_keys, game.states, strict=True):
        subjects[key] = subjects[key.as_a(Kind.INITIAL)] = (state.name,)
    subjects |= {decision.key: (decision.name,) for decision in game.decisions}
    for p, player in enumerate(game.players):
        for kind in (Kind.COST, Kind.NORM, Kind.TRANSVERSALITY, Kind.PREFERENCE):
            subjects[Key(kind, p)] = (player.name,)
        for i, state in enumerate(game.states):
            for kind in (Kind.COSTATE, Kind.FINAL):
                subjects[Key(kind, p, i)] = (player.name, state.name)
        for decision in (d for d in game.decisions if d.player == p or d.name in game.hidden):
            for kind in (Kind.STATIONARITY, Kind.OPTIMALITY):
                subjects[Key(kind, p, of=decision.key)] = (player.name, decision.name)
    for where, restrictions in (("path", game.path), ("end", game.end)):
        seen: Counter[Name] = Counter()
        for restriction in sorted(restrictions, key=lambda r: r.text):
            group = (game.players[restriction.player].name, where, restriction.source)
            subject, kink = (*group, str(seen[group])), restriction.key.as_a(Kind.KINK)
            for kind in (Kind.RESTRICTION, Kind.MULTIPLIER, Kind.SLACK, Kind.SMOOTHING, Kind.KINK):
                subjects[restriction.key.as_a(kind)] = subject
            for kind in (Kind.STATIONARITY, Kind.OPTIMALITY):
                subjects[Key(kind, restriction.player, of=kink)] = ("kink", *subject)
            seen[group] += 1
    names = {key: (str(key.kind), *subject) for key, subject in subjects.items()}
    if game.indifferent:
        names |= {key.twinned: ("twin", *name) for key, name in names.items()}
    return names | {key.dual: ("dual", *name) for key, name in names.items()}


def fingerprint(model: Model, points: Floats) -> Floats:
    """The game's equations evaluated at `points`, in an order that its declarations do not set.

    Numbers tell whether the equations have changed; their text would change with SymPy's printer.
    The rows are the rates plus any noise's variances, the initial states, and then for each player
    the running cost, the terminal cost, and its path constraints, end constraints and budgets'
    integrands, each sorted.
    """
    return np.vstack([rows for _, rows in _groups(model, points, with_kinks=True)])


def has_fingerprint(model: Model, points: Floats, saved: Floats, names: list[Name]) -> bool:
    """Whether the `saved` one is this game's. The `names` include those of its restrictions.

    The restrictions that stand for kinks are passed over, since releases may derive other ones.
    """
    kinks = Counter(name[1:3] for name in names if name[::3] == (Kind.RESTRICTION, "kink"))
    groups = list(_groups(model, points, with_kinks=False))
    ends = np.cumsum([len(rows) + kinks[name] for name, rows in groups])
    if ends[-1] != len(saved):
        return False
    for (name, rows), then in zip(groups, np.split(finite_or(saved, 0.0), ends[:-1]), strict=True):
        now, slack = finite_or(rows, 0.0), 1e-9 * np.abs(then).max(axis=1, keepdims=True)
        if kinks[name]:
            same = (np.abs(now[:, None] - then) <= slack).any(axis=1)
        else:
            same = np.abs(now - then) <= slack
        if not same.all():
            return False
    return True


def _groups(model: Model, points: Floats, *, with_kinks: bool) -> Iterator[tuple[Name, Floats]]:
    """A fingerprint's rows. A group of restrictions is named by their player and their place."""
    game, n_states, n_players = model.game, model.n_states, model.n_players
    rates, initial, path, end = (
        model.evaluate(name, points) for name in ("rates", "initial", "path", "end")
    )
    end[:n_players] += model.offsets[:, None]
    if game.noises:
        outputs = game.kernels["model_point"].values(points, None, model.inputs.vector)
        noises = outputs[n_states + n_players :][: game.noises * n_states]
        rates[:n_states] += (noises**2).reshape(game.noises, n_states, -1).sum(axis=0)
    by_name = sorted(range(n_states), key=lambda i: game.states[i].name)
    rows = [rates[by_name], initial[by_name]]
    if game.events:
        rows += [model.evaluate(name, points) for name in ("events", "conditions")]
        rows += [model.jumped(points, event)[by_name] for event in range(len(game.events))]
    yield (), np.vstack(rows)
    places = {
        "path": (path, game.path),
        "end": (end[n_players:], game.end),
        "integral": (rates[n_states + n_players :], [game.end[i] for i in model.budgets]),
    }
    for p, player in sorted(enumerate(game.players), key=lambda entry: entry[1].name):
        yield (), np.array([rates[n_states + p], end[p]])
        for where, (values, restrictions) in places.items():
            own = [r.player == p and (with_kinks or r.source != "kink") for r in restrictions]
            yield (player.name, where), np.sort(values[np.flatnonzero(own)], axis=0)
