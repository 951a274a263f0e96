"""Print a kernel as C statements.

An input or output is named by a prefix and the letters and digits of the user's name. Any other
text of the user's appears only in comments, made harmless.
"""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile

from .graph import CONDITIONS, Node, in_order
from .kernels import Kernel
from .naming import identifiers
from .notation import FORMATS, INLINE, literal
from .splines import COEFFICIENTS

PART_SIZE = 600
"""Steps in one C function. A compiler's time grows faster than the length of a function."""

MAX_VECTORISED = 2_000
"""Steps past which a routine is left scalar. Its clones would take far longer to compile,
and the linear algebra that follows such a routine takes far longer than it does."""

_PREFIXES = {"variables": "x", "data": "d", "parameters": "p", "weights": "w"}
_LONGEST_LABEL = 100


@dataclass(frozen=True)
class Routine:
    """One entry point of a kernel. It runs so many of the first `parts` of its listing.

    `rows` counts the variables, data, weights, values and nonzeros that it reads or writes.
    """

    name: str
    parts: int
    rows: tuple[int, ...]
    operations: int


@dataclass(frozen=True)
class Listing:
    """The code that some routines share. Its `parts` run in turn, and pass values in `slots`.

    Each routine goes on from where the one before it stops, so nothing is compiled twice.
    """

    parts: tuple[tuple[str, ...], ...]
    slots: int
    vectorised: bool
    routines: tuple[Routine, ...]


@dataclass(frozen=True)
class _Store:
    array: str
    row: str
    node: Node
    remark: str


def comment(text: str) -> str:
    """`text` with nothing that could end a C comment, open another, or splice a line."""
    short = text if len(text) <= _LONGEST_LABEL else f"{text[:_LONGEST_LABEL]}..."
    printable = "".join(c if c.isprintable() else "?" for c in short)
    return re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", printable)


def output_names(kernel: Kernel) -> list[str]:
    """They start with the kernel's name, since short kernels are compiled as one unit."""
    names = identifiers(re.sub(r"\bthe ", "", label) for label in kernel.function.labels)
    return [f"{kernel.function.name}_out_{name}" for name in names]


def listings(kernel: Kernel) -> list[Listing]:
    """The routine for values, then those for first and second derivatives if there are any.

    Those that are short enough to vectorise share one listing, and the rest another.
    """
    function = kernel.function
    labels = [f"({comment(label)})" for label in function.labels]
    names = [f"({comment(symbol.name)})" for symbol in function.variables]
    values = [
        _Store("values", name, node, comment(label))
        for name, node, label in zip(
            output_names(kernel), kernel.values, function.labels, strict=True
        )
    ]
    jacobian = [
        _Store("jacobian", str(i), e.node, f"d{labels[e.row]} / d{names[e.column]}")
        for i, e in enumerate(kernel.jacobian)
    ]
    hessian = [
        _Store("hessian", str(i), e.node, f"d2(weighted sum) / d{names[e.row]} d{names[e.column]}")
        for i, e in enumerate(kernel.hessian)
    ]
    stores = {"values": values}
    if function.derivatives:
        stores |= {"first": values + jacobian, "second": values + jacobian + hessian}
    steps = _schedule(stores) if function.vectorised else {}
    short = list(takewhile(lambda name: len(steps[name]) <= MAX_VECTORISED, steps))
    vector = {name: steps[name] for name in short}
    scalar = _schedule({name: each for name, each in stores.items() if name not in short})
    return [_listing(kernel, each, vectorised=each is vector) for each in (vector, scalar) if each]


def _listing(
    kernel: Kernel, schedule: Mapping[str, Sequence[Node | _Store]], *, vectorised: bool
) -> Listing:
    function, parts, routines, done = kernel.function, list[Sequence[Node | _Store]](), [], 0
    for name, steps in schedule.items():
        parts += [steps[start : start + PART_SIZE] for start in range(done, len(steps), PART_SIZE)]
        done = len(steps)
        written = Counter(step.array for step in steps if isinstance(step, _Store))
        weights = len(kernel.values) if written["hessian"] else 0
        read = (len(function.variables), len(function.data), weights)
        rows = (*read, written["values"], written["jacobian"], written["hessian"])
        routines.append(Routine(name, len(parts), rows, len(steps) - written.total()))
    printer = _Printer(kernel, parts)
    lines = tuple(tuple(printer.part(number)) for number in range(len(parts)))
    return Listing(lines, printer.slots, vectorised, tuple(routines))


