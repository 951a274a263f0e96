"""The numerical Hamiltonian of a step on a grid, as C statements in single precision.

It is that of Lax and Friedrichs, H((p⁻ + p⁺)/2) + Σ α (p⁺ − p⁻)/2, for the slopes p⁻ and p⁺ on the
two sides of a point. Each α is the greatest speed along its axis under the controls that are
optimal for p⁻, for p⁺ or for their mean. Opposed controls cancel in that, so it is less than a
bound on the rates would be.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce

from ..derive.program import Step
from .graph import CONDITIONS, Graph, Node, in_order
from .lowering import lower
from .notation import FORMATS, INLINE, literal
from .optimum import with_optimum
from .splines import COEFFICIENTS, Spline


@dataclass(frozen=True)
class Statements:
    """Those `once` are the same at every point. Those for `each` set `rate` and `speed`.

    They read `behind` and `ahead` for each axis, and the row of `tables` for each of `table_axes`.
    """

    axes: int
    table_axes: tuple[int, ...]
    is_level_set: bool
    once: tuple[str, ...]
    each: tuple[str, ...]


def statements(step: Step, splines: Mapping[str, Spline]) -> Statements:
    g, axes = Graph(), range(len(step.slopes))

    def read(array: str, index: int = 0) -> Node:
        return g.node("input", array=array, index=index)

    inputs = {symbol: read("parameters", i) for i, symbol in enumerate(step.parameters)}
    inputs[step.time] = read("parameters", -1)
    inputs |= {symbol: read("table", row) for row, symbol in enumerate(step.tables)}
    behind, ahead = ([read(side, axis) for axis in axes] for side in ("behind", "ahead"))
    middle = [g.scale(0.5, g.add(*pair)) for pair in zip(behind, ahead, strict=True)]

    def motion(slopes: list[Node]) -> list[Node]:
        known = with_optimum(
            g, step.stages, inputs | dict(zip(step.slopes, slopes, strict=True)), splines
        )
        return lower(g, [*step.velocity, step.running], known, splines)

    def larger(a: Node, b: Node) -> Node:
        return a if a is b else g.select(g.node("less", a, b), b, a)

    motions = [motion(slopes) for slopes in (middle, behind, ahead)]
    speeds = [reduce(larger, (g.node("fabs", each[axis]) for each in motions)) for axis in axes]
    (discount,) = lower(g, [step.discount], inputs, splines)
    terms = [motions[0][-1], g.negate(g.multiply(discount, read("value")))]
    terms += [g.multiply(middle[axis], motions[0][axis]) for axis in axes]
    terms += [g.multiply(g.scale(0.5, speeds[a]), g.subtract(ahead[a], behind[a])) for a in axes]
    crossings = [discount, *(g.multiply(speeds[axis], read("inverse", axis)) for axis in axes)]
    once, each = _printed({"rate": g.sum(terms), "speed": g.sum(crossings)}, len(step.parameters))
    return Statements(len(axes), tuple(step.tables.values()), step.is_level_set, once, each)


def _printed(results: dict[str, Node], parameters: int) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """What is the same at every point is worked out in double precision, and then rounded."""
    names: dict[Node, str] = {}
    once, each = list[str](), list[str]()

    def operand(node: Node, *, single: bool) -> str:
        negative = False
        while node.op in INLINE and node.operands:
            negative, node = negative ^ (node.op == "negate"), node.operands[-1]
        if node.is_constant:
            text = literal(node.value)
        elif node.op != "input":
            text = names[node]
        elif node.array == "parameters":
            text = f"parameters[{node.index}]" if node.index >= 0 else "time"
        else:
            text = node.array if node.array == "value" else f"{node.array}{node.index}"
        cast = "(float)" * (single and node.uniform and node.op not in CONDITIONS)
        return f"{'-' * negative}{cast}{text}"

    for node in in_order(results.values()):
        if node.op in INLINE or node.op == "input":
            continue
        single = not node.uniform
        operands = [operand(source, single=single) for source in node.operands]
        if node.op == "lookup":
            is_fitted = node.array == COEFFICIENTS
            array = f"parameters + {parameters}" if is_fitted else node.array
            text = f"({array} + {node.index})[(int){operands[0]}]"
        elif node.op in FORMATS:
            text = FORMATS[node.op].replace("1.0", "1").format(*operands)
        else:
            text = f"{node.op}{'f' * single}({', '.join(operands)})"
        names[node] = f"t{len(names)}"
        kind = "int" if node.op in CONDITIONS else "float" if single else "double"
        (each if single else once).append(f"const {kind} {names[node]} = {text};")
    each += [
        f"const float {name} = {operand(node, single=True)};" for name, node in results.items()
    ]
    return tuple(once), tuple(each)
