"""When a game's events come, and which of them are past when a solve starts."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..errors import InputError
from .compiled import CompiledGame
from .keys import Key

GAP = 1e-8
"""The least time between two events, or between one and an end, as a share of the horizon."""


class Timetable(NamedTuple):
    """The events that are `past`, of which `passed` are named, and the `last` set time.

    `settled` has the times of the past events that were choices or waited for a condition.
    """

    past: tuple[int, ...] = ()
    passed: int = 0
    settled: Mapping[Key, float] = {}
    last: float = -math.inf


def read_timetable(
    game: CompiledGame, slots: Floats, start: float, given: Mapping[str, object]
) -> Timetable:
    """`given` may have, by an event's name, the time at which it happened."""
    times, settled = [], {}
    for event in game.events:
        time = math.nan if event.slot is None else float(slots[event.slot])
        if isinstance(happened := given.get(event.name or ""), float):
            if not event.direct or happened > start:
                raise InputError(
                    f"event {event.name!r} takes a value only to say when it happened, by "
                    "start_time, and only if its time is a choice or waits for a condition."
                )
            time = settled[event.choices[0]] = happened
        times.append(time)
    names, count = list(game.named_events), len(game.named_events)
    past = [i for i, time in enumerate(times) if time < start or (time == start != 0)]
    past = sorted({*past, *(i for i, name in enumerate(names) if name in given)})
    passed = sum(i < count for i in past)
    if past[:passed] != list(range(passed)):
        name = next(name for i, name in enumerate(names) if i not in past)
        raise InputError(
            f"a later event has passed by t = {start:g}, so {name!r} has too. Give the time "
            f"at which it happened among the values, as {{{name!r}: time}}."
        )
    known = [(time, name) for time, name in zip(times, names, strict=False) if not math.isnan(time)]
    for (early, first), (late, second) in pairwise(known):
        if late < early:
            raise InputError(
                f"with these values event {second!r}, at t = {late:g}, comes before {first!r}, at "
                f"t = {early:g}. Events happen in the order of their declaration."
            )
    last = max((time for time in times if not math.isnan(time)), default=-math.inf)
    return Timetable(tuple(past), passed, settled, last)


def hidden_starts(game: CompiledGame, timetable: Timetable) -> list[float]:
    """The initial values of the hidden states."""
    values = []
    for state in game.states[len(game.shown_states) :]:
        value: float | None = timetable.passed if state.hidden == "count" else 0.0
        if set(state.events) & set(timetable.past):
            value = state.met
        if value is None:
            raise InputError(
                "a term or a constraint joins game.at at a time before start_time with other "
                "values, and so cannot be worked out. Start earlier, or keep that value in a state "
                "with an event's jump."
            )
        values.append(value)
    return values


def in_order(game: CompiledGame, timetable: Timetable, times: Floats, ends: Floats) -> Floats:
    """The `times` [event, trial] from the start, as they would come within horizons of `ends`.

    Events that can move are kept in order and inside. An event that does not come is NaN.
    """
    times, gap = times.copy(), GAP * ends
    events = list(enumerate(game.named_events.values()))[timetable.passed :]
    floor, ceiling = gap, ends - gap
    for row, event in events:
        times[row] = np.fmax(times[row], floor) if event.choices else times[row]
        floor = np.fmax(floor, times[row]) + gap
    for row, event in reversed(events):
        times[row] = np.fmin(times[row], ceiling) if event.choices else times[row]
        ceiling = np.fmin(ceiling, times[row]) - gap
    times = np.where(times <= ends * (1 + 1e-12), np.clip(times, gap, ends - gap), np.nan)
    times[list(timetable.past)] = np.nan
    return times


def sequence(game: CompiledGame, times: Floats) -> Integers:
    """The events' numbers, sorted along the first axis. At a tie, values are read first."""
    numbers = np.roll(np.arange(len(game.events)), -len(game.named_events))
    return numbers[np.argsort(times[numbers], axis=0, kind="stable")]


def spaced(times: Floats, end: float) -> Floats:
    """Times in the order given, each a gap after the last, and inside the horizon."""
    gap = GAP * end
    if (np.diff(times, prepend=0.0, append=end) > gap / 2).all():
        return times
    steps = gap * np.arange(1, len(times) + 1)
    return np.maximum.accumulate(times - steps).clip(0, end - steps[-1] - gap) + steps
