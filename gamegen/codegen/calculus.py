"""Sparse symbolic differentiation of a graph, in forward and reverse mode.

Functions with kinks or jumps are differentiated piece by piece. A branch that is not taken
contributes exactly zero, even where its own derivative is NaN or infinite.
"""

import math
from collections import defaultdict
from collections.abc import Sequence

from ..model.traversal import bottom_up
from .graph import CONDITIONS, Graph, Node

Gradient = dict[int, Node]
"""The derivatives that are not identically zero, by the index of the variable."""

_PIECEWISE_CONSTANT = CONDITIONS | {"floor", "ceil", "rint", "lookup"}


class Calculus:
    """Derivatives with respect to `variables`, sharing work between all that are asked for."""

    def __init__(self, graph: Graph, variables: Sequence[Node]) -> None:
        self._graph = graph
        self._variables = variables
        self._gradients: dict[Node, Gradient] = {x: {i: graph.one} for i, x in enumerate(variables)}

    @classmethod
    def along(cls, graph: Graph, inputs: Sequence[Node], rates: Sequence[Node]) -> "Calculus":
        """Derivatives in one variable, with which the `inputs` move at these `rates`."""
        calculus = cls(graph, ())
        calculus._gradients = {x: {0: rate} for x, rate in zip(inputs, rates, strict=True)}
        return calculus

    def gradient(self, root: Node) -> Gradient:
        """Forward mode."""
        for node in bottom_up([root], differentiable_operands, skip=self._gradients):
            self._gradients[node] = self._push_forward(node)
        return self._gradients[root]

    def weighted_gradient(self, roots: Sequence[Node], weights: Sequence[Node]) -> Gradient:
        """Reverse mode: the gradient of the sum of weights[i] * roots[i].

        Each term of a node's adjoint comes with the condition under which it counts. The condition
        is applied only where it is narrower than the node's own, which is after every factor that
        belongs to the branch alone, so it discards their NaNs too.
        """
        g = self._graph
        terms: defaultdict[Node, list[tuple[Node, Node]]] = defaultdict(list)
        nodes = list(bottom_up(roots, differentiable_operands, set(self._variables)))
        varying = set(self._variables)
        for node in nodes:
            if not varying.isdisjoint(differentiable_operands(node)):
                varying.add(node)
        for root, weight in zip(roots, weights, strict=True):
            if root in varying:
                terms[root].append((g.true, weight))

        def total(node: Node, where: Node) -> Node:
            return g.sum([x if c is where else g.select(c, x, g.zero) for c, x in terms[node]])

        for node in reversed(nodes):
            if not terms[node]:
                continue
            active = terms[node][0][0]
            for condition, _ in terms[node][1:]:
                active = g.either(active, condition)
            adjoint = total(node, active)
            for position, operand in enumerate(differentiable_operands(node)):
                if operand not in varying:
                    continue
                if node.op == "select":
                    taken = node.operands[0] if position == 1 else g.opposite(node.operands[0])
                    terms[operand].append((g.both(active, taken), adjoint))
                else:
                    terms[operand].append((active, g.multiply(partial(g, node, position), adjoint)))
        totals = {i: total(x, g.true) for i, x in enumerate(self._variables)}
        return {i: x for i, x in totals.items() if x is not g.zero}

    def _varying_operands(self, node: Node) -> list[tuple[int, Node]]:
        operands = differentiable_operands(node)
        return [(position, x) for position, x in enumerate(operands) if self._gradients[x]]

    def _push_forward(self, node: Node) -> Gradient:
        g = self._graph
        result: Gradient = {}
        if node.op == "select":
            condition, a, b = node.operands
            da, db = self._gradients[a], self._gradients[b]
            for i in da | db:
                result[i] = g.select(condition, da.get(i, g.zero), db.get(i, g.zero))
        else:
            for position, operand in self._varying_operands(node):
                factor = partial(g, node, position)
                for i, derivative in self._gradients[operand].items():
                    result[i] = g.add(result.get(i, g.zero), self._times(factor, derivative))
        return {i: x for i, x in result.items() if x is not g.zero}

    def _times(self, factor: Node, derivative: Node) -> Node:
        """The product, keeping a branch's exact zero: sqrt(Max(x, 0)) is flat, not NaN, at -1."""
        g = self._graph
        if derivative.op == "negate":
            return g.negate(self._times(factor, derivative.operands[0]))
        if derivative.op == "select" and g.zero in derivative.operands:
            condition, a, b = derivative.operands
            return g.select(condition, self._times(factor, a), self._times(factor, b))
        return g.multiply(factor, derivative)


def differentiable_operands(node: Node) -> tuple[Node, ...]:
    if node.op in _PIECEWISE_CONSTANT:
        return ()
    return node.operands[:1] if node.op == "power" else node.operands


def partial(g: Graph, node: Node, position: int) -> Node:
    """The derivative of `node` with respect to its operand at `position`."""
    a, b = node.operands[0], node.operands[-1]
    match node.op, position:
        case ("add" | "copy", _) | ("subtract" | "fmod", 0):
            return g.one
        case "negate" | "subtract", _:
            return g.constant(-1)
        case "multiply", _:
            return node.operands[1 - position]
        case "power", _:
            return g.scale(node.value, g.power(a, g.constant(node.value - 1)))
        case "pow", 0:
            slope = g.multiply(b, g.power(a, g.subtract(b, g.one)))
            if g.value_of(b) is not None:
                return slope
            # a^0 is flat even at a = 0, where the formula gives 0 * infinity.
            return g.select(g.node("equal", b, g.zero), g.zero, slope) if b.uniform else slope
        case "pow", 1:
            return g.multiply(node, g.node("log", a))
        case "fmod", 1:
            return g.node("rint", g.multiply(g.subtract(node, a), g.reciprocal(b)))
        case "atan2", _:
            inverse = g.reciprocal(g.add(g.square(a), g.square(b)))
            return g.multiply(g.negate(a) if position else b, inverse)
    return _slope(g, node, a)


def _slope(g: Graph, y: Node, x: Node) -> Node:
    """dy/dx for a function of one argument."""

    def inverse_root(a: Node) -> Node:
        return g.power(a, g.constant(-0.5))

    match y.op:
        case "reciprocal":
            return g.negate(g.power(x, g.constant(-2)))
        case "fabs":
            return g.sign(x)
        case "exp":
            return y
        case "log":
            return g.reciprocal(x)
        case "sin":
            return g.node("cos", x)
        case "cos":
            return g.negate(g.node("sin", x))
        case "tan":
            return g.add(g.one, g.square(y))
        case "asin" | "acos":
            slope = inverse_root(g.subtract(g.one, g.square(x)))
            return slope if y.op == "asin" else g.negate(slope)
        case "atan":
            return g.reciprocal(g.add(g.one, g.square(x)))
        case "sinh":
            return g.node("cosh", x)
        case "cosh":
            return g.node("sinh", x)
        case "tanh":
            return g.subtract(g.one, g.square(y))
        case "asinh":
            return inverse_root(g.add(g.square(x), g.one))
        case "acosh":
            return inverse_root(g.subtract(g.square(x), g.one))
        case "atanh":
            return g.reciprocal(g.subtract(g.one, g.square(x)))
        case "erf" | "erfc":
            slope = g.scale(2 / math.sqrt(math.pi), g.node("exp", g.negate(g.square(x))))
            return slope if y.op == "erf" else g.negate(slope)
    raise ValueError(f"no derivative is known for {y.op}")
