"""Lay out the files of the C library."""

import re
from dataclasses import replace
from pathlib import Path

from ..codegen.kernels import Kernel, Library
from ..codegen.locations import RUNTIME
from ..codegen.rendering import Sources, fill, render_kernels
from ..errors import BuildError
from .interface import CODES, entries
from .memory import AMPLE, measured
from .stored import Stored
from .tables import Tables

OWN_C = Path(__file__).with_name("c")

_FILES = {
    "tracking": (
        "ipm/*",
        "linalg/*",
        "nlp/[!i]*",
        "tracking/*",
        "tracking.?",
        "solve.c",
        "reading.c",
    ),
    "stepping": ("planning/*", "sweeps/static_game.?", "stepping.?"),
    "strategies": ("grids/lookup.?", "strategies.?", "gains.c", "maps.c"),
}
"""Those of each part, in the runtime's core or else in `c/`. IPOPT's binding is left out."""

_COMMON = ("base/[cks]*.h", "base/memory.?", "tracking/layout.h", "embedded.?")

# These let a compiler vectorise the kernels. GCC would fuse sin and cos into one scalar call.
_HINTS = (
    *("-fopenmp-simd", "-fno-math-errno", "-fno-trapping-math"),
    *("-fno-builtin-sin", "-fno-builtin-cos"),
)


def library_sources(stored: Stored, library: Library) -> Sources:
    name, tables = stored.game.package, Tables(stored)
    patterns = [*_COMMON, *(pattern for part in stored.parts for pattern in _FILES[part])]
    core = {
        f"core/{path.name}": _in_one_folder(path.read_bytes())
        for pattern in patterns
        for path in sorted((RUNTIME / "native" if "/" in pattern else OWN_C).glob(pattern))
    }
    context = {"name": name, "stored": stored, "entries": entries(stored), "codes": CODES}
    inner = core | render_kernels(_needed(stored, library, tables.kernels))
    inner["core/stored.c"] = fill("export/stored.c", tables=tables, parts=stored.parts)
    inner["core/interface.c"] = fill("export/interface.c", **context)
    ample = {header_of(name): fill("export/header.h", **context, size=AMPLE)}
    size = measured(stored, inner | ample, set(core))
    symbols = sorted({s.decode() for text in inner.values() for s in _symbols(text)})
    sources = {
        path: b'#include "../core/prefix.h"\n' + text if path.endswith(".c") else text
        for path, text in inner.items()
    }
    sources["core/prefix.h"] = fill("export/prefix.h", name=name, symbols=symbols)
    sources[header_of(name)] = fill("export/header.h", **context, size=size)

    files = {"units": sorted(p for p in sources if p.endswith(".c"))}
    files["headers"] = sorted(p for p in sources if p.endswith(".h"))
    for file in ("Makefile", "CMakeLists.txt", "example.c"):
        sources[file] = fill(f"export/{file}", **context, **files, hints=_HINTS)
    return sources


def require_usable_name(name: str) -> None:
    if re.fullmatch(r"gg(_.*)?", name, re.IGNORECASE):
        raise BuildError(
            f"the library of a game named {name!r} would clash with the core, whose names start "
            "with gg_. Give the game another name."
        )


def header_of(name: str) -> str:
    return f"{name}.h"


def _in_one_folder(source: bytes) -> bytes:
    """The core's folders are left out of a library, so that it builds with no include path."""
    return re.sub(rb'(?m)^#include "\w+/', b'#include "', source)


def _needed(stored: Stored, library: Library, names: list[str]) -> Library:
    """These kernels in this order, with derivatives only if the library takes them."""
    differentiated = (
        {term.kernel.name for term in stored.track.nlp.terms} if stored.track else set()
    )
    differentiated |= {"model_point", "model_final"}
    kernels = {kernel.function.name: kernel for kernel in library.kernels}

    def needed(name: str) -> Kernel:
        kernel = kernels[name]
        if name in differentiated:
            return kernel
        return Kernel(replace(kernel.function, derivatives=False), kernel.values, (), ())

    return Library(tuple(map(needed, names)), library.splines)


def _symbols(source: bytes) -> list[bytes]:
    """The core's and the kernels' own names, wherever they stand outside comments and strings."""
    code = re.sub(rb'/\*.*?\*/|"(?:\\.|[^"\\])*"', b" ", source, flags=re.DOTALL)
    return re.findall(rb"\bgg_\w+", code)
