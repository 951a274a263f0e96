"""A hash-consed graph of floating-point operations: equal subexpressions are one node."""

import math
import zlib
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from operator import attrgetter

from ..errors import ModelError
from ..model.limits import MAX_OPERATIONS
from ..model.traversal import bottom_up

CONDITIONS = frozenset({"true", "less", "at_most", "equal", "and", "or", "not"})
_RANK, _UNIFORM = attrgetter("rank"), attrgetter("uniform")


@dataclass(eq=False, slots=True, repr=False)
class Node:
    """An operation on earlier nodes. It never changes, but a frozen class is slow to make.

    `op` is an arithmetic or logical operation, or else the name of a function in <math.h>. A
    "constant" has a `value`. An "input" is row `index` of `array`. A "lookup" is the element of
    `array` at `index` plus its operand. A "power" is its first operand raised to `value`, which
    its second operand works out.

    `rank` is a hash of the structure. Operands are ordered by it, so the generated code does not
    depend on the order in which SymPy holds its terms. A `uniform` node is the same at all points.
    """

    op: str
    operands: tuple["Node", ...]
    value: float
    array: str
    index: int
    rank: int
    uniform: bool

    @property
    def is_constant(self) -> bool:
        return self.op == "constant"


def in_order(roots: Iterable[Node], skip: Container[Node] = ()) -> Iterator[Node]:
    """The nodes that `roots` need, each after its operands."""
    return bottom_up(roots, attrgetter("operands"), skip)


