"""Keep the best solution of an adaptation, and decide whether another mesh is worth solving."""

from dataclasses import dataclass, replace

import numpy as np

from ...errors import Failure
from ...trajectories.mesh import Mesh
from ..context import Context
from ..solved import Solved
from .corners import around_kinks
from .estimate import Estimate
from .remesh import finer, spare_edges, without

MOST_INTERVALS = 20_000

MOST_WORK = 10_000_000
"""Iterations times unknowns, past which an error that is nearly small enough is left."""

PATIENCE = 5
"""How many passes may fail to cut the error."""

FALLING = 0.7
"""A pass has cut the error if it leaves less than this share of it."""

NEARLY = 10
"""An error within this many targets is nearly small enough."""

PATH_INTERVALS = {"smooth": 4000, "leader": 600, "by value": 150}
"""How far the mesh grows for the controls and costates alone, without and with inequalities."""


@dataclass(frozen=True)
class Refined:
    """`error` is the largest estimate that has to meet the target, and `path` that of the rest.

    `stopped` says why adaptation ended short of the target, if it did.
    """

    solved: Solved
    error: float
    path: float = 0.0
    stopped: str = ""


class Progress:
    """The errors of controls and costates, or the `path`, are pursued only while that pays.

    Where H is flat in a control, its error costs next to nothing, and no mesh makes it small. Under
    a leader it always counts, since a follower's error moves the leader's payoff in proportion.
    Past the `budget` of work, only an error that is nearly small enough is pursued.
    """

    def __init__(
        self,
        context: Context,
        target: float,
        *,
        path: bool,
        patience: int = PATIENCE,
        budget: float = np.inf,
    ) -> None:
        self._context, self.target, self._pursues_path = context, target, path
        self._patience, self._budget, self._work_before = patience, budget, context.log.work
        self._least, self._idle, self._epsilon = np.inf, 0, np.inf
        self._best: Refined | None = None
        self._stopped = ""
        self.failure: Failure | None = None

    @property
    def _work(self) -> int:
        return self._context.log.work - self._work_before

    @property
    def is_over_budget(self) -> bool:
        return self._work > self._budget

    def note(self, solved: Solved, found: Estimate, *, may_be_answer: bool) -> None:
        path, mesh = float(found.path.max()), solved.trajectory.mesh
        error = float(found.essential.max()) if solved.by_value else found.worst
        stage = "Refining arcs" if mesh.arcs else "Refining"
        self._context.say(
            f"{stage}: {mesh.count} intervals, error {error:.1e}, in the path {path:.1e}"
        )
        if may_be_answer:
            candidates = filter(None, [Refined(solved, error, path), self._best])
            self._best = min(candidates, key=lambda r: (max(r.error, self.target), r.path))
        if solved.epsilon < self._epsilon:
            self._least, self._idle, self._epsilon = np.inf, 0, solved.epsilon

    def next_mesh(self, solved: Solved, found: Estimate) -> Mesh | None:
        """None if the target is met, or if no finer mesh is likely to meet it."""
        mesh, errors = (
            solved.trajectory.mesh,
            found.errors if self._pursues_path else found.essential,
        )
        worst = float(errors.max())
        if worst <= self.target or self.failure:
            return None
        is_falling = worst < FALLING * self._least
        self._least, self._idle = (worst, 0) if is_falling else (self._least, self._idle + 1)
        was_within = self._least < self._context.settings.tolerance
        if self._idle and was_within and solved.transcription.has_potential:
            # Along an arc, the last barrier leaves an error that grows as the mesh is refined.
            self._stopped = "the error had stopped falling"
            return None
        # Between the switches of arcs, only another control's jump marks a place to cut.
        cuts = np.where(found.jumps, found.cuts, np.nan) if mesh.arcs else found.cuts
        split = finer(mesh, errors * ~found.spent, cuts, self.target, found.jumps)
        self._stopped = self._reason_to_stop(solved, found, worst, split.count)
        if not self._stopped:
            # Near the target, to join intervals could cost another pass.
            if worst > NEARLY**2 * self.target:
                split = without(split, spare_edges(mesh, found.errors, found.smooth, self.target))
            return around_kinks(split, solved, found, self.target)
        if solved.by_value and self._pursues_path:
            self._pursues_path, self._least, self._idle = False, np.inf, 0
            return self.next_mesh(solved, found)
        return None

    def _reason_to_stop(self, solved: Solved, found: Estimate, worst: float, count: int) -> str:
        game, mesh = self._context.game, solved.trajectory.mesh
        is_met, is_near = found.essential.max() <= self.target, worst < NEARLY * self.target
        # To stop short of the tolerance is a refusal, unless a lower accuracy may be accepted.
        is_near &= is_met or self._context.settings.may_relax
        most = max(min(MOST_INTERVALS, game.most_intervals), mesh.count)
        if self._pursues_path and (solved.by_value or is_met):
            kind = "smooth" if not game.path else "by value" if solved.by_value else "leader"
            most = min(PATH_INTERVALS[kind], most)
        if self._idle > (1 if solved.by_value and is_met else self._patience):
            return "the error had stopped falling"
        if self._work > (MOST_WORK if is_near else self._budget):
            return "the last digit was taking too long" if is_near else "it was taking too long"
        if count == mesh.count:
            return "the worst intervals were too short to split"
        return f"the next mesh would have had {count:,} intervals" if count > most else ""

    def outcome(self) -> Refined:
        """The best solution, or `Failure` if none may be an answer."""
        best, failure = self._best, self.failure
        if best and best.error <= self.target:
            return best
        stopped = f"a finer solve failed: {failure.message}" if failure else self._stopped
        stopped = stopped or "the solution did not settle"
        if best is None:
            is_invalid = failure and failure.status == "invalid_number"
            raise Failure(
                "invalid_number" if is_invalid else "no_convergence",
                f"refinement stopped, as {stopped}",
            )
        self._context.say(f"Refinement stopped, as {stopped}")
        return replace(best, stopped=stopped)
