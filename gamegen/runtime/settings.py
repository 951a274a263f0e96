"""The keyword settings of `solve` and `Solver`."""

import math
import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal, TypedDict

from .errors import InputError, unknown_name
from .game.compiled import CompiledGame
from .game.inputs import finite
from .nlp.ipopt_library import ipopt_available, ipopt_problem
from .trajectories.schemes import SCHEMES

BACKENDS = ("auto", "ipopt", "trust-constr", "newton")
MAX_INTERVALS = 20_000
TOLERANCES = (1e-10, 1e-1)
GET_IPOPT = "Get IPOPT with `pip install casadi`, or point GAMEGEN_IPOPT at its library."

OVER_A_REGION = 1e-2
"""The default tolerance of a grid."""

FEWEST_POINTS = 8

RELAXED = 1e-4
"""The worst accuracy that is accepted where an active inequality stalls refinement."""


class BatchKeywords(TypedDict, total=False):
    """The settings of many solves at once, which report their progress in a way of their own."""

    backend: Literal["auto", "ipopt", "trust-constr", "newton"]
    method: Literal["gauss", "radau", "hermite-simpson", "lobatto5"]
    intervals: int | None
    points: int | Sequence[int] | None
    tolerance: float
    check: bool
    strict: bool
    search: bool
    time_limit: float
    verbose: bool
    options: Mapping[str, Any] | None


class Keywords(BatchKeywords, total=False):
    """The fields of `Settings`, for an editor and a type checker."""

    progress: Callable[[str], None] | None


@dataclass(frozen=True, kw_only=True)
class Settings:
    backend: str = "auto"
    method: str = "gauss"
    intervals: int | None = None
    points: int | Sequence[int] | None = None
    tolerance: float = 1e-6
    check: bool = True
    strict: bool = True
    search: bool = True
    time_limit: float = 120.0
    verbose: bool = False
    options: Mapping[str, Any] | None = None
    progress: Callable[[str], None] | None = None

    @classmethod
    def read(cls, game: CompiledGame, given: Mapping[str, Any]) -> "Settings":
        names = [field.name for field in fields(cls)]
        for name in given:
            if name not in names:
                raise unknown_name(name, "setting", names)
        settings = cls(**{"tolerance": OVER_A_REGION, **given} if game.region else given)
        if settings.points is not None:
            _require_points(game, settings.points)
        if (settings.intervals or 0) > game.most_intervals:
            raise InputError(
                f"intervals is {settings.intervals:,}, which would exhaust memory in a game of "
                f"this size. Give {game.most_intervals:,} at most, or leave the mesh to be refined."
            )
        return settings

    @property
    def uses_newton(self) -> bool:
        return self.backend in ("auto", "newton")

    @property
    def may_relax(self) -> bool:
        """Whether an accuracy short of the tolerance may be accepted."""
        return self.tolerance < RELAXED

    @property
    def limit(self) -> float:
        """What most checks allow, since the tolerance bounds only each interval's own error."""
        return 10 * self.tolerance

    def __post_init__(self) -> None:
        if self.backend not in BACKENDS:
            raise unknown_name(self.backend, "backend", BACKENDS)
        if self.method not in list(SCHEMES):
            raise unknown_name(self.method, "method", SCHEMES)
        count = self.intervals
        whole = isinstance(count, numbers.Integral) and not isinstance(count, bool)
        if count is not None and not (whole and 1 <= count <= MAX_INTERVALS):
            raise InputError(
                f"intervals is {count!r}. Give a whole number from 1 to {MAX_INTERVALS:,}, "
                "or leave it out to have the mesh refined."
            )
        if not TOLERANCES[0] <= finite(self.tolerance, "tolerance") <= TOLERANCES[1]:
            raise InputError(
                f"tolerance is {self.tolerance!r}. Give a relative accuracy from "
                f"{TOLERANCES[0]:g} to {TOLERANCES[1]:g}."
            )
        if self.time_limit != math.inf and finite(self.time_limit, "time_limit") <= 0:
            raise InputError(f"time_limit is {self.time_limit!r}. Give seconds, more than zero.")
        if self.search not in (True, False):
            raise InputError(f"search is {self.search!r}. Give True or False.")
        if self.options is not None and not isinstance(self.options, Mapping):
            raise InputError("options must be a dictionary of the back end's options by name.")
        if self.options and self.backend == "auto":
            raise InputError("options belong to one back end. Name it, as in backend='ipopt'.")
        if self.progress is not None and not callable(self.progress):
            raise InputError("progress must be a function that takes one line of text.")
        if self.backend == "ipopt" and not ipopt_available():
            raise InputError(
                f"backend is 'ipopt', but IPOPT did not load ({ipopt_problem()}). {GET_IPOPT}"
            )


def _require_points(game: CompiledGame, points: Any) -> None:
    if not game.region:
        raise InputError("points is for a game with a region. Add game.feedback(over=...).")
    counts = list(points) if isinstance(points, Iterable) else [points] * len(game.states)
    whole = all(isinstance(n, numbers.Integral) and int(n) >= FEWEST_POINTS for n in counts)
    if not whole or len(counts) != len(game.states):
        raise InputError(
            f"points is {points!r}. Give a whole number of at least {FEWEST_POINTS}, or one for "
            f"each of the {len(game.states)} states."
        )
