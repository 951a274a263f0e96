"""Checks of affine strategies, by other means than those that found them."""

import math
from dataclasses import replace

import numpy as np

from ..arrays import Floats, finite_or
from ..game.description import Method
from ..openloop.context import Context
from ..openloop.verification.verdict import Verdict
from ..simulation.model import Model, shortfall
from .affine.coefficients import Coefficients
from .affine.expansion import Expansion, variables_of
from .affine.strategies import Affine
from .collocation import Units
from .limits import on_limits
from .record import Equilibrium

DIRECTIONS = 2
NUDGE = 1e-4
"""The disturbance of a nonlinear game's start, as a share of each state's size."""

GROWTH = 1e3
"""How far unstable dynamics may amplify an error that is made while a value is still small."""

TIMES, SAMPLES = 48, 24
"""At how many times, and at how many values, each control is tried in its Hamiltonian."""


def check_disturbed(
    context: Context, equilibrium: Equilibrium, units: Units, verdict: Verdict, share: float = 1.0
) -> None:
    """Play the strategies for this `share` of the path, from its start and from others nearby.

    What each play costs has to be its start's value, in level, slope and curvature.
    """
    model, settings, strategies = context.model, context.settings, equilibrium.strategies
    assert isinstance(strategies, Affine)
    if strategies.time_to_go is not None:
        # Plays that are read at different times would differ by the errors of interpolation.
        strategies = replace(strategies, time_to_go=0 * strategies.time_to_go)
    is_exact, n = model.game.feedback is Method.RICCATI, model.n_states
    nudge, limit = (1.0, settings.limit) if is_exact else (NUDGE, math.sqrt(settings.limit))
    directions = np.random.default_rng(28).normal(size=(n, DIRECTIONS)) / math.sqrt(n)
    steps = nudge * units.variables[:n, None] * directions
    starts = model.inputs.slots[:n, None] + np.hstack([np.zeros((n, 1)), steps, -steps])
    # The first play, and then central differences of the first and second order.
    each, none = np.eye(DIRECTIONS), np.zeros((DIRECTIONS, 1))
    differences = np.block(
        [
            [np.ones((1, 1)), none.T, none.T - 2 / nudge**2],
            [none, each / (2 * nudge), each / nudge**2],
            [none, -each / (2 * nudge), each / nudge**2],
        ]
    )
    accuracies = np.append(settings.limit, [limit] * 2 * DIRECTIONS) / 300
    until = share * equilibrium.path.edges[-1]
    states, paid = _played(context, strategies, starts, until, differences, units, accuracies)
    if share < 1 or model.game.horizon.infinite:
        paid += strategies.costs(np.array([until]), states)
    else:
        final = _variables(model, strategies, until, states)
        paid += model.game.kernels["model_final"].values(final, None, model.inputs.vector)[
            : len(paid)
        ]

    level = finite_or(np.abs(paid[:, 0] - equilibrium.costs) / units.costs, np.inf)
    complaint = "playing the strategies afresh does not reproduce the objectives"
    verdict.record("dynamics", level.max(), settings.limit, "inaccurate", complaint)
    claimed = strategies.costs(np.zeros(1), starts)
    gaps, sizes = (np.abs(x @ differences[:, 1:]).max(axis=1) for x in (paid - claimed, claimed))
    complaint = "from a disturbed start, the strategies do not cost what the values say"
    gap = finite_or(gaps / np.maximum(sizes, units.costs), np.inf).max()
    verdict.record("strategies", gap, limit, "not_optimal", complaint)


def _variables(model: Model, strategies: Affine, t: float, states: Floats) -> Floats:
    times = np.array([t])
    controls = on_limits(model, times, states, strategies.controls(times, states))
    return variables_of(np.full(states.shape[1], t), np.vstack([states, controls]).T)


def _played(
    context: Context,
    strategies: Affine,
    starts: Floats,
    until: float,
    differences: Floats,
    units: Units,
    accuracies: Floats,
) -> list[Floats]:
    """The last states and the running costs of each play, by SciPy's integrator.

    It integrates their `differences`, so that each of those has its own accuracy. Noise adds
    σ'V_xx σ / 2 to the running cost, by Itô's formula.
    """
    from scipy.integrate import solve_ivp

    model, sums, plays = context.model, np.linalg.inv(differences), len(differences)
    n, players, kernel = model.n_states, model.n_players, model.game.kernels["model_point"]

    def rates(t: float, flat: Floats) -> Floats:
        context.log.check_clock()
        variables = _variables(model, strategies, t, flat.reshape(-1, plays)[:n] @ sums)
        values = kernel.values(variables, None, model.inputs.vector)
        for size in values[n + players :][: n * model.game.noises].reshape(-1, n, plays):
            curvatures = strategies.at(strategies.values, np.array([t]))[0, :, :n, :n]
            fading = np.exp(-strategies.discounts * t)[:, None]
            values[n : n + players] += fading * (size * (curvatures @ size)).sum(axis=1) / 2
        return (values[: n + players] @ differences).ravel()

    first = np.vstack([starts, np.zeros((players, plays))]) @ differences
    slack = np.outer(np.append(units.variables[:n], units.costs), accuracies).ravel()
    method = "LSODA" if model.game.feedback is Method.RICCATI else "RK45"
    accuracy = {"rtol": max(accuracies[0], 1e-13), "atol": slack, "max_step": until / 16}
    run = solve_ivp(rates, (0, until), first.ravel(), method, **accuracy)
    return np.split(run.y[:, -1].reshape(-1, plays) @ sums + (0 if run.success else np.nan), [n])


