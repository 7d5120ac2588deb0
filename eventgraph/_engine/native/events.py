"""Writes a function for each event, with its rules, and the loop that calls them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from ..._model import nodes as n
from ..._model import types
from ..._model.effects import Watchlist
from .. import agenda
from . import lookahead
from .arithmetic import calculate, compare
from .code import BOOL, Value, llvm
from .edges import Edges
from .intrinsics import intrinsic
from .runtime import kernel
from .runtime.census import Census
from .runtime.heap import Heap
from .runtime.kernel import NONE, Kernel
from .runtime.matches import Matches
from .runtime.pool import Pool
from .translator import translate
from .values import load, store, width


class Events(Edges):
    """The kernel knows an instance as its `model`, and calls the intrinsics at the end."""

    def main(self) -> Value:
        """Write the entry point. On its first call it puts `Run` on the event list."""
        code, shape = self.code, self.layout.shape
        self._watchlist = Watchlist(self.program.rules)
        with code.when(compare(code, "==", self.get("serial"), 0)):
            for place in ("held", "second"):
                self.get(place).set(code, "event", NONE)
            self.run(Heap.grow, self.get("heap"), shape)
            self.run(Pool.grow, self.get("pool"), shape)
            first = self.program.event_numbers["Run"]
            self._enter(first, self._key(first, llvm(0.0), self._level(0.0)), ())
        return translate(code, Kernel.run, self.kernel, shape, self, self.layout.arguments)

    def _event(self, event: n.Event) -> Value:
        code, number, offset = (
            self.code,
            self.program.event_numbers[event.name],
            self.layout.arguments,
        )
        self.stop = code.variable(BOOL)
        code.ir.store(llvm(False), self.stop)
        self.run(Kernel.begin_event, self.kernel)
        self.add_to_word(self.layout.counts + number, 1)
        if watch := self.program.watches.get(event.name):
            self.declare(watch.position, load(code, self._found(event.name), types.INT))
        for position, parameter in enumerate(event.parameters):
            stored = partial(load, code, code.word(offset), parameter.type)
            self.declare(parameter, self.value(watch.arguments[position]) if watch else stored())
            offset += width(parameter.type)
        with self.counting_turns(event):
            self.block(event.body)
            for edge in event.closing:
                self.edge(edge)
        stop = code.ir.load(self.stop)
        for position in self._watchlist.after(event):
            stop = code.ir.or_(
                stop, code.call(("rule", position), partial(self._rule, position), ())
            )
        return stop

    def _rule(self, position: int) -> Value:
        """Update a track, or test an invariant or a stop condition. Return whether to stop."""
        code, tracks = self.code, list(self.program.tracks)
        if position < len(tracks):
            self._track(tracks[position])
            return llvm(False)
        value = self._unwatched(self.program.rules[position])
        if position >= len(tracks) + len(self.program.invariants):
            return value
        code.fail_if(code.ir.not_(value))
        return llvm(False)

    def _track(self, name: str) -> None:
        code, start = self.code, self.layout.cells[name]
        if not (watch := self.program.watches.get(name)):
            level = self.level(self._unwatched(self.program.tracks[name].body))
            self.hold(name, 0, load(code, code.word(start), types.FLOAT))
            store(code, code.word(start), [level])
            return
        with self._each_woken(name) as position:
            level, cell = self.level(self._unwatched(watch.value)), self.offset(start, position, 1)
            with code.when(
                compare(code, "!=", level, held := load(code, code.word(cell), types.FLOAT))
            ):
                self.hold(name, position, held)
                store(code, code.word(cell), [level])

    # Watches

    @contextmanager
    def _each_woken(self, name: str) -> Iterator[Value]:
        """Go through the positions on an agenda, and drop each."""
        watch = self.program.watches[name]
        if watch.is_volatile:
            self.on_agenda(name, agenda.wake_all)
        with self.code.loop() as go_on_if:
            position = self.on_agenda(name, agenda.first)
            go_on_if(compare(self.code, ">=", position, 0))
            self.declare(watch.position, position)
            yield position
            self.on_agenda(name, agenda.drop_first)
            self.charge(16)

    def _found(self, name: str) -> Value:
        return self.code.word(self.layout.agendas[name] + agenda.FOUND)

    def _first_ready(self, name: str) -> Value:
        """Say whether the condition holds at some position, and note the first."""
        code, watch, answer = self.code, self.program.watches[name], self.code.join()
        with (
            code.when(self._unwatched(watch.gate) if watch.gate else True),
            self._each_woken(name) as position,
            code.when(self._unwatched(watch.value)),
        ):
            store(code, self._found(name), [position])
            answer.arrive(True)
        answer.arrive(False)
        return llvm(answer.value())

    def _last_ready(self, name: str, notes: bool) -> Value:
        """Say whether it holds at a position after the first that was noted, and note the last."""
        code, watch, answer = self.code, self.program.watches[name], self.code.join()
        last, first = watch.size - 1, load(code, self._found(name), types.INT)
        self.charge(watch.size)
        with code.count(calculate(code, "-", last, first)) as turn:
            self.declare(watch.position, position := calculate(code, "-", last, turn))
            with code.when(self._unwatched(watch.value)):
                store(code, self._found(name), [position] * notes)
                answer.arrive(True)
        answer.arrive(False)
        return llvm(answer.value())

    # What the kernel asks of the model

    def _execute(self, event: Value) -> Value:
        code, bodies = self.code, [partial(self._event, each) for each in self.program.event_list]
        if not self.is_small:
            return code.call_one_of(event, bodies)
        calls = (partial(code.call, body, body, (), "alwaysinline") for body in bodies)
        return code.switch(event, dict(enumerate(calls)), complete=True)

    def _unlink(self, event: Value, slot: Value) -> None:
        cancellable = (number for number, patterns in enumerate(self.layout.patterns) if patterns)
        cases = {i: partial(self._with_matches, Matches.remove, i, slot) for i in cancellable}
        self.code.switch(event, dict(cases), complete=False)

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
        holds = [partial(self._may_overrule, number) for number in whens]
        return llvm(self.code.choose(tests, [*holds, lambda: False]))

    def _may_overrule(self, number: int) -> Value:
        """An event that is put before itself goes for the last of its positions that is ready."""
        name, code = self.program.event_list[number].name, self.code
        if name not in self.program.watches:
            return self._holds(number)
        is_itself = partial(compare, code, "==", self.get("overruling").get(code, "behind"), number)
        ways = partial(self._last_ready, name, True), partial(self._holds, number)
        return code.choose([is_itself], ways)

    def _note_ready(self, going: Value) -> None:
        """A condition that would fail here counts as false: the run itself does not test it."""
        code = self.code
        for number in self.program.conditionals:
            name = self.program.event_list[number].name
            other = partial(code.attempt, ("trial", number), partial(self._holds, number))
            own = partial(code.attempt, ("own", number), partial(self._last_ready, name, False))
            ways = other, own if name in self.program.watches else lambda: False
            with code.when(code.choose([partial(compare, code, "!=", going, number)], ways)):
                translate(code, Census.passed_over, self.get("census"), going, number)

    def _holds(self, number: int) -> Value:
        if (name := self.program.event_list[number].name) in self.program.watches:
            return self.code.call(("ready", name), partial(self._first_ready, name), ())
        return self._unwatched(self.program.conditionals[number])

    @property
    def wakes(self) -> bool:
        return self.program.wake_up is not None

    def _wake_up(self, limit: Value) -> Value:
        search = self.program.wake_up
        assert search

        def write(given: Value) -> Value:
            self.declare(search.parameters[0], given)
            return self._unwatched(search.body)

        return self.code.call("wake_up", write, (limit,))

    def _unwatched(self, expr: n.Expr) -> Value:
        watched, self.is_watched = self.is_watched, False
        with self.counting_turns(expr):
            value = self.value(expr)
        self.is_watched = watched
        return value

    execute = intrinsic(lambda _, self, event: self._execute(event))
    unlink = intrinsic(lambda _, self, event, slot: self._unlink(event, slot))
    expect = intrinsic(lambda _, self, *keys: lookahead.expect(self, *keys))
    ready_conditional = intrinsic(lambda _, self: self._ready_conditional())
    urgent_conditional = intrinsic(lambda _, self, rank: self._urgent_conditional(rank))
    wake_up = intrinsic(lambda _, self, limit: self._wake_up(limit))
    is_ready = intrinsic(lambda _, self, event: self._is_ready(event))
    note_ready = intrinsic(lambda _, self, going: self._note_ready(going))
