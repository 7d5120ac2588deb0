"""Writes the instructions for edges: what they put on the event list, and take off it."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from math import inf

from ..._model import nodes as n
from ..._model import times, types
from ..gauges import Gauge
from ..plan import on_grid
from ..randomness import bits
from .arithmetic import calculate, compare, is_known
from .code import Value, leaves
from .layout import literal_rank, may_hold
from .readings import event_statistic
from .runtime import kernel
from .runtime.census import Census
from .runtime.kernel import Held, Kernel
from .runtime.matches import Matches
from .runtime.ordering import EVENT_BITS
from .statements import Statements
from .translator import translate
from .values import Record, load, store


class Edges(Statements):
    def edge(self, edge: n.Edge) -> None:
        with ExitStack() as within:
            for loop in edge.loops:
                within.enter_context(self.loop(loop))
            if edge.condition:
                within.enter_context(self.code.when(self.tested(edge.condition)))
            args = tuple([self.value(arg) for arg in edge.args])
            if isinstance(edge, n.Schedule):
                self._schedule(edge, args)
            elif isinstance(edge, n.Cancel):
                self._cancel(edge, args)

    def _schedule(self, edge: n.Schedule, args: tuple[Value, ...]) -> None:
        code, due, rank = self.code, self.get("clock"), literal_rank(edge)
        if edge.delay and self.program.edge_numbers[edge] in self.program.decimal_edges:
            delay = self.value(edge.delay)
            self.require(">=", delay, calculate(code, "*", -times.ROUNDING, due))
            due = self.run(times.due_time, due, delay)
        elif edge.delay:
            self.require(">=", delay := self.value(edge.delay), 0.0)
            due = calculate(code, "+", now := due, delay)
            if self.program.has_resolution:
                grid = self.get("numerator"), self.get("denominator")
                exact, due = due, self.run(on_grid, due, now, *grid)
                self._gauge(edge, Gauge.rounded, delay, exact, due)
        if tuned := self.layout.tunable.get(self.program.edge_numbers[edge]):
            rank = load(code, code.word(tuned), types.FLOAT)
            self.require("==", rank, rank)
        elif rank is None and edge.priority:
            rank = calculate(code, "-", 0.0, self.value(edge.priority))
            self.require("==", rank, rank)
        number, level = self.program.event_numbers[edge.target], self._level(rank)
        if not (self.is_small or self._is_special(edge)):
            code.call("schedule", self._enter_plainly, (number, due, level, args))
            return
        with code.when(compare(code, "<", due, inf) if edge.delay else True):
            key = self._key(number, due, level)
            enter = partial(self._enter, number, key, args, edge)
            if self.layout.shape.holds and may_hold(self.program, edge):
                places = range(self.layout.shape.holds)
                free = [
                    partial(self.run, Kernel.can_hold, self.kernel, self._held(i)) for i in places
                ]
                hold = [partial(self._hold_back, i, edge.target, key, args) for i in places]
                code.choose(free, [*hold, enter])
            elif edge.delay and (seat := self.layout.seats.get(edge.target)):
                free = self.run(Kernel.can_sit, self.kernel, seat)
                sit = partial(store, code, code.word(seat.offset), key)
                code.choose([lambda: free], [sit, enter])
            else:
                enter()

    def _is_special(self, edge: n.Schedule) -> bool:
        """Other edges can all call one function, which keeps a large model's code short."""
        layout, number = self.layout, self.program.event_numbers[edge.target]
        is_kept_apart = edge.target in layout.seats or may_hold(self.program, edge)
        return layout.shape.surveys or is_kept_apart or bool(layout.patterns[number])

    def _enter_plainly(self, number: Value, due: Value, level: Value, args: Value) -> None:
        with self.code.when(compare(self.code, "<", due, inf)):
            self._enter(number, self._key(number, due, level), args)

    def _level(self, rank: Value) -> Value:
        """Return the level of a priority; or its rank, if each notice carries its own."""
        return self.layout.ranks.index(rank) if self.layout.ranks else rank

    def _key(self, number: Value, due: Value, level: Value) -> tuple[Value, ...]:
        """Count a new notice of an event, and return what it is sorted by."""
        code, ranks = self.code, self.layout.ranks
        order = self.run(Kernel.next_order, self.kernel, self.layout.shape, level if ranks else 0)
        self.add_to_word(calculate(code, "+", self.layout.entered, number), 1)
        if self.layout.shape.surveys:
            pending = event_statistic(self, self.program.event_list[number].name, "pending")
            translate(code, Census.pending, self.get("census"), number, pending)
        time = translate(code, bits, due)
        return (time, order) if ranks else (time, self.run(kernel.sortable, level), order)

    def _held(self, place: int) -> Value:
        return self.get("second" if place else "held")

    def _hold_back(self, place: int, event: str, key: tuple[Value, ...], args: Value) -> None:
        number, shape = self.program.event_numbers[event], self.layout.shape
        self.run(Held.keep, self._held(place), shape, number, key, bool(leaves(args)))
        at = self.layout.arguments + place * shape.arguments
        store(self.code, self.code.word(at), leaves(args))

    def _enter(
        self, number: Value, key: tuple[Value, ...], args: Value, edge: n.Edge | None = None
    ) -> None:
        """An event whose number is not known when compiling must not be one that is cancelled."""
        code, shape, slot = self.code, self.layout.shape, 0
        is_sought = is_known(number) and bool(self.layout.patterns[number])
        if leaves(args) or is_sought:
            slot = self.run(Kernel.store_notice, self.kernel, shape, key, args, is_sought)
        if is_sought:
            self._with_matches(Matches.add, number, slot)
        if shape.surveys and edge:
            number |= self.program.edge_numbers[edge] + 1 << EVENT_BITS
        last = calculate(code, "|", calculate(code, "<<", number, 32), slot)
        self.run(Kernel.push, self.kernel, shape, (*key, last))

    def _cancel(self, edge: n.Cancel, args: tuple[Value, ...]) -> None:
        code, shape, number = self.code, self.layout.shape, self.program.event_numbers[edge.target]
        sought = self.sought(edge.target, edge.matched, args)
        for leaf in leaves(args)[:1]:
            self.note_index(leaf)
        self._gauge(edge, Gauge.sought, event_statistic(self, edge.target, "pending"))
        with code.loop() as go_on_if:
            slot = self.run(Matches.first, *sought)
            go_on_if(compare(code, "!=", slot, 0))
            self._with_matches(Matches.remove, number, slot)
            self.add_to_word(self.layout.entered + number, -1)
            self.run(Kernel.cancel, self.kernel, shape, slot)
            self._gauge(edge, Gauge.found, 1)
            self.note_test(True)
            go_on_if(edge.every)

    def _gauge(self, edge: n.Edge, method: Callable[..., None], *args: Value) -> None:
        if edge in self.program.gauged:
            gauge = self.record(Gauge, self.layout.gauges, self.program.gauged[edge])
            translate(self.code, method, gauge, *args)

    def _with_matches(self, method: Callable[..., None], event: int, slot: Value) -> None:
        for pattern in self.layout.patterns[event].values():
            matches = Record(Matches, self.layout.matches[pattern])
            self.run(method, matches, self.get("pool"), self.layout.shape, pattern, slot)
