"""Writes the instructions for adding to a tally, and for reading any statistic."""

from __future__ import annotations

from ..._model import nodes as n
from ..._model import types
from ..._model.times import least_meant
from .. import bins
from ..randomness import bits
from ..statistics import Level, Tally
from . import intrinsics
from .arithmetic import calculate
from .code import Value, llvm
from .mailbox import QUANTILE
from .pieces import Pieces
from .runtime.matches import Matches
from .runtime.rings import Ring
from .translator import translate
from .values import Queue, load, width

BIN = types.Entity("", ("value", "weight"), (types.FLOAT, types.FLOAT))


def observe(writer: Pieces, expr: n.Observe) -> None:
    name, cell, value = expr.tally.name, writer.cell(expr.tally), writer.value(expr.value)
    writer.run(Tally.add, writer.record(Tally, writer.layout.tallies[name], cell), value)
    if name in writer.program.sampled:
        kept = writer.record(Ring, writer.layout.samples[name], cell)
        writer.require("<", kept.get(writer.code, "length"), writer.get("most_kept"))
        writer.run(Ring.push, kept, 1, value)
    if bounds := writer.program.binned.get(name):
        meant = writer.run(least_meant, value, writer.get("clock"))
        writer.add_to_bin(name, cell, writer.run(bins.bin_of, writer.value(bounds), meant), 1.0)


def statistic(writer: Pieces, expr: n.Expr) -> Value:
    code, layout = writer.code, writer.layout
    if isinstance(expr, n.Matching):
        sought = writer.sought(expr.event, expr.matched, tuple(map(writer.value, expr.args)))
        found = writer.run(getattr(Matches, expr.attribute), *sought)
        writer.charge(found if expr.attribute == "pending" else 0)
        return found
    if isinstance(expr, n.Growth):
        return _growth(writer, expr)
    if isinstance(expr, n.EventStatistic):
        return event_statistic(writer, expr.event, expr.attribute)
    if isinstance(expr, n.TallyStatistic):
        name, cell = expr.tally.name, writer.cell(expr.tally)
        if expr.bound:
            return _of_bins(writer, name, cell, expr.attribute, expr.bound)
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
        held = value = writer.read(subject, cell := writer.cell(subject))
    else:
        cell = writer.cell_of(expr.name, subject.args)
        value = writer.value(subject)
        held = load(code, code.word(writer.offset(layout.cells[expr.name], cell, 1)), types.FLOAT)
    if expr.argument or not isinstance(subject, n.Cell):
        writer.hold(expr.name, cell, held)
    if expr.argument:
        return _of_bins(writer, expr.name, cell, expr.attribute, expr.argument)
    level = writer.record(Level, layout.levels[expr.name], cell)
    return writer.run(
        getattr(Level, expr.attribute),
        level,
        writer.level(value),
        writer.get("clock"),
        writer.get("start"),
    )


def _growth(writer: Pieces, expr: n.Growth) -> Value:
    code, of, cell = writer.code, expr.cell.type, writer.cell(expr.cell)
    baseline = writer.offset(writer.layout.baselines[expr.cell.name], cell, width(of))
    now, before = writer.read(expr.cell, cell), load(code, code.word(baseline), of)
    for position in expr.fields:
        now, before = now[position], before[position]
    return calculate(code, "-", now, before, checked=True)


def _of_bins(writer: Pieces, name: str, cell: Value, attribute: str, argument: n.Expr) -> Value:
    given, pairs = (
        writer.value(argument),
        Queue(BIN, writer.record(Ring, writer.layout.bins[name], cell)),
    )
    writer.charge(pairs.length(writer.code))
    return writer.run(getattr(bins, attribute), pairs, given)


def event_statistic(writer: Pieces, event: str, attribute: str) -> Value:
    code, layout, number = writer.code, writer.layout, writer.program.event_numbers[event]
    count, entered, unobserved = (
        load(code, code.word(at + number), types.INT)
        for at in (layout.counts, layout.entered, layout.unobserved)
    )
    if attribute != "pending":
        return count if attribute == "count" else code.ir.sub(count, unobserved)
    return llvm(0) if writer.program.events[event].when else code.ir.sub(entered, count)
