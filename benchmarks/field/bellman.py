"""The values of the games in the folder markov, by closed forms or by methods of their own."""

import argparse
from collections.abc import Callable

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.sparse import diags_array, eye_array, kron
from scipy.sparse.linalg import spsolve

VALUES: dict[str, Callable[[], list[float]]] = {}


def listed(value: Callable[[], list[float]]) -> Callable[[], list[float]]:
    VALUES[value.__name__] = value
    return value


def back_from_the_end(rates: Callable, last: list[float], horizon: float) -> np.ndarray:
    return solve_ivp(lambda _, y: rates(*y), (0, horizon), last, rtol=1e-12, atol=1e-13).y[:, -1]


@listed
def growing_commons() -> list[float]:
    """Each takes the share k = (ρ − γr) / (1 − nγ), and V = k^(γ − 1) x^γ / γ."""
    share = (0.05 - 0.2 * 0.06) / (1 - 3 * 0.2)
    return [share**-0.8 * 2**0.2 / 0.2] * 3


@listed
def shared_cake() -> list[float]:
    """Each eats the cake at its own discount rate."""
    return [np.log(3 * rate) / rate - 0.14 / rate**2 for rate in (0.04, 0.1)]


@listed
def portfolio() -> list[float]:
    """With a risk aversion of 2, it spends the share k of its wealth, and V = −1 / (k² x)."""
    share = (0.04 + 0.02 + 0.05**2 / (4 * 0.2**2)) / 2
    return [-1 / (share**2 * 10)]


@listed
def noisy_growth() -> list[float]:
    """It spends k x, and V = k^−α (x^(1 − α) / (1 − α) + 1 / ρ)."""
    share = (0.04 + 0.6 * 0.1) / 0.4 + 0.6 * 0.1**2 / 2
    return [share**-0.4 * (1 / 0.6 + 1 / 0.04)]


@listed
def prey_and_predator() -> list[float]:
    """The values are linear in the logarithms of the stocks."""
    links, rates = np.array([[-0.5, -0.2], [0.3, -0.4]]), np.array([0.05, 0.08])
    slopes = np.array([np.linalg.inv(rate * np.eye(2) - links)[i] for i, rate in enumerate(rates)])
    shares = 1 / slopes.diagonal()
    growth = np.array([1, 0.6]) - shares - np.array([0.1, 0.05]) ** 2 / 2
    return list(slopes @ np.log([2, 1]) + (np.log(shares) + slopes @ growth) / rates)


@listed
def noisy_harvest() -> list[float]:
    """V = A √x + B, and together they catch h x, with √h = 3 / (4c + 2A)."""

    def rates(A: float, B: float) -> list[float]:
        root = 3 / (4 * 0.8 + 2 * A)
        profit = root / 2 - 0.8 * root**2 / 2
        return [profit - A * (0.05 + (0.3 + root**2) / 2 + 0.2**2 / 8), 1.2 * A / 2 - 0.05 * B]

    return [back_from_the_end(rates, [0.5, 0], 5) @ [2, 1]] * 2


@listed
def tipping_lake() -> list[float]:
    """The Hamiltonian over ρ, on the stable manifold of the clean steady state. That of the turbid
    one gives less, if it reaches the start."""

    def kept(x: float) -> float:
        return x**2 / (1 + x**2) - 0.65 * x

    def rates(_: float, y: np.ndarray) -> np.ndarray:
        x, load = y
        return np.array([load + kept(x), load * (2 * x / (1 + x**2) ** 2 - 0.68 + x * load)])

    def at_start(_: float, y: np.ndarray) -> float:
        return y[0] - 0.8

    at_start.terminal, values = True, []
    for low, high, side in ((0.2, 0.55, 1), (1.2, 2.5, -1)):
        x = brentq(lambda x: rates(0, [x, -kept(x)])[1], low, high, xtol=1e-15)
        rest = np.array([x, -kept(x)])
        slopes = np.transpose([rates(0, rest + 1e-30j * e).imag * 1e30 for e in np.eye(2)])
        poles, modes = np.linalg.eig(slopes)
        mode = modes[:, poles.argmin()] / modes[0, poles.argmin()]
        near = rest + 1e-7 * side * mode
        run = solve_ivp(rates, (0, -500), near, events=at_start, rtol=1e-12, atol=1e-14)
        for _, load in run.y_events[0]:
            values.append((np.log(load) - 0.5 * 0.8**2 - (load + kept(0.8)) / load) / 0.03)
    return [max(values)]


@listed
def idle_duopoly() -> list[float]:
    """The linear equilibrium q = (1 − K) p + E − c, after a wait for the price at which q = 0."""
    K = (6.1 - np.sqrt(6.1**2 - 12)) / 6
    E = (-10 * K + 2 - 4 * K) / (0.1 - 3 * K + 3)
    level = (2**2 + 3 * E**2 - 2 * E * (10 + 4)) / (2 * 0.1)
    price = (2 - E) / (1 - K)
    return [(K * price**2 / 2 - E * price + level) * ((10 - price) / (10 - 0.5)) ** 0.1] * 2


@listed
def bounded_follower() -> list[float]:
    """For x > 0, ρV = x² − V' + V''/2, with V'(0) = 0 and no exponential growth."""
    rate, root = 0.5, 1 - np.sqrt(1 + 2 * 0.5)
    slope = -2 / rate**2
    return [1 / rate + slope + (1 / rate - slope) / rate - slope / root * np.exp(root)]


@listed
def twenty_fleets() -> list[float]:
    """Each takes 0.15 of the stock."""
    return [np.log(4) / 0.15 + (np.log(0.15) + (3.2 - 3 - 0.1**2 / 2) / 0.15) / 0.05] * 20