def check_hamiltonians(
    context: Context, equilibrium: Equilibrium, units: Units, verdict: Verdict
) -> None:
    """What any player but a leader gains from other values of one control, at single instants."""
    model, game, strategies = context.model, context.game, equilibrium.strategies
    assert strategies is not None
    n, duration = model.n_states, equilibrium.path.edges[-1]
    times = (np.arange(TIMES) + 0.5) / TIMES * duration
    points = equilibrium.path.points(model, times)
    costates, shares = strategies.slopes(times, points[model.states]), np.linspace(-1, 1, SAMPLES)
    for row, control in enumerate(game.controls, model.controls.start):
        if control.player == game.leader and not game.zero_sum:
            continue
        low, high = model.low[row - 2 - n, 0], model.high[row - 2 - n, 0]
        reach = (
            high - low if high - low < np.inf else control.period or 3 * units.variables[row - 2]
        )
        trials = np.repeat(points[:, None], 1 + SAMPLES, axis=1)
        trials[row, 1:] = np.clip(
            points[row] + reach * (shares * np.abs(shares))[:, None], low, high
        )
        rates = model.evaluate("rates", trials.reshape(len(trials), -1)).reshape(
            -1, *trials.shape[1:]
        )
        values = (costates[control.player][:, None] * rates[:n]).sum(axis=0) + rates[
            n + control.player
        ]
        if game.path:
            misses = shortfall(game.path, model.evaluate("path", trials.reshape(len(trials), -1)))
            misses = misses.reshape(-1, *values.shape)
            values[(misses > misses[:, :1]).any(axis=0)] = np.inf
        gain = (values[0] - finite_or(values, np.inf).min(axis=0)).mean() * duration
        complaint = f"the control {control.name!r} does not minimise its player's Hamiltonian"
        verdict.record(
            "hamiltonian",
            gain / units.costs[control.player],
            context.settings.limit,
            "not_optimal",
            complaint,
        )


def check_own_riccati(
    context: Context, equilibrium: Equilibrium, units: Units, verdict: Verdict
) -> None:
    """Each player's best response in a linear-quadratic game, from its own Riccati equation.

    That one equation is integrated by SciPy, and its value is compared at every nearby start.
    """
    from scipy.integrate import solve_ivp

    model, game, strategies = context.model, context.game, equilibrium.strategies
    assert isinstance(strategies, Affine)
    # The path of an infinite horizon lasts many of its slowest time constants, and two are enough.
    n, duration = model.n_states, equilibrium.path.edges[-1] / (8 if game.horizon.infinite else 1)
    sizes = units.variables[:n]
    squares = np.outer(*[np.append(sizes, 1.0)] * 2)
    reads_time = game.switches or not game.kernels["model_point"].jacobian_pattern[1].all()
    constant = Coefficients.at(model, 0.0) if game.horizon.infinite or not reads_time else None
    owners = np.array([control.player for control in game.controls])

    def slope(t: float, flat: Floats) -> Floats:
        context.log.check_clock()
        matrices, values = constant or Coefficients.at(model, t), flat.reshape(-1, n + 1, n + 1)
        gains, slopes = strategies.at(strategies.gains, np.array([t]))[0], np.empty_like(values)
        closed = np.vstack([np.eye(n + 1), gains])
        for player, (P, W) in enumerate(zip(values, matrices.with_noise(values), strict=True)):
            moves = np.eye(len(owners))[:, owners == player]
            if player == game.leader and strategies.reactions is not None:
                moves += strategies.at(strategies.reactions, np.array([t]))[0] @ moves
            H, pushed = W.copy(), P @ matrices.moves[0]
            H[: n + 1] += pushed
            H[:, : n + 1] += pushed.T
            played = H @ closed
            pull, curvature = moves.T @ played[n + 1 :], moves.T @ H[n + 1 :, n + 1 :] @ moves
            best = closed.T @ played - pull.T @ np.linalg.solve(curvature, pull)
            slopes[player] = strategies.discounts[player] * P - (best + best.T) / 2
        return slopes.ravel()

    claimed = strategies.values[0]
    still = equilibrium.path._replace(
        values=np.pad(strategies.origin[-1:], ((0, 0), (0, len(owners))))
    )
    final = claimed if game.horizon.infinite else Expansion(model, sizes).final_values(still)
    sized = (
        np.maximum(np.abs(claimed * squares).max(axis=(1, 2)), units.costs)[:, None, None] / squares
    )
    # SciPy holds the mean square of the entries' errors, of which there are n².
    accuracy = max(context.settings.tolerance / (10 * n), 1e-13)
    run = solve_ivp(
        slope,
        (duration, 0),
        final.ravel(),
        rtol=accuracy,
        atol=accuracy * sized.ravel() / GROWTH,
        t_eval=[0],
        max_step=duration / 8,
    )
    found = run.y.reshape(claimed.shape) if run.success else np.inf
    for player, gain in zip(
        game.players, (np.abs(found - claimed) / sized).max(axis=(1, 2)), strict=True
    ):
        complaint = f"{player.name!r} has a better response to the others' strategies"
        verdict.record("best_response", gain, context.settings.limit, "not_optimal", complaint)
