"""Solve for the times at which controls switch, once a rough solution shows their arcs.

Arcs are a polish and never the base: a structure that was misread converges too. So the result is
kept only if it meets the target, its controls minimise the Hamiltonians, and it is no worse than
the solution that it came from.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Flags, Floats
from ..backends.ledger import Solved
from ..backends.task import Task
from ..errors import Failure
from ..game.description import Problem
from ..game.keys import Kind
from ..physics.comparison import change
from ..physics.hamiltonian import deciders, hamiltonian_gap, true_to_scale
from ..physics.modes import joined, read_arcs
from ..physics.sizing import rescaled
from ..transcription.arcs import Arcs, Mode
from ..transcription.junctions import needs_smoothing
from ..transcription.mesh import Mesh
from ..transcription.scales import Scales
from ..transcription.trajectory import Trajectory
from .estimate import Estimate
from .refined import Refined
from .remesh import evened, finer
from .sliding import slid
from .transfer import moved, solve_on

PASSES = 12
MOVES = 6
"""How often the junctions may start again from as far as one solve lets them go."""

ITERATIONS = 250
"""The work that arcs may take, in iterations on the mesh that they were read from."""

FEW = 6
"""So few junctions are worth a last try on the final mesh, whatever earlier meshes showed.

More, among arcs that are not all on a bound, are as a rule a singular arc read in pieces.
"""

WASTE = 0.15
"""The share of a solve's work that may go on arcs that fail."""

COLLAPSED = 0.05
"""An arc that shrinks to this share of the length that was read is taken not to exist."""


class Polisher:
    """Arcs are tried at once, and after that only when two meshes in a row show the same ones.

    A structure that failed is tried again only from a far better start.
    """

    def __init__(self, task: Task, target: float, last_epsilon: float) -> None:
        self._task, self._target, self._last_epsilon = task, target, last_epsilon
        self._failed_at = task.ledger.misread
        self._last_read: object = None
        self._most_work, self._has_failed = np.inf, bool(self._failed_at)

    def polished(self, rough: Solved, doubt: float, *, last: bool = False) -> Refined | None:
        """The solution on arcs, if that is better. `doubt` is the error of the `rough` cost."""
        task, problem, trajectory = self._task, rough.transcription.problem, rough.trajectory
        if not (problem.movable and problem.whole) or (task.game.zero_sum and task.game.has_leader):
            return None
        arcs = read_arcs(task.physics, problem, trajectory, rough.scales)
        if arcs is None:
            return None
        steady, self._last_read = arcs.structure == self._last_read, arcs.structure
        ledger = task.ledger
        if ledger.misread_work > WASTE * ledger.work + 300_000:
            return None
        worth_retrying = steady or last if len(arcs.times) <= FEW else steady and arcs.bang_bang
        if self._has_failed and not worth_retrying:
            return None
        if doubt > self._failed_at.get(arcs.structure, np.inf) / 100:
            return None
        self._has_failed, before = True, ledger.work
        self._most_work = task.ledger.work + ITERATIONS * max(rough.transcription.layout.n, 1000)
        try:
            refined = self.refined(self._settled(rough, trajectory, arcs), 30 * max(doubt, 1e-5))
        except Failure as failure:
            task.say(f"Arcs with {len(arcs.times)} junctions came to nothing: {failure.message}")
            self._failed_at[arcs.structure] = doubt
            ledger.misread_work += ledger.work - before
            return None
        solved, scales = refined.solved, refined.solved.scales
        if problem.owner is None:
            loss = change(task.physics, trajectory, solved.trajectory, scales) / 10
        else:
            costs = [task.physics.costs(t)[problem.owner] for t in (trajectory, solved.trajectory)]
            loss = (costs[1] - costs[0]) / scales.cost(problem.owner)
        if loss > max(10 * doubt, self._target):
            task.say(f"Arcs with {len(arcs.times)} junctions are worse than the mesh without them")
            self._failed_at[arcs.structure] = doubt
            return None
        return refined

    def _check_work(self) -> None:
        if self._task.ledger.work > self._most_work:
            raise Failure("no_convergence", "they were slower than the mesh without them")

    def _settled(self, rough: Solved, trajectory: Trajectory, arcs: Arcs) -> Solved:
        """Solve on the arcs, until no junction is held back. An arc that vanishes is dropped."""
        task, problem = self._task, rough.transcription.problem
        for _ in range(MOVES):
            mesh, lengths = _mesh_on(arcs, trajectory.mesh), _lengths(arcs, trajectory)
            epsilon = self._last_epsilon if needs_smoothing(problem, mesh) else 0.0
            scales = rescaled(task.physics, trajectory, rough.scales)
            solved = solve_on(
                task, problem, trajectory.on(mesh), scales, epsilon, persistent=not rough.alone
            )
            for _ in range(MOVES):
                trajectory = solved.trajectory
                assert trajectory.mesh.arcs is not None
                collapsed = _lengths(trajectory.mesh.arcs, trajectory) < COLLAPSED * lengths
                if not solved.pressed:
                    return solved
                self._check_work()
                if collapsed.any():
                    break
                solved = moved(task, solved, trajectory.mesh, persistent=not rough.alone)
            fewer = _without(trajectory.mesh, collapsed) if collapsed.any() else None
            if fewer is None:
                break
            arcs = fewer
        raise Failure("no_convergence", "the junctions did not settle")

    def refined(self, solved: Solved, most: float = np.inf) -> Refined:
        """Refine a solution whose mesh has arcs, or raise `Failure` if its error passes `most`."""
        task, target, least, idle = self._task, self._target, np.inf, 0
        for _ in range(PASSES):
            solved, found = slid(task, solved, target)
            problem, mesh = solved.transcription.problem, solved.trajectory.mesh
            errors = found.errors if task.game.followers else _without_free_arcs(mesh, found)
            worst = float(errors.max())
            task.say(f"Refining arcs: {mesh.count} intervals, error {worst:.1e}")
            if worst <= target and not solved.pressed:
                _require_right_signs(task, solved, task.measured(solved))
                return Refined(solved, worst, float(found.path.max()))
            idle = 0 if worst < 0.5 * least else idle + 1
            if idle > 1 or worst > most:
                break
            if worst > 30 * target:
                self._check_work()
            least, solved = (
                min(worst, least),
                moved(
                    task,
                    solved,
                    _next(problem, mesh, errors, found, target),
                    persistent=not solved.alone,
                    doubt=worst,
                ),
            )
        raise Failure("inaccurate", "their error stopped falling")


