"""What a fit is given: the observations, their noise, and the unknowns."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..analysis.differences import held
from ..analysis.sensitivity import each_name
from ..arrays import Floats
from ..errors import InputError, unknown_name
from ..game.compiled import CompiledGame
from ..game.inputs import Inputs, finite
from ..game.names import by_component, name_of, named
from ..record import Record


def observable(game: CompiledGame) -> list[str]:
    return [s.name for s in game.shown_states] + [c.name for c in game.controls] + game.outputs


class Observations:
    """`table` is [series, time], with NaN for a gap. Flat arrays have one entry for each value.

    `series` says which of the `names` each entry belongs to. `noise` is each series' standard
    deviation, if it was given.
    """

    def __init__(self, inputs: Inputs, observed: Any, noise: Any) -> None:
        game = self._game = inputs.game
        self.times, columns = _columns(game, observed)
        if (early := self.times.min()) < inputs.start_time:
            raise InputError(
                f"observed has t = {early:g}, before the game starts at {inputs.start_time:g}. "
                "Count time from the start, or give a start_time."
            )
        self.names, self.elapsed = list(columns), self.times - inputs.start_time
        self.table = np.array(list(columns.values()))
        order = np.argsort(self.times, kind="stable")
        self.series, ranks = np.isfinite(self.table)[:, order].nonzero()
        self._places = self.series, order[ranks]
        self.counts = np.bincount(self.series)
        rows = [*game.keys, *game.outputs]
        self._rows = [2 + rows.index(name) for name in self.names]
        periods = {state.name: state.period for state in game.states}
        periods |= {control.name: control.period for control in game.controls if control.turns}
        self._periods = np.array([periods.get(name) or 0.0 for name in self.names])[self.series]
        self.noise = None if noise is None else _deviations(game, self.names, noise)

    def picked(self, rows: Floats) -> Floats:
        """The flat entries of an array with the rows of `with_outputs`, at the `times`."""
        return rows[self._rows][self._places]

    def residuals(self, record: Record) -> Floats:
        """What was seen, less the answer. Angles that are whole turns apart are the same."""
        gaps = self.table[self._places] - self.picked(held(record, self.elapsed))
        return gaps - self._periods * np.round(gaps / np.where(self._periods, self._periods, 1.0))

    def sizes(self, record: Record) -> Floats:
        """How far each series moves, in the data or the answer, or else how large it is."""
        both = np.hstack([self.table, held(record, self.elapsed)[self._rows]])
        high, low = np.nanmax(both, axis=1), np.nanmin(both, axis=1)
        sizes = np.maximum(high - low, 1e-3 * np.abs(high))
        return np.where(sizes > 0, sizes, 1.0)

    def by_name(self, entries: Floats) -> dict[str, Floats]:
        table = np.full_like(self.table, np.nan)
        table[self._places] = entries
        return named(self._game, zip(self.names, table, strict=True))

    def as_guess(self, end: float) -> dict[str, Floats]:
        """The states and controls that were seen, at even times up to this long after the start."""
        times, guess = np.linspace(0, end, 41), {}
        for index, name in enumerate(self.names):
            if name in self._game.keys:
                seen = self._places[1][self.series == index]
                guess[name] = np.interp(times, self.elapsed[seen], self.table[index, seen])
        return guess


class Unknowns(NamedTuple):
    """An unknown's value is `start` + `sizes` × z, and least squares works in z."""

    names: list[str]
    start: Floats
    low: Floats
    high: Floats
    sizes: Floats

    @classmethod
    def read(cls, inputs: Inputs, unknown: Any, warm_start: Record | None) -> "Unknowns":
        game = inputs.game
        given = unknown.items() if isinstance(unknown, Mapping) and unknown else [(unknown, None)]
        pairs = [(name, bounds) for key, bounds in given for name in each_name(game, key)]
        names = [name for name, _ in pairs]
        for name in names:
            if name in game.hidden:
                raise unknown_name(name, "parameter or state", game.settable)
            if names.count(name) > 1:
                raise InputError(f"unknown has {name!r} twice. Keep one.")
        earlier = inputs if warm_start is None else warm_start.inputs
        start = np.array([(inputs if n in inputs.values else earlier).value_of(n) for n in names])
        low, high = np.array([_bounds(*pair) for pair in pairs]).T
        # The solver keeps off the bounds, and would creep away from one that it starts on.
        room = np.minimum(high - low, np.abs(np.clip(start, low, high)) + (start == 0))
        margin = 0.01 * np.where(room > 0, room, np.minimum(high - low, 1.0))
        start = np.clip(start, low + margin, high - margin)
        sizes = np.minimum(
            np.where(np.abs(start) > margin, np.abs(start), 100 * margin), high - low
        )
        return cls(names, start, low, high, sizes)

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        """Those of z."""
        return (self.low - self.start) / self.sizes, (self.high - self.start) / self.sizes

    def values(self, z: Floats) -> dict[str, float]:
        found = np.clip(self.start + self.sizes * z, self.low, self.high)
        return dict(zip(self.names, found.tolist(), strict=True))


