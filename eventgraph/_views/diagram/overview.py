"""The compact diagram of a model with parts: each part is one vertex, unless it holds others."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import networkx as nx
from graphviz import Digraph

from ..._lowering.composition import is_run
from ..._lowering.outline import owner_of
from ..._model.program import Program
from . import labels
from .boxes import Boxes

_LOOKS = {
    "schedule": {},
    "cancel": {"style": "dashed"},
    "enable": {"style": "dotted", "arrowhead": "empty", "color": labels.CONDITION},
}


def overview(
    drawing: Digraph,
    graph: nx.MultiDiGraph[str],
    program: Program,
    dotted: Iterable[tuple[str, str]],
    colours: Mapping[str, str],
) -> None:
    """`colours` are those of the events that tie."""
    boxes, parts = Boxes(program, drawing), program.parts.composition.parts
    holders = {part.parent for part in parts.values()}

    def vertex(event: str) -> str:
        part = boxes.part_of(event)
        return part.name if part and part not in holders else owner_of(event)

    links: dict[tuple[str, str, str], None] = {}
    for source, target, data in graph.edges(data=True):
        is_heard = any(map(labels.is_listener, data["calls"]))
        is_inner = vertex(source) == vertex(target) and (
            ":" in source + target or vertex(source) in parts
        )
        if (is_heard or not is_inner) and not (
            source == "Run" and is_run(target) and target != source
        ):
            links[vertex(source), vertex(target), data["kind"]] = None
    for ends in (tuple(map(vertex, each)) for each in dotted):
        if ends[0] != ends[1] and (*ends, "schedule") not in links:
            links[ends[0], ends[1], "enable"] = None
    linked = {name for link in links for name in link[:2]}
    marks = {vertex(event): {"color": each, "penwidth": "2.2"} for event, each in colours.items()}
    for name in sorted(dict.fromkeys(map(vertex, graph)), key=lambda each: each != "Run"):
        if name not in parts and (name in linked or not is_run(name)):
            look = {"shape": "doublecircle" if name == "Run" else "ellipse", "style": "filled"}
            look |= {"fillcolor": "white", "width": "0.5", "margin": "0.04"} | marks.get(name, {})
            title = labels.name(labels.name_lines(boxes.own_name(name), ()))
            boxes.of_part(boxes.part_of(name)).node(name, title, **look)
    for part in (each for each in parts.values() if each not in holders):
        boxes.of_part(part.parent).node(part.name, **boxes.vertex(part) | marks.get(part.name, {}))
    boxes.close()
    for source, target, kind in links:
        drawing.edge(source, target, **_LOOKS[kind])
