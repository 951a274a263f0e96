"""Draw one panel on Matplotlib's axes, with users' names as they were typed."""

from collections import Counter
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from ...arrays import TINY, Floats
from ..labels import as_label
from .captions import AS_TYPED
from .outlines import Shape
from .panels import Curve, Panel

# Okabe and Ito's colours, which readers with any kind of colour vision can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
SHARED = "#444444"
_DASHES = ("-", "--", "-.", ":")
OBSTACLE = "#D9D9D9"
OUTLINES: dict[str, dict[str, Any]] = {
    "obstacle": {"color": "#888888", "linestyle": "-", "linewidth": 0.7},
    "limit": {"color": "#888888", "linestyle": ":", "linewidth": 0.9},
    "ending": {"color": SHARED, "linestyle": "-", "linewidth": 0.8},
}


def draw(axes: Any, panel: Panel) -> None:
    lines = []
    seen: Counter[int | None] = Counter()
    for curve in panel.curves:
        colour = colour_of(curve.player)
        dashes = dashes_of(curve.player, seen[curve.player])
        seen[curve.player] += 1
        lines += axes.plot(*curve.coordinates, color=colour, linestyle=dashes, linewidth=1.4)
        if curve.band is not None:
            axes.fill_between(*curve.band, color=colour, alpha=0.2, linewidth=0)
        if panel.path:
            axes.plot(*curve.coordinates[:, :1], "o", color=colour, markerfacecolor="white", ms=5)
            axes.plot(*curve.coordinates[:, -1:], "o", color=colour, ms=5)
        if curve.seen is not None:
            axes.plot(*curve.seen, ".", color=colour, markersize=3.5, alpha=0.6)
        if curve.marks is not None:
            axes.plot(*curve.marks, "D", color=colour, markersize=4.5)
    for time in panel.events:
        axes.axvline(time, color=SHARED, linewidth=0.7, linestyle=":")
    for level in panel.levels:
        axes.axhline(level, zorder=1, **OUTLINES["limit"])
    if panel.times:
        _mark_times(axes, panel)
    for shape in panel.shapes:
        _outline(axes, shape)
    for letter, caption in zip("xyz", panel.axes, strict=False):
        getattr(axes, f"set_{letter}label")(caption.text, **caption.keywords)
    if panel.legend:
        legend(axes, lines, [curve.label for curve in panel.curves], fontsize="small")
    axes.tick_params(labelsize="small")
    axes.ticklabel_format(useOffset=False, scilimits=(-3, 5))
    if len(panel.axes) == 3:
        axes.set_box_aspect(None, zoom=0.88)
        return
    axes.grid(alpha=0.25, linewidth=0.5)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    box = axes.dataLim
    if panel.path and 0.05 * box.width < box.height < 20 * box.width:
        axes.set_aspect("equal", adjustable="datalim")
    elif box.height < 1e-5 * abs(box.y0):
        # Zooming in on a constant would show only its rounding error.
        axes.set_ylim(box.y0 - 0.1 * abs(box.y0), box.y0 + 0.1 * abs(box.y0))


def _mark_times(axes: Any, panel: Panel) -> None:
    """In a plane, each mark has its time beside it, unless another is already written there."""
    ticked = [(curve, curve.ticks) for curve in panel.curves if curve.ticks is not None]
    for curve, ticks in ticked:
        axes.plot(*ticks, "o", color=colour_of(curve.player), markersize=2.8)
    if len(panel.axes) == 3:
        return
    everywhere = np.hstack([curve.coordinates for curve in panel.curves])
    spans = np.ptp(everywhere, axis=1) + TINY
    spans[:] = spans.max() if spans.max() < 20 * spans.min() else spans
    written = [curve.coordinates[:, end] / spans for curve in panel.curves for end in (0, -1)]
    for curve, ticks in ticked:
        for time, tick in zip(panel.times, ticks.T, strict=True):
            normal = _normal(curve, tick, spans)
            others = np.vstack([everywhere.T / spans, *written])
            spots = [tick / spans + side * 0.035 * normal for side in (1, -1)]
            rooms = [np.hypot(*(others - spot).T).min() for spot in spots]
            side = int(rooms[1] > 1.1 * rooms[0])
            if np.hypot(*(written - spots[side]).T).min() > 0.045:
                written.append(spots[side])
                offset = (1 - 2 * side) * normal * [10, 7.5]
                look = {"ha": "center", "va": "center", "fontsize": 7}
                colour = colour_of(curve.player)
                axes.annotate(
                    f"{time:.10g}", tick, offset, textcoords="offset points", color=colour, **look
                )


def _normal(curve: Curve, point: Floats, spans: Floats) -> Floats:
    """The unit vector to the right of the path, where it passes this point."""
    path = curve.coordinates.T / spans
    nearest = int(np.hypot(*(path - point / spans).T).argmin())
    x, y = path[min(nearest + 2, len(path) - 1)] - path[max(nearest - 2, 0)]
    return np.array([y, -x]) / np.hypot(x, y) if x or y else np.array([0.0, 1.0])


def _outline(axes: Any, shape: Shape) -> None:
    """The view takes in a shape that is closed and near the paths, and only cuts any other."""
    view, look = axes.dataLim.get_points().copy(), OUTLINES[shape.kind]
    if shape.kind == "obstacle":
        axes.contourf(*shape.places, shape.gaps, [-np.inf, 0], colors=[OBSTACLE], zorder=0.2)
    plural = {f"{name}s": [value] for name, value in look.items()}
    contour = axes.contour(*shape.places, shape.gaps, [0], zorder=1, **plural)
    if shape.kind == "limit" and shape.bodies.shape[1] > 1:
        axes.plot(*shape.bodies, "+", color=SHARED, markersize=5, markeredgewidth=0.8)
    for each in axes.collections:
        each.sticky_edges.x[:] = each.sticky_edges.y[:] = []
    axes.dataLim.set_points(view)
    line, span = contour.get_paths()[0].vertices, np.ptp(view, axis=0).max()
    # A legend keeps clear of lines, and knows nothing of contours.
    axes.add_artist(Line2D(line[:, 0], line[:, 1], linestyle=""))
    beyond = np.maximum(view[0] - line, line - view[1]).max(axis=1)
    if beyond.min(initial=np.inf) < 0.15 * span:
        axes.update_datalim(line if beyond.max() < 0.5 * span else line[[beyond.argmin()]])
    axes.autoscale()


def dashes_of(player: int | None, earlier: int = 0) -> Any:
    """Players differ in their dashes too, for print. So do one player's curves on one panel."""
    return _DASHES[((player or 0) + earlier) % len(_DASHES)]


def legend(holder: Any, handles: list[Any], labels: list[str], **placing: Any) -> None:
    # Matplotlib would drop a label that starts with an underscore, so the text goes in afterwards.
    made = holder.legend(handles, ["-"] * len(handles), frameon=False, **placing)
    for text, label in zip(made.get_texts(), labels, strict=True):
        text.set(text=as_label(label), **AS_TYPED)


def colour_of(player: int | None) -> str:
    return SHARED if player is None else _COLOURS[player % len(_COLOURS)]
