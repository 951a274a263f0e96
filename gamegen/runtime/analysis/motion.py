"""Integrate the game's dynamics, one stretch of time after another, until the game ends."""

import math
from bisect import bisect_right
from collections.abc import Callable
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..simulation.model import Model
from ..trajectories.scales import Scales

ACCURACY = 1e-10

HOLDS = 6
"""How many times in its longest step a motion reads strategies that jump."""

Decisions = Callable[[float, Floats], Floats]
"""Every control and choice, from the time since the start and the states."""


class Motion:
    """`times` are those of the integrator's steps so far, at most `longest_step` apart.

    `events` has the time, from the start, of each that has happened on the way.
    """

    def __init__(self, model: Model, scales: Scales, longest_step: float) -> None:
        self._model, self._longest_step = model, longest_step
        self._sizes = model.rate_sizes(scales)
        self._values = np.zeros(len(self._sizes))
        self.times, self.ended, self._watches = [0.0], False, False
        game, timetable = model.game, model.inputs.timetable
        self.events: dict[str, float] = {}
        self._pending = [
            number for number in range(len(game.events)) if number not in timetable.past
        ]
        self._rows = {key: row for row, key in enumerate(model.keys, 2)}
        self._known = {self._rows[key]: time for key, time in timetable.settled.items()}
        self._pieces: list[Any] = []
        self._begins: list[float] = []
        self._decisions: list[Decisions] = []

    @property
    def states(self) -> Floats:
        return self._values[: self._model.n_states]

    @property
    def integrals(self) -> Floats:
        return self._values[self._model.n_states :]

    def hold(self, decisions: Decisions, until: float, tf: float) -> None:
        """Go on under strategies that jump with the states, and so are held over short steps."""
        inputs = self._model.inputs
        while (now := self.times[-1]) < until and not self.ended:
            held = decisions(now, self.states if self._begins else inputs.slots[: len(self.states)])
            stop = min(now + self._longest_step / HOLDS, until)
            self.advance(lambda t, states, held=held: held, stop, np.empty(0), tf)  # type: ignore[misc]

    def advance(self, decisions: Decisions, until: float, breaks: Floats, tf: float) -> None:
        """Go on under `decisions`, which may jump at the `breaks`. The rates may read `tf`."""
        from scipy.integrate import solve_ivp

        model, begin, endings = self._model, self.times[-1], self._model.game.endings

        def point(t: float, values: Floats) -> Floats:
            return self._point(t, tf, values, decisions)

        def ending(t: float, values: Floats) -> float:
            return float(model.if_ended(point(t, values))[endings, 0].min())

        ending.terminal = True  # type: ignore[attr-defined]
        if not self._begins:
            self.states[:] = model.evaluate("initial", self._first_point(tf, decisions))[:, 0]
            self._watches = model.game.has_one_ending and ending(begin, self._values) != 0
        self._begins.append(begin)
        self._decisions.append(decisions)
        while (now := self.times[-1]) < until:
            due, awaited = self._next_events(point(now, self._values), until)
            if ready := [number for number, time in due.items() if time <= now]:
                self._pass(ready[0], point(now, self._values))
                continue

            def condition(t: float, values: Floats, awaited: int | None = awaited) -> float:
                return float(model.evaluate("conditions", point(t, values))[awaited, 0])

            condition.terminal = True  # type: ignore[attr-defined]
            watched = [ending] * self._watches + [condition] * (awaited is not None)
            stop = min(until, *due.values(), breaks[breaks > now].min(initial=np.inf))
            if awaited is not None and self._is_still_met(awaited, point(now, self._values)):
                watched, stop = watched[:-1], min(stop, now + 1e-6 * self._longest_step)
            last = np.nextafter(stop, begin)
            run = solve_ivp(
                lambda t, y, last=last: model.evaluate("rates", point(min(t, last), y))[:, 0],
                (self.times[-1], stop),
                self._values,
                method="DOP853",
                dense_output=True,
                events=watched or None,
                rtol=ACCURACY,
                atol=ACCURACY * self._sizes,
                max_step=self._longest_step,
                first_step=min(stop - self.times[-1], self._longest_step / 5),
            )
            if not run.success:
                raise InputError(
                    f"the motion cannot be integrated past {model.inputs.time_text(run.t[-1])}: a "
                    "state blows up or a rate is not a number there. Check the controls, or stop "
                    "sooner with tf=."
                )
            self.times += list(run.t[1:])
            self._pieces += run.sol.interpolants
            self._values = run.y[:, -1].copy()
            self.ended = bool(self._watches and run.t_events[0].size)
            if self.ended:
                return
            if run.status == 1 and awaited is not None:
                row = self._rows[model.game.events[awaited].choices[0]]
                self._known[row] = model.inputs.start_time + self.times[-1]
                self._pass(awaited, point(self.times[-1], self._values))
        for number, time in self._next_events(point(until, self._values), until)[0].items():
            if time <= until:
                self._pass(number, point(until, self._values))

    def _next_events(self, point: Floats, until: float) -> tuple[dict[int, float], int | None]:
        """The times of the events that may come next, and any event that waits for a condition."""
        events = self._model.game.events
        samples = [number for number in self._pending if events[number].name is None]
        event = [number for number in self._pending if number not in samples][:1]
        awaited = event.pop() if event and events[event[0]].waits else None
        times = self._model.evaluate("events", point)[:, 0] if self._pending else np.empty(0)
        due = {number: float(times[number]) for number in samples + event}
        return {n: until if math.isclose(t, until) else t for n, t in due.items()}, awaited

    def _is_still_met(self, awaited: int, point: Floats) -> bool:
        """A ball that has just bounced is still on the floor, or by rounding on either side."""
        gaps = np.abs(self._model.evaluate("conditions", point)[:, 0])
        events = enumerate(self._model.game.events)
        just = [n for n, m in events if m.name and self.events.get(m.name) == self.times[-1]]
        return bool(gaps[awaited] in (0, *gaps[just]))

    def _pass(self, number: int, point: Floats) -> None:
        self.states[:] = self._model.jumped(point, number)[:, 0]
        self._pending.remove(number)
        if name := self._model.game.events[number].name:
            self.events[name] = self.times[-1]

    def at(self, times: Floats) -> Floats:
        """The points at these times, where tf is the last time reached."""
        points = []
        for t in times.tolist():
            piece = min(max(bisect_right(self.times, t), 1), len(self._pieces)) - 1
            decisions = self._decisions[max(bisect_right(self._begins, t), 1) - 1]
            values = self._values if t == self.times[-1] else self._pieces[piece](t)
            points.append(self._point(t, self.times[-1], values, decisions))
        return np.hstack(points)

    def _first_point(self, tf: float, decisions: Decisions) -> Floats:
        """The initial states read only the choices. Any controls see the states that were given."""
        inputs = self._model.inputs
        given = inputs.vector[inputs.game.first_state :][: self._model.n_states]
        return self._point(0.0, tf, given, decisions)

    def _point(self, t: float, tf: float, values: Floats, decisions: Decisions) -> Floats:
        states = values[: self._model.n_states]
        point = np.concatenate([[t, tf], states, decisions(t, states)])[:, None]
        for row, time in self._known.items():
            point[row] = time
        return point
