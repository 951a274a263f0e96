"""The whole solve: starts, refinement and checks, with a second try wherever one fails."""

import contextlib
from collections.abc import Iterator

from .checks.leadership import check_leadership
from .checks.verdict import Verdict
from .errors import Failure
from .finishing import Answer, finish, on_final_scheme
from .refinement.transfer import solve_on
from .refusal import refusal
from .responding import COARSE_MARGIN, alike
from .sizing import rescaled
from .start.openings import candidates, from_responses, joined
from .start.responses import COARSE, search
from .task import Solved, Task
from .transcription.mesh import Mesh
from .transcription.trajectory import Trajectory

OPENINGS = 9
RESTARTS = 3
COMPARED = 3
"""How many of a leader's openings are compared at least, when a cold answer is to be checked."""

CHEAP = 60_000
"""More are compared until the work spent on them, in iterations times unknowns, reaches this."""


class Pipeline:
    """Keeps the best answer so far, and every way that failed with the checks that it ran."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.best: Answer | None = None
        self.setbacks: list[tuple[Failure, Verdict]] = []
        self._tried: list[Trajectory] = []

    def run(self, warm: Solved | None) -> Answer:
        """Finish `warm` if there is one. Open the game afresh if that fails, or to compare."""
        task = self.task
        if warm is not None:
            self._pursue(warm)
        game, ledger = task.game, task.ledger
        compares = task.settings.check and game.has_leader
        least, spent = 1 if self.best else COMPARED, 0
        for attempt in range(OPENINGS if game.followers else OPENINGS // 2):
            if self.best is None:
                if self._hopeless():
                    break
                task.say(f"Searching from start {attempt + 1}")
                self._open(task, attempt, dig=True)
            elif compares and (attempt < least or spent < CHEAP):
                task.say(f"Comparing with start {attempt + 1}")
                before = ledger.work
                self._open(task.independent(), attempt, dig=False)
                spent += ledger.work - before
        best = self.best
        if best is not None and compares and len(game.followers) == 1:
            check_leadership(task.independent(), best.solved, best.verdict)
            if best.verdict.failure:
                raise refusal(task, [(best.verdict.failure, best.verdict)])
        if best is None:
            raise refusal(task, self.setbacks)
        return best

    def _open(self, task: Task, attempt: int, *, dig: bool) -> None:
        with self._noting_failure():
            for rough in candidates(task, task.surveyed, attempt, dig=dig)[:RESTARTS]:
                if self._worth_pursuing(rough):
                    self._tried.append(rough.trajectory)
                    with self._noting_failure():
                        self._pursue(on_final_scheme(self.task, rough))
                if self.best is not None:
                    break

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
        plan = joined(solved.trajectory, response, player)
        mesh = plan.mesh
        coarse = Mesh.uniform(mesh.scheme, mesh.start, mesh.end, min(mesh.count, 24))
        return on_final_scheme(task, from_responses(task, plan.on(coarse), scales))

    def _worth_pursuing(self, rough: Solved) -> bool:
        task, trajectory = self.task, rough.trajectory
        known = [*self._tried, *([self.best.solved.trajectory] if self.best else [])]
        if self.best is None:
            return sum(alike(task, trajectory, other, rough.scales) for other in known) < 2
        size = self.best.solved.scales.cost(task.game.problem.owner)
        promising = self._cost(rough) < self._cost(self.best.solved) + 1e-3 * size
        if not promising or any(alike(task, trajectory, k, rough.scales) for k in known):
            return False
        return not any(self._outplayed(rough, player) for player in task.game.followers)

    def _outplayed(self, rough: Solved, player: int) -> bool:
        """Whether a rough solution owes its promise to a follower who has a far better response."""
        task, plan = self.task.independent(), rough.trajectory
        scales = task.widened(rough.scales)
        found = search(task, player, plan, scales, 2000, by_clock=True, intervals=2 * COARSE).found
        bar = task.physics.costs(plan)[player] - 2 * COARSE_MARGIN * scales.cost(player)
        return bool(found and found[0][0] < bar)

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
