"""The whole solve: starts, refinement and checks, with a second try wherever one fails."""

import contextlib
from collections.abc import Iterator

import numpy as np

from .checks.verdict import Verdict
from .errors import Failure
from .finishing import Answer, finish, on_final_scheme
from .physics import shortfall
from .refinement.refine import solve_on
from .refusal import refusal
from .responding import alike
from .sizing import rescaled
from .start.openings import candidates, from_responses, joined
from .start.survey import survey
from .task import Solved, Task
from .transcription.mesh import Mesh
from .transcription.trajectory import Trajectory

OPENINGS = 8
RESTARTS = 3
COMPARED = 3
"""How many of a leader's openings are compared, when the answer is to be checked."""


class Pipeline:
    """Keeps the best answer so far, and every way that failed with the checks that it ran."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.best: Answer | None = None
        self.setbacks: list[tuple[Failure, Verdict]] = []
        self._tried: list[Trajectory] = []
        self._attainable = np.inf

    def run(self, warm: Solved | None) -> Answer:
        """Finish `warm` if there is one. Open the game afresh if that fails, or to compare."""
        task = self.task
        if warm is not None:
            self._pursue(warm)
        compares = (
            task.settings.check and task.game.followers and task.game.problem.owner is not None
        )
        wanted = 0 if not compares else 1 if self.best else COMPARED
        if self.best is not None and not wanted:
            return self.best
        surveyed = survey(task.physics)
        for attempt in range(OPENINGS if task.game.followers else OPENINGS // 2):
            if (self.best is not None and attempt >= wanted) or self._hopeless():
                break
            task.say(
                "Comparing other starts" if self.best else f"Searching from start {attempt + 1}"
            )
            try:
                found = candidates(task.independent() if self.best else task, surveyed, attempt)
            except Failure as failure:
                self.setbacks.append((failure, Verdict()))
                continue
            for rough in found[:RESTARTS]:
                if self._worth_pursuing(rough) and (self.best is None or compares):
                    self._tried.append(rough.trajectory)
                    with self._noting_failure():
                        self._pursue(on_final_scheme(task, rough))
        if self.best is None or self._beaten(self.best):
            raise refusal(task, self.setbacks)
        return self.best

    def _pursue(self, solved: Solved) -> None:
        """Finish a solution. If a player turns out to have a better response, go on from that."""
        task = self.task
        with self._noting_failure():
            for _ in range(RESTARTS + 1):
                answer = finish(task, solved)
                verdict = answer.verdict
                if verdict.failure is None:
                    if self.best is None or self._cost(answer.solved) < self._cost(
                        self.best.solved
                    ):
                        self.best = answer
                    return
                self.setbacks.append((verdict.failure, verdict))
                if verdict.better is None:
                    return
                task.say("Restarting from a better response")
                solved = self._restart(answer.solved, *verdict.better)

    def _restart(self, solved: Solved, player: int, response: Trajectory) -> Solved:
        task, scales = self.task, solved.scales
        if not task.game.followers:
            scales = rescaled(task.physics, response, scales)
            return on_final_scheme(task, solve_on(task, task.game.problem, response, scales, 0.0))
        self._note_attainable(response, solved)
        plan = joined(solved.trajectory, response, player)
        mesh = plan.mesh
        coarse = Mesh.uniform(mesh.scheme, mesh.start, mesh.end, min(mesh.count, 24))
        return on_final_scheme(task, from_responses(task, plan.on(coarse), scales))

    def _note_attainable(self, response: Trajectory, solved: Solved) -> None:
        """A plan that met its follower's best response shows what the leader can at least get."""
        game, physics = self.task.game, self.task.physics
        leader = game.problem.owner
        if leader is None or len(game.followers) > 1:
            return
        integrals = physics.integrands(response).sum(axis=1, keepdims=True)
        costs, ends = physics.outcome(physics.at_end(response), integrals)
        along = shortfall(game.path, physics.evaluate("path", physics.at_nodes(response)))
        misses = zip(game.path + game.end, [*along, *shortfall(game.end, ends)], strict=True)
        if all(miss.max() <= 1e-5 * solved.scales[r.key] for r, miss in misses):
            self._attainable = min(self._attainable, float(costs[leader, 0]))

    def _beaten(self, best: Answer) -> bool:
        leader = self.task.game.problem.owner
        if not np.isfinite(self._attainable):
            return False
        gain = (self._cost(best.solved) - self._attainable) / best.solved.scales.cost(leader)
        complaint = "the leader has a better plan, at which the follower's response is not unique"
        limit = best.verdict.checks["best_response"].limit
        if best.verdict.record("leader_search", max(gain, 0.0), limit, "not_optimal", complaint):
            return False
        assert best.verdict.failure is not None
        self.setbacks.insert(0, (best.verdict.failure, best.verdict))
        return True

    def _worth_pursuing(self, rough: Solved) -> bool:
        task, trajectory = self.task, rough.trajectory
        known = [*self._tried, *([self.best.solved.trajectory] if self.best else [])]
        if self.best is None:
            return sum(alike(task, trajectory, other, rough.scales) for other in known) < 2
        size = self.best.solved.scales.cost(task.game.problem.owner)
        promising = self._cost(rough) < self._cost(self.best.solved) + 1e-3 * size
        return promising and not any(alike(task, trajectory, k, rough.scales) for k in known)

    def _hopeless(self) -> bool:
        """Whether more starts could only repeat what is already known."""
        statuses = [failure.status for failure, _ in self.setbacks]
        return statuses.count("unbounded") >= 3 or statuses.count("inaccurate") >= 2

    def _cost(self, solved: Solved) -> float:
        owner = self.task.game.problem.owner
        return 0.0 if owner is None else float(self.task.physics.costs(solved.trajectory)[owner])

    @contextlib.contextmanager
    def _noting_failure(self) -> Iterator[None]:
        try:
            yield
        except Failure as failure:
            self.task.say(f"That came to nothing: {failure.message}")
            self.setbacks.append((failure, Verdict()))
