"""Search for one player's best response from several starts."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from ..backends.ledger import Runaway, Solved
from ..backends.task import Task
from ..errors import Failure
from ..game.description import Problem
from ..game.keys import TF
from ..physics.comparison import alike
from ..physics.events import first_ending
from ..physics.moments import earliness
from ..physics.sizing import fitted
from ..transcription.rivals import smooth_rivals
from ..transcription.scales import Scales
from ..transcription.trajectory import Trajectory
from ..transcription.transcription import Transcription
from .ahead import Descent
from .continuation import downhill
from .detours import Tunnel, detours, tunnels
from .evidence import Stuck, infeasibility, unboundedness
from .horizons import other_wells, released
from .overtaking import past_pins
from .sketches import Sketches
from .softly import tightened, within_limits
from .strategies import Strategy
from .valleys import out_of_wrong_valleys

LONG, BRIEF = 300, 100
PATIENT = 4
"""So many starts get the long limit on iterations, and later ones only while none has succeeded."""

SMALL = 1000
"""Up to so many variables times intervals, memory allows all of a search's starts at once."""

MOST_OBSTACLES, MOST_DETOURS = 6, 4

TEAM_WORK = 400_000
"""Iterations times unknowns, past which a joint problem that has an optimum gets no more starts."""


@dataclass
class Responses:
    """The distinct responses `found`, best first, and why the other starts failed.

    Any that has `tunnels` through obstacles comes after those with fewer. `seen` are flights that
    may be better than any of them.
    """

    found: list[tuple[float, Solved]] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)
    seen: list[Trajectory] = field(default_factory=list)
    costs: list[float] = field(default_factory=list)
    tunnels: dict[Solved, list[Tunnel]] = field(default_factory=dict)

    def rank(self, entry: tuple[float, Solved]) -> tuple[int, float]:
        return len(self.tunnels[entry[1]]), entry[0]

    @property
    def settled(self) -> bool:
        """Whether most starts led to the best response, so that more would hardly find a better."""
        least = min(self.costs, default=0.0)
        best = sum(abs(cost - least) <= 1e-3 * abs(least) + 1e-12 for cost in self.costs)
        return 2 * best > len(self.costs) + len(self.failures)

    def add(self, task: Task, solved: Solved) -> None:
        same = [s for cost, s in self.found if abs(solved.cost - cost) <= 1e-5 * abs(solved.cost)]
        if len(solved.transcription.problem.team) > 1:
            # Passing on the left may cost just what passing on the right does.
            path, scales = solved.trajectory, solved.scales
            same = [s for s in same if alike(task.physics, path, s.trajectory, scales)]
        if not same:
            solved = out_of_wrong_valleys(task, solved, rough=True)
            if (
                first_ending(task.physics, solved.trajectory, solved.scales, 1e-2)
                < solved.trajectory.tf
            ):
                raise Failure("no_convergence", "the game would end sooner")
            if earliness(task.physics, solved.trajectory, 1e-2).any():
                raise Failure("no_convergence", "an event would happen sooner")
            self.found.append((solved.cost, solved))
            problem = solved.transcription.problem
            self.tunnels[solved] = tunnels(task.physics, problem, solved.trajectory, solved.scales)
        self.costs.append(solved.cost)

    def best(self) -> Solved:
        """A response without bound beats any that was found."""
        for failure in self.failures:
            if failure.status == "unbounded":
                raise failure
        if self.found:
            return self.found[0][1]
        if shown := infeasibility([f for f in self.failures if isinstance(f, Stuck)]):
            raise shown
        statuses = [failure.status for failure in self.failures]
        raise self.failures[statuses.index(max(statuses, key=statuses.count))]


