"""The boxes of a diagram: one round each process, and one round each part or array of parts."""

from __future__ import annotations

from collections.abc import Mapping

from graphviz import Digraph

from ..._lowering.composition import PartOutline
from ..._lowering.outline import owner_of
from ..._model.program import Program
from . import labels

_EDGE, _FILLS = "#8793a5", ("#eef3fa", "#fbfcfe")
_MOST_REPEATS = 3


def folded(program: Program) -> dict[str, str]:
    """Where many parts repeat an earlier one, each is drawn as one vertex. Return for each of
    their events the one that stands for it."""
    composition = program.parts.composition
    parts, first = composition.parts.values(), _first_of_each(program)
    repeats = {p for p in parts if first[p.component] is not p} - {p.parent for p in parts}
    heads: dict[object, str] = {}
    owners = ((name, composition.owner(owner_of(name))) for name in program.events)
    is_large = len(repeats) > _MOST_REPEATS
    return {k: heads.setdefault(part, k) for k, part in owners if is_large and part in repeats}


def _first_of_each(program: Program) -> dict[str, PartOutline]:
    return {each.component: each for each in reversed(program.parts.composition.parts.values())}


class Boxes:
    def __init__(self, program: Program, drawing: Digraph) -> None:
        self._program, self._drawing = program, drawing
        self._parts = program.parts.composition.parts
        self._first = _first_of_each(program)
        self.folded = folded(program)
        self._boxes: dict[str, Digraph] = {}

    def part_of(self, event: str) -> PartOutline | None:
        return self._program.parts.composition.owner(owner_of(event))

    def own_name(self, event: str) -> str:
        """Return an event's name within its box."""
        return event.removeprefix(f"{part.name}.") if (part := self.part_of(event)) else event

    def is_repeat(self, event: str) -> bool:
        """Say whether an earlier part of the same component shows what this event does."""
        return bool((part := self.part_of(event)) and self._first[part.component] is not part)

    def around(self, event: str) -> Digraph:
        """Return that in which an event is drawn."""
        outline, name = self._program.outline, owner_of(event)
        if (part := self.part_of(event)) and event in self.folded:
            return self.of_part(part.parent, True)
        if not (outline and name in outline.processes):
            return self.of_part(self.part_of(event), True)
        if name not in self._boxes:
            self.of_part(self.part_of(event), True)
            box = self._boxes[name] = Digraph(f"cluster_process_{outline.processes[name].number}")
            title = labels.name([f"process {self.own_name(name)}"])
            box.attr(label=title, labeljust="l", fontsize="10", margin="10")
            look = {"fillcolor": "#f7f8fa", "color": "#b4bac4", "fontcolor": labels.FAINT}
            box.attr(style="rounded,filled", **look, **{"penwidth": "1"} if self._parts else {})
        return self._boxes[name]

    def of_part(self, part: PartOutline | None, tells_repeats: bool = False) -> Digraph:
        if not part:
            return self._drawing
        if part.name not in self._boxes:
            self.of_part(part.parent, tells_repeats)
            box = self._boxes[part.name] = Digraph(
                f"cluster_part_{[*self._parts].index(part.name)}"
            )
            box.attr(label=self._label(part, tells_repeats), labeljust="l", margin="10")
            box.attr(style="filled", **self._look(part), penwidth="2.4" if part.tables else "1")
        return self._boxes[part.name]

    def vertex(self, part: PartOutline, tells_repeats: bool = False) -> dict[str, str]:
        """Return the attributes of a part that is drawn without its events."""
        look = {"shape": "box3d" if part.tables else "box", "style": "filled", **self._look(part)}
        return look | {"label": self._label(part, tells_repeats), "margin": "0.14,0.1"}

    def _label(self, part: PartOutline, tells_repeats: bool) -> str:
        first = self._first[part.component]
        kind = part.component + f", like {first.name}" * (tells_repeats and first is not part)
        return labels.part(self._title(part), kind)

    def _title(self, part: PartOutline) -> str:
        """Write `cut`, `drill[3]`, or `station[2 to 5]` if the parts round it differ in that."""
        sizes = self._program.parts.sizes[part.name]
        ranges = (f"[{low:,}{f' to {high:,}' * (low != high)}]" for low, high in sizes)
        return part.name.rpartition(".")[2] + "".join(ranges)

    def _look(self, part: PartOutline) -> Mapping[str, str]:
        return {"fillcolor": _FILLS[part.name.count(".") % 2], "color": _EDGE}

    def close(self) -> None:
        """Put each box in the one round it. Those of processes keep their written order."""
        processes = self._program.outline.processes if self._program.outline else {}
        for name in (each for each in processes if each in self._boxes):
            self.of_part(self.part_of(name)).subgraph(self._boxes[name])
        for name in sorted(self._parts, key=lambda each: -each.count(".")):
            if name in self._boxes:
                self.of_part(self._parts[name].parent).subgraph(self._boxes[name])
