"""Solve on finer and finer meshes, and with less and less smoothing, until the error is small."""

import contextlib
from dataclasses import replace

import numpy as np

from ..backends.ledger import Solved
from ..backends.task import Task
from ..errors import Failure
from ..game.description import Problem
from ..game.keys import TF, Kind
from ..search.continuation import sharpen
from ..search.jointly import parted
from ..transcription.mesh import Mesh
from ..transcription.scales import Scales
from ..transcription.schemes import SCHEMES
from .cornering import around_kinks
from .estimate import Estimate
from .polish import Polisher
from .refined import Refined
from .remesh import finer, slightly_finer, spare_edges, without
from .sliding import slid
from .switches import follow_switches, switching_controls
from .transfer import jointly_on, moved, solve_on

MOST_PASSES = 40
MOST_INTERVALS = 20_000
MOST_WORK = 10_000_000
"""Iterations times unknowns, past which an error that is nearly small enough is left."""

PATIENCE = 5
"""How many passes may fail to cut the error, or twice as many while it is still large."""

PATH_INTERVALS = {"smooth": 4000, "leader": 600, "by value": 150}
"""How far the mesh grows for the controls and costates alone, without and with inequalities."""

SMOOTHED = "a follower's switch could be followed only while it was smoothed"

FAR = 3e-3
"""From an error above this, the next mesh will not be the last, and is solved only roughly."""

NEARLY_DONE = 100
"""Within this many targets no intervals are joined, since that may cost another pass."""

READABLE = 1e-2
"""The error below which a solution may show its arcs."""

LONGEST = 1e9
"""How long a free horizon may last, in floors of the duration: a million typical durations."""


def final_epsilon(task: Task, problem: Problem) -> float:
    epsilon = max(0.01 * task.settings.tolerance, 1e-10) if problem.smoothed else 0.0
    # A joint optimum is hardly smoothed at all, and the less that changes the better.
    return min(epsilon, 1e-8) if task.ledger.potential else epsilon


def refine(task: Task, solved: Solved, target: float, *, path: bool = True) -> Refined:
    """`solved` has to be on the scheme that is wanted, and to full precision among rivals.

    The `path` is pursued only while that pays. Where H is flat in a control, its error costs next
    to nothing, and no mesh makes it small. Under a leader it always counts, since a follower's
    error moves the leader's payoff in proportion.
    """
    last_epsilon = final_epsilon(task, solved.transcription.problem)
    polisher = Polisher(task, target, last_epsilon)
    if solved.trajectory.mesh.arcs:
        with contextlib.suppress(Failure):
            return polisher.refined(solved)
        solved = without_arcs(task, solved)
    if switching := switching_controls(task, solved):
        if polished := polisher.polished(solved, READABLE):
            return polished
        solved, error = follow_switches(task, solved, switching, target)
        return polisher.polished(solved, error, last=True) or Refined(solved, error, 0.0, SMOOTHED)
    # Made first, so that work on the joint problem counts against it.
    refinement = _Refinement(task, target, last_epsilon, polisher, path)
    if _goes_jointly(task, solved):
        with contextlib.suppress(Failure):
            joint = jointly_on(task, solved.trajectory, solved.scales, None)
            joint = refine(task, joint, target, path=path).solved
            solved = parted(task, joint, last_epsilon, rough=False)
    return refinement.run(solved)


def _goes_jointly(task: Task, solved: Solved) -> bool:
    """Whether it is a rough equilibrium of a game with a potential, to be refined on that."""
    problem = solved.transcription.problem
    blunt = solved.epsilon > final_epsilon(task, problem)
    return task.ledger.potential and blunt and not problem.switchers


