from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def data():
    return Path(__file__).parent / "data"


@pytest.fixture(scope="session")
def examples():
    return Path(__file__).parents[2] / "examples"


@pytest.fixture(scope="session")
def orbital(package):
    return package("orbital")


@pytest.fixture(scope="session")
def capture(orbital):
    return orbital.solve()


@pytest.fixture(scope="session")
def failure(orbital):
    return orbital.solve({"T_p": 0.06}, time_limit=1e-9, strict=False)


@pytest.fixture(scope="session")
def awkward(package, data):
    return package(data / "awkward.py").solve()
