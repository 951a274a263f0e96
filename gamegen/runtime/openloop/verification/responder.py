"""One player's best response to the others' controls, read by clock time."""

from functools import partial

import numpy as np

from ...errors import Failure
from ...game.keys import TF
from ...scaling.sizing import fitted
from ...settings import RELAXED
from ...simulation.breaches import passes_through
from ...simulation.comparison import COARSE_MARGIN, alike
from ...simulation.integration import resimulated, simulated_cost
from ...trajectories.mesh import Mesh
from ...trajectories.scales import Scales
from ...trajectories.schemes import SCHEMES
from ...trajectories.trajectory import Trajectory
from ..adaptation.arcs import ArcTrials
from ..adaptation.loop import adapt
from ..adaptation.progress import Refined
from ..adaptation.transfer import solve_on
from ..context import Context
from ..homotopies.horizon import is_least_time
from ..junctions.events import require_no_sooner_end
from ..multistart.pool import Pool
from ..multistart.search import Search
from ..multistart.strategies import FINE, FURTHER, USUAL, Route, Sampling, Strategy
from ..profiles import ANY_BACKEND
from ..solved import Solved
from ..transcription.rivals import Rivals, exact_rivals

STRAYED = 16
"""A search around a horizon this many times longer or shorter than the typical one misses that."""

FIRST_SEED, FURTHER_SEED = 1000, 1050
"""Those of the checks' searches, which differ from any that found the answer."""

FOLLOWERS_SHARE = 1 / 12
"""Of a lone player's further work, what all followers get. Each of a leader's plans is checked."""


