"""An exported library, linked into a C program and driven through a pipe."""

import subprocess
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gamegen.export.interface import CODES

SOURCE = Path(__file__).with_name("console.c")


class Reply(NamedTuple):
    """`results` are the objectives, and then the choices."""

    code: str
    iterations: int
    seconds: float
    tf: float
    error: float
    results: list[float]


class Decided(NamedTuple):
    code: str
    seconds: float
    controls: np.ndarray


def link(folder: Path, name: str, compiler: str = "cc", flags: Sequence[str] = ("-O3",)) -> Path:
    """Build the library in `folder` with its own Makefile, and a program that uses it."""
    make = ["make", "-s", "-C", str(folder), f"CC={compiler}", f"CFLAGS={' '.join(flags)}"]
    subprocess.run(make, check=True)
    names = [f"-DGAME={name}", f"-DCAPITALS={name.upper()}", "-include", f"{name}.h"]
    header = (folder / f"{name}.h").read_text()
    names += [f"-DHAS_{x}" for x in ("solve", "at", "strategy") if f"int {name}_{x}(" in header]
    command = [compiler, *flags, *names, str(SOURCE), f"lib{name}.a", "-lm", "-o", "console"]
    subprocess.run(command, cwd=folder, check=True)
    return folder / "console"


class Console:
    def __init__(self, process: subprocess.Popen[str]) -> None:
        self._process = process

    def solve(self, values: Mapping[str, float] | None = None, time: float = 0.0) -> Reply:
        return self.solve_each([values or {}], time)[0]

    def solve_each(
        self, scenarios: Sequence[Mapping[str, float]], time: float = 0.0
    ) -> list[Reply]:
        """The program runs through them without waiting. A hundred or so fit in the pipes."""
        for values in scenarios:
            for name, value in values.items():
                self._send(f"set {float(value)!r} {name}")
            self._send(f"solve {float(time)!r}")
        replies = []
        for values in scenarios:
            for name in values:
                if (code := self._receive()[0]) != "SOLVED":
                    raise ValueError(f"{name!r} cannot be set: {code}")
            code, (iterations, seconds, tf, error, *results) = self._receive()
            replies.append(Reply(code, int(iterations), seconds, tf, error, results))
        return replies

    def at(self, time: float) -> np.ndarray:
        """The states, and then the controls."""
        self._send(f"at {float(time)!r}")
        return np.array(self._receive()[1])

    def events(self) -> list[float]:
        self._send("events")
        return self._receive()[1]

    def set(self, name: str, value: float) -> str:
        self._send(f"set {float(value)!r} {name}")
        return self._receive()[0]

    def step(self, time: float, states: Iterable[float]) -> Decided:
        return self._decide("step", time, states)

    def strategy(self, time: float, states: Iterable[float]) -> Decided:
        return self._decide("strategy", time, states)

    def _decide(self, function: str, time: float, states: Iterable[float]) -> Decided:
        self._send(" ".join([function, *(repr(float(x)) for x in (time, *states))]))
        code, (seconds, *controls) = self._receive()
        return Decided(code, seconds, np.array(controls))

    def reset(self) -> None:
        self._send("reset")
        self._receive()

    def _send(self, line: str) -> None:
        print(line, file=self._process.stdin)

    def _receive(self) -> tuple[str, list[float]]:
        assert self._process.stdin and self._process.stdout
        self._process.stdin.flush()
        words = self._process.stdout.readline().split()
        if not words:
            raise ChildProcessError("the program has ended")
        return CODES[int(words[0])].name, [float(word) for word in words[1:]]


@contextmanager
def running(program: Path) -> Iterator[Console]:
    pipe = subprocess.PIPE
    with subprocess.Popen([program], stdin=pipe, stdout=pipe, encoding="utf-8") as process:
        yield Console(process)
    if process.returncode:
        raise ChildProcessError(f"{program} ended with the status {process.returncode}")