def _bounds(name: str, given: Any) -> tuple[float, float]:
    try:
        low, high = (None, None) if given is None else given
        low, high = (
            float(-math.inf if low is None else low),
            float(math.inf if high is None else high),
        )
    except (TypeError, ValueError):
        low = high = math.nan
    if not low < high:
        raise InputError(
            f"the bounds of {name!r} are {given!r}. Give (low, high), with low below high and None "
            "for no bound. A starting value belongs in values."
        )
    return low, high


def _columns(game: CompiledGame, observed: Any) -> tuple[Floats, dict[str, Floats]]:
    if not hasattr(observed, "items"):
        raise InputError(
            f"observed is a {type(observed).__name__}. Give a dictionary or a data frame, with the "
            "times as 't'. For a file, use pandas.read_csv or `gamegen fit`."
        )
    given = {name_of(key): column for key, column in observed.items()}
    if "t" not in given and getattr(getattr(observed, "index", None), "name", None) == "t":
        given["t"] = observed.index
    if "t" not in given:
        raise InputError("observed has no 't'. Give the time of each observation under that name.")
    times, known = _numbers("t", given.pop("t")), observable(game)
    if np.isnan(times).any():
        raise InputError(
            f"observed has no time at index {np.isnan(times).argmax()}. Give it one, or leave out "
            "that row."
        )
    columns = {}
    for name, column in by_component(game, given).items():
        if name not in known:
            raise unknown_name(name, "state, control or output", known)
        values = _numbers(name, column)
        if len(values) != len(times):
            raise InputError(
                f"observed has {len(times)} times and {len(values)} values of {name!r}. Give one "
                "for each time, with NaN for a gap."
            )
        if not np.isnan(values).all():
            columns[name] = values
    if not columns:
        raise InputError("observed has no values. Give a state, a control or an output beside 't'.")
    return times, columns


def _numbers(name: str, column: Any) -> Floats:
    if hasattr(column, "isna") and column.dtype.kind in "fiu":
        column = column.to_numpy(float, na_value=np.nan)
    try:
        is_real = np.asarray(column).dtype.kind in "fiuO"
        values: Any = np.ma.filled(np.ma.asarray(column, dtype=float), np.nan) if is_real else None
    except (TypeError, ValueError):
        values = None
    if values is None or values.ndim != 1 or np.isinf(values).any():
        raise InputError(
            f"observed[{name!r}] is not a flat list of finite numbers. Give one, in the game's "
            "own units, with NaN for a gap."
        )
    return np.asarray(values)


def _deviations(game: CompiledGame, names: list[str], noise: Any) -> Floats:
    given = by_component(game, noise) if hasattr(noise, "items") else dict.fromkeys(names, noise)
    for name in given.keys() - observable(game):
        raise unknown_name(name, "state, control or output", names)
    for name in names:
        if name not in given or finite(given[name], f"the noise of {name!r}") <= 0:
            raise InputError(
                f"noise has no positive standard deviation for {name!r}. Give one for each series "
                "that was observed, or leave noise out to have them estimated."
            )
    return np.array([given[name] for name in names], dtype=float)
