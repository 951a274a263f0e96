"""Read the arcs of bang-bang and singular controls from a trajectory."""

from itertools import groupby, pairwise

import numpy as np

from ...arrays import Flags, Floats
from ...game.description import Decision, Problem
from ...game.keys import Key
from ...simulation.active import on_limit, sides
from ...simulation.model import Model
from ...trajectories.junctions import Arcs, Mode
from ...trajectories.mesh import Mesh
from ...trajectories.scales import Scales
from ...trajectories.trajectory import Trajectory

BLURRED = 2
"""A switch may leave this many intervals between the bounds. More make an arc of their own."""

TOGETHER = 1e-7
"""Switches that are closer than this share of the horizon are one junction."""

Stretch = tuple[float, Mode]
"""When an arc of one control begins, and its mode."""


def read_arcs(
    model: Model, problem: Problem, trajectory: Trajectory, scales: Scales
) -> Arcs | None:
    """The arcs of the owner's affine controls and the followers' switchers, if any has a switch."""
    stretches = _stretches(model, problem, trajectory, scales)
    return combined_arcs(stretches, trajectory.mesh)


def switching_times(model: Model, trajectory: Trajectory, scales: Scales) -> dict[Key, Floats]:
    """When each control that enters linearly passes from one arc to the next."""
    if arcs := trajectory.mesh.arcs:
        return {key: _junctions(model, key, trajectory, scales) for key in arcs.modes}
    stretches = _stretches(model, model.game.problem, trajectory, scales)
    return {key: np.array([time for time, _ in each[1:]]) for key, each in stretches.items()}


def _junctions(model: Model, key: Key, trajectory: Trajectory, scales: Scales) -> Floats:
    """A singular arc may hold its neighbour's bound for some intervals, and switch only then."""
    mesh, control = trajectory.mesh, model.game.controls[model.game.control_keys.index(key)]
    assert mesh.arcs is not None
    modes, values = (
        mesh.arcs.modes_at(key, mesh.middles).copy(),
        trajectory.nodes[key] @ mesh.scheme.b,
    )
    held, order = sides(model, control, values, scales[key]), range(mesh.count)
    for beside, interval in (*pairwise(order), *pairwise(reversed(order))):
        if modes[interval] == Mode.SINGULAR and held[interval] == modes[beside]:
            modes[interval] = modes[beside]
    bounds = dict(zip((Mode.LOW, Mode.HIGH), model.inputs.limits(control), strict=True))
    runs = [(Mode(m), list(run)) for m, run in groupby(order, key=modes.__getitem__)]
    times = []
    for (before, earlier), (after, later) in pairwise(runs):
        times.append(mesh.edges[later[0]])
        for way, bound, mode, run in (
            (1, before, after, later),
            (-1, after, before, earlier[::-1]),
        ):
            if mode is Mode.SINGULAR and bound in bounds:
                times[-1] += way * _time_on_bound(
                    np.abs(values[run] - bounds[bound]), mesh.widths[run]
                )
    return np.array(times)


def _time_on_bound(gaps: Floats, widths: Floats) -> float:
    """How long a control stays on a bound, if it has these mean `gaps` from it before it jumps."""
    for first, (gap, later) in enumerate(zip(gaps, gaps[BLURRED:], strict=False)):
        if 2 * gap > later:
            return float(widths[:first] @ (1 - gaps[:first] / gap))
    return 0.0


def _stretches(
    model: Model, problem: Problem, trajectory: Trajectory, scales: Scales
) -> dict[Key, list[Stretch]]:
    by_key = {control.key: control for control in model.game.controls}
    limited = on_limit(model, trajectory, scales)
    stretches = {
        variable.key: _held(model, by_key[variable.key], trajectory, scales, limited)
        for variable in problem.algebraic
        if variable.affine
    }
    for switcher in problem.switchers:
        stretches[switcher.key] = _smoothed(model, by_key[switcher.key], trajectory)
    return stretches


