"""What the benchmarks share: built examples, timing, checks on answers, and tables."""

import json
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

import gamegen

ROOT = Path(__file__).parents[1]
BUILT = ROOT / "build" / "benchmarks"

THRUST = 0.05
CAPTURE_TIME = 2.890806146
"""The pursuer's thrust in the paper's game, and the game's value by shooting."""


def example(name: str) -> ModuleType:
    return gamegen.build(ROOT / "examples" / f"{name}.py", out=BUILT)


def thrusts() -> Iterator[float]:
    """An endless walk in steps of 1% up or down, drawn back towards the paper's thrust."""
    random, thrust = np.random.default_rng(0), THRUST
    while True:
        thrust *= 1.01 if random.random() < 0.5 - np.log(thrust / THRUST) else 0.99
        yield thrust


def seconds(call: Callable[[], object]) -> float:
    began = time.perf_counter()
    call()
    return time.perf_counter() - began


def processor_seconds() -> float:
    """Of this process, and of its children that have ended."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def medians(calls: Sequence[Callable[[], object]], rounds: int, burst: int = 1) -> list[float]:
    """The median seconds of each call. They take turns, so that noise falls on all alike."""
    times = [[[seconds(call) for _ in range(burst)] for call in calls] for _ in range(rounds)]
    return [float(median) for median in np.median(times, axis=(0, 2))]


def python(*arguments: object, folder: Path) -> str:
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout


def in_fresh_process(code: str) -> Any:
    """What `code` prints, read as JSON. It can import the built examples and the benchmarks."""
    prelude = f"import sys; sys.path[:0] = {[str(BUILT), str(ROOT)]!r}\n"
    command = [sys.executable, "-c", prelude + code]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def peak_megabytes() -> float:
    # On Linux, getrusage would count the parent's memory at the time of the fork.
    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def require_close(what: str, found: Any, known: Any, tolerance: float) -> float:
    """The largest error. A benchmark that has a wrong answer stops, and reports no time."""
    error = float(np.max(np.abs(np.subtract(found, known))))
    if not error <= tolerance:
        raise SystemExit(f"{what} is wrong by {error:.1e}, and may be by {tolerance:.0e} at most.")
    return error


def duration(time: float) -> str:
    unit, size = ("s", 1.0) if time >= 1 else ("ms", 1e-3) if time >= 1e-3 else ("µs", 1e-6)
    return f"{float(f'{time / size:.3g}'):g} {unit}"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"| {' | '.join(header)} |\n{'|---' * len(header)}|")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
