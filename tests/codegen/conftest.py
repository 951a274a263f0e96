"""Compile functions straight to kernels, with no game around them."""

from importlib.util import module_from_spec, spec_from_file_location

import pytest

from gamegen.codegen.kernels import differentiate
from gamegen.codegen.rendering import render_library
from gamegen.codegen.toolchain import compile_sources
from gamegen.derive.program import Function, Heat, Program
from gamegen.runtime.native import kernels


@pytest.fixture(scope="session")
def compile_kernel(tmp_path_factory):
    def build(
        outputs,
        variables,
        *,
        data=(),
        parameters=(),
        tables=(),
        vectorised=True,
        derivatives=True,
        heat=Heat.HOT,
    ):
        function = Function(
            name="f",
            variables=tuple(variables),
            data=tuple(data),
            parameters=tuple(parameters),
            outputs=tuple(outputs),
            labels=tuple(f"output {i}" for i in range(len(outputs))),
            derivatives=derivatives,
            vectorised=vectorised,
            heat=heat,
        )
        folder = tmp_path_factory.mktemp("kernel")
        library = differentiate(Program((function,), {}), tables)
        compile_sources(render_library(library, "_kernels"), folder, "_kernels")
        spec = spec_from_file_location("_kernels", next(folder.glob("_kernels*.so")))
        module = module_from_spec(spec)
        spec.loader.exec_module(module)
        return kernels(module.capsule())["f"]

    return build


@pytest.fixture(scope="module")
def unoptimised():
    """Compile quickly, for a module whose subject is the formulas and not the C compiler."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CFLAGS", "-O0 -UGG_VECTOR_BITS")
        yield
