import pytest

from gamegen.runtime import backends

from .programmes import compile_kernels


@pytest.fixture(scope="session")
def kernels(tmp_path_factory):
    return compile_kernels(tmp_path_factory.mktemp("kernels"))


@pytest.fixture(params=["newton", "ipopt", "trust-constr"])
def backend(request):
    if request.param == "ipopt" and not backends.ipopt_available():
        pytest.skip(backends.ipopt_problem())
    return request.param
