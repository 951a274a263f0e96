"""Draw a feedback answer's value, or one of its controls, over one or two states."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ...arrays import Floats
from ...errors import InputError, unknown_name
from ...feedback.grids.grid import Box
from ...feedback.readings import map_of, read_strategy, read_value
from ...game.inputs import finite
from ...game.names import by_component
from ...record import Record
from ..files import FilePath
from ..labels import as_label
from .captions import AS_TYPED, Caption, caption
from .drawing import SHARED, legend
from .figures import caveat, finished, whole_figure

POINTS, LEVELS = 401, 22
_ESCAPE, _TARGET, _OBSTACLE, _BARRIER, _PLAY = "#E8E8E8", "#FFFFFF", "#777777", "#000000", "#D55E00"

_DIVERGING = LinearSegmentedColormap.from_list("control", ["#AF8DC3", "#F7F7F7", "#7FBF7B"])

JUMP = 6
"""A barrier is where the value changes so many times faster than it does nearby."""


def plot_map(
    record: Record,
    axes: list[object],
    of: object,
    at: Mapping[Any, float] | None,
    t: float | None,
    ax: Any,
    file: FilePath | None,
) -> Figure:
    picture = _Picture(record, [str(getattr(axis, "name", axis)) for axis in axes], of, at or {}, t)
    if ax is None:
        return finished(picture.figure, file)
    if not isinstance(ax, Axes):
        raise InputError("ax has to be one of Matplotlib's axes.")
    picture.draw(ax)
    return finished(lambda _: whole_figure(ax), file)


def map_figure(record: Record, names: list[str]) -> Figure:
    return _Picture(record, names, None, {}, None).figure(Figure)


class _Picture:
    """States that are not drawn are held at their initial values, unless `at` has them."""

    def __init__(
        self, record: Record, names: list[str], of: object, at: Mapping[Any, float], t: float | None
    ) -> None:
        game, self._record, self._names, self._map = (
            record.inputs.game,
            record,
            names,
            map_of(record),
        )
        states = [state.name for state in game.states]
        held = {
            name: finite(x, f"at[{name!r}]") for name, x in by_component(game, dict(at)).items()
        }
        for name in [*names, *held]:
            if name not in states:
                raise unknown_name(name, "state", states)
        if len(set(names)) < len(names):
            raise InputError(f"x and y are both {names[0]!r}. Give two different states, or one.")
        self._held = {s: held.get(s, float(record[s][0])) for s in states if s not in names}
        self._ticks = [np.linspace(*self._sides(states.index(name)), POINTS) for name in names]
        self._mesh = np.meshgrid(*self._ticks)
        where = self._held | dict(zip(names, self._mesh, strict=True))
        values = read_value(record, where, t)
        first = game.shown_players[self._map.isaacs.minimiser if self._map else 0].name
        self._of = first if of is None else str(getattr(of, "name", of))
        controls = by_component(game, read_strategy(record, where, t))
        if self._of not in values | controls:
            raise unknown_name(self._of, "control or player", values | controls)
        self._is_control, self._value = self._of in controls, values[first]
        self._shown = (values | controls)[self._of]
        self._target = self._breach = None
        if self._map:
            isaacs, points = (
                self._map.isaacs,
                np.broadcast_arrays(*(where[name] for name in states)),
            )
            elapsed = np.array([0.0 if t is None else t - record.inputs.start_time])
            gaps = isaacs.gaps(elapsed, np.reshape(points, (len(states), -1)))
            self._target = isaacs.target(gaps, isaacs.sides(gaps)).reshape(self._value.shape)
            self._breach = isaacs.breach(gaps).reshape(self._value.shape)

    def _sides(self, state: int) -> tuple[float, float]:
        """The region's, or else those of the play with a margin."""
        if self._record.inputs.game.region:
            box = Box.of(self._record.inputs)
            return box.low[state], box.high[state]
        along = self._record[self._record.inputs.game.states[state].name]
        margin = 0.25 * (np.ptp(along) or abs(along[0]) or 1.0)
        return along.min() - margin, along.max() + margin

    def figure(self, make: Callable[..., Figure]) -> Figure:
        figure = make(figsize=(5, 4.4 if len(self._names) == 2 else 3.2), layout="constrained")
        if text := caveat(self._record):
            figure.suptitle(text, **AS_TYPED)
        self.draw(figure.subplots())
        return figure

    def draw(self, axes: Axes) -> None:
        game = self._record.inputs.game
        label = (
            caption(game, self._of)
            if self._is_control
            else Caption(f"value of {as_label(self._of)}")
        )
        shown = np.ma.masked_invalid(self._shown)
        keys = (
            self._over_two(axes, shown, label)
            if len(self._names) == 2
            else self._over_one(axes, shown, label)
        )
        for letter, name in zip("xy", self._names, strict=False):
            side = caption(game, name)
            getattr(axes, f"set_{letter}label")(side.text, **side.keywords)
        axes.tick_params(labelsize="small")
        held = ", ".join(f"{as_label(name)} = {x:.4g}" for name, x in list(self._held.items())[:5])
        axes.set_title(held and f"at {held}", fontsize="medium", **AS_TYPED)
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 4, "ncols": 5}
        legend(axes, list(keys.values()), list(keys), fontsize="small", **place)

    def _areas(self) -> dict[str, tuple[Floats, str]]:
        """Those that there are, each as a function that is positive in it, and its colour."""
        if self._target is None or self._breach is None:
            return {}
        escapes = np.where(np.isinf(self._value) & (self._breach <= 0), 1.0, -1.0)
        areas = {"target": (-self._target, _TARGET), "obstacle": (self._breach, _OBSTACLE)}
        areas = {"escape": (escapes, _ESCAPE)} | areas
        return {name: area for name, area in areas.items() if (area[0] > 0).any()}

    def _over_one(self, axes: Axes, shown: Floats, label: Caption) -> dict[str, Any]:
        (x,), start = self._ticks, self._record[self._names[0]][0]
        axes.plot(x, shown, color="#0072B2")
        keys: dict[str, Any] = {"start": axes.axvline(start, color=_PLAY, linestyle=":")}
        for name, (inside, colour) in self._areas().items():
            band: dict[str, Any] = {
                "transform": axes.get_xaxis_transform(),
                "hatch": "//" * (name == "target"),
            }
            keys[name] = axes.fill_between(
                x, 0, 1, where=inside > 0, fc=colour, ec=_OBSTACLE, lw=0, zorder=0, **band
            )
        axes.set_ylabel(label.text, **label.keywords)
        axes.set_xlim(x[0], x[-1])
        axes.spines[["top", "right"]].set_visible(False)
        return keys

    def _over_two(self, axes: Axes, shown: Floats, label: Caption) -> dict[str, Any]:
        keys: dict[str, Any] = {}
        if np.isfinite(self._shown).any():
            if self._is_control:
                filled: Any = axes.pcolormesh(*self._mesh, shown, cmap=_DIVERGING, rasterized=True)
            else:
                levels = MaxNLocator(LEVELS, steps=[1, 2, 5, 10]).tick_values(
                    shown.min(), shown.max()
                )
                filled = axes.contourf(*self._mesh, shown, levels, cmap="viridis_r")
                axes.contour(*self._mesh, shown, filled.levels, colors="white", linewidths=0.3)
            bar = axes.figure.colorbar(filled, ax=axes)
            bar.set_label(label.text, **label.keywords)
            bar.ax.tick_params(labelsize="small")
        for name, (inside, colour) in self._areas().items():
            if not (self._is_control and name == "escape"):
                axes.contourf(*self._mesh, inside, [0, np.inf], colors=[colour], zorder=2)
                keys[name] = Patch(facecolor=colour, edgecolor=SHARED)
            if name != "escape" and (inside < 0).any():
                axes.contour(*self._mesh, inside, [0], colors=SHARED, linewidths=0.8, zorder=2)
        if (barrier := self._barrier()).any():
            axes.contourf(*self._mesh, barrier, [0.5, 2], colors=[_BARRIER], zorder=2)
            keys["barrier"] = Line2D([], [], color=_BARRIER)
        x, y = map(self._played, self._names)
        (keys["play"],) = axes.plot(x, y, color=_PLAY, linewidth=2, zorder=3)
        axes.plot(x[0], y[0], "o", color=_PLAY, markerfacecolor="white", zorder=3)
        across, up = (ticks[[0, -1]] for ticks in self._ticks)
        axes.set(xlim=across, ylim=up)
        if 0.5 < np.ptp(across) / np.ptp(up) < 2:
            axes.set_aspect("equal")
        return keys

    def _played(self, name: str) -> Floats:
        """An angle that wraps is brought into the region, and its line is broken where it does."""
        values, state = (
            self._record[name],
            self._record.inputs.game.places[name] - self._record.inputs.game.first_state,
        )
        if not (self._map and self._map.isaacs.box.wraps[state]):
            return values
        low, high = self._sides(state)
        values = low + (values - low) % (high - low)
        return np.where(
            np.abs(np.diff(values, prepend=values[0])) > (high - low) / 2, np.nan, values
        )

    def _barrier(self) -> Floats:
        """1 where the value jumps: to an escape, or within a cell or two of the grid."""
        from scipy.ndimage import binary_dilation, median_filter

        if (
            self._map is None
            or self._target is None
            or self._breach is None
            or not self._map.isaacs.has_target
        ):
            return np.zeros(1)
        is_open, is_caught = (self._target > 0) & (self._breach <= 0), np.isfinite(self._value)
        edge = binary_dilation(is_open & is_caught) & binary_dilation(is_open & ~is_caught)
        slope = np.nan_to_num(
            np.hypot(*np.gradient(np.where(is_open & is_caught, self._value, np.nan)))
        )
        usual = np.median(slope[slope > 0]) if slope.any() else 0.0
        around = median_filter(slope[::4, ::4], 7).repeat(4, 0).repeat(4, 1)[:POINTS, :POINTS]
        return np.asarray(edge | (slope > JUMP * np.maximum(around, usual)), float)
