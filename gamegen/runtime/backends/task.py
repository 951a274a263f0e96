"""One solve in progress: its inputs, its clock, and its calls to the back ends."""

import copy
import math
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..errors import Failure, InputError, OutOfTime
from ..game.description import Problem
from ..game.inputs import Inputs
from ..game.keys import Key
from ..native import Iterate, Nlp, _core
from ..physics.corners import with_corners
from ..physics.creases import with_creases
from ..physics.domain import within_domain
from ..physics.equations import Physics
from ..physics.events import timed_switches, touching, ways_not_taken
from ..physics.moments import long_enough, with_moments
from ..physics.redundancy import redundant_ends
from ..physics.sizing import rescaled
from ..physics.survey import is_dwarfed_by_bounds, survey, without_bounds
from ..transcription.pairs import pairs_of
from ..transcription.rivals import Rivals
from ..transcription.scales import Scales
from ..transcription.trajectory import Trajectory
from ..transcription.transcription import Transcription
from . import dispatch, newton
from .invalid import where_invalid
from .ipopt_library import ipopt_available
from .ledger import Ledger, Runaway, Solved, Unsettled
from .result import Result
from .settings import Settings
from .threads import has_spare_core, usable_cores

ROUGH = 1e-6
"""The NLP tolerance of solves that only lead to another."""

FINEST = 1e-12
"""The least NLP tolerance that rounding allows."""

FIRST_PRODUCTS = (1e-4, 1e-2)
"""How wide the followers' inequalities are smoothed at first, and on a second try."""

MOST_SQUARE_STEPS = 30

CIRCLING = 1e-2
"""Iterates that fail with a violation below this may have been near a solution."""

LARGE_FACTORS = 1_000_000
"""Entries past which a factorisation is not kept once the solve has gone on to another NLP."""

HEARTBEAT = 2.0
"""The most seconds between two lines of progress."""


