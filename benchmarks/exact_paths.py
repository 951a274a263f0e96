"""Shortest paths and chases that geometry gives exactly. Nothing here uses gamegen."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, product

import numpy as np
from scipy.optimize import brentq
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path

TURN = 2 * math.pi
Disc = tuple[complex, float]


def dubins(goal: complex, heading: float) -> float:
    """The length from the origin, heading along x, with a turning radius of 1 (Dubins, 1957).

    The path is two arcs joined by a tangent, or by a third circle that touches both.
    """
    lengths = []
    for first, last in product((1, -1), repeat=2):
        start, end = 1j * first, goal + 1j * last * np.exp(1j * heading)
        apart, direction = abs(end - start), np.angle(end - start)
        if first == last or apart >= 2:
            course = direction + (first != last) * first * math.asin(min(2 / apart, 1))
            straight = math.sqrt(apart**2 - 4 * (first != last))
            lengths.append(first * course % TURN + straight + last * (heading - course) % TURN)
        for side in (1, -1) if first == last and apart <= 4 else ():
            middle = start + 2 * np.exp(1j * (direction + side * math.acos(apart / 4)))
            enter, leave = (np.angle(middle - c) + first * math.pi / 2 for c in (start, end))
            turns = first * enter, first * (enter - leave), first * (heading - leave)
            lengths.append(sum(turn % TURN for turn in turns))
    return float(min(lengths))


def among_discs(start: complex, goal: complex, discs: Sequence[Disc]) -> float:
    """The shortest way round discs that do not overlap, in the graph of their common tangents."""
    circles = [(start, 0.0), (goal, 0.0), *discs]
    nodes, edges = [(0, start), (1, goal)], []
    for i, j in combinations(range(len(circles)), 2):
        for a, b in _tangents(circles[i], circles[j]):
            if all(_distance(c, a, b) >= radius - 1e-9 for c, radius in discs):
                nodes += [(i, a), (j, b)]
                edges.append((len(nodes) - 2, len(nodes) - 1, abs(b - a)))
    for (m, (i, a)), (n, (j, b)) in combinations(enumerate(nodes), 2):
        if i == j:
            centre, radius = circles[i]
            edges.append((m, n, radius and radius * abs(np.angle((a - centre) / (b - centre)))))
    graph = np.zeros((len(nodes), len(nodes)))
    for m, n, length in edges:
        graph[m, n] = max(length, 1e-300)  # A zero would be no edge.
    return float(shortest_path(csr_array(graph), directed=False, indices=0)[1])


def _tangents(one: Disc, other: Disc) -> Iterator[tuple[complex, complex]]:
    (a, r), (b, s) = one, other
    for inner, side in product((1, -1), repeat=2):
        normal = (b - a) / abs(b - a) * np.exp(1j * side * math.acos((r - inner * s) / abs(b - a)))
        yield a + r * normal, b + inner * s * normal


def _distance(point: complex, a: complex, b: complex) -> float:
    return abs(a + np.clip(((point - a) / (b - a)).real, 0, 1) * (b - a) - point)


def chauffeur(place: complex, speed: float, radius: float) -> float:
    """The time to catch a pedestrian who starts ahead of the car and well outside its circles.

    The car starts at the origin along x, with unit speed and turning radius. It turns towards the
    pedestrian, who flees along the tangent from that circle (Isaacs, 1965, section 10.2).
    """
    place = complex(place.real, abs(place.imag))
    tangent = math.sqrt(abs(place - 1j) ** 2 - 1)

    def aside(turn: float) -> float:
        return ((place - 1j) * np.exp(-1j * turn)).imag + 1

    turn = brentq(aside, 0, np.angle(place - 1j) + math.pi / 2)
    return float((turn + tangent - radius) / (1 - speed))
