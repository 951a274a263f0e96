"""Draw panels with Matplotlib."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...errors import InputError
from ...record import Record
from ..files import FilePath, as_path, replacing
from .drawing import AS_TYPED, SHARED, colour_of, draw, legend
from .panels import Groups, histories, overview, paths, paths_heading, scene

_COLUMNS = 4


def plot(
    record: Record,
    panels: Sequence[object],
    trajectories: Sequence[object],
    file: FilePath | None,
    ax: Any = None,
) -> Figure:
    if ax is not None:
        return finished(lambda _: _into(ax, record, panels, trajectories), file)
    return finished(lambda make: solution_figure(record, panels, trajectories, make=make), file)


def finished(drawn: Callable[[Callable[..., Figure]], Figure], file: FilePath | None) -> Figure:
    """A figure that is written to `file`, or else is pyplot's. `drawn` is told how to make one."""
    if file is None:
        from matplotlib import pyplot

        return drawn(pyplot.figure)
    form, figure = file_format(file), drawn(Figure)
    with replacing(file) as stream:
        figure.savefig(stream, format=form, dpi=130)
    return figure


def _into(
    ax: Any, record: Record, panels: Sequence[object], trajectories: Sequence[object]
) -> Figure:
    """Draw on the caller's axes: what is named, or else the players' paths, or else the states."""
    wanted = (paths(record, trajectories) if trajectories else []) + histories(record, panels)
    if not wanted and record.inputs.game.bodies:
        wanted = [scene(record)._replace(legend=len(record.inputs.game.bodies) > 1)]
    wanted = wanted or histories(record, [list(record.states)])
    given = list(np.ravel(np.array(ax, dtype=object)))
    if len(given) != len(wanted) or not all(isinstance(axes, Axes) for axes in given):
        raise InputError(
            f"ax has to be Matplotlib's axes, one for each panel, and there are {len(wanted)}. "
            "Put names that share axes in one list."
        )
    for axes, panel in zip(given, wanted, strict=True):
        if (axes.name == "3d") != (len(panel.axes) == 3):
            raise InputError('a path in space needs axes with projection="3d", and no other does.')
        draw(axes, panel)
    return whole_figure(given[0])


def whole_figure(axes: Axes) -> Figure:
    figure = axes.figure
    while not isinstance(figure, Figure):
        figure = figure.figure
    return figure


def file_format(file: FilePath) -> str:
    """The image format that a file's name asks for."""
    # The pgf format would hand users' names to TeX.
    known = sorted(set(FigureCanvasBase.get_supported_filetypes()) - {"pgf"})
    form = as_path(file).suffix.lower().removeprefix(".")
    if form not in known:
        raise InputError(
            f"cannot tell an image format from the name {file}. End it with one of "
            f"{', '.join(f'.{name}' for name in known)}."
        )
    return form


def solution_figure(
    record: Record,
    panels: Sequence[object] = (),
    trajectories: Sequence[object] = (),
    *,
    make: Callable[..., Figure] = Figure,
) -> Figure:
    """The overview, unless `panels` or `trajectories` name what to draw."""
    groups: Groups = {}
    if trajectories:
        groups[paths_heading(record)] = paths(record, trajectories)
    if panels:
        groups["Time histories"] = histories(record, panels)
    return figure_of(record, groups or overview(record), make)


def figure_of(record: Record, groups: Groups, make: Callable[..., Figure] = Figure) -> Figure:
    columns = min(_COLUMNS, max(map(len, groups.values())))
    width = max(6.0, 3.0 * columns, *(5.0 * len(g) for g in groups.values() if g[0].path))
    row_height = 1.9 if columns > 2 else 2.6
    heights = [
        0.35 + (4.5 if group[0].path else row_height * math.ceil(len(group) / columns))
        for group in groups.values()
    ]
    figure = make(figsize=(width, sum(heights) + 0.8), layout="constrained")
    parts = figure.subfigures(len(groups), height_ratios=heights, squeeze=False)[:, 0]
    for part, (heading, group) in zip(parts, groups.items(), strict=True):
        part.suptitle(heading, x=0.005, ha="left", fontsize="medium", fontweight="bold")
        across = len(group) if group[0].path else columns
        grid = part.add_gridspec(math.ceil(len(group) / across), across)
        for index, panel in enumerate(group):
            projection = "3d" if len(panel.axes) == 3 else None
            draw(part.add_subplot(grid[index], projection=projection), panel)

    game = record.inputs.game
    figure.suptitle(
        headline(record) + "; 90% of noisy plays lie in the bands" * bool(record.bands), **AS_TYPED
    )
    if len(game.players) > 1:
        drawn = {curve.player for group in groups.values() for p in group for curve in p.curves}
        names: dict[int | None, str] = {i: player.name for i, player in enumerate(game.players)}
        names = {i: name for i, name in (names | {None: "shared"}).items() if i in drawn}
        handles = [Line2D([], [], color=colour_of(player), lw=3) for player in names]
        legend(figure, handles, list(names.values()), loc="outside lower center", ncols=4)
    return figure


def headline(record: Record) -> str:
    state = "" if record.outcome.verified else " (not verified)"
    if not record.success:
        state = f" (an unverified attempt: {record.outcome.status})"
    return f"{record.inputs.game.package}: tf = {record.tf:.7g}{state}"


def mesh_figure(record: Record) -> Figure:
    """The width of each of the mesh's intervals, along the horizon."""
    edges = record.edges
    widths = np.diff(edges)
    figure = Figure(figsize=(9, 2.2), layout="constrained")
    axes = figure.subplots()
    axes.stairs(widths, edges, baseline=None, color=SHARED)
    axes.plot(
        edges, np.zeros_like(edges), "|", color=SHARED, transform=axes.get_xaxis_transform(), ms=12
    )
    if widths.max() > 20 * widths.min():
        axes.set_yscale("log")
    else:
        axes.set_ylim(0, 1.15 * widths.max())
    axes.set(xlabel="t", ylabel="width of interval")
    axes.spines[["top", "right"]].set_visible(False)
    return figure
