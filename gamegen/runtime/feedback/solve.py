"""The whole solve of a feedback game, and its record."""

import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from ..arrays import Floats
from ..errors import Failure, OutOfTime, unless_it_fails
from ..game.description import Method
from ..game.inputs import Inputs
from ..openloop.context import Context
from ..openloop.refusal import Refusal, require_something_to_play
from ..openloop.steady_states import with_tail
from ..openloop.verification.verdict import Verdict
from ..record import Outcome, Record
from ..settings import Settings
from .affine.guidance import solve_guidance
from .affine.refinement import Swept, cost_sizes, first_edges, refined
from .affine.riccati import solve_riccati, state_sizes
from .affine.stationary import Stationary
from .affine.strategies import Affine
from .affine.sweeps import Sweeps
from .bellman.solve import solve_bellman
from .checks import check_disturbed, check_hamiltonians, check_own_riccati
from .collocation import Units
from .deviations import check_responses
from .grids.solve import solve_region
from .record import Equilibrium, Found, Path, Played

ADVICE = {
    "unbounded": "A player can gain without limit, so there is no such equilibrium over this "
    "horizon. Shorten it, or make the controls cost more.",
    "unsettled": "Give a discount, or a finite horizon.",
    "not_optimal": "The game may have no equilibrium in affine strategies here. Try a guess, or "
    "solve it over a region, with game.feedback(over=...).",
    "inaccurate": "Try a looser tolerance, and leave the intervals to be refined.",
    "invalid_number": "Keep the arguments of roots, logarithms and divisions in range, or give a "
    "guess that is in range.",
    "no_convergence": "Give a guess, or solve an easier case and pass it as warm_start.",
}

ADVICE_OVER_A_REGION = {
    "no_saddle": "Say who does, with game.stackelberg(leader=...).",
    "cut_off": "Widen it in game.feedback(over=...).",
    "inaccurate": "The start may lie on a barrier. Try a looser tolerance, more points, or a "
    "narrower region.",
    "not_optimal": "Try a tighter tolerance, or more points.",
    "unbounded": "Add a multiple of tf to the objective.",
    "unsettled": "Give a discount, or a finite horizon.",
    "invalid_number": "Keep the region to where the game's roots, logarithms and divisions are in "
    "range.",
}

ADVICE_FOR_BELLMAN = {
    "inaccurate": "Try a looser tolerance, or a narrower region.",
    "not_optimal": "The game may have no equilibrium in pure strategies. Try a narrower region, "
    "or some noise.",
    "unsettled": "Give a higher discount or a finite horizon, bound the controls, and keep the "
    "region to where the values are finite.",
    "infeasible": "Make that limit a cost, with soft=, or bound the controls so that it holds.",
    "no_convergence": "Bound the controls, give the end a value if the horizon is finite, and keep "
    "the region to where the values are finite.",
}

APPROXIMATE = "The strategies are affine about the path, and hold near it."
NO_LIMIT = "Long horizons have no limit, and this is a stationary equilibrium that was found."


def solve(context: Context, earlier: Record | None) -> Found:
    """A `Failure` is the last word."""
    require_something_to_play(context)
    if context.game.feedback is Method.BELLMAN:
        return solve_bellman(context)
    if context.game.region:
        return solve_region(context, earlier)
    if context.game.feedback is Method.EXTREMAL:
        return solve_guidance(context, earlier)
    if context.game.feedback is Method.SWEEPS:
        return _by_sweeps(context, earlier)
    if context.game.horizon.infinite:
        found = _stationary(context)
    else:
        swept, verdict = solve_riccati(context)
        found = Found(Equilibrium(swept.path, swept.costs, swept.strategies), verdict)
    return _checked(context, found, partial(state_sizes, context.model), check_own_riccati)


def _stationary(context: Context) -> Found:
    game = Stationary(context)
    try:
        return Found(game.played(game.limit()), Verdict())
    except Failure:
        for strategies in game.stabilising([]):
            return Found(game.played(strategies), Verdict(), [NO_LIMIT])
        raise


def _by_sweeps(context: Context, earlier: Record | None) -> Found:
    """The first start that leads to an answer which passes its checks."""
    sweeps, edges, failures = Sweeps(context), first_edges(context), list[Failure]()
    typical = np.array([context.scaler.typical[key] for key in context.model.keys])

    def starts() -> Iterator[Callable[[], Swept]]:
        if isinstance(earlier, Played) and isinstance(
            last := earlier.equilibrium.strategies, Affine
        ):
            later = context.inputs.start_time - earlier.inputs.start_time
            yield partial(sweeps.rough, last.delayed(later, edges), is_near=True)
        if context.settings.search:
            yield from (partial(sweeps.rough, start) for start in sweeps.starts(edges))

    def sizes(path: Path) -> Floats:
        return np.clip(np.ptp(path.values, axis=0), 1e-2 * typical, typical)

    refused = None
    for start in starts():
        try:
            context.say("Sweeping from a start")
            swept, verdict = refined(context, start(), sweeps.on, is_rough=True)
            complaint, limit = "the sweeps still move the controls", context.settings.limit
            verdict.record("newton_step", swept.step, limit, "inaccurate", complaint)
            found = Found(
                Equilibrium(swept.path, swept.costs, swept.strategies), verdict, [APPROXIMATE]
            )
            found = _checked(context, found, sizes, check_hamiltonians, check_responses)
            if not found.verdict.failure:
                return found
            if refused and np.allclose(refused.equilibrium.costs, swept.costs, rtol=1e-4):
                break
            refused = found
        except Failure as failure:
            context.say(f"That failed: {failure.message}")
            failures.append(failure.kept())
    if refused:
        return refused
    if not context.settings.search:
        raise Refusal("lost", "The warm start was lost. Solve with search=True.", Verdict(), None)
    raise failures[0]