class Task:
    def __init__(self, inputs: Inputs, settings: Settings) -> None:
        self.inputs, self.game, self.settings = inputs, inputs.game, settings
        self.began = time.monotonic()
        self.deadline = self.began + settings.time_limit
        self.backend, self.options = settings.backend, settings.options
        self.precision = max(min(1e-9, 1e-3 * settings.tolerance), FINEST)
        self.ledger = Ledger()
        self.quiet = self.rough = self.sparing = self.early = self.creased = False

    @cached_property
    def physics(self) -> Physics:
        return Physics(self.inputs)

    @property
    def surveyed(self) -> Scales:
        """The game's typical sizes, whatever its solution."""
        if self.ledger.surveyed is None:
            self.ledger.surveyed = survey(self.physics)
        return self.ledger.surveyed

    def measured(self, solved: Solved) -> Scales:
        """The sizes that fit a solution, which may differ from those that it was solved in."""
        if self.ledger.measured is None or self.ledger.measured[0] is not solved:
            scales = rescaled(self.physics, solved.trajectory, solved.scales)
            if is_dwarfed_by_bounds(self.physics, scales):
                if self.ledger.floors is None:
                    self.ledger.floors = survey(without_bounds(self.physics)).floors
                lower = self.ledger.floors
                floors = {key: min(x, lower.get(key, x)) for key, x in scales.floors.items()}
                scales = rescaled(self.physics, solved.trajectory, Scales(scales.sizes, floors))
            self.ledger.measured = solved, scales
        return self.ledger.measured[1]

    def widened(self, scales: Scales) -> Scales:
        """A solution's sizes, but none below the typical: a search has to look beyond it."""
        typical = self.surveyed.sizes
        wider = {key: max(scales[key], typical[key]) for key in self.game.keys.values()}
        costs = map(Key.cost, range(len(self.game.players)))
        wider |= {key: max(scales[key], scales.floors[key]) for key in costs}
        return Scales(scales.sizes | wider, scales.floors)

    def independent(self) -> "Task":
        """The same task for the checks, which use whichever back end works."""
        return self._but(backend="auto", options=None, quiet=True)

    def roughly(self) -> "Task":
        """The same task, for problems whose last digits Newton's method cannot reach."""
        return self._but(rough=True)

    def exactly(self) -> "Task":
        """The same task, for problems with features that the usual precision would blur."""
        return self._but(rough=False, precision=FINEST)

    def following_creases(self) -> "Task":
        """The same task, for starts so near a solution that they cross the same creases."""
        return self._but(creased=True)

    def on_any_mesh(self) -> "Task":
        """The same task, for checks that may add edges though the answer's mesh is fixed."""
        return self._but(settings=replace(self.settings, intervals=None))

    def sparingly(self) -> "Task":
        """The same task, for a solve that is not worth the slow ways."""
        return self._but(sparing=True)

    def in_advance(self) -> "Task":
        """The same task, for solves that give way to all others on the spare cores."""
        return self._but(early=True)

    def by_newton(self) -> "Task":
        """The same task, in which "auto" does not turn to another back end."""
        return self._but(backend="newton") if self.backend == "auto" else self

    def _but(self, **changes: object) -> "Task":
        other = copy.copy(self)
        vars(other).update(changes)
        return other

    @contextmanager
    def until(self, tf: float) -> Iterator["Task"]:
        """The same task over a shorter fixed horizon. Only the effort spent on it is kept."""
        if tf == self.inputs.fixed_tf:
            yield self
            return
        with self.under(self.inputs.until(tf)) as other:
            yield other

    @contextmanager
    def under(self, inputs: Inputs) -> Iterator["Task"]:
        """The same task with other inputs, and a ledger of its own."""
        ledger = Ledger(last_said=self.ledger.last_said)
        other = self._but(inputs=inputs, physics=Physics(inputs), ledger=ledger)
        try:
            yield other
        finally:
            self.ledger.iterations += other.ledger.iterations
            self.ledger.work += other.ledger.work

    def say(self, line: str) -> None:
        if not self.quiet:
            self.ledger.last_said = line, time.monotonic()
        if self.settings.verbose:
            print(f"{'  ' * self.quiet}{line}", file=sys.stderr)
        if self.settings.progress and not self.quiet:
            self.settings.progress(line)

    @contextmanager
    def noting_failure(self) -> Iterator[None]:
        """Carry on after a block that fails, and keep its failure to explain a refusal with."""
        try:
            yield
        except Failure as failure:
            self.say(f"That came to nothing: {failure.message}")
            self.ledger.setbacks.append(failure.kept())

    def check_clock(self) -> None:
        if time.monotonic() > self.deadline:
            raise OutOfTime
        self.tick()

    def tick(self) -> None:
        """Show that a long stage is still at work."""
        ledger, progress, now = self.ledger, self.settings.progress, time.monotonic()
        line, when = ledger.last_said
        if progress and now - max(when, self.began) > HEARTBEAT:
            ledger.last_said = line, now
            progress(f"{line} ({now - self.began:.0f} s, {ledger.iterations} iterations)")

    def pose(
        self,
        problem: Problem,
        start: Trajectory,
        scales: Scales,
        rivals: Rivals | None = None,
        like: Transcription | None = None,
    ) -> tuple[Transcription, Trajectory]:
        """The problem on the mesh of `start`, with the edges that it needs, by its way to end.

        It may be copied from one that was posed `like` it, with all but the start the same.
        """
        start = self.pinned(start, rivals)
        if start.mesh.crossings:
            start = replace(start, mesh=replace(start.mesh, crossings=None))
        if self.creased and problem is not self.game.torn:
            start = with_creases(self.physics, start)
        start = with_corners(self.physics, problem, start, scales)
        if problem.smoothed:
            start = within_domain(self.physics, start)
        if like and not self.game.ways and (copied := like.for_another(self.inputs, start)):
            return copied, start
        transcription = Transcription(problem, self.inputs, start, scales, rivals)
        if transcription.nlp.fades_late and self.settings.intervals is None:
            # Where no limit binds, an even barrier would only drive the late controls wild.
            transcription.nlp.fades_late = bool(touching(self.physics, start, scales).any())
        transcription.loosen(self.redundant)
        transcription.loosen(ways_not_taken(self.physics, start, scales, problem.owner), np.inf)
        return transcription, start

    @property
    def redundant(self) -> list[Key]:
        if self.ledger.redundant is None:
            alone = not self.game.followers
            self.ledger.redundant = redundant_ends(self.physics, self.surveyed) if alone else []
        return self.ledger.redundant

    def pinned(self, start: Trajectory, rivals: Rivals | None = None) -> Trajectory:
        """The trajectory with edges at the moments, and at the game's and the rivals' jumps."""
        self.check_clock()
        mesh = start.mesh
        if not (mesh.widths.min() > 0 and math.isfinite(mesh.end)):
            raise Failure("no_convergence", "the final time shrinks to the start")
        start = long_enough(self.physics, start)
        pins = timed_switches(self.physics, start)
        if rivals and rivals.pins.size:
            pins = np.append(pins, rivals.pins)
        if self.game.moments:
            return with_moments(self.physics, start, pins)
        return start.on(mesh.pinned(pins))

    def optimise(
        self,
        transcription: Transcription,
        start: Iterate,
        *,
        warm: bool,
        epsilon: float = 0.0,
        rough: bool = False,
        barrier: float | None = None,
        limit: int = 300,
        fall_back: bool = True,
        errand: _core.Errand | None = None,
    ) -> Solved:
        """Solve the NLP or raise `Failure`. "auto" tries Newton, then may `fall_back`.

        An `errand` is the same solve, already begun.
        """
        rough |= self.rough
        tolerance = self.residual_allowed(transcription, rough=rough)
        self.turn_to(transcription.nlp)
        if epsilon:
            # A barrier on μ and s that is not far below ε = μs swamps the other multipliers.
            tolerance, barrier = min(tolerance, 0.01 * epsilon), 1e-4 * epsilon
        chosen = "newton" if self.backend == "auto" else self.backend
        if errand:
            result = self._counted(newton.result_of(errand.result(self.tick)))
        else:
            result = self._run(chosen, transcription, start, warm, tolerance, barrier, limit)
        if self.backend == "auto" and fall_back and result.status not in ("converged", "diverged"):
            chosen = "ipopt" if ipopt_available() else "trust-constr"
            result = self._run(chosen, transcription, start, warm, tolerance, barrier, limit)
        solved = Solved(transcription, self.inputs, result.iterate, epsilon, chosen, rough)
        converged, furthest = result.status == "converged", self.ledger.furthest
        rank = transcription.mesh.count if converged and transcription.exact else -result.violation
        if (
            result.status != "invalid_number"
            and rank >= furthest.get(transcription.problem, (-np.inf,))[0]
        ):
            furthest[transcription.problem] = rank, solved
        if not converged:
            raise self._failure(solved, start, result)
        return solved

    def turn_to(self, nlp: Nlp | None) -> None:
        """Free the last NLP's factors if they are large. Its solution may be kept for long."""
        last, self.ledger.factorised = self.ledger.factorised, nlp
        if last is not None and last is not nlp:
            last.shed(LARGE_FACTORS)

    def begin(
        self, transcription: Transcription, start: Iterate, barrier: float | None, limit: int
    ) -> _core.Errand | None:
        """Start a cold and rough solve on another thread, if that would change nothing else."""
        nlp, prints = transcription.nlp, self.settings.verbose and not self.quiet
        plain = self.backend in ("auto", "newton") and not self.options and not prints
        if not plain or not has_spare_core() or _core.has_empty_bounds(nlp):
            return None
        tolerance = self.residual_allowed(transcription, rough=True)
        seconds = self.deadline - time.monotonic()
        return _core.Errand(
            nlp, start, tolerance, limit, seconds, barrier or 0.0, usable_cores() - 1, self.early
        )

    def residual_allowed(self, transcription: Transcription, *, rough: bool) -> float:
        tolerance = max(self.precision, ROUGH) if rough else self.precision
        if self.game.path and not rough:
            # Every node of an inequality adds the last barrier parameter to the cost's error.
            share = 0.1 * self.settings.tolerance if transcription.one_cost else tolerance
            tolerance = max(min(share / transcription.mesh.count / 4, tolerance), FINEST)
        elif self.rough and transcription.alone:
            tolerance = min(tolerance, 10 * ROUGH / transcription.mesh.count)
        return tolerance

    def solve_conditions(
        self, transcription: Transcription, start: Iterate, epsilon: float, *, rough: bool = False
    ) -> Solved | None:
        """Solve the followers' smoothed conditions, where nothing is left to optimise."""
        rough |= self.rough
        tolerance = max(self.precision, ROUGH) if rough else self.precision
        tolerance, pairs = min(tolerance, 0.01 * epsilon), pairs_of(transcription)
        nlp, verbose = transcription.nlp, self.settings.verbose and not self.quiet
        self.turn_to(nlp)
        for first in FIRST_PRODUCTS:
            limits = tolerance, MOST_SQUARE_STEPS, self.deadline - time.monotonic()
            status, x, steps = _core.run_square(
                nlp, start.x, pairs, epsilon, first, *limits, verbose, self.tick
            )
            self._count(status, steps, nlp.n)
            if status == "converged":
                root = Iterate(x, np.zeros_like(start.y), np.zeros_like(start.z))
                return Solved(transcription, self.inputs, root, epsilon, "newton", rough)
        return None

    def _run(
        self,
        backend: str,
        transcription: Transcription,
        start: Iterate,
        warm: bool,
        tolerance: float,
        barrier: float | None,
        limit: int,
    ) -> Result:
        try:
            result = dispatch.solve(
                transcription.nlp,
                start,
                backend=backend,
                warm=warm,
                tolerance=tolerance,
                max_iterations=limit,
                deadline=self.deadline,
                barrier=barrier,
                verbose=self.settings.verbose and not self.quiet,
                options=self.options,
                tick=self.tick if self.settings.progress else None,
            )
        except ValueError as error:
            if self.options:
                raise InputError(str(error)) from None
            raise
        return self._counted(result)

    def _counted(self, result: Result) -> Result:
        self._count(result.status, result.iterations, len(result.iterate.x))
        return result

    def _count(self, status: str, iterations: int, unknowns: int) -> None:
        self.ledger.iterations += iterations
        self.ledger.work += iterations * unknowns
        if status == "time_limit":
            raise OutOfTime

    def _failure(self, last: Solved, start: Iterate, result: Result) -> Failure:
        transcription = last.transcription
        if result.status == "invalid_number":
            return Failure(
                "invalid_number", where_invalid(transcription, self.inputs, last.iterate)
            )
        if result.status == "infeasible":
            return Failure("unmet", "the constraints were not met from there")
        if result.objective < (-1.0 if result.status == "diverged" else -1e3):
            return Runaway(transcription, start, last.epsilon)
        message = f"{result.backend} ended with {result.status!r}"
        if self.game.bends and result.violation < CIRCLING and transcription.exact:
            return Unsettled(message, last.trajectory)
        return Failure("no_convergence", message)
