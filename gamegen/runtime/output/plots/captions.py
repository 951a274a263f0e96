"""What an axis says: a quantity's label or its typeset symbol, and its unit.

Mathtext is made only from names that spell a symbol. A label or a unit is never read as that.
"""

import re
from typing import Any, NamedTuple

from ...game.compiled import CompiledGame
from ..glyphs import Glyph, glyph_of
from ..labels import as_label

AS_TYPED: dict[str, Any] = {"parse_math": False, "usetex": False}


class Caption(NamedTuple):
    text: str
    is_typeset: bool = False

    @property
    def keywords(self) -> dict[str, Any]:
        """Those with which Matplotlib is to be given the `text`."""
        return AS_TYPED | {"parse_math": self.is_typeset}


def caption(game: CompiledGame, *names: str, unit: str | None = None) -> Caption:
    """For an axis that these quantities share. It has their unit, if they agree on one."""
    units = {game.units.get(name, "") for name in names}
    unit = unit if unit is not None else units.pop() if len(units) == 1 else ""
    if any(name in game.labels for name in names):
        words = dict.fromkeys(game.labels.get(name, name) for name in names)
        return Caption(as_label(", ".join(words)) + _after(unit))
    return symbols(list(dict.fromkeys(names)), unit)


def symbols(names: list[str], unit: str = "") -> Caption:
    glyphs = list(map(glyph_of, names))
    plain = Caption(as_label(", ".join(names)) + _after(unit))
    are_words = all(len(glyph.base) > 1 for glyph in glyphs) or len(", ".join(names)) > 40
    if are_words or any(glyph.literal for glyph in glyphs) or re.search(r"[$\\]", unit):
        return plain
    return Caption(", ".join(f"${_mathtext(glyph)}$" for glyph in glyphs) + _after(unit), True)


def time_caption(game: CompiledGame) -> Caption:
    return symbols(["t"], game.time_unit)


def costate_caption(state: str) -> Caption:
    own = symbols([state])
    return own._replace(text=f"λ for {own.text}")


def stem(name: str) -> str:
    """The name without the ending that tells one player's quantity from another's."""
    return re.sub(r"(?<=.)(_[^_]+|\d+)$", "", name)


def _after(unit: str) -> str:
    return f" ({as_label(unit)})" if unit else ""


def _mathtext(glyph: Glyph) -> str:
    base = glyph.base if len(glyph.base) == 1 else rf"\mathrm{{{glyph.base}}}"
    return base + (f"_{{{','.join(map(_mathtext, glyph.below))}}}" if glyph.below else "")
