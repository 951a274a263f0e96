"""Run Cython and the C compiler on a package's sources."""

import os
import shlex
import shutil
import signal
import subprocess
import sys
import sysconfig
import tempfile
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from types import TracebackType

from ..errors import BuildError
from .probe import kernel_flags

_LARGE_SOURCE = 1_500_000
"""Bytes of C past which -O2 takes too long to be worth its gain."""


@dataclass(frozen=True)
class Toolchain:
    compiler: tuple[str, ...]
    compile_flags: tuple[str, ...]
    link_flags: tuple[str, ...]


def configured_toolchain() -> Toolchain:
    """What CC, CFLAGS and LDFLAGS ask for; by default, the compiler that built Python."""

    def words(variable: str, default: str = "") -> tuple[str, ...]:
        try:
            return tuple(shlex.split(os.environ.get(variable, "").strip() or default))
        except ValueError as error:
            raise BuildError(f"cannot read {variable}: {error}. Correct or unset it.") from error

    return Toolchain(
        words("CC", sysconfig.get_config_var("CC") or "cc"), words("CFLAGS"), words("LDFLAGS")
    )


def compile_sources(sources: Mapping[str, bytes], folder: Path) -> None:
    """Write `sources` into `folder`, and build the extension module of their kernels there."""
    toolchain = configured_toolchain()
    compiler = [*_find_compiler(toolchain), "-fPIC", "-fvisibility=hidden"]
    headers = _python_headers()
    for name, content in sources.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)

    kernels = folder / "kernels"
    (wrapper,) = kernels.glob("*.pyx")
    units = sorted(kernels.glob("*.c"), key=lambda path: -path.stat().st_size)
    with tempfile.TemporaryDirectory() as temporary, _Jobs(kernels, Path(temporary)) as jobs:
        objects = []

        def start_compiling(source: Path, flags: list[str]) -> None:
            objects.append(str(Path(temporary, f"{source.stem}.o")))
            output = ["-c", source.name, "-o", objects[-1]]
            jobs.start([*compiler, *flags, *toolchain.compile_flags, *output])

        cython = jobs.start([sys.executable, "-P", "-m", "cython", "-3", wrapper.name])
        flags, libraries = kernel_flags([*compiler, *toolchain.compile_flags], kernels.absolute())
        for unit in units:
            start_compiling(unit, [*flags, "-O1"] if unit.stat().st_size > _LARGE_SOURCE else flags)
        jobs.wait(cython)
        start_compiling(wrapper.with_suffix(".c"), ["-O0", *(f"-I{path}" for path in headers)])
        jobs.wait()

        binary = folder.absolute() / (wrapper.stem + sysconfig.get_config_var("EXT_SUFFIX"))
        shared = (
            ["-bundle", "-undefined", "dynamic_lookup"] if sys.platform == "darwin" else ["-shared"]
        )
        link = [*compiler, *shared, *toolchain.compile_flags, *objects, "-o", str(binary)]
        jobs.start([*link, *toolchain.link_flags, *(f"-l{name}" for name in libraries)])
        jobs.wait()


def _find_compiler(toolchain: Toolchain) -> list[str]:
    program, *arguments = toolchain.compiler
    if found := shutil.which(program):
        return [os.path.abspath(found), *arguments]
    # Python may have been built on another machine, with a compiler that this one lacks.
    if not os.environ.get("CC") and (found := shutil.which("cc")):
        return [os.path.abspath(found)]
    raise BuildError(
        f"no C compiler: {program!r} was not found. Install GCC or Clang (on Debian or Ubuntu, "
        "apt install build-essential; on macOS, xcode-select --install), or name yours in CC."
    )


def _python_headers() -> list[str]:
    folders = [sysconfig.get_path("include"), sysconfig.get_path("platinclude")]
    if not Path(folders[0], "Python.h").is_file():
        raise BuildError(
            f"Python's C headers are missing: there is no Python.h in {folders[0]}. Install them "
            "(on Debian or Ubuntu, apt install python3-dev; on Fedora, dnf install python3-devel)."
        )
    return folders


class _Jobs:
    """Commands that run side by side, one a processor. Leaving the block stops them all."""

    def __init__(self, folder: Path, temporary: Path) -> None:
        self._folder = folder
        self._temporary = temporary
        self._started = 0
        self._running: dict[subprocess.Popen[bytes], tuple[Sequence[str], Path]] = {}

    def __enter__(self) -> "_Jobs":
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        for process in self._running:
            # The whole group, because a compiler's driver does its work in child processes.
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    def start(self, command: Sequence[str]) -> subprocess.Popen[bytes]:
        while len(self._running) >= (os.cpu_count() or 1):
            self._reap()
        self._started += 1
        log = self._temporary / f"{self._started}.log"
        with log.open("wb") as output:
            process = subprocess.Popen(
                command,
                cwd=self._folder,
                env={**os.environ, "TMPDIR": str(self._temporary)},
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                process_group=0,
            )
        self._running[process] = command, log
        return process

    def wait(self, process: subprocess.Popen[bytes] | None = None) -> None:
        """Wait for one process, or for all."""
        while process in self._running if process else self._running:
            self._reap()

    def _reap(self) -> None:
        time.sleep(0.002)
        for process in [each for each in self._running if each.poll() is not None]:
            command, log = self._running.pop(process)
            if process.returncode:
                output = "\n".join(log.read_text(errors="replace").splitlines()[-20:])
                raise BuildError(
                    f"compiling failed with status {process.returncode}. Check CC, CFLAGS, "
                    f"LDFLAGS and the free disk space.\n$ {shlex.join(command)}\n{output}".rstrip()
                )
