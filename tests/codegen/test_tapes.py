"""Interpreted kernels, against the same kernels compiled."""

import numpy as np
import pytest
import sympy as sp

from gamegen.codegen import tapes
from gamegen.codegen.kernels import differentiate
from gamegen.codegen.rendering import render_library
from gamegen.derive.program import Function, Heat, Program
from gamegen.model.functions import FUNCTIONS
from gamegen.model.record import Table
from gamegen.model.tables import TableCall
from gamegen.runtime.game.tables import Table as Fit

x, y, d, p = sp.symbols("x y d p", real=True)

TABLES = [
    Table("f", ((-1.0, 0.0, 0.5, 2.0),), (1.0, 3.0, 2.0, 0.0)),
    Table("g", ((-2.0, 0.3, 1.0),), (4.0, -1.0, 2.0)),
]
OUTPUTS = [
    *(f(x * y) for f in sorted(set(FUNCTIONS) - {sp.atan2, sp.Mod}, key=str)),
    *(sp.atan2(x, y), sp.Mod(x, y), (2 + x) ** y, sp.sqrt(x) * d, p * sp.Max(x, -y) ** 3),
    sp.Piecewise((sp.log(x), (x > 0) & ~((y > 0) & (d > 1))), (y, (x < -1) | (y <= 0)), (p, True)),
    sp.Piecewise((x, (x > 0) ^ (y > 0)), (-y, sp.Ne(x, d))),
    (sp.floor(x * y) * x).diff(x),
    *(TableCall.at("f", x) * TableCall.at("g", y), sp.S.Zero, -sp.pi, x, x),
]
PARAMETERS = np.concatenate([[0.8], *(Fit(**vars(t)).coefficients(t.values) for t in TABLES)])
POINTS = np.random.default_rng(0).uniform(-1.5, 1.5, (3 + len(OUTPUTS), 139))
COUNTS = (1, 2, 7, 8, 9, 64, 65, 139)


@pytest.fixture(scope="module")
def kernel(compile_kernel):
    given = {"data": [d], "parameters": [p], "tables": TABLES}
    return lambda **options: compile_kernel(OUTPUTS, (x, y), **given, **options)


def results(kernel, count):
    """What the three routines write at the last `count` points."""
    variables, data, weights = np.split(POINTS[:, -count:], [2, 3])
    given = variables, data, PARAMETERS
    first, second = kernel.derivatives(*given)[:2], kernel.derivatives(*given, weights)
    return np.vstack([kernel.values(*given), *first, *second])


@pytest.fixture(scope="module")
def compiled(kernel):
    return results(kernel(vectorised=False), max(COUNTS))


@pytest.mark.parametrize("vectorised", [False, True])
def test_a_point_gets_the_compiled_answer_in_an_array_of_any_length(kernel, compiled, vectorised):
    taped = kernel(vectorised=vectorised, heat=Heat.COLD)
    whole = results(taped, max(COUNTS))
    np.testing.assert_allclose(whole, compiled, rtol=1e-10, atol=1e-12)
    for count in COUNTS:
        np.testing.assert_array_equal(results(taped, count), whole[:, -count:])


def test_a_hessian_is_weighted_at_each_point(compile_kernel):
    taped = compile_kernel([x**3 * y, sp.exp(y)], (x, y), heat=Heat.COLD)
    a, b, first, second = POINTS[:4]
    hessian = taped.derivatives([a, b], None, [], [first, second])[2]
    np.testing.assert_allclose(hessian, [6 * first * a * b, 3 * first * a**2, second * np.exp(b)])


def test_a_tape_runs_with_no_memory_for_a_batch(kernel, compiled, tmp_path, monkeypatch):
    header = tmp_path / "full.h"
    header.write_text("#define _GNU_SOURCE 1\n#include <stdlib.h>\n#define malloc(size) NULL\n")
    monkeypatch.setenv("CFLAGS", f"-O0 -include {header}")
    whole = results(kernel(heat=Heat.COLD), max(COUNTS))
    np.testing.assert_allclose(whole, compiled, rtol=1e-10, atol=1e-12)


def library(output, heats):
    functions = [
        Function(name, (x,), (), (), (output,), ("f",), False, True, heat=heat)
        for name, heat in heats.items()
    ]
    return differentiate(Program(tuple(functions), {}), ())


@pytest.mark.parametrize(("limit", "expected"), [(6, {"hot", "one", "two"}), (5, {"hot"})])
def test_warm_kernels_are_compiled_only_if_short_in_all(monkeypatch, limit, expected):
    """Each has three instructions: to load x, take its sine, and store that."""
    monkeypatch.setattr(tapes, "MAX_WARM", limit)
    heats = {"hot": Heat.HOT, "one": Heat.WARM, "two": Heat.WARM, "cold": Heat.COLD}
    sources = render_library(library(sp.sin(x), heats), "module")
    assert {name for name in heats if f"kernels/kernel_{name}.c" in sources} == expected


def test_a_slot_is_used_again_once_its_value_is_dead():
    nested = x
    for _ in range(50):
        nested = sp.sin(nested) * x
    assert tapes.tapes(library(nested, {"f": Heat.COLD}))["f"].slots == 2