def alone(axes: list, drifts: list, noise, cost, sign: int, rate: float, start: tuple) -> float:
    """The value of one who maximises log(u) − cost and adds sign × u to the first state's drift.

    It is found by policy iteration, with upwind differences of the second order and central ones
    for the noise. With n such players alike, each has this value less (n − 1) / ρ, since each
    rival's control adds just −1 to its Hamiltonian.
    """

    def along(axis: int, stencil: dict[int, float], power: int):
        count, step = len(axes[axis]), axes[axis][1] - axes[axis][0]
        # Beyond each side, the value goes on as a parabola.
        padding = eye_array(count + 4, count, k=-2).tolil()
        padding[:2, :3], padding[-2:, -3:] = [[6, -8, 3], [3, -3, 1]], [[1, -3, 3], [3, -8, 6]]
        offsets = [2 + offset for offset in stencil]
        matrix = diags_array(list(stencil.values()), offsets=offsets, shape=(count, count + 4))
        factors = [eye_array(len(each)) for each in axes] + [eye_array(1)]
        factors[axis] = matrix @ padding.tocsr() / step**power
        return kron(factors[0], factors[1]).tocsr()

    states = [each.ravel() for each in np.meshgrid(*axes, indexing="ij")]
    ahead = [along(a, {0: -1.5, 1: 2.0, 2: -0.5}, 1) for a in range(len(axes))]
    behind = [along(a, {0: 1.5, -1: -2.0, -2: 0.5}, 1) for a in range(len(axes))]
    slope = along(0, {-1: -0.5, 1: 0.5}, 1)
    spread = diags_array(noise(*states) ** 2 / 2) @ along(0, {-1: 1.0, 0: -2.0, 1: 1.0}, 2)
    control, values = 0.1 * states[0] ** (sign < 0), 0 * states[0]
    for _ in range(200):
        moves = [f(*states) + sign * control * (a == 0) for a, f in enumerate(drifts)]
        matrix = rate * eye_array(len(values)) - spread
        for move, forward, backward in zip(moves, ahead, behind, strict=True):
            matrix -= (
                diags_array(move.clip(0)) @ forward + diags_array(move.clip(None, 0)) @ backward
            )
        last, values = values, spsolve(matrix.tocsc(), np.log(control) - cost(*states))
        control = np.minimum(1 / np.maximum(-sign * slope @ values, 1e-9), 2 * control)
        if np.abs(values - last).max() < 1e-5:
            places = [np.abs(axis - x).argmin() for axis, x in zip(axes, start, strict=True)]
            return values.reshape(list(map(len, axes)))[*places]
    raise ArithmeticError("policy iteration did not converge")


def among(players: int, rate: float, on_grid: Callable[[int], float]) -> list[float]:
    """Each of so many like players' values, extrapolated from two grids."""
    coarse, fine = on_grid(1), on_grid(2)
    print(f"  (a change of {abs(fine / coarse - 1):.0e})")
    return [(4 * fine - coarse) / 3 - (players - 1) / rate] * players


@listed
def twenty_towns() -> list[float]:
    game = [lambda x: x**2 / (1 + x**2) - 0.6 * x], lambda x: 0.15 * x, lambda x: x**2, 1, 0.03
    return among(20, 0.03, lambda n: alone([np.linspace(0, 8, 3200 * n + 1)], *game, (0.5,)))


@listed
def muddy_lake() -> list[float]:
    def stirred(water, mud):
        return 0.019 * mud * water**2 / (water**2 + 2.4**2)

    drifts = [lambda p, m: stirred(p, m) - 0.85 * p, lambda p, m: 0.7 * p - m / 1e3 - stirred(p, m)]
    game = drifts, lambda p, _: 0.1 * p, lambda p, _: 0.1736 * p**2, 1, 0.0425, (1, 180)

    def on_grid(n: int) -> float:
        return alone([np.linspace(0, 9, 225 * n + 1), np.linspace(100, 300, 50 * n + 1)], *game)

    return among(2, 0.0425, on_grid)


@listed
def patent_race() -> list[float]:
    """V = b exp(−λz), and each firm's effort is λ (prize − b)."""

    def rates(*b: float) -> np.ndarray:
        efforts = 0.5 * (np.array([2, 1.5]) - b)
        return efforts**2 / 2 - 0.5 * np.array(b) * efforts[::-1]

    return list(back_from_the_end(rates, [0, 0], 2))


@listed
def noisy_subsidy() -> list[float]:
    """The values a x + b are linear. The maker pays (2a − a') / (2a + a'), or nothing."""

    def rates(a: float, _: float, other: float, __: float) -> list[float]:
        part = max((2 * a - other) / (2 * a + other), 0)
        effort = 0.6 * other / (2 * (1 - part))
        maker, shop = 0.6 * a * effort - part * effort**2, (1 - part) * effort**2
        return [1.5 - 0.3 * a - maker, maker, 1 - 0.3 * other - shop, shop]

    return list(back_from_the_end(rates, [0.1, 0, 1, 0], 4).reshape(2, 2) @ [0.1, 1])


@listed
def logistic_fishery() -> list[float]:
    game = [lambda x: x * (1 - x)], lambda x: 0.2 * x, lambda x: 0 * x, -1, 0.1, (0.7,)
    return among(2, 0.1, lambda n: alone([np.linspace(0.02, 3.02, 3000 * n + 1)], *game))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.field.bellman", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="name", help=", ".join(VALUES))
    for name in parser.parse_args().names or VALUES:
        print(name, *dict.fromkeys(f"{value:.11g}" for value in VALUES[name]()), flush=True)


if __name__ == "__main__":
    main()
