"""The event graph, as networkx holds it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from . import nodes as n
from .paths import in_words
from .program import Program

if TYPE_CHECKING:
    from networkx import MultiDiGraph


def event_graph(program: Program) -> MultiDiGraph[str]:
    """Return a node for each event, and an edge for each edge, keyed by its written position.

    Attributes are the model's own text, or None where it has no such clause. An edge's
    condition and loops include those round it. `_event` and `_edge` hold the typed nodes.
    """
    from networkx import MultiDiGraph  # slow to import, and a plain run does without it

    graph: MultiDiGraph[str] = MultiDiGraph(name=program.name)
    for event in program.events.values():
        graph.add_node(
            event.name,
            parameters=tuple(each.name for each in event.parameters if not each.span.is_made),
            when=_text(event.when),
            priority=event.priority_span.text if event.priority_span else None,
            statements=_statements(event.body),
            line=event.span.line,
            _event=event,
        )
    for edge in program.edges:
        schedules = isinstance(edge, n.Schedule)
        graph.add_edge(
            edge.source,
            edge.target,
            key=edge.position,
            kind="schedule" if schedules else "cancel",
            condition=in_words("and", [*zip(edge.path.tests, edge.path.words, strict=True)])
            or None,
            delay=_text(edge.delay) or None if isinstance(edge, n.Schedule) else None,
            priority=_text(edge.priority) if isinstance(edge, n.Schedule) else None,
            args=_arguments(edge, program.events[edge.target]),
            loops=tuple(map(_head, edge.path.loops)),
            calls=edge.path.calls,
            all=isinstance(edge, n.Cancel) and edge.every,
            line=edge.span.line,
            _edge=edge,
        )
    return graph


def _text(expr: n.Expr | None) -> str | None:
    return expr.span.text if expr else None


def _head(loop: n.Loop | n.Expr) -> str:
    return loop.span.text if isinstance(loop, n.Loop) else f"while {loop.span.text}"


def written(block: n.Block) -> list[n.Statement]:
    """Return a block's statements as the modeller wrote them: a call is one, and no edge is."""
    found: list[n.Statement] = []
    for each in block.statements:
        if isinstance(each, n.Region) and not each.is_call:
            found += written(each.body)
        elif isinstance(each, n.Edge) or each.span.is_made:
            continue
        elif not (found and found[-1].span == each.span):
            found.append(each)
    return found


def _statements(block: n.Block) -> tuple[str, ...]:
    return tuple(statement.span.text for statement in written(block))


def _arguments(edge: n.Edge, target: n.Event) -> tuple[str, ...]:
    texts = tuple(arg.span.text for arg in edge.args if not arg.span.is_made)
    if isinstance(edge, n.Cancel) and texts:
        given = dict(zip(edge.matched, texts, strict=True))
        return tuple(given.get(position, "_") for position in range(len(target.parameters)))
    return texts
