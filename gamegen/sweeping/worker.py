"""Solve scenarios with a generated package, each from the nearest one already solved.

This file imports nothing from gamegen, because it also runs on machines that do not have it. As a
program it reads pickled requests from standard input, and answers each with a line of JSON.
"""

import copy
import json
import math
import os
import pickle
import sys
import threading
from collections import deque
from collections.abc import Sequence
from importlib.util import module_from_spec, spec_from_file_location
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

REMEMBERED = 512
"""How many of its last searched scenarios a worker can share the searches of."""

RECENT = 128
"""Past so many, one that has no search to share is dropped. A solution on a grid is large."""

Point = list[float]

_importing = threading.Lock()
_this_thread = threading.local()


class Worker:
    """`spreads` gives the unit of distance along each input that varies."""

    def __init__(
        self, package: ModuleType, settings: dict[str, Any], spreads: dict[str, float]
    ) -> None:
        self._package, self._spreads = package, spreads
        self._solver = package.Solver(**settings, strict=False)
        self._searched: deque[tuple[Point, Any]] = deque(maxlen=REMEMBERED)

    def solve(self, values: dict[str, float], reach: float = 0.0) -> dict[str, Any]:
        """The scenario may share the searches of the nearest that enclose it, within `reach`."""
        point = point_of(values, self._spreads)
        known = sorted(self._searched, key=lambda each: math.dist(each[0], point))
        near = []
        if reach and known:
            reach = min(reach, enclosed_within(np.subtract([place for place, _ in known], point)))
            near = [each for each in known if _apart(each[0], point) <= reach]
        around = []
        if all(solution and solution._record.is_unrivalled for _, solution in near):
            around = [near[i][1] for i in _enclosing(point, [place for place, _ in near])]
        nearest = around[0] if around else next((each for _, each in known if each), None)
        try:
            solution = nearest and self._solver._solve_among(values, nearest, around[1:])
            if not solution or solution.status == "time_limit":
                # The solver falls back on a cold start, unless the warm one took all the time.
                solution = self._solver.solve(values, warm_start=None)
            outcome = _outcome(solution)
        except self._package.InputError as error:
            return {"status": "invalid_input", "message": str(error)}
        except Exception as error:
            return {"status": "crashed", "message": f"{type(error).__name__}: {error}"}
        if not (around and solution.success and solution.search is None):
            self._remember(point, solution if solution.success else None)
        return outcome

    def _remember(self, point: Point, solution: Any) -> None:
        """A failure keeps its place, so that no search is shared across it."""
        if self._searched:
            # A copy keeps the trajectory and frees the NLP, which only the newest can reuse.
            self._searched[-1] = self._searched[-1][0], copy.copy(self._searched[-1][1])
        self._searched.append((point, solution))
        if len(self._searched) > RECENT:
            place, old = self._searched[-RECENT - 1]
            if old and not old._record.is_unrivalled:
                self._searched[-RECENT - 1] = place, None


def point_of(values: dict[str, float], spreads: dict[str, float]) -> Point:
    return [values.get(name, 0.0) / spread for name, spread in spreads.items()]


def enclosed_within(offsets: NDArray[np.float64]) -> float:
    """How far from a point one must go to meet others on both sides of it, along every axis."""
    distances = np.abs(offsets).max(axis=1, keepdims=True)
    sides = np.hstack([offsets >= 0, offsets <= 0])
    return float(np.where(sides, distances, np.inf).min(axis=0, initial=np.inf).max())


def _apart(one: Point, other: Point) -> float:
    return max((abs(a - b) for a, b in zip(one, other, strict=True)), default=0.0)


def _enclosing(point: Point, others: Sequence[Point]) -> list[int]:
    """The first of `others`, and a few more, that have `point` within their range on every axis.

    It is empty if all of them together do not.
    """
    sides = [
        {
            (axis, sign)
            for axis, x in enumerate(point)
            for sign in (-1, 1)
            if sign * (other[axis] - x) >= 0
        }
        for other in others
    ]
    if not sides or len(set().union(*sides)) < 2 * len(point):
        return []
    chosen, covered = [0], sides[0]
    while len(covered) < 2 * len(point):
        gains = [len(each - covered) for each in sides]
        chosen.append(gains.index(max(gains)))
        covered = covered | sides[chosen[-1]]
    return chosen


def _outcome(solution: Any) -> dict[str, Any]:
    fields = ["status", "message", "verified", "seconds"]
    if not solution.success:
        return {field: getattr(solution, field) for field in fields}
    fields += ["tf", "objectives"]
    steady = solution.steady_state or {}
    outputs = {name: steady.get(name, float(x[-1])) for name, x in solution.outputs.items()}
    named = {"outputs": outputs, "choices": dict(solution.choices), "events": solution.events}
    named |= {"steady_state": dict(steady)} if steady else {}
    return {field: getattr(solution, field) for field in fields} | named


def worker_for(
    folder: str, key: str, settings: dict[str, Any], spreads: dict[str, float]
) -> Worker:
    """This thread's worker, which lasts for as long as it is asked for with the same arguments."""
    wanted = (folder, key, settings, spreads)
    if getattr(_this_thread, "wanted", None) != wanted:
        _this_thread.worker = Worker(_load(folder, key), settings, spreads)
        _this_thread.wanted = wanted
    worker: Worker = _this_thread.worker
    return worker


def _load(folder: str, key: str) -> ModuleType:
    """Import the package under a name that no other build shares."""
    name = f"_swept_{key}"
    with _importing:
        if name not in sys.modules:
            spec = spec_from_file_location(name, os.path.join(folder, "__init__.py"))
            assert spec and spec.loader
            package = sys.modules[name] = module_from_spec(spec)
            try:
                spec.loader.exec_module(package)
                if package.__build_key__ != key:
                    raise ImportError(f"{folder} was rebuilt during the sweep")
            except BaseException:
                del sys.modules[name]
                raise
        return sys.modules[name]


def _serve() -> None:
    # Whatever a back end prints goes to standard error, and not among the answers.
    answers = os.dup(1)
    os.dup2(2, 1)

    def answer(content: object) -> None:
        line = json.dumps(content).encode() + b"\n"
        while line:
            line = line[os.write(answers, line) :]

    try:
        arguments = pickle.load(sys.stdin.buffer)
        try:
            worker = worker_for(*arguments)
        except Exception as error:
            answer({"unusable": f"{type(error).__name__}: {error}"})
            return
        while True:
            answer(worker.solve(*pickle.load(sys.stdin.buffer)))
    except (EOFError, BrokenPipeError):
        return


if __name__ == "__main__":
    _serve()
