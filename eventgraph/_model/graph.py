"""The event graph, as networkx holds it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from . import nodes as n
from .program import Program

if TYPE_CHECKING:
    from networkx import MultiDiGraph


def event_graph(program: Program) -> MultiDiGraph[str]:
    """Return a node for each event, and an edge for each edge, keyed by its written position.

    Attributes are the model's own text, or None where it has no such clause. `_event` and `_edge`
    hold the typed nodes that the engines execute.
    """
    from networkx import MultiDiGraph  # slow to import, and a plain run does without it

    graph: MultiDiGraph[str] = MultiDiGraph(name=program.name)
    for event in program.events.values():
        graph.add_node(
            event.name,
            parameters=tuple(parameter.name for parameter in event.parameters),
            when=_text(event.when),
            priority=event.priority_span.text if event.priority_span else None,
            statements=tuple(statement.span.text for statement in event.body.statements),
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
            condition=_text(edge.condition),
            delay=_text(edge.delay) if isinstance(edge, n.Schedule) else None,
            priority=_text(edge.priority) if isinstance(edge, n.Schedule) else None,
            args=_arguments(edge, program.events[edge.target]),
            loops=tuple(loop.span.text for loop in edge.loops),
            all=isinstance(edge, n.Cancel) and edge.every,
            line=edge.span.line,
            _edge=edge,
        )
    return graph


def _text(expr: n.Expr | None) -> str | None:
    return expr.span.text if expr else None


def _arguments(edge: n.Edge, target: n.Event) -> tuple[str, ...]:
    texts = tuple(arg.span.text for arg in edge.args)
    if isinstance(edge, n.Cancel) and texts:
        given = dict(zip(edge.matched, texts, strict=True))
        return tuple(given.get(position, "_") for position in range(len(target.parameters)))
    return texts
