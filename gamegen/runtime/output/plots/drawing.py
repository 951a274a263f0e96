"""Draw one panel on Matplotlib's axes, with users' names as they were typed."""

from collections import Counter
from typing import Any

from matplotlib.lines import Line2D

from ..labels import as_label
from .panels import Panel

# Okabe and Ito's colours, which readers with any kind of colour vision can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
SHARED = "#444444"
_DASHES = ("-", "--", ":", "-.")
AS_TYPED: dict[str, Any] = {"parse_math": False, "usetex": False}


def draw(axes: Any, panel: Panel) -> None:
    lines = []
    seen: Counter[int | None] = Counter()
    for order, curve in enumerate(panel.curves):
        colour = colour_of(curve.player)
        # Curves with no legend are several players' costates, which often coincide.
        nth = seen[curve.player] if panel.legend or panel.path else order
        dashes = _DASHES[nth % len(_DASHES)]
        seen[curve.player] += 1
        lines += axes.plot(*curve.coordinates, color=colour, linestyle=dashes)
        if curve.band is not None:
            axes.fill_between(*curve.band, color=colour, alpha=0.2, linewidth=0)
        if panel.path:
            axes.plot(*curve.coordinates[:, :1], "o", color=colour, markerfacecolor="white")
            axes.plot(*curve.coordinates[:, -1:], "o", color=colour)
        if curve.marks is not None:
            axes.plot(*curve.marks, "D", color=colour, markersize=4.5)
    for time in panel.events:
        axes.axvline(time, color=SHARED, linewidth=0.7, linestyle=":")
    for letter, label in zip("xyz", panel.axes, strict=False):
        getattr(axes, f"set_{letter}label")(as_label(label), **AS_TYPED)
    if panel.legend:
        legend(axes, lines, [curve.label for curve in panel.curves], fontsize="small")
    axes.tick_params(labelsize="small")
    axes.ticklabel_format(useOffset=False, scilimits=(-3, 5))
    if len(panel.axes) == 3:
        axes.set_box_aspect(None, zoom=0.88)
        return
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
    box = axes.dataLim
    if panel.path and 0.05 * box.width < box.height < 20 * box.width:
        axes.set_aspect("equal", adjustable="datalim")
    elif box.height < 1e-5 * abs(box.y0):
        # Zooming in on a constant would show only its rounding error.
        axes.set_ylim(box.y0 - 0.1 * abs(box.y0), box.y0 + 0.1 * abs(box.y0))


def legend(holder: Any, handles: list[Line2D], labels: list[str], **placing: Any) -> None:
    # Matplotlib would drop a label that starts with an underscore, so the text goes in afterwards.
    made = holder.legend(handles, ["-"] * len(handles), frameon=False, **placing)
    for text, label in zip(made.get_texts(), labels, strict=True):
        text.set(text=as_label(label), **AS_TYPED)


def colour_of(player: int | None) -> str:
    return SHARED if player is None else _COLOURS[player % len(_COLOURS)]
