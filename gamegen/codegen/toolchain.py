"""Run Cython and the C compiler on a package's sources."""

import hashlib
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..errors import BuildError
from . import probe, user_cache
from .jobs import Jobs

WRAPPER = "_gamegen_wrapper"
"""The name that Cython knows every game's module by. `library.c` adds the build's own name."""

_SEARCH_PATHS = ("CPATH", "C_INCLUDE_PATH", "LIBRARY_PATH", "COMPILER_PATH", "GCC_EXEC_PREFIX")

_LEVELS = ((1_200_000, "-O0"), (300_000, "-O1"))
"""Bytes of C past which optimising takes too long to be worth its gain. A kernel that large
costs far less to run than its derivatives cost to factorise."""

_SHORT = 16_000
"""Shorter files are compiled as one, since the compiler takes longer to start than they take."""


@dataclass(frozen=True)
class Toolchain:
    compiler: tuple[str, ...]
    compile_flags: tuple[str, ...]
    link_flags: tuple[str, ...]


def configured_toolchain() -> Toolchain:
    """What CC, CFLAGS and LDFLAGS ask for, less fast math. CC defaults to Python's compiler."""

    def words(variable: str, default: str = "") -> tuple[str, ...]:
        try:
            given = shlex.split(os.environ.get(variable, "").strip() or default)
            return tuple(probe.without_fast_math(given))
        except ValueError as error:
            raise BuildError(f"cannot read {variable}: {error}. Correct or unset it.") from error

    return Toolchain(
        words("CC", sysconfig.get_config_var("CC") or "cc"), words("CFLAGS"), words("LDFLAGS")
    )


def compile_sources(sources: Mapping[str, bytes], folder: Path, module: str) -> None:
    """Write `sources` into `folder`, and build their kernels there as the extension `module`.

    Objects are kept in the user's cache by their content, so only files that are new are compiled.
    """
    # A package that is up to date has no need of it.
    from Cython.Shadow import __version__ as cython_version

    toolchain = configured_toolchain()
    compiler = [*_find_compiler(toolchain), "-fPIC", "-fvisibility=hidden", *probe.SAFE_COMPILING]
    headers = _python_headers()
    _write({name: text for name, text in sources.items() if name.startswith("kernels/")}, folder)

    kernels = folder.absolute() / "kernels"
    wrapper, units = kernels / f"{WRAPPER}.c", _units(kernels)
    shared_headers = [path.read_bytes() for path in sorted(kernels.glob("*.h"))]
    known_by = _identity([*compiler, *toolchain.compile_flags]), toolchain, shared_headers
    identity = hashlib.sha256(ascii(known_by).encode()).digest()
    with tempfile.TemporaryDirectory() as temporary, Jobs(kernels, Path(temporary)) as jobs:
        objects: list[Path] = []
        to_keep: dict[Path, object] = {}

        def make(product: Path, command: list[str], recipe: object) -> None:
            """Take `product` from the cache, or start `command`."""
            if content := user_cache.fetch(recipe):
                product.write_bytes(content)
            else:
                jobs.start(command, product)
                to_keep[product] = recipe

        def make_object(files: Sequence[Path], flags: list[str]) -> None:
            """Compile these files as one."""
            source, *others = files
            objects.append(Path(temporary, f"{source.stem}.o"))
            command = [*compiler, *flags, *toolchain.compile_flags]
            command += [*(f"-include{other.name}" for other in others), "-c", source.name]
            contents = [hashlib.sha256(file.read_bytes()).digest() for file in files]
            recipe = identity, command, _python(), contents
            make(objects[-1], [*command, "-o", str(objects[-1])], recipe)

        pyx = wrapper.with_suffix(".pyx")
        cython = [sys.executable, "-P", "-m", "cython", "-3", pyx.name]
        make(wrapper, cython, (cython_version, cython[1:], pyx.read_bytes()))
        flags, libraries = _kernel_flags([*compiler, *toolchain.compile_flags], kernels, identity)
        for unit in units:
            make_object(unit, flags + _level(unit))
        _write(
            {name: text for name, text in sources.items() if not name.startswith("kernels/")},
            folder,
        )
        jobs.wait(wrapper)
        make_object([wrapper], ["-O0", "-DCYTHON_NO_PYINIT_EXPORT", *(f"-I{x}" for x in headers)])
        jobs.wait()

        binary = folder.absolute() / (module + sysconfig.get_config_var("EXT_SUFFIX"))
        shared = (
            ["-bundle", "-undefined", "dynamic_lookup"] if sys.platform == "darwin" else ["-shared"]
        )
        link = [*compiler, *shared, *toolchain.compile_flags, *map(str, objects), "-o", str(binary)]
        link += [*toolchain.link_flags, *probe.SAFE_LINKING, *(f"-l{name}" for name in libraries)]
        jobs.start(link, binary)
        jobs.wait()
        for product, recipe in to_keep.items():
            user_cache.keep(recipe, product.read_bytes())
    user_cache.evict()


