"""The result of a check, and of all of them."""

from dataclasses import dataclass, field
from typing import Any

from ..errors import Failure
from ..transcription.trajectory import Trajectory


class Check(dict[str, Any]):
    """A measured `value`, its `limit`, and whether it `passed`: as keys and as attributes."""

    @classmethod
    def of(cls, value: float, limit: float) -> "Check":
        return cls(value=float(value), limit=float(limit), passed=bool(value <= limit))

    @property
    def value(self) -> float:
        return float(self["value"])

    @property
    def limit(self) -> float:
        return float(self["limit"])

    @property
    def passed(self) -> bool:
        return bool(self["passed"])


@dataclass
class Verdict:
    """The checks that ran, the first that failed, and any better response that turned up."""

    checks: dict[str, Check] = field(default_factory=dict)
    failure: Failure | None = None
    better: tuple[int, Trajectory] | None = None

    def record(self, name: str, value: float, limit: float, status: str, complaint: str) -> bool:
        """Keep the worst figure under `name`. If it is over the limit, `complaint` says why."""
        check = Check.of(value, limit)
        earlier = self.checks.get(name)
        if earlier is None or (earlier.passed and not value <= earlier.value):
            self.checks[name] = check
        if not check.passed and self.failure is None:
            figures = f"check {name!r}: {value:.1e}, over its limit of {limit:.1e}"
            self.failure = Failure(status, f"{complaint} ({figures})")
        return check.passed
