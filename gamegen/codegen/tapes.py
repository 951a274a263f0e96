"""Record a kernel as a tape: a table of instructions, which `interpreter.c` runs.

A C compiler takes some fifty times as long over a statement as over a row of a table. The
interpreter applies each instruction to many points at once, so a tape is slow only on one point.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..derive.program import Heat
from ..model.functions import RULES
from ..model.traversal import bottom_up
from .graph import CONDITIONS, Node
from .kernels import Kernel, Library
from .notation import FORMATS
from .splines import COEFFICIENTS

MAX_WARM = 1_500
"""Instructions of a game's warm kernels, in all, past which they are tapes. The larger
the game, the more of an iteration is its factorisation, and the longer its kernels take to compile.
"""

CALLS = {rule.code.name: 1 for rule in RULES.values() if rule.code}
CALLS = dict(sorted((CALLS | {"rint": 1, "atan2": 2, "fmod": 2, "pow": 2}).items()))
"""The functions of <math.h> that a graph may call, and how many arguments each takes."""

Instruction = tuple[str, int, int, int, int]
"""An operation, where its result goes, and its operands. `tape.h` has their meaning."""


@dataclass(frozen=True)
class Tape:
    """Each routine runs the instructions up to its one of the `ends`, on so many `slots`."""

    instructions: tuple[Instruction, ...]
    ends: dict[str, int]
    constants: tuple[float, ...]
    slots: int


def arithmetic() -> dict[str, str]:
    """The C of each operation that is one machine instruction, on the slots A, B and C.

    A slot holds a condition as 0 or 1.
    """
    numbers = [f"{name}[i]" for name in "ABC"]
    truths = [f"({number} != 0)" for number in numbers]
    operands = dict.fromkeys(CONDITIONS - {"less", "at_most", "equal"}, truths)
    operands["select"] = [truths[0], *numbers[1:]]
    formats = FORMATS | {"negate": "-{}", "sqrt": "sqrt({})", "select": "pick({}, {}, {})"}
    return {op: form.format(*operands.get(op, numbers)) for op, form in formats.items()}


def tapes(library: Library) -> dict[str, Tape]:
    """By name, the kernels that are not worth compiling."""
    tables = {spline.array: number for number, spline in enumerate(library.splines)}

    def recorded(heat: Heat) -> dict[str, Tape]:
        kernels = (kernel for kernel in library.kernels if kernel.function.heat is heat)
        return {kernel.function.name: _tape(kernel, tables) for kernel in kernels}

    cold, warm = recorded(Heat.COLD), recorded(Heat.WARM)
    is_small = sum(len(tape.instructions) for tape in warm.values()) <= MAX_WARM
    return cold if is_small else cold | warm


def _tape(kernel: Kernel, tables: Mapping[str, int]) -> Tape:
    outputs = {"values": kernel.values}
    if kernel.function.derivatives:
        outputs["jacobian"] = tuple(entry.node for entry in kernel.jacobian)
        outputs["hessian"] = tuple(entry.node for entry in kernel.hessian)
    steps, ends = _schedule(outputs)

    # Going backwards, a value takes a slot where it is last read, and frees it where it is made.
    slots: dict[Node, int] = {}
    free: list[int] = []
    constants: list[float] = []
    instructions: list[Instruction] = []

    def slot(node: Node) -> int:
        if node not in slots:
            slots[node] = free.pop() if free else len(slots)
        return slots[node]

    for node, array, row in reversed(steps):
        if array:
            instructions.append((array, row, slot(node), 0, 0))
            continue
        free.append(to := slots.pop(node))
        op, (a, b, c, *_) = node.op, (*map(slot, _reads(node)), 0, 0, 0)
        if op == "input":
            op, a = node.array, node.index
        elif op == "constant":
            a = len(constants)
            constants.append(node.value)
        elif op == "lookup" and node.array == COEFFICIENTS:
            op, b = "coefficient", node.index + len(kernel.function.parameters)
        elif op == "lookup":
            b, c = node.index, tables[node.array]
        instructions.append((op, to, a, b, c))
    named = dict(zip(("values", "first", "second"), ends, strict=False))
    return Tape(tuple(reversed(instructions)), named, tuple(constants), len(free))


def _schedule(
    outputs: Mapping[str, Sequence[Node]],
) -> tuple[list[tuple[Node, str, int]], list[int]]:
    """Each node to compute, or to store in an array's row, and where each array is complete."""
    steps: list[tuple[Node, str, int]] = []
    done: set[Node] = set()
    ends = []
    for array, nodes in outputs.items():
        for row, root in enumerate(map(_computed, nodes)):
            for node in bottom_up([root], _reads, done):
                done.add(node)
                steps.append((node, "", 0))
            steps.append((root, array, row))
        ends.append(len(steps))
    return steps, ends


def _reads(node: Node) -> list[Node]:
    return [_computed(operand) for operand in node.operands]


def _computed(node: Node) -> Node:
    """The node whose value this one has."""
    while node.op in ("copy", "power"):
        node = node.operands[-1]
    return node