class Search:
    """A player's or a team's problem on a coarse mesh, against the decisions in `others`.

    Their controls are read `by_clock` time, or else stretch with the horizon. `paths` are their
    states, if those are known. Entering it begins its solves on any spare cores, and leaving it
    stops them.
    """

    def __init__(
        self,
        task: Task,
        problem: Problem,
        others: Trajectory | None,
        scales: Scales,
        strategy: Strategy,
        *,
        by_clock: bool,
        paths: Trajectory | None = None,
    ) -> None:
        self._task, self._problem, self._scales, self._strategy = task, problem, scales, strategy
        self._others = others
        timed = by_clock and problem.given
        rivals = smooth_rivals(others, problem.given) if others and timed else None
        self._rivals = rivals and rivals._replace(paths=paths)
        self._alone, self._together = not task.game.followers, len(problem.team) > 1
        self._limited = any(restriction.states_only for restriction in task.game.path)
        self._hasty = bool(strategy.trusts_guess and task.inputs.guesses().keys() - {TF})
        self._small = len(problem.variables) * strategy.intervals <= SMALL and not self._together
        sketches = Sketches(task, problem.team, others, scales, strategy, by_clock)
        self._sketches, self._result = enumerate(sketches), Responses(seen=sketches.seen)
        self._drawn: deque[tuple[Trajectory, bool, Descent | None]] = deque()
        self._posed: Transcription | None = None

    def __enter__(self) -> "Search":
        self.begin()
        return self

    def __exit__(self, *details: object) -> None:
        self.cancel()

    def begin(self) -> None:
        if self._small:
            self._draw()

    def cancel(self) -> None:
        """Stop the solves that were begun, and free them."""
        for _, _, descent in self._drawn:
            if descent:
                descent.cancel()
        self._drawn.clear()
        self._posed = None

    def responses(self) -> Responses:
        task, result, starts = self._task, self._result, list[Trajectory]()
        # The march has to be made step by step, so it goes first, while the spare cores have work.
        answer = self._others if self._strategy.marches else None
        wells = other_wells(task, answer, self._scales) if answer else []
        work_before = task.ledger.work
        while self._draw():
            start, narrow, descent = self._drawn[0]
            if self._together and self._limited and not starts:
                # Players who first pass through each other part on the sides that cost least.
                self._descend(tightened, task, self._problem, start, self._scales, self._rivals)
                work_before = task.ledger.work
            self._descend(self._from, start, narrow, descent)
            starts.append(self._drawn.popleft()[0])
            spent = self._together and task.ledger.work > work_before + TEAM_WORK
            if result.found and (self._hasty or spent):
                break
        else:
            if self._limited and (self._alone or (self._rivals and self._rivals.paths)):
                self._descend(tightened, task, self._problem, starts[0], self._scales, self._rivals)
        self.cancel()
        if self._strategy.persistent and not result.found and task.backend == "auto":
            for start in starts[:2]:
                self._descend(self._descent(start).solved, fall_back=True)
        self._go_around()
        for start in wells:
            self._descend(released, task, start, self._scales)
        return self._concluded()

    def _go_around(self) -> None:
        """Start again beside each obstacle through which a response passes to be the cheapest."""
        result, tried = self._result, set[Solved]()
        for _ in range(MOST_OBSTACLES):
            ranked = sorted(result.found, key=result.rank)
            clear = min((cost for cost, s in ranked if not result.tunnels[s]), default=math.inf)
            solved = next((s for cost, s in ranked if cost < clear and s not in tried), None)
            if solved is None:
                return
            tried |= {s for _, s in ranked if len(result.tunnels[s]) >= len(result.tunnels[solved])}
            first = result.tunnels[solved][0]
            ways = detours(self._task.physics, solved.trajectory, self._scales, first)
            for start in islice(ways, MOST_DETOURS):
                self._descend(self._descent(start, narrow=True).solved)

    def _draw(self) -> bool:
        """Begin as many starts as may run ahead. Returns whether any is left."""
        ahead = 1 if self._hasty else math.inf if self._small else PATIENT
        while len(self._drawn) < ahead and (drawn := next(self._sketches, None)):
            number, (start, scanned) = drawn
            # A wide barrier draws every start to the middle of the bounds: safe, but all alike.
            narrow, descent = self._alone and number % 2 == 1, None
            if not (self._strategy.softly or scanned):
                brief = number >= PATIENT and not self._hasty
                descent = self._descent(start, narrow=narrow, brief=brief, begun=not self._hasty)
            self._drawn.append((start, narrow, descent))
        return bool(self._drawn)

    def _descent(
        self, start: Trajectory, *, narrow: bool = False, brief: bool = False, begun: bool = False
    ) -> Descent:
        posed = self._task, self._problem, start, self._scales, self._rivals
        limit = BRIEF if brief else LONG
        descent = Descent(*posed, narrow=narrow, limit=limit, begun=begun, like=self._posed)
        if self._small and descent.posed:
            self._posed = descent.posed
        return descent

    def _from(self, start: Trajectory, narrow: bool, descent: Descent | None) -> Solved:
        task, problem, scales = self._task, self._problem, self._scales
        if descent and descent.limit == BRIEF and not self._result.found:
            descent.cancel()
            descent = self._descent(start, narrow=narrow)
        if descent:
            return descent.solved()
        if self._strategy.softly:
            return within_limits(task, problem, start, scales, self._rivals)
        sizes = fitted(task.physics, start, scales)
        return downhill(task, *task.pose(problem, start, sizes, self._rivals))

    def _descend(self, way: Callable[..., Solved], *arguments: Any, **options: bool) -> None:
        def onward(start: Trajectory) -> Solved:
            return self._descent(start, narrow=True, brief=bool(self._result.found)).solved()

        try:
            self._result.add(self._task, past_pins(self._task, way(*arguments, **options), onward))
        except Failure as failure:
            self._result.failures.append(failure.kept())

    def _concluded(self) -> Responses:
        task, result = self._task, self._result
        result.found.sort(key=result.rank)
        if runaway := next((f for f in result.failures if isinstance(f, Runaway)), None):
            shown = unboundedness(task, runaway, min(result.costs, default=math.inf))
            result.failures += [shown] if shown else []
        if self._alone:
            task.ledger.seen += result.seen
            task.ledger.found += result.found
        return result


def find_responses(
    task: Task,
    problem: Problem,
    others: Trajectory | None,
    scales: Scales,
    strategy: Strategy,
    *,
    by_clock: bool,
) -> Responses:
    with Search(task, problem, others, scales, strategy, by_clock=by_clock) as search:
        return search.responses()
