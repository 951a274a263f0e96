"""One player's best response to the others' controls, read by clock time."""

from dataclasses import replace

import numpy as np

from ..backends.ledger import Solved
from ..backends.settings import RELAXED
from ..backends.task import Task
from ..errors import Failure
from ..game.keys import TF
from ..physics.breaches import passes_through
from ..physics.comparison import alike
from ..physics.events import first_ending
from ..physics.flights import attained, retraced
from ..physics.moments import earliness
from ..physics.sizing import fitted
from ..refinement.refine import refine
from ..refinement.refined import Refined
from ..refinement.transfer import solve_on
from ..search.horizons import is_a_race
from ..search.responses import Responses, Search
from ..search.strategies import Strategy
from ..transcription.mesh import Mesh
from ..transcription.rivals import exact_rivals
from ..transcription.scales import Scales
from ..transcription.schemes import SCHEMES
from ..transcription.trajectory import Trajectory

COARSE_MARGIN = 1e-2
"""How far off, relative to the cost, a response's value on the coarse mesh may be."""

STRAYED = 16
"""A search around a horizon this many times longer or shorter than the typical one misses that."""

FURTHER = 1050
"""The seed of a second search."""

FINER = (20, 40)
"""The intervals of a follower's further searches."""


class Responder:
    """The others play as in `others`, and hold their last controls if the game goes on longer.

    It has been `flown` if its states are known to follow from its controls and the task's values.
    """

    def __init__(
        self, task: Task, player: int, others: Trajectory, scales: Scales, *, flown: bool = False
    ) -> None:
        self.task, self.player = task.on_any_mesh(), player
        self.others, self.scales = others, scales
        self.problem = task.game.responses[player]
        given = self.problem.given
        self.rivals = exact_rivals(others, given, scales) if given else None
        if self.rivals and others.mesh.moments.size:
            # A moment that the player cannot move has an edge already.
            kept = others.mesh.moments[[player not in m.movers for m in task.game.moments]]
            self.rivals = self.rivals._replace(pins=np.setdiff1d(self.rivals.pins, kept))
        if self.rivals and flown:
            self.rivals = self.rivals._replace(paths=others)
        self.seen: list[Trajectory] = []

    def near(self, start: Trajectory) -> Solved:
        """The local optimum that `start` leads to, on its edges."""
        start = start.on(Mesh(SCHEMES["gauss"], start.mesh.edges))
        scales = fitted(self.task.physics, start, self.scales)
        return solve_on(self.task, self.problem, start, scales, 0.0, self.rivals)

    def search(
        self, seed: int, *, persistent: bool, typical: bool = False, intervals: int = 0
    ) -> Search:
        """A search from fresh starts, at horizons near the answer's or else the `typical` one."""
        task, alone = self.task, not self.task.game.followers
        retimes = alone and not persistent and task.game.horizon.free
        races = retimes and is_a_race(task, self.others, self.scales)
        strategy = Strategy(
            opening=seed,
            intervals=intervals or (20 if alone else 10),
            persistent=persistent,
            aims=alone,
            races=races,
            marches=retimes and not races,
        )
        scales, paths = task.widened(self.scales), self.rivals.paths if self.rivals else None
        scales = scales.lasting(task.surveyed[TF]) if typical else scales
        return Search(task, self.problem, self.others, scales, strategy, by_clock=True, paths=paths)

    def best(self, seed: int, known: Solved | None = None) -> Solved:
        with self.search(seed, persistent=known is None) as search:
            return self.best_of(search.responses(), known)

    def best_of(
        self, found: Responses, known: Solved | None = None, to_beat: float = np.inf
    ) -> Solved:
        """The cheapest of `known` and the responses that a search has `found`.

        A coarse mesh can flatter a response, so each that might beat `to_beat` is refined first.
        """
        task, size = self.task, self.scales.cost(self.player)
        alone = not task.game.followers
        if alone and known and not task.ledger.met:
            # A warm start has had no search of its own, and may have strayed to any horizon.
            strayed = not 1 / STRAYED < known.tf / task.surveyed[TF] < STRAYED
            if strayed or not found.settled:
                with self.search(FURTHER, persistent=False, typical=strayed) as search:
                    search.responses()
        if not alone and known:
            found = self._with_further(found, known)
        self.seen = task.ledger.seen if alone else found.seen
        candidates = sorted(task.ledger.found if alone else found.found, key=lambda entry: entry[0])
        if known is None or any(failure.status == "unbounded" for failure in found.failures):
            found.best()
        best, least = known, np.inf if known is None else self._cost(known)
        failure = Failure("no_convergence", "no response held up on a finer mesh")
        tried = [] if known is None else [known.trajectory, *task.ledger.tried[-1:] * alone]
        for coarse_cost, coarse in candidates:
            if coarse_cost > min(least, to_beat) + COARSE_MARGIN * size:
                break
            if any(alike(task.physics, coarse.trajectory, other, self.scales) for other in tried):
                continue
            tried.append(coarse.trajectory)
            try:
                refined = self._refined(coarse.trajectory, min(least, to_beat), best)
            except Failure as setback:
                failure = setback.kept()
                continue
            if refined is not None and self._cost(refined) < least:
                best, least = refined, self._cost(refined)
        if best is None:
            raise failure
        return best

    def _with_further(self, found: Responses, known: Solved) -> Responses:
        """A follower's responses, with those that were found to the same plan before.

        Starts that disagree are joined by more, on finer meshes, if none has come near the `known`
        cost. Under a leader they always are, since it gains by any response that is missed.
        """
        task, more = self.task, list[tuple[float, Solved]]()
        for player, plan, responses in task.ledger.screened:
            if player == self.player and alike(task.physics, plan, self.others, self.scales):
                more += responses
        near = self._cost(known) + COARSE_MARGIN * self.scales.cost(self.player)
        suspect = task.game.has_leader or min(found.costs, default=np.inf) > near
        for intervals in FINER if suspect and not found.settled else ():
            with self.search(FURTHER + intervals, persistent=False, intervals=intervals) as search:
                more += search.responses().found
        return replace(found, found=found.found + more)

    def best_flight(self, to_beat: float) -> tuple[float, Trajectory] | None:
        """The cheapest flight that the search saw on its way, if it truly beats that cost."""
        physics, scales = self.task.physics, self.scales
        flights = [(attained(physics, seen, scales, self.player), seen) for seen in self.seen]
        if self.rivals:
            exact = (self._against_rivals(seen) for cost, seen in flights if cost < to_beat)
            flights = [(attained(physics, seen, scales, self.player), seen) for seen in exact]
        cost, flight = min(flights, key=lambda entry: entry[0], default=(np.inf, self.others))
        return (cost, retraced(physics, flight, scales)) if cost < to_beat else None

    def _against_rivals(self, flight: Trajectory) -> Trajectory:
        """A search only samples the rivals' controls, and that error may pass for a gain."""
        assert self.rivals is not None
        mesh = flight.mesh.including(self.rivals.breaks)
        exact = dict(zip(self.problem.given, self.rivals.at(mesh.times), strict=True))
        return flight.on(mesh).with_nodes(exact)

    def _refined(self, coarse: Trajectory, to_beat: float, best: Solved | None) -> Solved | None:
        """The response to the tolerance, unless on the way it proves no better than `best`."""
        task, tolerance, limit = self.task, self.task.settings.tolerance, self.task.settings.limit
        refined, size = Refined(self.near(coarse), np.inf), self.scales.cost(self.player)
        for target in (t for t in (1e3 * tolerance, limit) if best and t < COARSE_MARGIN):
            refined = refine(task, refined.solved, target, path=False)
            if self._cost(refined.solved) > to_beat + size * 3 * (target - limit):
                return None
            if refined.error > target:
                break
            if best and self._is_the_same(refined.solved, best, 3 * target):
                return None
        else:
            refined = refine(task, refined.solved, tolerance, path=False)
        trajectory = refined.solved.trajectory
        if refined.error > max(tolerance, RELAXED) and not (best and self._beats(refined, to_beat)):
            self.seen.append(trajectory)
            raise Failure("inaccurate", "a response could not be resolved on any mesh")
        depth = max(3 * refined.error, limit)
        if passes_through(task.physics, self.problem, trajectory, self.scales, depth):
            raise Failure("no_convergence", "a response passes through an obstacle")
        if first_ending(task.physics, trajectory, self.scales, limit) < trajectory.tf:
            raise Failure("no_convergence", "the game would end sooner")
        if earliness(task.physics, trajectory, limit).any():
            raise Failure("no_convergence", "an event would happen sooner")
        return refined.solved

    def _beats(self, unresolved: Refined, to_beat: float) -> bool:
        """Whether a response gains far more than its error, though no mesh could resolve it."""
        gain = (to_beat - self._cost(unresolved.solved)) / self.scales.cost(self.player)
        return unresolved.error <= min(gain / 30, COARSE_MARGIN / 10)

    def _is_the_same(self, one: Solved, other: Solved, accuracy: float) -> bool:
        gap = abs(self._cost(one) - self._cost(other)) / self.scales.cost(self.player)
        return gap < accuracy and alike(
            self.task.physics, one.trajectory, other.trajectory, self.scales
        )

    def _cost(self, solved: Solved) -> float:
        return float(self.task.physics.costs(solved.trajectory)[self.player])
