"""Two drivers' traits from noisy positions at a junction, and the Jacobian that a fit needs."""

import argparse
from functools import partial

import numpy as np

from .harness import duration, example, medians, require_close, seconds, table

TRUTH = {"keen_east": 1.6, "cruise_east": 8.5, "keen_north": 0.7, "cruise_north": 7.5}
POSITIONS = [f"{axis}_{car}" for car in ("east", "north", "west") for axis in "xy"]
TIMES, NOISE = np.linspace(0, 4, 41), 0.02


def jacobian_against_differences(drivers) -> None:
    solution = drivers.solve()
    starts = solution.parameters | {name: x[0] for name, x in solution.states.items()}
    names, times, gaps = list(starts), TIMES[:-1], []
    found = solution.jacobian(names, times)
    for column, name in enumerate(names):
        step = 0.01 if name.startswith("keen") else 0.001 if "heading" in name else 0.003
        down, up = (
            drivers.solve({name: starts[name] + by}, check=False).at(times) for by in (-step, step)
        )
        slopes = np.array([(up[each] - down[each]) / (2 * step) for each in POSITIONS])
        own = np.array([found[each][:, column] for each in POSITIONS])
        gaps.append(np.abs(own - slopes).max() / np.abs(slopes).max())
    require_close("the Jacobian", 1 + max(gaps), 1, 0.02)
    calls = partial(solution.sensitivity, names[0]), partial(solution.jacobian, names, TIMES)
    one, every = medians(calls, 9)
    header = ["Inputs", "One `sensitivity`", "`jacobian`", "Ratio", "Worst gap from differences"]
    row = [len(names), duration(one), duration(every), f"{every / one:.1f}", f"{max(gaps):.0e}"]
    table(header, [row])


def trials(drivers, count: int, *, check: bool) -> None:
    exact, scores, times = drivers.solve(TRUTH).at(TIMES), [], []
    for seed in range(count):
        random, fits = np.random.default_rng(seed), []
        seen = {name: exact[name] + random.normal(0, NOISE, len(TIMES)) for name in POSITIONS}
        fit = partial(drivers.fit, {"t": TIMES} | seen, list(TRUTH), check=check, strict=False)
        times.append(seconds(lambda fit=fit, fits=fits: fits.append(fit())))
        values, errors = fits[0].values, fits[0].standard_errors
        scores.append([(values[name] - truth) / errors[name] for name, truth in TRUTH.items()])
    held = (np.abs(scores) < 1.96).sum(axis=0)
    row = [count, int(np.isnan(scores).any(axis=1).sum()), ", ".join(map(str, held))]
    header = ["Trials", "Failed", "95% intervals that hold the truth", "Median", "Slowest"]
    table(header, [[*row, duration(float(np.median(times))), duration(max(times))]])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100, help="how many noisy trials")
    parser.add_argument("--check", action=argparse.BooleanOptionalAction, default=True)
    options, drivers = parser.parse_args(), example("drivers")
    jacobian_against_differences(drivers)
    trials(drivers, options.count, check=options.check)


if __name__ == "__main__":
    main()
