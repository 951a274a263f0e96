"""Typical sizes, which make every NLP of order one whatever the user's units."""

from dataclasses import dataclass, field

from ..game.keys import TF, Key, Kind

_SAME_SIZE = {
    Kind.INITIAL: Kind.STATE,
    Kind.FINAL: Kind.COSTATE,
    Kind.SLACK: Kind.RESTRICTION,
    Kind.KINK: Kind.RESTRICTION,
}


@dataclass(frozen=True)
class Scales:
    """Measured `sizes` by key, from which every other size follows by its dimensions.

    Measured are the states, controls, choices, restrictions, costs and tf (the duration).
    `floors` keep a size from shrinking to noise when a solution leaves it at zero.
    """

    sizes: dict[Key, float]
    floors: dict[Key, float] = field(default_factory=dict)

    def __getitem__(self, key: Key) -> float:
        if key in self.sizes:
            return self.sizes[key]
        if key.twin:
            return self[key.original]
        kind = key.kind
        if kind is Kind.NORM:
            return 1.0
        if kind is Kind.SHIFT:
            return self[TF]
        if kind in _SAME_SIZE:
            return self[key.as_a(_SAME_SIZE[kind])]
        size = self.sizes[Key(Kind.COST, key.player)]
        if kind is Kind.COSTATE:
            return size / self[Key(Kind.STATE, None, key.number)]
        if kind in (Kind.STATIONARITY, Kind.TRANSVERSALITY) or key.along:
            size /= self[TF]
        if key.of is not None:
            return size / self[key.of]
        return size / self[key.as_a(Kind.RESTRICTION)] if kind is Kind.MULTIPLIER else size

    def lasting(self, duration: float) -> "Scales":
        return Scales(self.sizes | {TF: duration}, self.floors)

    def cost(self, player: int | None) -> float:
        return 1.0 if player is None else self[Key.cost(player)]
