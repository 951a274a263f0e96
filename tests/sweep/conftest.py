"""A game that is quick to solve, and whose answers are known."""

import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def cart_file():
    return Path(__file__).with_name("cart.py")


@pytest.fixture(scope="session")
def cart(package, cart_file):
    return package(cart_file)


@pytest.fixture(scope="session")
def children():
    """Lists the live worker processes of a sweep in this process, or in another."""
    psutil = pytest.importorskip("psutil")

    def workers(parent=None):
        family = psutil.Process(parent or os.getpid()).children()
        return [child for child in family if "worker.py" in " ".join(child.cmdline())]

    return workers
