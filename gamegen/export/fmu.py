"""Wrap the library's sources, and a binary, as an FMI 2.0 co-simulation unit."""

import hashlib
import math
import os
import platform
import shutil
import sys
import tempfile
import zipfile
from pathlib import Path
from typing import NamedTuple

from ..codegen.rendering import Sources, fill
from ..codegen.toolchain import Toolchain, compile_shared, configured_toolchain
from ..errors import BuildError
from .interface import CODES, Entry, entries
from .sources import OWN_C
from .stored import Stored

MINGW = "x86_64-w64-mingw32-gcc"

STEPS = 200
"""How many steps the default experiment takes."""

_ROLES = {
    "parameter": ("parameter", "tunable"),
    "state": ("input", "continuous"),
    "control": ("output", "continuous"),
    "choice": ("output", "discrete"),
}


class Variable(NamedTuple):
    name: str
    reference: int
    causality: str
    variability: str
    description: str
    start: float | None = None
    kind: str = "Real"


def write_fmu(stored: Stored, library: Sources, path: Path, target: str | None = None) -> None:
    """`path` is replaced only once the whole unit is ready. `target` is "win64", or None for this
    machine."""
    name, named = stored.game.package, entries(stored)
    sources = {p: text for p, text in library.items() if p.endswith((".c", ".h"))}
    del sources["example.c"]
    guid = hashlib.sha256(b"".join(sources.values())).hexdigest()[:32]
    settable = named["parameter"] + named["state"]
    defaults = [math.nan if entry.default is None else entry.default for entry in settable]
    sources |= {f"fmi/{file}": (OWN_C / file).read_bytes() for file in ("fmi.c", "fmi.h")}
    sources["fmi/unit.h"] = fill(
        "export/unit.h",
        name=name,
        guid=guid,
        defaults=defaults,
        stored=stored,
        has_choices=bool(named["choice"]),
    )

    variables, duration = _variables(named, stored.has_plans), stored.first.duration
    files = {f"sources/{p}": text for p, text in sources.items()}
    files["modelDescription.xml"] = fill(
        "export/modelDescription.xml",
        name=name,
        guid=guid,
        units=sorted(p for p in sources if p.endswith(".c")),
        variables=variables,
        outputs=[i for i, variable in enumerate(variables, 1) if variable.causality == "output"],
        duration=duration,
        step=duration / STEPS,
    )
    folder, ending = ("win64", "dll") if target else _own_platform()
    flags = ["-DFMI2_OVERRIDE_FUNCTION_PREFIX"]
    binary = compile_shared(sources, flags, windows_toolchain() if target else None)
    _zip(files | {f"binaries/{folder}/{name}.{ending}": binary}, path)


def windows_toolchain() -> Toolchain:
    """Its library needs no other of MinGW's."""
    if not shutil.which(MINGW):
        raise BuildError(
            f"--platform win64 needs MinGW, and {MINGW} was not found. Install it (on Debian or "
            "Ubuntu, apt install gcc-mingw-w64-x86-64; on macOS, brew install mingw-w64)."
        )
    return Toolchain((MINGW,), configured_toolchain().compile_flags, ("-static",))


def _own_platform() -> tuple[str, str]:
    """The folder of its binary, and the ending. FMI 2.0's first folders are for x86 alone."""
    system, ending = ("darwin", "dylib") if sys.platform == "darwin" else ("linux", "so")
    machine = {"arm64": "aarch64"}.get(platform.machine(), platform.machine())
    return f"{system}64" if machine == "x86_64" else f"{machine}-{system}", ending


def require_place_for(path: Path) -> None:
    """Refuse a path that holds anything but an earlier unit."""
    if not os.path.lexists(path):
        return
    if path.is_file() and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            if "modelDescription.xml" in archive.namelist():
                return
    raise BuildError(f"{path} exists and is not an FMU, so it is left alone. Give another --fmu.")


def _variables(named: dict[str, list[Entry]], has_plans: bool) -> list[Variable]:
    """The references are those of `c/fmi.c`. A user's name comes before one of ours."""
    listed = [(kind, entry) for kind in _ROLES for entry in named[kind]]
    taken = {entry.name for _, entry in listed if entry.name.isprintable()}

    def unique(name: str) -> str:
        while name in taken:
            name += "_"
        taken.add(name)
        return name

    variables = []
    for reference, (kind, entry) in enumerate(listed):
        if kind not in ("parameter", "state") or entry.default is not None:
            name = entry.name if entry.name.isprintable() else unique(_escaped(entry.name))
            description = f"A {kind} {entry.remark}".strip()
            variables.append(Variable(name, reference, *_ROLES[kind], description, entry.default))
    codes = ", ".join(f"{number} {code.name}" for number, code in enumerate(CODES))
    end = len(listed)
    tf = Variable(unique("tf"), end, "output", "continuous", "The time at which the plan ends")
    return [
        *variables,
        *[tf] * has_plans,
        Variable(unique("status"), end + 1, "output", "discrete", codes, kind="Integer"),
    ]


def _escaped(name: str) -> str:
    """XML has no way to write most control characters, so they are spelled as Python does."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in name)


def _zip(files: Sources, path: Path) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            with zipfile.ZipFile(Path(folder, "unit"), "w", zipfile.ZIP_DEFLATED) as archive:
                for name, content in files.items():
                    archive.writestr(name, content)
            Path(folder, "unit").replace(path)
    except OSError as error:
        raise BuildError(f"cannot write {path}: {error.strerror}. Give another --fmu.") from error
