"""Draw a sweep's results, with its failures marked."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..runtime.arrays import Floats
from ..runtime.errors import unknown_name
from ..runtime.output.files import FilePath
from ..runtime.output.labels import as_label
from ..runtime.output.plots.captions import AS_TYPED
from ..runtime.output.plots.drawing import colour_of, legend
from ..runtime.output.plots.figures import finished
from .layout import Layout
from .records import Result, SweepError

_MARKERS = "x+*1v^<>"
_FAILED = "#B00020"


def varied(scenarios: Sequence[Mapping[str, float]]) -> list[str]:
    """The one or two names whose values differ between scenarios."""
    names = dict.fromkeys(name for values in scenarios for name in values)
    found = [name for name in names if len({values.get(name) for values in scenarios}) > 1]
    if len(found) not in (1, 2):
        raise SweepError(
            f"a plot is a curve over one varied name or a map over two, and these scenarios vary "
            f"{len(found)}. Sweep one or two at a time, as with --grid."
        )
    return found


def drawn_columns(layout: Layout, column: str | None) -> list[str]:
    game, answers = layout.game, layout.header[len(layout.inputs) + 2 : -1]
    if column is None:
        return answers[:1] if game.horizon.free else answers[1 : 1 + len(game.shown_players)]
    if column not in answers:
        raise SweepError(str(unknown_name(column, "column of numbers", answers)))
    return [column]


def chart(
    layout: Layout, results: Sequence[Result], column: str | None, file: FilePath | None
) -> Figure:
    names, columns = varied([r.values for r in results]), drawn_columns(layout, column)
    places = np.array([[result.values.get(name, np.nan) for result in results] for name in names])
    statuses, rows = np.array([r.status for r in results]), [layout.row(r) for r in results]

    def drawn(make: Callable[..., Figure]) -> Figure:
        figure = make(figsize=(1.4 + 5 * len(columns), 4.8), layout="constrained")
        handles: dict[str, Line2D] = {}
        for axes, name in zip(
            figure.subplots(1, len(columns), squeeze=False)[0], columns, strict=True
        ):
            values = np.array([row[layout.header.index(name)] for row in rows], dtype=float)
            (_curve if len(names) == 1 else _map)(axes, places, values, name)
            for letter, label in zip("xy", names, strict=False):
                getattr(axes, f"set_{letter}label")(as_label(label), **AS_TYPED)
            handles = _mark_failures(axes, places, statuses)
        if handles:
            legend(
                figure, list(handles.values()), list(handles), loc="outside lower center", ncols=4
            )
        figure.suptitle(layout.game.package, **AS_TYPED)
        return figure

    return finished(drawn, file)


def _curve(axes: Any, places: Floats, values: Floats, name: str) -> None:
    order = np.argsort(places[0])
    axes.plot(places[0, order], values[order], "-o", color=colour_of(0), ms=4)
    axes.set_ylabel(as_label(name), **AS_TYPED)
    axes.grid(alpha=0.25)


def _map(axes: Any, places: Floats, values: Floats, name: str) -> None:
    """A cell for each scenario if they fill a grid, and otherwise a dot."""
    (xs, across), (ys, up) = (np.unique(row, return_inverse=True) for row in places)
    if len(set(zip(across, up, strict=True))) == len(xs) * len(ys):
        cells = np.full((len(ys), len(xs)), np.nan)
        cells[up, across] = values
        shown = axes.pcolormesh(xs, ys, cells, shading="nearest")
    else:
        shown = axes.scatter(*places, c=values)
    axes.figure.colorbar(shown, ax=axes).set_label(as_label(name), **AS_TYPED)


def _mark_failures(axes: Any, places: Floats, statuses: np.ndarray) -> dict[str, Line2D]:
    """On a curve they have no height, so they stand along its foot."""
    handles = {}
    for order, status in enumerate(sorted(set(statuses.tolist()) - {"solved"})):
        x, *y = places[:, statuses == status]
        placing = {} if y else {"transform": axes.get_xaxis_transform()}
        height, marker = y[0] if y else np.full(len(x), 0.03), _MARKERS[order % len(_MARKERS)]
        (handles[status],) = axes.plot(x, height, marker, color=_FAILED, **placing)
    return handles
