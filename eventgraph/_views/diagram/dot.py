"""Writes the event graph in Graphviz's DOT language.

Events have the ids `event-N` and edges `edge-N`, by their numbers in the program, so that the
report's player can find them in the SVG.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import networkx as nx
from graphviz import Digraph, escape

from ..._analysis.findings import Tie
from ..._analysis.static.enabling import enabling
from ..._diagnostics.diagnostic import width
from ..._lowering.outline import Outline, owner_of
from ..._model import nodes as n
from ..._model.program import Instance, Program
from ..check_text import headline, largest_effect
from . import labels

_INK, _FONT = "#20242a", "Arial,Helvetica,sans-serif"
_VERDICTS = {"breaks": "#c62828", "matters": "#d9730d", "ordered": "#1f6fb2", "possible": "#8a63b8"}
_MOST_TIES = 12
_INCHES_PER_LETTER = 0.083
_LARGE = 150  # edges; beyond them, Graphviz is told to settle for a rougher layout


def dot(
    graph: nx.MultiDiGraph[str], instance: Instance, compact: bool, ties: Sequence[Tie] | None
) -> str:
    """`ties` is None if they were not looked for."""
    program = instance.program
    drawing = Digraph(escape(labels.printable(program.name)))
    drawing.attr(rankdir="LR", newrank="true", pad="0.12", fontname=_FONT)
    drawing.attr(nodesep="0.3" if compact else "0.16", ranksep=f"{_room(graph, compact):.2f}")
    if program.outline:  # a process reads from the top down, like its text
        drawing.attr(rankdir="TB", nodesep="0.3", ranksep="0.3")
    if len(program.edges) > _LARGE:
        drawing.attr(nslimit="2", mclimit="0.2")
    drawing.attr("node", fontname=_FONT, fontsize="11", color=_INK, fontcolor=_INK)
    drawing.attr("edge", fontname=_FONT, fontsize="10", color=_INK, fontcolor=_INK, arrowsize="0.8")
    gravest_last = [tie for tie in reversed(ties or ()) if tie.verdict in _VERDICTS]
    _events(drawing, graph, program.outline, compact, gravest_last)
    dotted = enabling(instance)
    flow: nx.DiGraph[str] = nx.DiGraph([*graph.edges(), *dotted, ("Run", "Run")])
    depth = dict.fromkeys(graph, 0) | nx.single_source_shortest_path_length(flow, "Run")
    _edges(drawing, graph, program, depth, compact, gravest_last)
    _dotted(drawing, dotted, program, depth)
    if ties is not None:
        drawing.attr(label=labels.caption(_findings(ties)), fontsize="10", labeljust="l")
    return str(drawing.source)


def _room(graph: nx.MultiDiGraph[str], compact: bool) -> float:
    """Return the inches between columns. Many edges at one event need room to fan out."""
    busiest = max(len([e for e in graph.edges(name) if e[1] != name]) for name in graph)
    return 0.6 if compact else min(0.35 + 0.25 * max(busiest - 3, 0), 1.3)


def _events(
    drawing: Digraph,
    graph: nx.MultiDiGraph[str],
    outline: Outline | None,
    compact: bool,
    ties: Sequence[Tie],
) -> None:
    colours = {_vertex(name): _VERDICTS[tie.verdict] for tie in ties for name in tie.events}
    steps = {name: each for name, each in (outline.steps if outline else {}).items() if ":" in name}
    names = {
        name: labels.name_lines(name, () if compact else data["parameters"])
        for name, data in graph.nodes(data=True)
        if name not in steps
    }
    longest = max(width(line) for lines in names.values() for line in lines)
    diameter = min(max(0.7, 0.2 + _INCHES_PER_LETTER * longest), 1.2)
    drawing.attr("node", shape="circle", width=f"{diameter:.2f}", margin="0.02")
    boxes = {
        name: _box(name, each.number)
        for name, each in (outline.processes if outline else {}).items()
    }
    # Graphviz breaks cycles from the first node on, so that is where the picture starts.
    for number, name in sorted(enumerate(graph), key=lambda each: each[1] != "Run"):
        event: n.Event = graph.nodes[name]["_event"]
        look = {"style": "filled", "fillcolor": "#eef3ef" if event.when else "white"}
        if name == "Run":
            look |= {"shape": "doublecircle", "width": "0.55"}
        if name in steps:
            look |= {"shape": "ellipse", "width": "0.6", "height": "0.3", "fontsize": "10"}
        if name in colours:
            look |= {"color": colours[name], "penwidth": "2.2"}
        title = labels.name(labels.step_lines(steps[name]) if name in steps else names[name])
        # The text is a node of its own, so that edges go round it. The cluster keeps other nodes
        # from coming between the two, and the hidden edge keeps the text beneath, or beside it.
        with boxes.get(owner_of(name), drawing).subgraph(name=f"cluster_{number}") as cluster:
            cluster.attr(peripheries="0", margin="3", **{"label": "", "style": ""} if boxes else {})
            cluster.node(node := _id(name), title, id=f"event-{number}", **look)
            if not compact and (text := labels.beneath(event)):
                with cluster.subgraph() as column:
                    column.attr(rank="same")
                    column.node(f"{node} does", text, shape="plain", fontsize="9.5")
                    ends = (node, f"{node} does") if outline else (f"{node} does", node)
                    column.edge(*ends, style="invis", minlen="0", weight="100")
    for box in boxes.values():
        drawing.subgraph(box)


def _box(process: str, number: int) -> Digraph:
    box = Digraph(f"cluster_process_{number}")
    box.attr(label=labels.name([f"process {process}"]), labeljust="l", fontsize="10", margin="10")
    box.attr(style="rounded,filled", fillcolor="#f7f8fa", color="#b4bac4", fontcolor=labels.FAINT)
    return box


def _id(name: str) -> str:
    """To Graphviz, a colon starts the name of a port."""
    return name.replace(":", " line ")


def _vertex(event: str) -> str:
    """The notice that ends a `within` is drawn as the step that gives up."""
    return event.replace(".within", ".else")


def _edges(
    drawing: Digraph,
    graph: nx.MultiDiGraph[str],
    program: Program,
    depth: Mapping[str, int],
    compact: bool,
    ties: Sequence[Tie],
) -> None:
    colours = {
        (line, _vertex(target)): _VERDICTS[tie.verdict]
        for tie in ties
        for line, _ in tie._edges
        for target in tie.events
    }
    loops = {name: iter(labels.on_loops([*graph[name].get(name, {}).values()])) for name in graph}
    for source, target, data in graph.edges(data=True):
        look = {"id": f"edge-{program.edge_numbers[data['_edge']]}"}
        if depth[source] < depth[target] and graph.has_edge(target, source):
            look["weight"] = "3"  # the way there is kept straight, and the way back bends
        if data["kind"] == "cancel":
            look["style"] = "dashed"
            look |= (
                {"constraint": "false"} if ":" in target and _leads(graph, target, source) else {}
            )
        elif colour := colours.get((data["line"], target)):
            look |= {"color": colour, "penwidth": "1.8"}
        label = next(loops[source]) if source == target else labels.on_edge(data)
        drawing.edge(_id(source), _id(target), None if compact else label, **look)


def _leads(graph: nx.MultiDiGraph[str], start: str, end: str) -> bool:
    """An `interrupt` that closes a circle should not pull its handler above the rest."""
    return nx.has_path(graph, start, end)


def _dotted(
    drawing: Digraph, lines: list[tuple[str, str]], program: Program, depth: Mapping[str, int]
) -> None:
    """Draw the dotted lines. Only those that lead away from `Run` have a say in the layout."""
    numbers = program.event_numbers
    for source, target in lines:
        look = {"style": "dotted", "arrowhead": "empty", "color": labels.CONDITION}
        if depth[source] > depth[target]:
            # Without a label, it would share its path with the edge that runs the other way.
            look |= {"constraint": "false", "label": " "}
        key = f"enables-{numbers[source]}-{numbers[target]}"
        drawing.edge(_id(source), _id(target), id=key, penwidth="1.3", **look)


def _findings(ties: Sequence[Tie]) -> list[tuple[str, str]]:
    lines = [
        (text, _VERDICTS.get(tie.verdict, labels.FAINT))
        for tie in ties[:_MOST_TIES]
        for text in (f"{tie.verdict}: {headline(tie)}", largest_effect(tie))
        if text
    ]
    lines += [(f"… and {len(ties) - _MOST_TIES:,} more", labels.FAINT)] * (len(ties) > _MOST_TIES)
    return lines or [("No conflicting ties were found.", labels.FAINT)]