def combined_arcs(stretches: dict[Key, list[Stretch]], mesh: Mesh) -> Arcs | None:
    """The arcs of all the controls together. A switch beside a breakpoint is put on it."""
    duration = mesh.duration
    gap = TOGETHER * duration
    times = np.unique([time for each in stretches.values() for time, _ in each[1:]])
    times = times[(times > gap) & (times < duration - gap)]
    if not times.size:
        return None
    for fixed in mesh.breakpoints:
        times[np.abs(times - fixed) < 1e4 * gap] = fixed
    times = times[np.append(True, np.diff(times) > gap)]
    middles = (np.append(0.0, times) + np.append(times, duration)) / 2
    modes = {
        key: np.array([mode for _, mode in each], dtype=np.intp)[
            np.searchsorted([time for time, _ in each[1:]], middles)
        ]
        for key, each in stretches.items()
    }
    (changes,) = np.nonzero(np.diff(list(modes.values())).any(axis=0))
    kept = np.append(0, changes + 1)
    return (
        Arcs(times[changes], {key: m[kept] for key, m in modes.items()}) if changes.size else None
    )


def _held(
    model: Model, control: Decision, trajectory: Trajectory, scales: Scales, limited: Flags
) -> list[Stretch]:
    mesh, (low, high) = trajectory.mesh, model.inputs.limits(control)
    values = trajectory.nodes[control.key] @ mesh.scheme.b
    modes = sides(model, control, values, scales[control.key])
    runs = [(Mode(m), list(run)) for m, run in groupby(range(mesh.count), key=modes.__getitem__)]
    found: list[Stretch] = []
    for index, (mode, run) in enumerate(runs):
        begin, end = mesh.edges[[run[0], run[-1] + 1]].tolist()
        beside = [runs[i][0] if 0 <= i < len(runs) else None for i in (index - 1, index + 1)]
        brief = len(run) <= BLURRED and np.isfinite(high - low) and len(runs) > 1
        if mode is not Mode.SINGULAR:
            found.append((begin, mode))
        elif brief and not limited[run].all():
            at_high = float((values[run] - low) @ mesh.widths[run]) / (high - low)
            found += _bangs(begin, end, at_high, *beside)
        else:
            found += _free(mesh.edges, values, run, limited)
    return [found[0], *(after for before, after in pairwise(found) if after[1] != before[1])]


def _bangs(
    begin: float, end: float, at_high: float, before: Mode | None, after: Mode | None
) -> list[Stretch]:
    """Bangs that fill a blurred span, and spend as long `at_high` as its mean value asks."""
    first = Mode(-(after or 0) if before is None else before)
    last = Mode(-first) if after is None else after
    stays = at_high if first is Mode.HIGH else end - begin - at_high
    if first is not last:
        return [(begin, first), (begin + stays, last)]
    return [(begin, first), (begin + stays / 2, Mode(-first)), (end - stays / 2, first)]


def _free(edges: Floats, values: Floats, run: list[int], limited: Flags) -> list[Stretch]:
    """The singular and constrained arcs of a run of intervals, split where the control jumps."""
    parts = [list(part) for _, part in groupby(run, key=limited.__getitem__)]
    long, found = [part for part in parts if len(part) > BLURRED] or [run], []
    for before, part in pairwise([[], *long]):
        mode = Mode.CONSTRAINED if limited[part].any() else Mode.SINGULAR
        if not before:
            found.append((float(edges[run[0]]), mode))
            continue
        steps = np.abs(np.diff(values[[*before[-3:-1], *part[1:3]]]))
        if steps[1] > 10 * max(steps[0], steps[2]):
            found.append((float(edges[part[0]]), mode))
    return found


def _smoothed(model: Model, control: Decision, trajectory: Trajectory) -> list[Stretch]:
    """A follower's control switches where it passes mid-range, or on a breakpoint there."""
    breakpoints = trajectory.mesh.breakpoints
    times, values = trajectory.mesh.times.ravel(), trajectory.nodes[control.key].ravel()
    above = values - sum(model.inputs.limits(control)) / 2
    modes = [Mode.HIGH if value > 0 else Mode.LOW for value in above]
    found = [(0.0, modes[0])]
    for i in np.flatnonzero(np.diff(above > 0)):
        share = above[i] / (above[i] - above[i + 1])
        between = breakpoints[(breakpoints >= times[i]) & (breakpoints <= times[i + 1])]
        time = between[0] if between.size else times[i] + share * (times[i + 1] - times[i])
        found.append((float(time), modes[i + 1]))
    return found
