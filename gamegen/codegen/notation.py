"""How C writes the operations and the numbers of a graph."""

import math

FORMATS = {
    "add": "{} + {}",
    "subtract": "{} - {}",
    "multiply": "{} * {}",
    "reciprocal": "1.0 / {}",
    "select": "{} ? {} : {}",
    "less": "{} < {}",
    "at_most": "{} <= {}",
    "equal": "{} == {}",
    "and": "{} & {}",
    "or": "{} | {}",
    "not": "!{}",
    "true": "1",
}

INLINE = frozenset({"constant", "negate", "copy", "power"})
"""The operations that need no statement of their own."""


def literal(value: float) -> str:
    """A C expression for exactly this double."""
    if math.isnan(value):
        return "NAN"
    return str(value).replace("inf", "INFINITY")
