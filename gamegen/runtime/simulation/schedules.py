"""Controls and choices that a user hands over: a solution, or numbers and functions of time."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import InputError, unknown_name
from ..game.description import Decision
from ..game.inputs import Inputs, finite
from ..game.names import by_component, named
from ..trajectories.mesh import NARROWEST, Mesh
from ..trajectories.schemes import SCHEMES
from ..trajectories.trajectory import Trajectory

MOST_PIECES = 4000


class Schedule:
    """The `needed` decisions by name, each a number or, for a control, f(t) or f(t, states)."""

    def __init__(self, inputs: Inputs, given: Any, needed: list[Decision], role: str) -> None:
        game, self._start = inputs.game, inputs.start_time
        if not isinstance(given, Mapping):
            raise InputError(
                f"{role} is a {type(given).__name__}. Give a Solution, or a dictionary from each "
                "control's name to a number, a function f(t), or a function f(t, states)."
            )
        given = by_component(game, given)
        names = [decision.name for decision in game.shown_decisions]
        needed = [decision for decision in needed if decision.name in names]
        for name in given:
            if name not in names:
                raise unknown_name(name, "control or choice", names)
        if missing := [decision.name for decision in needed if decision.name not in given]:
            raise InputError(f"{role} has nothing for {missing[0]!r}. Give it a value.")
        self.controls = [decision for decision in needed if decision in game.controls]
        self.choices = {
            decision.key: finite(given[decision.name], f"the choice {decision.name!r}")
            for decision in needed
            if decision not in game.controls
        }
        self._game = game
        self._policies = [_policy(c.name, given[c.name]) for c in self.controls]
        self.reads_states = any(_reads_states(given[c.name]) for c in self.controls)

    def at(self, time: float, states: Floats | None = None) -> list[float]:
        names, time = (state.name for state in self._game.shown_states), self._start + time
        seen = named(
            self._game, zip(names, () if states is None else states.tolist(), strict=False)
        )
        return [
            finite(policy(time, seen), f"the control {control.name!r} at t = {time:.6g}")
            for control, policy in zip(self.controls, self._policies, strict=True)
        ]

    def as_trajectory(self, end: float, accuracy: float) -> Trajectory:
        """Piecewise polynomials, halved until they match the functions, which may jump."""
        scheme, probes = SCHEMES["gauss"], np.array([1e-6, 0.2, 0.5, 0.8, 1 - 1e-6])
        mesh = Mesh.uniform(scheme, 0.0, end, 16)
        while True:
            nodes = self._sample(mesh.times)
            sizes = np.abs(nodes).max(axis=(1, 2), keepdims=True, initial=0.0)
            miss = np.abs(nodes @ scheme.nodes.values(probes).T - self._sample(mesh.within(probes)))
            rough = (miss * mesh.widths[:, None] > accuracy * sizes * mesh.duration).any(
                axis=(0, 2)
            )
            rough &= mesh.widths > 100 * NARROWEST * mesh.duration
            if not rough.any():
                break
            if mesh.count > MOST_PIECES:
                raise InputError(
                    "the given controls are too rough to follow with polynomials. Give functions "
                    "that are smooth apart from a few jumps."
                )
            mesh = mesh.including(mesh.within(np.array([0.5]))[rough, 0])
        keys = [control.key for control in self.controls]
        return Trajectory(mesh, dict(zip(keys, nodes, strict=True)), {}, dict(self.choices))

    def _sample(self, times: Floats) -> Floats:
        values = np.array([self.at(time) for time in times.ravel().tolist()])
        return values.T.reshape(len(self.controls), *times.shape)


def _policy(name: str, given: Any) -> Callable[[float, dict[str, float]], Any]:
    if not callable(given):
        number = finite(given, f"the control {name!r}")
        return lambda t, states: number
    if not _reads_states(given):
        return lambda t, states: given(t)
    if not _accepts(given, 2):
        raise InputError(
            f"the function for {name!r} has to take (t) or (t, states) as its arguments."
        )
    return given


def _reads_states(given: Any) -> bool:
    """A spline or a ufunc has optional arguments after t, which are not meant for the states."""
    return callable(given) and not _accepts(given, 1)


def _accepts(function: Callable[..., Any], count: int) -> bool:
    try:
        inspect.signature(function).bind(*range(count))
    except TypeError:
        return False
    except ValueError:
        # Some functions that are written in C publish no signature.
        return count == 1
    return True