def _require_right_signs(task: Task, solved: Solved, scales: Scales) -> None:
    """The estimate does not trust the switching functions beside a limit on the states.

    Where controls rest on their bounds along such a limit, it holds by itself. Its multiplier is
    then anything, and the costates may come out wrong though the path is right.
    """
    physics = task.physics
    if not any(restriction.states_only for restriction in task.game.path):
        return
    trajectory = true_to_scale(physics, solved.trajectory)
    for decider in deciders(physics, solved.transcription.problem):
        gap = hamiltonian_gap(physics, decider, trajectory, scales)
        if gap.total > task.settings.limit:
            raise Failure("not_optimal", "a switching function has the wrong sign")


def _next(problem: Problem, mesh: Mesh, errors: Floats, found: Estimate, target: float) -> Mesh:
    """Even intervals suit the arcs, unless another control switches or bends along them."""
    assert mesh.arcs is not None
    bounded = [v for v in problem.algebraic if v.key.kind is Kind.CONTROL and (v.low or v.high)]
    if all(control.key in mesh.arcs.modes for control in bounded):
        return evened(mesh, errors, target)
    return finer(mesh, errors, np.where(found.jumps, found.cuts, np.nan), target, found.jumps)


def _without_free_arcs(mesh: Mesh, found: Estimate) -> Floats:
    """The errors, less those of the path where H is flat in a control and no mesh cuts them far."""
    assert mesh.arcs is not None
    return found.errors if mesh.arcs.bang_bang else found.essential


def _mesh_on(arcs: Arcs, mesh: Mesh) -> Mesh:
    """The mesh with an edge at each junction, in place of those that crowd around it."""
    bounds = np.concatenate([[mesh.start], arcs.times, [mesh.end]])
    arc = np.searchsorted(arcs.times, mesh.edges)
    margin = np.minimum(mesh.edges - bounds[arc], bounds[arc + 1] - mesh.edges)
    beside = np.maximum(np.append(mesh.widths, 0), np.append(0, mesh.widths))
    apart = margin > np.minimum(0.02 * np.diff(bounds)[arc], 5 * beside)
    edges = np.unique(np.concatenate([mesh.edges[apart], mesh.pins, bounds]))
    return replace(replace(mesh, arcs=None).with_edges(edges), arcs=arcs)


def _lengths(arcs: Arcs, trajectory: Trajectory) -> Floats:
    return np.diff(np.concatenate([[0.0], arcs.times, [trajectory.tf]]))


def _without(mesh: Mesh, collapsed: Flags) -> Arcs | None:
    assert mesh.arcs is not None
    begins = np.append(0.0, mesh.arcs.times)[~collapsed].tolist()
    stretches = {
        key: list(zip(begins, map(Mode, modes[~collapsed]), strict=True))
        for key, modes in mesh.arcs.modes.items()
    }
    return joined(stretches, mesh.duration, mesh.pins)
