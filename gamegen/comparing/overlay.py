"""Draw several equilibria of one game on the same axes."""

import math
from collections.abc import Callable, Mapping
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..runtime.errors import InputError
from ..runtime.output.files import FilePath
from ..runtime.output.plots.captions import AS_TYPED, caption, time_caption
from ..runtime.output.plots.drawing import colour_of, legend
from ..runtime.output.plots.figures import finished

MOST, POINTS = 4, 200
"""How many states and how many controls are drawn, and at how many points."""

SHOWN = 0.01
"""An infinite horizon is drawn until the states have this share of their way left."""


def overlay(name: str, answers: Mapping[str, Any], file: FilePath | None) -> Figure:
    """The states and the controls against time, and the controls against the first state."""
    solved = {title: answer for title, answer in answers.items() if answer.success}
    if not solved:
        raise InputError("no equilibrium was solved, so there is nothing to draw.")
    first, end = next(iter(solved.values())), max(map(_settling_time, solved.values()))
    states, controls = list(first.states)[:MOST], list(first.controls)[:MOST]
    rows = {
        "States": [("t", state) for state in states],
        "Controls": [("t", control) for control in controls],
        "Policies, with steady states at ●": [(states[0], control) for control in controls],
    }
    looks: list[dict[str, Any]] = [
        {"color": colour_of(number), "linestyle": dashes, "linewidth": 1.6}
        for number, dashes in zip(range(len(solved)), cycle(["-", "-", "-", "--", "--", ":", ":"]))
    ]

    def drawn(make: Callable[..., Figure]) -> Figure:
        figure = make(figsize=(max(8, 3.2 * max(map(len, rows.values()))), 9), layout="constrained")
        for part, (heading, panels) in zip(
            figure.subfigures(len(rows), squeeze=False)[:, 0], rows.items(), strict=True
        ):
            part.suptitle(heading, x=0.005, ha="left", fontsize="medium", fontweight="bold")
            for axes, (x, y) in zip(
                part.subplots(1, len(panels), squeeze=False)[0], panels, strict=True
            ):
                for solution, look in zip(solved.values(), looks, strict=True):
                    axes.plot(*_curve(solution, x, y, end, list(solved.values())), **look)
                    if x != "t" and (steady := solution.steady_state):
                        axes.plot(steady[x], steady[y], "o", color=look["color"])
                game = first._inputs.game
                across, up = time_caption(game) if x == "t" else caption(game, x), caption(game, y)
                axes.set_xlabel(across.text, **across.keywords)
                axes.set_ylabel(up.text, **up.keywords)
                axes.grid(alpha=0.25)
                axes.spines[["top", "right"]].set_visible(False)
        figure.suptitle(name, **AS_TYPED)
        handles = [Line2D([], [], **look) for look in looks]
        legend(figure, handles, list(solved), loc="outside lower center", ncols=3)
        return figure

    return finished(drawn, file)


def _settling_time(solution: Any) -> float:
    if math.isfinite(solution.tf) or not solution.steady_state:
        return float(solution.t[-1])
    gaps = np.abs(
        [values - solution.steady_state[name] for name, values in solution.states.items()]
    )
    moving = (gaps > SHOWN * gaps.max(axis=1, keepdims=True)).any(axis=0)
    return float(solution.t[moving].max(initial=solution.t[1]))


def _curve(solution: Any, x: str, y: str, end: float, everyone: list[Any]) -> tuple[Any, Any]:
    """A stationary strategy of one state is drawn wherever any of the plays goes, or over its
    region. Anything else is drawn along its own play."""
    game = solution._inputs.game
    if x != "t" and game.feedback and game.horizon.infinite and len(game.states) == 1:
        reached = np.concatenate([each[x] for each in everyone])
        low, high = (
            solution._inputs.slots[game.region.sides[0]]
            if game.region
            else (reached.min(), reached.max())
        )
        return (ticks := np.linspace(low, high, POINTS)), solution.strategy({x: ticks})[y]
    last = end if solution.steady_state else solution.t[-1]
    times = np.linspace(solution.t[0], last, POINTS)
    values = solution.at(np.minimum(times, solution.t[-1]))
    return times if x == "t" else values[x], values[y]
