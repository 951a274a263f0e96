"""A player's best response to rivals who see the state, as a solve of its own."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Floats
from ..errors import Failure, InputError, unless_it_fails
from ..feedback.collocation import Units
from ..feedback.deviations import as_policy
from ..feedback.limits import allowed
from ..feedback.readings import Following
from ..feedback.record import Equilibrium, Found, Path
from ..feedback.responses import Policy, Responder, Response
from ..feedback.solve import recorded
from ..game.keys import TF
from ..openloop.context import Context
from ..openloop.curvature import FLATTEST
from ..openloop.verification.verdict import Verdict
from ..record import Record
from ..scaling.sizing import rescaled
from ..simulation.breaches import breaches
from ..simulation.comparison import SAME_COST
from ..simulation.integration import simulated
from ..simulation.rollouts import FRACTIONS, random_decisions, roll_out, usual_decisions
from ..simulation.schedules import Schedule

STARTS, FIRST_INTERVALS, MOST_INTERVALS = 6, 12, 1536


def response_to_strategies(
    context: Context, player: int, schedule: Schedule, against: object
) -> Record:
    game = context.game
    if "model_point" not in game.kernels or game.noises:
        raise InputError(
            "a best response to f(t, states) needs a game with no events, choices, integral "
            "constraints or noise. Give functions of time alone, or try controls with simulate."
        )
    if isinstance(against, Following) and against.record.may_jump:
        raise InputError(
            "these strategies may jump, so collocation cannot respond to them. The solve has "
            "checked the best responses. Try other controls against them with simulate."
        )
    if any(r.source == "kink" and r.player == player for r in game.path + game.end):
        raise InputError(
            f"a best response to f(t, states) needs a smooth cost, and that of "
            f"{game.players[player].name!r} has a kink. Smooth it, or give functions of time alone."
        )
    if game.endings and not any(r.source == "ending" and r.player == player for r in game.end):
        raise InputError(
            f"{game.players[player].name!r} does not end the game, so it has no problem of its "
            "own. Try its controls against the strategies with simulate."
        )
    return recorded(context, lambda: _respond(context, player, schedule, against), "gauss")


def _respond(context: Context, player: int, schedule: Schedule, against: object) -> Found:
    """The best of several starts, on a mesh that is halved until its cost stops moving."""
    model, settings, typical = context.model, context.settings, context.scaler.typical
    costs = [typical.cost(index) for index in range(model.n_players)]
    units = Units(np.array([typical[key] for key in model.keys]), np.array(costs))
    responder = Responder(context, player, _policy(context, schedule, against), units)
    edges = np.linspace(0, 1, 1 + (settings.intervals or FIRST_INTERVALS))
    rough = responder._replace(context=context.roughly())
    found = [
        r for start in _starts(context, against) if (r := unless_it_fails(rough.near, start, edges))
    ]
    if not found:
        raise Failure("no_convergence", "no start led to a response to these strategies")
    best, verdict = min(found, key=lambda response: response.cost), Verdict()
    reached = sum(each.cost <= best.cost + SAME_COST * abs(best.cost) for each in found)
    others = len(
        {
            round(each.cost / (SAME_COST * units.costs[player]))
            for each in found
            if each.cost > best.cost + SAME_COST * abs(best.cost)
        }
    )
    while True:
        coarse = best.trajectory
        finer = responder.near(
            Path.of(model, coarse), edges if settings.intervals else coarse.mesh.bisected().edges
        )
        scales = rescaled(model, finer.trajectory, typical)
        moved = np.abs(model.costs(finer.trajectory) - model.costs(coarse)) / [
            scales.cost(p) for p in range(model.n_players)
        ]
        best = finer
        if (
            settings.intervals
            or moved.max() <= settings.tolerance / 3
            or coarse.mesh.count >= MOST_INTERVALS
        ):
            break
    if not settings.intervals:
        complaint = "the answer moves on a finer mesh"
        verdict.record("mesh", moved.max(), settings.tolerance / 3, "inaccurate", complaint)
    if settings.check:
        _check(context, player, best, verdict)
    paid, sizes = model.costs(best.trajectory), map(scales.cost, range(model.n_players))
    error = model.error_in_objectives(settings.limit, paid, np.array(list(sizes)))
    search = {"starts": len(found), "reached": reached, "other_optima": others}
    return Found(
        Equilibrium(Path.of(model, best.trajectory), paid, None, error), verdict, (), search
    )


def _check(context: Context, player: int, response: Response, verdict: Verdict) -> None:
    model, limit = context.model, context.settings.limit
    path = response.trajectory, rescaled(model, response.trajectory, context.scaler.typical)
    drift = simulated(model, *path, 1e-4 * limit, context.log.check_clock).drift(model, *path)
    complaint = "integrating the controls afresh does not reproduce the states and objectives"
    verdict.record("dynamics", drift, limit, "inaccurate", complaint)
    for restriction, misses in zip(context.game.path, breaches(model, *path, limit), strict=True):
        if restriction.player == player and restriction.source == "path":
            complaint = f"{restriction.relation} is not met"
            verdict.record("constraints", misses.max(), 10 * limit, "inaccurate", complaint)
    complaint = "the response has a conjugate point, so it is no optimum"
    verdict.record("second_order", response.curvature(), FLATTEST, "not_optimal", complaint)


def _policy(context: Context, schedule: Schedule, against: object) -> Policy:
    """A solution of this very package is read for all points at once."""
    model, n = context.model, context.model.n_states
    if isinstance(against, Following) and against.record.inputs.game is context.game:
        record, strategies = against.record, against.record.equilibrium.strategies
        later = np.eye(1 + len(model.keys), 1) * (
            context.inputs.start_time - record.inputs.start_time
        )
        if strategies:
            unlimited = as_policy(strategies, n)
            return lambda points: allowed(
                model, points[0], points[1 : 1 + n], unlimited(points + later)
            )
    rows = [context.game.controls.index(control) for control in schedule.controls]

    def policy(points: Floats) -> Floats:
        context.log.check_clock()
        controls = np.zeros((len(context.game.controls), points.shape[1]))
        controls[rows] = np.transpose(
            [schedule.at(point[0], point[1 : 1 + n]) for point in points.T]
        )
        return np.clip(controls, model.low, model.high)

    return policy


def _starts(context: Context, against: object) -> Iterator[Path]:
    """Any solution's own play, the guesses, and random rollouts."""
    inputs, typical = context.inputs, context.scaler.typical
    if isinstance(against, Following) and not context.game.horizon.infinite:
        record = against.record
        if record.inputs.game is context.game and (
            context.game.horizon.free or record.duration == inputs.fixed_tf
        ):
            yield record.equilibrium.path
    decisions = random_decisions(inputs, typical.sizes, np.random.default_rng(28), STARTS)
    decisions[:, :, :1] = usual_decisions(inputs, typical.sizes, 1)
    points = roll_out(context.model, np.full(STARTS, typical[TF]), decisions).points
    # A rollout that blows up stands still instead.
    points[2:] = np.where(np.isfinite(points).all(axis=(0, 1)), points[2:], points[2:, :1])
    yield from (Path(typical[TF] * FRACTIONS[::2], values) for values in points[2:].T)
