"""Writes and compiles the module that runs a program's replications in bulk."""

from __future__ import annotations

import threading
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import partial
from typing import Any

from .... import _limits
from ...._model.program import Program, ProgramCache
from ...gauges import Gauge
from .. import compiler
from ..code import Code, Value
from ..intrinsics import intrinsic, load, record_at
from ..layout import Build, Layout
from ..translator import translate
from ..values import size_of
from .answers import Answers
from .loop import Loop
from .outputs import Outputs
from .tables import Tables

_LOCK = threading.Lock()


@dataclass(frozen=True)
class BulkCode:
    model: compiler.MachineCode
    layout: Layout
    """The model's, and after that the tables that only outputs read."""
    loop_at: int
    """The word that points to the `Loop`."""
    run: Callable[[int, int], bool]
    """Takes the memory, and says whether it has stopped at a replication that it declines."""
    clear: Callable[[int, int], bool]
    respond: int
    engine: Any


class _Model(Outputs):
    """The loop knows an instance as its `model`."""

    @property
    def has_resources(self) -> bool:
        return bool(self.program.outline and self.program.outline.resources)

    def write_run(self) -> None:
        translate(self.code, Loop.run, self.the_loop, self.kernel, self)

    def write_clear(self) -> None:
        translate(self.code, Loop.clear, self.the_loop)

    def write_respond(self) -> None:
        """Its first argument is the mailbox, where other functions have the run's memory."""
        translate(self.code, Answers.respond, record_at(self.code, Answers, self.code.memory))

    def _finish(self) -> None:
        """Add the gauges and the outputs to the row."""
        if words := len(self.program.gauged) * size_of(Gauge):
            gauges: Value = load(self.code, self.code.word(self.layout.gauges), words)
            self.run(Tables.push, self._tables, words, gauges)
        self.push_outputs()

    finish = intrinsic(lambda code, self: code.call("finish", self._finish, (), "noinline"))


def _compile(build: Build, program: Program) -> BulkCode:
    model, code = compiler.compiled(program, build), Code()
    layout = copy(model.layout)
    layout.tables = dict(layout.tables)
    writer = _Model(program, layout, code, loop_at := layout.reserve(1))
    with _limits.room_for_large_models():
        for name in ("run", "clear", "respond"):
            code.define(name, getattr(writer, f"write_{name}"), ())
    engine = compiler.assemble(code, most_level=1)
    run, clear, respond = map(engine.get_function_address, ("run", "clear", "respond"))
    return BulkCode(
        model, layout, loop_at, compiler.ENTRY(run), compiler.ENTRY(clear), respond, engine
    )


_compiled = {build: ProgramCache(partial(_compile, build)) for build in Build}


def compiled(program: Program, build: Build) -> BulkCode:
    with _LOCK:
        return _compiled[build](program)
