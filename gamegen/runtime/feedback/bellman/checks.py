"""Check Markov strategies, by other means than those that found them."""

import numpy as np

from ...arrays import TINY, Flags, Floats
from ...openloop.verification.verdict import Verdict
from ..grids.grid import Box
from .boxes import OUTWARD
from .markov import Markov
from .paths import Play, closed_loop, longest_play
from .refinement import Errors, Refiner, errors_of
from .responses import corrections
from .static_game import Points

STATES, TRIALS = 100, 24
"""At how many states, and at how many values, each control is tried in its Hamiltonian."""

PLAYS, PLAY_STEPS = 48, 600


def check_static_games(refiner: Refiner, found: Markov, verdict: Verdict) -> None:
    """Newton's method finds a local optimum of the static game, and a far control may beat it."""
    context, static, random = refiner.context, found.static, np.random.default_rng(30)
    duration = longest_play(context)
    times = random.choice(np.linspace(0, found.times[-1], 8, endpoint=False), STATES)
    points, unknowns = found.solved(times, refiner.states[:, :STATES])
    claimed = static.hamiltonians(points, unknowns)
    rates = np.maximum(found.discounts, 1 / duration)[:, None] * refiner.sizes(found)[:, :STATES]
    points, unknowns = (
        Points(*(np.tile(each, TRIALS) for each in points)),
        np.tile(unknowns, TRIALS),
    )
    for row, player in enumerate(static.owners):
        trial, low, high = unknowns.copy(), points.low[row], points.high[row]
        reach = random.normal(size=len(low)) * 10 ** random.uniform(-2, 1, len(low))
        near = trial[row] + reach * (np.abs(trial[row]) + static.sizes[row])
        anywhere = low + random.uniform(size=len(low)) * (high - low)
        trial[row] = np.clip(
            np.where(np.isfinite(anywhere) & (reach > 0), anywhere, near), low, high
        )
        if static.leads[row]:
            trial = static.responses(points, trial)
        tried = static.hamiltonians(points, trial)[player].reshape(TRIALS, -1)
        gains = (claimed[player] - np.fmin.reduce(tried, initial=np.inf)) / rates[player]
        name = context.game.players[player].name
        complaint = f"the controls of {name!r} do not minimise its Hamiltonian"
        gain = np.maximum(np.nan_to_num(gains, nan=np.inf, posinf=np.inf), 0.0).mean()
        verdict.record("hamiltonian", gain, context.settings.tolerance, "not_optimal", complaint)


def check_best_responses(refiner: Refiner, found: Markov, limit: float, verdict: Verdict) -> Errors:
    """Returns how far the players' best responses are from their values. Like players count
    once."""
    context, sizes = refiner.context, refiner.sizes(found)
    gaps = []
    for player in found.unlike:
        gaps.append(np.abs(corrections(context, found, player, refiner.states)) / sizes[player])
        name = context.game.players[player].name
        complaint = f"the best response of {name!r} to the others' strategies has another value"
        worst = errors_of(gaps[-1][None]).at_start
        verdict.record("best_response", worst, limit, "not_optimal", complaint)
    return errors_of(np.array(gaps))


def check_play(refiner: Refiner, found: Markov, play: Play, limit: float, verdict: Verdict) -> None:
    """Without noise, the play has to cost the values. What is left of them has to fade, too: the
    equations have other solutions, whose play runs away."""
    context, sizes = refiner.context, refiner.sizes(found)[:, 0]
    left = found.costs(play.times, play.states)
    if not context.game.horizon.infinite:
        points = play.path.points(context.model, play.times[-1:])
        left[:, -1:] = context.model.evaluate("end", points)[: len(sizes)]
    elif not play.has_left:
        halfway, last = np.abs(left).T / sizes
        complaint = "the play runs away, and its objectives grow faster than they are discounted"
        growth = np.where(last < halfway / 2, 0.0, last).max()
        verdict.record("fading", growth, limit, "not_optimal", complaint)
    if context.game.horizon.infinite and not found.discounts.all():
        late = np.abs(np.diff(play.paid)[:, 0]) / sizes * (found.discounts == 0)
        complaint = "an objective with no discount goes on growing"
        verdict.record(
            "fading", np.inf if play.has_left else late.max(), limit, "unsettled", complaint
        )
    if not context.game.noises:
        claimed = found.costs(np.zeros(1), refiner.states[:, :1])[:, 0]
        miss = np.abs(play.paid[:, -1] + left[:, -1] - claimed) / sizes
        complaint = "playing the strategies does not give the values"
        verdict.record("play", np.max(miss), limit, "inaccurate", complaint)


def check_edges(refiner: Refiner, found: Markov, edges: Floats, verdict: Verdict) -> None:
    """No play may pass a state's bound, or any other edge. Plays from all over the region show
    it."""
    context, widths = refiner.context, refiner.region.widths[:, None]
    edges = np.where(np.array(refiner.region.wraps)[:, None], OUTWARD * np.inf, edges)
    if not np.isfinite(edges).any():
        return
    low, high, end = edges[:, :1], edges[:, 1:], longest_play(context)
    states, times, passed = (
        refiner.states[:, :PLAYS],
        np.zeros(PLAYS),
        np.zeros((len(edges), PLAYS)),
    )
    for _ in range(PLAY_STEPS):
        now = np.minimum(times, found.times[-1])
        drifts = np.nan_to_num(closed_loop(found, now, states, exact=False)[: len(edges)])
        drifts *= ~_never_arrives(found, refiner.region, now, states)
        # A step goes at most half of the way to an edge, unless that is all but reached.
        room = np.maximum(np.where(drifts < 0, states - low, high - states), 1e-6 * widths)
        steps = (np.minimum(room / 2, widths / 50) / (np.abs(drifts) + TINY)).min(axis=0)
        steps = np.minimum(steps, np.minimum(end / 100, end - times))
        if not steps.any():
            break
        beyond = states + steps * drifts
        states, times = np.clip(beyond, low, high), times + steps
        speeds = (
            np.abs(drifts) / widths * (beyond != states) * np.exp(-found.discounts.min() * times)
        )
        passed = np.maximum(passed, speeds / max(found.discounts.min(), 1 / end))
    name = context.game.states[passed.max(axis=1).argmax()].name
    complaint = f"the play takes {name!r} past its bound, or to where the game is not defined"
    verdict.record("constraints", passed.max(), context.settings.limit, "infeasible", complaint)


def _never_arrives(found: Markov, region: Box, times: Floats, states: Floats) -> Flags:
    """Whether each state has left the region at a rate in proportion to its distance from an
    edge."""
    slows = np.zeros(states.shape[1], bool)
    for a, axis in enumerate(found.space.axes):
        for edge, side in ((axis.below, region.low[a]), (axis.above, region.high[a])):
            is_out = np.abs(states[a] - edge) < abs(side - edge)
            if is_out.any():
                near, far = states.copy(), states.copy()
                near[a], far[a] = side, edge + 2 * (side - edge)
                one, other = (closed_loop(found, times, x, exact=False)[a] for x in (near, far))
                slows |= is_out & (other / one > 1.8)
    return slows
