"""Checks of affine strategies, by other means than those that found them."""

import math
from dataclasses import replace

import numpy as np

from ..arrays import Floats, finite_or
from ..game.description import Method
from ..openloop.context import Context
from ..openloop.verification.verdict import Verdict
from ..simulation.model import shortfall
from .affine.coefficients import Coefficients
from .affine.expansion import Expansion, variables_of
from .affine.strategies import Affine
from .collocation import Units
from .limits import on_limits
from .record import Equilibrium

DIRECTIONS = 2
NUDGE = 1e-4
"""The disturbance of a nonlinear game's start, as a share of each state's size."""

TIMES, SAMPLES = 48, 24
"""At how many times, and at how many values, each control is tried in its Hamiltonian."""


def check_disturbed(
    context: Context,
    equilibrium: Equilibrium,
    units: Units,
    verdict: Verdict,
    share: float = 1.0,
) -> None:
    """Play the strategies for this `share` of the path, from its start and from others nearby.

    What each play costs has to be its start's value, in level, slope and curvature. Noise adds
    σ'V_xx σ / 2 to the running cost, by Itô's formula.
    """
    from scipy.integrate import solve_ivp

    model, settings, strategies = context.model, context.settings, equilibrium.strategies
    assert isinstance(strategies, Affine)
    if strategies.time_to_go is not None:
        # Plays that are read at different times would differ by the errors of interpolation.
        strategies = replace(strategies, time_to_go=0 * strategies.time_to_go)
    sizes, costs = units
    n, players, kernel = model.n_states, model.n_players, model.game.kernels["model_point"]
    is_exact, until = model.game.feedback is Method.RICCATI, share * equilibrium.path.edges[-1]
    nudge = 1.0 if is_exact else NUDGE
    steps = (
        nudge * sizes[:n, None] * np.random.default_rng(28).normal(size=(n, DIRECTIONS)) / n**0.5
    )
    starts = model.inputs.slots[:n, None] + np.hstack([np.zeros((n, 1)), steps, -steps])

    def variables(t: float, states: Floats) -> Floats:
        times = np.array([t])
        both = np.vstack(
            [states, on_limits(model, times, states, strategies.controls(times, states))]
        )
        return variables_of(np.full(both.shape[1], t), both.T)

    def rates(t: float, flat: Floats) -> Floats:
        context.log.check_clock()
        values = kernel.values(
            variables(t, flat.reshape(n + players, -1)[:n]), None, model.inputs.vector
        )
        for size in values[n + players :][: n * model.game.noises].reshape(-1, n, starts.shape[1]):
            curvatures = strategies.at(strategies.values, np.array([t]))[0, :, :n, :n]
            fading = np.exp(-strategies.discounts * t)[:, None]
            values[n : n + players] += fading * (size * (curvatures @ size)).sum(axis=1) / 2
        return values[: n + players].ravel()

    accuracy = max(settings.tolerance / 30, 1e-13)
    sized = np.append(sizes[:n], costs).repeat(starts.shape[1])
    first = np.vstack([starts, np.zeros((players, starts.shape[1]))]).ravel()
    run = solve_ivp(
        rates,
        (0, until),
        first,
        "LSODA" if is_exact else "RK45",
        rtol=accuracy,
        atol=accuracy * sized,
        max_step=until / 16,
    )
    states, paid = np.split(
        run.y[:, -1].reshape(n + players, -1) + (0 if run.success else np.nan), [n]
    )
    if share < 1 or model.game.horizon.infinite:
        paid += strategies.costs(np.array([until]), states)
    else:
        paid += model.game.kernels["model_final"].values(
            variables(until, states), None, model.inputs.vector
        )[:players]
    claimed = strategies.costs(np.zeros(1), starts)

    def differences(values: Floats) -> Floats:
        ahead, behind = np.hsplit(values[:, 1:] - values[:, :1], 2)
        return np.abs(np.hstack([(ahead - behind) / (2 * nudge), (ahead + behind) / nudge**2]))

    level = np.abs(paid[:, 0] - equilibrium.costs) / costs
    complaint = "playing the strategies afresh does not reproduce the objectives"
    verdict.record(
        "dynamics", finite_or(level, np.inf).max(), settings.limit, "inaccurate", complaint
    )
    gaps = differences(paid - claimed).max(axis=1) / np.maximum(
        differences(claimed).max(axis=1), costs
    )
    limit = settings.limit if is_exact else math.sqrt(settings.limit)
    complaint = "from a disturbed start, the strategies do not cost what the values say"
    verdict.record("strategies", finite_or(gaps, np.inf).max(), limit, "not_optimal", complaint)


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
    n, duration = model.n_states, equilibrium.path.edges[-1]
    sizes = units.variables[:n]
    squares = np.outer(*[np.append(sizes, 1.0)] * 2)
    stationary = Coefficients.at(model, 0.0) if game.horizon.infinite else None
    owners = np.array([control.player for control in game.controls])

    def slope(t: float, flat: Floats) -> Floats:
        context.log.check_clock()
        matrices, values = stationary or Coefficients.at(model, t), flat.reshape(-1, n + 1, n + 1)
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
    final = claimed if stationary else Expansion(model, sizes).final_values(still)
    sized = (
        np.maximum(np.abs(claimed * squares).max(axis=(1, 2)), units.costs)[:, None, None] / squares
    )
    accuracy = max(context.settings.tolerance / 10, 1e-13)
    run = solve_ivp(
        slope,
        (duration, 0),
        final.ravel(),
        rtol=accuracy,
        atol=accuracy * sized.ravel(),
        t_eval=[0],
        max_step=duration / 8,
    )
    found = run.y.reshape(claimed.shape) if run.success else np.inf
    for player, gain in zip(
        game.players, (np.abs(found - claimed) / sized).max(axis=(1, 2)), strict=True
    ):
        complaint = f"{player.name!r} has a better response to the others' strategies"
        verdict.record("best_response", gain, context.settings.limit, "not_optimal", complaint)
