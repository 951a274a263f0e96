"""Walk an expression graph without recursion."""

from collections.abc import Callable, Container, Hashable, Iterable, Iterator
from typing import TypeVar

T = TypeVar("T", bound=Hashable)


def bottom_up(
    roots: Iterable[T], children: Callable[[T], Iterable[T]], skip: Container[T] = ()
) -> Iterator[T]:
    """Yield each distinct node once, after its children. Nodes in `skip` are not entered."""
    seen: set[T] = set()
    for root in roots:
        if root in seen or root in skip:
            continue
        seen.add(root)
        stack = [(root, iter(children(root)))]
        while stack:
            node, remaining = stack[-1]
            for child in remaining:
                if child not in seen and child not in skip:
                    seen.add(child)
                    stack.append((child, iter(children(child))))
                    break
            else:
                stack.pop()
                yield node
