"""What goes on each pair of axes, before anything is drawn."""

from collections.abc import Iterable, Sequence
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from ...arrays import Floats
from ...errors import InputError
from ...game.names import by_component, name_of
from ...record import Record
from .captions import Caption, caption, costate_caption, stem, symbols, time_caption
from .outlines import Plane, Shape, shapes
from .owners import owners

MOST_PANELS = 24
"""In one group of the overview. More could not be read, and would take minutes to lay out."""

MOST_IN_SUMMARY = 9

SMOOTH = 400


class Curve(NamedTuple):
    """`coordinates` are [axis, point], and `player` is None if the curve is no one's alone.

    `marks` are the points [axis, event] at which events happen. Under noise, the `band` has times,
    and the low and high values between which most paths lie. A path is at the `ticks` [axis, time]
    at its panel's `times`. `seen` are observations [axis, point].
    """

    label: str
    player: int | None
    coordinates: Floats
    marks: Floats | None = None
    band: Floats | None = None
    ticks: Floats | None = None
    seen: Floats | None = None


class Panel(NamedTuple):
    """`axes` are the labels of two or three. A `path` has no time axis. `events` are times.

    `levels` are the bounds that a control reaches.
    """

    axes: tuple[Caption, ...]
    curves: list[Curve]
    path: bool = False
    legend: bool = False
    events: Sequence[float] = ()
    times: Sequence[float] = ()
    shapes: Sequence[Shape] = ()
    levels: Sequence[float] = ()


Groups = dict[str, list[Panel]]
"""Panels under their headings."""


def paths_heading(record: Record) -> str:
    return "Paths, from ○ to ●" + ", with events at ◆" * bool(_event_times(record))


def summary(record: Record) -> tuple[list[Panel], int]:
    """The paths, or else the states, and then the controls; and how many panels were left out.

    Quantities that differ only in whose they are share a panel.
    """
    game, players = record.inputs.game, owners(record)
    lead = [scene(record)] if game.bodies else []
    states = [] if lead else _alike(record, record.states, players)
    controls = _alike(record, record.controls, players)
    kept = states[: max(MOST_IN_SUMMARY - len(controls), MOST_IN_SUMMARY // 2)]
    kept = (kept + controls)[:MOST_IN_SUMMARY]
    for names in kept:
        panel = _history(record, names, players)._replace(legend=False)
        if len(names) > 1 and names[0] not in game.labels:
            shared = symbols([stem(names[0])], game.units.get(names[0], ""))
            panel = panel._replace(axes=(panel.axes[0], shared))
        lead.append(panel)
    return lead, len(states + controls) - len(kept)


def _alike(record: Record, names: Iterable[str], players: dict[str, int | None]) -> list[list[str]]:
    game, groups = record.inputs.game, dict[object, list[str]]()
    for name in names:
        key: object = game.labels.get(name, stem(name)), game.units.get(name)
        whose = [players[other] for other in [*groups.get(key, []), name]]
        if None in whose or len(set(whose)) < len(whose):
            key = name
        groups.setdefault(key, []).append(name)
    return list(groups.values())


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
        axes = time_caption(record.inputs.game), costate_caption(state)
        panel = Panel(axes, curves, events=_event_times(record))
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
    axes = []
    for axis, letter in enumerate("xyz"[:most]):
        names = {body.names[axis] or "" for body in game.bodies if axis < body.dimensions}
        units, labels = (
            {texts.get(name, "") for name in names} for texts in (game.units, game.labels)
        )
        is_named = len(game.bodies) == 1 or (len(labels) == 1 and "" not in labels)
        unit = units.pop() if len(units) == 1 else ""
        axes.append(caption(game, *names) if is_named and all(names) else symbols([letter], unit))

    def plane(index: int) -> Plane:
        rows, body = slice(ends[index] - 2, ends[index]), game.bodies[index]
        return Plane(body.player, body.states, lambda at: model.evaluate("positions", at)[rows])

    planes = [plane(i) for i, body in enumerate(game.bodies) if len(body.states) == most == 2]
    return _in_a_plane(record, axes, curves, planes)


def _in_a_plane(
    record: Record, axes: Iterable[Caption], curves: list[Curve], planes: list[Plane]
) -> Panel:
    times = _tick_times(record).tolist()
    return Panel(tuple(axes), curves, True, times=times, shapes=list(shapes(record, planes)))


def _tick_times(record: Record) -> Floats:
    """Round times at equal steps, clear of the two ends."""
    start, end = record.inputs.start_time, record.end
    times = np.asarray(MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(start, end))
    return times[np.abs(times - (start + end) / 2) < 0.48 * (end - start)]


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
        game, planes = record.inputs.game, list[Plane]()
        for names in group:
            coordinates = np.array([record[name] for name in names])
            whose = {players[name] for name in names} - {None}
            player = whose.pop() if len(whose) == 1 else None
            curves.append(_path(record, ", ".join(names), player, record.elapsed, coordinates))
            if dimension == 2 and {*names} <= {*record.states}:
                states = [list(game.keys).index(name) for name in names]
                planes.append(Plane(player, states, itemgetter(np.add(states, 2))))
        axes = (caption(game, *axis) for axis in zip(*group, strict=True))
        panels.append(_in_a_plane(record, axes, curves, planes)._replace(legend=len(curves) > 1))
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
    game, levels = record.inputs.game, set()
    for control in (c for c in game.controls if c.name in names and not c.turns):
        values = record[control.name]
        for bound in record.inputs.limits(control):
            if np.abs(values - bound).min() <= 1e-3 * (np.ptp(values) or abs(values[0])):
                levels.add(bound)
    axes = time_caption(game), caption(game, *names)
    return Panel(axes, curves, False, len(curves) > 1, _event_times(record), levels=sorted(levels))


def _event_times(record: Record) -> list[float]:
    return [time for time in record.events.values() if time > record.inputs.start_time]


def _path(record: Record, label: str, player: int | None, times: Floats, points: Floats) -> Curve:
    marks, ticks = (
        np.array([np.interp(np.subtract(at, record.inputs.start_time), times, x) for x in points])
        for at in (_event_times(record), _tick_times(record))
    )
    return Curve(label, player, points, marks if marks.size else None, ticks=ticks)


def _listed(given: object) -> list[object]:
    return list(given) if isinstance(given, list | tuple) else [given]


def _names(record: Record, given: object) -> list[str]:
    """A vector stands for its components."""
    names, game = [str(name_of(name)) for name in _listed(given)], record.inputs.game
    return [part for name in names for part in by_component(game, {name: None})]
