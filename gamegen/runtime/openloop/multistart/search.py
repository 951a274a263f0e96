"""Search for the local optima of one player's problem, or of a team's, on a coarse mesh."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice, product
from typing import Self

import numpy as np

from ...errors import unless_it_fails
from ...game.description import Problem
from ...game.keys import TF
from ...scaling.sizing import rescaled
from ...simulation.comparison import COARSE_MARGIN, SAME_COST
from ...trajectories.mesh import Mesh
from ...trajectories.scales import Scales
from ...trajectories.schemes import SCHEMES
from ...trajectories.trajectory import Trajectory
from ..context import Context
from ..homotopies.corrector import minimising_hamiltonians
from ..homotopies.horizon import minima_along_the_horizon, with_free_horizon
from ..homotopies.penalty import limits_last, restrictions_last
from ..homotopies.proximal import from_rollout
from ..junctions.events import require_no_sooner_end
from ..junctions.reordering import reordered
from ..local import pose
from ..profiles import BRIEF, COLD, Profile
from ..solved import Diverged, Solved
from ..transcription.coding import cold_start
from ..transcription.rivals import smooth_rivals
from ..transcription.transcription import Transcription
from .cold_start import ColdStart
from .detours import detours, other_sides
from .evidence import unboundedness
from .generators import Guess, guesses
from .pool import Candidate, Pool, Start
from .sample import Sample
from .strategies import USUAL, Route, Strategy
from .windings import other_windings

PATIENT = 4
"""So many starts get the long limit on iterations. As many of a large problem run ahead."""

SMALL = 1000
"""Up to so many variables times intervals, memory allows all of a search's starts at once."""

NARROW = 1e-2
"""The first barrier, summed over the nodes, of a start that is to keep its own shape.

A wide one draws every start to the middle of the bounds, which is safe but makes them all alike.
"""

WIDE = 1.0
"""That of a start whose controls no longer fit its states, and have to leave their bounds."""

TEAM_WORK = 400_000
"""Iterations times unknowns, past which a joint problem that has an optimum gets no more starts."""

REMOTE = 1e4
"""A decision of so many times its typical size may be on its way to infinity."""

MOST_OBSTACLES, MOST_DETOURS = 6, 4


