"""Finds an executed event in the diagram, which shows a process more simply than it is run."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from ..._model import nodes as n
from ..._model.program import Program


class Marks:
    def __init__(self, run: Program, drawn: Program) -> None:
        self._run, self._drawn = run, drawn
        self._leaving: dict[str, list[n.Edge]] = defaultdict(list)
        for edge in drawn.edges:
            self._leaving[edge.source].append(edge)

    def event(self, number: int) -> int:
        return self._drawn.event_numbers.get(self._run.event_list[number].name, -1)

    def edges(self, event: int, taken: Iterable[int], parked_at: int | None) -> list[int]:
        """A step goes straight through a request that is met at once, and so past its vertex."""
        if not ((outline := self._run.outline) and (sketched := self._drawn.outline)):
            return list(taken)
        wanted = {
            (edge.span.start, edge.target) for edge in map(self._run.edges.__getitem__, taken)
        }
        parked = outline.points[parked_at].name if parked_at is not None else None
        ways: dict[str, list[n.Edge]] = {self._run.event_list[event].name: []}
        found: list[n.Edge] = []
        for source in (reached := list(ways)):
            for edge in self._leaving[source]:
                if edge.target == parked or (edge.span.start, edge.target) in wanted:
                    found += (*ways[source], edge)
                    wanted.discard((edge.span.start, edge.target))
                    parked = None if edge.target == parked else parked
                point = sketched.steps.get(edge.target)
                if (
                    point
                    and point.kind in ("request", "until", "join", "loop")
                    and edge.target not in ways
                ):
                    ways[edge.target] = [*ways[source], edge]
                    reached.append(edge.target)
        return [self._drawn.edge_numbers[each] for each in dict.fromkeys(found)]
