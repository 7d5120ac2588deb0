"""The kernel: which event executes next, when the clock moves, and when the run ends."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from math import inf, nextafter
from typing import Any

from ..._diagnostics.catalogue import running as say
from ..._diagnostics.errors import Failure
from ..plan import NO_LIMIT, Plan
from ..randomness import Mark, Variates
from ..tie_order import FIRST, NOBODY, place
from . import failures
from .event_list import EVENT, NO_EDGE, RANK, TIME, Entry, EventList
from .memory import Memory
from .ordering import Overruling
from .prepared import Code, prepare
from .probe import Probe
from .undefined import CAUGHT


@dataclass(frozen=True)
class Snapshot:
    """A run between two events. It can be restored any number of times."""

    memory: Memory
    notices: list[Entry]
    serial: int
    draws: list[tuple[list[Mark], int]]
    tied_at: float | None


class Simulation:
    """One replication. A failed event raises RunError, and leaves the run half changed."""

    paced: Callable[[Iterable[Any]], Iterable[Any]] = iter
    """Every loop takes its turns through this."""

    def __init__(self, plan: Plan, replication: int = 0, probe: Probe | None = None) -> None:
        self.plan = plan
        self.program = program = plan.instance.program
        self.memory = Memory.initial(plan)
        self.event_list = EventList(program.cancel_patterns, plan.limits.pending)
        self.variates = {site: Variates(site) for site in program.sites}
        self.outputs: dict[str, Any] = {}
        self._probe = probe
        self._until, self._max_events = plan.until, plan.max_events
        self._most_at_once = plan.limits.instant
        code = self.bind(prepare(program, watched=probe is not None))
        self._events, self._rules = code["events"], code["rules"]
        self._conditionals, self._last_ready = code["conditionals"], code["last_ready"]
        self._wake_up = code.get("wake_up")
        self._ranks = {number: program.event_list[number].rank for number in program.conditionals}
        self._goes_by_choices = bool(program.urgent_events) or plan.tie_order.ahead != NOBODY
        self.results = dict(zip(program.outputs, code["results"], strict=True))
        """The function that computes each output."""
        self._begin(replication)

    def restart(self, replication: int) -> None:
        """Become the start of another replication, which is quicker than making one."""
        self.memory.restart(self.plan)
        self._begin(replication)

    def _begin(self, replication: int) -> None:
        self.replication = replication
        self.event_list.reset([(0.0, 0.0, 1, self.program.event_numbers["Run"], (), NO_EDGE)])
        self.event_list.serial = 1
        self.overruling = Overruling(order := self.plan.tie_order)
        if order.rule != FIRST:
            salt = order.salt(self.plan.seed, replication)
            self.event_list.place = partial(place, rule=order.rule, salt=salt)
        for each in self.variates.values():
            each.start(self.plan.seed, replication)
        self.outputs.clear()
        self.tied_at: float | None = None
        """The last time at which a notice was tied with another."""
        self.failed: Entry | None = None
        """The notice whose event failed."""
        self.pause_at = inf
        """The run pauses before anything that is due then or later."""

    def run(self, most: int = NO_LIMIT) -> bool:
        """Execute up to so many events. Return False if the run has ended or paused."""
        step = self.step
        for _ in range(most):
            if step() is None:
                return False
        return not self.memory.ended

    @property
    def position(self) -> tuple[float, int]:
        return self.memory.clock, self.memory.executed

    def step(self) -> Entry | None:
        """Execute the next event and return its notice; or None, if the run ends or pauses."""
        memory, event_list = self.memory, self.event_list
        if memory.ended:
            return None
        if self._goes_by_choices and memory.executed:
            return self._step_by_choices()
        while event_list.heap[0][TIME] > memory.clock:
            if self._conditionals and (notice := self._conditional()):
                return self._execute(notice)
            if not self.advance():
                return None
        notice = event_list.pop()
        following = event_list.heap[0]
        if following[TIME] == notice[TIME] and following[RANK] == notice[RANK]:
            self.tied_at = memory.clock
        return self._execute(notice)

    def _step_by_choices(self) -> Entry | None:
        while not (choices := self.choices(1)):
            if not self.advance():
                return None
        if not self.program.event_list[choices[0][EVENT]].when:
            self.tied_at = self.memory.clock if self.event_list.is_tied() else self.tied_at
            choices = self.choices() if choices[0][EVENT] == self.plan.tie_order.behind else choices
        self.execute(notice := self.overruling.choose(choices, partial(self._conditional, inf)))
        return notice

    def choices(self, most: int = NO_LIMIT) -> list[Entry]:
        """Return the notices that may execute next without moving the clock, oldest first."""
        memory, first = self.memory, self.event_list.heap[0]
        if memory.ended:
            return []
        is_due = first[TIME] <= memory.clock
        tests = not is_due or (self.program.urgent_events and memory.executed)
        if tests and (notice := self._conditional(first[RANK] if is_due else inf)):
            return [notice]
        if most == 1 or not is_due:
            return [first] * is_due
        return [each for each in self.event_list.due_by(memory.clock) if each[RANK] == first[RANK]]

    def execute(self, notice: Entry) -> None:
        """Execute one of the `choices` in place of the oldest."""
        if not self.program.event_list[notice[EVENT]].when:
            self.event_list.remove(notice)
        self._execute(notice)

    def advance(self) -> bool:
        """Move the clock to the next notice or wake-up, once nothing is left to execute now.

        Return False if the run ends or pauses instead.
        """
        memory, time = self.memory, self.event_list.heap[0][TIME]
        if self._wake_up:
            time = self._next_stop(self._wake_up, time)
            if time == memory.clock:  # no `when` is ready, so it is a `stop when` that holds
                memory.ended = "condition"
                return False
        return self.move_to(time)

    def move_to(self, time: float) -> bool:
        """Like `advance`, to a time that is known to be the next."""
        memory = self.memory
        if time >= self.pause_at and self.pause_at < self._until:
            return False
        if time > self._until:
            time, memory.ended = self._until, "time"
        elif time == inf:
            time, memory.ended = memory.clock, "empty"
        if time >= memory.warmup:
            memory.restart_statistics(self.program, memory.warmup)
            memory.warmup = inf
        memory.clock = time
        memory.executed_before = memory.executed
        return not memory.ended

    def _next_stop(self, wake_up: Callable[[float, float], float], notice: float) -> float:
        """Return the next time at which the conditions have to be tested.

        The end of the warm-up is one, unless the run would be empty before that.
        """
        memory = self.memory
        try:
            time = wake_up(memory.clock, min(notice, nextafter(self._until, inf)))
        except CAUGHT as error:
            raise failures.explain(self, error, None) from None
        return memory.warmup if memory.clock < memory.warmup < time < inf else time

    def snapshot(self) -> Snapshot:
        notices, serial = self.event_list.entries(), self.event_list.serial
        draws = [(each.marks(), each.turns) for each in self.variates.values()]
        return Snapshot(self.memory.copy(), notices, serial, draws, self.tied_at)

    def restore(self, snapshot: Snapshot) -> None:
        self.memory.take_over(snapshot.memory.copy())
        self.event_list.reset(snapshot.notices)
        self.event_list.serial, self.tied_at = snapshot.serial, snapshot.tied_at
        for each, (marks, turns) in zip(self.variates.values(), snapshot.draws, strict=True):
            each.seek(marks)
            each.turns = turns

    def bind(self, code: Code) -> dict[str, Any]:
        """Return the functions that generated code defines, working on this run."""
        groups: dict[str, Any] = {"params": self.plan.instance.constants, "variates": self.variates}
        supplied = {
            name: getattr(self, name)
            for name in ("memory", "event_list", "plan", "outputs", "paced")
        }
        return code.bind(
            supplied | {"probe": self._probe, "limits": self.plan.limits},
            lambda group, key: (
                [self.variates[site] for site in key.each]
                if group == "lanes"
                else (groups.get(group) or getattr(self.memory, group))[key]
            ),
        )

    def _conditional(self, before: float = inf, only: int | None = None) -> Entry | None:
        """Return a notice for the first `when` event that is ready, and goes before a rank."""
        clock, ranks = self.memory.clock, self._ranks
        reverses = only is not None and only == self.plan.tie_order.behind
        for event, holds in self._last_ready if reverses else self._conditionals:
            if ranks[event] > before:
                break
            try:
                if (only is None or only == event) and (found := holds(clock)):
                    return (clock, ranks[event], 0, event, () if found is True else found, NO_EDGE)
            except CAUGHT as error:
                raise failures.explain(self, error, (clock, inf, 0, event, (), NO_EDGE)) from None
        return None

    def _execute(self, notice: Entry) -> Entry:
        memory = self.memory
        clock, _, _, event, args, _ = notice
        memory.executed = executed = memory.executed + 1
        memory.counts[event] += 1
        try:
            if executed - memory.executed_before > self._most_at_once:
                raise Failure(say.CLOCK_STUCK)
            stop = self._events[event](clock, args)
            for rule in self._rules[event]:  # tracks, then invariants, then `stop when`
                stop = rule(clock) or stop
        except CAUGHT as error:
            self.failed = notice
            raise failures.explain(self, error, notice) from None
        if stop:
            memory.ended = "condition"
        elif executed >= self._max_events:
            memory.ended = "events"
        return notice