class Search:
    """The other players decide as in `others`; see `Sample`. `paths` are their states, if known.

    Entering it begins its solves on any spare cores, and leaving it stops them.
    """

    def __init__(
        self,
        context: Context,
        problem: Problem,
        scales: Scales,
        strategy: Strategy,
        others: Trajectory | None = None,
        *,
        by_clock: bool = False,
        paths: Trajectory | None = None,
    ) -> None:
        self._context, self._pool = context.roughly(), Pool(context)
        self._problem, self._scales, self._strategy = problem, scales, strategy
        self._others, self._rivals = others, None
        if others and by_clock and problem.given:
            self._rivals = smooth_rivals(others, problem.given)._replace(paths=paths)
        self._is_team = len(problem.team) > 1
        self._is_small = len(problem.variables) * strategy.intervals <= SMALL and not self._is_team
        self._budget = TEAM_WORK if self._is_team else math.inf
        if strategy.trusts_guess and context.inputs.guesses().keys() - {TF}:
            self._budget = 0
        sample = Sample(context, problem.team, others, scales, strategy, by_clock=by_clock)
        self._pool.rollouts, self._guesses = sample.feasible, guesses(sample)
        self._drawn: list[Trajectory] = []
        self._queue: deque[Start] = deque()
        self._last_posed: Transcription | None = None

    def __enter__(self) -> Self:
        if self._is_small and self._strategy.route is not Route.ROLLOUTS:
            self._look_ahead()
        return self

    def __exit__(self, *details: object) -> None:
        while self._queue:
            if isinstance(start := self._queue.pop(), ColdStart):
                start.cancel()
        self._last_posed = None

    def run(self) -> Pool:
        context, pool, strategy = self._context, self._pool, self._strategy
        if strategy.route is Route.ROLLOUTS:
            # The sample notes its rollouts as it makes the guesses.
            deque(self._guesses, maxlen=0)
            return pool
        has_limits = any(restriction.states_only for restriction in context.game.path)
        with self:
            # This goes step by step, so it goes first, while the spare cores have work.
            minima = self._along_the_horizon()
            if has_limits and self._is_team and self._look_ahead():
                # Players who first pass through each other part on the sides that cost least.
                self._solve([self._penalised(limits_last, self._drawn[0])])
            self._solve(self._queued(), self._budget)
        knows_others = not context.game.followers or (self._rivals and self._rivals.paths)
        if has_limits and knows_others and (self._budget or not pool.candidates):
            self._solve([self._penalised(limits_last, self._drawn[0])])
        if strategy.last_resort and not pool.candidates and context.settings.backend == "auto":
            self._solve(partial(self._from, g, strategy.last_resort) for g in self._drawn[:2])
        self._solve(self._around_obstacles())
        self._solve(partial(with_free_horizon, context, held, self._scales) for held in minima)
        diverged = next((f for f in pool.failures if isinstance(f, Diverged)), None)
        diverged = self._run_off() or diverged
        if diverged and (shown := unboundedness(context, diverged, pool.least_cost)):
            pool.failures.append(shown)
        return pool

    def run_around(self, known: Solved, *, sides: bool = True) -> Pool:
        """From the other windings and `sides` of a solution, and of any better one they give."""
        model, pool = self._context.model, self._pool
        while True:
            path = known.trajectory.on(Mesh(SCHEMES["gauss"], known.trajectory.mesh.edges))
            windings = other_windings(model, path, self._scales)
            # A narrow barrier keeps to the new winding, and a wide one frees the old controls.
            starts = product(windings, (NARROW, WIDE))
            self._solve(partial(self._from, guess, BRIEF, barrier) for guess, barrier in starts)
            if sides:
                coarse = path.on(Mesh.uniform(path.mesh.scheme, path.mesh.start, path.tf, USUAL))
                guesses = other_sides(model, self._problem, coarse, self._scales)
                self._solve(partial(self._from, guess, BRIEF, NARROW) for guess in guesses)
            if not pool.least_cost < known.cost - SAME_COST * abs(known.cost):
                return pool
            known = min(pool.candidates, key=lambda candidate: candidate.cost).solved

    def _run_off(self) -> Diverged | None:
        """The best solution on its own sizes, if it is so far out that only a slope which has faded
        may have stopped it, as that of a logarithm does."""
        for best in (candidate.solved for candidate in self._pool.candidates[:1]):
            own = best.iterate.x[best.transcription.own_weights() > 0]
            if np.abs(own).max(initial=0.0) > REMOTE:
                scales = rescaled(self._context.model, best.trajectory, best.scales)
                posed = pose(self._context, self._problem, best.trajectory, scales, self._rivals)
                return Diverged(posed[0], cold_start(*posed), 0.0)
        return None

    def _solve(self, starts: Iterable[Start], budget: float = math.inf) -> None:
        self._pool.solve((partial(self._admitted, start) for start in starts), budget)

    def _admitted(self, start: Start) -> Solved:
        """What the start leads to, if that is a solution of the game as written."""
        context, model = self._context, self._context.model
        profile = BRIEF if self._pool.candidates else COLD
        solved = reordered(context, start(), lambda guess: self._from(guess, profile, NARROW))
        if not self._pool.find(solved):
            solved = minimising_hamiltonians(context, solved)
            require_no_sooner_end(model, solved.trajectory, solved.scales, COARSE_MARGIN)
        return solved

    def _queued(self) -> Iterator[Start]:
        while self._look_ahead():
            yield self._queue.popleft()

    def _look_ahead(self) -> int:
        """Begin as many starts as may run ahead. Returns how many are waiting."""
        most = 1 if not self._budget else math.inf if self._is_small else PATIENT
        while len(self._queue) < most and (guess := next(self._guesses, None)):
            with self._pool.noting_failure():
                self._queue.append(self._start(guess))
        return len(self._queue)

    def _start(self, guess: Guess) -> Start:
        number, path = len(self._drawn), guess.path
        self._drawn.append(path)
        if self._strategy.route is Route.PENALTY:
            return self._penalised(restrictions_last, path)
        if guess.scanned:
            return partial(
                from_rollout, self._context, self._problem, path, self._scales, self._rivals
            )
        profile = BRIEF if number >= PATIENT and self._budget else COLD
        start = self._cold(
            path, profile, NARROW * (number % 2) * (not self._context.game.followers)
        )
        if self._budget:
            start.begin()
        return start

    def _penalised(self, homotopy: Callable[..., Solved], guess: Trajectory) -> Start:
        return partial(homotopy, self._context, self._problem, guess, self._scales, self._rivals)

    def _cold(self, guess: Trajectory, profile: Profile, barrier: float) -> ColdStart:
        given = self._problem, guess, self._scales, self._rivals
        posed = pose(self._context, *given, like=self._last_posed)
        self._last_posed = posed[0] if self._is_small else None
        return ColdStart(self._context, posed, profile, barrier / posed[1].mesh.times.size)

    def _from(self, guess: Trajectory, profile: Profile, barrier: float = 0.0) -> Solved:
        return self._cold(guess, profile, barrier)()

    def _along_the_horizon(self) -> list[Trajectory]:
        if self._strategy.route is not Route.SWEEP or self._others is None:
            return []
        given = self._context, self._others, self._scales
        return unless_it_fails(minima_along_the_horizon, *given) or []

    def _around_obstacles(self) -> Iterator[Start]:
        """Starts beside each obstacle through which a candidate passes to be the cheapest."""
        tried, model = set[Candidate](), self._context.model
        for _ in range(MOST_OBSTACLES):
            found = self._pool.candidates
            clear = min((c.cost for c in found if not c.tunnels), default=math.inf)
            best = next((c for c in found if c.cost < clear and c not in tried), None)
            if best is None:
                return
            tried |= {c for c in found if len(c.tunnels) >= len(best.tunnels)}
            ways = detours(model, best.solved.trajectory, self._scales, best.tunnels[0])
            yield from (partial(self._from, w, COLD, NARROW) for w in islice(ways, MOST_DETOURS))
