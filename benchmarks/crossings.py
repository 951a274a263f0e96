"""Point masses that cross a circle to its far side and keep a unit apart, and their exact paths.

A car's acceleration is linear in time, but for a kink at each time τ at which it touches another:
2 a(t) = −2 W (x(T) − goal)(T − t) − 2 W v(T) + Σ 2 ν (x − x_other)(τ) max(τ − t, 0).
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.optimize import fsolve

import gamegen

HORIZON, WEIGHT = 5.0, 10.0
TIMES = np.linspace(0, HORIZON, 20_001)


def circle(count: int, seed: int | None = None) -> np.ndarray:
    """The cars' starts, [car, axis]. Past eight cars the circle grows."""
    cars = np.arange(1, count + 1)
    turn, out = np.sin(3 * cars), np.cos(2 * cars)
    if seed is not None:
        turn, out = np.random.default_rng(seed).uniform(-1.5, 1.5, (2, count))
    bearing, reach = 2 * np.pi * cars / count + 0.1 * turn, 3 * max(count / 8, 1) + 0.2 * out
    return (reach * np.array([np.cos(bearing), np.sin(bearing)])).T


def crossing(starts: np.ndarray) -> gamegen.Game:
    game, places = gamegen.Game(f"crossing_of_{len(starts)}"), []
    for car, own in enumerate(starts, 1):
        driver, effort, miss, place = game.player(f"p{car}"), 0, 0, []
        for axis, start in zip("xy", own, strict=True):
            x, v = game.state(f"{axis}{car}", start), game.state(f"v{axis}{car}", 0)
            a = driver.control(f"a{axis}{car}")
            game.dynamics({x: v, v: a})
            effort, miss = effort + a**2, miss + (x + start) ** 2 + v**2
            place.append(x)
        driver.minimize(terminal=WEIGHT * miss, running=effort)
        places.append(place)
    for (x1, y1), (x2, y2) in combinations(places, 2):
        game.path_constraint((x1 - x2) ** 2 + (y1 - y2) ** 2 >= 1)
    game.horizon(HORIZON)
    game.nash()
    return game


def places_in(solution, count: int) -> np.ndarray:
    """[time, car, axis]"""
    at = solution.at(TIMES)
    return np.array([[at[f"{z}{car + 1}"] for z in "xy"] for car in range(count)]).transpose(
        2, 0, 1
    )


class Exact(NamedTuple):
    costs: np.ndarray
    touches: np.ndarray


def exact(starts: np.ndarray, rough: np.ndarray) -> Exact | None:
    """The equilibrium whose cars touch as they do along `rough` places.

    None if no such touches meet Pontryagin's conditions, as when two cars stay in contact.
    """
    pairs = np.array(list(combinations(range(len(starts)), 2)))
    gaps = _gaps(rough, pairs)
    is_least = (gaps[1:-1] < gaps[:-2]) & (gaps[1:-1] <= gaps[2:]) & (gaps[1:-1] < 1e-4)
    when, which = np.nonzero(is_least)
    touches = np.arange(len(when))
    one, other = pairs[which].T
    apart = rough[when + 1, one] - rough[when + 1, other]

    def misses(unknowns: np.ndarray) -> np.ndarray:
        times, multipliers, angles = unknowns.reshape(3, -1)
        paths = _Paths(starts, times, one, other, multipliers, angles)
        x, v = (z[touches, one] - z[touches, other] for z in paths.at(times))
        return np.append(x - _unit(angles), (v * _unit(angles)).sum(axis=1))

    guess = np.array([TIMES[when + 1], np.ones(len(when)), np.arctan2(*apart.T[::-1])])
    guess[1] = _multipliers(lambda nu: misses(np.concatenate([guess[0], nu, guess[2]])), len(when))
    root = fsolve(misses, guess.ravel(), xtol=1e-14, full_output=True)[0]
    times, multipliers, angles = root.reshape(3, -1)
    paths = _Paths(starts, times, one, other, multipliers, angles)
    is_clear = _gaps(paths.at(TIMES)[0], pairs).min() > -1e-10
    is_met = np.abs(misses(root)).max() < 1e-11 and (multipliers > 0).all()
    return Exact(paths.costs(), times) if is_clear and is_met else None


def _multipliers(misses, count: int) -> np.ndarray:
    """At fixed times and directions the misses are linear in them."""
    none = misses(np.zeros(count))
    return np.linalg.lstsq(np.transpose([misses(e) - none for e in np.eye(count)]), -none)[0]


def _gaps(places: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    return ((places[:, pairs[:, 0]] - places[:, pairs[:, 1]]) ** 2).sum(axis=2) - 1


def _unit(angles: np.ndarray) -> np.ndarray:
    return np.column_stack([np.cos(angles), np.sin(angles)])


class _Paths:
    """The accelerations are `level` + Σ `slopes` max(`kinks` − t, 0). The last kink is at T."""

    def __init__(self, starts, times, one, other, multipliers, angles) -> None:
        self.starts, self.kinks = starts, np.append(times, HORIZON)
        self.level, self.slopes = np.zeros_like(starts), np.zeros((len(times) + 1, *starts.shape))
        pushes, touches = multipliers[:, None] * _unit(angles), np.arange(len(times))
        self.slopes[touches, one], self.slopes[touches, other] = pushes, -pushes
        (x,), (v,) = self.at(np.array([HORIZON]))
        gram = np.array([[HORIZON**3 / 3, HORIZON**2 / 2], [HORIZON**2 / 2, HORIZON]])
        inverse = np.linalg.inv(gram + np.eye(2) / WEIGHT)
        self.slopes[-1], self.level = -np.tensordot(inverse, [x + starts, v], 1)

    def at(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        t = times[:, None]
        pushed = np.minimum(t, self.kinks)
        speeds = self.kinks * pushed - pushed**2 / 2
        places = t * speeds - self.kinks * pushed**2 / 2 + pushed**3 / 3
        x, v = (np.tensordot(each, self.slopes, 1) for each in (places, speeds))
        return self.starts + x + t[..., None] ** 2 / 2 * self.level, v + t[..., None] * self.level

    def costs(self) -> np.ndarray:
        """Two Gauss points integrate the effort exactly between kinks."""
        edges = np.sort(np.append(self.kinks, 0))
        widths = np.diff(edges)
        t = (edges[:-1] + np.outer(0.5 + np.array([-1, 1]) / 12**0.5, widths)).ravel()
        a = self.level + np.tensordot(np.maximum(self.kinks - t[:, None], 0), self.slopes, 1)
        (x,), (v,) = self.at(np.array([HORIZON]))
        effort = np.tensordot(np.tile(widths / 2, 2), a**2, 1)
        return (effort + WEIGHT * ((x + self.starts) ** 2 + v**2)).sum(axis=1)
