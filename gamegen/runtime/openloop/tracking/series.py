"""How each quantity that varies in time is kept in a transcription's iterate (x, y, z)."""

import numpy as np

from ...arrays import Floats, Integers
from ...game.keys import Key, Kind
from ...native.tracker_layout import Series
from ...trajectories.schemes import Rule, Scheme
from ..transcription.transcription import Transcription


def all_series(transcription: Transcription) -> tuple[Series, ...]:
    """The states come first. Multipliers at edges are in none: they stay with their edges."""
    layout, problem, scheme = transcription.layout, transcription.problem, transcription.mesh.scheme
    y, z = layout.n, layout.n + layout.m
    held = np.array(layout.held, dtype=bool)
    # A polynomial through a switch, or through the spikes of a limit's multiplier, would overshoot.
    switches = any(variable.linear for variable in problem.algebraic)
    scaled = (Kind.MULTIPLIER, Kind.SLACK)
    spikes = {row.key.multiplier for row in problem.path_rows if row.interior}
    jumpy = np.array(
        [
            v.linear or v.key in spikes or (switches and v.key.kind in scaled)
            for v in problem.algebraic
        ],
        dtype=bool,
    )
    spiky = np.array(
        [not row.equality or row.key.kind is not Kind.STATIONARITY for row in problem.path_rows],
        dtype=bool,
    )
    bounded = np.array([bool(v.low or v.high) for v in problem.differential + problem.algebraic])
    bounded[len(problem.differential) :] &= ~held
    series = [
        _continuous(scheme, layout.edges[:, :-1], layout.stages, layout.ends),
        _at_nodes(scheme, layout.algebraic[~held & ~jumpy]),
        _at_nodes(scheme, layout.algebraic[~held & jumpy], stepped=True),
        _level(scheme, layout.algebraic[held]),
        *(_adjoint(scheme, rule, y + layout.defects[rows]) for rule, rows in transcription.rules),
        _at_nodes(scheme, y + layout.path[~spiky], density=True),
        _at_nodes(scheme, y + layout.path[spiky], stepped=True, density=True),
        _at_nodes(scheme, z + layout.nodes[bounded], stepped=True, density=True),
        _level(scheme, z + layout.algebraic[held])._replace(density=True),
    ]
    return tuple(each for each in series if len(each.entries))


def series_of(transcription: Transcription, keys: list[Key]) -> Series:
    rows = [transcription.problem.moving.index(key) for key in keys]
    return _at_nodes(transcription.mesh.scheme, transcription.layout.nodes[rows])


def _continuous(scheme: Scheme, starts: Integers, stages: Integers, ends: Integers) -> Series:
    """Through the nodes and both edges, of which the scheme may have some in common."""
    at = np.concatenate([[0.0], scheme.c, [1.0]])
    # np.unique imports numpy.ma, which would hold up a loop's first step by many milliseconds.
    powers = np.arange(min(len(set(at.tolist())), scheme.stages + 1))
    entries = np.dstack([starts, stages, ends])
    return Series(entries, np.linalg.pinv(at[:, None] ** powers), at, np.eye(len(at)))


def _at_nodes(
    scheme: Scheme, entries: Integers, *, stepped: bool = False, density: bool = False
) -> Series:
    weights: Floats = scheme.b if density else np.ones(scheme.stages)
    read = np.ones((1, scheme.stages)) if stepped else scheme.nodes.monomials
    return Series(entries, read / weights, scheme.c, np.diag(weights), stepped, density)


def _level(scheme: Scheme, entries: Integers) -> Series:
    return Series(entries[:, :, :1], np.ones((1, 1)), scheme.c, scheme.b[None])


def _adjoint(scheme: Scheme, rule: Rule, entries: Integers) -> Series:
    """The costate that the multipliers of an interval's defects stand for, as in `coding.py`."""
    rises = scheme.slopes_at_nodes.T * scheme.b
    write = (np.hstack([rises, -np.eye(scheme.stages + 1)[:, -1:]]) @ rule.unmixing).T
    return Series(
        entries, scheme.knots.monomials @ np.linalg.inv(write), scheme.knots.points, write
    )
