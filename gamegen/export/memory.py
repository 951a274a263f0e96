"""How much memory a library's solver needs."""

import ctypes
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..codegen.rendering import Sources, fill
from ..codegen.toolchain import compile_shared, configured_toolchain
from ..errors import BuildError
from .stored import Stored

AMPLE = 2**32 - 1
"""The bytes that a solver is lent while it is measured. It touches only those that it needs."""

SPARE = 1.25
"""Another compiler rounds otherwise, and so picks other pivots, whose factors may be larger."""


def measured(stored: Stored, sources: Sources, shared: set[str]) -> int:
    """Make a solver from these sources, of which the `shared` are the same in every library."""
    times: list[float] = []
    if stored.game.events:
        mesh = stored.starts[0].trajectory.mesh
        edges = np.append(mesh.breakpoints, mesh.end)
        times = ((edges[:-1] + edges[1:]) / 2).tolist()
    sources = sources | {
        "measure.c": fill("export/measure.c", name=stored.game.package, times=times)
    }
    toolchain = replace(configured_toolchain(), compile_flags=("-O0",), link_flags=())
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "measure.so")
        path.write_bytes(compile_shared(sources, toolchain=toolchain, shared=shared))
        measure = ctypes.CDLL(str(path)).measure
    measure.restype = ctypes.c_size_t
    if not (peak := measure()):
        raise BuildError(
            "a solver of this library would not fit the memory. Give fewer --intervals."
        )
    return 1024 * int(SPARE * peak / 1024 + 1)
