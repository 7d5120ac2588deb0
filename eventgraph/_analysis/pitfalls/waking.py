"""`when` conditions that wait for a time, at which nothing tests them."""

from collections.abc import Iterator

from ..._diagnostics.catalogue import pitfalls as say
from ..._diagnostics.diagnostic import Diagnostic
from ..._model import nodes as n
from ..._model.effects import effects, reach
from ..._syntax.tree import Node, children
from .flow import Text


def unwoken(text: Text) -> Iterator[Diagnostic]:
    """A deadline, such as `clock < closing`, needs no waking. Nor does a time that has an event."""
    for event in text.program.event_list:
        for test, bound in _awaited(event.when, True) if event.when else ():
            if not _has_alarm(text, bound):
                yield say.NOTHING_WAKES.at(test.span, name=event.name)
                break


def _awaited(node: Node, holds: bool) -> Iterator[tuple[n.Compare, n.Expr]]:
    """Yield the tests that time alone can bring about, with what the clock is compared with."""
    if isinstance(node, n.Compare):
        for op, left, right in zip(node.ops, node.operands, node.operands[1:], strict=False):
            for timed, bound, rising in ((left, right, ">"), (right, left, "<")):
                lapses = _rises(timed) and op[0] in "<>" and (op[0] == rising) != holds
                if _reads_clock(timed) and not lapses:
                    yield node, bound
    elif isinstance(node, n.Invoke):
        yield from _awaited(node.function.body, holds)
    else:
        for child in children(node):
            yield from _awaited(child, holds != isinstance(node, n.Not))


def _reads_clock(expr: n.Expr) -> bool:
    return any(
        isinstance(part, n.Clock)
        or (isinstance(part, n.TimeStatistic) and part.attribute == "area")
        for part in reach(expr)
    )


def _rises(expr: n.Expr) -> bool:
    if isinstance(expr, n.Arithmetic) and expr.op in "+-" and not _reads_clock(expr.right):
        return _rises(expr.left)
    return isinstance(expr, n.Clock)


def _has_alarm(text: Text, bound: n.Expr) -> bool:
    time, reads = text.constant(bound), effects(bound).reads
    for edge in text.schedules:
        target = text.program.events[edge.target]
        if edge.delay and time is not None and text.constant(edge.delay) == time:
            return True
        if edge.delay and not (target.body.statements or target.edges):
            return True  # it is there only to wake something
        if edge.delay and _reads_clock(edge.delay) and reads & effects(edge.delay).reads:
            return True
    return False