Checker = Callable[[Context, Equilibrium, Units, Verdict], Sequence[str] | None]


def _checked(
    context: Context, found: Found, sizes_of: Callable[[Path], Floats], *checkers: Checker
) -> Found:
    equilibrium, verdict, notes = found.equilibrium, found.verdict, list(found.notes)
    if not context.settings.check or verdict.failure:
        return found
    context.say("Checking the answer")
    sizes, costs = (
        sizes_of(equilibrium.path),
        cost_sizes(context, equilibrium.path, equilibrium.costs),
    )
    for check in (check_disturbed, *checkers):
        notes += check(context, equilibrium, Units(sizes, costs), verdict) or ()
    seen = sum(
        times * verdict.checks[name].value
        for name, times in (("mesh", 3), ("dynamics", 1), ("newton_step", 1))
        if name in verdict.checks
    )
    share = max(seen, context.settings.tolerance)
    error = context.model.error_in_objectives(share, equilibrium.costs, costs)
    return Found(equilibrium._replace(error=float(error)), verdict, notes)


@np.errstate(all="ignore")
def recorded(context: Context, run: Callable[[], Found], method: str) -> Record:
    """Run a solve whose answer is played by strategies, and record how it ended."""
    settings, log, found = context.settings, context.log, None
    try:
        found = run()
        if failure := found.verdict.failure:
            raise failure
        done = "Solved and verified." if settings.check else "Solved, with the checks off."
        status, message = "solved", " ".join([done, *found.notes])
    except Failure as failure:
        cause = f"{failure.message[0].upper()}{failure.message[1:]}."
        advice = _advice(context).get(failure.status, "")
        status, message = failure.status, f"{cause} {advice}".strip()
    except Refusal as refusal:
        status, message = refusal.status, refusal.message
    except OutOfTime:
        status = "time_limit"
        message = (
            f"No trustworthy solution was reached in {settings.time_limit:g} s. Raise time_limit, "
            "or loosen the tolerance."
        )
    backend = "newton" if settings.uses_newton else settings.backend
    effort = settings.tolerance, log.iterations, time.monotonic() - log.began
    checks, is_solved = found.verdict.checks if found else {}, status == "solved"
    outcome = Outcome(
        status, message, checks, is_solved and settings.check, backend, str(method), *effort
    )
    if found and is_solved:
        inputs, outcome = (
            _paying_the_tail(context, found.equilibrium),
            outcome._replace(search=found.search),
        )
        return Played(inputs, outcome, found.equilibrium, other_equilibria)
    return Record(
        context.inputs, outcome, found and Played(context.inputs, outcome, found.equilibrium)
    )


def _advice(context: Context) -> dict[str, str]:
    if context.game.feedback is Method.BELLMAN:
        return ADVICE_OVER_A_REGION | ADVICE_FOR_BELLMAN
    return ADVICE_OVER_A_REGION if context.game.region else ADVICE


def _paying_the_tail(context: Context, equilibrium: Equilibrium) -> Inputs:
    """A simulation of an infinite horizon stops where the path does, and pays the values there."""
    path, strategies = equilibrium.path, equilibrium.strategies
    if not (context.game.horizon.infinite and strategies):
        return context.inputs
    end, states = path.edges[-1:], path.values[-1:, : context.model.n_states].T
    slopes = strategies.slopes(end, states)[:, :, 0]
    tail = np.hstack([strategies.costs(end, states) - slopes @ states, slopes])
    return with_tail(context.inputs, tail, float(end[0]))


@np.errstate(all="ignore")
def other_equilibria(record: Played) -> list[Equilibrium]:
    """The other stationary equilibria of a linear-quadratic game."""
    game, strategies = record.inputs.game, record.equilibrium.strategies
    if not (game.horizon.infinite and isinstance(strategies, Affine)):
        return []
    stationary = Stationary(Context.of(record.inputs, Settings(tolerance=record.outcome.tolerance)))
    found = (
        unless_it_fails(stationary.played, each) for each in stationary.stabilising([strategies])
    )
    return sorted(filter(None, found), key=lambda equilibrium: equilibrium.costs.sum())
