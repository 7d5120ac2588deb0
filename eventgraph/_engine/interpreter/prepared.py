"""A model turned into Python functions, once, and those functions bound to one run."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache, partial
from types import CodeType
from typing import Any

from ... import _limits
from ..._diagnostics.catalogue import running as say
from ..._model import nodes as n
from ..._model.effects import Watchlist
from ..._model.program import Program, ProgramCache
from .expressions import local
from .statements import Statements
from .writer import Writer

# All that generated source can reach of Python itself.
_BUILTINS = {"len": len, "max": max, "range": range, "enumerate": enumerate}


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
        _write_list(source, "results", _functions(source, "output", program.outputs.values()))
        source.write_functions()
    return Code(source.out.compiled(), source.out)


_PREPARED = {watched: ProgramCache(partial(_prepare, watched)) for watched in (False, True)}


def prepare(program: Program, watched: bool) -> Code:
    """Return source that defines `events`, `rules`, `conditionals` and `results`."""
    return _PREPARED[watched](program)


@lru_cache(maxsize=256)
def prepare_expression(program: Program, expr: n.Expr, visible: tuple[n.Local, ...] = ()) -> Code:
    """Return source that defines `evaluate(clock, *visible)`."""
    source = Statements(program, Writer())
    with _limits.room_for_large_models():
        with source.out.block(f"def evaluate({', '.join(['clock', *map(local, visible)])})"):
            source.out.line(f"return {source.value(expr)}")
        source.write_functions()
    return Code(source.out.compiled(), source.out)


def _write_events(source: Statements, watched: bool) -> None:
    events = source.program.event_list
    source.watched = watched
    for number, event in enumerate(events):
        source.event(f"event{number}", event)
    source.watched = False
    _write_list(source, "events", (f"event{number}" for number in range(len(events))))
    tested = source.program.conditionals
    tests = _functions(source, "when", tested.values())
    _write_list(source, "conditionals", map("({}, {})".format, tested, tests))


def _write_rules(source: Statements) -> None:
    """For each event, list the tracks, invariants and stop conditions that it can affect."""
    program, out = source.program, source.out
    rules = []
    for number, (name, track) in enumerate(program.tracks.items()):
        rules.append(f"track{number}")
        with out.block(f"def {rules[-1]}(clock)"):
            value, cells = (
                source.level(source.value(track.body), track.body.type),
                out.part("cells", name),
            )
            if name in program.timed:
                out.line(f"{out.part('levels', name)}[0].hold({cells}[0], clock)")
            out.line(f"{cells}[0] = {value}")
    for number, invariant in enumerate(program.invariants):
        rules.append(f"invariant{number}")
        with out.block(f"def {rules[-1]}(clock)"):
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
        with source.out.block(f"def {names[-1]}(clock)"):
            source.out.line(f"return {source.value(expr)}")
    return names


def _write_list(source: Statements, name: str, items: Iterable[str]) -> None:
    source.out.line(f"{name} = [{', '.join(items)}]")
