"""Check a map by playing it, against its own rival and against others."""

import numpy as np

from ...arrays import Floats, Integers
from ...openloop.verification.verdict import Verdict
from ..record import Path
from .map_cache import MapCache, gaps_between
from .maps import Map
from .plays import played

STATES, DEVIATIONS = 32, 4
"""How many states are played from, and in how many ways each side deviates from each."""

USUAL = 0.8
"""The share of those plays that has to bear the value out. Beside a barrier, a play may not."""

PAST_THE_EDGE = 3
"""In cells."""

SLACK = 4
"""How many times the value's error a play may be off by, since a gradient is the less accurate."""


def check_order_of_play(cache: MapCache, found: Map, verdict: Verdict) -> None:
    """Isaacs' condition, at the value's own gradient: min max H = max min H."""
    isaacs = cache.isaacs
    times, states, _ = isaacs.random_motion(cache.box)
    slopes = found.gradient(times, states)
    terms = []
    for kernel in ("grid_controls", "grid_reversed"):
        rates = isaacs.rates(times, states, isaacs.in_order(kernel, times, states, slopes))
        terms.append(
            np.vstack([slopes[: len(states)] * rates[:-1], rates[-1] * (not isaacs.is_level_set)])
        )
    gap = np.abs((terms[0] - terms[1]).sum(axis=0)).mean() / (
        np.abs(terms).sum(axis=1).mean() + 1e-300
    )
    complaint = "it matters who chooses first at each instant, so the game has no saddle point"
    verdict.record(
        "order_of_play", gap, cache.context.settings.tolerance / 2, "no_saddle", complaint
    )


def check_plays(cache: MapCache, found: Map, error: float, verdict: Verdict) -> Path:
    """Returns the path from the start. A side deviates by a wrong gradient, for a while."""
    isaacs, game, rng = cache.isaacs, cache.context.game, np.random.default_rng(29)
    claimed = found.value(np.zeros(1), cache.states)
    gaps = isaacs.gaps(np.zeros(1), cache.states)
    is_open = np.isfinite(claimed) & (isaacs.target(gaps, isaacs.sides(gaps)) > 0)
    chosen = np.append(0, np.flatnonzero(is_open[1:])[: STATES - 1] + 1)
    # A leader's deviation would have to be answered.
    sides = [p for p in range(len(game.players)) if not (isaacs.has_order and p == game.leader)]
    deviators = np.repeat([-1, *np.repeat(sides, DEVIATIONS)], len(chosen))
    starts = np.tile(chosen, len(deviators) // len(chosen))
    bends = rng.normal(size=(len(found.grid.cells), len(starts))) * 10 ** rng.uniform(
        -1, 0.5, len(starts)
    )
    until, widths = found.span * rng.uniform(size=len(starts)) ** 3, cache.box.widths[:, None]

    def deviation(numbers: Integers, times: Floats, states: Floats, own: Floats) -> Floats:
        slopes = found.gradient(times, states)
        bend = bends[:, numbers] * np.linalg.norm(slopes * widths, axis=0)
        deviates = (isaacs.owners[:, None] == deviators[numbers]) & (times < until[numbers])
        return np.where(deviates, isaacs.controls(times, states, slopes + bend / widths), own)

    costs, path = played(found, cache.states[:, starts], cache.context.log.check_clock, deviation)
    offset, limit = cache.context.model.offsets[isaacs.minimiser], SLACK * error
    misses = gaps_between(costs + offset, claimed[starts] + offset)
    misses[np.isinf(claimed[starts]) & np.isfinite(costs)] = -np.inf
    complaint = "playing the strategies does not give the value"
    verdict.record("play", abs(misses[0]), limit, "inaccurate", complaint)
    usual = np.quantile(np.abs(misses[: len(chosen)]), USUAL, method="lower")
    verdict.record("strategies", usual, limit, "inaccurate", f"{complaint} from other states")
    for side in sides:
        gains = (
            (-isaacs.signs[side] * misses[deviators == side]).reshape(DEVIATIONS, -1).max(axis=0)
        )
        complaint = f"{game.players[side].name!r} does better than the value by deviating"
        usual = np.quantile(gains, USUAL, method="lower")
        verdict.record("best_response", max(usual, 0.0), limit, "not_optimal", complaint)
    return path


def check_escapes(cache: MapCache, found: Map, verdict: Verdict) -> None:
    """From just beyond the edge of the captures, the minimiser's strategy has to fail."""
    now, states = np.zeros(1), cache.states
    is_caught = np.isfinite(found.value(now, states))
    is_free = ~is_caught & (cache.isaacs.breach(cache.isaacs.gaps(now, states)) <= 0)
    count = min(is_caught.sum(), is_free.sum(), STATES)
    within, beyond = states[:, is_caught][:, :count], states[:, is_free][:, :count]
    stride = (beyond - within) / np.abs(
        (beyond - within) / found.grid.spacing[: len(states), None]
    ).max(axis=0, initial=0)
    for _ in range(12 if count else 0):
        middle = (within + beyond) / 2
        is_caught = np.isfinite(found.value(now, middle))
        within, beyond = np.where(is_caught, middle, within), np.where(is_caught, beyond, middle)
    starts = beyond + PAST_THE_EDGE * stride
    if (
        count
        and (
            escapes := np.isinf(found.value(now, starts))
            & (cache.isaacs.breach(cache.isaacs.gaps(now, starts)) <= 0)
        ).any()
    ):
        caught = np.isfinite(played(found, starts[:, escapes], cache.context.log.check_clock).costs)
        complaint = "the game ends from states that are called escapes"
        verdict.record("escapes", caught.mean(), 1 - USUAL, "inaccurate", complaint)
