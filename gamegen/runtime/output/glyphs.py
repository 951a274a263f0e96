"""Names as the symbols that they spell, for figures and reports alike."""

import re
from dataclasses import dataclass

GREEK = dict(
    zip(
        (
            *("alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "iota"),
            *("kappa", "lambda", "mu", "nu", "xi", "pi", "rho", "sigma", "tau", "upsilon", "phi"),
            *("chi", "psi", "omega", "Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma"),
            *("Upsilon", "Phi", "Psi", "Omega"),
        ),
        "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ",
        strict=True,
    )
)
_WORD = re.compile(rf"[A-Za-z0-9]+|[{''.join(GREEK.values())}][0-9]*")
_COMPONENT = re.compile(r"([avuF]|omega)([xyzr]|theta|phi)")
"""A component of a velocity, an acceleration or a force, such as vtheta."""

_NUMBERED = re.compile(r"(\D+)(\d+)")


@dataclass(frozen=True)
class Glyph:
    """A typeset symbol. A `literal` base is set as upright text; `above` is a player's name."""

    base: str
    below: tuple["Glyph", ...] = ()
    above: str = ""
    literal: bool = False


def glyph_of(given: str) -> Glyph:
    r"""`theta_p`, `\theta_p` and `θ_p` are θ with a subscript. A phrase stays as it is."""
    name = re.sub(r"(?<=\w)\[(\d+)\]$", r"_\1", given)
    words = [w[1:] if w[:1] == "\\" and w[1:] in GREEK else w for w in name.split("_")]
    if not all(map(_WORD.fullmatch, words)) or words[0][0].isdigit():
        return Glyph(given, literal=True)
    if sum(len(w) > 3 and w not in GREEK and not _COMPONENT.fullmatch(w) for w in words) > 1:
        return Glyph(given, literal=True)
    if numbered := _NUMBERED.fullmatch(words[0]):
        words[:1] = numbered.groups()
    if component := _COMPONENT.fullmatch(words[0]):
        words[:1] = component.groups()
    base, *below = (GREEK.get(word, word) for word in words)
    return Glyph(base, tuple(map(Glyph, below)))
