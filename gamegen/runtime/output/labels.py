"""Users' names, as they can be shown on one line."""

LONGEST = 40


def as_label(text: str, longest: float = LONGEST) -> str:
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
    return shown if len(shown) <= longest else shown[: int(longest) - 1] + "…"
