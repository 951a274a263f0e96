"""The pool: it solves starts, and keeps the distinct local solutions that they reach."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ...errors import Failure
from ...simulation.comparison import COARSE_MARGIN, SAME_COST, alike
from ...trajectories.scales import Scales
from ...trajectories.trajectory import Trajectory
from ..context import FINEST, Context
from ..solved import Solved
from .detours import Tunnel, tunnels
from .evidence import infeasibility
from .stopping import FURTHER_WORK, Tally
from .strategies import Strategy

Start = Callable[[], Solved]
"""An initial guess, bound to the way in which it is solved. That may have begun on a spare core."""

IDENTICAL = 1e-5
"""Two solutions on like meshes whose costs are within this share of each other are one."""


@dataclass(eq=False)
class Candidate:
    """A rough local solution, and how many `starts` reached it.

    It may jump through obstacles between two nodes, at its `tunnels`.
    """

    solved: Solved
    cost: float
    tunnels: list[Tunnel]
    starts: int = 1


class Descent(NamedTuple):
    """A leader's proximal steps from its `first` plan to the `last`, which may be no `optimum`."""

    first: Trajectory
    last: Solved
    optimum: bool


@dataclass(eq=False)
class Pool:
    """The `candidates` of one problem, best first, and the `failures` of the other starts.

    One with tunnels comes after those with fewer. The `rollouts` are feasible paths that may beat
    them all. The pool of a game with a leader also keeps its `descents`, and the followers'
    responses to its plans. `searched` are the further strategies that it has had.
    """

    context: Context
    candidates: list[Candidate] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)
    rollouts: list[Trajectory] = field(default_factory=list)
    descents: list[Descent] = field(default_factory=list)
    searched: set[Strategy] = field(default_factory=set)
    _responses: list[tuple[Trajectory, Candidate]] = field(default_factory=list)
    _refined: list[Solved] = field(default_factory=list)

    def solve(self, starts: Iterable[Start], budget: float = math.inf) -> None:
        """It stops early if it has a candidate, and has spent this `budget` of work."""
        log, before = self.context.log, self.context.log.work
        for start in starts:
            with self.noting_failure():
                self.add(start())
            if self.candidates and log.work - before >= budget:
                return

    @contextmanager
    def noting_failure(self, context: Context | None = None) -> Iterator[None]:
        """Carry on after a block that fails, and keep its failure to explain a refusal with.

        With a `context`, the failure is also a line of its progress.
        """
        try:
            yield
        except Failure as failure:
            if context:
                context.say(f"That failed: {failure.message}")
            self.failures.append(failure.kept())

    def add(self, solved: Solved) -> Candidate:
        if known := self.find(solved):
            known.starts += 1
            return known
        path = solved.transcription.problem, solved.trajectory, solved.scales
        found = tunnels(self.context.model, *path) if solved.alone else []
        self._keep([candidate := Candidate(solved, self.cost_of(solved), found)])
        return candidate

    def merge(self, other: "Pool") -> None:
        """Take in the solutions of another search of the same problem."""
        self._keep(other.candidates)
        self.rollouts += other.rollouts

    def find(self, solved: Solved) -> Candidate | None:
        """Among several players, passing on the left may cost just what the right does."""
        cost = self.cost_of(solved)
        level = [c for c in self.candidates if abs(c.cost - cost) <= IDENTICAL * abs(cost)]
        if not solved.transcription.one_cost:
            level = [candidate for candidate in level if self.is_among(solved, [candidate.solved])]
        return next(iter(level), None)

    def take_up(self, rough: Solved) -> None:
        """Note that this solution is being refined, so that the like of it need not be."""
        self._refined.append(rough)

    @property
    def last_refined(self) -> list[Solved]:
        return self._refined[-1:]

    def was_refined(self, solved: Solved) -> bool:
        return self.is_among(solved, self._refined)

    def keep_responses(self, plan: Trajectory, found: "Pool") -> None:
        self._responses += [(plan, candidate) for candidate in found.candidates]

    def responses_to(self, plan: Trajectory, player: int, scales: Scales) -> list[Candidate]:
        """Those that were kept for this plan, on whatever mesh."""
        own = [(p, c) for p, c in self._responses if c.solved.transcription.problem.owner == player]
        return [c for other, c in own if alike(self.context.model, other, plan, scales)]

    def is_among(self, one: Solved, others: Iterable[Solved]) -> bool:
        """Whether it is the same local solution as any of them, on whatever mesh."""
        model = self.context.model
        return any(alike(model, one.trajectory, other.trajectory, one.scales) for other in others)

    def cost_of(self, solved: Solved) -> float:
        """That of the problem's owner, or else of all the players together."""
        if solved.alone:
            return solved.cost
        team = solved.transcription.problem.team or self.context.game.followers
        return float(self.context.model.costs(solved.trajectory)[team].sum())

    @property
    def least_cost(self) -> float:
        return min((candidate.cost for candidate in self.candidates), default=math.inf)

    def tally(self, answer: Solved | None = None) -> Tally:
        """The counts for the best optimum, or for the `answer`. Optima that cost alike are one."""
        optima: list[Candidate] = []
        if answer is not None:
            optima.append(Candidate(answer, self.cost_of(answer), [], 0))
        for candidate in (each for each in self.candidates if not each.tunnels):
            known = next((each for each in optima if self._are_one(each, candidate)), None)
            if known:
                known.starts += candidate.starts
            else:
                optima.append(replace(candidate))
        return Tally.of([max(optimum.starts, 1) for optimum in optima])

    def has_only(self, known: Solved) -> bool:
        """Whether several starts converged, and all of them to this optimum."""
        starts, reached, _ = self.tally(known)
        return starts == reached > 1 and not any(each.tunnels for each in self.candidates)

    def _are_one(self, one: Candidate, other: Candidate) -> bool:
        gap, size = abs(one.cost - other.cost) - FINEST, abs(one.cost)
        if gap <= SAME_COST * size and one.solved.transcription.one_cost:
            return True
        return gap <= COARSE_MARGIN * size and self.is_among(one.solved, [other.solved])

    @property
    def agrees(self) -> bool:
        """Whether most starts reached the best solution, counting those that failed."""
        starts, reached, _ = self.tally()
        return reached > (starts + len(self.failures)) / 2

    def solve_until_enough(self, searches: Iterable[Callable[[], "Pool"]], share: float) -> None:
        """Take in further searches while new optima turn up, within a `share` of the usual work."""
        log, before = self.context.log, self.context.log.work
        for search in searches:
            if self.tally().is_enough or log.work - before >= share * FURTHER_WORK:
                return
            self.merge(search())

    def best(self) -> Solved:
        """A cost without bound beats any candidate. With none, the commonest failure is raised."""
        for failure in self.failures:
            if failure.status == "unbounded":
                raise failure
        if self.candidates:
            return self.candidates[0].solved
        statuses = [failure.status for failure in self.failures]
        commonest = self.failures[statuses.index(max(statuses, key=statuses.count))]
        raise infeasibility(self.failures) or commonest

    def _keep(self, candidates: list[Candidate]) -> None:
        self.candidates += candidates
        self.candidates.sort(key=lambda candidate: (len(candidate.tunnels), candidate.cost))
