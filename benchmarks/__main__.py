"""Run the benchmarks, or those that are named, and print their tables in Markdown."""

import argparse
import os
import platform
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

from .harness import BUILT, ROOT

NAMES = (
    "warm",
    "endurance",
    "cold",
    "scaling",
    "control",
    "merge",
    "kernels",
    "assembly",
    "building",
    "waiting",
)
# These take minutes each, so they run only by name.
LONG = (
    "large",
    "embedding",
    "sweep",
    "scenarios",
    "brute_force",
    "wells",
    "traffic",
    "nudged",
    "frames",
    "families",
    "feedback",
    "regions",
    "chauffeur",
    "markov",
    "planning",
    "fitting",
)
# Threads in the linear algebra only slow the peers down on problems of this size.
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1"}
# Imports are timed with cached bytecode, even where the environment turns the cache off.
BYTECODE = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(BUILT / "bytecode")}


def machine() -> str:
    description = Path("/proc/cpuinfo")
    lines = description.read_text().splitlines() if description.exists() else []
    models = [line.partition(": ")[2] for line in lines if line.startswith("model name")]
    libraries = ", ".join(f"{name} {version(name)}" for name in ("NumPy", "SciPy", "CasADi"))
    return (
        f"{models[0] if models else platform.machine()}, {os.cpu_count()} cores, "
        f"{platform.system()}, Python {platform.python_version()}, {libraries}."
    )


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="name", help=", ".join(NAMES + LONG))
    names = parser.parse_args().names or NAMES
    if unknown := [name for name in names if name not in NAMES + LONG]:
        parser.error(f"no benchmark is named {unknown[0]!r}. Try {', '.join(NAMES + LONG)}.")
    print(machine())
    failed, environment = [], os.environ | ONE_THREAD | BYTECODE
    for name in names:
        print(f"\n## {name}\n", flush=True)
        # A process for each keeps one benchmark's memory and imports out of the next.
        command = [sys.executable, "-m", f"benchmarks.{name}"]
        if subprocess.run(command, cwd=ROOT, env=environment, check=False).returncode:
            failed.append(name)
    if failed:
        print(f"These benchmarks failed: {', '.join(failed)}.", file=sys.stderr)
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