class Responder:
    """The others play as in `others`, and hold their last controls if the game goes on longer.

    `paths` are their states, if those are known to follow from their controls. A lone player's
    problem is the game, so all that its searches find goes into the game's `pool`.
    """

    def __init__(
        self,
        context: Context,
        pool: Pool,
        player: int,
        others: Trajectory,
        scales: Scales,
        paths: Trajectory | None = None,
    ) -> None:
        self.context, self._pool, self.player = context.on_any_mesh(), pool, player
        self.others, self.scales, self.problem = others, scales, context.game.responses[player]
        self._is_alone, self._trials = not context.game.followers, ArcTrials()
        self._rollouts: list[Trajectory] = []
        self.is_unrivalled = False
        """Whether several starts led to the known response, and none to another."""
        self.rivals: Rivals | None = None
        if self.problem.given:
            rivals, events = exact_rivals(others, self.problem.given, scales), context.game.events
            # An event that the player cannot move has an edge already.
            fixed = others.mesh.event_times(len(events))[[player not in e.movers for e in events]]
            self.rivals = rivals._replace(
                breakpoints=np.setdiff1d(rivals.breakpoints, fixed), paths=paths
            )

    def near(self, start: Trajectory) -> Solved:
        """The local optimum that `start` leads to, on its edges."""
        start = start.on(Mesh(SCHEMES["gauss"], start.mesh.edges))
        scales = fitted(self.context.model, start, self.scales)
        return solve_on(self.context, self.problem, start, scales, 0.0, self.rivals)

    def challenge(self, seed: int = FIRST_SEED, intervals: int = 0, tf: float = 0.0) -> Search:
        """A search that is to beat a response in hand, at horizons near that one's or near `tf`."""
        strategy = self._strategy(seed, intervals)
        if not self.context.multistart:
            strategy = strategy._replace(route=Route.ROLLOUTS)
        elif self._is_alone and self.context.game.horizon.free:
            if is_least_time(self.context.model, self.others, self.scales):
                strategy = strategy._replace(sampling=Sampling.SOONER)
            else:
                strategy = strategy._replace(route=Route.SWEEP)
        return self._search(strategy, tf)

    def best(self, seed: int, known: Solved | None = None) -> Solved:
        first = self._strategy(seed)._replace(last_resort=ANY_BACKEND)
        return self.best_of((self.challenge(seed) if known else self._search(first)).run(), known)

    def best_of(self, found: Pool, known: Solved | None = None, to_beat: float = np.inf) -> Solved:
        """The cheapest of `known` and the responses that a search has `found`.

        A coarse mesh can flatter a response, so each that might beat `to_beat` is refined first.
        """
        if known is None or any(failure.status == "unbounded" for failure in found.failures):
            found.best()
        pool = self._with_further(found, known) if self.context.multistart else found
        tried = [known] if known else []
        self.is_unrivalled = known is not None and pool.has_only(known)
        if known and self._is_alone:
            tried += pool.last_refined
        self._rollouts, size = pool.rollouts, self.scales.cost(self.player)
        best, least, lost = known, self._cost(known) if known else np.inf, Pool(self.context)
        for coarse in sorted(pool.candidates, key=lambda candidate: candidate.cost):
            if coarse.cost > min(least, to_beat) + COARSE_MARGIN * size:
                break
            if any(self._are_alike(coarse.solved, other) for other in tried):
                continue
            tried.append(coarse.solved)
            with lost.noting_failure():
                refined = self._refined(coarse.solved.trajectory, min(least, to_beat), best)
                if refined and self._cost(refined) < least:
                    best, least = refined, self._cost(refined)
        return best or lost.best()

    def best_rollout(self, to_beat: float) -> tuple[float, Trajectory] | None:
        """The cheapest rollout that the searches made on their way, if it truly beats that cost."""
        model, scales = self.context.model, self.scales
        costs = [
            (simulated_cost(model, each, scales, self.player), each) for each in self._rollouts
        ]
        if self.rivals:
            exact = (self._against_rivals(each) for cost, each in costs if cost < to_beat)
            costs = [(simulated_cost(model, each, scales, self.player), each) for each in exact]
        cost, rollout = min(costs, key=lambda entry: entry[0], default=(np.inf, self.others))
        return (cost, resimulated(model, rollout, scales)) if cost < to_beat else None

    def _strategy(self, seed: int, intervals: int = 0) -> Strategy:
        alone = Strategy(intervals=USUAL, sampling=Sampling.BANG_BANG)
        usual = alone if self._is_alone else Strategy()
        return usual._replace(seed=seed, intervals=intervals or usual.intervals)

    def _search(self, strategy: Strategy, tf: float = 0.0) -> Search:
        scales, paths = self.context.scaler.widened(self.scales), self.rivals and self.rivals.paths
        scales = scales.lasting(tf) if tf else scales
        return Search(
            self.context, self.problem, scales, strategy, self.others, by_clock=True, paths=paths
        )

    def _with_further(self, found: Pool, known: Solved | None) -> Pool:
        """With all that was found to this plan before, and more starts if these disagree."""
        context, pool, agrees = self.context, self._pool, found.agrees
        if self._is_alone:
            pool.merge(found)
            if known and not pool.last_refined:
                # A warm start has had no search of its own, and may have strayed to any horizon.
                typical = context.scaler.typical[TF]
                has_strayed = not 1 / STRAYED < known.tf / typical < STRAYED
                if has_strayed or not agrees:
                    pool.merge(self.challenge(FURTHER_SEED, tf=typical * has_strayed).run())
            found = pool
        elif known:
            found.candidates += pool.responses_to(self.others, self.player, self.scales)
            # A leader gains by any response that is missed. Among Nash players, it is enough that
            # some start came near the known cost.
            near = self._cost(known) + COARSE_MARGIN * self.scales.cost(self.player)
            if not agrees and (context.game.has_leader or found.least_cost > near):
                for intervals in (USUAL, FINE):
                    found.merge(self.challenge(FURTHER_SEED + intervals, intervals).run())
        if known and not found.tally().is_enough:
            self._look_further(found, known)
        return found

    def _look_further(self, found: Pool, known: Solved) -> None:
        """A lone player's pool outlasts a restart, so each of its searches is made only once."""
        found.merge(around := self._search(Strategy()).run_around(known))
        if around.least_cost < known.cost - COARSE_MARGIN * self.scales.cost(self.player):
            return

        def search(strategy: Strategy) -> Pool:
            found.searched.add(strategy)
            return self._search(strategy).run()

        left = (partial(search, each) for each in FURTHER if each not in found.searched)
        share = 1.0 if self._is_alone else FOLLOWERS_SHARE / len(self.context.game.followers)
        found.solve_until_enough(left, share)

    def _against_rivals(self, rollout: Trajectory) -> Trajectory:
        """A search only samples the rivals' controls, and that error may pass for a gain."""
        assert self.rivals is not None
        mesh = rollout.mesh.including(self.rivals.breaks)
        exact = dict(zip(self.problem.given, self.rivals.at(mesh.times), strict=True))
        return rollout.on(mesh).with_nodes(exact)

    def _refined(self, coarse: Trajectory, to_beat: float, best: Solved | None) -> Solved | None:
        """The response to the tolerance, unless on the way it proves no better than `best`."""
        context, size = self.context, self.scales.cost(self.player)
        tolerance, limit = context.settings.tolerance, context.settings.limit
        refined = Refined(self.near(coarse), np.inf)
        for target in (t for t in (1e3 * tolerance, limit) if best and t < COARSE_MARGIN):
            refined = adapt(context, refined.solved, target, self._trials, path=False)
            if self._cost(refined.solved) > to_beat + 3 * target * size:
                return None
            if refined.error > target:
                break
            assert best is not None
            gap = abs(self._cost(refined.solved) - self._cost(best))
            if gap < 3 * target * size and self._are_alike(refined.solved, best):
                return None
        else:
            refined = adapt(context, refined.solved, tolerance, self._trials, path=False)
        trajectory = refined.solved.trajectory
        if refined.error > max(tolerance, RELAXED) and not (best and self._beats(refined, to_beat)):
            self._rollouts.append(trajectory)
            raise Failure("inaccurate", "a response could not be resolved on any mesh")
        depth = max(3 * refined.error, limit)
        if passes_through(context.model, self.problem, trajectory, self.scales, depth):
            raise Failure("no_convergence", "a response passes through an obstacle")
        require_no_sooner_end(context.model, trajectory, self.scales, limit)
        return refined.solved

    def _beats(self, unresolved: Refined, to_beat: float) -> bool:
        """Whether a response gains far more than its error, though no mesh could resolve it."""
        gain = (to_beat - self._cost(unresolved.solved)) / self.scales.cost(self.player)
        return unresolved.error <= min(gain / 30, COARSE_MARGIN / 10)

    def _are_alike(self, one: Solved, other: Solved) -> bool:
        return alike(self.context.model, one.trajectory, other.trajectory, self.scales)

    def _cost(self, solved: Solved) -> float:
        return float(self.context.model.costs(solved.trajectory)[self.player])
