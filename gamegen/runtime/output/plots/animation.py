"""The play in motion, as a GIF."""

import base64
import io
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ...arrays import Floats
from ...errors import InputError
from ...record import Record
from ..files import FilePath, as_path, replacing
from .captions import AS_TYPED
from .drawing import colour_of, draw, legend
from .figures import headline
from .panels import Panel, paths, scene

FRAMES = 60
FRAME_MILLISECONDS = 70
END_MILLISECONDS = 1500
STEPS = 5
"""The points of a trail from one frame to the next."""


@dataclass(frozen=True, repr=False)
class Animation:
    """`gif` is the file's content. A notebook shows it inline."""

    gif: bytes

    def __repr__(self) -> str:
        return f"<Animation: a GIF of {len(self.gif):,} bytes>"

    def _repr_html_(self) -> str:
        source = f"data:image/gif;base64,{base64.b64encode(self.gif).decode()}"
        return f'<img alt="The play in motion" src="{source}">'


def require_gif(file: FilePath) -> None:
    if as_path(file).suffix.lower() != ".gif":
        raise InputError(f"an animation is a GIF, and {file} is no name for one. End it with .gif.")


def nothing_to_animate() -> InputError:
    return InputError(
        "the game does not say where its players are. Add player.position(x, y) to the game file, "
        "or name a trajectory."
    )


def animate(record: Record, trajectories: Sequence[object], file: FilePath | None) -> Animation:
    if file is not None:
        require_gif(file)
    times = np.linspace(0, record.duration, STEPS * (FRAMES - 1) + 1)
    frames = _frames(record, _panel(record, trajectories, times), times)
    # One palette for all frames keeps the colours from flickering, and the file small.
    palette = frames[-1].quantize(64, Image.Quantize.MAXCOVERAGE)
    first, *steady = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    stream, pauses = io.BytesIO(), [FRAME_MILLISECONDS] * len(steady) + [END_MILLISECONDS]
    first.save(stream, "GIF", save_all=True, append_images=steady, duration=pauses, loop=0)
    if file is not None:
        with replacing(file) as target:
            target.write(stream.getvalue())
    return Animation(stream.getvalue())


def _panel(record: Record, trajectories: Sequence[object], times: Floats) -> Panel:
    if not trajectories:
        if not record.inputs.game.bodies:
            raise nothing_to_animate()
        return scene(record, times)
    panel, *others = paths(record, trajectories)
    if others:
        raise InputError("an animation has one picture. Give every trajectory as many names.")

    def evenly(coordinates: Floats) -> Floats:
        return np.array([np.interp(times, record.elapsed, row) for row in coordinates])

    return panel._replace(
        curves=[c._replace(coordinates=evenly(c.coordinates)) for c in panel.curves]
    )


def _frames(record: Record, panel: Panel, times: Floats) -> list[Image.Image]:
    """The whole paths stand faintly behind, and only the trails and the clock are drawn again."""
    figure = Figure(figsize=(6.4, 4.8), dpi=90, layout="constrained")
    canvas: Any = FigureCanvasAgg(figure)
    axes: Any = figure.add_subplot(projection="3d" if len(panel.axes) == 3 else None)
    obstacles = [shape for shape in panel.shapes if shape.kind == "obstacle"]
    draw(axes, panel._replace(legend=False, times=(), shapes=obstacles))
    for line in axes.lines:
        line.set_alpha(0.2)
    trails = [
        axes.plot(*c.coordinates, "-o", color=colour_of(c.player), lw=2, ms=9, markevery=[-1])[0]
        for c in panel.curves
    ]
    named = {(c.label, c.player): trail for c, trail in zip(panel.curves, trails, strict=True)}
    labels = [label for label, _ in named]
    legend(figure, list(named.values()), labels, loc="outside lower center", ncols=4)
    axes.set_title(headline(record), loc="left", fontsize="medium", **AS_TYPED)
    clock = axes.set_title("t", loc="right", fontsize="medium")
    for moving in (*trails, clock):
        moving.set_animated(True)
    canvas.draw()
    still, frames = canvas.copy_from_bbox(figure.bbox), []
    for last in range(0, len(times), STEPS):
        canvas.restore_region(still)
        clock.set_text(f"t = {record.inputs.start_time + times[last]:#.4g}")
        for trail, curve in zip(trails, panel.curves, strict=True):
            place = getattr(trail, "set_data_3d", trail.set_data)
            place(*curve.coordinates[:, : last + 1])
        for moving in (*trails, clock):
            axes.draw_artist(moving)
        frames.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"))
    return frames
