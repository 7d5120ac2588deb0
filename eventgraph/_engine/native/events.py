"""Writes a function for each event, with its edges and rules, and the loop that calls them."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from math import inf

from ..._model import nodes as n
from ..._model import types
from ..._model.effects import Watchlist
from ..._syntax.tree import walk
from ..gauges import Gauge
from ..plan import on_grid
from ..randomness import bits
from .arithmetic import calculate, compare
from .code import Value, leaves, llvm
from .intrinsics import intrinsic
from .layout import literal_rank, may_hold
from .readings import event_statistic
from .runtime import kernel
from .runtime.census import Census
from .runtime.heap import Heap
from .runtime.kernel import NONE, Kernel
from .runtime.matches import Matches
from .runtime.ordering import EVENT_BITS
from .runtime.pool import Pool
from .statements import Statements
from .translator import translate
from .values import Record, load, store, width


class Events(Statements):
    """The kernel knows an instance as its `model`, and calls the intrinsics at the end."""

    def main(self) -> Value:
        """Write the entry point. On its first call it puts `Run` on the event list."""
        code, shape = self.code, self.layout.shape
        self._watchlist = Watchlist(self.program.rules)
        with code.when(compare(code, "==", self.get("serial"), 0)):
            self.kernel.set(code, "held", NONE)
            self.run(Heap.grow, self.get("heap"), shape)
            self.run(Pool.grow, self.get("pool"), shape)
            self._enter("Run", self._key("Run", llvm(0.0), 0.0), ())
        return translate(code, Kernel.run, self.kernel, shape, self, self.layout.arguments)

    def _event(self, event: n.Event) -> Value:
        code, number, offset = (
            self.code,
            self.program.event_numbers[event.name],
            self.layout.arguments,
        )
        self.begin_event()
        self.run(Kernel.begin_event, self.kernel)
        self.add_to_word(self.layout.counts + number, 1)
        for parameter in event.parameters:
            self.set_local(parameter, load(code, code.word(offset), parameter.type))
            offset += width(parameter.type)
        self.block(event.body)
        for edge in event.edges:
            self._edge(edge)
        stop = self.end_event(any(isinstance(part, n.Loop | n.While) for part in walk(event)))
        for position in self._watchlist.after(event):
            stop = code.ir.or_(
                stop, code.call(("rule", position), partial(self._rule, position), ())
            )
        return stop

    def _rule(self, position: int) -> Value:
        """Update a track, or test an invariant or a stop condition. Return whether to stop."""
        code, tracks = self.code, list(self.program.tracks)
        value = self._unwatched(self.program.rules[position])
        if position < len(tracks):
            cell = code.word(self.layout.cells[tracks[position]])
            self.hold(tracks[position], 0, load(code, cell, types.FLOAT))
            store(code, cell, [self.level(value)])
        elif position < len(tracks) + len(self.program.invariants):
            code.fail_if(code.ir.not_(value))
        else:
            return value
        return llvm(False)

    # Edges

    def _edge(self, edge: n.Edge) -> None:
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
        if edge.delay:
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
        with code.when(compare(code, "<", due, inf) if edge.delay else True):
            key = self._key(edge.target, due, rank)
            enter = partial(self._enter, edge.target, key, args, edge)
            if self.layout.shape.holds and may_hold(self.program, edge):
                free = self.run(Kernel.can_hold, self.kernel)
                code.choose(
                    [lambda: free], [partial(self._hold_back, edge.target, key, args), enter]
                )
            elif edge.delay and (seat := self.layout.seats.get(edge.target)):
                free = self.run(Kernel.can_sit, self.kernel, seat)
                sit = partial(store, code, code.word(seat.offset), key)
                code.choose([lambda: free], [sit, enter])
            else:
                enter()

    def _key(self, event: str, due: Value, rank: Value) -> tuple[Value, ...]:
        """Count a new notice, and return what it is sorted by."""
        ranks = self.layout.ranks
        level = ranks.index(rank) if ranks else 0
        order = self.run(Kernel.next_order, self.kernel, self.layout.shape, level)
        self.add_to_word(self.layout.entered + self.program.event_numbers[event], 1)
        if self.layout.shape.surveys:
            number, pending = (
                self.program.event_numbers[event],
                event_statistic(self, event, "pending"),
            )
            translate(self.code, Census.pending, self.get("census"), number, pending)
        time = translate(self.code, bits, due)
        return (time, order) if ranks else (time, self.run(kernel.sortable, rank), order)

    def _hold_back(self, event: str, key: tuple[Value, ...], args: tuple[Value, ...]) -> None:
        number = self.program.event_numbers[event]
        self.run(Kernel.hold, self.kernel, self.layout.shape, number, key, bool(leaves(args)))
        store(self.code, self.code.word(self.layout.arguments), leaves(args))

    def _enter(
        self,
        event: str,
        key: tuple[Value, ...],
        args: tuple[Value, ...],
        edge: n.Edge | None = None,
    ) -> None:
        shape, number, slot = self.layout.shape, self.program.event_numbers[event], 0
        patterns = self.layout.patterns[number]
        if leaves(args) or patterns:
            slot = self.run(Kernel.store_notice, self.kernel, shape, key, args, bool(patterns))
            self._with_matches(Matches.add, number, slot)
        if shape.surveys and edge:
            number |= self.program.edge_numbers[edge] + 1 << EVENT_BITS
        self.run(
            Kernel.push,
            self.kernel,
            shape,
            (*key, calculate(self.code, "|", number << 32, slot)),
        )

    def _cancel(self, edge: n.Cancel, args: tuple[Value, ...]) -> None:
        code, shape, number = self.code, self.layout.shape, self.program.event_numbers[edge.target]
        pattern = self.layout.patterns[number][edge.matched]
        matches = Record(Matches, self.layout.matches[pattern])
        scratch = self.run(Pool.at, self.get("pool"), shape, 0)
        for word, leaf in zip(pattern.words, leaves(args), strict=True):
            store(code, code.word(word.offset, scratch), [leaf])
        for leaf in leaves(args)[:1]:
            self.note_index(leaf)
        self._gauge(edge, Gauge.sought, event_statistic(self, edge.target, "pending"))
        with code.loop() as go_on_if:
            slot = self.run(Matches.first, matches, self.get("pool"), shape, pattern)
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

    # What the kernel asks of the model

    def _switch(self, on: Value, cases: dict[int, Callable[[], Value]], complete: bool) -> Value:
        code, join, other = self.code, self.code.join(), self.code.block()
        switch = code.ir.switch(llvm(on), other)
        for number, case in cases.items():
            switch.add_case(llvm(number), block := code.block())
            code.ir.position_at_end(block)
            join.arrive(case())
        code.ir.position_at_end(other)
        if complete:
            code.ir.unreachable()
        join.arrive()
        return join.value()

    def _execute(self, event: Value) -> Value:
        events = self.program.event_list
        inlining = "alwaysinline" if self.is_small else "noinline"
        calls = (
            partial(self.code.call, each, partial(self._event, each), (), inlining)
            for each in events
        )
        return self._switch(event, dict(enumerate(calls)), complete=True)

    def _unlink(self, event: Value, slot: Value) -> None:
        cancellable = (number for number, patterns in enumerate(self.layout.patterns) if patterns)
        cases = {i: partial(self._with_matches, Matches.remove, i, slot) for i in cancellable}
        self._switch(event, dict(cases), complete=False)

    def _ready_conditional(self) -> Value:
        whens = self.program.conditionals
        numbers = [partial(int, number) for number in (*whens, NONE)]
        first = partial(self.code.choose, [partial(self._holds, n) for n in whens], numbers)
        return self.code.call("conditionals", first, ())

    def _urgent_conditional(self, rank: Value) -> Value:
        """Return the first `when` event that is ready and goes before a notice's rank, or NONE."""

        def goes(number: int) -> Value:
            own = self.run(kernel.sortable, llvm(self.program.event_list[number].rank))
            in_time = self.code.ir.icmp_unsigned("<=", own, rank)
            return self.code.all([lambda: in_time, partial(self._holds, number)])

        urgent = list(self.program.conditionals)[: len(self.program.urgent_events)]
        numbers = [partial(int, number) for number in (*urgent, NONE)]
        return llvm(self.code.choose([partial(goes, number) for number in urgent], numbers))

    def _is_ready(self, event: Value) -> Value:
        whens = self.program.conditionals
        tests = [partial(compare, self.code, "==", event, number) for number in whens]
        holds = [partial(self._holds, number) for number in whens]
        return llvm(self.code.choose(tests, [*holds, lambda: False]))

    def _note_ready(self, going: Value) -> None:
        """A condition that would fail here counts as false: the run itself does not test it."""
        for number, condition in self.program.conditionals.items():
            with self.code.when(compare(self.code, "!=", going, number)):
                holds = self.code.attempt(("trial", number), partial(self._unwatched, condition))
                with self.code.when(holds):
                    translate(self.code, Census.passed_over, self.get("census"), going, number)

    def _holds(self, number: int) -> Value:
        return self._unwatched(self.program.conditionals[number])

    def _unwatched(self, expr: n.Expr) -> Value:
        watched, self.is_watched = self.is_watched, False
        value = self.value(expr)
        self.is_watched = watched
        return value

    execute = intrinsic(lambda _, self, event: self._execute(event))
    unlink = intrinsic(lambda _, self, event, slot: self._unlink(event, slot))
    ready_conditional = intrinsic(lambda _, self: self._ready_conditional())
    urgent_conditional = intrinsic(lambda _, self, rank: self._urgent_conditional(rank))
    is_ready = intrinsic(lambda _, self, event: self._is_ready(event))
    note_ready = intrinsic(lambda _, self, going: self._note_ready(going))
