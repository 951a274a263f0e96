"""Spare the garbage collector's searches while many objects are made that will last."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_SELDOM = 1_000_000


@contextmanager
def seldom_collecting() -> Iterator[None]:
    """Modules, expressions and graphs are hardly ever garbage, so to search them is time lost."""
    usual = gc.get_threshold()
    if not 0 < usual[0] < _SELDOM:
        # Another block is open, perhaps on another thread, or the user has seen to it.
        yield
        return
    gc.set_threshold(_SELDOM)
    try:
        yield
    finally:
        if not gc.get_freeze_count():
            # This moves them to the oldest generation, with no search on the way.
            gc.freeze()
            gc.unfreeze()
        gc.set_threshold(*usual)
