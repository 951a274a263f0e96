"""What a generated package raises, and the failures that stay inside it."""

import difflib
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, Self, TypeVar

T = TypeVar("T")


class InputError(ValueError):
    """A value, setting, name or file that the solver cannot use."""


class UnknownNameError(InputError, KeyError):
    """A name that the game does not have."""

    def __str__(self) -> str:
        return str(self.args[0])


class SolveError(RuntimeError):
    """No trustworthy solution was found. `solution` holds the status, message and checks."""

    def __init__(self, solution: Any) -> None:
        super().__init__(f"{solution.status}: {solution.message}")
        self.solution = solution

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.solution,)


class Failure(Exception):
    """One way of solving has failed. It stays inside the solver, and becomes a status."""

    def __init__(self, status: str, message: str, player: int | None = None) -> None:
        super().__init__(message)
        self.status, self.message, self.player = status, message, player

    def kept(self) -> Self:
        """The failure with no traceback, whose frames would keep every NLP of the solve alive."""
        error: BaseException | None = self
        while error is not None:
            error.__traceback__, error.__context__, error = None, None, error.__context__
        return self


class OutOfTime(Exception):
    """The time limit has passed. Unlike a `Failure`, it ends the search for another way."""


def unknown_name(name: object, kind: str, known: Iterable[str]) -> UnknownNameError:
    names = list(known)
    folded = {candidate.casefold(): candidate for candidate in names}
    nearest = difflib.get_close_matches(str(name).casefold(), folded, n=1, cutoff=0.5)
    hint = f" Did you mean {folded[nearest[0]]!r}?" if nearest else ""
    listed = ", ".join(map(repr, names[:24])) + (", ..." if len(names) > 24 else "")
    return UnknownNameError(f"there is no {kind} {name!r}.{hint} Choose from: {listed or 'none'}.")


def first_success(*attempts: Callable[[], T]) -> T:
    """The result of the first attempt that raises no `Failure`, or else the last one's failure."""
    for attempt in attempts[:-1]:
        with suppress(Failure):
            return attempt()
    return attempts[-1]()


def unless_it_fails(attempt: Callable[..., T], *arguments: Any) -> T | None:
    """For work that a solve can do without."""
    return first_success(lambda: attempt(*arguments), lambda: None)
