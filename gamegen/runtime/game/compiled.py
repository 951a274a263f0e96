"""A compiled game: its description joined to its kernels."""

import importlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import unknown_name
from ..native import kernels
from .description import (
    Body,
    Decision,
    Event,
    Flip,
    Horizon,
    Lookup,
    Method,
    Outline,
    Player,
    Problem,
    Region,
    Restriction,
    State,
    Surface,
    Switch,
    keyed,
)
from .keys import Key, Kind
from .tables import Table

LARGEST_FACTOR = 200_000_000
"""A bound on intervals times the square of an interval's unknowns, which memory grows with."""


class CompiledGame:
    """Immutable once made, so any number of solvers and threads may share it."""

    def __init__(self, description: Path, capsule: object, package: str) -> None:
        entry = json.loads(Path(description).read_text(encoding="utf-8"))
        self.package = package
        self.kernels = kernels(capsule)
        self.name: str = entry["name"]
        self.equilibrium: str = entry["equilibrium"]
        self.has_leader = self.equilibrium in ("stackelberg", "saddle")
        self.zero_sum: bool = entry["zero_sum"]
        self.followers: list[int] = entry["followers"]
        self.parameters: dict[str, float] = entry["parameters"]
        self.states = [State(**state) for state in entry["states"]]
        self.controls = [Decision(**keyed(control)) for control in entry["controls"]]
        self.choices = [Decision(**keyed(choice)) for choice in entry["choices"]]
        self.outputs: list[str] = entry["outputs"]
        self.players = [Player(**player) for player in entry["players"]]
        self.cooperates: bool = entry["cooperates"]
        self.shown_players = self.players[self.cooperates :]
        """Those who cooperate come after a planner, who makes all their decisions."""
        self.deciders = self.players[: 1 if self.cooperates else None]
        self.fades = any(player.fading is not None for player in self.players)
        self.discounted = [player for player in self.players if player.discount is not None]
        self.bodies = [Body(**body) for body in entry["bodies"]]
        self.outlines = [Outline(**outline) for outline in entry["outlines"]]
        self.labels: dict[str, str] = entry["labels"]
        self.units: dict[str, str] = entry["units"]
        self.time_unit: str = entry["time_unit"]
        self.horizon = Horizon(**entry["horizon"])
        self.path = [Restriction(**keyed(restriction)) for restriction in entry["path"]]
        self.end = [Restriction(**keyed(restriction)) for restriction in entry["end"]]
        shared = [i for i, restriction in enumerate(self.end) if restriction.source == "ending"]
        self.endings = [i for i in shared if self.end[i].player == self.end[shared[0]].player]
        self.weights = [Key.parse(text) for text in entry["weights"]]
        self.flips = [Flip(**keyed(flip)) for flip in entry["flips"]]
        self.lookups = [Lookup(**lookup) for lookup in entry["lookups"]]
        self.switches = [Switch(**switch) for switch in entry["switches"]]
        self.surfaces = [Surface(**surface) for surface in entry["surfaces"]]
        self.bends = any(surface.bends for surface in self.surfaces)
        self.end_switches: list[str] = entry["end_switches"]
        self.partial_calls: list[str] = entry["partial_calls"]
        self.hidden = frozenset(entry["hidden"])
        self.vectors: dict[str, int] = entry["vectors"]
        self.tables = {table["name"]: Table(**table) for table in entry["tables"]}
        self.events = [
            Event(**event | {"choices": list(map(Key.parse, event["choices"]))})
            for event in entry["events"]
        ]
        self.named_events = {m.name: m for m in self.events if m.name is not None}
        self.timings = {m.choices[0]: m for m in self.events if m.direct}
        """The choices that are the time of an event."""
        self.event_switches: list[tuple[int, str]] = entry["event_switches"]
        self.feedback: Method | None = entry["feedback"] and Method(entry["feedback"])
        self.region: Region | None = entry["region"] and Region(**entry["region"])
        self.has_one_ending = len(self.endings) == 1 or bool(self.region and self.endings)
        """Whether a simulation can tell when the game ends."""
        self.noises: int = entry["noises"]
        self.leader: int | None = entry["owner"] if self.equilibrium == "stackelberg" else None
        if entry["game"]:
            # A feedback game has an open-loop problem only if its path is an extremal.
            self.problem = Problem(entry["game"], self.kernels)
        self.responses: dict[int, Problem] = {
            response["owner"]: Problem(response, self.kernels) for response in entry["responses"]
        }
        self.joint: Problem | None = entry["joint"] and Problem(
            entry["joint"], self.kernels, self.followers
        )
        self.has_potential: bool = entry["potential"]
        """Whether the joint cost is a potential of the game, whatever the parameters are."""
        self.indifferent: Problem | None = entry["indifferent"] and Problem(
            entry["indifferent"], self.kernels
        )
        self.ways: list[str] = entry["ways"]
        self.may_start_over = "model_over" in self.kernels
        self.shared = {r.key: r.shares for r in self.path + self.end if r.shares}
        if entry["game"] and not self.followers:
            self.responses[0] = self.problem

        self.state_keys = [Key.state(i) for i in range(len(self.states))]
        self.shown_states = [state for state in self.states if not state.hidden]
        self.shown_keys = self.state_keys[: len(self.shown_states)]
        self.shown_decisions = [
            d for d in self.controls + self.choices if d.name not in self.hidden
        ]
        self.control_keys = [control.key for control in self.controls]
        self.decisions = self.controls + self.choices
        self.keys = {s.name: key for s, key in zip(self.states, self.state_keys, strict=True)}
        self.keys |= {decision.name: decision.key for decision in self.decisions}
        self.ranges = [d for d in self.decisions if d.low is not None and d.high is not None]

        moving = self.problem.moving if entry["game"] else self.keys.values()
        # A multiplier and its slack are eliminated at their own node, and fill in nothing.
        dense = sum(key.kind not in (Kind.MULTIPLIER, Kind.SLACK) for key in moving)
        self.most_intervals = max(LARGEST_FACTOR // (5 * dense) ** 2, 100)

        # The kernels' parameters: the game's, initial states, tf, start, choices, weights, tables.
        self.first_state = len(self.parameters)
        self.first_choice = self.first_state + len(self.states) + 2
        self.first_weight = self.first_choice + len(self.choices)
        self.first_table = self.first_weight + len(self.weights)
        fits = [table.coefficients(table.values) for table in self.tables.values()]
        self.defaults = np.concatenate([np.zeros(self.first_table), *fits])
        self.defaults[: self.first_state] = list(self.parameters.values())
        names = [*self.parameters, *(state.name for state in self.shown_states)]
        self.places = {name: i for i, name in enumerate(names)}
        self.settable = {name: i for name, i in self.places.items() if name not in self.hidden}

    def __reduce__(self) -> tuple[Any, ...]:
        return game_of, (self.package,)

    def player_index(self, player: object) -> int:
        """The index of a player, given its name or anything with that `name`."""
        name, names = getattr(player, "name", player), [p.name for p in self.players]
        if name not in names:
            raise unknown_name(name, "player", names)
        return names.index(str(name))

    def problem_of(self, keys: Iterable[Key]) -> Problem:
        """The form of the game whose solution has these keys."""
        return (
            self.indifferent if self.indifferent and any(key.twin for key in keys) else self.problem
        )

    def ways_of(self, player: int | None) -> list[int]:
        """Which end restrictions are the player's ways to end the game, in the order of `ways`."""
        return [i for i, r in enumerate(self.end) if r.source == "way" and r.player == player]


def game_of(package: str) -> CompiledGame:
    """The game of the generated package with that name."""
    game: CompiledGame = importlib.import_module(package)._GAME
    return game
