"""The processor time from a game file to a checked answer, at first and after a change of one cost.

Each is a fresh process. The build cache holds only what the build of another game left there.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from .harness import ROOT, duration, processor_seconds, require_close, table

ROUNDS = 3
OTHER = ROOT / "examples" / "two_wells.py"
GAMES = {
    ROOT / "benchmarks" / "crossing_loop.py": ("20 * turn**2", "(20 + 5 * (n == 0)) * turn**2"),
    ROOT / "benchmarks/field/games/hallway.py": ("50 * wall", "(50 + 10 * (i == 1)) * wall"),
}
"""Each game, and an edit of its first player's cost."""

PROGRAM = """
import gamegen, sys
print(sum(gamegen.build(sys.argv[1]).solve(tolerance=1e-3).objectives.values()))
"""


def waits(checkout: Path) -> tuple[list[float], list[float]]:
    """The seconds and the sum of the objectives, for each game and then for its edit."""
    times, values = [], []
    with tempfile.TemporaryDirectory() as folder:
        # Bytecode is read and written where it would be for a user.
        environment = {name: x for name, x in os.environ.items() if not name.startswith("PYTHON")}
        environment |= {"PYTHONPATH": str(checkout), "GAMEGEN_CACHE": f"{folder}/cache"}
        texts = [OTHER.read_text(encoding="utf-8")]
        for path, (old, new) in GAMES.items():
            text = path.read_text(encoding="utf-8")
            assert old in text, f"{path} no longer has the cost {old}"
            texts += [text, text.replace(old, new)]
        for text in texts:
            Path(folder, "game.py").write_text(text, encoding="utf-8")
            command, began = [sys.executable, "-c", PROGRAM, "game.py"], processor_seconds()
            values.append(float(subprocess.check_output(command, cwd=folder, env=environment)))
            times.append(processor_seconds() - began)
    return times[1:], values[1:]


def main(others: list[Path], rounds: int) -> None:
    checkouts = [ROOT, *(path.absolute() for path in others)]
    runs = np.array([[waits(checkout) for checkout in checkouts] for _ in range(rounds)])
    require_close("The sum of the objectives", runs[:, :, 1] / runs[0, 0, 1], 1, 2e-3)
    names = [f"`{path.name}`{edit}" for path in GAMES for edit in ("", ", one cost changed")]
    columns = [list(map(duration, times)) for times in np.median(runs[:, :, 0], axis=0)]
    table(["To a checked answer", "Time", *map(str, others)], zip(names, *columns, strict=True))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("others", nargs="*", type=Path, help="checkouts, with their cores built")
    parser.add_argument("--rounds", type=int, default=ROUNDS)
    main(**vars(parser.parse_args()))
