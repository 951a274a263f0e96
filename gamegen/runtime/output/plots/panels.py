"""What goes on each pair of axes, before anything is drawn."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...game.names import by_component, name_of
from ...record import Record
from .owners import owners

MOST_PANELS = 24
"""In one group of the overview. More could not be read, and would take minutes to lay out."""

SMOOTH = 400


class Curve(NamedTuple):
    """`coordinates` are [axis, point], and `player` is None if the curve is no one's alone.

    `marks` are the points [axis, event] at which events happen. Under noise, the `band` has times,
    and the low and high values between which most paths lie.
    """

    label: str
    player: int | None
    coordinates: Floats
    marks: Floats | None = None
    band: Floats | None = None


class Panel(NamedTuple):
    """`axes` are the labels of two or three. A `path` has no time axis. `events` are times."""

    axes: tuple[str, ...]
    curves: list[Curve]
    path: bool = False
    legend: bool = False
    events: Sequence[float] = ()


Groups = dict[str, list[Panel]]
"""Panels under their headings."""


def paths_heading(record: Record) -> str:
    return "Paths, from ○ to ●" + ", with events at ◆" * bool(_event_times(record))


def overview(record: Record) -> Groups:
    """The players' paths, and then every state, control, output and costate on its own axes."""
    players = owners(record)
    named = {"States": record.states, "Controls": record.controls, "Outputs": record.outputs}
    groups = {paths_heading(record): [scene(record)] if record.inputs.game.bodies else []}
    groups |= {
        heading: [_history(record, [name], players) for name in names]
        for heading, names in named.items()
    }
    costates_heading = "Costates" + ", in current value" * record.inputs.game.fades
    groups[costates_heading] = []
    for state in record.states:
        curves = [
            Curve(player, index, np.array([record.t, costates[state]]))
            for index, (player, costates) in enumerate(record.current_costates.items())
            if state in costates
        ]
        panel = Panel(("t", f"λ for {state}"), curves, events=_event_times(record))
        groups[costates_heading] += [panel] if curves else []
    shown = {}
    for heading, panels in groups.items():
        if len(panels) > MOST_PANELS:
            heading += f" (the first {MOST_PANELS} of {len(panels)})"
        if panels:
            shown[heading] = panels[:MOST_PANELS]
    return shown


def scene(record: Record, times: Floats | None = None) -> Panel:
    """Every body's path, at these `times` from the start or else finely enough to look smooth."""
    model, game = record.model, record.inputs.game
    if times is None:
        times = np.union1d(record.elapsed, np.linspace(0, record.duration, SMOOTH))
    values = model.evaluate("positions", record.points(times))
    ends = np.cumsum([body.dimensions for body in game.bodies])
    most, curves = max(body.dimensions for body in game.bodies), []
    for body, coordinates in zip(game.bodies, np.split(values, ends[:-1]), strict=True):
        padded = np.pad(coordinates, ((0, most - body.dimensions), (0, 0)))
        curves.append(_path(record, game.players[body.player].name, body.player, times, padded))
    return Panel(tuple("xyz"[:most]), curves, path=True)


def histories(record: Record, panels: Sequence[object]) -> list[Panel]:
    players = owners(record)
    return [_history(record, _names(record, panel), players) for panel in panels]


def paths(record: Record, trajectories: Sequence[object]) -> list[Panel]:
    """One panel for all the paths in a plane, and one for all those in space."""
    players = owners(record)
    listed = [_names(record, trajectory) for trajectory in _listed(trajectories)]
    if any(len(names) not in (2, 3) for names in listed):
        raise InputError(
            "a trajectory is two or three names, and trajectories is a list of them, as in "
            "trajectories=[('x', 'y')]."
        )
    panels = []
    for dimension in sorted({len(names) for names in listed}):
        group, curves = [names for names in listed if len(names) == dimension], []
        for names in group:
            coordinates = np.array([record[name] for name in names])
            whose = {players[name] for name in names} - {None}
            player = whose.pop() if len(whose) == 1 else None
            curves.append(_path(record, ", ".join(names), player, record.elapsed, coordinates))
        axes = tuple(", ".join(dict.fromkeys(axis)) for axis in zip(*group, strict=True))
        panels.append(Panel(axes, curves, path=True, legend=len(curves) > 1))
    return panels


def _history(record: Record, names: list[str], players: dict[str, int | None]) -> Panel:
    if not names:
        raise InputError("a panel has no names. Give it a state, a control or an output.")
    periods = {c.name: c.period for c in record.inputs.game.controls if c.turns}
    curves = []
    for name in names:
        coordinates = np.array([record.t, record[name]])
        if period := periods.get(name):
            # An angle that wraps round has not passed through the values in between.
            wraps = np.flatnonzero(np.abs(np.diff(coordinates[1])) > 0.75 * period)
            coordinates = np.insert(coordinates, wraps + 1, np.nan, axis=1)
        curves.append(Curve(name, players[name], coordinates, band=record.bands.get(name)))
    return Panel(("t", ", ".join(names)), curves, False, len(curves) > 1, _event_times(record))


def _event_times(record: Record) -> list[float]:
    return [time for time in record.events.values() if time > record.inputs.start_time]


def _path(record: Record, label: str, player: int | None, times: Floats, points: Floats) -> Curve:
    events = np.array(_event_times(record)) - record.inputs.start_time
    marks = np.array([np.interp(events, times, axis) for axis in points])
    return Curve(label, player, points, marks if events.size else None)


def _listed(given: object) -> list[object]:
    return list(given) if isinstance(given, list | tuple) else [given]


def _names(record: Record, given: object) -> list[str]:
    """A vector stands for its components."""
    names, game = [str(name_of(name)) for name in _listed(given)], record.inputs.game
    return [part for name in names for part in by_component(game, {name: None})]
