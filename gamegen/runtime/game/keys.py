"""The keys by which unknowns, multipliers and rows are known, in every problem of a game.

As text, in `game.json`, a key is its kind and its indices: `state:2`, `costate:0:2` (player 0,
state 2), `multiplier:0:p1` (player 0, path restriction 1) or `dual:costate:0:2`. That text is made
and read only here.
"""

from enum import StrEnum, auto
from typing import NamedTuple


class Kind(StrEnum):
    TF = auto()
    STATE = auto()
    CONTROL = auto()
    CHOICE = auto()
    COST = auto()
    COSTATE = auto()

    # How far the junctions before (0) and after (1) a point have moved from the mesh's own.
    SHIFT = auto()

    # A restriction g ≥ 0, and what belongs to it: μ, s = g, the row μs = ε, and a kink's unknown.
    RESTRICTION = auto()
    MULTIPLIER = auto()
    SLACK = auto()
    SMOOTHING = auto()
    KINK = auto()

    # Rows: x(0) = x0, λ(tf) = Φ_x, H_u = 0, its like for a choice, H + Φ_t = 0, and ‖ν‖² = c.
    INITIAL = auto()
    FINAL = auto()
    STATIONARITY = auto()
    OPTIMALITY = auto()
    TRANSVERSALITY = auto()
    NORM = auto()

    # The row that keeps an indifferent follower's response no worse for it than the rival one.
    PREFERENCE = auto()

    # The multiplier that a leader puts on one of its followers' conditions.
    DUAL = auto()


class Key(NamedTuple):
    """`number` counts states, controls, choices, or a player's path or end restrictions.

    `along` is whether a restriction holds along the path. `of` is the unknown that a condition of
    optimality is for, or the row or bound that a dual belongs to. A `twin` belongs to the play that
    would follow from an indifferent follower's other response.
    """

    kind: Kind
    player: int | None = None
    number: int | None = None
    along: bool | None = None
    of: "Key | None" = None
    twin: bool = False

    @staticmethod
    def state(number: int) -> "Key":
        return Key(Kind.STATE, None, number)

    @staticmethod
    def cost(player: int) -> "Key":
        return Key(Kind.COST, player)

    @staticmethod
    def costate(player: int, state: int) -> "Key":
        return Key(Kind.COSTATE, player, state)

    @staticmethod
    def parse(text: str) -> "Key":
        name, _, rest = text.partition(":")
        if name == "twin":
            return Key.parse(rest).twinned
        kind = Kind(name)
        if kind is Kind.TF:
            return TF
        if kind is Kind.DUAL:
            return Key.parse(rest).dual
        if kind in (Kind.STATE, Kind.CONTROL, Kind.CHOICE, Kind.INITIAL, Kind.SHIFT):
            return Key(kind, number=int(rest))
        player, _, subject = rest.partition(":")
        if not subject:
            return Key(kind, int(player))
        if kind in (Kind.STATIONARITY, Kind.OPTIMALITY):
            return Key(kind, int(player), of=Key.parse(subject))
        if subject.isdigit():
            return Key(kind, int(player), int(subject))
        return Key(kind, int(player), int(subject[1:]), along=subject[0] == "p")

    def __str__(self) -> str:
        where = "" if self.along is None else "p" if self.along else "e"
        number = None if self.number is None else f"{where}{self.number}"
        parts = ("twin" if self.twin else None, self.kind, self.player, number, self.of)
        return ":".join(str(part) for part in parts if part is not None)

    def as_a(self, kind: Kind) -> "Key":
        """The key of another kind with the same indices, such as a restriction's slack."""
        return Key(kind, self.player, self.number, self.along, self.of, self.twin)

    @property
    def multiplier(self) -> "Key":
        return self.as_a(Kind.MULTIPLIER)

    @property
    def dual(self) -> "Key":
        return Key(Kind.DUAL, of=self)

    @property
    def twinned(self) -> "Key":
        return (
            self.of.twinned.dual if self.kind is Kind.DUAL and self.of else self._replace(twin=True)
        )

    @property
    def original(self) -> "Key":
        """The key whose twin this is, or else itself."""
        if self.kind is Kind.DUAL and self.of:
            return self.of.original.dual
        return self._replace(twin=False)

    def is_multiplier_of(self, player: int | None) -> bool:
        """Whether this is one of the player's costates or multipliers."""
        return self.player == player and self.kind in (Kind.COSTATE, Kind.MULTIPLIER)


TF = Key(Kind.TF)
