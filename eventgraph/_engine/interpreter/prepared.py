"""A model turned into Python functions, once, and those functions bound to one run."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache, partial
from types import CodeType
from typing import Any

from ... import _limits
from ..._diagnostics.catalogue import running as say
from ..._model import nodes as n
from ..._model.effects import Watchlist
from ..._model.program import Program, ProgramCache
from .. import agenda
from .pieces import Mode, local
from .statements import Statements
from .writer import Writer, tuple_of

# All that generated source can reach of Python itself.
_BUILTINS = {"len": len, "max": max, "map": map, "range": range, "enumerate": enumerate}


@dataclass(frozen=True)
class Code:
    compiled: list[CodeType]
    writer: Writer

    def bind(self, supplied: dict[str, Any], part: Callable[[str, Any], Any]) -> dict[str, Any]:
        """Define the functions for one run, and return them by name."""
        names = {name: part(*key) for key, name in self.writer.parts.items()}
        names |= self.writer.objects | supplied
        names |= {"__builtins__": _BUILTINS, "origins": self.writer.origins}
        for each in self.compiled:
            exec(each, names)
        return names


def _prepare(watched: bool, program: Program) -> Code:
    source = Statements(program, Writer())
    with _limits.room_for_large_models():
        _write_events(source, watched)
        _write_rules(source)
        if program.wake_up:
            _write_function(source, "wake_up", program.wake_up.body, *program.wake_up.parameters)
        source.mode = Mode.OUTPUT
        _write_list(source, "results", _functions(source, "output", program.outputs.values()))
        source.write_functions()
    return Code(source.out.compiled(), source.out)


_PREPARED = {watched: ProgramCache(partial(_prepare, watched)) for watched in (False, True)}


def prepare(program: Program, watched: bool) -> Code:
    """Return source that defines `events`, `rules`, `conditionals`, `last_ready` and `results`,
    and `wake_up` if the program has that."""
    return _PREPARED[watched](program)


@lru_cache(maxsize=256)
def prepare_expression(program: Program, expr: n.Expr, visible: tuple[n.Local, ...] = ()) -> Code:
    """Return source that defines `evaluate(clock, *visible)`."""
    source = Statements(program, Writer())
    with _limits.room_for_large_models():
        with source.out.block(f"def evaluate({', '.join(['clock', *map(local, visible)])})"):
            source.count_turns_from_here(expr)
            source.out.line(f"return {source.value(expr)}")
        source.write_functions()
    return Code(source.out.compiled(), source.out)


def _write_events(source: Statements, watched: bool) -> None:
    events = source.program.event_list
    source.mode = Mode.WATCHED if watched else Mode.PLAIN
    for number, event in enumerate(events):
        source.event(f"event{number}", event)
    source.mode = Mode.PLAIN
    _write_list(source, "events", (f"event{number}" for number in range(len(events))))
    tests, lasts = [], []
    for number, condition in source.program.conditionals.items():
        if events[number].name in source.program.watches:
            _write_search(source, number, events[number].name)
            lasts.append(f"({number}, last{number})")
        else:
            _write_function(source, f"when{number}", condition)
        tests.append(f"({number}, when{number})")
    _write_list(source, "conditionals", tests)
    _write_list(source, "last_ready", lasts)


def _write_search(source: Statements, number: int, name: str) -> None:
    """Write functions that give the arguments of the first position whose condition holds, and
    those of the last, if that is another."""
    out, watch = source.out, source.program.watches[name]
    position, found = local(watch.position), f"{out.part('agendas', name)}[{agenda.FOUND}]"

    def answer() -> None:
        source.count_turns_from_here(watch.value)
        with out.block(f"if {source.value(watch.value)}"):
            out.line(f"{found} = {position}")
            out.line(f"return {tuple_of([source.value(each) for each in watch.arguments])}")

    with out.block(f"def when{number}(clock)"):
        if watch.gate:
            source.count_turns_from_here(watch.gate)
            out.line(f"if not {source.value(watch.gate)}: return False")
        with _each_woken(source, name):
            answer()
    with out.block(f"def last{number}(clock)"):
        out.line(f"if not when{number}(clock): return False")
        with out.block(f"for {position} in range({watch.size - 1}, {found}, -1)"):
            answer()


@contextmanager
def _each_woken(source: Statements, name: str) -> Iterator[None]:
    """Go through the positions on an agenda, and drop each."""
    out, watch = source.out, source.program.watches[name]
    if watch.is_volatile:
        out.line(source.on_agenda(name, agenda.wake_all))
    with out.block(
        f"while ({local(watch.position)} := {source.on_agenda(name, agenda.first)}) >= 0"
    ):
        yield
        out.line(source.on_agenda(name, agenda.drop_first))


def _write_track(source: Statements, name: str, track: n.Function) -> None:
    out, cells = source.out, source.out.part("cells", name)
    if watch := source.program.watches.get(name):
        with _each_woken(source, name):
            source.count_turns_from_here(watch.value)
            level = out.let(source.level(source.value(watch.value), watch.value.type))
            with out.block(f"if {level} != {cells}[{(cell := local(watch.position))}]"):
                if name in source.program.timed:
                    source.hold(name, cell, f"{cells}[{cell}]", track.body)
                out.line(f"{cells}[{cell}] = {level}")
        return
    source.count_turns_from_here(track.body)
    level = source.level(source.value(track.body), track.body.type)
    if name in source.program.timed:
        source.hold(name, "0", f"{cells}[0]", track.body)
    out.line(f"{cells}[0] = {level}")


def _write_rules(source: Statements) -> None:
    """For each event, list the tracks, invariants and stop conditions that it can affect."""
    program, out = source.program, source.out
    rules = []
    for number, (name, track) in enumerate(program.tracks.items()):
        rules.append(f"track{number}")
        with out.block(f"def {rules[-1]}(clock)"):
            _write_track(source, name, track)
    for number, invariant in enumerate(program.invariants):
        rules.append(f"invariant{number}")
        with out.block(f"def {rules[-1]}(clock)"):
            source.count_turns_from_here(invariant)
            holds = source.value(invariant)
            source.require(
                holds, invariant, say.BROKEN_INVARIANT, text=out.constant(invariant.span.text)
            )
    rules += _functions(source, "stop", program.stop_conditions)
    watchlist = Watchlist(program.rules)
    lists = (", ".join(rules[i] for i in watchlist.after(event)) for event in program.event_list)
    _write_list(source, "rules", map("[{}]".format, lists))


def _functions(source: Statements, prefix: str, values: Iterable[n.Expr]) -> list[str]:
    names = []
    for number, expr in enumerate(values):
        names.append(f"{prefix}{number}")
        _write_function(source, names[-1], expr)
    return names


def _write_function(source: Statements, name: str, expr: n.Expr, *parameters: n.Local) -> None:
    with source.out.block(f"def {name}({', '.join(['clock', *map(local, parameters)])})"):
        source.count_turns_from_here(expr)
        source.out.line(f"return {source.value(expr)}")


def _write_list(source: Statements, name: str, items: Iterable[str]) -> None:
    source.out.line(f"{name} = [{', '.join(items)}]")