class _Refinement:
    """Keeps the best solution so far, and whether the error is still falling."""

    def __init__(
        self, task: Task, target: float, last_epsilon: float, polisher: Polisher, path: bool
    ) -> None:
        self.task, self.target, self.last_epsilon, self.polisher = (
            task,
            target,
            last_epsilon,
            polisher,
        )
        self.pursues_path, self.work_before = path, task.ledger.work
        self.best: Refined | None = None
        self.far = True
        self.least, self.idle = np.inf, 0

    def run(self, solved: Solved) -> Refined:
        task, stopped, status = self.task, "", "no_convergence"
        for _ in range(MOST_PASSES):
            scales = task.measured(solved)
            if solved.pressed or _pressed_against_anchor(solved) or _badly_scaled(solved, scales):
                solved = moved(task, solved, solved.trajectory.mesh)
                continue
            sharp = solved.epsilon <= 1.01 * self.last_epsilon
            solved, found = slid(task, solved, self.target)
            self._note(solved, found, sharp and not (solved.rough and solved.alone))
            doubt = max(float(found.essential.max()), solved.epsilon)
            mesh, stopped = (None, stopped) if stopped else self._next_mesh(solved, found)
            if mesh is None and solved.rough and solved.alone:
                solved, stopped = moved(task, solved, solved.trajectory.mesh, doubt=1e-5), ""
                continue
            last = mesh is None and sharp
            if doubt < READABLE and (polished := self.polisher.polished(solved, doubt, last=last)):
                return polished
            if last:
                break
            try:
                solved = solved if mesh is None else self._solved_on(mesh, solved, found)
                if not sharp:
                    wanted = 0.0 if mesh is None or solved.by_value else 0.01 * found.worst
                    before, solved = solved, sharpen(task, solved, max(wanted, self.last_epsilon))
                    if solved is not before:
                        self.least, self.idle = np.inf, 0
            except Failure as failure:
                gave_up, stopped = sharp or stopped, f"a finer solve failed: {failure.message}"
                status = "invalid_number" if failure.status == "invalid_number" else status
                if gave_up:
                    break
        else:
            stopped = f"it had taken {MOST_PASSES} passes"
        if self.best is None:
            cause = (
                f"refinement stopped, as {stopped}" if stopped else "the solution did not settle"
            )
            raise Failure(status, cause)
        if self.best.error <= self.target:
            return self.best
        task.say(f"Refinement stopped, as {stopped}")
        return replace(self.best, stopped=stopped)

    def _note(self, solved: Solved, found: Estimate, sharp: bool) -> None:
        task, path = self.task, float(found.path.max())
        error = float(found.essential.max()) if solved.by_value else found.worst
        count = solved.trajectory.mesh.count
        task.say(f"Refining: {count} intervals, error {error:.1e}, in the path {path:.1e}")
        candidates = filter(None, [Refined(solved, error, path) if sharp else None, self.best])
        self.best = min(candidates, key=lambda r: (max(r.error, self.target), r.path), default=None)

    def _next_mesh(self, solved: Solved, found: Estimate) -> tuple[Mesh | None, str]:
        """The mesh to go on to, or else why there is none. No reason means that all is well."""
        mesh, target = solved.trajectory.mesh, self.target
        errors = found.errors if self.pursues_path else found.essential
        worst = float(errors.max())
        if worst <= target:
            return None, ""
        falling = worst < 0.7 * self.least
        self.least, self.idle = (worst, 0) if falling else (self.least, self.idle + 1)
        split = finer(mesh, errors * ~found.spent, found.cuts, target, found.jumps)
        most = max(min(MOST_INTERVALS, self.task.game.most_intervals), mesh.count)
        by_value, met = solved.by_value, found.essential.max() <= target
        kind = "smooth" if not self.task.game.path else "by value" if by_value else "leader"
        stopped = ""
        if self.idle > PATIENCE * (1 if self.least < 1e-2 else 2) or (
            by_value and met and self.idle > 1
        ):
            stopped = "the error had stopped falling"
        elif worst < 10 * target and self.task.ledger.work - self.work_before > MOST_WORK:
            stopped = "the last digit was taking too long"
        elif split.count == mesh.count:
            stopped = "the worst intervals were too short to split"
        elif split.count > (
            min(PATH_INTERVALS[kind], most) if self.pursues_path and (by_value or met) else most
        ):
            stopped = f"the next mesh would have had {split.count:,} intervals"
        if stopped and by_value and self.pursues_path:
            self.pursues_path, self.least, self.idle = False, np.inf, 0
            return self._next_mesh(solved, found)
        if stopped:
            return None, stopped
        spare = spare_edges(mesh, found.errors, found.smooth, target)
        joins = len(spare) > mesh.count / 10 and worst > NEARLY_DONE * target
        split = without(split, spare) if joins else split
        split = around_kinks(split, solved, found, target)
        return split, ""

    def _solved_on(self, mesh: Mesh, solved: Solved, found: Estimate) -> Solved:
        doubt = float(found.essential.max())
        self.far &= doubt > FAR
        doubt = doubt if self.far else min(doubt, FAR)
        task = self.task.roughly() if solved.transcription.one_cost and self.far else self.task
        try:
            return moved(task.by_newton(), solved, mesh, doubt=doubt)
        except Failure as setback:
            failure = setback.kept()
        # A smaller change is quicker than the other back end, and more often a cure.
        errors = found.errors if self.pursues_path else found.essential
        smaller = slightly_finer(solved.trajectory.mesh, errors)
        if smaller.count not in (mesh.count, solved.trajectory.mesh.count):
            self.task.say(f"The solve on {mesh.count} intervals failed; trying {smaller.count}")
            with contextlib.suppress(Failure):
                return moved(task, solved, smaller, doubt=doubt)
        if task.backend != "auto":
            raise failure
        return moved(task, solved, mesh, doubt=doubt)


