"""The problems of `make field` at other inputs, where no answer is known.

Each is solved twice, with the checks: from no guess, and by following its usual answer. That finds
sound problems which the search refuses, and pairs of verified answers that cannot both be the best.
It cannot find a fault that the two solves share.
"""

import argparse
import multiprocessing
import os
import zlib
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np

import gamegen
from gamegen.model import Model, load_model

from .field.cases import Case, chosen_cases
from .harness import BUILT, table

REACH = 0.15
SAME = 1e-4
"""The worst accuracy that a verified answer may have."""

AGREE, COLD_ONLY, ANOTHER = "Both agree", "Only the search", "Another optimum"
WORSE, MISSED, NEITHER = "Worse than followed", "Only followed", "Neither"
OUTCOMES = (AGREE, COLD_ONLY, ANOTHER, WORSE, MISSED, NEITHER)


def nudged(name: str, model: Model, seed: int) -> dict[str, float]:
    """Every parameter and initial state that is a number other than zero, moved by up to 15%."""
    usual = {p.name: p.value for p in model.parameters if not p.hidden}
    usual |= {s.name: float(s.initial) for s in model.states if s.initial.is_number}
    random = np.random.default_rng([zlib.crc32(name.encode()), seed])
    return {key: x * (1 + random.uniform(-REACH, REACH)) for key, x in usual.items() if x}


def compared(model: Model, usual: Any, cold: Any, followed: Any, least: float) -> tuple[str, str]:
    """The outcome of a pair of solves, and what to say of it. `least` is a floor on the sizes."""
    if not cold.verified:
        return MISSED if followed.verified else NEITHER, cold.message
    if not followed.verified:
        return COLD_ONLY, ""
    gaps = {
        name: (value - followed.objectives[name]) / max(abs(value), abs(usual[name]), least)
        for name, value in cold.objectives.items()
    }
    if max(map(abs, gaps.values())) <= SAME:
        return AGREE, ""
    first, *rivals = model.players
    worse = not rivals and (gaps[first.name] < 0) == first.maximizes
    return WORSE if worse else ANOTHER, f"{dict(cold.objectives)}, {dict(followed.objectives)}"


def outcomes(seeds: range, time_limit: float, case: Case) -> list[tuple[str, str]]:
    model, package = load_model(case.path), gamegen.build(case.path, out=BUILT)
    solve, found = partial(package.solve, strict=False, time_limit=time_limit), []
    usual, least = solve(), case.atol / SAME or 1e-300
    for seed in seeds if usual.verified else ():
        if not (values := nudged(case.name, model, seed)):
            break
        try:
            cold, followed = solve(values), solve(values, warm_start=usual, search=False)
        except package.InputError:
            # The nudge has crossed two bounds, or the like.
            continue
        outcome, remark = compared(model, usual.objectives, cold, followed, least)
        found.append((outcome, remark and f"{case.name}, seed {seed}. {outcome}: {remark}"))
    return found


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.nudged", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="name", help="problems or groups; default all")
    parser.add_argument("--seeds", type=int, nargs=2, default=(0, 3), metavar=("FROM", "TO"))
    parser.add_argument("--time-limit", type=float, default=20, metavar="S")
    options = parser.parse_args()
    cases = [case for case in chosen_cases(parser, options.names) if not case.refuse]
    work, counts = partial(outcomes, range(*options.seeds), options.time_limit), Counter[str]()
    os.environ["OMP_NUM_THREADS"] = "1"
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        for found in pool.map(work, cases):
            for outcome, remark in found:
                counts[outcome] += 1
                if remark:
                    print(f"- {remark}", flush=True)
    print()
    table(("Inputs", *OUTCOMES), [(counts.total(), *(counts[each] for each in OUTCOMES))])


if __name__ == "__main__":
    main()
