"""The table of problems and their known answers, and how an answer is judged against it."""

import argparse
import math
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..harness import BUILT, ROOT

FOLDER = Path(__file__).parent
RIGHT, REFUSED, WORSE, WRONG = "right", "refused", "worse local optimum", "WRONG"
UNAUDITED = "unaudited"
PASSED, UNSURE, FAILED = "passed", "unsure", "failed"
GAMES = "games"
"""The name that selects every case with several players, and the folder of their files."""
GAME_GROUPS = ("driving", "crowds", "pursuit", "markets", "resources", "leaders", "flight")
FEEDBACK = "feedback"
"""The group of the games that are played in feedback, and the folder of their files."""
MARKOV = "markov"
"""The same for those that are solved from Bellman's equations over a region."""
# These stop a solve without a finding about the game, so they are never the right refusal.
UNFINISHED = ("time_limit", "crashed")


@dataclass(frozen=True)
class Case:
    """One entry of expected.toml, whose opening comment explains the keys."""

    name: str
    group: str
    source: str
    file: str | None = None
    objectives: dict[str, float] = field(default_factory=dict)
    tf: float | None = None
    tolerance: float = 1e-6
    atol: float = 0.0
    or_better: str | None = None
    refuse: bool = False
    reference: dict[str, Any] = field(default_factory=dict)

    @property
    def is_game(self) -> bool:
        return self.group in GAME_GROUPS

    @property
    def is_feedback(self) -> bool:
        return self.group in (FEEDBACK, MARKOV)

    @property
    def path(self) -> Path:
        folder = FOLDER / (
            GAMES if self.is_game else self.group if self.is_feedback else "problems"
        )
        return ROOT / self.file if self.file else folder / f"{self.name}.py"

    @property
    def play(self) -> Path:
        """Where a game's last answer is kept for its audit."""
        return BUILT / "plays" / f"{self.name}.npz"


@dataclass(frozen=True)
class Audit:
    """`gain` is the most that a player saves by deviating, as a share of its objective's terms."""

    outcome: str
    gain: float | None = None
    remark: str = ""


@dataclass(frozen=True)
class Answer:
    """What came of building and solving a case. The times are in seconds."""

    status: str
    message: str = ""
    verified: bool = False
    objectives: dict[str, float] = field(default_factory=dict)
    tf: float = math.nan
    intervals: int | None = None
    build: float | None = None
    solve: float | None = None
    audit: Audit | None = None


@dataclass(frozen=True)
class Verdict:
    outcome: str
    error: float | None = None
    remark: str = ""


def all_cases() -> list[Case]:
    table = tomllib.loads((FOLDER / "expected.toml").read_text(encoding="utf-8"))
    return [Case(name, **entry) for name, entry in table.items()]


def chosen_cases(parser: argparse.ArgumentParser, names: list[str]) -> list[Case]:
    """The cases that have one of these names or groups, or all of them if none is given."""
    cases = all_cases()
    groups = dict.fromkeys([*(case.group for case in cases), GAMES])
    known = {*groups, *(case.name for case in cases)}
    if unknown := [name for name in names if name not in known]:
        parser.error(f"no problem or group is named {unknown[0]!r}. Try {', '.join(groups)}.")
    wanted = {*names, *(GAME_GROUPS if GAMES in names else ())}
    return [case for case in cases if not names or wanted & {case.name, case.group}]


def relative_error(found: float, known: float) -> float:
    """The error as a share of the known value, or the error itself where that is zero."""
    return abs(found - known) / (abs(known) or 1.0)


def judge(case: Case, answer: Answer) -> Verdict:
    if answer.status != "solved":
        right = case.refuse and answer.status not in UNFINISHED
        return Verdict(RIGHT if right else REFUSED, remark=f"{answer.status}: {answer.message}")
    if case.refuse:
        return Verdict(WRONG, remark=f"it has to be refused, but gave {answer.objectives}")
    pairs = [(name, answer.objectives[name], known) for name, known in case.objectives.items()]
    if case.tf is not None:
        pairs.append(("tf", answer.tf, case.tf))
    error = max((relative_error(found, known) for _, found, known in pairs), default=None)
    if answer.audit and answer.audit.outcome == FAILED:
        return Verdict(WRONG, error, f"audit: {answer.audit.remark}")
    remark = ""
    for name, found, known in pairs:
        if math.isclose(found, known, rel_tol=case.tolerance, abs_tol=case.atol):
            continue
        remark = f"{name} is {found:.10g}, where {known:.10g} is known"
        if case.or_better is None or not math.isfinite(found):
            return Verdict(WRONG, error, remark)
        if (found < known) != (case.or_better == "lower"):
            return Verdict(WORSE, error, remark)
        remark = f"better: {remark}"
    if not answer.verified:
        return Verdict(REFUSED, error, f"not verified: {answer.message}")
    if answer.audit and answer.audit.outcome == UNSURE:
        # Only a match with a known value can stand in for the audit.
        outcome = RIGHT if pairs and not remark else UNAUDITED
        return Verdict(outcome, error, f"audit: {answer.audit.remark}")
    return Verdict(RIGHT, error, remark)