def _units(folder: Path) -> list[list[Path]]:
    """The C files that are compiled together: the longest first, to keep all processors busy."""
    files = sorted(folder.glob("*.c"))
    short = [f for f in files if f.name.startswith("kernel_") and f.stat().st_size < _SHORT]
    units = [[file] for file in files if file not in short] + ([short] if short else [])
    return sorted(units, key=lambda unit: -sum(file.stat().st_size for file in unit))


def _level(unit: Sequence[Path]) -> list[str]:
    """The flag for less optimisation, if the unit is long, or holds tables and no arithmetic."""
    if unit[0].name == "library.c":
        return ["-O0"]
    length = sum(file.stat().st_size for file in unit)
    return [level for size, level in _LEVELS if length > size][:1]


def compile_shared(
    sources: Mapping[str, bytes],
    macros: Sequence[str] = (),
    toolchain: Toolchain | None = None,
    shared: Collection[str] = (),
) -> bytes:
    """A shared library of these C sources. It needs only libm, and hides names by default.

    The `shared` files are the same for every game, so their objects are kept in the user's cache.
    """
    toolchain = toolchain or configured_toolchain()
    compiler = [*_find_compiler(toolchain), "-fPIC", "-fvisibility=hidden", *probe.SAFE_COMPILING]
    flags = [*probe.core_flags(compiler), "-DGG_SCALAR", *macros, *toolchain.compile_flags]
    identity = _identity(compiler) if shared else None
    with tempfile.TemporaryDirectory() as temporary:
        folder, objects, to_keep = Path(temporary), [], {}
        _write(sources, folder)
        with Jobs(folder, folder) as jobs:
            for number, name in enumerate(name for name in sources if name.endswith(".c")):
                objects.append(folder / f"{number}.o")
                if name in shared:
                    recipe = identity, flags, _digest(name, sources)
                    if content := user_cache.fetch(recipe):
                        objects[-1].write_bytes(content)
                        continue
                    to_keep[objects[-1]] = recipe
                jobs.start([*compiler, *flags, "-c", name, "-o", str(objects[-1])], objects[-1])
            jobs.wait()
            # MinGW would add .exe to a name with no ending.
            binary = folder / "library.so"
            link = [*compiler, "-shared", *toolchain.compile_flags, *map(str, objects)]
            link += ["-o", str(binary), *toolchain.link_flags, *probe.SAFE_LINKING, "-lm"]
            jobs.start(link, binary)
            jobs.wait()
        for product, recipe in to_keep.items():
            user_cache.keep(recipe, product.read_bytes())
        user_cache.evict()
        return binary.read_bytes()


def _digest(name: str, sources: Mapping[str, bytes]) -> str:
    """Of a file, and of those in its folder that it includes."""
    included = re.findall(r'(?m)^#include "(.+)"', sources[name].decode())
    others = [_digest(str(Path(name).with_name(each)), sources) for each in included]
    return hashlib.sha256(sources[name] + "".join(others).encode()).hexdigest()


def _write(sources: Mapping[str, bytes], folder: Path) -> None:
    for parent in {(folder / name).parent for name in sources}:
        parent.mkdir(parents=True, exist_ok=True)
    for name, content in sources.items():
        (folder / name).write_bytes(content)


def _kernel_flags(
    compiler: Sequence[str], headers: Path, identity: object
) -> tuple[list[str], list[str]]:
    """Only a probe's success is remembered. A failure may come from a full disk, and pass."""

    def builds(command: Sequence[str], program: str, libraries: Sequence[str]) -> bool:
        recipe = identity, [x for x in command if x != f"-I{headers}"], program, libraries
        if user_cache.fetch(recipe):
            return True
        if works := probe.builds(command, program, libraries):
            user_cache.keep(recipe, b"builds")
        return works

    return probe.kernel_flags(compiler, headers, builds)


def _identity(compiler: Sequence[str]) -> object:
    """What tells this compiler from any other, even behind a script or on another machine.

    Its macros give its version, the C library's, and the processor that -march=native means.
    """
    command = [*compiler, "-E", "-dM", "-x", "c", "-"]
    with tempfile.TemporaryDirectory() as folder:
        run = subprocess.run(command, input=b"#include <math.h>", capture_output=True, cwd=folder)
    program = os.stat(compiler[0])
    paths = [os.environ.get(name) for name in _SEARCH_PATHS]
    return compiler, program.st_size, program.st_mtime_ns, sorted(run.stdout.splitlines()), paths


def _python() -> object:
    return sys.version, sysconfig.get_config_var("EXT_SUFFIX"), sysconfig.get_platform()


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
