"""What the parts of a sweep hand to one another."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..errors import GamegenError

Outcome = dict[str, Any]
"""How one solve went, in the types of JSON: the fields of a `Result` from `status` on."""


class SweepError(GamegenError):
    """Scenarios, a results file or workers that a sweep cannot use."""


class WriteError(SweepError, OSError):
    """The results file or its journal could not be written."""


@dataclass(frozen=True)
class Scenario:
    id: str | None
    values: dict[str, float]
    remarks: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Result:
    """A scenario and its answer, with the outputs at `tf`. One that failed has no values."""

    id: str | None
    values: dict[str, float]
    status: str
    message: str
    verified: bool = False
    tf: float = float("nan")
    objectives: dict[str, float] = field(default_factory=dict)
    choices: dict[str, float] = field(default_factory=dict)
    outputs: dict[str, float] = field(default_factory=dict)
    seconds: float = 0.0
    remarks: dict[str, str] = field(default_factory=dict)
    events: dict[str, float] = field(default_factory=dict)
    steady_state: dict[str, float] = field(default_factory=dict)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An earlier release's pickle lacks the later fields."""
        vars(self).update({"events": {}, "steady_state": {}} | state)

    @property
    def success(self) -> bool:
        return self.status == "solved"


@dataclass(frozen=True)
class Progress:
    """Counts of scenarios. `done` includes those that `failed` and those that were `reused`."""

    total: int
    done: int
    failed: int
    reused: int


@dataclass(frozen=True)
class Work:
    """What every worker needs: the package, the solver's settings and each input's spread."""

    folder: Path
    key: str
    settings: dict[str, Any]
    spreads: dict[str, float]


def crashed(cause: str) -> Outcome:
    return {"status": "crashed", "message": f"The worker died each time it tried this ({cause})."}
