"""Draw panels with Matplotlib."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...errors import InputError
from ...record import Record
from ..files import FilePath, as_path, replacing
from .captions import AS_TYPED, time_caption
from .drawing import OBSTACLE, OUTLINES, SHARED, colour_of, dashes_of, draw, legend
from .panels import Panel, histories, overview, paths, scene, summary

_COLUMNS = 4

WIDTH = 7.0
"""Inches, as across the two columns of a journal's page."""


def plot(
    record: Record,
    panels: Sequence[object],
    trajectories: Sequence[object],
    file: FilePath | None,
    ax: Any = None,
    everything: bool = False,
) -> Figure:
    if everything and (panels or trajectories or ax is not None):
        raise InputError("everything=True makes a figure of its own. Give it no names and no ax.")
    if everything:
        return finished(lambda make: overview_figure(record, make), file)
    if ax is not None:
        return finished(lambda _: _into(ax, record, panels, trajectories), file)
    return finished(lambda make: solution_figure(record, panels, trajectories, make=make), file)


def finished(drawn: Callable[[Callable[..., Figure]], Figure], file: FilePath | None) -> Figure:
    """A figure that is written to `file`, or else is pyplot's. `drawn` is told how to make one."""
    if file is None:
        from matplotlib import pyplot

        return drawn(pyplot.figure)
    form, figure = file_format(file), drawn(Figure)
    # Journals refuse the Type 3 fonts that Matplotlib would embed.
    with replacing(file) as stream, rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):
        figure.savefig(stream, format=form, dpi=300 if figure.get_figwidth() <= WIDTH else 130)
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
    """The summary, unless `panels` or `trajectories` name what to draw."""
    named = (paths(record, trajectories) if trajectories else []) + histories(record, panels)
    shown, left_out = (named, 0) if named else summary(record)
    figure = figure_of(record, shown, make)
    if left_out:
        note = f"{left_out} more panels are left out. Name them, or ask for everything."
        figure.suptitle(" ".join([caveat(record), note]).strip(), fontsize="small", **AS_TYPED)
    return figure


def figure_of(record: Record, panels: list[Panel], make: Callable[..., Figure]) -> Figure:
    """For a paper: any paths on the left, and the histories beside them or in columns."""
    planes, rest = ([p for p in panels if p.path == wanted] for wanted in (True, False))
    is_beside = len(planes) == 1 and 0 < len(rest) <= 3
    columns = 1 if is_beside else min(len(rest), 2 if len(rest) in (2, 4) else 3)
    rows = math.ceil(len(rest) / max(columns, 1))
    heights = [3.9] * bool(planes) + [2.3 if rows == 1 else 1.7] * (0 if is_beside else rows)
    width = WIDTH if len(panels) > 1 else 0.65 * WIDTH
    figure = make(figsize=(width, sum(heights) + 0.4), layout="constrained")
    if is_beside:
        grid = figure.add_gridspec(rows, 2, width_ratios=[1.6, 1])
        cells = [grid[:, 0], *(grid[row, 1] for row in range(rows))]
    else:
        across, first = max(len(planes), 1) * max(columns, 1), bool(planes)
        grid = figure.add_gridspec(len(heights), across, height_ratios=heights)
        step = across // max(len(planes), 1)
        cells = [grid[0, i * step : (i + 1) * step] for i in range(len(planes))]
        step = across // max(columns, 1)
        places = (divmod(index, columns) for index in range(len(rest)))
        cells += [grid[first + row, i * step : (i + 1) * step] for row, i in places]
    for index, (cell, panel) in enumerate(zip(cells, planes + rest, strict=True)):
        axes = figure.add_subplot(cell, projection="3d" if len(panel.axes) == 3 else None)
        draw(axes, panel)
        if not panel.path and index + columns < len(panels):
            axes.set_xlabel("")
    if columns == 1:
        figure.align_ylabels(figure.axes[len(planes) :])
    if text := caveat(record):
        figure.suptitle(text, **AS_TYPED)
    _add_key(figure, record, panels)
    return figure


def overview_figure(record: Record, make: Callable[..., Figure] = Figure) -> Figure:
    """Every state, control, output and costate on its own axes, under headings."""
    groups = overview(record)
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

    figure.suptitle(headline(record), **AS_TYPED)
    _add_key(figure, record, [panel for group in groups.values() for panel in group])
    return figure


def _add_key(figure: Figure, record: Record, panels: list[Panel]) -> None:
    """The players, and then what the marks and shapes stand for."""
    game, curves = record.inputs.game, [curve for panel in panels for curve in panel.curves]
    names: dict[int | None, str] = {i: player.name for i, player in enumerate(game.players)}
    drawn = {curve.player for curve in curves}
    key: list[tuple[Any, str]] = [
        (Line2D([], [], color=colour_of(player), linestyle=dashes_of(player)), name)
        for player, name in (names | {None: "shared"}).items()
        if len(game.players) > 1 and player in drawn and drawn != {None}
    ]

    def mark(marker: str, **look: Any) -> Line2D:
        return Line2D([], [], marker=marker, linestyle="", color=SHARED, **look)

    for times in [panel.times for panel in panels if len(panel.times) > 1][:1]:
        key.append((mark("o", ms=5, markerfacecolor="white"), "start"))
        key.append((mark("o", ms=2.8), f"Δt = {times[1] - times[0]:.3g} {game.time_unit}".strip()))
    if any(curve.marks is not None for curve in curves):
        key.append((mark("D", ms=4.5), "event"))
    if any(curve.seen is not None for curve in curves):
        key.append((mark(".", ms=3.5), "observed"))
    if any(curve.band is not None for curve in curves):
        key.append((Patch(color=SHARED, alpha=0.2, linewidth=0), "90% of noisy plays"))
    if any(s.kind == "limit" and s.bodies.shape[1] > 1 for p in panels for s in p.shapes):
        key.append((mark("+", ms=5), "closest"))
    kinds = {shape.kind for panel in panels for shape in panel.shapes}
    kinds |= {"limit" for panel in panels if panel.levels}
    for kind in filter(kinds.__contains__, OUTLINES):
        line = Line2D([], [], **OUTLINES[kind])
        key.append((Patch(color=OBSTACLE) if kind == "obstacle" else line, kind))
    if key:
        most = int(figure.get_figwidth() / (0.5 + 0.05 * max(len(text[:40]) for _, text in key)))
        columns = math.ceil(len(key) / math.ceil(len(key) / max(most, 1)))
        place = {"loc": "outside lower center", "ncols": columns, "columnspacing": 1.4}
        legend(figure, [h for h, _ in key], [text for _, text in key], fontsize="small", **place)


def caveat(record: Record) -> str:
    """A verified answer has no title, since a paper gives it a caption."""
    return "" if record.outcome.verified else headline(record)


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
    time = time_caption(record.inputs.game)
    axes.set_xlabel(time.text, **time.keywords)
    axes.set_ylabel("width of interval")
    axes.spines[["top", "right"]].set_visible(False)
    return figure
