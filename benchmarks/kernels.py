"""The paper's game at one collocation point: values, Jacobian and Hessian, against CasADi.

Both sides are compiled here with the same compiler and timed by the same C loop, so no Python runs
between calls. Their results are compared before anything is timed.
"""

import ctypes
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import casadi
import numpy as np
import sympy

from gamegen.codegen.toolchain import configured_toolchain
from gamegen.compiler import compile_model, import_package
from gamegen.derive import derive
from gamegen.model import load_model
from gamegen.runtime.native import kernels

from .harness import BUILT, ROOT, table

GAME = ROOT / "examples" / "orbital.py"
KERNEL = "game_point"
POINTS = (40, 400)
POINTS_PER_ROUND = 100_000
ROUNDS = 25

TIMER = """
#include <string.h>
#include <time.h>
#include "kernel.h"
#include "peer.h"

static double now(void) {
    struct timespec t;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &t);
    return t.tv_sec + 1e-9 * t.tv_nsec;
}

/* Each array holds one row a quantity. */
double time_gamegen(const gg_library *library, int count, int repeats, double **a) {
    const gg_kernel *kernel = library->kernels;
    while (strcmp(kernel->name, KERNEL)) kernel++;
    const double start = now();
    while (repeats--) kernel->second(count, count, a[0], a[1], a[2], a[3], a[4], a[5], a[6]);
    return now() - start;
}

/* Each array holds one row a point, of width n[i], which suits a scalar function best. */
double time_casadi(const int *n, int count, int repeats, double **a) {
    casadi_int integers[peer_SZ_IW + 1];
    double work[peer_SZ_W + 1];
    const double start = now();
    while (repeats--)
        for (int p = 0; p < count; p++) {
            const double *in[] = {a[0] + p * n[0], a[1] + p * n[1], a[2], a[3] + p * n[3]};
            double *out[] = {a[4] + p * n[4], a[5] + p * n[5], a[6] + p * n[6]};
            peer(in, out, integers, work, 0);
        }
    return now() - start;
}
"""


def peer_function(function: Any, kernel: Any) -> casadi.Function:
    """The same values and nonzeros, differentiated by CasADi, with its own CSE."""
    groups = (function.variables, function.data, function.parameters, function.outputs)
    x, data, parameters, weights = (casadi.SX.sym("a", len(group)) for group in groups)
    calls = {name: getattr(casadi, name) for name in ("sin", "cos", "sqrt", "exp", "log")}
    evaluate = sympy.lambdify(groups[:3], function.outputs, [calls], dummify=True, cse=True)
    values = casadi.vertcat(*evaluate(*(a.elements() for a in (x, data, parameters))))
    jacobian = casadi.jacobian(values, x)
    hessian, _ = casadi.hessian(casadi.dot(weights, values), x)

    def nonzeros(matrix: casadi.SX, pattern: Any) -> casadi.SX:
        return casadi.vertcat(*(matrix[int(i), int(j)] for i, j in zip(*pattern, strict=True)))

    outputs = [
        casadi.densify(values),
        casadi.densify(nonzeros(jacobian, kernel.jacobian_pattern)),
        casadi.densify(nonzeros(hessian, kernel.hessian_pattern)),
    ]
    return casadi.Function("peer", [x, data, parameters, weights], outputs, {"cse": True})


def build_timer(peer: casadi.Function, headers: Path, folder: Path) -> ctypes.CDLL:
    generator = casadi.CodeGenerator("peer.c", {"with_header": True})
    generator.add(peer)
    generator.generate(f"{folder}/")
    (folder / "timer.c").write_text(TIMER)
    flags = ["-O3", "-fPIC", "-shared", f"-I{headers}", f'-DKERNEL="{KERNEL}"']
    command = [*configured_toolchain().compiler, *flags, "peer.c", "timer.c", "-o", "timer.so"]
    subprocess.run([*command, "-lm"], cwd=folder, check=True)
    timer = ctypes.CDLL(str(folder / "timer.so"))
    timer.time_gamegen.restype = timer.time_casadi.restype = ctypes.c_double
    return timer


def capsule_pointer(capsule: object) -> ctypes.c_void_p:
    name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(
        ("PyCapsule_GetName", ctypes.pythonapi)
    )
    pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
        ("PyCapsule_GetPointer", ctypes.pythonapi)
    )
    return ctypes.c_void_p(pointer(capsule, name(capsule)))


def measure(timer: ctypes.CDLL, capsule: object, points: int) -> tuple[float, float]:
    """Nanoseconds a point for gamegen and CasADi: the best of rounds that alternate."""
    kernel = kernels(capsule)[KERNEL]
    widths = [kernel.n_variables, kernel.n_data, kernel.n_parameters, kernel.n_values]
    widths += [kernel.n_values, len(kernel.jacobian_pattern[0]), len(kernel.hessian_pattern[0])]
    random = np.random.default_rng(0)
    ours = [random.uniform(0.5, 1.5, (width, points)) for width in widths]
    ours[2] = ours[2][:, 0].copy()
    theirs = [array.T.copy() for array in ours]

    def run(clock: Callable[..., float], first: object, arrays: list[Any], repeats: int) -> float:
        pointers = (ctypes.c_void_p * len(arrays))(*(array.ctypes.data for array in arrays))
        return 1e9 * clock(first, points, repeats, pointers) / (points * repeats)

    sides = [
        (timer.time_gamegen, capsule_pointer(capsule), ours),
        (timer.time_casadi, (ctypes.c_int * len(widths))(*widths), theirs),
    ]
    for side in sides:
        run(*side, 1)
    for mine, peer in zip(ours[4:], theirs[4:], strict=True):
        np.testing.assert_allclose(mine, peer.T, rtol=1e-10, atol=1e-10)
    rounds = [[run(*side, POINTS_PER_ROUND // points) for side in sides] for _ in range(ROUNDS)]
    return tuple(np.min(rounds, axis=0))


def main() -> None:
    model = load_model(GAME)
    function = next(each for each in derive(model).functions if each.name == KERNEL)
    folder = compile_model(model, BUILT)
    capsule = import_package(folder)._capsule()
    peer = peer_function(function, kernels(capsule)[KERNEL])
    with tempfile.TemporaryDirectory() as scratch:
        timer = build_timer(peer, folder / "kernels", Path(scratch))
        times = {points: measure(timer, capsule, points) for points in POINTS}
    rows = [
        [points, f"{ours:.1f} ns", f"{theirs:.0f} ns", f"{theirs / ours:.1f}"]
        for points, (ours, theirs) in times.items()
    ]
    table(["Points", "gamegen, a point", "CasADi at -O3, a point", "Speed-up"], rows)


if __name__ == "__main__":
    main()
