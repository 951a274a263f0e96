"""Problems of `make field` at other inputs and in other units, against a release's results.

They guard a change to the solver, so nothing is ever tuned on them. A problem in other units has
the known answer of the original. One at other inputs has only the answer that was recorded.
"""

import argparse
import json
import math
import multiprocessing
import os
import sys
import zlib
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gamegen.compiler import compile_model, import_package
from gamegen.model import Model, load_model

from ..harness import BUILT, table
from ..nudged import nudged
from ..reframing import reframed
from .cases import FOLDER, Case, all_cases

RECORD = FOLDER / "variants.json"
EACH_KIND = 20
DECADES = 2
"""A unit is up to this many powers of ten from the game file's."""

SAME = 1e-4
"""The worst accuracy that a verified answer may have."""


@dataclass(frozen=True)
class Variant:
    case: Case
    kind: str
    """Either "inputs" or "units"."""

    @property
    def name(self) -> str:
        return f"{self.case.name}, other {self.kind}"

    def posed(self) -> tuple[Model, dict[str, float], float]:
        """The model, the values to solve it at, and the factor on its objectives."""
        model = load_model(self.case.path)
        if self.kind == "inputs":
            return model, nudged(self.case.name, model, seed=26), 1.0
        random = np.random.default_rng(zlib.crc32(self.name.encode()))
        cost = _unit(random)
        return in_other_units(model, cost, random), {}, cost


def _unit(random: np.random.Generator) -> float:
    return float(f"{10 ** random.uniform(-DECADES, DECADES):.2g}")


def in_other_units(model: Model, cost: float, random: np.random.Generator) -> Model:
    """Time, every state and every decision is multiplied by a factor, and each cost by `cost`."""
    decisions = [d for player in model.players for d in player.controls + player.choices]
    symbols = [*(each.symbol for each in (*model.states, *decisions)), model.t]
    changed = reframed(model, {symbol: _unit(random) for symbol in symbols}, cost, {})
    return replace(changed, package=f"{model.package}_in_other_units")


def drawn() -> list[Variant]:
    """The first problems, in an order that only their names decide, to which each kind applies."""
    variants = []
    for kind in ("inputs", "units"):
        # The record is of the release, which had no games of flight.
        cases = [case for case in all_cases() if case.group != "flight"]
        cases.sort(key=lambda case: zlib.crc32(f"{kind} {case.name}".encode()))
        suitable = (
            case for case in cases if not (case.refuse or case.is_feedback) and _applies(kind, case)
        )
        variants += [Variant(next(suitable), kind) for _ in range(EACH_KIND)]
    return variants


def _applies(kind: str, case: Case) -> bool:
    model = load_model(case.path)
    if kind == "inputs":
        return bool(nudged(case.name, model, seed=26))
    return not (model.events or model.horizon.infinite)


def result(variant: Variant) -> dict[str, Any]:
    """The status, and the objectives in the game file's own units."""
    model, values, factor = variant.posed()
    solution = import_package(compile_model(model, BUILT)).solve(values, strict=False)
    objectives = {name: value / factor for name, value in solution.objectives.items()}
    return {"status": solution.status, "objectives": objectives if solution.verified else {}}


def compared(variant: Variant, now: dict[str, Any], before: dict[str, Any]) -> str:
    if not (now["objectives"] and before["objectives"]):
        return "gained" if now["objectives"] else "LOST" if before["objectives"] else "refused"
    atol = variant.case.atol
    pairs = [(now["objectives"][name], value) for name, value in before["objectives"].items()]
    if all(math.isclose(a, b, rel_tol=SAME, abs_tol=atol) for a, b in pairs):
        return "same"
    (player, *rivals), (found, recorded) = load_model(variant.case.path).players, pairs[0]
    return "better" if not rivals and (found > recorded) == player.maximizes else "CHANGED"


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.field.variants", description=__doc__
    )
    parser.add_argument("--record", action="store_true", help=f"write {RECORD.name} anew")
    options, variants = parser.parse_args(), drawn()
    os.environ["OMP_NUM_THREADS"] = "1"
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        results = dict(zip((v.name for v in variants), pool.map(result, variants), strict=True))
    if options.record:
        RECORD.write_text(json.dumps(results, indent=1) + "\n")
    recorded = json.loads(RECORD.read_text())
    outcomes = [compared(v, results[v.name], recorded[v.name]) for v in variants]
    rows = [(v.name, results[v.name]["status"], o) for v, o in zip(variants, outcomes, strict=True)]
    table(("Variant", "Status", "Against the record"), rows)
    return any(outcome.isupper() for outcome in outcomes)


if __name__ == "__main__":
    sys.exit(main())
