"""Writes the instructions for adding to a tally, and for reading any statistic."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..._model import nodes as n
from ..._model import types
from ..randomness import bits
from ..statistics import Level, Tally
from . import intrinsics
from .arithmetic import calculate
from .code import Value, llvm
from .mailbox import QUANTILE
from .runtime.rings import Ring
from .translator import translate
from .values import load

if TYPE_CHECKING:
    from .expressions import Expressions


def observe(writer: Expressions, expr: n.Observe) -> None:
    name, cell, value = expr.tally.name, writer.cell(expr.tally), writer.value(expr.value)
    writer.run(Tally.add, writer.record(Tally, writer.layout.tallies[name], cell), value)
    if name in writer.program.sampled:
        kept = writer.record(Ring, writer.layout.samples[name], cell)
        writer.require("<", kept.get(writer.code, "length"), writer.get("most_kept"))
        writer.run(Ring.push, kept, 1, value)


def statistic(writer: Expressions, expr: n.Expr) -> Value:
    code, layout = writer.code, writer.layout
    if isinstance(expr, n.EventStatistic):
        return event_statistic(writer, expr.event, expr.attribute)
    if isinstance(expr, n.TallyStatistic):
        name, cell = expr.tally.name, writer.cell(expr.tally)
        if not expr.probability:
            return writer.run(
                getattr(Tally, expr.attribute), writer.record(Tally, layout.tallies[name], cell)
            )
        p, ring = (
            translate(code, bits, writer.value(expr.probability)),
            writer.record(Ring, layout.samples[name], cell),
        )
        writer.charge(calculate(code, "+", length := ring.get(code, "length"), 100_000))
        answer = intrinsics.ask_python(
            code, writer.get("mailbox"), QUANTILE, ring.get(code, "data"), length, p
        )
        return load(code, answer, types.FLOAT)
    assert isinstance(expr, n.TimeStatistic)
    if isinstance(subject := expr.subject, n.Cell):
        value = writer.read(subject, cell := writer.cell(subject))
    else:
        value, cell = writer.value(subject), 0
        writer.hold(expr.name, 0, load(code, code.word(layout.cells[expr.name]), types.FLOAT))
    level = writer.record(Level, layout.levels[expr.name], cell)
    return writer.run(
        getattr(Level, expr.attribute),
        level,
        writer.level(value),
        writer.get("clock"),
        writer.get("start"),
    )


def event_statistic(writer: Expressions, event: str, attribute: str) -> Value:
    code, layout, number = writer.code, writer.layout, writer.program.event_numbers[event]
    count, entered, unobserved = (
        load(code, code.word(at + number), types.INT)
        for at in (layout.counts, layout.entered, layout.unobserved)
    )
    if attribute != "pending":
        return count if attribute == "count" else code.ir.sub(count, unobserved)
    return llvm(0) if writer.program.events[event].when else code.ir.sub(entered, count)