def _schedule(stores: Mapping[str, Sequence[_Store]]) -> dict[str, list[Node | _Store]]:
    """Each routine's steps. They begin with those of the one before it, as its stores do.

    The calls of <math.h> that a routine adds come first: each spills every live vector register.
    """
    schedule, stored = {}, 0
    steps: list[Node | _Store] = []
    done: set[Node] = set()

    def compute(root: Node) -> None:
        for node in in_order([root], skip=done):
            done.add(node)
            if node.op not in INLINE and node.op != "input":
                steps.append(node)

    for name, every in stores.items():
        added, stored = every[stored:], len(every)
        needed = in_order((store.node for store in added), skip=done)
        for node in list(filter(_is_call, needed))[: PART_SIZE // 10]:
            compute(node)
        for store in added:
            compute(store.node)
            steps.append(store)
        schedule[name] = steps.copy()
    return schedule


def _is_call(node: Node) -> bool:
    return not (node.op in FORMATS or node.op in INLINE or node.op in ("input", "lookup"))


def _sources(step: Node | _Store) -> Iterator[Node]:
    """The named values that a step reads."""
    for node in (step.node,) if isinstance(step, _Store) else step.operands:
        while node.op in INLINE and node.operands:
            node = node.operands[-1]
        if not node.is_constant:
            yield node


class _Printer:
    """Prints the parts of one listing, in order."""

    def __init__(self, kernel: Kernel, parts: Sequence[Sequence[Node | _Store]]) -> None:
        self.slots = 0
        self._function = kernel.function
        self._parts = parts
        self._inputs = {
            array: identifiers(symbol.name for symbol in getattr(kernel.function, array))
            for array in ("variables", "data", "parameters")
        } | {"weights": output_names(kernel)}
        self._names: dict[Node, str] = {}
        self._slot_of: dict[Node, int] = {}
        self._free_slots: list[int] = []
        self._last_part = {
            node: n for n, part in enumerate(parts) for step in part for node in _sources(step)
        }

    def part(self, number: int) -> Iterator[str]:
        in_scope: set[Node] = set()
        for step in self._parts[number]:
            for node in _sources(step):
                if node not in in_scope:
                    in_scope.add(node)
                    yield self._load(node, number)
            if isinstance(step, _Store):
                target = f"{step.array}[{step.row} * stride + i]"
                yield f"{target} = {self._operand(step.node)}; /* {step.remark} */"
                continue
            in_scope.add(step)
            self._names[step] = f"t{len(self._names)}"
            yield self._declare(step, self._expression(step))
            if self._last_part.get(step, number) > number:
                yield f"work[{self._take_slot(step)} * GG_WIDTH + i] = {self._names[step]};"

    def _take_slot(self, node: Node) -> int:
        if not self._free_slots:
            self._free_slots.append(self.slots)
            self.slots += 1
        self._slot_of[node] = self._free_slots.pop()
        return self._slot_of[node]

    def _load(self, node: Node, part: int) -> str:
        if node.op != "input":
            if self._last_part[node] == part:
                self._free_slots.append(self._slot_of[node])
            return self._declare(node, f"work[{self._slot_of[node]} * GG_WIDTH + i]")
        position = node.index if node.uniform else f"{node.index} * stride + i"
        line = f"const double {self._input(node)} = {node.array}[{position}];"
        if node.array == "weights":
            return line
        written = getattr(self._function, node.array)[node.index].name
        exact = written == self._inputs[node.array][node.index]
        return line if exact else f"{line} /* {comment(written)} */"

    def _input(self, node: Node) -> str:
        return f"{_PREFIXES[node.array]}_{self._inputs[node.array][node.index]}"

    def _declare(self, node: Node, expression: str) -> str:
        kind = "_Bool" if node.op in CONDITIONS else "double"
        return f"const {kind} {self._names[node]} = {expression};"

    def _expression(self, node: Node) -> str:
        operands = [self._operand(operand) for operand in node.operands]
        if node.op == "lookup":
            # GCC makes a vector gather of this form, but not of array[start + position].
            array, start = node.array, node.index
            if array == COEFFICIENTS:
                array, start = "parameters", start + len(self._function.parameters)
            return f"({array} + {start})[(int){operands[0]}]"
        if node.op in FORMATS:
            return FORMATS[node.op].format(*operands)
        return f"{node.op}({', '.join(operands)})"

    def _operand(self, node: Node) -> str:
        negative = False
        while node.op in INLINE and node.operands:
            negative ^= node.op == "negate"
            node = node.operands[-1]
        if node.is_constant:
            text = literal(node.value)
        elif node.op == "input":
            text = self._input(node)
        else:
            text = self._names[node]
        return f"-{text}" if negative else text