class Graph:
    """Makes nodes, folding constants and moving signs outwards so that more of them are shared."""

    def __init__(self) -> None:
        self._nodes: dict[tuple[object, ...], Node] = {}
        self.capacity = MAX_OPERATIONS
        self.zero = self.constant(0.0)
        self.one = self.constant(1.0)
        self.true = self.node("true")
        self.false = self.node("not", self.true)

    def __len__(self) -> int:
        return len(self._nodes)

    def require_room(self, operations: int) -> None:
        """Refuse a game that needs so many operations in all."""
        if operations > self.capacity:
            raise ModelError(
                f"the game's equations and their derivatives take more than {self.capacity:,} "
                "operations, which is the limit. Simplify them, or couple fewer states."
            )

    def node(
        self, op: str, *operands: Node, value: float = 0.0, array: str = "", index: int = 0
    ) -> Node:
        """The node for this operation, as it stands."""
        key = (op, operands, value, array, index)
        found = self._nodes.get(key)
        if found is None:
            self.require_room(len(self._nodes) + 1)
            rank = hash((_label(op, value, array, index), *map(_RANK, operands)))
            uniform = array == "parameters" if op == "input" else all(map(_UNIFORM, operands))
            found = self._nodes[key] = Node(op, operands, value, array, index, rank, uniform)
        return found

    def constant(self, value: float) -> Node:
        if value < 0:
            return self.node("negate", self.constant(-value))
        # The key of a NaN matches only by identity.
        return self.node("constant", value=math.nan if math.isnan(value) else abs(float(value)))

    def value_of(self, a: Node) -> float | None:
        """The number that `a` is, if it is one."""
        negative, size = _split_sign(a)
        return (-size.value if negative else size.value) if size.is_constant else None

    def negate(self, a: Node) -> Node:
        if a is self.zero:
            return a
        return a.operands[0] if a.op == "negate" else self.node("negate", a)

    def add(self, a: Node, b: Node) -> Node:
        if a is self.zero:
            return b
        if b is self.zero:
            return a
        if (x := self.value_of(a)) is not None and (y := self.value_of(b)) is not None:
            return self.constant(x + y)
        (a_negative, a), (b_negative, b) = _split_sign(a), _split_sign(b)
        if a.rank > b.rank:
            a, a_negative, b, b_negative = b, b_negative, a, a_negative
        if a_negative == b_negative:
            total = self.node("add", a, b)
        else:
            total = self.zero if a is b else self.node("subtract", a, b)
        return self.negate(total) if a_negative else total

    def subtract(self, a: Node, b: Node) -> Node:
        return self.add(a, self.negate(b))

    def multiply(self, a: Node, b: Node) -> Node:
        if a is self.zero or b is self.zero:
            return self.zero
        (a_negative, a), (b_negative, b) = _split_sign(a), _split_sign(b)
        if (not a.is_constant, a.rank) > (not b.is_constant, b.rank):
            a, b = b, a
        if b.is_constant:
            product = self.constant(a.value * b.value)
        elif a is self.one:
            product = b
        elif a.is_constant and b.op == "multiply" and b.operands[0].is_constant:
            product = self.multiply(self.multiply(a, b.operands[0]), b.operands[1])
        else:
            product = self.node("multiply", a, b)
        return self.negate(product) if a_negative != b_negative else product

    def scale(self, factor: float, a: Node) -> Node:
        return self.multiply(self.constant(factor), a)

    def sum(self, terms: Sequence[Node]) -> Node:
        """Add pairwise, which keeps both the rounding error and the chain of dependencies short."""
        if len(terms) <= 1:
            return terms[0] if terms else self.zero
        middle = (len(terms) + 1) // 2
        return self.add(self.sum(terms[:middle]), self.sum(terms[middle:]))

    def reciprocal(self, a: Node) -> Node:
        """1 / a. Every division by `a` shares it, since dividing is slow."""
        if value := self.value_of(a):
            return self.constant(1 / value)
        return self.node("reciprocal", a)

    def square(self, a: Node) -> Node:
        return self.multiply(a, a)

    def power(self, base: Node, exponent: Node) -> Node:
        """Small whole and half powers are products, which are faster than `pow`."""
        n = self.value_of(exponent)
        if n is None or abs(n) > 64 or not (2 * n).is_integer():
            return self.node("pow", base, exponent)
        if n in (0, 1):
            return base if n else self.one
        factor, count = (base, int(n)) if n.is_integer() else (self.node("sqrt", base), int(2 * n))
        product = self._repeat(factor if count > 0 else self.reciprocal(factor), abs(count))
        if self.value_of(product) is not None:
            return product
        # Its derivative is n a^(n-1). The product rule would be longer, and NaN for a^1.5 at 0.
        return self.node("power", base, product, value=n)

    def _repeat(self, factor: Node, count: int) -> Node:
        if count == 1:
            return factor
        if count % 2:
            return self.multiply(self._repeat(factor, count - 1), factor)
        return self.square(self._repeat(factor, count // 2))

    def select(self, condition: Node, a: Node, b: Node) -> Node:
        """`a` where `condition` holds, else `b`."""
        if condition is self.true or a is b:
            return a
        if condition.op == "not":
            return self.select(condition.operands[0], b, a)
        return self.node("select", condition, a, b)

    def sign(self, a: Node) -> Node:
        return self.step(a, self.constant(-1), self.zero, self.one)

    def step(self, a: Node, below: Node, at: Node, above: Node) -> Node:
        """One of three values, as `a` is below, at or above zero."""
        rest = self.select(self.node("less", a, self.zero), below, at)
        return self.select(self.node("less", self.zero, a), above, rest)

    def opposite(self, a: Node) -> Node:
        return a.operands[0] if a.op == "not" else self.node("not", a)

    def both(self, a: Node, b: Node) -> Node:
        if a is self.true or a is b:
            return b
        return a if b is self.true else self.node("and", *sorted((a, b), key=attrgetter("rank")))

    def either(self, a: Node, b: Node) -> Node:
        if a is b:
            return a
        if a is self.true or b is self.true or a is self.opposite(b):
            return self.true
        return self.node("or", *sorted((a, b), key=attrgetter("rank")))


@lru_cache(maxsize=1024, typed=True)
def _label(op: str, value: float, array: str, index: int) -> int:
    return zlib.crc32(f"{op} {value} {array} {index}".encode())


def _split_sign(a: Node) -> tuple[bool, Node]:
    return (True, a.operands[0]) if a.op == "negate" else (False, a)
