"""Find the line of the user's code that is calling the modelling API."""

import sys
from pathlib import Path

from .record import Place

_PACKAGE = Path(__file__).parents[1]


def caller() -> Place:
    """The innermost line on the stack that is not gamegen's own."""
    frame = sys._getframe(1)
    while frame.f_back and Path(frame.f_code.co_filename).is_relative_to(_PACKAGE):
        frame = frame.f_back
    return Place(frame.f_code.co_filename, frame.f_lineno)
