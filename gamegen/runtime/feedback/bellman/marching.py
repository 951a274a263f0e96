"""The values over a fixed horizon, by a stiff integrator that goes back from the end."""

from typing import Any

import numpy as np

from ...arrays import TINY, Floats
from ...errors import Failure, unless_it_fails
from ...openloop.context import Context
from .equations import Equations, Linearisation
from .markov import Markov

MOST_STEPS = 1500

KEPT = 20_000_000
"""About the most values that are kept, at all the times together."""


def marched(context: Context, equations: Equations, precision: float) -> Markov:
    """By backward differentiation formulas, to this share of each value's size."""
    from scipy.integrate import BDF

    end, last = context.inputs.fixed_tf, at_the_end(context, equations.space.states)
    now, everyone = equations.at(last, None, end), np.arange(len(last))
    sizes = np.abs(last).max(axis=1) + end * np.abs(now.residuals).max(axis=1)

    def linearised(left: float, values: Floats) -> Linearisation | None:
        nonlocal now
        found = unless_it_fails(equations.at, values.reshape(last.shape), now.unknowns, end - left)
        now = found or now
        return found

    def rates(left: float, values: Floats) -> Floats:
        found = linearised(left, values)
        return found.residuals.ravel() if found else values * np.nan

    def jacobian(left: float, values: Floats) -> Any:
        return equations.jacobian(linearised(left, values) or now, everyone)

    floors = precision * np.repeat(sizes / 10 + TINY, last.shape[1])
    march = BDF(rates, 0.0, last.ravel(), end, end / 16, precision, floors, jac=jacobian)
    times, values, gap = [end], [last], end * last.size / KEPT
    for _ in range(MOST_STEPS):
        context.log.check_clock()
        context.log.count("", 1, last.size)
        march.step()
        context.log.share = march.t / end
        if march.status == "failed":
            break
        for left in ((march.t_old + march.t) / 2, march.t):
            if times[-1] - (end - left) > gap or left == end:
                times.append(end - left)
                values.append(march.dense_output()(left).reshape(last.shape))
        if march.status == "finished":
            context.log.share = None
            given = np.array(times[::-1]), np.array(values[::-1]), now.unknowns
            return Markov(equations.static, equations.space, *given)
    context.log.share = None
    when = context.inputs.time_text(end - march.t)
    raise Failure("no_convergence", f"the players' values cannot be followed back past {when}")


def at_the_end(context: Context, states: Floats) -> Floats:
    """The terminal costs [player, state], in current value."""
    model, end = context.model, context.inputs.fixed_tf
    points = np.zeros((model.n_rows, states.shape[1]))
    points[:2], points[model.states] = end, states
    growth = np.exp(np.array(context.inputs.fading_rates) * end)[:, None]
    return np.asarray(model.evaluate("end", points)[: model.n_players] * growth)


def missed_at_the_end(context: Context, found: Markov, states: Floats) -> Floats:
    """By how much the terminal costs exceed the values, as they may between the nodes."""
    return at_the_end(context, states) - found.terms(found.times[-1:], states)[:, 0]
