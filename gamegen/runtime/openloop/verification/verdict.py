"""The result of all the checks of an answer."""

from dataclasses import dataclass, field

from ...errors import Failure
from ...record import Check
from ...trajectories.trajectory import Trajectory


@dataclass
class Verdict:
    """The checks that ran, the first that failed, and any better response that turned up."""

    checks: dict[str, Check] = field(default_factory=dict)
    failure: Failure | None = None
    better: tuple[int, Trajectory] | None = None
    unrivalled: set[int] = field(default_factory=set)
    """The players whose searches for a response met no optimum but the answer's."""

    def record(self, name: str, value: float, limit: float, status: str, complaint: str) -> bool:
        """Keep the worst value under `name`. If it is over the limit, `complaint` says why."""
        check = Check.of(value, limit)
        earlier = self.checks.get(name)
        if earlier is None or (earlier.passed and not value <= earlier.value):
            self.checks[name] = check
        if not check.passed and self.failure is None:
            values = f"check {name!r}: {value:.1e}, over its limit of {limit:.1e}"
            self.failure = Failure(status, f"{complaint} ({values})")
        return check.passed
