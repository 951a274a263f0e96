"""Find out what a C compiler can do, by trying it.

Build scripts run this file on its own, so it imports only the standard library.
"""

import subprocess
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

# The solver relies on NaN, infinity and the order of its sums. At the link, some of these also add
# start-up code that changes the arithmetic of the whole process, such as flushing to zero.
_UNSAFE = {
    *("-ffast-math", "--fast-math", "-funsafe-math-optimizations", "-ffinite-math-only"),
    *("-fassociative-math", "-freciprocal-math", "-fno-signed-zeros", "-fapprox-func"),
    *("-fno-honor-nans", "-fno-honor-infinities", "-ffp-model=fast", "-ffp-model=aggressive"),
    *("-mdaz-ftz", "-mpc32", "-mpc64"),
}

# These undo the same flags where they cannot be seen, as in a script that wraps the compiler.
SAFE_COMPILING = ["-fno-fast-math"]
SAFE_LINKING = ["-O2", "-fno-fast-math", "-fno-unsafe-math-optimizations"]

# Without -fno-trapping-math, a loop that selects between two values is not vectorised.
_SIMD = ["-fopenmp-simd", "-fno-math-errno", "-fno-trapping-math"]

# These GCC passes take up to half the time on a long loop body, and gain nothing on eight points.
_QUICKER = [
    *("-fno-ivopts", "-fno-predictive-commoning", "-fno-schedule-insns2"),
    "--param=max-cselib-memory-locations=16",
]

# A program that builds only where the widest registers have this many bits.
_WIDEST = """
#if (defined(__AVX512DQ__) ? 512 : defined(__AVX2__) ? 256 : 0) != %d
#error
#endif
int main(void) { return 0; }
"""

# The vector functions in glibc's libmvec, by level: from glibc 2.22, and added in 2.35.
_VECTOR_CALLS = {
    2: "tan(x[i]) + erf(x[i]) + atan2(x[i], y[i])",
    1: "sin(x[i]) + exp(x[i]) + pow(x[i], y[i])",
}

_PROGRAM = """
#include "support.h"
double x[GG_LANES], y[GG_LANES];
GG_VECTORISED_PART(run) {
    GG_SIMD
    for (int i = 0; i < GG_LANES; i++) y[i] = %s;
}
int main(void) { run(0, 0, 0, 0, 0, 0, 0, 0, 0); return y[0] > 0; }
"""


def without_fast_math(words: Sequence[str]) -> list[str]:
    """A command or its flags, less those that give up IEEE arithmetic."""
    return ["-O3" if word == "-Ofast" else word for word in words if word not in _UNSAFE]


def forbid_fast_math(compiler: Any) -> None:
    """Edit the commands of setuptools' compiler, which hold CC, CFLAGS and LDFLAGS."""
    for name, safe in (("compiler_so", SAFE_COMPILING), ("linker_so", SAFE_LINKING)):
        compiler.set_executable(name, [*without_fast_math(getattr(compiler, name)), *safe])


def builds(command: Sequence[str], program: str, libraries: Sequence[str] = ()) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "probe.c")
        source.write_text(program)
        strict = ["-Werror=attributes", "-Werror=unknown-pragmas"]
        arguments = [str(source), "-o", str(source.with_suffix("")), *(f"-l{x}" for x in libraries)]
        try:
            run = subprocess.run([*command, *strict, *arguments], capture_output=True, check=False)
        except OSError:
            return False
        return run.returncode == 0


def core_flags(compiler: Sequence[str]) -> list[str]:
    """Compiler flags for the solver core."""
    supported = builds([*compiler, *_SIMD], "int main(void) { return 0; }")
    return ["-O3", *_SIMD] if supported else ["-O3"]


def kernel_flags(
    compiler: Sequence[str],
    headers: Path,
    attempt: Callable[[Sequence[str], str, Sequence[str]], bool] = builds,
) -> tuple[list[str], list[str]]:
    """Compiler flags and libraries for the kernels, whose `support.h` is in `headers`."""

    def works(flags: list[str], call: str = "x[i]", libraries: Sequence[str] = ("m",)) -> bool:
        return attempt([*compiler, *flags, f"-I{headers}"], _PROGRAM % call, libraries)

    flags = ["-O2", *_SIMD, "-DGG_OPENMP_SIMD"]
    if not works(flags):
        return ["-O2"], ["m"]
    if works([*flags, *_QUICKER]):
        flags += _QUICKER
    # Each copy of a kernel adds to the build, so it is for the widest registers that are here.
    for bits in (256, 512):
        copied = [*flags, f"-DGG_VECTOR_BITS={bits}", "-mprefer-vector-width=512"]
        if attempt([*compiler, "-march=native"], _WIDEST % bits, ()) and works(copied):
            flags = copied
            break
    for level, call in _VECTOR_CALLS.items():
        # GCC would otherwise fuse sin and cos into one scalar call to sincos.
        apart = [f"-fno-builtin-{name}" for name in ("sin", "cos", "sinf", "cosf")]
        vector = [*flags, f"-DGG_VECTOR_MATH={level}", *apart]
        if works(vector, call, ["mvec", "m"]):
            return vector, ["mvec", "m"]
    return flags, ["m"]
