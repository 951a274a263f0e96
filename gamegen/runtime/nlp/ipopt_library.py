"""Find and load the IPOPT shared library."""

import ctypes
import functools
import importlib.util
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_WHEEL_NAMES = ("libipopt.so.3", "libipopt.3.dylib", "libipopt-3.dll")
_ENTRY_POINTS = ("CreateIpoptProblem", "FreeIpoptProblem", "SetIntermediateCallback", "IpoptSolve")


class Library:
    """The functions of IPOPT's C interface."""

    def __init__(self, path: str) -> None:
        self._handle = ctypes.CDLL(path)
        self.addresses = [
            ctypes.cast(getattr(self._handle, name), ctypes.c_void_p).value or 0
            for name in _ENTRY_POINTS
        ]
        self._setters = {
            str: self._handle.AddIpoptStrOption,
            int: self._handle.AddIpoptIntOption,
            float: self._handle.AddIpoptNumOption,
        }
        for kind, argument in (str, ctypes.c_char_p), (int, ctypes.c_int), (float, ctypes.c_double):
            self._setters[kind].argtypes = (ctypes.c_void_p, ctypes.c_char_p, argument)
            self._setters[kind].restype = ctypes.c_bool
        self._handle.IpoptSolve.argtypes = (ctypes.c_void_p,) * 8
        # Each generated package has its own copy of this module, and all share one MUMPS.
        self._lock = lock = vars(sys).setdefault("_gamegen_ipopt_lock", threading.RLock())
        # A fork waits for IPOPT, or the child would find the mutex of MUMPS held for ever.
        os.register_at_fork(
            before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release
        )

    @contextmanager
    def turn(self, deadline: float) -> Iterator[bool]:
        """Wait until IPOPT is safe to call. Yields whether that came before the `deadline`."""
        while not self._lock.acquire(timeout=0.1):
            if time.monotonic() > deadline:
                yield False
                return
        try:
            yield True
        finally:
            self._lock.release()

    def set_option(self, problem: int, name: str, value: str | int | float) -> bool:
        """Set an option of the problem at that address, and say whether IPOPT took it."""
        argument = value.encode() if isinstance(value, str) else value
        return bool(self._setters[type(value)](problem, name.encode(), argument))

    def apply_options(self, problem: int) -> None:
        """Put the print level into effect, so that a rejected option prints nothing.

        IPOPT reads it when a solve begins. One with no start point ends just after that.
        """
        self._handle.IpoptSolve(problem, *[None] * 7)


def _candidates() -> Iterator[str]:
    try:
        wheel = importlib.util.find_spec("casadi")
    except (ImportError, ValueError):
        wheel = None
    for folder in (wheel.submodule_search_locations or ()) if wheel else ():
        yield from (str(path) for name in _WHEEL_NAMES if (path := Path(folder, name)).exists())

    # Imported late, because it brings in subprocess and shutil.
    from ctypes.util import find_library

    if system := find_library("ipopt"):
        yield system


@functools.cache
def _load(chosen: str | None) -> Library | str:
    reason = "No IPOPT library was found"
    for path in [chosen] if chosen else _candidates():
        try:
            return Library(path)
        except (OSError, AttributeError) as error:
            reason = f"{'GAMEGEN_IPOPT=' if chosen else ''}{path} does not load as IPOPT ({error})"
    if chosen:
        return f"{reason}. Correct GAMEGEN_IPOPT, or unset it."
    return f"{reason}. Run `pip install casadi`, or set GAMEGEN_IPOPT to the library's path."


def find_ipopt() -> Library | str:
    """GAMEGEN_IPOPT, else the casadi wheel's library, else the system's; or why there is none."""
    return _load(os.environ.get("GAMEGEN_IPOPT"))


def ipopt_problem() -> str | None:
    """Why IPOPT cannot be used, and what to do about it; None if it can."""
    found = find_ipopt()
    return found if isinstance(found, str) else None


def ipopt_available() -> bool:
    """Whether an IPOPT library loads."""
    return ipopt_problem() is None
