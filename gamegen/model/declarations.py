"""The names that a game has declared, and where an expression may use them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from sympy import Basic, Expr, Symbol

from ..errors import ModelError
from .arguments import Text, read_name, read_text
from .clock import Time
from .events import COUNT, Sample
from .expressions import parts
from .mechanics import name_from, time_of, translated
from .record import Caption, Place
from .tables import TableCall
from .vectors import each, is_listed

INSTANTANEOUS = frozenset({"parameter", "choice", "event", "state", "time"})
"""What a jump, an event's condition or a value at a set time may read."""

ANYTHING = INSTANTANEOUS | {"final time", "control"}


@dataclass(frozen=True)
class Declaration:
    kind: str
    place: Place


class Namespace:
    """All that a game names but its players, which shares one set of names.

    `aliases` has the game's symbol for each that was given in place of a name, and `vectors` the
    size of each vector, whose components are declared as `name[0]` and so on.
    """

    def __init__(self) -> None:
        self.declarations: dict[str, Declaration] = {}
        self.aliases: dict[Basic, Symbol] = {}
        self.vectors: dict[str, int] = {}
        self.captions: list[Caption] = []
        self.t: Symbol = Time.watching(self.kind_of)

    def own(self, value: Any, place: Place) -> Any:
        """An argument in the game's own symbols."""
        return translated(value, self.aliases, place)

    def components(self, kind: str, name: object, size: int, place: Place) -> list[Any]:
        """The names of a vector's components, unless it is given as a list of them."""
        if is_listed(name):
            return each(name, size, f"the list of a {kind}'s names", place)
        text = self.declare(f"vector {kind}", name_from(name), place).name
        self.vectors[text] = size
        return [f"{text}[{index}]" for index in range(size)]

    def declare(self, kind: str, given: object, place: Place) -> Symbol:
        name = read_name(name_from(given), kind, place)
        if earlier := self.declarations.get(name):
            raise ModelError(
                f"the name {name!r} is already used by the {earlier.kind} at {earlier.place}. "
                f"Give this {kind} another name.",
                place,
            )
        self.declarations[name] = Declaration(kind, place)
        symbol = Symbol(name, real=True)
        if isinstance(given, Basic) and given != symbol:
            self.aliases[given] = symbol
            if time := time_of(given):
                self.aliases[time] = self.t
        return symbol

    def caption(self, names: Sequence[object], label: Text, unit: Text, place: Place) -> None:
        """Give the quantities that were just declared, one or a vector's, their label and unit."""
        what = repr(name_from(names[0]))
        labels = each(label, len(names), f"the label of {what}", place)
        units = each(unit, len(names), f"the unit of {what}", place)
        for index, (name, *texts) in enumerate(
            zip(map(name_from, names), labels, units, strict=True)
        ):
            own, unit = (read_text(text, f"a label or unit of {name!r}", place) for text in texts)
            if own and len(names) > 1 and not is_listed(label):
                own += f" {index}"
            if own or unit:
                self.captions.append(Caption(str(name), own, unit))

    def kind_of(self, symbol: object) -> str | None:
        """What `symbol` was declared as, or None if it is not one of this game's."""
        if isinstance(symbol, Symbol) and symbol == COUNT:
            return "state"
        if isinstance(symbol, Time):
            return "time" if symbol.name == "t" else "final time"
        if not isinstance(symbol, Symbol) or symbol != Symbol(symbol.name, real=True):
            return None
        declaration = self.declarations.get(symbol.name)
        return declaration.kind if declaration else None

    def check(
        self, expression: Expr, allowed: Collection[str], what: str, cure: str, place: Place
    ) -> None:
        """Refuse any symbol that is undeclared, or whose kind is not `allowed`."""
        for part in parts(expression):
            if isinstance(part, TableCall):
                declaration = self.declarations.get(part.table_name)
                if declaration is None or declaration.kind != "table":
                    raise ModelError(
                        f"{what} uses the table {part.table_name!r} of another game. "
                        "Declare it in this one with game.table(...).",
                        place,
                    )
            elif isinstance(part, Sample) and "sample" not in allowed:
                raise ModelError(
                    f"{what} uses game.at, which belongs in terminal objectives and constraints. "
                    "To use a past value elsewhere, copy it into a state in an event's jump.",
                    place,
                )
            elif part.is_Symbol:
                kind = self.kind_of(part)
                if kind is None:
                    raise ModelError(f"{what} uses {self._undeclared(part.name)}", place)
                if kind not in allowed:
                    raise ModelError(f"{what} uses the {kind} {part.name!r}. {cure}", place)

    def _undeclared(self, name: str) -> str:
        if declaration := self.declarations.get(name):
            return (
                f"a symbol {name!r} that is not the {declaration.kind} of that name. "
                f"Use the one returned at {declaration.place}."
            )
        if name in ("t", "tf"):
            return f"the undeclared symbol {name!r}. Use game.{name}."
        return (
            f"the undeclared symbol {name!r}.{suggestion(name, self.declarations)} Declare it "
            "with game.parameter, game.state, player.control or player.choice."
        )


def suggestion(name: str, names: Collection[str]) -> str:
    """A sentence that offers the nearest of `names`, if any is near."""
    nearest = get_close_matches(name, names, n=1)
    return f" Did you mean {nearest[0]!r}?" if nearest else ""
