"""`game.t`, which warns when it is used as if states and controls were functions of it.

They are plain symbols, so SymPy has u.diff(t) = 0 and x.subs(t, 1) = x without calling on them or
on gamegen. It does ask two things of t itself, and from there the call can be read off the stack.
"""

import sys
import warnings
from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from types import FrameType
from typing import Any

import sympy as sp
from sympy import Basic, Symbol

from ..errors import ModelError, ModelWarning
from .expressions import DELAY
from .places import is_gamegens
from .record import Place

_DERIVATIVE = sp.Derivative.__new__.__code__
_SUBS = Basic.subs.__code__
_PLUMBING = ("sympy.core.", "sympy.matrices.", "sympy.tensor.", "sympy.utilities.")


class Time(Symbol):  # type: ignore[misc]
    """`game.t` or `game.tf`. Its class keeps it apart from a user's symbol of the same name."""

    __slots__ = ("_kind_of", "_warned")
    __hash__ = Symbol.__hash__

    @classmethod
    def watching(cls, kind_of: Callable[[object], str | None]) -> Symbol:
        """`game.t`, given what the game has declared its symbols as. Every game's is equal."""
        # Time() would return one cached object for all games.
        t = Symbol.__xnew__(cls, "t", real=True)
        t._kind_of, t._warned = kind_of, set()
        return t

    @property
    def _diff_wrt(self) -> bool:
        """`Derivative` asks this of each variable."""
        frame = sys._getframe(1)
        if frame.f_code is _DERIVATIVE and frame.f_locals.get("kwargs", {}).get("evaluate"):
            self._warn(
                frame,
                ("diff", "doit", "jacobian", "__new__"),
                frame.f_locals.get("expr"),
                {},
                "differentiating by game.t treats {} as constant. For a state's rate, use the "
                "expression in game.dynamics; for a control's, make it a state driven by a new "
                "control. If you mean the partial derivative, write "
                "f.subs(game.t, s).diff(s).subs(s, game.t) with s = sympy.Dummy().",
            )
        return True

    def __eq__(self, other: object) -> Any:
        """`subs` compares each symbol with its replacement, before it looks in its cache."""
        for frame in islice(_outwards(sys._getframe(1)), 3):
            if frame.f_code is _SUBS:
                self._check_substitution(frame)
        return super().__eq__(other)

    def _check_substitution(self, frame: FrameType) -> None:
        pairs = frame.f_locals.get("sequence")
        if not isinstance(pairs, list) or not hasattr(self, "_kind_of"):
            return
        for old, new in pairs:
            # At game.tf a state is its final value, and a symbol from elsewhere only renames t.
            if old is self and not (
                isinstance(new, Symbol) and self._kind_of(new) in (None, "time", "final time")
            ):
                self._refuse_a_delay(frame, new)
                self._warn(
                    frame,
                    ("subs", "doit"),
                    frame.f_locals.get("self"),
                    dict(pairs),
                    "substituting for game.t leaves {} at the current time. In a terminal cost or "
                    "constraint, a state's value at a set time is game.at(time, state), and at the "
                    "end it is the state itself. Substitute only in expressions of time alone.",
                )

    def _refuse_a_delay(self, frame: FrameType, new: object) -> None:
        """In x.subs(t, t − lag), nothing would change at all."""
        symbol, caller = frame.f_locals.get("self"), _direct_caller(frame, ("subs",))
        is_shift = isinstance(new, Basic) and new.is_Add and self in set(new.args)
        if (
            caller
            and is_shift
            and isinstance(symbol, Symbol)
            and self._kind_of(symbol) in ("state", "control")
        ):
            place = Place(caller.f_code.co_filename, caller.f_lineno)
            raise ModelError(f"{symbol.name!r} is read at the time {new}. {DELAY}", place)

    def _warn(
        self,
        frame: FrameType,
        entries: tuple[str, ...],
        expression: object,
        replaced: Mapping[Basic, Basic],
        message: str,
    ) -> None:
        """If the user called one of `entries`, on an expression of something that varies."""
        caller = _direct_caller(frame, entries)
        if caller is None or not hasattr(self, "_kind_of"):
            return
        varying = sorted(
            f"the {kind} {symbol.name!r}"
            for symbol in getattr(expression, "free_symbols", ())
            if (kind := self._kind_of(symbol)) in ("state", "control") and symbol not in replaced
        )
        file, line = caller.f_code.co_filename, caller.f_lineno
        if varying and (file, line, message) not in self._warned:
            self._warned.add((file, line, message))
            text = message.format(" and ".join(varying[:3]))
            warnings.warn_explicit(
                text, ModelWarning, file, line, caller.f_globals.get("__name__", file)
            )


def _outwards(frame: FrameType | None) -> Iterator[FrameType]:
    while frame:
        yield frame
        frame = frame.f_back


def _direct_caller(start: FrameType, entries: tuple[str, ...]) -> FrameType | None:
    """The user's frame, unless the call is a step in one of SymPy's algorithms, or gamegen's."""
    entry = start
    for frame in _outwards(start):
        module = frame.f_globals.get("__name__", "")
        if module.partition(".")[0] != "sympy":
            is_direct = entry.f_code.co_name in entries and not is_gamegens(frame)
            return frame if is_direct else None
        if not module.startswith(_PLUMBING):
            return None
        entry = frame
    return None
