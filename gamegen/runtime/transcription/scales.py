"""Typical sizes, which make every NLP of order one whatever the user's units."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Scales:
    """Measured `sizes` by key, from which every other size follows by its dimensions.

    Measured are the states, controls, choices, restrictions, `cost:<player>` and `tf` (the
    duration). `floors` keep a size from shrinking to noise when a solution leaves it at zero.
    """

    sizes: dict[str, float]
    floors: dict[str, float] = field(default_factory=dict)

    def __getitem__(self, key: str) -> float:
        if key in self.sizes:
            return self.sizes[key]
        kind, _, rest = key.partition(":")
        player, _, subject = rest.partition(":")
        if kind == "norm":
            return 1.0
        if kind == "initial":
            return self[f"state:{rest}"]
        if kind in ("slack", "kink"):
            return self[f"restriction:{rest}"]
        if kind == "final":
            return self[f"costate:{rest}"]
        cost = self[f"cost:{player}"]
        if kind == "costate":
            return cost / self[f"state:{subject}"]
        if kind in ("stationarity", "transversality") or subject.startswith("p"):
            cost /= self["tf"]
        if kind in ("stationarity", "optimality"):
            return cost / self[subject]
        return cost / self[f"restriction:{rest}"] if kind == "multiplier" else cost

    def cost(self, player: int | None) -> float:
        return 1.0 if player is None else self[f"cost:{player}"]
