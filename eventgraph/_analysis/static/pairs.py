"""The static pass: the pairs of events that conflict, and whose notices can tie."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

from ..._model import nodes as n
from ..._model.graph import event_graph
from ..._model.program import Instance
from .access import Access, Accesses, Conflicts
from .coincidence import Coincidence
from .delays import Delays

Pair = tuple[str, str]
"""Two events in alphabetical order, or one event twice."""


def pair(a: str, b: str) -> Pair:
    return (a, b) if a <= b else (b, a)


class Statics:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.program = instance.program
        self.graph = event_graph(self.program)
        self.delays = Delays(instance)
        self.access = Accesses(self.program, self.delays)
        self._partners = Coincidence(self.graph, self.program, self.delays, self.access).partners
        self._priorities = {edge: self.delays.priority(edge) for edge in self._partners}
        self._bursts: dict[tuple[str, float | None], Access] = {}

    @cached_property
    def candidates(self) -> dict[Pair, tuple[n.Schedule, n.Schedule]]:
        """Each pair whose order may matter, with two edges that could tie it."""
        edges, numbers = self.program.edges, self.program.edge_numbers
        by_priority: dict[float | None, int] = defaultdict(int)
        by_kind: dict[tuple[str, float | None], int] = defaultdict(int)
        for edge, priority in self._priorities.items():
            by_priority[priority] |= 1 << numbers[edge]
            by_kind[edge.target, priority] |= 1 << numbers[edge]
        kinds = {
            edge: (edge.target, p) for edge, p in self._priorities.items() if self._partners[edge]
        }
        conflicts = Conflicts((by_kind[kind], self._burst(*kind)) for kind in set(kinds.values()))
        found: dict[Pair, tuple[n.Schedule, n.Schedule]] = {}
        for edge, (_, priority) in kinds.items():
            partners = self._partners[edge] >> numbers[edge] << numbers[edge]
            partners &= conflicts.of(self._burst(edge.target, priority))
            partners &= ~self._at_other_times.get(edge, 0)
            partners &= -1 if priority is None else by_priority[priority] | by_priority[None]
            while partners:
                other = edges[partners.bit_length() - 1]
                assert isinstance(other, n.Schedule)
                partners &= ~by_kind[other.target, self._priorities[other]]
                if edge.target != other.target or not self._commutes_with_itself(edge):
                    found.setdefault(pair(edge.target, other.target), (edge, other))
        return found

    def can_tie(self, edge: n.Schedule) -> bool:
        return bool(self._partners.get(edge))

    def near(self, a: int, b: int) -> bool:
        """Say whether notices of two numbered edges are meant to coincide, and would conflict."""
        first, second = self.program.edges[a], self.program.edges[b]
        assert isinstance(first, n.Schedule)
        conflict = self._burst(first.target, None).conflicts(self._burst(second.target, None))
        return conflict and bool(self._partners.get(first, 0) >> b & 1)

    def _commutes_with_itself(self, edge: n.Schedule) -> bool:
        """Without arguments, two notices of an event cannot even be told apart."""
        alone = edge.target in self.access.alone and not any(
            self._urgent(edge.target, self._priorities[edge])
        )
        return alone or not edge.args or edge.target in self._ranked_by_argument

    @cached_property
    def _ranked_by_argument(self) -> set[str]:
        """The events whose priority tells their argument, as `priority -i` does. So two notices
        that tie are alike."""
        forms: dict[str, set[tuple[float, float] | None]] = defaultdict(set)
        for edge in self._partners:
            by_argument = edge.priority and len(edge.args) == 1
            forms[edge.target].add(self._line(edge.priority, edge.args[0]) if by_argument else None)
        return {name for name, (form, *others) in forms.items() if not others and form and form[0]}

    def _line(self, expr: n.Expr | None, x: n.Expr) -> tuple[float, float] | None:
        """Return the slope and the offset of an expression that is linear in a local."""
        match expr:
            case n.Local() if isinstance(x, n.Local) and expr.key == x.key:
                return 1, 0
            case n.Convert():
                return self._line(expr.operand, x)
            case n.Negate() if inner := self._line(expr.operand, x):
                return -inner[0], -inner[1]
            case n.Arithmetic(op="+" | "-"):
                a, b, sign = self._line(expr.left, x), self._line(expr.right, x), int(f"{expr.op}1")
                return a and b and (a[0] + sign * b[0], a[1] + sign * b[1])
        return (0, value) if expr and (value := self.delays.constant(expr)) is not None else None

    @cached_property
    def _at_other_times(self) -> dict[n.Edge, int]:
        """For each edge of `Run` with a constant delay, those of its edges that have another."""
        program, by_time = self.program, defaultdict[float, int](int)
        if program.has_resolution or self.graph.in_degree("Run"):
            return {}
        times = {
            edge: time
            for edge in program.events["Run"].edges
            if isinstance(edge, n.Schedule)
            if (time := self.delays.constant(edge.delay) if edge.delay else 0) is not None
        }
        for edge, time in times.items():
            by_time[time] |= 1 << program.edge_numbers[edge]
        every = sum(by_time.values())
        return {edge: every & ~by_time[time] for edge, time in times.items()}

    def _burst(self, event: str, priority: float | None) -> Access:
        """Return the access of an event and of what it makes run before its ties get a turn."""
        if (event, priority) not in self._bursts:
            access, names = Access(), [event]
            seen = {event}
            for name in names:
                access |= self.access.events[name]
                fresh = set(self._urgent(name, priority)) - seen
                names += fresh
                seen |= fresh
            self._bursts[event, priority] = access
        return self._bursts[event, priority]

    def _urgent(self, event: str, above: float | None) -> Iterator[str]:
        for edge in self.program.events[event].edges:
            if isinstance(edge, n.Schedule) and self.delays.of(edge).zero:
                priority = self._priorities[edge]
                if priority is None or above is None or priority > above:
                    yield edge.target
