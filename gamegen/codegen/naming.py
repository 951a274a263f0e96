"""Users' names in C: as identifiers that are like them, and as strings that are exactly them."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache

_LONGEST = 48


def identifiers(names: Iterable[str]) -> list[str]:
    """Distinct words of ASCII letters, digits and underscores. Each needs a prefix to be safe."""
    taken: dict[str, None] = {}
    for number, name in enumerate(names):
        word = "_".join(re.findall(r"[A-Za-z0-9_]+", "".join(map(_spelled, name))))[:_LONGEST]
        word = word or str(number)
        while word in taken:
            word = f"{word}_{number}"
        taken[word] = None
    return list(taken)


def c_string(text: str) -> str:
    """A literal in UTF-8. Octal escapes have a fixed length, and "?" could start a trigraph."""
    plain = {byte: chr(byte) for byte in range(32, 127) if chr(byte) not in '"\\?'}
    encoded = text.encode(errors="surrogatepass")
    return '"' + "".join(plain.get(byte) or f"\\{byte:03o}" for byte in encoded) + '"'


@cache
def _spelled(character: str) -> str:
    """A Greek letter by its name, and another letter without its accent."""
    base = unicodedata.normalize("NFKD", character)[0]
    words = unicodedata.name(base, "").replace("LAMDA", "LAMBDA").split()
    if words[:1] == ["GREEK"] and "LETTER" in words:
        return words[-1].title() if "CAPITAL" in words else words[-1].lower()
    return base