def without_arcs(task: Task, solved: Solved) -> Solved:
    trajectory, problem = solved.trajectory, solved.transcription.problem
    start = trajectory.on(replace(trajectory.mesh, arcs=None))
    return solve_on(task, problem, start, solved.scales, final_epsilon(task, problem))


def _pressed_against_anchor(solved: Solved) -> bool:
    """Whether tf has fallen as far as its mesh allows. A tf that runs off either way fails."""
    transcription = solved.transcription
    if not transcription.free_tf:
        return False
    spare = solved.tf - transcription.earliest
    if spare > LONGEST * solved.scales.floors[TF]:
        raise Failure("unbounded", "the objective keeps improving as the final time grows")
    if spare < 10 * transcription.least_span and not transcription.mesh.anchor:
        raise Failure("no_convergence", "the final time shrinks to the start")
    return spare < 10 * transcription.least_span


def _badly_scaled(solved: Solved, scales: Scales, factor: float = 30) -> bool:
    """Whether the NLP's tolerance was relative to sizes far above the solution's."""
    keys = [key for key in scales.sizes if key.kind in (Kind.COST, Kind.STATE)]
    return any(solved.scales[key] > factor * scales[key] for key in keys)


def on_final_scheme(task: Task, rough: Solved) -> Solved:
    """The solution on the scheme that was asked for, and on the mesh if that is fixed."""
    settings, mesh = task.settings, rough.trajectory.mesh
    scheme = SCHEMES[settings.method]
    if settings.intervals is None:
        wanted = Mesh(scheme, mesh.edges)
        if (
            (rough.alone or _goes_jointly(task, rough))
            and scheme is mesh.scheme
            and not _badly_scaled(rough, task.measured(rough), 3)
        ):
            return rough
        task = task.roughly() if rough.alone else task
        return moved(task, rough, wanted.bisected() if scheme.order < 6 else wanted)
    while 10 * rough.transcription.mesh.count < settings.intervals and task.game.path:
        count = 5 * rough.transcription.mesh.count
        rough = moved(task, rough, Mesh.uniform(scheme, mesh.start, rough.tf, count))
    solved = moved(task, rough, Mesh.uniform(scheme, mesh.start, rough.tf, settings.intervals))
    for _ in range(MOST_PASSES):
        if not _badly_scaled(solved, task.measured(solved)):
            break
        solved = moved(task, solved, solved.trajectory.mesh)
    return sharpen(task, solved, final_epsilon(task, solved.transcription.problem))
