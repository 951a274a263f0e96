"""Sizes past which a game is refused at once, rather than left to exhaust time or memory."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

MAX_STATES = 500
MAX_DECISIONS = 500
MAX_TABLE_VALUES = 100_000

MAX_DEPTH = 500
"""Levels of nesting in one expression."""

MAX_EXPRESSION_SIZE = 1_000_000
"""Symbols and operations in one expression, written out in full, as SymPy walks it."""

MAX_OPERATIONS = 1_000_000
"""Distinct operations in one kernel, its derivatives included."""

_FRAMES_PER_LEVEL = 20


@contextmanager
def room_to_recurse() -> Iterator[None]:
    """Let SymPy, which recurses, work on expressions as deep as `MAX_DEPTH`."""
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(max(before, _FRAMES_PER_LEVEL * MAX_DEPTH))
    try:
        yield
    finally:
        sys.setrecursionlimit(before)
