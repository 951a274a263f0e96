"""Checked scenarios a second on one worker, with searches shared and not, against cold solves.

The time is the processor's, and includes starting the worker and writing the results file.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np

import gamegen
from gamegen.runtime.openloop.neighbours import SHARED

from .harness import ROOT, example, processor_seconds, require_close, table

GAME = ROOT / "examples" / "orbital.py"
COUNT = 1000


def scenarios(count: int, seed: int = 0) -> list[dict[str, float]]:
    """The evader starts on a circular orbit, with up to half of the pursuer's thrust."""
    draws = np.random.default_rng(seed).uniform(
        [0.04, 0, 0.9, -0.8], [0.15, 0.5, 1.25, 0.8], (count, 4)
    )
    return [
        {"T_p": thrust, "T_e": share * thrust, "r_e": r, "theta_e": theta, "vtheta_e": r**-0.5}
        for thrust, share, r, theta in draws.tolist()
    ]


def compare(title: str, name: str, drawn: list[dict[str, float]]) -> list[object]:
    package = example(name)
    package.solve()  # Imports are no part of a cold solve.
    times = [processor_seconds()]
    cold = [package.solve(values, strict=False) for values in drawn]
    times.append(processor_seconds())
    with tempfile.TemporaryDirectory() as folder:
        for share in (False, True):
            path = Path(folder, f"{share}.csv")
            found = gamegen.sweep(package, drawn, path, workers=1, share_searches=share)
            times.append(processor_seconds())
    both = [(a, b) for a, b in zip(found, cold, strict=True) if a.verified and b.verified]
    ratios = [
        a.objectives[player] / b.objectives[player] for a, b in both for player in b.objectives
    ]
    gap = require_close(f"An objective of {name}, against a cold solve,", ratios, 1, 1e-5)
    rates = (f"{rate:.1f}" for rate in len(drawn) / np.diff(times))
    verified = (sum(each.verified for each in solved) for solved in (cold, found))
    shared = sum(SHARED in result.message for result in found)
    return [title, len(drawn), *rates, shared, *verified, f"{gap:.0e}"]


def main(count: int = COUNT) -> None:
    side = round((count / 4) ** 0.5)
    grid = [
        {"T_p": thrust, "theta_e": theta}
        for thrust in np.linspace(0.04, 0.08, side)
        for theta in np.linspace(0.2, 0.6, side)
    ]
    tilts = [{"tilt": tilt} for tilt in np.linspace(-4, 4, count // 10)]
    families = [
        ("The paper's game, at random in four inputs", "orbital", scenarios(count)),
        ("The same, on a grid of two", "orbital", grid),
        ("`two_wells`, from one optimum to the other", "two_wells", tilts),
    ]
    header = ["Family", "Scenarios", "Cold, a second", "All searched", "Shared", "Rows that shared"]
    header += ["Verified cold", "Verified", "Largest gap to cold"]
    table(header, (compare(*family) for family in families))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=COUNT, help="how many scenarios to sweep")
    main(parser.parse_args().count)
